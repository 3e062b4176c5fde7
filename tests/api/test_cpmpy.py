"""The solver for CPMpy, beside its default one."""

import random

import cpmpy as cp
import pytest
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.tools.explain import mss_grow, mus

from aspeed_runner import AspeedError
from aspeed_runner.cpmpy import CPM_aspeed
from tests.support.processes import eventually
from tests.support.python_programs import output_of
from tests.support.requirements import need, seeds
from tests.support.solvers import portfolio, preset


def random_model(seed):
    chance = random.Random(seed)
    x, b = cp.intvar(-2, 4, shape=4), cp.boolvar(shape=3)
    wide = cp.intvar(-60, 90)

    def term():
        i, j = chance.sample(range(4), 2)
        terms = [x[i], x[i] - 2 * x[j], cp.max(x[i], x[j]), abs(x[i]), x[i] * b[j % 3], wide - x[i]]
        return chance.choice([*terms, cp.Element([3, -1, 2], x[j]), cp.sum(b) + x[i], x[i] * x[j]])

    def constraint(depth):
        left, right, flag = term(), chance.choice([term(), 0, 1, 2]), chance.choice(list(b))
        simple = [left <= right, left == right, left != right, left > right, flag, ~flag]
        simple += [cp.AllDifferent(x[:3]), cp.Table(x[2:], [[0, 1], [3, -2], [2, 2]])]
        if not depth or chance.random() < 0.5:
            return chance.choice(simple)
        one, other = constraint(depth - 1), constraint(depth - 1)
        return chance.choice([one | other, one.implies(other), one == other, ~one, one ^ other])

    model = cp.Model([constraint(2) for _ in range(chance.randint(1, 5))])
    if seed % 3:
        (model.minimize if seed % 2 else model.maximize)(term() + 3 * term() + 7)
    return model


@pytest.mark.parametrize("seed", seeds(quick=8, total=80))
def test_random_models_have_the_default_solvers_answers(seed):
    model = random_model(seed)

    def outcome(solver):
        is_solved = model.solve(solver=solver)
        value = model.objective_value() if is_solved and model.has_objective() else None
        return is_solved, value, model.status().exitstatus

    expected, found = outcome("ortools"), outcome("aspeed")
    assert found == expected
    assert not found[0] or all(each.value() for each in model.constraints)


def test_one_import_is_enough():
    code = """
        import cpmpy as cp, aspeed_runner.cpmpy
        items = cp.boolvar(shape=4)
        model = cp.Model(cp.sum([3, 4, 5, 6] * items) <= 10, maximize=cp.sum([2, 5, 6, 7] * items))
        print(model.solve(solver="aspeed", time_limit=60), model.objective_value(), items.value())
    """
    assert output_of(code) == "True 12 [False  True False  True]\n"


def test_all_solutions_are_counted():
    rows, flags = cp.intvar(0, 4, shape=5), cp.boolvar(shape=4)
    diagonals = [cp.AllDifferent([q + sign * i for i, q in enumerate(rows)]) for sign in (0, 1, -1)]
    for model in (cp.Model(diagonals), cp.Model(cp.any(flags), flags[0].implies(flags[1]))):
        assert model.solveAll(solver="aspeed") == model.solveAll() > 5


def test_it_is_incremental_and_has_cores():
    a, b, c = cp.boolvar(shape=3)
    solver = cp.SolverLookup.get("aspeed", cp.Model(~a | ~b))

    def core():
        assert not solver.solve(assumptions=[c, a, b])
        return [x.name for x in solver.get_core()]

    # On a busy machine the portfolio may answer first, and its core is all assumptions.
    eventually(lambda: core() == [a.name, b.name])
    assert a.value() is None
    solver += a
    assert solver.solve() and (a.value(), b.value()) == (True, False)
    x = cp.intvar(0, 9)
    assert sorted(map(str, mus([x > 5, x != 7, x < 3], solver="aspeed"))) == [
        f"{x} < 3",
        f"{x} > 5",
    ]


def test_degenerate_models():
    x = cp.intvar(3, 3)
    assert cp.Model().solve(solver="aspeed")
    assert not cp.Model(cp.BoolVal(False), minimize=cp.boolvar()).solve(solver="aspeed")
    constant = cp.Model(minimize=x)
    assert constant.solve(solver="aspeed")
    assert (x.value(), constant.status().exitstatus) == (3, ExitStatus.OPTIMAL)


def test_at_the_time_limit_it_has_the_best_solution():
    x = cp.boolvar()
    finds_one = portfolio({"a": "echo o 1; echo v x1; exec sleep 600"}, problem="pb")
    solver = CPM_aspeed(cp.Model(minimize=x))
    assert solver.solve(time_limit=2, portfolio=finds_one)
    assert (solver.objective_value(), solver.status().exitstatus) == (1, ExitStatus.FEASIBLE)
    with pytest.raises(AspeedError, match="cores must be"):
        solver.solve(cores=0)


@pytest.mark.parametrize("is_linear", [False, True])
def test_hints_are_taken_where_they_can_be_and_never_constrain(is_linear):
    flags, number = cp.boolvar(shape=4), cp.intvar(0, 9)
    model = cp.Model(cp.sum(flags * [2, 3, 4, 5]) + number >= 7 if is_linear else cp.any(flags))
    solver = CPM_aspeed(model + (number != 3))
    for values in ([0, 1, 0, 1, 8], [1, 0, 1, 0, 2]):
        solver.solution_hint([*flags, number], values)
        assert solver.solve()
        assert [*flags.value(), number.value()] == values
    solver.solution_hint([*flags, number], [0, 0, 0, 0, 3])
    assert solver.solve() and number.value() != 3


def test_a_satisfiable_subset_is_grown():
    x = cp.intvar(1, 4)
    assert len(mss_grow([x > 2, x >= 2, x != 4, x > 4], solver="aspeed")) == 3


def test_display_sees_better_and_better_solutions():
    x, seen = cp.intvar(0, 20, shape=3), []
    model = cp.Model(cp.AllDifferent(x), maximize=cp.sum(x))
    assert CPM_aspeed(model).solve(display=lambda: seen.append(sum(x.value())))
    assert (seen[-1], seen) == (57, sorted(set(seen)))


def test_a_solution_is_checked_against_the_constraints_as_written():
    x = cp.intvar(0, 3, shape=2)
    solver = CPM_aspeed(cp.Model(x[0] >= 0, x[1] >= 0))
    solver._integers.add = lambda _: None  # as if a transformation had lost the constraints
    solver += x[0] + x[1] == 7
    with pytest.raises(AspeedError, match="violates"):
        solver.solve()


def test_a_global_constraint_may_be_defined_by_its_decomposition_alone():
    class Ascending(cp.expressions.globalconstraints.GlobalConstraint):
        def decompose(self):
            return [self.args[0] < self.args[1]], []

    x = cp.intvar(1, 2, shape=2)
    assert cp.Model(Ascending("ascending", tuple(x))).solve(solver="aspeed")
    assert x.value().tolist() == [1, 2]


def integer_models():
    x, sizes = cp.intvar(0, 3, shape=3), cp.intvar(0, 2, shape=3)
    ends, present = cp.intvar(0, 4, shape=3), cp.boolvar(shape=3)
    moves = [("a", 0, "a"), ("a", 2, "b"), ("b", 1, "a"), ("b", 3, "b")]
    constraints = [
        cp.Circuit(x),
        cp.Inverse(x, sizes),
        cp.Regular(x, moves, "a", ["b"]),
        cp.Table(x, [[1, 2, 3], [3, 2, 1]]),
        cp.NoOverlap(x, [1, 2, 1], ends),
        cp.NoOverlap(x, sizes),
        cp.NoOverlap(x, sizes - 1),
        cp.NoOverlapOptional(x, [2, 2, 1], ends, is_present=present),
        cp.Cumulative(x, sizes, ends, [1, 2, 2], 3),
        cp.CumulativeOptional(x, [2, 2, 3], ends, sizes, 2, is_present=present),
        (x[0] - 4) // (sizes[0] - 1) + x[1] % (sizes[1] - 2) + x[2] ** 2 == cp.min(ends),
    ]
    variables = [*x, *sizes, *ends, *present]
    for at, constraint in enumerate(constraints):
        weights = [random.Random(at * 99 + i).randint(-4, 6) for i in range(len(variables))]
        yield cp.Model(
            constraint, maximize=cp.sum(w * v for w, v in zip(weights, variables, strict=True))
        )


@pytest.mark.parametrize("solver", ["cpsat", pytest.param("gecode", marks=pytest.mark.slow)])
@pytest.mark.parametrize("at", range(11))
def test_global_constraints_have_the_default_solvers_optima(at, solver):
    need("fzn-gecode")
    model = list(integer_models())[at]
    assert model.solve(solver="ortools")
    expected = model.objective_value()
    assert model.solve(solver="aspeed", portfolio=portfolio(preset(solver), problem="flatzinc"))
    assert (model.objective_value(), model.status().exitstatus) == (expected, ExitStatus.OPTIMAL)


def test_integers_stay_integers_unless_the_portfolio_is_for_pb():
    starts = cp.intvar(0, 10**6, shape=2)
    assert "aspeed_disjunctive" in CPM_aspeed(cp.Model(cp.NoOverlap(starts, [5, 7]))).native_model
    x = cp.intvar(0, 5)
    solver = CPM_aspeed(cp.Model(x != 5, maximize=x))
    assert solver.solve(portfolio=portfolio(preset("clasp"), problem="pb")) and x.value() == 4
