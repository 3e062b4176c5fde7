"""An instance, and the forms that reductions give it."""

from __future__ import annotations

from aspeed_runner.problems.answer import Answer, Cost
from aspeed_runner.problems.interface import Instance


class Task:
    """A run's own instance, or one that was derived from a `parent`.

    A reduction is a subclass. It says how the child's answers and lower bounds are lifted back.
    Here they are the parent's as they are, as for a ground program.
    """

    def __init__(self, problem: str, instance: Instance, parent: Task | None = None) -> None:
        self.problem, self.instance, self.parent = problem, instance, parent

    def lifted(self, answer: Answer) -> Answer:
        """What this answer means for the parent."""
        return answer

    def lifted_bound(self, bound: Cost) -> Cost | None:
        """For the run's own instance. None if it says nothing about that."""
        return self.parent.lifted_bound(bound) if self.parent else bound
