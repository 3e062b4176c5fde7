"""`--conflict`, whose answers are checked by brute force."""

import re
from itertools import product
from random import Random

import pytest

from aspeed_runner.problems.minizinc.switches import Switches
from tests.support.commands import run
from tests.support.files import write
from tests.support.requirements import need, seeds
from tests.support.solvers import portfolio, preset


def conflict_of(*files, flags=()):
    need("minizinc", "fzn-gecode")
    own = portfolio(preset("gecode"), problem="minizinc")
    done = run(*files, "--conflict", "-q", "--portfolio", own, *flags)
    assert done.stdout.endswith("=====UNSATISFIABLE=====\n") and done.returncode == 0, done.stderr
    return [line[2:].strip() for line in done.stdout.splitlines()[:-1]]


@pytest.mark.parametrize("seed", seeds(quick=2, total=20))
def test_the_set_has_no_solution_and_each_smaller_one_has(seed):
    """Equations between variables and repeated constraints are what flattening would drop."""
    random, constraints = Random(seed), []

    def can_hold(chosen):
        candidates = (
            dict(zip("xyz", each, strict=True)) for each in product(range(1, 4), repeat=3)
        )
        return any(all(eval(text, values) for text in chosen) for values in candidates)

    while can_hold(constraints):
        left, right = random.sample(["x", "y", "z", "2", "x + y", "y * z"], 2)
        constraints.append(f"{left} {random.choice(['==', '==', '!=', '<', '<='])} {right}")
    lines = ["var 1..3: x; var 1..3: y; var 1..3: z;", *(f"constraint {x};" for x in constraints)]
    _, *places = conflict_of(write("m.mzn", "\n".join([*lines, "solve maximize x;"])))
    found = [constraints[int(place.removeprefix("m.mzn:")) - 2] for place in places]
    assert not can_hold(found)
    assert all(can_hold(found[:at] + found[at + 1 :]) for at in range(len(found)))


def test_names_files_lines_and_loop_variables_are_told():
    write(
        "parts/rules.mzn",
        "% Nobody works twice.\nconstraint forall(p in P)(\n  sum(x[p, ..]) <= 1);",
    )
    model = """include "parts/rules.mzn"; enum P = {Ann, 'B o'}; int: days;
        array[P, 1..days] of var 0..1: x;
        constraint :: "cover; all" forall(d in 1..days where d > 1)(
          sum(x[.., d]) >= 1 /\\ x['B o', d] = 0);
        solve :: int_search(x, input_order, indomain_min) minimize sum(x);
        output ["constraint \\(x); done"];"""
    assert conflict_of(write("m.mzn", model), write("d.dzn", "days = 3;")) == [
        "These 5 constraints cannot hold together. Without any one, the rest can.",
        *(f'"cover; all" (m.mzn:4) with d = {d}' for d in (2, 2, 3, 3)),
        "parts/rules.mzn:3 with p = Ann",
    ]


def test_a_constraint_that_is_false_on_its_own():
    model = "var 1..3: x; array[1..2] of var 1..2: a;\nconstraint forall(v in a)(v > 0);\n"
    model += "constraint forall([x > i | i in 1..3]);"
    assert conflict_of(write("m.mzn", model)) == [
        "This constraint cannot hold.",
        "m.mzn:3 with i = 3",
    ]


def test_declarations_may_be_the_cause():
    (line,) = conflict_of(write("m.mzn", "var 1..3: x; var 7..9: y = x + 1; constraint x > 1;"))
    assert line.startswith("The declarations")


def test_at_the_time_limit_it_has_the_smallest_set_so_far():
    model = "array[1..200] of var 1..199: x; constraint forall(i in 2..200)(x[i - 1] < x[i]);"
    model += "array[1..200] of var bool: b; constraint forall(i in 1..200)(b[i]);"
    heading, *places = conflict_of(write("m.mzn", model), flags=["-t", 3])
    assert heading.endswith("The set may not be minimal.") and 199 <= len(places) < 399


def test_a_model_with_a_solution_is_solved_as_usual():
    need("minizinc", "fzn-gecode")
    done = run(write("m.mzn", "var 1..3: x; solve maximize x;"), "--conflict", "-q")
    assert done.stdout.endswith("x = 3;\n----------\n==========\n")


def test_it_is_only_for_minizinc_on_this_machine():
    assert "needs a MiniZinc model" in run(write("x.cnf", "p cnf 1 1\n1 0\n"), "--conflict").stderr
    assert "does not go with --socket" in run("m.mzn", "--conflict", "--socket", "s").stderr


@pytest.mark.parametrize(
    ("expression", "parts"),
    [
        (r"a /\ (b /\ c)", ["a", "b", "c"]),
        (r"a /\ b \/ c", [r"a /\ b \/ c"]),
        (r"a -> b /\ c", [r"a -> b /\ c"]),
        (r"let { var int: y; } in a /\ b", [r"let { var int: y; } in a /\ b"]),
        (r"if a then b /\ c endif /\ not d", [r"if a then b /\ c endif", "not d"]),
        (r"forall(i in S)(a) \/ b", [r"forall(i in S)(a) \/ b"]),
        (r"forall(i in S)(forall(j in T)(a) /\ b) % c /\ d", ["a", "b"]),
        (r"exists(i in S)(a /\ b)", [r"exists(i in S)(a /\ b)"]),
        (r'f("\(g("a;)")) /\\") /\ b', [r'f("\(g("a;)")) /\\")', "b"]),
    ],
)
def test_only_conjunctions_are_cut_apart(expression, parts):
    text = Switches().switched(f"constraint {expression}\n;".encode(), "m.mzn").decode()
    assert re.findall(r'(?:"|endif)\) then \((.*?)\) else true endif', text) == parts
