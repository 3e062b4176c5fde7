"""Keeping workers from one job to the next."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from aspeed_runner.runner.workers.worker import Worker

W = TypeVar("W", bound=Worker)


class IdleWorkers(Generic[W]):
    """Workers without a job, and the function that makes a new one.

    Threads may share it. It has no lock, because a fork could inherit a held one, and relies on a
    list's `pop` and `append` being atomic.
    """

    def __init__(self, make: Callable[[], W], most: float = float("inf")) -> None:
        self._make, self._most = make, most
        self._idle: list[W] = []

    def take(self) -> W:
        """Return a usable worker. The last one to have worked may have the instance parsed."""
        with suppress(IndexError):
            while not (worker := self._idle.pop()).is_usable():
                worker.close()
            return worker
        return self._make()

    def give_back(self, worker: W) -> None:
        if worker.retired or len(self._idle) >= self._most:
            worker.close()
        else:
            self._idle.append(worker)

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()
