"""Reading a whole FlatZinc model."""

import re
from random import Random

import pytest

from aspeed_runner.problems.flatzinc.model.reading import BadFlatZinc, read_model
from aspeed_runner.problems.flatzinc.model.solutions import solution_text, value_of, values_in
from aspeed_runner.problems.flatzinc.model.terms import Unsupported

MODEL = """predicate mine(array [int] of var int: xs, set of int: s);
array [1..2] of int: weights = [2, -0x3];
set of int: odd = {1, 3};
float: unused = 1.5e-3;
var -1..4: x :: output_var;
var {0, 2}: y;
var 0..3: alias = x;
var bool: b :: output_var;
var set of 1..2: s :: output_var;
array [1..3] of var int: all :: output_array([1..3]) = [x, y, 7];
constraint int_lin_le(weights, [x, all[2]], -1) :: domain :: mzn_path("a;b(c)");
constraint set_in_reif(x, odd, b);
constraint array_set_element(x, [1..2, {}], s);
constraint bool_clause([], [b, false]);
solve :: seq_search([int_search(all, first_fail, indomain_min, complete)])
  :: restart_geometric(1.5, 9) maximize all[1];
"""
SOLUTION = [1, 2, 1, 0, 1]


def summary(text):
    model = read_model(text.encode())
    constraints = [(x.name, value_of(x.arguments, SOLUTION)) for x in model.constraints]
    goal = model.sign, value_of(model.objective, SOLUTION), [x.name for x in model.search]
    return constraints, goal, solution_text(model, SOLUTION)


def test_every_form_of_item():
    assert summary(MODEL) == (
        [
            ("set_in", [1, range(4)]),
            ("int_lin_le", [(2, -3), [1, 2], -1]),
            ("set_in_reif", [1, {1, 3}, 1]),
            ("array_set_element", [1, [range(1, 3), set()], {2}]),
            ("bool_clause", [[], [1, 0]]),
        ],
        (-1, 1, ["seq_search", "restart_geometric"]),
        "x = 1;\nb = true;\ns = {2};\nall = array1d(1..3, [1, 2, 7]);\n",
    )


def test_a_printed_solution_is_read_back():
    model = read_model(MODEL.encode())
    assert values_in(model, solution_text(model, SOLUTION).encode()) == dict(enumerate(SOLUTION))


@pytest.mark.parametrize("seed", range(40))
def test_blanks_and_comments_change_nothing(seed):
    random, gaps = Random(seed), ["", "", " ", "\t", "\r\n", " % a; comment (\n"]
    plain = MODEL.replace(' :: mzn_path("a;b(c)")', "")
    spaced = re.sub(
        r"::|\.\.|[][,(){}=:;]", lambda x: random.choice(gaps) + x[0] + random.choice(gaps), plain
    )
    assert summary(spaced) == summary(MODEL)


def test_damage_never_gives_another_exception():
    refused = 0
    for at in range(len(MODEL)):
        try:
            read_model(
                (
                    MODEL[:at] + Random(at).choice(["", "[", ")", "x", ",", "."]) + MODEL[at + 1 :]
                ).encode()
            )
        except (BadFlatZinc, Unsupported):
            refused += 1
    assert refused > len(MODEL) / 3
