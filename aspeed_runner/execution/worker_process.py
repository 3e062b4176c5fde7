"""The far end of a `Worker`."""

from __future__ import annotations

import os
import select
import signal
import socket
from time import monotonic

from aspeed_runner import kernel
from aspeed_runner.channel import Channel
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.guard import guarded
from aspeed_runner.execution.job import Console, Job
from aspeed_runner.execution.runner import Runner
from aspeed_runner.execution.signals import StopRequests
from aspeed_runner.files import write_all
from aspeed_runner.portfolio.model import from_plain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any


class Files(Console):
    """Output goes to files, so that a slow reader can never hold up a job."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self.fds: list[int] = []

    def write(self, index: int, chunks: Iterable[bytes]) -> None:
        if index < len(self.fds):
            with open(self.fds[index], "wb", closefd=False) as file:
                file.writelines(chunks)

    def out(self, data: bytes) -> None:
        self._append(0, data)

    def err(self, data: bytes) -> None:
        self._append(1, data)

    def _append(self, index: int, data: bytes) -> None:
        if index < len(self.fds):
            write_all(self.fds[index], data)
            # The size keeps a reader from printing the final answer before it has the proof.
            self._channel.send({"event": "output", "stdout": os.fstat(self.fds[0]).st_size})


def main(fd: int, owner: int) -> None:
    kernel.signal_on_death_of(owner, signal.SIGKILL)
    os.set_inheritable(fd, False)
    channel = Channel(socket.socket(fileno=fd))
    try:
        os._exit(guarded(lambda scratch: _serve(channel, scratch)))
    except AspeedError:
        os._exit(1)


def _serve(channel: Channel, scratch: str) -> int:
    stop, files = StopRequests(), Files(channel)
    runner = Runner(scratch, files, stop)
    waiting = select.poll()
    for fd in (channel.socket.fileno(), stop.fd):
        waiting.register(fd, select.POLLIN)
    while True:
        if channel.socket.fileno() not in dict(waiting.poll()):
            os.read(stop.fd, 1 << 16)  # timers write there too
            if stop.received:
                break
            continue
        if not (message := channel.receive()):
            break
        instance, *files.fds = fds = channel.take_fds()
        portfolio = message["portfolio"] and from_plain(message["portfolio"])
        result = _run(runner, Job(**message["job"])._replace(portfolio=portfolio), instance, files)
        for fd in fds:
            os.close(fd)
        runner.tidy()
        try:
            channel.send({"event": "result", "retired": stop.received, **result})
        except ConnectionError:
            break
        if stop.received:
            break
    return 0


def _run(runner: Runner, job: Job, instance: int, files: Files) -> dict[str, Any]:
    try:
        result = runner.run(job, lambda: instance, monotonic())
        files.write(2, result.proof or ())
        files.write(0, result.output)
    except (AspeedError, OSError) as error:
        return {"exit_code": 1, "error": str(error)}
    return {
        "exit_code": result.exit_code,
        "report": result.report,
        "error": result.error,
        "notes": list(result.notes),
        "proof": result.proof is not None,
    }
