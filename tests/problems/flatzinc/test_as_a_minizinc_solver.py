"""`fzn-aspeed`'s enumeration and statistics, also through minizinc-python."""

from pathlib import Path

import pytest

from tests.support.commands import aspeed, finish, start
from tests.support.files import write
from tests.support.python_programs import output_of
from tests.support.requirements import need
from tests.support.solvers import portfolio, preset

THREE = """var 1..3: x :: output_var;
var 1..3: y :: output_var;
var bool: hidden;
constraint aspeed_all_different([x, y, 3]);
solve satisfy;
"""


def printed(text, *flags):
    done = finish(start("fzn-aspeed", *flags, write("x.fzn", text)))
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("solver", [None, "cpsat", "gecode"])
def test_all_solutions_come_once_and_are_closed_by_the_marker(solver):
    need("fzn-gecode")
    own = ["--portfolio", portfolio(preset(solver), problem="flatzinc")] if solver else []
    *solutions, end = printed(THREE, "-a", *own).split("----------\n")
    assert (sorted(solutions), end) == (["x = 1;\ny = 2;\n", "x = 2;\ny = 1;\n"], "==========\n")
    assert printed(THREE.replace("1..3", "1..1"), "-a", *own) == "=====UNSATISFIABLE=====\n"
    some = printed(THREE.replace("1..3", "1..9"), "-n", 5, *own)
    assert some.count("----------") == 5 and "=====" not in some


def test_an_enumeration_that_is_cut_short_is_not_called_complete():
    endless = printed(THREE.replace("1..3", "1..99999"), "-a", "-t", 1500)
    assert endless.endswith("----------\n") and "=====" not in endless


def test_a_count_must_be_a_number():
    assert "-n needs a whole number" in finish(start("fzn-aspeed", "-n", "x", "x.fzn")).stderr


def test_minizinc_python_gets_statistics_the_bound_and_all_solutions(monkeypatch):
    need("minizinc", "fzn-gecode")
    Path("solvers").mkdir()
    aspeed("minizinc", "-o", "solvers/aspeed.msc")
    monkeypatch.setenv("MZN_SOLVER_PATH", str(Path("solvers").absolute()))
    code = """
        import minizinc
        def solved(goal, **options):
            model = minizinc.Model()
            model.add_string('include "globals.mzn"; array[1..3] of var 1..3: x;')
            model.add_string(f"constraint all_different(x); {goal}")
            return minizinc.Instance(minizinc.Solver.lookup("aspeed"), model).solve(**options)
        best = solved("solve maximize 2 * x[1] + x[2];")
        print(best.status, best.objective, best.statistics["objectiveBound"], best["x"])
        every = solved("solve satisfy;", all_solutions=True)
        print(every.status, len(every), "solveTime" in every.statistics)
    """
    assert output_of(code) == "OPTIMAL_SOLUTION 8 8 [3, 2, 1]\nALL_SOLUTIONS 6 True\n"
