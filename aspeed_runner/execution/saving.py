"""Keeping the best solution in the file of --save-best."""

from __future__ import annotations

from aspeed_runner.engine.events import Event, Improved
from aspeed_runner.errors import AspeedError
from aspeed_runner.files import write_atomically
from aspeed_runner.problems.answer import Answer
from aspeed_runner.problems.interface import Instance


class BestFile:
    """A listener. If the last solution could not be written, `fault` says why."""

    def __init__(self, path: str, instance: Instance) -> None:
        self._path, self._instance = path, instance
        self.fault: str | None = None

    def __call__(self, _: float, event: Event) -> None:
        if isinstance(event, Improved) and event.solution:
            self.keep(event.solution)

    def keep(self, answer: Answer) -> None:
        """A full disk is no reason to stop: the answer also goes to stdout."""
        if answer.model is None:
            return
        try:
            write_atomically(self._path, self._instance.saved(answer))
            self.fault = None
        except AspeedError as error:
            self.fault = f"{error}; it lacks the best solution"
