"""The schedules that the paper compares with."""

from itertools import combinations

import numpy as np

from aspeed_runner.planning.options import Approach
from aspeed_runner.portfolio.model import Step
from aspeed_runner.runtimes.table import Table

Steps = list[list[Step]]
_MAX_TRIPLES = 100_000


def ranking(table: Table) -> list[int]:
    """The solvers by fewest timeouts, then by least time."""
    timeouts = np.isinf(table.runtimes).sum(axis=0)
    order: list[int] = np.lexsort(
        (np.minimum(table.runtimes, table.cutoff).sum(axis=0), timeouts)
    ).tolist()
    return order


def steps_of(approach: Approach, table: Table, units: int) -> Steps:
    if approach == Approach.SINGLE_BEST:
        return single_best(table)
    return ppfolio(table, units) if approach == Approach.PPFOLIO else uniform(table, units)


def single_best(table: Table) -> Steps:
    return [_evenly(table, ranking(table)[:1])]


def uniform(table: Table, units: int) -> Steps:
    """What the runner does with a portfolio that has no units."""
    solvers = list(range(len(table.solvers)))
    return [_evenly(table, solvers[unit::units]) for unit in range(min(units, len(solvers)))]


def ppfolio(table: Table, units: int) -> Steps:
    """Three solvers share the first unit evenly and each other unit has one; all complementary."""
    order = ranking(table)
    units = min(units, len(order))
    sharing = min(3, len(order) - units + 1)

    def solved_within(seconds: float) -> list[int]:
        return [
            int.from_bytes(np.packbits(column <= seconds).tobytes()) for column in table.runtimes.T
        ]

    sets = [solved_within(table.cutoff / sharing)] * sharing + [solved_within(table.cutoff)] * (
        units - 1
    )

    def count(places: list[int]) -> int:
        solved = 0
        for place, solver in enumerate(places):
            solved |= sets[place][solver]
        return solved.bit_count()

    def changed(places: list[int], place: int, solver: int) -> list[int]:
        """`solver` takes `place`, and swaps if it had another."""
        swap = {places[place]: solver, solver: places[place]}
        return [swap.get(each, each) for each in places]

    places, reached = order[: len(sets)], -1
    while count(places) > reached:
        reached = count(places)
        for place in reversed(range(len(sets))):
            places = max([places, *(changed(places, place, s) for s in order)], key=count)
        free = [solver for solver in order if solver not in places[sharing:]]
        free = free[: int((6 * _MAX_TRIPLES) ** (1 / 3))]
        firsts = ([*first, *places[sharing:]] for first in combinations(free, sharing))
        places = max([places, *firsts], key=count)
    first = sorted(places[:sharing], key=order.index)
    return [_evenly(table, first), *(_evenly(table, [solver]) for solver in places[sharing:])]


def _evenly(table: Table, solvers: list[int]) -> list[Step]:
    return [Step(table.solvers[solver], table.cutoff / len(solvers)) for solver in solvers]
