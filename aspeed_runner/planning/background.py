"""The time budget, and work that must end with it.

Neither grounding nor a simplex run can be interrupted, so they run in a child that can be killed.
"""

import os
import signal
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from multiprocessing import Pipe
from threading import Event
from time import monotonic
from typing import Generic, Self, TypeVar

from aspeed_runner import kernel
from aspeed_runner.errors import AspeedError

News = TypeVar("News")
_POLL = 0.05


@dataclass(frozen=True)
class Budget:
    deadline: float
    cancelled: Event = field(default_factory=Event)

    def left(self) -> float:
        return 0.0 if self.cancelled.is_set() else max(self.deadline - monotonic(), 0.0)

    def share(self, fraction: float) -> Self:
        return replace(self, deadline=monotonic() + self.left() * fraction)


class Background(Generic[News]):
    """Runs `work(tell)` in a child, for as long as the `with` block lasts."""

    def __init__(self, work: Callable[[Callable[[News], None]], None]) -> None:
        self.finished = False
        self._pipe, far_end = Pipe(duplex=False)
        parent = os.getpid()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # Ctrl-C is the parent's
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._pid = os.fork()
        if self._pid == 0:
            try:
                kernel.signal_on_death_of(parent, signal.SIGKILL)
                work(far_end.send)
                far_end.send(None)
            except Exception as error:
                far_end.send(error)
            finally:
                os._exit(0)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        far_end.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.kill(self._pid, signal.SIGKILL)
        os.waitpid(self._pid, 0)
        self._pipe.close()

    def fileno(self) -> int:
        return self._pipe.fileno()

    def news(self, wait: float = 0.0) -> Iterator[News]:
        """What the child has told since. Its exception is raised here."""
        while not self.finished and self._pipe.poll(min(wait, _POLL)):
            try:
                item = self._pipe.recv()
            except EOFError:
                raise AspeedError("the search was killed, probably for lack of memory") from None
            if isinstance(item, Exception):
                raise item
            self.finished, wait = item is None, 0.0
            if item is not None:
                yield item

    def last(self, budget: Budget) -> News | None:
        """The last thing told before the child finishes or the budget is spent."""
        latest = None
        while not self.finished and budget.left():
            latest = [latest, *self.news(budget.left())][-1]
        return latest
