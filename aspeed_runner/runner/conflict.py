"""Finding a minimal set of a MiniZinc model's constraints that cannot hold together.

Each test is a whole run of the portfolio, on the model with only some constraints switched on. The
set shrinks by trying to leave out half of it, then quarters, and at last single constraints.
"""

from __future__ import annotations

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.engine.loop import Loop
from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.problems.minizinc.instance import MiniZincInstance
from aspeed_runner.problems.minizinc.subsets import ConstraintSubsets
from aspeed_runner.problems.minizinc.switches import keys_in
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.result import Decision
from aspeed_runner.runner.stages import solve

# A test gets at least so many seconds, and so many times as long as refuting the whole model took.
# Tests that this was not enough for are repeated at the end, with ever more time.
LEAST_SECONDS, TIMES_AS_LONG = 2.0, 3


def find_conflict(context: RunContext, loop: Loop) -> Decision:
    """Solve the model. If it has no solution, add a conflict to the answer."""
    if not isinstance(context.instance, MiniZincInstance):
        raise AspeedError("--conflict needs a MiniZinc model; leave it out")
    began, decision = loop.machine.now(), solve(context, loop)
    if decision.answer.status != Status.UNSATISFIABLE:
        return decision
    seconds = max(LEAST_SECONDS, TIMES_AS_LONG * (loop.machine.now() - began))
    subsets = ConstraintSubsets(context.instance, context.job.flags)
    lines = _ConflictSearch(context, loop, subsets, seconds).explanation()
    printed = [*(decision.answer.printed or ()), *(f"% {line}\n".encode() for line in lines)]
    return decision._replace(answer=decision.answer._replace(printed=printed))


class _ConflictSearch:
    """`_conflict` has the keys of constraints that are known to have no solution together."""

    def __init__(
        self, context: RunContext, loop: Loop, subsets: ConstraintSubsets, seconds: float
    ) -> None:
        self._context, self._loop, self._subsets, self._seconds = context, loop, subsets, seconds
        self._conflict: list[bytes] = []
        # The constraints without which the rest has a solution, and those whose test has failed.
        self._needed: set[bytes] = set()
        self._undecided: set[bytes] = set()

    def explanation(self) -> list[str]:
        """Return the lines that tell the user of the conflict."""
        without_any = self._solved([], float("inf")).answer
        if without_any.status == Status.UNSATISFIABLE:
            return ["The declarations of the variables have no solution, even without constraints."]
        self._conflict = keys_in(b"".join(without_any.printed or ()))
        if without_any.status == Status.SATISFIABLE and self._conflict:
            whole = self._solved(self._conflict, float("inf"))
            if whole.answer.status == Status.UNSATISFIABLE:
                self._shrink()
                return self._lines()
        if self._loop.is_cut_short:
            return ["The run has ended before any constraint could be left out."]
        return ["No conflict can be given, because the model cannot be solved in parts."]

    def _shrink(self) -> None:
        size = max(len(self._conflict) // 2, 1)
        while (open_keys := self._open()) and not self._loop.is_cut_short:
            for first in range(0, len(open_keys), size):
                self._try_without(open_keys[first : first + size])
            self._seconds *= 2 if size == 1 else 1
            size = max(min(size, len(self._open())) // 2, 1)

    def _open(self) -> list[bytes]:
        return [x for x in self._conflict if x not in self._needed and x not in self._undecided]

    def _try_without(self, keys: list[bytes]) -> None:
        if self._loop.is_cut_short:
            return
        left_out = set(keys)
        rest = [key for key in self._conflict if key not in left_out]
        decision = (
            self._solved(rest, self._seconds) if rest else Decision(Answer(Status.SATISFIABLE))
        )
        if decision.answer.status == Status.UNSATISFIABLE:
            self._conflict = rest
        elif len(keys) == 1 and decision.answer.status == Status.SATISFIABLE:
            self._needed |= left_out
        elif len(keys) == 1 and not decision.was_cut_short:
            self._undecided |= left_out

    def _solved(self, keys: list[bytes], seconds: float) -> Decision:
        now, job = self._loop.machine.now(), self._context.job
        deadline = min(self._loop.deadline, now + seconds)
        limit = None if deadline == float("inf") else max(deadline - now, 1e-3)
        context = self._context._replace(
            job=job._replace(time_limit=limit, start_from=None, save_best=None),
            instance=self._subsets.with_only(keys),
        )
        return solve(context, self._loop.renewed(self._loop.events, deadline))

    def _lines(self) -> list[str]:
        count, is_minimal = len(self._conflict), self._needed.issuperset(self._conflict)
        heading = f"These {count} constraints cannot hold together. Without any one, the rest can."
        if count == 1:
            heading = "This constraint cannot hold."
        elif not is_minimal:
            heading = f"These {count} constraints cannot hold together. The set may not be minimal."
        return [heading, *(f"  {self._subsets.description(key)}" for key in self._conflict)]
