"""Dropping a solver's proof if it holds only within that solver's range of integers."""

import math
import os
import re
from collections.abc import Iterable

from aspeed_runner.portfolio.model import Solver
from aspeed_runner.problems.answer import Answer, Cost, Status
from aspeed_runner.problems.flatzinc.ranges import variable_beyond
from aspeed_runner.problems.flatzinc.syntax import Interval
from aspeed_runner.problems.source import mapped_file

# The bound that our adapter for CP-SAT gives to an unbounded integer. The product of two such
# integers still fits CP-SAT's numbers.
CPSAT_RANGE = 2**31 - 2
# The bound that a solver gives to an unbounded integer, by a word in the solver's name.
_RANGES = {"gecode": 2**31 - 2, "chuffed": 500_000_000, "cp-sat": 2**40, "or-tools": 2**40}
_RANGES["cpsat"] = CPSAT_RANGE
# The bound assumed for any other solver. The smallest that we know is Choco's, about 21 million.
_ASSUMED_RANGE = 5_000_000
_GOAL = re.compile(rb"\b(min|max)imize\s+(\w+)\s*;\s*(%.*\s*)*\Z")
_TAIL_BYTES = 1 << 12


def range_of(solver: Solver) -> int:
    words = [solver.preset or "", *map(os.path.basename, (*solver.command, *solver.args))]
    name = " ".join(words).lower()
    return min((x for word, x in _RANGES.items() if word in name), default=_ASSUMED_RANGE)


def widest_range(solvers: Iterable[Solver]) -> int:
    return max(map(range_of, solvers), default=0)


def within_its_range(
    claim: Answer, flatzinc: str | None, solver: Solver, widest: int, to_beat: Cost | None
) -> Answer:
    """Return the claim, without its proof if a solution may lie beyond the solver's range.

    The solver has searched only below the cost `to_beat`. If its range is the `widest` of the
    portfolio, no other solver can find more, and so the run ends.
    """
    is_proof = claim.status in (Status.OPTIMUM, Status.UNSATISFIABLE)
    if not (is_proof and flatzinc and os.path.isfile(flatzinc) and os.path.getsize(flatzinc)):
        return claim
    limit, cost, better = range_of(solver), claim.cost or to_beat, None
    with mapped_file(flatzinc) as text:
        if cost and isinstance(cost[0], int) and (goal := _GOAL.search(text[-_TAIL_BYTES:])):
            below, above = Interval(-math.inf, cost[0] - 1), Interval(1 - cost[0], math.inf)
            better = goal[2], below if goal[1] == b"min" else above
        name = variable_beyond(text, limit, better)
    if name is None:
        return claim
    finding = "no better solution" if cost else "no solution"
    return claim._replace(
        status=Status.SATISFIABLE if claim.cost else Status.UNKNOWN,
        caveat=f"there is {finding} with {name} within ±{limit}, which is the solver's range, "
        f"but the model does not keep it there; give {name} bounds to get a proof",
        ends_run=limit >= widest,
    )
