"""FlatZinc with real solvers, and through MiniZinc."""

import math
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import aspeed, finish, run, solve, start
from tests.support.files import write
from tests.support.paths import EXAMPLES
from tests.support.requirements import need
from tests.support.solvers import HANGS, portfolio, preset, script


@pytest.mark.parametrize(
    ("goal", "ending"),
    [
        ("minimize y", "x = 5;\n----------\n==========\n"),
        ("maximize y", "x = 1;\n----------\n==========\n"),
        (
            ":: int_search(a, input_order, indomain_min, complete) maximize a[1]",
            "x = 5;\n----------\n==========\n",
        ),
        ("maximize f", "----------\n==========\n"),
        ("satisfy", ";\n----------\n"),
    ],
)
def test_flatzinc(goal, ending):
    need("fzn-gecode")
    model = "var 1..5: x :: output_var;\nvar 0..9: y; % hidden; really\n"
    model += "array [1..2] of var int: a = [x,y];\n"
    model += "var 1.5..1.5: f;\n" * (goal == "maximize f")
    done = run(write("x", f"{model}constraint int_lin_eq([1,1],[x,y],6);\nsolve {goal};\n"), "-q")
    assert done.returncode == 0
    assert done.stdout.endswith(ending)
    assert "objective" not in done.stdout


@pytest.mark.slow
def test_through_minizinc():
    need("minizinc", "fzn-gecode")
    aspeed("minizinc", "-o", "aspeed.msc")
    write("m.mzn", "var 1..10: x; var 1..10: y; constraint x + y <= 12; solve maximize x * y;")

    def minizinc(*flags):
        command = ["minizinc", "--solver", "./aspeed.msc", "m.mzn", *flags]
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=120
        ).stdout

    assert minizinc("-t", "60000", "-p", "2", "-r", "3").endswith(
        "x = 6;\ny = 6;\n----------\n==========\n"
    )
    path = portfolio({"a": script(f'echo "$2" > seconds; {HANGS}', "{seconds}")})
    assert "=====UNKNOWN=====" in minizinc("-t", "3000", "--portfolio", str(path))
    assert int(Path("seconds").read_text()) <= 3


def gecode(*arguments):
    return subprocess.run(["fzn-gecode", *arguments], capture_output=True, text=True).stdout


def through_minizinc(model, *flags, solver="./aspeed.msc"):
    command = ["minizinc", "--solver", solver, write("m.mzn", model), *flags]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def test_the_search_is_the_bare_solvers():
    need("minizinc", "fzn-gecode")
    model = "var set of 1..14: s; constraint card(s) = 6; solve maximize sum(i in s)(i * 5 mod 7);"
    through_minizinc(model, "-c", solver="gecode")
    solve(Path("m.fzn").read_text(), {"a": 'fzn-gecode -a -s "$1" | tee ours'})
    nodes = re.search(r"nodes=\d+", gecode("-a", "-s", "m.fzn"))[0]
    assert re.search(r"nodes=\d+", Path("ours").read_text())[0] == nodes


@pytest.mark.parametrize(
    ("declarations", "goal", "cost"),
    [
        ("var 1e0..4e0: c; constraint int2float(a, c);", "maximize c", -4),
        ("int: k = 7;", "minimize k", 7),
        ("", "minimize -2", -2),
        ("array [1..2] of var int: v = [a, 9];", "maximize v[2]", -9),
        ("array [1..2] of var int: v :: output_array([1..2]) = [5, a];", "minimize v[2]", 1),
        ("array [1..2] of var 2..3: v;", "maximize v[2]", -3),
    ],
)
def test_each_form_of_objective(declarations, goal, cost):
    need("fzn-gecode")
    done = solve(f"var 1..4: a :: output_var;\n{declarations}\nsolve {goal};", preset("gecode"))
    assert done.report["status"] == "OPTIMUM FOUND"
    assert done.report["cost"] == [cost]
    assert ("v = " in done.stdout) == ("output_array" in declarations)


@pytest.mark.parametrize(
    "model",
    [
        "var -3..3: x; var 0..4: y; constraint pow(x, y) = -27; solve satisfy;",
        "var -2..9: x; var 0..3: y; var int: z :: add_to_output = pow(x, y); solve minimize z;",
        "var 2..9: x; constraint pow(x, 3) = 64; solve satisfy;",
        "var 1..3: i; constraint [0.5, 2.5, 1.5][i] >= 2.0; solve satisfy;",
        "var 1.0..1.0: f; var 1..2: i; constraint [f, 3.0][i] <= 2.0; solve satisfy;",
    ],
)
def test_constraints_that_gecode_lacks_are_solved_as_with_its_own_library(model):
    need("minizinc", "fzn-gecode")
    aspeed("minizinc", "-o", "aspeed.msc")
    assert through_minizinc(model).endswith(through_minizinc(model, solver="gecode"))


def test_our_power_is_right_for_every_small_base_and_exponent():
    need("minizinc", "fzn-gecode")
    model = (
        "var -3..3: x; var -3..4: y; var -99..99: z; constraint int_pow(x, y, z); solve satisfy;"
    )
    aspeed("minizinc", "-o", "aspeed.msc")
    through_minizinc(model, "-c")
    numbers = list(map(int, re.findall(r"= (-?\d+);", gecode("-a", "m.fzn"))))
    found = sorted(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))
    pairs = [(x, y) for x in range(-3, 4) for y in range(-3, 5) if x or y >= 0]
    assert found == [(x, y, int(x**y)) for x, y in pairs]


@pytest.mark.parametrize("flags", ["-f", "-a", "-p 0", "-r -1", f"-r {2**64 - 1}", "-t 0"])
def test_the_flags_that_gecode_takes(flags):
    need("fzn-gecode")
    done = finish(start("fzn-aspeed", *flags.split(), EXAMPLES / "knapsack.fzn"))
    assert done.stdout.endswith("==========\n")


@pytest.mark.parametrize("name", ["m.mzn", "m.fzn"])
@pytest.mark.parametrize("goal", ["satisfy", "maximize x + 1"])
def test_a_model_that_is_not_flattened_gets_a_hint(name, goal):
    done = run(
        write(name, f"var 1..4: x;\nconstraint x * x > 5;\nsolve {goal};\n"), "--problem=flatzinc"
    )
    assert done.returncode == 1
    assert f"{name}:2: this is not FlatZinc; give --problem minizinc for a model" in done.stderr


@pytest.mark.parametrize("function", [math.sinh, math.cosh, math.tanh])
def test_hyperbolic_functions(function):
    need("minizinc", "fzn-gecode")
    aspeed("minizinc", "-o", "aspeed.msc")
    model = f"var 0.0..2.0: x; constraint {function.__name__}(x) = {function(0.7)}; solve satisfy;"
    assert float(re.match(r"x = (.*);", through_minizinc(model))[1]) == pytest.approx(0.7)
