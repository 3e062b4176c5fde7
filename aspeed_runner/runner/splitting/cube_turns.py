"""The cubes of a split as a source of work, for this machine's cores and for a cluster's alike.

Some turns name the cubes as their source. In such a turn, a core carries out one order after
another. An order is either to cut a cube or to solve it. Under --verify, the proof of each refuted
cube is checked next.
"""

from __future__ import annotations

import math

from aspeed_runner.engine.events import CUBES_STEP
from aspeed_runner.engine.program import Program
from aspeed_runner.engine.work import Work, WorkSource
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.reductions.splitting.scheduler import CubeOrder
from aspeed_runner.reductions.splitting.task import pieces_in
from aspeed_runner.runner.solving.attempt import Attempt, LocalAttempt
from aspeed_runner.runner.solving.policy import SolvingPolicy
from aspeed_runner.runner.solving.proof_check import check_of
from aspeed_runner.runner.splitting.split import Split
from aspeed_runner.schedule.run_queue import Turn

# The outcomes of work that has ended without a result, but has not failed.
_STOPPED = (Outcome.KILLED, Outcome.INTERRUPTED, Outcome.TIMEOUT, Outcome.SOLVED)


class _Assignment:
    """An order, the `first` work on it, and the current `work`, which may be a proof check.

    `fault` says why that work has failed.
    """

    fault: Rejected | None = None

    def __init__(self, order: CubeOrder, first: Program) -> None:
        self.order, self.first = order, first
        self.go_on_with(first)

    def take_result(self, result: Answer | Rejected) -> None:
        self.fault = result if isinstance(result, Rejected) else None

    def go_on_with(self, work: Program) -> None:
        # As a prerequisite, it leaves the rest of its turn to the next order.
        work.is_prerequisite = work.is_repeated = True
        self.work, work.name, work.then = work, CUBES_STEP, self.take_result

    def discard_files(self) -> None:
        if isinstance(self.first, Attempt):
            self.first.discard_files()


class CubeTurns(WorkSource):
    """Carries out a split's orders on so many `cores`. A subclass makes the work for each order."""

    cores = 1

    def __init__(self, split: Split, solving: SolvingPolicy) -> None:
        self._split, self._scheduler = split, split.scheduler
        self._solving, self._context, self._loop = solving, solving.context, solving.loop
        self._assignments: dict[CubeOrder, _Assignment] = {}

    def work_on(self, order: CubeOrder) -> Program:
        """Return an attempt to solve the order's cube, or work whose answer has its pieces."""
        raise NotImplementedError

    def performer_of(self, order: CubeOrder) -> str:
        """Return the name under which a failure of the order is reported."""
        raise NotImplementedError

    def work_for(self, turn: Turn) -> Work | None:
        """Return paused work on a cube, else a new order, else running work to wait for."""
        self.collect()
        if self._split.is_over:
            return None
        works, running = [each.work for each in self._assignments.values()], self._loop.running
        if waiting := next((work for work in works if work not in running), None):
            return waiting
        if order := self._scheduler.next_order(self._loop.machine.now(), self.cores):
            return self._assign(order)
        return works[0] if works else None

    def is_awaited(self, prerequisite: Work) -> bool:
        return True

    def review(self) -> float:
        self.collect()
        free = (core.queue for core in self._loop.cores if not core.running)
        idle = [queue for queue in free if any(turn.source is self for turn in queue.postponed)]
        if idle and (change := self._scheduler.next_change()) > self._loop.machine.now():
            return change
        for queue in idle:
            queue.take_up_postponed()
        return math.inf

    def collect(self) -> None:
        """Take the results of all work that has ended, and end what is no longer needed."""
        for assignment in [each for each in self._assignments.values() if each.work.outcome]:
            self._take(assignment)
        self._split.settle_if_covered()
        for order in list(self._assignments) if self._split.is_over else self._scheduler.needless():
            assignment = self._assignments.pop(order)
            if assignment.work in self._loop.live:
                self._loop.end(assignment.work, Outcome.KILLED)
            assignment.discard_files()

    def _assign(self, order: CubeOrder) -> Work:
        work = self.work_on(order)
        work.memory_limit = self._context.job.memory_limit
        if isinstance(work, Attempt):
            work.judge = self._judge
        self._assignments[order] = _Assignment(order, work)
        return work

    def _judge(self, attempt: Attempt, outcome: Outcome) -> Outcome:
        """Pass a model on as a claim, since it holds for the whole formula. Raises `Rejected`."""
        result = Program.result(attempt, outcome) or outcome
        if not (attempt.answer and attempt.answer.status == Status.SATISFIABLE):
            return result
        try:
            return self._solving.claims.pursue(attempt.answer, attempt, attempt.task) or result
        except Rejected as rejection:
            assert attempt.then
            attempt.then(rejection)
            raise

    def _take(self, assignment: _Assignment) -> None:
        order, work = assignment.order, assignment.work
        is_refuted = work.answer is not None and work.answer.status == Status.UNSATISFIABLE
        # The proof of an attempt on another host has been checked there.
        if is_refuted and self._context.job.verify and isinstance(work, LocalAttempt):
            assignment.go_on_with(check_of(work, work.task.instance.path))
            assignment.work.memory_limit = work.memory_limit
            return
        del self._assignments[order]
        assignment.discard_files()
        was_solving = work is assignment.first and not order.pieces
        if is_refuted:
            self._split.refuted(order)
        elif order.pieces and work.answer:
            self._scheduler.was_cut(order, pieces_in(work.answer.model))
        elif was_solving and work.outcome == Outcome.TIMEOUT:
            self._scheduler.outlasted(order)
        elif work.outcome in _STOPPED:
            self._scheduler.lost(order)
        else:
            cause = f"{self.performer_of(order)} failed: {assignment.fault or work.outcome}"
            self._split.failed(order, cause, was_solving and work.outcome == Outcome.WRONG)
