"""One solver's process tree, from fork to the last reaped descendant."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import os
import signal

import psutil

from aspeed_runner import kernel
from aspeed_runner.execution.processes import tree
from aspeed_runner.execution.processes.signals import ORPHANED, STOP_SIGNALS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container

# What we catch or ignore, and a solver must find as a shell would leave it.
_RESET = (*STOP_SIGNALS, ORPHANED, signal.SIGPIPE, signal.SIGXFSZ, signal.SIGTTOU)
# The exit code of a process that never became the solver, because `prepare` raised an error.
PREPARING_FAILED = 125


class SolverProcess:
    """The solver is made a subreaper. So its tree stays whole while it lives, whatever detaches,
    and a child of ours that is no live solver is known to be the leftover of an ended one.
    """

    def __init__(
        self,
        argv: list[str],
        cpu: int,
        environment: dict[bytes, bytes],
        prepare: Callable[[], object] | None = None,
        stdin: int | None = None,
    ) -> None:
        """`prepare` runs in the new process, pinned, before that becomes the solver.

        Without `argv`, that is all that the process does.
        """
        self.cpu_seconds = 0.0
        self.peak_mb = 0.0
        self._frozen: list[int] = []
        self._forked_mb = tree.own_memory()
        self.stdout, out = os.pipe()
        self.stderr, err = os.pipe()
        parent = os.getpid()
        # Blocked, so that no handler of ours runs in the child.
        mask = _signal.pthread_sigmask(signal.SIG_BLOCK, _RESET)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _become_solver(argv, cpu, environment, prepare, (stdin, out, err), parent)
        except OSError:
            os.close(self.stdout)
            os.close(self.stderr)
            raise
        finally:
            _signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            os.close(out)
            os.close(err)
        os.set_blocking(self.stdout, False)
        os.set_blocking(self.stderr, False)

    def has_exited(self) -> bool:
        """It stays unreaped, so that its number cannot go to another process."""
        return os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None

    def sample(self) -> float:
        """Update the CPU time and the peak, and return the resident MB now."""
        seconds, megabytes = tree.usage(self.pid)
        self.cpu_seconds = max(self.cpu_seconds, seconds)
        self.peak_mb = max(self.peak_mb, megabytes)
        return megabytes

    def pause(self) -> None:
        self._frozen = tree.freeze(self.pid)
        self.sample()

    def resume(self) -> None:
        # Children first, so that no parent wakes to find a child stopped.
        for pid in reversed(self._frozen):
            tree.send(pid, signal.SIGCONT)
        self._frozen = []

    def move_to(self, cpu: int) -> None:
        """Only while it is paused, so that no new thread escapes."""
        tree.pin(self.pid, cpu)

    def ask_to_stop(self) -> None:
        for pid in list(tree.walk(self.pid)):
            tree.send(pid, signal.SIGTERM)
        self.resume()

    def kill(self) -> None:
        """Returns at once; `reap` finishes the job."""
        tree.send(self.pid, signal.SIGKILL)
        tree.send(-self.pid, signal.SIGKILL)

    def reap(self, others: Container[int]) -> int:
        """End the whole tree and return the solver's exit code, or minus its signal."""
        self.kill()
        _, status, used = os.wait4(self.pid, 0)
        seconds = used.ru_utime + used.ru_stime + tree.sweep(spare=others)
        self.cpu_seconds = max(self.cpu_seconds, seconds)
        # The kernel's peak counts the copy of us that the solver was before its exec.
        peak = used.ru_maxrss / 1024
        if peak > self._forked_mb + 1 or not self.peak_mb:
            self.peak_mb = max(self.peak_mb, peak)
        return os.waitstatus_to_exitcode(status)

    def close(self) -> None:
        for fd in (self.stdout, self.stderr):
            os.close(fd)


def _become_solver(
    argv: list[str],
    cpu: int,
    environment: dict[bytes, bytes],
    prepare: Callable[[], object] | None,
    streams: tuple[int | None, int, int],
    parent: int,
) -> None:
    stdin, out, err = streams
    try:
        os.dup2(err, 2)
        os.dup2(out, 1)
        os.dup2(os.open(os.devnull, os.O_RDONLY) if stdin is None else stdin, 0)
        os.setpgid(0, 0)
        _pin(cpu)
        kernel.adopt_orphans()
        kernel.signal_on_death_of(parent, signal.SIGKILL)
        # Each page that is written here is first copied, and `signal`'s enums would touch many.
        for number in _RESET:
            if number != _signal.SIGHUP or _signal.getsignal(number) != _signal.SIG_IGN:
                _signal.signal(number, _signal.SIG_DFL)
        _signal.pthread_sigmask(_signal.SIG_SETMASK, ())
        if prepare:
            _prepare_or_exit(prepare)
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


def _pin(cpu: int) -> None:
    try:
        psutil.Process().cpu_affinity([cpu])
    except (OSError, psutil.Error):  # some sandboxes forbid it, and an answer matters more
        os.write(2, b"it could not be pinned to a core here, and ran unpinned\n")
