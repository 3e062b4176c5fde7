"""Each problem's solution in Python's own types."""

import io
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import aspeed_runner as aspeed
from aspeed_runner.problems.flatzinc.data import data_in
from aspeed_runner.problems.smt.values import values_in
from tests.support.files import write
from tests.support.requirements import need, use_current_minizinc
from tests.support.solvers import portfolio, preset

MODEL = """
enum Colour = {Red, Green};
var Colour: e; var 1..9: x; var set of 1..5: s; array[Colour, 1..2] of var bool: b;
array[1..2, 1..1, 1..2] of var 3..3: cube;
constraint e = Green /\\ s = {1, 2, 3, 5} /\\ forall(c in Colour, i in 1..2)(b[c, i] = (i = 2));
solve maximize x;
"""
SCRIPT = """(set-logic QF_LIRA) (declare-const n Int) (declare-const |a b| Real)
(declare-const p Bool) (assert (and (= n (- 3)) (= (* 3.0 |a b|) (- 1.0)) p)) (check-sat)"""


def solved(text, problem, **options):
    return aspeed.run(io.StringIO(text), problem=problem, **options)


def test_pb_has_a_value_for_each_name_and_a_cost_to_minimise():
    result = solved("max: +2 x1 +3 x2 ;\n-1 x1 -1 x2 >= -1 ;\n", "pb")
    assert (result.solution, result.cost, result.lower_bound) == ({"x1": False, "x2": True}, -3, -3)
    result = solved("+1 left +1 ~right >= 2 ;\n", "pb")
    assert (result.solution, result.cost) == ({"left": True, "right": False}, None)


def test_asp_has_atoms_and_a_cost_for_each_level():
    result = solved('p("a b"). 1 {q(1..2)} 1. :~ q(X). [X@2] :~ q(1). [7@1]', "asp")
    assert (sorted(result.solution), result.cost) == (['p("a b")', "q(1)"], (1, 7))
    assert solved("a. :- a.", "asp").solution is None


def test_qbf_has_its_witness():
    need("depqbf")
    assert solved("p cnf 2 2\ne 1 0\na 2 0\n-1 2 0\n-1 -2 0\n", "qbf").solution == [-1]


def test_flatzinc_has_its_outputs():
    need("fzn-gecode")
    text = """var 1..4: e :: output_var; var bool: p :: output_var = true;
    var set of 2..3: s :: output_var = 2..3;
    array [1..4] of var int: grid :: output_array([1..2, 0..1]) = [1, e, -3, 4];
    solve maximize e;"""
    result = solved(text, "flatzinc")
    assert result.solution == {"e": 4, "p": True, "s": {2, 3}, "grid": [[1, 4], [-3, 4]]}
    assert result.solution["p"] is True


@pytest.mark.parametrize("is_current", [False, True])
@pytest.mark.parametrize("output", ["", 'output ["x is \\(x)"];'])
def test_minizinc_has_its_variables_whatever_it_prints(output, is_current, monkeypatch):
    use_current_minizinc(monkeypatch) if is_current else need("minizinc", "fzn-gecode")
    solver = {"preset": "minizinc", "args": ["--solver", "chuffed" if is_current else "gecode"]}
    result = aspeed.run(
        write("m.mzn", MODEL + output), portfolio({"a": solver}, problem="minizinc")
    )
    assert (result.cost, result.solution) == (
        -9,
        {"e": "Green", "x": 9, "s": {1, 2, 3, 5}, "b": [[False, True]] * 2, "cube": [[[3, 3]]] * 2},
    )
    assert not output or result.output.endswith("x is 9\n----------\n==========\n")


@pytest.mark.parametrize("solver", ["z3", "cvc5", "yices"])
def test_smt_has_what_its_script_asks_for(solver):
    own = portfolio(preset(solver), problem="smt")
    asks = "(set-option :produce-models true)" + SCRIPT
    expected = {"n": -3, "a b": Fraction(-1, 3), "p": True}
    assert solved(asks + "(get-model)", "smt", portfolio=own).solution == expected
    assert solved(asks + "(get-value (n))", "smt", portfolio=own).solution == {"n": -3}
    assert solved(SCRIPT, "smt", portfolio=own).solution is None


def test_other_forms_of_smt_values():
    text = b'((a #x1f) (b #b101) (c (_ bv7 8)) (d "x""\\u{e9}") (e (as @u U)) (f 2.50))(error "x")'
    expected = {"a": 31, "b": 5, "c": 7, "d": 'x"é', "e": "(as @u U)", "f": {"fraction": [5, 2]}}
    assert values_in(text) == expected


def test_other_forms_of_data():
    text = b'% a = 1;\nr = (a: 1.5, b: <>); t = (1, "x;");'
    text += b"i = [0: 4, 1: 5]; u = 1..2 union {7}; v = ?!;"
    assert data_in(text) == {
        "r": {"a": 1.5, "b": None},
        "t": [1, "x;"],
        "i": [4, 5],
        "u": {"set": [[1, 2], 7]},
        "v": "?!",
    }


@given(st.lists(st.sampled_from([*'()[]{}|:,;="-/_ 01ax', "..", "array2d", "define-fun", "union"])))
def test_no_text_makes_a_reader_fail(pieces):
    text = "".join(pieces).encode()
    assert isinstance(values_in(b"((a " + text), dict)
    assert isinstance(data_in(b"a = " + text + b";"), dict)
