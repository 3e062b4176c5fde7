"""A task with the further constraint that a solution must beat a known one."""

from __future__ import annotations

from aspeed_runner.engine.task import Task
from aspeed_runner.problems.answer import Answer, Cost, Status


class Bounded(Task):
    def __init__(self, parent: Task, to_beat: Answer) -> None:
        super().__init__(parent.problem, parent.instance, parent)
        self._to_beat = to_beat

    def lifted(self, answer: Answer) -> Answer:
        if answer.status != Status.UNSATISFIABLE:
            return answer
        return self._to_beat._replace(status=Status.OPTIMUM, caveat=answer.caveat)

    def lifted_bound(self, bound: Cost) -> Cost:
        return super().lifted_bound(min(bound, self._to_beat.cost or bound))
