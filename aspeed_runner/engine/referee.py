"""Deciding which answer stands, from the solutions, bounds and claims of all solvers."""

from __future__ import annotations

from aspeed_runner.engine.events import Events, Improved
from aspeed_runner.engine.program import Program
from aspeed_runner.problems.answer import Answer, Cost, Outcome, Rejected, Status


class Referee:
    """Keeps the best `answer` so far and its `winner`. Once it is `settled`, the run is over."""

    def __init__(self, events: Events) -> None:
        self.answer = Answer(Status.UNKNOWN)
        self.winner: Program | None = None
        self.settled = False
        # The solvers that have improved the solution or the bound, until the policy rewards them.
        self.improvers: set[str] = set()
        self._events = events
        self._lower_bounds: dict[Program, Cost] = {}
        self._fallback: tuple[Answer, Program] | None = None

    @property
    def lower_bound(self) -> Cost | None:
        return max(self._lower_bounds.values(), default=None)

    def decision(self) -> tuple[Answer, Program | None]:
        """Return the answer to print, and the solver that gave it, even if it is unknown."""
        if self.winner is None and self._fallback:
            answer, attempt = self._fallback
            return answer._replace(caveat=answer.caveat or self.answer.caveat), attempt
        return self.answer, self.winner

    def offer(self, solution: Answer, attempt: Program) -> None:
        """Keep the solution if it is better than the best so far."""
        if self.settled or solution.cost is None:
            return
        if self.answer.cost is None or solution.cost < self.answer.cost:
            self.answer, self.winner = solution._replace(status=Status.SATISFIABLE), attempt
            bounds = self._lower_bounds.items()
            self._lower_bounds = {each: bound for each, bound in bounds if bound <= solution.cost}
            self.improvers.add(name := solution.found_by or attempt.name)
            self._events.emit(Improved(name, solution.cost, self.lower_bound, self.answer))

    def note_lower_bound(self, bound: Cost | None, attempt: Program) -> None:
        """Record a solver's bound, or withdraw it with None. Raises `Rejected` if it is false."""
        before = self.lower_bound
        self._lower_bounds.pop(attempt, None)
        if bound is None:
            return
        if self.winner and self.answer.cost is not None and self.answer.cost < bound:
            raise Rejected(
                Outcome.WRONG, f"{self.winner.name} has a solution below its lower bound"
            )
        self._lower_bounds[attempt] = bound
        if before is None or bound > before:
            self.improvers.add(attempt.name)
            self._events.emit(Improved(attempt.name, self.answer.cost, bound))

    def closed_gap(self) -> Answer | None:
        """Return the best solution as an optimum, if a lower bound has reached its cost."""
        if self.settled or self.winner is None or self.lower_bound != self.answer.cost:
            return None
        return self.answer._replace(status=Status.OPTIMUM)

    def judge(self, claim: Answer, attempt: Program) -> bool:
        """Take a solver's final answer, and return whether it ends the run.

        Raises `Rejected` if a known solution refutes it.
        """
        if self.settled:
            return False
        if claim.status == Status.UNKNOWN or claim.provisional:
            self._keep_as_fallback(claim, attempt)
            self._note_caveat(claim)
            return False
        self.offer(claim, attempt)
        if claim.status == Status.SATISFIABLE and claim.cost is not None:
            self._note_caveat(claim)
            return False
        if self.winner and self.answer.cost is not None:
            if claim.status == Status.UNSATISFIABLE:
                raise Rejected(
                    Outcome.WRONG,
                    f"it claimed infeasibility, but {self.winner.name} has a solution",
                )
            if claim.status == Status.OPTIMUM and claim.cost != self.answer.cost:
                raise Rejected(
                    Outcome.WRONG, f"it claimed an optimum, but {self.winner.name} did better"
                )
        self.answer, self.winner, self.settled = claim, attempt, True
        return True

    def forget_fallback(self) -> None:
        self._fallback = None

    def _note_caveat(self, claim: Answer) -> None:
        """Attach to the best solution the reason why the claim is no proof."""
        if claim.caveat and not claim.provisional:
            self.answer, self.settled = self.answer._replace(caveat=claim.caveat), claim.ends_run

    def _keep_as_fallback(self, claim: Answer, attempt: Program) -> None:
        if self._fallback is None or _worth(claim) < _worth(self._fallback[0]):
            self._fallback = claim, attempt


def _worth(answer: Answer) -> tuple[bool, Cost]:
    """Return a sort key by which better answers come first."""
    return answer.status == Status.UNKNOWN, answer.cost or ()
