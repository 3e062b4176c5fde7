"""Nothing of a step outlives it."""

import pytest

from tests.support.commands import solve
from tests.support.processes import leftovers, survivors
from tests.support.requirements import two_cores
from tests.support.solvers import HANGS, SAT, SAYS_SAT

AFTER_LOSER = f"until [ -e ready ]; do sleep 0.01; done; {SAYS_SAT}"


@two_cores
@pytest.mark.parametrize(
    "loser",
    [
        "sleep 600 & touch ready; wait",
        "(setsid sleep 600 &); touch ready; sleep 600",
        "trap '' TERM; touch ready; while :; do :; done",
        "touch ready; kill -STOP $$",
        "touch ready; while :; do (sleep 600 &); sleep 0.01; done",
    ],
)
def test_losers_are_gone_when_we_exit(loser):
    done = solve(SAT, {"loser": loser, "winner": AFTER_LOSER})
    assert done.returncode == 10
    assert done.steps["loser"]["outcome"] == "killed"
    assert not survivors()
    assert not leftovers()


@pytest.mark.parametrize("prefix", ["", "setsid"])
def test_a_backgrounded_solver_ends_with_its_step(prefix):
    waits = "until [ -s pid ]; do :; done"
    solvers = {
        "detaches": f"{prefix} sh -c 'echo $$ > pid; exec sleep 600' & {waits}",
        "looks": f"[ -e /proc/$(cat pid) ] && exit 3; {SAYS_SAT}",
    }
    done = solve(SAT, solvers, [("detaches", 300), ("looks",)])
    assert done.report["winner"] == "looks"
    assert done.steps["detaches"]["outcome"] == "unknown"


@two_cores
def test_ending_one_step_spares_the_detached_helper_of_another():
    helper = "(setsid sh -c 'touch ready; until [ -e go ]; do sleep 0.01; done; touch helped' &)"
    solvers = {
        "helped": f"{helper}; until [ -e helped ]; do sleep 0.01; done; {SAYS_SAT}",
        "short": "until [ -e ready ]; do sleep 0.01; done",
        "later": f"touch go; {HANGS}",
    }
    done = solve(SAT, solvers, [("helped",)], [("short", 30), ("later",)], cutoff=60)
    assert done.report["winner"] == "helped"
