"""Each solver's memory, and the run's: exactly on a fake clock, and with real processes."""

import pytest

from tests.support.commands import run, solve
from tests.support.fake_machine import Script, simulate, solves, unit
from tests.support.files import write
from tests.support.solvers import ANSWERS, SAT, portfolio, python, script

THREE = {"a": Script(megabytes=400), "b": Script(megabytes=400), "c": solves(30, megabytes=400)}
SHARES = unit(shares={"a": 5, "b": 1, "c": 3})


@pytest.mark.parametrize("limit", [{"total_memory": 1000}, {"free": 650}], ids=["given", "free"])
def test_under_pressure_the_paused_solver_with_the_least_share_is_ended(limit):
    done = simulate(THREE, SHARES, **limit)
    assert [x.solver for x in done.steps if x.outcome == "memout"] == ["b"]
    assert done.winner == "c"
    (warning,) = done.warnings
    assert warning.startswith("b is ended, because the run has reached its")


def test_with_room_for_all_nobody_is():
    assert simulate(THREE, SHARES, total_memory=1200).warnings == []


def test_of_running_solvers_the_largest_is_ended():
    done = simulate(
        {"a": Script(megabytes=900), "b": solves(5, megabytes=200)}, cores=2, total_memory=1000
    )
    assert done.timeline == [("a", 0, 0.05, "memout"), ("b", 0, 5, "solved")]


def test_the_only_solver_is_ended_only_by_a_limit_that_was_given():
    class Growing(Script):
        megabytes = property(lambda _: next(sizes, 5000), lambda *_: None)

    for limit, status in (({"free": 100}, "SATISFIABLE"), ({"total_memory": 100}, "UNKNOWN")):
        sizes = iter([1, 1])
        assert simulate({"a": Growing(**vars(solves(5)))}, **limit).status == status


def test_real_solvers_share_the_total():
    holds = 'import os, time\nx = b"x" * (150 << 20)\n'
    waits = f"{holds}while os.path.exists(f'/proc/{{open(\"pid\").read()}}'): time.sleep(0.01)\n"
    first = python(f"{holds}open('pid', 'w').write(str(os.getpid())); time.sleep(600)")
    steps = [("first", 2), ("second", 200), ("first", 1, True)]
    done = solve(
        SAT,
        {"first": first, "second": python(waits + ANSWERS)},
        steps,
        flags=["--total-memory", 280],
    )
    assert (done.report["winner"], done.steps["first"]["outcome"]) == ("second", "memout")
    assert "first is ended, because the run has reached its 280 MB" in done.stderr


@pytest.mark.parametrize("dialect", [None, "linear"])
def test_a_solver_is_not_charged_for_the_runner(dialect, patch_python):
    patch_python("import sys; ballast = b'x' * (300 << 20) * ('aspeed-run' in sys.orig_argv[1])")
    rows = "".join(f"+1 x{n} ~x{n + 1} +1 x{n + 2} >= 0 ;\n" for n in range(1, 50_000))
    solver = script("sleep 0.3; echo 's UNSATISFIABLE'; exit 20") | {"dialect": dialect}
    done = run(write("x.opb", rows), "--portfolio", portfolio({"a": solver}), "--memory-limit", 50)
    assert done.steps["a"]["outcome"] == "solved"
    assert 0 < done.steps["a"]["max_rss_mb"] < 50
