"""When a preprocessor runs, and who gets its time, exactly, on a fake clock."""

import math

import pytest

from tests.support.fake_machine import Script, reduction, refutes, simulate, solves, unit
from tests.support.solvers import SAT

REDUCED = reduction(".pre")


def pre(seconds):
    return {".pre": Script(seconds, writes=SAT)}


def test_it_runs_in_its_solvers_slice_and_leaves_the_rest():
    scripts = pre(2) | {"a": Script(reduce=REDUCED), "b": solves(1)}
    done = simulate(scripts, unit(("a", 5), ("b",)))
    assert done.timeline[:3] == [
        ("(reduce)", 0, 2, "computed"),
        ("(reduce)", 2, 2, "computed"),  # the reading of its output
        ("a", 2, 5, "timeout"),
    ]


def test_it_runs_once_and_the_other_core_solves_meanwhile():
    scripts = pre(3) | {"a": Script(reduce=REDUCED), "b": solves(1, reduce=REDUCED), "c": Script()}
    done = simulate(scripts, unit(("a",)), unit(("b", 5), ("c",)), cores=2)
    assert done.timeline == [
        ("(reduce)", 0, 3, "computed"),
        ("c", 0, 3, "paused"),
        ("(reduce)", 3, 3, "computed"),  # the reading of its output, during which c goes on
        ("c", 3, 3, "paused"),
        ("a", 3, 4, "killed"),
        ("b", 3, 4, "solved"),
    ]


def test_a_later_step_that_names_it_takes_it_up():
    scripts = pre(3) | {"a": Script(reduce=REDUCED), "b": Script(), "c": solves(0, reduce=REDUCED)}
    done = simulate(scripts, unit(("a", 2), ("b", 5), ("c",)))
    assert (done.started, done.seconds) == ([".pre", "b", "c"], 8)


def test_if_it_fails_its_steps_time_goes_to_the_others():
    scripts = {
        ".pre": Script(0, code=3),
        "a": solves(0, reduce=REDUCED),
        "b": Script(),
        "c": Script(),
    }
    done = simulate(scripts, unit(("a", 10), ("b", 10), ("a", 10, True), ("c", 10)), cutoff=40)
    assert done.timeline[1:] == [("b", 0, 20, "timeout"), ("c", 20, 40, "timeout")]
    assert any("a is skipped: its preprocessor" in warning for warning in done.warnings)


@pytest.mark.parametrize(("keys", "used"), [({"seconds": 3}, 3), ({}, 50)])
def test_it_times_out_after_its_seconds_or_half_of_the_limit(keys, used):
    scripts = pre(math.inf) | {"a": solves(0, reduce=reduction(".pre", **keys)), "b": Script()}
    done = simulate(scripts, unit(shares={"a": 9, "b": 1}), time_limit=100)
    seconds = sum(x.end - x.start for x in done.steps if x.solver == "b")
    assert seconds == pytest.approx(100 - used, abs=0.01)


def test_it_has_all_of_the_time_if_every_solver_needs_it():
    assert simulate(pre(90) | {"a": solves(1, reduce=REDUCED)}, time_limit=100).winner == "a"


@pytest.mark.parametrize("asked", ["proof", "verify"])
def test_where_a_proof_is_needed_it_wins_only_with_a_model(asked):
    assert simulate(pre(1) | {"a": solves(1, reduce=REDUCED)}, **{asked: True}).winner == "a"
    done = simulate(pre(1) | {"a": refutes(1, reduce=REDUCED)}, **{asked: True})
    assert (done.winner, done.steps[2].outcome) == (None, "no-proof")


def test_the_others_go_on_until_the_restored_model_has_passed():
    reduced = solves(1, reduce=reduction(".pre", ".post"))
    lies = Script(2, "s SATISFIABLE\nv -1 0\n", 10)
    done = simulate(pre(0) | {".post": lies, "a": reduced, "b": solves(8)}, cores=2)
    assert {x[0]: x[3] for x in done.timeline}["a"] == "wrong"
    assert (done.winner, done.seconds) == ("b", 8)


def test_a_solution_at_the_deadline_is_still_restored():
    opb = "min: +1 x1 +2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n"
    scripts = {
        ".pre": Script(0, writes="min: +1 x1 ;\n+1 x1 >= 0 ;\n"),
        ".post": Script(0.1, "v -x1 x2\n"),
        "a": Script(output_at_stop="o 1\nv x1\n", reduce=reduction(".pre", ".post")),
    }
    for end in ({"time_limit": 5}, {"stop_at": 5}):
        done = simulate(scripts, text=opb, problem="pb", **end)
        assert (done.status, done.cost, done.seconds) == ("SATISFIABLE", (2,), 5.1)


def test_the_last_solution_is_restored_early_enough_or_its_loss_is_told():
    opb = "min: +1 x1 +2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n"
    scripts = {".pre": Script(0, writes=opb), ".post": Script(1, "v -x1 x2\n")}
    finds = Script(says={0.1: "v x1 x2\n", 0.2: "v -x1 x2\n"}, output_at_stop="v x1 -x2\n")
    finds.reduce = reduction(".pre", ".post")
    done = simulate(scripts | {"a": finds}, text=opb, problem="pb", time_limit=6)
    restored = [(x[1], x[3]) for x in done.timeline if x[0] == "(restore)"]
    assert restored == [(0.1, "computed"), (4, "computed"), (6, "killed")]
    assert "a solution is lost" in done.warnings[0]


def test_a_restorer_that_hangs_has_the_same_limit():
    reduced = solves(0, reduce=reduction(".pre", ".post", seconds=2))
    done = simulate(
        pre(0) | {".post": Script(), "a": reduced, "b": solves(1)}, unit(("a", 9), ("b",))
    )
    assert (done.winner, done.seconds) == ("b", 3)


@pytest.mark.parametrize("cores", [1, 2])
def test_a_step_before_those_of_a_failed_preprocessor_runs_to_the_deadline(cores):
    scripts = {".pre": Script(0.5, code=3), "a": Script(reduce=REDUCED), "b": solves(30)}
    units = (
        [unit(("a", 1)), unit(("b", 1), ("a",))]
        if cores == 2
        else [unit(("a", 1), ("b", 1), ("a",))]
    )
    assert simulate(scripts, *units, cores=cores).winner == "b"
