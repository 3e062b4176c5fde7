"""Requests to stop, as harnesses and terminals send them."""

from __future__ import annotations

import os
import signal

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


class Interrupted(BaseException):
    """A stop request, or the deadline, came before any solver had started."""


def stop_signals() -> list[signal.Signals]:
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [each for each in STOP_SIGNALS if not (under_nohup and each == signal.SIGHUP)]


class StopRequests:
    """Notes stop signals and makes `fd` readable. Inside `with`, they raise `Interrupted`."""

    def __init__(self) -> None:
        self.received = False
        self._raising = False
        self._timed = False
        self._seconds: float | None = None
        self.fd, wake = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
        numbers = stop_signals()
        for number in numbers:
            signal.signal(number, self._handle)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, numbers)

    def within(self, seconds: float | None) -> StopRequests:
        """Also interrupt the coming `with` block after so long."""
        self._seconds = seconds
        return self

    def __enter__(self) -> None:
        if self.received:
            raise Interrupted
        self._raising = True
        if self._seconds is not None:
            self._timed = True
            signal.setitimer(signal.ITIMER_REAL, min(max(self._seconds, 1e-6), 1e8))

    def __exit__(self, *_: object) -> None:
        self._raising = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        self._timed = False

    def _handle(self, number: int, _: object) -> None:
        if not self.received and not (number == signal.SIGALRM and self._timed):
            self.received = True
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(LAST_RESORT_SECONDS)
        if self._raising:
            self._raising = self._timed = False
            raise Interrupted
