"""Real tools and harnesses that call a solver."""

import subprocess

import cnfgen
import pytest

from tests.support.answers import lines
from tests.support.files import write
from tests.support.paths import BIN
from tests.support.processes import eventually, survivors
from tests.support.requirements import need
from tests.support.solvers import HANGS, SAT, SAYS_SAT, portfolio


@pytest.mark.parametrize("sameas", ["kissat", "sat4j", "minisat"])
def test_as_the_solver_behind_cnfgen(sameas):
    command = "aspeed-run" + " --second-arg=result" * (sameas == "minisat")
    assert cnfgen.PigeonholePrinciple(5, 4).solve(cmd=command, sameas=sameas) == (False, None)
    formula = cnfgen.PigeonholePrinciple(4, 4)
    satisfiable, model = formula.solve(cmd=command, sameas=sameas)
    assert satisfiable
    assert all(set(clause) & set(model) for clause in formula.clauses())


def test_under_runlim():
    need("runlim")
    write("x", SAT)

    def limited(solvers, limit):
        command = ["runlim", limit, BIN / "aspeed-run", "x", "--portfolio", portfolio(solvers)]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)

    assert lines(limited({"a": SAYS_SAT}, "--real-time-limit=60").stdout, "s") == ["SATISFIABLE"]
    # Only by counting the solver's CPU time can runlim reach this limit.
    done = limited({"a": "while :; do :; done", "b": HANGS}, "--time-limit=2")
    assert "out of time" in done.stderr
    # runlim 1.10 sends SIGKILL 8 ms after SIGTERM, which may be before the status line.
    assert lines(done.stdout, "s") in (["UNKNOWN"], [])
    eventually(lambda: not survivors())
