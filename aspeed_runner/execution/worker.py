"""A process that runs jobs for an owner: the Python API, the collector or the daemon.

The supervisor must own its process, and starting Python for each job would cost more than a tiny
job takes. So an owner keeps workers, and each is guarded just as `aspeed-run` is.
"""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import sys

from aspeed_runner.channel import Channel
from aspeed_runner.portfolio.model import to_plain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from aspeed_runner.execution.job import Job

DIED = {"event": "result", "exit_code": 1, "error": "the process that ran the job was killed"}


class Worker:
    """The owner's end. It dies with the thread that made it."""

    def __init__(self, cpu: int | None = None) -> None:
        """With `cpu`, even reading and checking stay on that core and disturb no other."""
        ours, theirs = socket.socketpair()
        with theirs:
            # The owner's import path, so that the worker finds the same package and solver wheels.
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    _START,
                    str(theirs.fileno()),
                    str(os.getpid()),
                    *filter(None, sys.path),
                ],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,  # a terminal's Ctrl-C is for the owner to act on
            )
        if cpu is not None:
            os.sched_setaffinity(self._process.pid, [cpu])
        self.channel = Channel(ours)
        # A stopped worker ends after its job, so a late signal cannot hit the next one.
        self.retired = False

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, job: Job, instance: int, files: Sequence[int] = ()) -> None:
        """`files` take stdout, stderr's notes and the proof, as far as they are given."""
        fields = job._replace(portfolio=None)._asdict()
        message = {"job": fields, "portfolio": job.portfolio and to_plain(job.portfolio)}
        try:
            self.channel.send(message, [instance, *files])
        except ConnectionError:
            pass  # `event` reports its death

    def event(self) -> dict[str, Any]:
        """An `output` event when a file has grown, and at last the `result`."""
        message = self.channel.receive()
        self.retired |= message is None or bool(message.get("retired"))
        return message or dict(DIED)

    def result(self) -> dict[str, Any]:
        while (message := self.event())["event"] != "result":
            pass
        return message

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        """Ask for the best answer so far."""
        self.retired = True
        self._process.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.retired = True
        self._process.kill()

    def close(self) -> None:
        """Returns when its solvers and files are gone: the socket closes only after that."""
        self.stop()
        self.channel.socket.setblocking(True)
        while self.channel.receive() is not None:
            pass
        self.channel.close()
        self._process.wait()


_START = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from aspeed_runner.execution.worker_process import main; main(*map(int, sys.argv[1:3]))"
)
