"""Each constraint's translation against brute force, and each meaning against Gecode."""

import subprocess
from random import Random

import pytest
from ortools.sat.python import cp_model_helper as cp

from aspeed_runner.adapters.flatzinc_cpsat.translation import translate
from aspeed_runner.problems.flatzinc.model.reading import read_model
from aspeed_runner.problems.flatzinc.model.semantics import _MEANINGS
from aspeed_runner.problems.flatzinc.model.solutions import value_of
from aspeed_runner.solvers.program.cpsat_parameters import parameters_for
from tests.support.files import write
from tests.support.flatzinc import GLOBALS, SIGNATURES, OneConstraint, printed_solutions
from tests.support.requirements import need


class Collector(cp.SolutionCallback):
    def __init__(self):
        super().__init__()
        self.solutions = []

    def OnSolutionCallback(self):
        response = self.Response()
        self.solutions.append(list(response.solution))


def solutions_of(text, enumerates=True):
    """The values of the outputs in each of CP-SAT's solutions."""
    model, solver, collector = read_model(text.encode()), cp.SolveWrapper(), Collector()
    solver.set_parameters(parameters_for(0, 1, {"enumerate_all_solutions": str(enumerates)}))
    solver.add_solution_callback(collector)
    response = solver.solve(translate(model))
    assert response.status != cp.CpSolverStatus.MODEL_INVALID, (text, response.solution_info)
    return [tuple(value_of(x.term, each) for x in model.outputs) for each in collector.solutions]


@pytest.mark.parametrize("rounds", [4, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("name", "kinds"), SIGNATURES)
def test_cp_sat_finds_exactly_the_solutions_and_each_once(name, kinds, rounds):
    for seed in range(rounds * (5 if name in GLOBALS else 1)):
        case = OneConstraint(name, kinds, Random(f"{name} {rounds} {seed}"))
        found, expected = solutions_of(case.text()), case.solutions()
        assert (set(found), len(found)) == (expected, len(expected)), case.text()
        # Presolve does much more if it need not keep all solutions.
        first = solutions_of(case.text(), enumerates=False)
        assert set(first) <= expected and bool(first) == bool(expected), case.text()


def test_every_constraint_with_a_meaning_is_tested():
    aliases = {"all_different_int", "fzn_all_different_int"}
    untested = _MEANINGS.keys() - {name for name, _ in SIGNATURES} - aliases
    assert all(name.startswith("bool_lin_") for name in untested)  # they share int_lin's code


@pytest.mark.parametrize(
    ("base", "exponent", "powers"),
    [
        ("2..2", "30..31", [2**30]),
        ("-1..-1", "1000..1001", [-1, 1]),
        ("0..2", "70..70", [0, 1]),
        ("-2..1", "-3..-3", [-1, 0, 1]),
        ("46340..46342", "2..2", [46340**2]),
    ],
)
def test_powers_at_the_edge_of_the_range(base, exponent, powers):
    text = f"var {base}: x; var {exponent}: y; var int: z :: output_var;"
    found = solutions_of(f"{text} constraint int_pow(x, y, z); solve satisfy;")
    assert sorted(z for (z,) in found) == powers


# Gecode lacks these, or differs from the specification: on negative exponents, the order of sets,
# and a half-reified clause with a true constant.
_NOT_GECODES = ("aspeed", "int_pow", "set_le", "set_lt", "bool_clause_imp")


@pytest.mark.slow
def test_the_meanings_are_gecodes():
    need("fzn-gecode")
    compared = set()
    for name, kinds in (each for each in SIGNATURES if not each[0].startswith(_NOT_GECODES)):
        for seed in range(6):
            case = OneConstraint(name, kinds, Random(f"{name} {seed}"))
            command = ["fzn-gecode", "-a", write("x.fzn", case.text())]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode == 0 and case.domains and "[]" not in case.text():
                assert set(printed_solutions(done.stdout)) == case.solutions(), case.text()
                compared.add(name)
    assert len(compared) > 90


@pytest.mark.parametrize(
    "text",
    [
        "var 0..2: r; constraint aspeed_cumulative([true, true], [3, 2], [2, 3], [r, 3], 3);",
        "var 0..3: a; var {0,1,3}: b; var {-1,1,2}: c; var 0..3: d; var 1..2: e;"
        "constraint aspeed_inverse([a, b, c], 0, [1, d, e], 0);",
    ],
)
def test_solutions_that_cp_sats_own_constraint_loses_are_found(text):
    assert len(solutions_of(f"{text} solve satisfy;")) == 1
