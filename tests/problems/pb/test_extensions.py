"""WBO, `max:`, and variables that have names."""

import operator
import random
import tempfile
from itertools import product

import numpy as np
import pytest

from aspeed_runner import AspeedError
from aspeed_runner.problems.arrays import numbers
from aspeed_runner.problems.pb.opb import read_opb
from aspeed_runner.problems.source import Source
from tests.support.answers import lines
from tests.support.commands import run, solve
from tests.support.files import write
from tests.support.requirements import seeds
from tests.support.solvers import preset

RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq}
NAMINGS = [
    ["x1", "x2", "x3", "x4"],
    ["x0", "x1", "x2", "x3"],
    ["x2", "minimum", "y[1]", "soft_x1"],
]


def read(text):
    with tempfile.TemporaryDirectory() as scratch, open(write("x", text)) as file:
        return read_opb(Source(file.fileno(), "x", scratch))


def random_case(chance, bits=0):
    """Its text, the value of each solution by its true variables, and whether more is better."""
    names, kind = chance.choice(NAMINGS), chance.choice(["wbo", "wbo", "max", "min"])

    def terms():
        def literal():
            return chance.choice(["", "~"]) + chance.choice(names)

        lengths = chance.choices([1, 1, 1, 2], k=chance.randint(1, 4))
        return [(chance.randint(-3, 3) << bits, [literal() for _ in range(x)]) for x in lengths]

    def text(sum_):
        return " ".join(f"{factor:+} {' '.join(literals)}" for factor, literals in sum_)

    def value(sum_, true):
        return sum(c for c, xs in sum_ if all((x.lstrip("~") in true) != (x[0] == "~") for x in xs))

    weights = [chance.randint(0, 5) << bits for _ in range(4)] if kind == "wbo" else []
    rules = [
        (x, terms(), chance.choice(list(RELATIONS)), chance.randint(-2, 2) << bits)
        for x in [None, *weights]
    ]
    chance.shuffle(rules)
    objective, top = terms(), chance.choice([None, None, chance.randint(0, 9) << bits])
    body = (
        f"soft: {'' if top is None else top} ;\n" if weights else f"{kind}: {text(objective)} ;\n"
    )
    body += f"{text([(1, [name]) for name in names])} >= 0 ;\n"
    for weight, sum_, relation, degree in rules:
        body += f"{'' if weight is None else [weight]} {text(sum_)} {relation} {degree} ;\n"
    values = {}
    for choice in product((False, True), repeat=len(names)):
        true = frozenset(name for name, is_true in zip(names, choice, strict=True) if is_true)
        broken = [
            x for x, sum_, rel, degree in rules if not RELATIONS[rel](value(sum_, true), degree)
        ]
        if None not in broken and not (weights and top is not None and sum(broken) >= top):
            values[true] = sum(broken) if weights else value(objective, true)
    return body, values, kind == "max"


@pytest.mark.parametrize("seed", range(150))
def test_the_formula_has_the_files_solutions_at_their_costs(seed, monkeypatch):
    monkeypatch.setattr(numbers, "_BLOCK_BYTES", 1 + seed % 3 * 500)
    text, expected, maximises = random_case(random.Random(seed), bits=[0, 0, 59, 70][seed % 4])
    opb = read(text)
    names, found = [name.decode() for name in opb.names] or NAMINGS[0], {}
    for values in map(np.array, product((False, True), repeat=opb.formula.variables)):
        if opb.formula.first_violated(values) is None:
            true = frozenset(name for name, is_true in zip(names, values, strict=False) if is_true)
            cost = opb.formula.cost(values)
            found[true] = min(cost, found.get(true, cost))
    assert {true: -cost if maximises else cost for true, cost in found.items()} == expected


@pytest.mark.parametrize("seed", seeds(quick=8, total=40))
def test_real_solvers_answer_in_the_files_own_names_and_sense(seed):
    text, values, maximises = random_case(random.Random(seed))
    done = solve(
        text, preset(["clasp", "scip", "cpsat", "exact"][seed % 4]), flags=["--problem", "pb"]
    )
    assert done.returncode == (30 if values else 20), done.stderr
    if values:
        words = " ".join(lines(done.stdout, "v")).split()
        assert len(words) == 4
        best = (max if maximises else min)(values.values())
        assert values[frozenset(x for x in words if x[0] != "-")] == best
        assert int(lines(done.stdout, "o")[-1]) == best


def test_a_constraint_that_holds_costs_nothing_whatever_the_solver_says():
    text = "soft: ;\n[2] +1 x1 >= 1 ;\n[3] -1 x1 >= 0 ;\n"
    done = solve(text, {"lazy": "echo o 5; echo v x1 x2 x3; echo s SATISFIABLE"})
    assert (lines(done.stdout, "o"), lines(done.stdout, "v")) == (["3"], ["x1"])


@pytest.mark.parametrize(
    ("text", "cost", "models"),
    [
        (
            "soft: 9 ;\n[7] +1 x1 >= 1 ;\n[4] +1 ~x1 >= 1 ;\n",
            ["4"],
            ["x1"],
        ),
        (
            "min: +3 x0 +5 x1 ;\n+2 x1 +2 x0 >= 2 ;\n",
            ["3"],
            ["x0 -x1"],
        ),
        ("* #variable= 2 #constraint= 1\n+1 on_1 -1 off_2 >= 1 ;\n", [], ["on_1 -off_2"]),
    ],
)
def test_extensions_are_recognised_without_a_suffix(text, cost, models):
    done = run(write("unnamed", text))
    assert lines(done.stdout, "o")[-1:] == cost
    assert lines(done.stdout, "v")[0] in models


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("soft: 3 ;\n\n[-1] +1 x1 >= 1 ;\n", "x:3: a weight must be a whole number"),
        ("soft: many ;\n", "x:1: a top cost must be"),
        ("soft: ;\nsoft: 2 ;\n", "x:2: there is a second `soft:`"),
        ("[2] min: +1 x1 ;\n", "x:1: a weight must stand before a constraint"),
        ("min: +1 x1 ;\n[2] +1 x1 >= 1 ;\n", "both an objective and soft constraints"),
        ("max: +1 x1 ;\nmin: +1 x1 ;\n", "x:2: there is a second objective"),
        ("* comment\n+1 a >= 1 ;\nb >= 1 ;\n", "x:3: b has no coefficient; write \\+1 b"),
        ("+1 a >= 1 ;\n+1e5 b >= 1 ;\n", "x:2: `e5` is neither"),
        ("soft: ;\n[1] +1 a >= 1\n", "x:2: the last statement has no closing"),
    ],
)
def test_faults_are_named_with_their_line(text, message):
    with pytest.raises(AspeedError, match=message):
        read(text)
