"""Shares that follow the run, on a fake clock."""

from collections import Counter

import pytest

from aspeed_runner import Portfolio, Step, Unit
from aspeed_runner.schedule.fitting import run_queues
from tests.support.fake_machine import Script, simulate

BITS = 12
WCNF = "".join(f"{2**at} -{BITS - at} 0\n" for at in range(BITS))
EVEN = Unit(shares={"a": 1, "b": 1, "c": 1})


def improving(count):
    return Script(says={x / 4: f"v {4000 - x:0{BITS}b}\n" for x in range(1, count)})


def parts(scripts, since=0):
    done = simulate(scripts, EVEN, text=WCNF, problem="maxsat", time_limit=1000)
    seconds = Counter()
    for step in done.steps:
        seconds[step.solver] += max(step.end - max(step.start, since), 0)
    return {name: each / seconds.total() for name, each in seconds.items()}


def test_one_that_keeps_improving_gets_more_and_none_starves():
    got = parts({"a": Script(), "b": improving(4000), "c": Script()})
    assert got["b"] > 0.55
    assert min(got.values()) > 1 / 6


def test_a_rising_lower_bound_counts_too():
    bounds = Script(says={x / 4: f"c lower bound {x}\n" for x in range(1, 4000)}, args=("{best}",))
    assert parts({"a": Script(), "b": bounds, "c": Script()})["b"] > 0.55


def test_the_reward_fades_when_the_improvements_end():
    got = parts({"a": Script(), "b": improving(20), "c": Script()}, since=100)
    assert got["b"] == pytest.approx(1 / 3, abs=0.04)


@pytest.mark.parametrize(("reading", "first"), [(0.05, 0.1), (2.1, 4.1)])
def test_a_first_turn_grows_with_the_time_that_reading_took(reading, first):
    unit = Unit((Step("a", 0.1), Step("b", 1), Step("a", 1, resume=True)), shares={"a": 1, "b": 1})
    (queue,) = run_queues(Portfolio({}, (unit,)), 1, None, reading)
    assert [queue.next()[1] for _ in range(3)] == pytest.approx([first, first + 0.9, 1])


def test_a_planned_slice_stays_as_it_is():
    (queue,) = run_queues(Portfolio({}, (Unit((Step("a", 1), Step("b"))),), cutoff=5), 1, 5, 2.1)
    assert queue.next()[1] == 1
