"""The main function of a `Worker`'s process."""

import os
import select
import socket
from collections.abc import Iterable, Iterator
from time import monotonic

from aspeed_runner.base.channel import Channel
from aspeed_runner.base.errors import AspeedError
from aspeed_runner.base.files import write_all
from aspeed_runner.engine.processes.guard import guarded
from aspeed_runner.engine.processes.signals import StopRequests
from aspeed_runner.engine.processes.solver_process import pin_this_process
from aspeed_runner.runner.console import Console
from aspeed_runner.runner.job import Job
from aspeed_runner.runner.runner import Runner
from aspeed_runner.runner.workers.messages import (
    SET_ASIDE,
    JobResult,
    OutputFiles,
    failure,
    job_from_json,
    result_to_json,
)


class FileConsole(Console):
    """Output goes to files, so that a slow reader can never hold up a job."""

    # If true, notices are dropped while the channel is full, because the owner may not read it for
    # long.
    may_be_ignored = False

    def __init__(self, channel: Channel) -> None:
        self._channel, self._room = channel, select.poll()
        self._room.register(channel.socket.fileno(), select.POLLOUT)
        self.files: OutputFiles | None = None

    def out(self, data: bytes) -> None:
        if self.files:
            write_all(self.files.stdout, data)
            self._announce(self.files)

    def err(self, data: bytes) -> None:
        if self.files:
            write_all(self.files.notes, data)
            self._announce(self.files)

    def log(self, data: bytes) -> None:
        if self.files and self.files.events is not None:
            write_all(self.files.events, data)
            self._announce(self.files)

    def _announce(self, files: OutputFiles) -> None:
        if self.may_be_ignored and not self._room.poll(0):
            return
        # The size keeps a reader from printing the final answer before it has the proof.
        self._channel.send({"event": "output", "stdout": os.fstat(files.stdout).st_size})


def main(fd: int, owner: int, idle_seconds: int) -> None:
    os.set_inheritable(fd, False)
    for name in [name for name in os.environb if name.startswith(SET_ASIDE)]:
        os.environb[name.removeprefix(SET_ASIDE)] = os.environb.pop(name)
    channel = Channel(socket.socket(fileno=fd))
    try:
        os._exit(guarded(lambda scratch: _serve(channel, scratch, idle_seconds), owner))
    except AspeedError:
        os._exit(1)


def _serve(channel: Channel, scratch: str, idle_seconds: int) -> int:
    stop, console = StopRequests(), FileConsole(channel)
    runner = Runner(scratch, console, stop)
    while _a_job_comes(channel, stop, idle_seconds) and (message := channel.receive()):
        instance, *outputs = channel.take_fds()
        console.files = OutputFiles(*outputs) if outputs else None
        job = job_from_json(message["job"])
        if message["is_pinned"] and job.cpus:
            pin_this_process(job.cpus)
        console.may_be_ignored = job.tells_solution
        result = _run(runner, job, instance, console.files)
        for fd in (instance, *outputs):
            os.close(fd)
        runner.tidy()
        try:
            channel.send({"event": "result", "retired": stop.received, **result_to_json(result)})
        except ConnectionError:
            break
        if stop.received:
            break
    return 0


def _a_job_comes(channel: Channel, stop: StopRequests, idle_seconds: int) -> bool:
    """Wait for a message from the owner.

    Return False at a stop request, or after `idle_seconds`.
    """
    waiting = select.poll()
    for fd in (channel.socket.fileno(), stop.fd):
        waiting.register(fd, select.POLLIN)
    while channel.socket.fileno() not in (ready := dict(waiting.poll(1000 * idle_seconds or None))):
        if not ready:
            return False
        os.read(stop.fd, 1 << 16)  # timers write there too
        if stop.received:
            return False
    return True


def _run(runner: Runner, job: Job, instance: int, files: OutputFiles | None) -> JobResult:
    try:
        result = runner.run(job, lambda: instance, monotonic())
        if files:
            _write(files.proof, _up_to(job.max_proof_bytes, result.proof or ()))
            _write(files.stdout, result.output)
        runner.finish_compiling()  # before the result, after which the owner may end this process
    except AspeedError as error:
        return failure(str(error))._replace(error_code=error.code)
    except OSError as error:
        return failure(str(error))
    return JobResult(
        exit_code=result.exit_code,
        report=result.report,
        error=result.error,
        notes=tuple(result.notes),
        proof=result.proof is not None,
        warnings=result.warnings,
    )


def _up_to(limit: int | None, proof: Iterable[bytes]) -> Iterator[bytes]:
    size = 0
    for chunk in proof:
        if limit is not None and (size := size + len(chunk)) > limit:
            remedy = "free some with `aspeed remove`, or use aspeed-run --socket"
            raise AspeedError(f"the daemon's store has no room for this job's proof; {remedy}")
        yield chunk


def _write(fd: int, chunks: Iterable[bytes]) -> None:
    with open(fd, "wb", closefd=False) as file:
        file.writelines(chunks)
