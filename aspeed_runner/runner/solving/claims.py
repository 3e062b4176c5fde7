"""Lifting solvers' claims to the original instance, checking them, and telling the referee."""

from __future__ import annotations

import math

from aspeed_runner.engine.events import Message, SolverFailed, StepEnded
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.program import Program
from aspeed_runner.engine.referee import Referee
from aspeed_runner.engine.task import Task
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.solving.attempt import Attempt, LocalAttempt

# Checking or restoring a stream of solutions may take at most this share of the time.
CHECKING_SHARE = 0.1


class ClaimChecker:
    """Judges the attempts of one run.

    `speaker` is the first that wrote to stderr and did not fail.
    """

    def __init__(self, context: RunContext, loop: Loop) -> None:
        self.referee = Referee(loop.events)
        self.speaker: Attempt | None = None
        # The work that lifts solutions, which is worth finishing even after the deadline.
        self.lifting: list[Program] = []
        self._context, self._loop = context, loop
        self._review_due = 0.0

    @property
    def live(self) -> list[Attempt]:
        """The attempts that have started and not ended, without those that check a claim."""
        return [x for x in self._loop.live if isinstance(x, Attempt) and x not in self.lifting]

    def review(self) -> float:
        """Take the new solutions and bounds of all attempts, and return when to do so again."""
        now = self._loop.machine.now
        if (began := now()) >= self._review_due:
            for attempt in self.live:
                self._take_updates(attempt)
            self._review_due = began + (now() - began) / CHECKING_SHARE
        self.settle_if_the_gap_is_closed()
        dues = (max(self._review_due, x.quiet_until) for x in self.live if x.reader.pending)
        return min(dues, default=math.inf)

    def settle_if_the_gap_is_closed(self) -> None:
        if claim := self.referee.closed_gap():
            self._collect_announced_solutions(claim)
        if (claim := self.referee.closed_gap()) and self.referee.winner:
            self._loop.events.emit(Message("a lower bound has met the best solution"))
            self.referee.judge(claim, self.referee.winner)

    def judge(self, attempt: Attempt, outcome: Outcome) -> Outcome:
        """Judge an attempt that has ended, and return its outcome. Raises `Rejected`."""
        if attempt.task.keeps_costs:  # otherwise only its last solution is lifted, with the verdict
            self._take_updates(attempt)
        try:
            if claim := attempt.verdict():
                outcome = self.pursue(claim, attempt, attempt.task) or outcome
        except Rejected:
            self.referee.note_lower_bound(None, attempt)
            if not (attempt.process.was_signalled and self._loop.machine.stop.received):
                raise
        if attempt.reader.remarks:
            self.speaker = self.speaker or attempt
        if outcome not in (Outcome.SOLVED, Outcome.UNVERIFIED):
            attempt.discard_files()
        return outcome

    def pursue(
        self, claim: Answer, attempt: Attempt, task: Task, is_checked: bool = False
    ) -> Outcome | None:
        """Lift the claim about `task` and pass it to the referee. Raises `Rejected`.

        Return the attempt's outcome, or None if the claim does not decide that. If lifting or a
        proof check takes work, this is called again with that work's answer.
        """
        job, is_final = self._context.job, claim.cost is None or claim.status == Status.OPTIMUM
        if claim.status == Status.UNSATISFIABLE and job.needs_proofs and not task.keeps_proofs:
            raise Rejected(
                Outcome.NO_PROOF, "a proof for its reduced instance is none for this one"
            )
        while task.parent:
            lifted, task = task.lifted(claim), task.parent
            if isinstance(lifted, Program):
                self.lifting = [x for x in self.lifting if x.outcome != Outcome.COMPUTED] + [lifted]
                self._follow_up(lifted, attempt, task, is_final)
                return Outcome.UNVERIFIED if is_final else None
            claim = lifted
        if claim.status in (Status.OPTIMUM, Status.UNSATISFIABLE):
            self._collect_announced_solutions(claim)
        must_be_checked = claim.status == Status.UNSATISFIABLE and job.verify and not is_checked
        # The proof of an attempt on another host has been checked there.
        if must_be_checked and isinstance(attempt, LocalAttempt):
            from aspeed_runner.runner.solving.proof_check import check_of

            self._follow_up(check_of(attempt, task.instance.path), attempt, task, is_final)
            return Outcome.UNVERIFIED
        return Outcome.SOLVED if self.referee.judge(claim, attempt) else None

    def _follow_up(self, work: Program, attempt: Attempt, task: Task, is_final: bool) -> None:
        """Run work that lifts or checks a claim, on the attempt's core if that is here.

        Its answer is a claim about `task`.
        """
        loop, asked = self._loop, self._loop.machine.now()

        def then(result: Answer | Rejected) -> None:
            # Pause between such works, but leave time for one more before the deadline.
            took = loop.machine.now() - asked
            attempt.quiet_until = min(asked + took / CHECKING_SHARE, loop.deadline - 2 * took)
            try:
                if isinstance(result, Rejected):
                    raise result
                outcome, message = self.pursue(result, attempt, task, is_checked=True), None
            except Rejected as rejection:
                outcome, message = rejection.outcome, self._note_fault(attempt, rejection)
            if is_final and outcome != Outcome.UNVERIFIED:
                attempt.outcome = outcome or Outcome.UNKNOWN
                loop.events.emit(StepEnded(attempt.step, attempt.outcome, message=message))

        work.then, work.memory_limit, attempt.quiet_until = then, attempt.memory_limit, math.inf
        running = loop.running.get(attempt) if attempt in loop.live and not attempt.host else None
        loop.put_first(work, core=running.cores[0] if running else None)

    def _take_updates(self, attempt: Attempt) -> None:
        if attempt.reader.pending and self._loop.machine.now() >= attempt.quiet_until:
            self.take_update(attempt)

    def take_update(self, attempt: Attempt) -> None:
        """Check the attempt's newest solution, and pass it and the lower bound to the referee."""
        try:
            if (solution := attempt.reader.solution()) and solution.cost is not None:
                self.pursue(solution._replace(status=Status.SATISFIABLE), attempt, attempt.task)
            self.referee.note_lower_bound(attempt.lower_bound, attempt)
        except Rejected as rejection:
            self._note_fault(attempt, rejection)

    def _note_fault(self, attempt: Attempt, rejection: Rejected) -> str:
        self.referee.note_lower_bound(None, attempt)
        attempt.false_solution = attempt.false_solution or rejection
        self._loop.events.emit(SolverFailed(attempt.name, rejection.outcome, str(rejection)))
        return str(rejection)

    def _collect_announced_solutions(self, claim: Answer) -> None:
        """Fetch any solution that another solver has announced, and that refutes the claim."""
        for other in self.live if self._context.instance.optimising else ():
            if other not in self._loop.live or not other.task.keeps_costs:
                continue
            other.process.drain()
            self._take_updates(other)
            promised, best = other.reader.promised, self.referee.answer.cost
            if promised is None or (best is not None and best <= promised):
                continue
            if claim.cost is None or promised < claim.cost:
                self._loop.stop_gracefully([other], Outcome.INTERRUPTED)
