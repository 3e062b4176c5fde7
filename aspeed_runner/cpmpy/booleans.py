"""A CPMpy model as clauses and linear constraints over Booleans.

Clauses alone go to a `SatSolver`, which keeps what it learns. Anything else is a pseudo-Boolean
instance.
"""

from __future__ import annotations

from collections.abc import Iterator
from io import StringIO
from tempfile import NamedTemporaryFile
from time import monotonic
from typing import Any, NamedTuple

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Comparison
from cpmpy.expressions.variables import NegBoolView, _BoolVarImpl
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.transformations.cse import CSEMap
from cpmpy.transformations.flatten_model import flatten_constraint, flatten_objective
from cpmpy.transformations.int2bool import _encode_lin_expr, int2bool
from cpmpy.transformations.linearize import (
    decompose_linear,
    decompose_linear_objective,
    linearize_constraint,
    linearize_reified_variables,
)
from cpmpy.transformations.negation import push_down_negation
from cpmpy.transformations.normalize import simplify_boolean, toplevel_list
from cpmpy.transformations.reification import only_bv_reifies, only_implies
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from aspeed_runner.api.results import RunResult
from aspeed_runner.api.running import run
from aspeed_runner.api.sat_solver import SatSolver
from aspeed_runner.cpmpy.running import Encoding, Query, run_text, sum_in

Terms = list[tuple[int, int]]
_NATIVE = frozenset({"sum", "wsum", "->", "and", "or"})
# The time limit for finding a solution that has the hinted values.
_HINT_SECONDS = 1.0
_FOR_CLAUSES = {"cores", "memory_limit", "seed"}


class _AtLeast(NamedTuple):
    """The constraint that the terms, pairs of a positive weight and a literal, reach the degree."""

    terms: Terms
    degree: int


class BooleanEncoding(Encoding):
    def __init__(self) -> None:
        self._csemap = CSEMap()
        self._numbers: dict[str, int] = {}
        self._booleans: list[Any] = []
        self._integers: dict[str, Any] = {}
        self._constraints: list[_AtLeast] = []
        self._costs: Terms = []
        self._hints: list[int] = []
        # The incremental solver, and the options that it was made with.
        self._incremental: tuple[SatSolver, dict[str, Any]] | None = None

    def solver_var(self, cpm_var: Any) -> int:
        """Return the literal of a Boolean variable or its negation."""
        if isinstance(cpm_var, NegBoolView):
            return -self.solver_var(~cpm_var)
        if not isinstance(cpm_var, _BoolVarImpl):
            raise NotSupportedError(f"aspeed needs a Boolean variable here, not {cpm_var}")
        if cpm_var.name not in self._numbers:
            self._booleans.append(cpm_var)
            self._numbers[cpm_var.name] = len(self._booleans)
        return self._numbers[cpm_var.name]

    def transform(self, cpm_expr: Any) -> list[Any]:
        known, integers = self._csemap, self._integers
        parts = push_down_negation(no_partial_functions(toplevel_list(cpm_expr)))
        parts = simplify_boolean(decompose_linear(parts, csemap=known))
        parts = flatten_constraint(parts, csemap=known)
        parts = linearize_reified_variables(parts, min_values=2, csemap=known, ivarmap=integers)
        parts = only_implies(only_bv_reifies(parts, csemap=known), csemap=known)
        parts = linearize_constraint(parts, supported=_NATIVE, csemap=known)
        return list(int2bool(parts, integers, csemap=known))

    def add(self, constraints: Any) -> None:
        for each in self.transform(constraints):
            self._constraints += (x for x in self._inequalities(each) if x.degree > 0)

    def set_objective(self, expression: Any, is_minimised: bool) -> None:
        safe, safety = safen_objective(expression)
        linear, decomposed = decompose_linear_objective(safe, csemap=self._csemap)
        flat, flattened = flatten_objective(linear, csemap=self._csemap)
        self.add([safety, decomposed, flattened])
        sign = 1 if is_minimised else -1
        self._costs = [(sign * weight, literal) for weight, literal in self._encoded(flat)]
        self.has_costs = bool(self._costs)

    def text(self) -> str:
        return self._opb([])

    def solve(self, query: Query) -> tuple[Any, list[Any]]:
        for variable in query.variables:  # encodes those that occur in no constraint
            self._encoded(variable)
        literals = list(map(self.solver_var, query.assumptions))
        self._hints = [x for hint in query.hints for x in self._literals_for(*hint)]
        has_only_clauses = all(each.degree == 1 for each in self._constraints)
        if not (has_only_clauses and not self._costs and query.options.keys() <= _FOR_CLAUSES):
            return self._by_constraints(literals, query), query.assumptions
        status, true, core = self._by_clauses(literals, query.seconds, query.options)
        self._assign(true if status == ExitStatus.FEASIBLE else None)
        pairs = zip(query.assumptions, literals, strict=True)
        return status, [assumption for assumption, literal in pairs if literal in core]

    def _inequalities(self, constraint: Any) -> list[_AtLeast]:
        if isinstance(constraint, BoolVal):
            return [] if constraint.value() else [_AtLeast([], 1)]
        if isinstance(constraint, _BoolVarImpl) or constraint.name == "or":
            literals = [constraint] if isinstance(constraint, _BoolVarImpl) else constraint.args
            return [_AtLeast([(1, self.solver_var(each)) for each in literals], 1)]
        if constraint.name == "and":
            return [each for part in constraint.args for each in self._inequalities(part)]
        if constraint.name == "->":
            condition, consequence = constraint.args
            otherwise, parts = -self.solver_var(condition), self._inequalities(consequence)
            return [
                _AtLeast([*x.terms, (x.degree, otherwise)], x.degree) for x in parts if x.degree > 0
            ]
        if not (isinstance(constraint, Comparison) and constraint.name in ("<=", "==", ">=")):
            raise NotSupportedError(f"aspeed cannot take the constraint {constraint}")
        weights, variables = sum_in(constraint.args[0])
        terms = [(int(w), self.solver_var(x)) for w, x in zip(weights, variables, strict=True)]
        signs = {"<=": [-1], "==": [1, -1], ">=": [1]}[constraint.name]
        degree = int(constraint.args[1])
        return [_at_least([(sign * w, x) for w, x in terms], sign * degree) for sign in signs]

    def _encoded(self, linear: Any) -> Terms:
        """Return a linear expression as a weighted sum of literals, up to a constant."""
        weights, variables = sum_in(linear)
        terms, domains, _ = _encode_lin_expr(
            self._integers, variables, weights, "auto", csemap=self._csemap
        )
        if domains:
            self.add(domains)
        return [(int(weight), self.solver_var(each)) for weight, each in terms if weight]

    def _literals_for(self, variable: Any, value: int) -> Iterator[int]:
        """Yield the literals, one for each Boolean of the encoding, that give it this value."""
        if variable.is_bool():
            yield self.solver_var(variable if value else ~variable)
            return
        self._encoded(variable)
        terms, least = self._integers[variable.name].encode_term()
        rest = value - least
        for weight, boolean in sorted(terms, key=lambda term: -term[0]):
            # In the direct encoding, the Boolean for the least value has the weight 0.
            is_true = weight <= rest if weight else value == least
            rest -= weight * is_true
            yield self.solver_var(boolean if is_true else ~boolean)

    def _by_clauses(
        self, assumptions: list[int], seconds: float | None, options: dict[str, Any]
    ) -> tuple[Any, set[int], set[int]]:
        """Solve with the incremental solver. Return the status, the true literals and the core."""
        if self._incremental is None or self._incremental[1] != options:
            self._incremental = SatSolver(**options), options
        solver = self._incremental[0]
        for clause in self._constraints[solver.nof_clauses() :]:
            solver.add_clause([literal for _, literal in clause.terms])
        solver.set_phases(self._hints)
        verdicts = {
            True: ExitStatus.FEASIBLE,
            False: ExitStatus.UNSATISFIABLE,
            None: ExitStatus.UNKNOWN,
        }
        status = verdicts[solver.solve(assumptions, seconds)]
        return status, set(solver.get_model() or ()), set(solver.get_core() or ())

    def _by_constraints(self, assumptions: list[int], query: Query) -> Any:
        seconds, began = query.seconds, monotonic()
        hinted = self._hinted_solution(assumptions, seconds, query.options)
        if hinted and not self._costs:
            self._assign(_true_in(hinted.solution))
            return ExitStatus.FEASIBLE

        def assign(solution: dict[str, bool] | None) -> None:
            self._assign(None if solution is None else _true_in(solution))

        with NamedTemporaryFile("w") as file:
            options: dict[str, Any] = {}
            if hinted and query.options.get("check", True):
                values = hinted.solution.items()
                print("v", *("-" * (not x) + name for name, x in values), file=file, flush=True)
                options["start_from"] = file.name
            left = seconds and max(seconds - (monotonic() - began), seconds / 2)
            return run_text(
                self._opb(assumptions), "pb", query._replace(seconds=left), assign, **options
            )

    def _hinted_solution(
        self, assumptions: list[int], seconds: float | None, options: dict[str, Any]
    ) -> RunResult | None:
        """Look briefly for a solution that has all hinted values."""
        if not self._hints:
            return None
        limit = min(_HINT_SECONDS, seconds / 4) if seconds else _HINT_SECONDS
        instance = StringIO(self._opb([*assumptions, *self._hints]))
        limits = {key: value for key, value in options.items() if key in _FOR_CLAUSES}
        result = run(instance, options.get("portfolio"), time_limit=limit, problem="pb", **limits)
        return result if result.solution else None

    def _opb(self, literals: list[int]) -> str:
        units = (_AtLeast([(1, literal)], 1) for literal in literals)
        lines = [f"{_text_of(x.terms)} >= {x.degree} ;\n" for x in (*self._constraints, *units)]
        header = f"* #variable= {len(self._booleans) or 1} #constraint= {len(lines)}\n"
        goal = f"min: {_text_of(self._costs)} ;\n" if self._costs else ""
        return "".join([header, goal, *lines])

    def _assign(self, true: set[int] | None) -> None:
        for number, variable in enumerate(self._booleans, 1):
            variable._value = None if true is None else number in true
        for encoding in self._integers.values():
            encoding._x._value = None if true is None else int(encoding.decode())


def _true_in(solution: dict[str, bool] | None) -> set[int]:
    return {int(name[1:]) for name, is_true in (solution or {}).items() if is_true}


def _at_least(terms: Terms, degree: int) -> _AtLeast:
    """Return the constraint with positive weights, none above the degree.

    A clause gets degree 1.
    """
    degree -= sum(weight for weight, _ in terms if weight < 0)
    terms = [(min(abs(w), degree), x if w > 0 else -x) for w, x in terms if w]
    if degree > 0 and all(weight == degree for weight, _ in terms):
        return _AtLeast([(1, literal) for _, literal in terms], 1)
    return _AtLeast(terms, degree)


def _text_of(terms: Terms) -> str:
    return " ".join(f"{w:+} {'~' * (x < 0)}x{abs(x)}" for w, x in terms) or "+0 x1"
