"""Fitting a schedule to the cores and the time that there are."""

import pytest

from aspeed_runner import Portfolio, Solver, Step, Unit
from aspeed_runner.schedule.fitting import run_queues


def rehearsed(units, cores, limit, cutoff=None, solvers="abc"):
    """Each core's steps, as (solver, seconds) if no solver ends early."""
    units = tuple(Unit(tuple(Step(*step) for step in unit)) for unit in units)
    file = Portfolio(dict.fromkeys(solvers, Solver("kissat")), units, cutoff)
    return [
        [step[:2] for step in each.rehearse(limit or 7)] for each in run_queues(file, cores, limit)
    ]


@pytest.mark.parametrize(
    ("units", "cores", "limit", "cutoff", "expected"),
    [
        ([[("a", 1), ("b", 2)]], 2, 20, 10, [[("a", 2), ("b", None)]]),
        ([[("a", 1), ("b", 2)]], 1, 20, None, [[("a", 1), ("b", None)]]),
        ([], 1, 9, None, [[("a", 3), ("b", 3), ("c", None)]]),
        ([], 2, 8, 4, [[("a", 4), ("c", None)], [("b", None)]]),
        ([[("a", 2), ("b", 8)], [("c",)]], 1, 10, 10, [[("a", 1), ("c", 5), ("b", None)]]),
    ],
)
def test_schedules_are_scaled_and_folded(units, cores, limit, cutoff, expected):
    assert rehearsed(units, cores, limit, cutoff) == expected


def test_without_a_deadline_solvers_that_share_a_core_take_growing_turns():
    (steps,) = rehearsed([], 1, None, solvers="ab")
    assert steps[:6] == [("a", 0.25), ("b", 0.25), ("a", 0.5), ("b", 0.5), ("a", 1), ("b", 1)]
