"""Pausing and the CPU clock, on real processes."""

from pathlib import Path

import pytest

from tests.support.commands import solve
from tests.support.solvers import BURNS, SAT, SAYS_SAT, python, script


def test_a_resumed_solver_is_the_same_process_and_rests_in_between():
    solvers = {
        "a": f"echo $$ >> pids; until [ -e go ]; do sleep 0.01; done; {SAYS_SAT}",
        "b": "until grep -q '^State:.T' /proc/$(cat pids)/status; do :; done; touch go",
    }
    done = solve(SAT, solvers, [("a", 1), ("b", 30), ("a", 30, True)])
    assert [step["outcome"] for step in done.report["steps"]] == ["paused", "unknown", "solved"]
    assert len(Path("pids").read_text().split()) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "each", ["{}", "({} &) | cat", "timeout -s KILL 0.3 sh -c 'while :; do :; done'"]
)
def test_the_cpu_clock_counts_finished_and_killed_descendants(each):
    worker = each.format('"$2" -c "$3" - 0.3').replace("timeout -s", "timeout --foreground -s")
    workers = script(f"for i in $(seq 50); do {worker}; done", python("")["command"][0], BURNS)
    done = solve(SAT, {"a": workers, "b": SAYS_SAT}, [("a", 1), ("b",)], clock="cpu")
    assert done.steps["a"]["outcome"] == "timeout"
    assert 0.6 < done.steps["a"]["cpu_seconds"] < 1.4
