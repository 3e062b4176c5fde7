"""The clock and the processes: all that the loop knows of the world outside."""

from __future__ import annotations

import errno
import os
import select
from collections.abc import Callable
from time import monotonic

from aspeed_runner.engine.printer import SolutionPrinter
from aspeed_runner.engine.processes.quota import free_megabytes
from aspeed_runner.engine.processes.signals import StopRequests, wake_on_child_exit
from aspeed_runner.engine.processes.solver_process import Command, SolverProcess
from aspeed_runner.engine.processes.tree import own_memory
from aspeed_runner.problems.answer import Outcome, Rejected

_LONGEST_WAIT = 3600.0


class Machine:
    """Waits in one poll() for the processes' output and exits, a stop request, and the caller.

    It needs a process of its own (see processes/guard.py), because every child that it does not
    know is taken for the leftover of an ended step.
    """

    now = staticmethod(monotonic)
    own_megabytes = staticmethod(own_memory)
    free_megabytes = staticmethod(free_megabytes)

    # Whether the client of `watch_client` has sent something.
    has_client_spoken = False

    def __init__(
        self, stop: StopRequests, printer: SolutionPrinter, environment: dict[bytes, bytes]
    ) -> None:
        self.stop = stop
        self._printer, self._environment = printer, environment
        self._client: int | None = None
        self._processes: list[SolverProcess] = []
        self._owners: dict[int, SolverProcess] = {}
        self._callbacks: dict[int, Callable[[], None]] = {}
        self._poll, self._is_flushing = select.poll(), False
        self._poll.register(stop.fd, select.POLLIN)
        if printer.fd is not None:  # errors are reported whatever we ask for
            self._poll.register(printer.fd, 0)
        wake_on_child_exit()

    def start(
        self, command: Command, cpus: list[int], on_output: Callable[[bytes, bool], None]
    ) -> SolverProcess:
        """Start the command, pinned to these CPUs. Raises `Rejected`."""
        try:
            process = SolverProcess(command, cpus, self._environment, on_output)
        except OSError as error:
            raise Rejected(Outcome.ERROR, f"it could not be started: {error.strerror}") from None
        self._processes.append(process)
        for fd in process.open_pipes:
            self._owners[fd] = process
            self._poll.register(fd, select.POLLIN)
        return process

    def watch(self, fd: int, on_readable: Callable[[], None]) -> None:
        """From now on, `wait` calls the function and returns whenever there is input on `fd`."""
        self._callbacks[fd] = on_readable
        self._poll.register(fd, select.POLLIN)

    def watch_client(self, client: int, has_spoken: bool) -> None:
        """From now on, anything that comes from this descriptor cuts the loop short."""
        self._client, self.has_client_spoken = client, has_spoken

    def wait(self, until: float, also: int | None = None) -> bool:
        """Wait for the first event, or until that moment. Return whether `also` is readable."""
        if also is None and not self.has_client_spoken:
            also = self._client
        writers = {each.stdin: each for each in self._processes if each.unsent}
        ready, stdout = self._ready(until, writers, also), self._printer.fd
        for fd, events in ready.items():
            if fd in self._owners:
                if not self._owners[fd].read(fd) and fd not in self._owners[fd].open_pipes:
                    self._unwatch(fd)
            elif fd == self.stop.fd:
                os.read(fd, 4096)
                for process in self._processes:
                    process.note_exit()
            elif fd in self._callbacks:
                self._callbacks[fd]()
            elif fd in writers:
                writers[fd].send(b"")
            elif fd == stdout and events == select.POLLOUT:
                self._printer.flush()
            elif fd == stdout and also not in ready:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
        self.has_client_spoken |= self._client in ready
        return also in ready

    def reap(self, process: SolverProcess, read_the_rest: bool = False) -> None:
        """Kill the process with all of its descendants, and stop watching it."""
        self._processes.remove(process)
        process.reap({other.pid for other in self._processes})
        if read_the_rest:
            process.drain()
        for fd in (process.stdout, process.stderr):
            self._unwatch(fd)
        process.close()

    def close(self) -> None:
        for process in list(self._processes):
            self.reap(process)

    def _ready(
        self, until: float, writers: dict[int, SolverProcess], also: int | None
    ) -> dict[int, int]:
        poll, stdout = self._poll, self._printer.fd
        passing = dict.fromkeys(writers, select.POLLOUT)
        if stdout is not None and self._is_flushing != self._printer.is_behind:
            self._is_flushing = not self._is_flushing
            poll.modify(stdout, select.POLLOUT if self._is_flushing else 0)
        if also is not None:
            passing[also] = select.POLLIN
        for fd, wanted in passing.items():
            poll.register(fd, wanted)
        timeout = min(max(until - monotonic(), 0.0), _LONGEST_WAIT)
        if 0 < timeout < 0.001:  # poll() counts whole milliseconds, and would end each slice late
            select.select([], [], [], timeout)
        ready = dict(poll.poll(int(timeout * 1000)))
        for fd in passing:
            poll.unregister(fd)
        return ready

    def _unwatch(self, fd: int) -> None:
        if self._owners.pop(fd, None):
            self._poll.unregister(fd)
