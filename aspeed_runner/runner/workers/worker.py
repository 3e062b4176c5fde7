"""A process that runs jobs for an owner: the Python API, the collector or the daemon.

The supervisor needs a process of its own, and starting Python for each job would take longer than a
tiny job. So an owner keeps workers, and each is guarded just as `aspeed-run` is.
"""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import sys

from aspeed_runner.base.channel import Channel
from aspeed_runner.base.interpreter import is_python_setting
from aspeed_runner.runner.job import Job
from aspeed_runner.runner.workers.messages import (
    SET_ASIDE,
    JobResult,
    OutputFiles,
    OutputGrew,
    failure,
    job_to_json,
    result_from_json,
)

DIED = failure("the process that ran the job was killed")


class Worker:
    """The owner's handle on a worker process, which dies with the process that made it."""

    def __init__(self, idle_seconds: int = 0) -> None:
        """With `idle_seconds`, it ends after so long without a job."""
        ours, theirs = socket.socketpair()
        # The owner's import path, so that the worker finds the same package and solver wheels.
        self._owner = os.getpid()
        numbers = map(str, (theirs.fileno(), self._owner, idle_seconds))
        arguments = [*numbers, *filter(None, sys.path)]
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *arguments],
                env=_environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,  # a terminal's Ctrl-C is for the owner to act on
            )
        self.channel = Channel(ours)
        # A stopped worker ends after its job, so a late signal cannot hit the next one.
        self.retired = False

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_ours(self) -> bool:
        """False in a fork of the owner, which must leave the worker alone."""
        return self._owner == os.getpid()

    def start(
        self, job: Job, instance: int, files: OutputFiles | None = None, is_pinned: bool = False
    ) -> None:
        """Send the job and the instance's descriptor. Without `files`, the output is dropped.

        If it `is_pinned`, the worker itself moves to the job's `cpus`, so that reading and checking
        disturb no other job.
        """
        descriptors = [instance, *(x for x in files or () if x is not None)]
        try:
            self.channel.send({"job": job_to_json(job), "is_pinned": is_pinned}, descriptors)
        except ConnectionError:
            pass  # `event` reports its death

    def event(self) -> OutputGrew | JobResult:
        """Return the next message.

        Raises BlockingIOError if the channel does not block and has none.
        """
        message = self.channel.receive()
        if message is None:
            self.retired = True
            return DIED
        if message["event"] == "output":
            return OutputGrew(message["stdout"])
        self.retired |= message["retired"]
        return result_from_json(message)

    def result(self) -> JobResult:
        while isinstance(event := self.event(), OutputGrew):
            pass
        return event

    def is_usable(self) -> bool:
        """Whether it can take another job."""
        return self.is_ours and self._process.poll() is None

    def stop(self) -> None:
        """Ask for the best answer so far."""
        self.retired = True
        self._process.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.retired = True
        self._process.kill()

    def close(self) -> None:
        """Stop the worker, and wait until its solvers and files are gone.

        Only then does its socket close.
        """
        if self.is_ours:
            self.stop()
            self.channel.socket.setblocking(True)
            while self.channel.receive() is not None:
                pass
        self.channel.close()
        self.wait()

    def wait(self) -> None:
        """Wait until the process has ended. In a fork of the owner, this returns at once."""
        self._process.wait()


def _environment() -> dict[bytes, bytes]:
    """Return the worker's environment, in which the caller's Python settings are set aside."""
    return {
        SET_ASIDE + name if is_python_setting(name) else name: value
        for name, value in os.environb.items()
    }


_START = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from aspeed_runner.runner.workers.worker_process import main; "
    "main(*map(int, sys.argv[1:4]))"
)
