"""Our library of global constraints: against MiniZinc's own, and decomposed for other solvers."""

import re
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from aspeed_runner.problems.flatzinc.model.decomposition import decomposed
from tests.support.files import write
from tests.support.flatzinc import GLOBALS, OneConstraint, printed_solutions
from tests.support.paths import ROOT
from tests.support.requirements import need, use_current_minizinc

CONFIGURATION = ROOT / "configs/minizinc-cpsat/cpsat.msc"
TASKS = "array[2..4] of var {}0..2: s; array[2..4] of var 0..2: d; constraint d[4] = 1;"
BOXES = "array[1..2] of var 0..1: x; array[1..2] of var {}..2: w;"
MODELS = {
    "all_different": "array[0..2] of var 1..4: x; constraint all_different(x);",
    "cumulative": TASKS.format("")
    + "var 0..3: b; constraint cumulative(s, d, array1d(2..4, [1, d[2], 2]), b);",
    "cumulative-optional": TASKS.format("opt ")
    + "constraint cumulative(s, d, array1d(2..4, [1, 1, 2]), 2);",
    **{
        f"{name}-{opt}": TASKS.format(opt) + f"constraint {name}(s, d);"
        for name in ("disjunctive", "disjunctive_strict")
        for opt in ("", "opt ")
    },
    "diffn": BOXES.format(0) + "var 0..1: y; constraint diffn(x, [0, y], w, [2, w[1]]);",
    "diffn-nonstrict": BOXES.format(0) + "constraint diffn_nonstrict(x, [0, 1], w, [2, w[1]]);",
    "circuit": "array[0..3] of var 0..3: x; constraint circuit(x);",
    "subcircuit": "array[2..5] of var 2..5: x; constraint subcircuit(x);",
    "table": "array[1..2] of var 0..3: x; constraint table(x, [| 1, 2 | 3, 0 | 1, 2 | 4, 1 |]);",
    "table-bool": "array[1..2] of var bool: x; constraint table(x, [|true,false|false,false|]);",
    "regular": "array[3..6] of var 0..2: x; constraint regular(x, 2, 2, [|1,2|1,0|], 1, {2});",
    "inverse": "array[0..2] of var 0..9: f; array[5..7] of var 0..9: g; constraint inverse(f, g);",
    "maximum": "array[1..3] of var 0..2: x; constraint max(x) - min(x) = 1;",
}


def output_of(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def solutions_in(output):
    return set(re.sub(r"(?m)^%.*\n", "", output).split("----------\n")[:-1])


@pytest.mark.parametrize("version", ["Debian's", pytest.param("current", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", MODELS)
def test_a_global_is_kept_and_has_the_solutions_of_minizincs_decomposition(
    name, version, monkeypatch
):
    need("minizinc", "fzn-gecode")
    model = write("m.mzn", f'include "globals.mzn"; {MODELS[name]}')
    expected = solutions_in(output_of("minizinc", "--solver", "gecode", "-G", "std", "-a", model))
    ours = ["--solver", CONFIGURATION, "--fzn-cmd", sys.executable, "--fzn", "m.fzn"]
    adapter = "-m aspeed_runner.adapters.flatzinc_cpsat"
    if version == "current":
        # That build can start no program, so the solutions are counted from its FlatZinc.
        use_current_minizinc(monkeypatch)
        library = ["-I", ROOT / "configs", "-G", CONFIGURATION.parent]
        output_of("minizinc", "-c", "--solver", "chuffed", *library, model, "--fzn", "m.fzn")
        found = output_of(sys.executable, *adapter.split(), "-a", "m.fzn")
        assert "==========" in found and (
            len(solutions_in(found)) == len(expected) or "opt" in MODELS[name]
        )
    else:
        assert (
            solutions_in(output_of("minizinc", *ours, "--fzn-flags", adapter, "-a", model))
            == expected
        )
    kept = "array_int_maximum" if name == "maximum" else "aspeed_"
    assert expected and f"constraint {kept}" in Path("m.fzn").read_text()


def test_boxes_of_negative_size_are_left_to_the_decomposition():
    need("minizinc", "fzn-gecode")
    model = write(
        "m.mzn", f'include "diffn.mzn"; {BOXES.format(-1)} constraint diffn(x, x, w, [1, 1]);'
    )
    ours = ["--solver", CONFIGURATION, "--fzn-cmd", sys.executable]
    found = output_of(
        "minizinc", *ours, "--fzn-flags", "-m aspeed_runner.adapters.flatzinc_cpsat", "-a", model
    )
    assert "-1" in found
    assert solutions_in(found) == solutions_in(output_of("minizinc", "-G", "std", "-a", model))


@pytest.mark.parametrize("rounds", [15, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("name", "kinds"), GLOBALS.items())
def test_a_decomposition_has_exactly_the_solutions_and_each_once(name, kinds, rounds):
    need("fzn-gecode")
    for seed in range(rounds):
        case = OneConstraint(name, kinds, Random(f"{name} {rounds} {seed}"))
        standard = b"".join(decomposed(case.text().encode()))
        found = printed_solutions(output_of("fzn-gecode", "-a", write("x.fzn", standard)))
        assert b"aspeed" not in standard
        assert (set(found), len(found)) == (case.solutions(), len(case.solutions())), case.text()
