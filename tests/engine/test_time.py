"""Slices, turns and clocks, exactly, on a fake clock."""

import pytest

from tests.support.fake_machine import Script, simulate, solves, unit

HANGS = Script()


def test_slices_are_scaled_and_the_last_step_runs_to_the_deadline():
    done = simulate({"a": HANGS, "b": HANGS}, unit(("a", 50), ("b", 10)), cutoff=500, time_limit=30)
    assert done.timeline == [("a", 0, 3, "timeout"), ("b", 3, 30, "timeout")]
    assert done.status == "UNKNOWN"


def test_unused_time_goes_to_the_later_steps_by_their_slices():
    scripts = {"a": Script(4, code=3), "b": HANGS, "c": HANGS}
    done = simulate(scripts, unit(("a", 10), ("b", 20), ("c", 30)), cutoff=60)
    # After a solver that ended by itself, the core waits 50 ms.
    assert done.timeline[1:] == [("b", 4.05, 26.45, "timeout"), ("c", 26.45, 60, "timeout")]


def test_a_resumed_solver_goes_on_where_it_was():
    done = simulate({"a": solves(3), "b": HANGS}, unit(("a", 2), ("b", 5), ("a", 5, True)))
    assert done.timeline == [("a", 0, 2, "paused"), ("b", 2, 7, "timeout"), ("a", 7, 8, "solved")]
    assert done.started == ["a", "b"]


def test_without_resume_it_starts_afresh():
    done = simulate({"a": solves(3), "b": HANGS}, unit(("a", 2), ("b", 5), ("a", 5)))
    assert (done.started, done.seconds) == (["a", "b", "a"], 10)


def test_a_solver_that_has_ended_is_not_resumed():
    scripts = {"a": Script(0, code=3), "b": solves(9)}
    done = simulate(scripts, unit(("a", 5), ("b", 1), ("a", 5, True)))
    assert done.timeline == [("a", 0, 0, "crash"), ("b", 0, 9, "solved")]


def test_unknown_comes_at_once_when_every_step_has_ended():
    done = simulate({"a": Script(0.2), "b": Script(0.2)}, cutoff=3000)
    assert (done.status, done.seconds, done.warnings) == ("UNKNOWN", 0.42, [])


def test_a_core_waits_after_a_solver_was_signalled_from_outside():
    done = simulate({"a": Script(1, code=-15), "b": solves(1)}, unit(("a", 5), ("b",)))
    assert done.timeline[1][:2] == ("b", 1.5)


@pytest.mark.parametrize(("load", "end"), [(1, 2), (0.5, 4), (0, 5)])
def test_the_cpu_clock_ignores_sleep_up_to_a_backstop(load, end):
    done = simulate({"a": Script(load=load), "b": solves(0)}, unit(("a", 2), ("b",)), clock="cpu")
    assert done.seconds == pytest.approx(end, abs=0.02)


def test_shares_follow_the_steps_in_rounds_that_double():
    scripts = {"a": HANGS, "b": HANGS, "c": HANGS}
    done = simulate(scripts, unit(("c", 2), shares={"a": 4, "b": 1}), stop_at=5.5)
    ends = [(name, end) for name, _, end, _ in done.timeline]
    assert ends[:5] == [("c", 2), ("a", 2.4), ("b", 2.5), ("a", 3.3), ("b", 3.5)]
    assert done.started == ["c", "a", "b"]


def test_a_time_limit_falls_on_the_end_of_a_round():
    done = simulate({"a": HANGS, "b": HANGS}, unit(shares={"a": 3, "b": 1}), time_limit=100)
    assert sum(x.end - x.start for x in done.steps if x.solver == "b") == pytest.approx(25)


@pytest.mark.parametrize(("limit", "first"), [(5, 2), (30, 12), (31, 4), (None, 4)])
def test_steps_are_stretched_to_a_limit_of_up_to_three_horizons(limit, first):
    planned = unit(("a", 4), ("b", 6), shares={"a": 1, "b": 1})
    done = simulate({"a": HANGS, "b": HANGS}, planned, horizon=10, time_limit=limit, stop_at=40)
    assert done.timeline[0] == ("a", 0, first, "paused")


def test_further_cores_start_after_a_moment():
    units = [unit(shares={name: 1}) for name in "abc"]
    done = simulate({"a": solves(1), "b": HANGS, "c": HANGS}, *units, cores=3)
    assert [start for _, start, _, _ in done.timeline] == [0, 0, 0.2]


def test_a_core_whose_solvers_have_ended_takes_a_share_from_another():
    scripts = {"a": Script(2), "b": HANGS, "c": solves(20)}
    done = simulate(scripts, unit(shares={"a": 1}), unit(shares={"b": 9, "c": 1}), cores=2)
    assert done.seconds < 23
    assert done.started == ["a", "b", "c"]


def test_a_stop_request_ends_all_at_once():
    done = simulate({"a": HANGS, "b": HANGS}, cores=2, stop_at=7)
    assert done.timeline == [("a", 0, 7, "interrupted"), ("b", 0, 7, "interrupted")]
