"""Requests to stop, as harnesses and terminals send them."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable
from time import monotonic

ORPHANED = signal.SIGRTMIN
STOP_SIGNALS = (
    signal.SIGTERM,
    signal.SIGINT,
    signal.SIGHUP,
    signal.SIGXCPU,
    signal.SIGQUIT,
    signal.SIGALRM,
    signal.SIGUSR1,
    signal.SIGUSR2,
)
# Who signals a process tree reaches the solvers first, and their parents within so long.
SIGNAL_HOLD = 0.5
# A stop request that has not ended the process by then finds it stuck, as on a full pipe.
LAST_RESORT_SECONDS = 5
_TICK = 0.05


class Interrupted(BaseException):
    """A stop request, or the deadline, came before any solver had started."""


def stop_signals() -> list[signal.Signals]:
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [each for each in STOP_SIGNALS if not (under_nohup and each == signal.SIGHUP)]


def wake_on_child_exit() -> None:
    """Make `StopRequests.fd` readable when a child ends. Not every Python or kernel has pidfds."""
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGCHLD])


def when_dropped(kind: type[BaseException], action: Callable[[], object]) -> None:
    """A handler may run inside a finalizer, as each import has, where Python drops exceptions."""
    earlier_hook = sys.unraisablehook

    def hook(dropped: sys.UnraisableHookArgs) -> None:
        if isinstance(dropped.exc_value, kind):
            action()
        else:
            earlier_hook(dropped)

    sys.unraisablehook = hook


class StopRequests:
    """Notes stop signals and makes `fd` readable. Inside `with`, they raise `Interrupted`."""

    def __init__(self) -> None:
        self.received = False
        self._raising = False
        self._has_raised = False
        self._timed = False
        self._deadline = 0.0
        self.fd, wake = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
        when_dropped(Interrupted, self._raise_at_next_tick)
        numbers = stop_signals()
        for number in numbers:
            signal.signal(number, self._handle)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, numbers)

    def within(self, seconds: float | None) -> StopRequests:
        """Also interrupt the coming `with` block after so long."""
        self._deadline = float("inf") if seconds is None else monotonic() + seconds
        return self

    def __enter__(self) -> None:
        self._has_raised = False
        self._raising = self._timed = True
        if self.received:
            self._raising = self._timed = False
            raise Interrupted
        # A signal that lands just before a blocking read does not wake it, so keep knocking.
        first = min(max(self._deadline - monotonic(), 1e-6), _TICK)
        signal.setitimer(signal.ITIMER_REAL, first, _TICK)

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._raising = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        self._timed = False
        # Ours was dropped, or came back as the RuntimeError or ImportError of a failed import.
        if self._has_raised and (error is None or isinstance(error, Exception)):
            raise Interrupted from None

    def _raise_at_next_tick(self) -> None:
        self._raising = self._timed

    def _handle(self, number: int, _: object) -> None:
        if number == signal.SIGALRM and self._timed:
            if monotonic() < self._deadline and not self.received:
                return
        elif not self.received:
            self.received = True
            if not self._timed:  # else the timer is taken, and raising will end the wait
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.alarm(LAST_RESORT_SECONDS)
        if self._raising:
            self._raising, self._has_raised = False, True
            raise Interrupted
