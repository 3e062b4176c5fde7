"""The policy of a run: each turn is an attempt, and the referee hears what attempts find."""

from __future__ import annotations

import math

from aspeed_runner.engine.events import Message, SolverFailed, StepEnded
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.referee import Referee
from aspeed_runner.engine.task import Task
from aspeed_runner.engine.work import Policy
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.attempt import Attempt
from aspeed_runner.execution.command import best_file
from aspeed_runner.execution.context import RunContext
from aspeed_runner.files import write_atomically
from aspeed_runner.portfolio.presets import takes
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.schedule.run_queue import Turn

# Checking a stream of solutions may take this share of our time, no more.
CHECKING_SHARE = 0.1


class Solving(Policy):
    """Solvers get the `task`. The first `speaker` had something to say, and did not fail."""

    def __init__(self, context: RunContext, loop: Loop) -> None:
        self.context, self.loop, self.events = context, loop, loop.events
        self.task = Task(context.problem, context.instance)
        self.referee = Referee(loop.events)
        self.speaker: Attempt | None = None
        # Each solver's latest attempt.
        self.attempts: dict[str, Attempt] = {}
        self._review_due = 0.0
        self._is_publishing = False
        self._published: Answer | None = None

    @property
    def is_settled(self) -> bool:
        return self.referee.settled

    @property
    def has_solution(self) -> bool:
        return self.referee.winner is not None

    @property
    def live(self) -> list[Attempt]:
        return [work for work in self.loop.live if isinstance(work, Attempt)]

    def work_for(self, turn: Turn) -> Attempt:
        for attempt in self.live:
            if attempt.turn.process == turn.process:
                return attempt
        context, solver = self.context, self.context.portfolio.solvers[turn.solver]
        self._is_publishing |= context.job.shares and takes(solver, context.problem, "{best}")
        self._publish()
        attempt = Attempt(turn.solver, solver, self.task, context, self.referee, self._judge)
        self.attempts[turn.solver] = attempt
        return attempt

    def review(self) -> float:
        began = self.loop.machine.now()
        if began >= self._review_due:
            for attempt in self.live:
                self._take_news(attempt)
            self._review_due = began + (self.loop.machine.now() - began) / CHECKING_SHARE
        self.settle_if_the_gap_is_closed()
        return self._review_due if any(each.reader.pending for each in self.live) else math.inf

    def settle_if_the_gap_is_closed(self) -> None:
        if claim := self.referee.closed_gap():
            self._hear_objections(claim)
        if (claim := self.referee.closed_gap()) and self.referee.winner:
            self.events.emit(Message("a lower bound has met the best solution"))
            self.referee.judge(claim, self.referee.winner)

    def _judge(self, attempt: Attempt, outcome: Outcome) -> Outcome:
        """Of an attempt that has ended. Raises `Rejected`."""
        self._take_news(attempt)
        try:
            if claim := attempt.verdict():
                outcome = self._pursue(claim, attempt) or outcome
        except Rejected:
            self.referee.note_lower_bound(None, attempt)
            if not (attempt.process.was_signalled and self.loop.machine.stop.received):
                raise
        if attempt.reader.remarks:
            self.speaker = self.speaker or attempt
        if outcome not in (Outcome.SOLVED, Outcome.UNVERIFIED):
            attempt.discard_files()
        return outcome

    def _publish(self) -> None:
        """Keep the best solution in its file, once a solver reads that."""
        answer = self.referee.answer
        if not (self._is_publishing and answer.cost) or answer is self._published:
            return
        self._published = answer
        if hint := self.context.instance.hint(answer):
            try:
                text = b"%d\n%b\n" % (answer.cost[0], hint)
                write_atomically(best_file(self.context), [text], sync=False)
            except AspeedError:
                pass  # on a full disk, solvers go on by themselves

    def _pursue(self, claim: Answer, attempt: Attempt) -> Outcome | None:
        """The outcome of the attempt, if its claim makes one. Raises `Rejected`."""
        task = attempt.task
        while task.parent:
            claim, task = task.lifted(claim), task.parent
        if claim.status in (Status.OPTIMUM, Status.UNSATISFIABLE):
            self._hear_objections(claim)
        if claim.status == Status.UNSATISFIABLE and self.context.job.verify:
            from aspeed_runner.execution.verification import ProofCheck

            self.loop.put_first(ProofCheck(attempt, self.context, self._take_check))
            return Outcome.UNVERIFIED
        has_won = self.referee.judge(claim, attempt)
        self._publish()
        return Outcome.SOLVED if has_won else None

    def _take_check(self, attempt: Attempt, fault: str | None) -> None:
        if fault:
            attempt.outcome = Outcome.WRONG
            self.events.emit(SolverFailed(attempt.name, attempt.outcome, fault))
        else:
            attempt.outcome = Outcome.SOLVED
            self.referee.judge(Answer(Status.UNSATISFIABLE), attempt)
        self.events.emit(StepEnded(attempt.step, attempt.outcome, message=fault))

    def _take_news(self, attempt: Attempt) -> None:
        if not attempt.reader.pending:
            return
        try:
            if solution := attempt.reader.solution():
                self.referee.offer(solution, attempt)
                self._publish()
            self.referee.note_lower_bound(attempt.lower_bound, attempt)
        except Rejected as rejection:
            self.referee.note_lower_bound(None, attempt)
            attempt.false_solution = attempt.false_solution or rejection
            self.events.emit(SolverFailed(attempt.name, rejection.outcome, str(rejection)))

    def _hear_objections(self, claim: Answer) -> None:
        """Before trusting a proof claim, fetch any better solution that a sibling has announced."""
        for other in self.live if self.context.instance.optimising else ():
            if other not in self.loop.live:  # heard out meanwhile
                continue
            other.process.drain()
            self._take_news(other)
            promised, best = other.reader.promised, self.referee.answer.cost
            if promised is None or (best is not None and best <= promised):
                continue
            if claim.cost is None or promised < claim.cost:
                self.loop.hear_out([other], Outcome.INTERRUPTED)
