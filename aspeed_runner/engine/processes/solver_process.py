"""One solver's process tree, from fork to the last reaped descendant."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import os
import signal
from collections.abc import Callable, Container

import psutil

from aspeed_runner.base import kernel
from aspeed_runner.base.interpreter import without_python_settings
from aspeed_runner.base.record import Record
from aspeed_runner.engine.processes import tree
from aspeed_runner.engine.processes.signals import ORPHANED, STOP_SIGNALS

# The signals that we catch or ignore. A solver must get their default actions back.
_RESET = (*STOP_SIGNALS, ORPHANED, signal.SIGPIPE, signal.SIGXFSZ, signal.SIGTTOU)
# The exit code of a process that never became the solver, because `prepare` raised an error.
PREPARING_FAILED = 125
_READ_BYTES = 1 << 16


class Command(Record):
    """What a new process does: it calls `prepare`, and then executes `argv`. Either may be missing.

    `program` is the solver's own file, for messages. A program that `is_ours` does not get the
    caller's Python settings. A program that `talks` gets a pipe as its stdin.
    """

    argv: list[str]
    program: str
    prepare: Callable[[], object] | None = None
    is_ours: bool = False
    talks: bool = False
    env: dict[str, str] | None = None


class Process:
    """What the loop needs of a work's process, whether that runs here or on another host."""

    argv: list[str]
    cpu_seconds = peak_mb = held_mb = 0.0
    exited = was_asked = False
    # Once it is reaped: its exit code, or minus its signal. None if we killed it.
    code: int | None = None

    @property
    def has_said_all(self) -> bool:
        """Whether it has exited, and all of its output has arrived."""
        return self.exited

    @property
    def was_signalled(self) -> bool:
        """Whether it died of a stop signal that we did not send. A shell reports 128 + signal."""
        if self.code is None or self.was_asked:
            return False
        return -self.code in STOP_SIGNALS or self.code - 128 in STOP_SIGNALS

    def ask_to_stop(self) -> None:
        """Ask it to print its best solution and exit, and set `was_asked`."""
        raise NotImplementedError

    def kill(self) -> None:
        raise NotImplementedError

    def drain(self) -> None:
        """Read the output that is waiting."""

    def sample(self) -> float:
        """Update the CPU time and the memory, and return the MB that it holds on this machine."""
        return 0.0

    def pause(self) -> None:
        raise NotImplementedError

    def resume(self, cpus: list[int] | None = None) -> None:
        raise NotImplementedError


class SolverProcess(Process):
    """A running solver with all of its descendants.

    The solver is made a subreaper, so even a descendant that detaches stays in its tree. Any child
    of ours that is not a live solver must therefore be left over from a solver that has ended.
    """

    def __init__(
        self,
        command: Command,
        cpus: list[int],
        environment: dict[bytes, bytes],
        on_output: Callable[[bytes, bool], None],
    ) -> None:
        """`on_output` gets each piece of output, and whether that is from stdout."""
        self.argv, self._cpus, self._on_output = command.argv, cpus, on_output
        self.unsent = bytearray()
        self._frozen: list[int] = []
        self._forked_mb, self._prepares = tree.own_memory(), command.prepare is not None
        if command.is_ours:
            environment = without_python_settings(environment)
        if command.env:
            environment = environment | {
                os.fsencode(k): os.fsencode(x) for k, x in command.env.items()
            }
        their_input, self.stdin = os.pipe() if command.talks else (os.open(os.devnull, 0), -1)
        self.stdout, out = os.pipe()
        self.stderr, err = os.pipe()
        self.open_pipes, parent = {self.stdout, self.stderr}, os.getpid()
        # Blocked, so that no handler of ours runs in the child.
        mask = _signal.pthread_sigmask(signal.SIG_BLOCK, _RESET)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _become_solver(command, cpus, environment, (their_input, out, err), parent)
        except OSError:
            self.close()
            raise
        finally:
            _signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            for fd in (their_input, out, err):
                os.close(fd)
        for fd in self._pipes():
            os.set_blocking(fd, False)

    @property
    def is_silent(self) -> bool:
        return self.stdout not in self.open_pipes

    @property
    def has_said_all(self) -> bool:
        """Whether it has exited and its stdout is closed.

        Exiting is not enough: a wrapper script dies of SIGTERM at once, while its solver still
        prints.
        """
        return self.exited and self.is_silent

    def note_exit(self) -> None:
        """Set `exited`, but do not reap the process, so that its pid cannot be reused."""
        self.exited = bool(os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT))

    def send(self, data: bytes) -> None:
        """Write to its stdin. What the pipe has no room for stays in `unsent`."""
        self.unsent += data
        try:
            del self.unsent[: os.write(self.stdin, self.unsent)]
        except BlockingIOError:
            pass
        except BrokenPipeError:  # its stdout will tell why
            self.unsent.clear()

    def read(self, fd: int) -> bool:
        """Pass one piece of output on to `on_output`. Return False if there is none for now."""
        try:
            data = os.read(fd, _READ_BYTES)
        except BlockingIOError:
            return False
        if data:
            self._on_output(data, fd == self.stdout)
        else:
            self.open_pipes.discard(fd)
        return bool(data)

    def drain(self) -> None:
        for fd in list(self.open_pipes):
            for _ in range(32):  # more than a pipe holds, but finite if the solver keeps writing
                if not self.read(fd):
                    break

    def sample(self) -> float:
        """Update the CPU time and the memory, and return the MB that count towards its own limit.

        Before its exec, the process is a fork with a copy of the runner's memory. What it adds to
        that, as when it writes the solver's input, counts towards the run's total. It counts
        towards its own limit only if the process has no `argv`.
        """
        is_fork = tree.is_still_a_fork(self.pid)
        seconds, megabytes = tree.usage(self.pid)
        self.cpu_seconds = max(self.cpu_seconds, seconds)
        self.held_mb = max(megabytes - self._forked_mb, 0.0) if is_fork else megabytes
        own = 0.0 if is_fork and self.argv else self.held_mb
        peak = tree.peak_memory(self.pid) if self._prepares and not is_fork else 0.0
        self.peak_mb = max(self.peak_mb, own, peak)
        return own

    def pause(self) -> None:
        # Wait until it has its own process group. It pins itself before that, which would undo a
        # move to other cores.
        while os.getpgid(self.pid) == os.getpgrp() and not self.exited:
            os.sched_yield()
            self.note_exit()
        self._frozen += tree.freeze(self.pid)
        self.sample()

    def resume(self, cpus: list[int] | None = None) -> None:
        if cpus and cpus != self._cpus:
            self._cpus = cpus
            tree.pin(self.pid, cpus)
        # Children first, so that no parent wakes to find a child stopped.
        for pid in reversed(self._frozen):
            tree.send(pid, signal.SIGCONT)
        self._frozen = []

    def ask_to_stop(self) -> None:
        if not self.was_asked:
            self.was_asked = True
            for pid in list(tree.walk(self.pid)):
                tree.send(pid, signal.SIGTERM)
            self.resume()

    def kill(self) -> None:
        """Send SIGKILL without waiting. `reap` must follow."""
        tree.send(self.pid, signal.SIGKILL)
        tree.send(-self.pid, signal.SIGKILL)

    def reap(self, others: Container[int]) -> None:
        self.kill()
        _, status, used = os.wait4(self.pid, 0)
        seconds = used.ru_utime + used.ru_stime + tree.sweep(spare=others)
        self.cpu_seconds = max(self.cpu_seconds, seconds)
        # The kernel's peak also counts the copy of us that the solver was before its exec.
        peak = used.ru_maxrss / 1024
        if peak > self._forked_mb + 1 and not self._prepares:
            self.peak_mb = max(self.peak_mb, peak)
        elif not self.peak_mb and not self._prepares:  # it ended before the first sample
            self.peak_mb = min(peak, used.ru_minflt * tree.PAGE_MB)
        code = os.waitstatus_to_exitcode(status)
        self.code = code if self.exited or code != -signal.SIGKILL else None

    def close(self) -> None:
        for fd in self._pipes():
            os.close(fd)

    def _pipes(self) -> list[int]:
        return [fd for fd in (self.stdin, self.stdout, self.stderr) if fd >= 0]


def _become_solver(
    command: Command,
    cpus: list[int],
    environment: dict[bytes, bytes],
    streams: tuple[int, int, int],
    parent: int,
) -> None:
    (stdin, out, err), argv = streams, command.argv
    try:
        os.dup2(err, 2)
        os.dup2(out, 1)
        os.dup2(stdin, 0)
        if not pin_this_process(cpus):
            os.write(2, b"it could not be pinned to a core here, and ran unpinned\n")
        os.setpgid(0, 0)
        kernel.adopt_orphans()
        kernel.signal_on_death_of(parent, signal.SIGKILL)
        # Use `_signal`: the enums of `signal` touch many pages, and a fork copies each that it
        # touches.
        for number in _RESET:
            if number != _signal.SIGHUP or _signal.getsignal(number) != _signal.SIG_IGN:
                _signal.signal(number, _signal.SIG_DFL)
        _signal.pthread_sigmask(_signal.SIG_SETMASK, ())
        if command.prepare:
            _prepare_or_exit(command.prepare)
        if not argv:
            os._exit(0)
        os.execve(argv[0], argv, environment)
    except BaseException as error:
        cause = error.strerror if isinstance(error, OSError) else error
        os.write(2, os.fsencode(f"cannot run {argv[0] if argv else 'it'}: {cause}\n"))
    finally:
        os._exit(127)


def _prepare_or_exit(prepare: Callable[[], object]) -> None:
    try:
        prepare()
    except Exception as error:
        os.write(2, os.fsencode(f"{error}\n"))
        os._exit(PREPARING_FAILED)


def pin_this_process(cpus: list[int]) -> bool:
    """Return whether it is now pinned. Some sandboxes forbid that, and an answer matters more."""
    try:
        # Asking first spares a new fork half a millisecond of copying psutil's pages.
        if os.sched_getaffinity(0) != set(cpus):
            psutil.Process().cpu_affinity(cpus)
    except (OSError, psutil.Error):
        return False
    return True
