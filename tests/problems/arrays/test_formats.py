"""Reading and writing OPB and WCNF as arrays, against plain Python."""

import os
import random
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aspeed_runner import AspeedError
from aspeed_runner.problems.arrays import numbers, rows
from aspeed_runner.problems.arrays.text import fields, joined, signed
from aspeed_runner.problems.maxsat import wcnf
from aspeed_runner.problems.pb import opb, writing
from aspeed_runner.problems.pb.linear import as_inequalities
from aspeed_runner.problems.source import Source
from tests.support.commands import solve
from tests.support.files import write
from tests.support.optimising import random_opb, random_wcnf
from tests.support.requirements import two_cores

SEEDS, BITS = st.integers(0, 10**6), st.sampled_from([0, 0, 40, 56])
SPELLINGS = [("", ""), ("\n", "\r\n"), (" ", " \t"), (" ", "\n"), ("\n", " "), (" ", "\xa0")]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    """So that tiny files cross the borders of blocks."""
    monkeypatch.setattr(numbers, "_BLOCK_BYTES", 60)
    monkeypatch.setattr(rows, "_PIECE", 7)


def source_of(text):
    fd = os.open(write("x", text), os.O_RDONLY)
    source = Source(fd, "x", mkdtemp(dir="."))
    os.close(fd)
    return source


def respelt(text, spelling):
    """Below the header, which must stay a line."""
    cut = text.index("\n") + 1 if text[0] in "*p" else 0
    return text[:cut] + text[cut:].replace(*spelling)


def assignments(count=8):
    return [np.array([each >> bit & 1 for bit in range(count)], bool) for each in range(2**count)]


def opb_costs(formula, extend=lambda values: values):
    return {
        writing.model_lines(values)[2:-1].decode(): formula.cost(extend(values)) or 0
        for values in assignments()
        if formula.first_violated(extend(values)) is None
    }


@given(st.lists(st.integers(-(10**30), 10**30) | st.integers(-11, 11) | st.integers(0, 2**33)))
def test_numbers_are_written_as_python_does(values):
    text = joined(fields(signed(rows.exact(values)), b" "))
    assert text.decode() == "".join(f"{each} " for each in values)


@given(st.text("0129+- \nx", max_size=24))
def test_numbers_are_read_as_python_does_or_not_at_all(text):
    try:
        expected = [int(word) for word in text.split()]
    except ValueError:
        expected = None
    found = numbers.parse_integers(text.encode())
    is_too_long = expected and max(map(abs, expected)) >= 10**18
    assert (found if found is None else found.tolist()) == (None if is_too_long else expected)


@settings(max_examples=30)
@given(SEEDS, BITS | st.just(70), st.sampled_from([*SPELLINGS, ("+", "+ "), (" x", "*x")]))
def test_opb_keeps_its_solutions_and_costs_when_read_and_written(seed, bits, spelling):
    case = random_opb(random.Random(seed), bits)
    formula = opb.read_opb(source_of(respelt(case.text, spelling))).formula
    again = opb.read_opb(source_of(b"".join(writing.written(formula))))
    assert opb_costs(formula) == case.costs
    assert opb_costs(again.formula) == case.costs
    assert again.warnings == ()


@settings(max_examples=20)
@given(SEEDS, BITS)
def test_the_linear_form_has_only_plain_inequalities(seed, bits):
    formula = opb.read_opb(source_of(random_opb(random.Random(seed), bits).text)).formula
    text = b"".join(writing.written(as_inequalities(formula))).decode()
    for line in text.splitlines()[1:]:
        variables = [word for word in line.split() if "x" in word]
        assert (
            len(set(variables)) == len(variables) == line.count("+") + line.split(">")[0].count("-")
        )
        assert "~" not in line
        assert " = " not in line


@settings(max_examples=30)
@given(SEEDS, BITS, st.sampled_from(SPELLINGS), st.booleans())
def test_wcnf_keeps_its_solutions_and_costs_when_read_and_written(seed, bits, spelling, old):
    case = random_wcnf(random.Random(seed), bits)
    formula = wcnf.read_wcnf(source_of(respelt(case.text, spelling))).formula
    again = wcnf.read_wcnf(source_of(b"".join(wcnf.written(formula, old))))
    for each in (formula, again.formula):
        falsified = {
            "".join(map(str, values.astype(int))): each.falsified(
                np.append(values, False)[: each.variables]
            )
            for values in assignments()
        }
        costs = {
            k: each.weights[x].sum() for k, x in falsified.items() if not x[each.is_hard].any()
        }
        assert costs == case.costs
    assert again.warnings == ()


@pytest.mark.parametrize(
    ("read", "good", "bad", "message"),
    [
        (opb.read_opb, "+1 x1 +2 x2 >= 1 ;\n", "+1 x1 + >= 1 ;", "`\\+` is neither"),
        (opb.read_opb, "* note; more\n", "+1 ~5 >= 1 ;", "`~5` is neither"),
        (
            opb.read_opb,
            "+1 x1 >= 1 ;\n",
            "min: +1 x1 ; min: +1 x2 ;",
            "there is a second objective",
        ),
        (opb.read_opb, "+1 x1 >= 1 ;\n", "+1 x1 >= 1", "the last statement has no closing"),
        (wcnf.read_wcnf, "h 1 2 0\n", "3 1 h 0", "`h` is not a literal"),
        (wcnf.read_wcnf, "c 0\n", "-999999999 1 0", "`-999999999` is not a weight"),
        (wcnf.read_wcnf, "5 1 2 0\n", "3 1 2", "the last clause has no closing 0"),
    ],
)
def test_an_error_names_its_line_in_any_block(read, good, bad, message):
    with pytest.raises(AspeedError, match=f"x:41: {message}"):
        read(source_of(good * 40 + bad + "\n"))


@pytest.mark.parametrize(
    ("text", "is_as_it_is"),
    [
        ("c mine\nh 1 2 0\n3 -1 0\n", True),
        ("p wcnf 2 2 9\n9 1 2 0\n3 -1 0\n", True),
        ("p wcnf 2 2 3\n3 1 2 0\n2 -1 0\n2 -2 0\n", False),
        ("h 1 2 0 3 -1 0\n", False),
        ("* #variable= 1 #constraint= 1 #equal= 0 intsize= 2\n* mine\n+1 x1 >= 1 ;\n", True),
        ("* #variable= 1 #constraint= 1 #equal= 0 intsize= 2\n+1 x1 <= 1 ;\n", False),
    ],
)
def test_a_file_that_follows_its_format_is_passed_on_as_it_is(text, is_as_it_is):
    solve(text, {"a": 'cp "$1" got'})
    assert (Path("got").read_text() == text) == is_as_it_is


def test_a_failed_conversion_is_the_runners_error_and_not_a_missing_solver(patch_python):
    patch_python("from aspeed_runner.problems.pb import instance as i; i.as_inequalities = None")
    step = solve("+1 x1 >= 1 ;\n", {"clasp": {"preset": "clasp"}}).steps["clasp"]
    assert step["outcome"] == "error"
    assert "its input could not be written" in step["message"]


@two_cores
def test_a_solver_does_not_wait_for_anothers_conversion(patch_python):
    stall = "import time; from aspeed_runner.problems.pb import instance as i\n"
    patch_python(stall + "i.as_inequalities = lambda _: time.sleep(600)")
    solvers = {"converts": {"preset": "clasp"}, "quick": "echo s SATISFIABLE; echo v x1; exit 10"}
    assert solve("+1 x1 >= 1 ;\n", solvers).report["winner"] == "quick"
