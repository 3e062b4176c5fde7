"""One instance's schedule."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aspeed_runner.selection.model import Neighbours
from aspeed_runner.selection.outlook import Outlook
from aspeed_runner.selection.scheduling import Situation, schedule_for

INF = np.inf


def planned(runtimes, weights=None, seconds=100, units=1, progress=None, usable="abcde", **more):
    runtimes = np.array(runtimes, float)
    neighbours = Neighbours(runtimes, np.array(weights or [1.0] * len(runtimes)))
    situation = Situation(seconds, units, progress or {}, usable, **more)
    return schedule_for(neighbours, "abcde"[: runtimes.shape[1]], 100, situation)


def slices_of(units):
    slices = {}
    for solver, seconds, _ in (step for steps in units for step in steps):
        slices[solver] = slices.get(solver, 0) + seconds
    return slices


ROWS = st.lists(st.sampled_from([0, 0.001, 1, 7, 30, 99, INF]), min_size=5, max_size=5)


@settings(max_examples=150)
@given(
    runtimes=st.lists(ROWS, min_size=1, max_size=6),
    seconds=st.sampled_from([0.01, 0.3, 100, 1e6]),
    units=st.integers(1, 6),
    progress=st.dictionaries(st.sampled_from("abcde"), st.sampled_from([0, 0.1, 50, 1e4])),
    usable=st.sets(st.sampled_from("abcde"), min_size=1),
    one_solver=st.booleans(),
)
def test_every_schedule_can_be_run(runtimes, seconds, units, progress, usable, one_solver):
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        result = planned(runtimes, None, seconds, units, progress, usable, one_solver=one_solver)
    assert len(result) == min(units, len(usable))
    solvers = [{step.solver for step in steps} for steps in result]
    assert set().union(*solvers) <= usable
    assert sum(map(len, solvers)) == len(set().union(*solvers))
    for steps in result:
        assert sum(step.seconds for step in steps) == pytest.approx(seconds)
        assert len(steps) == 1 or not one_solver
        for at, step in enumerate(steps):
            assert step.seconds > 0
            assert step.resume == (step.solver in [*progress, *(x.solver for x in steps[:at])])


@pytest.mark.parametrize("seed", range(20))
def test_the_chance_of_an_answer_is_near_that_of_brute_force(seed):
    chance = np.random.default_rng(seed)
    runtimes = np.exp(chance.uniform(0, 6, (12, 3)))
    runtimes[runtimes > 100] = INF
    outlook = Outlook(Neighbours(runtimes, np.ones(12)), np.zeros(3), 100)

    def solved(slices):
        misses = outlook.misses(np.arange(3), np.array(slices, float)[:, None])[:, 0]
        return 1 - misses.prod(axis=0).mean()

    grid = [(a, b, 100 - a - b) for a, b in product(range(0, 101, 4), repeat=2) if a + b <= 100]
    slices = slices_of(planned(runtimes))
    assert solved([slices.get(name, 0) for name in "abc"]) > max(map(solved, grid)) - 0.04


def test_quick_solvers_go_first_and_the_slow_one_gets_most():
    (steps,) = units = planned([[60, INF], [INF, 1]])
    assert steps[0].solver == "b"
    assert slices_of(units)["a"] > 85


@pytest.mark.parametrize("one_solver", [False, True])
def test_what_has_failed_changes_the_plan(one_solver):
    table = {"runtimes": [[2, INF], [INF, 80]], "weights": [0.9, 0.1], "one_solver": one_solver}
    assert planned(**table)[0][0].solver == "a"
    assert planned(**table, progress={"a": 30})[0][0].solver == "b"


def test_a_solver_that_is_nearly_there_goes_on():
    assert slices_of(planned([[80, 80]], seconds=40, progress={"b": 60})) == {
        "b": pytest.approx(40)
    }


def test_less_time_goes_to_what_can_still_succeed():
    table = {"runtimes": [[50, INF], [INF, 8]], "weights": [0.8, 0.2]}
    assert slices_of(planned(**table))["a"] > 70
    assert slices_of(planned(**table, seconds=10))["b"] > 9


def test_units_get_solvers_that_complement_each_other():
    runtimes = [[70, 71, INF], [70, 71, INF], [INF, INF, 70]]
    for one_solver in (False, True):
        assert set(slices_of(planned(runtimes, units=2, one_solver=one_solver))) == {"a", "c"}
