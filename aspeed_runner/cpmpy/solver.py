"""The class that CPMpy calls."""

from __future__ import annotations

from collections.abc import Iterable
from inspect import signature
from time import monotonic
from typing import Any, Self

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.utils import argval, flatlist
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.normalize import toplevel_list

from aspeed_runner import __version__
from aspeed_runner.api.arguments import portfolio_in, require_known
from aspeed_runner.api.running import run
from aspeed_runner.base.errors import AspeedError
from aspeed_runner.cpmpy.booleans import BooleanEncoding
from aspeed_runner.cpmpy.integers import IntegerEncoding
from aspeed_runner.cpmpy.running import Encoding, Query

_OURS_TO_GIVE = {"instance", "problem"}


class CPM_aspeed(SolverInterface):  # type: ignore[misc]
    """The solver "aspeed".

    Keywords of `solve` beyond CPMpy's are options of `aspeed_runner.run`.
    """

    @staticmethod
    def supported() -> bool:
        return True

    @staticmethod
    def version() -> str:
        return __version__

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None) -> None:
        if subsolver is not None:
            raise NotSupportedError("aspeed has no subsolvers; give `solve` a portfolio instead")
        # The constraints as the user has written them, against which solutions are checked.
        self._originals: list[Any] = []
        self._objective: Any = None
        self._is_minimised = True
        self._hints: list[tuple[Any, int]] = []
        self._core: list[Any] = []
        self._booleans, self._integers = BooleanEncoding(), IntegerEncoding()
        # For each encoding, how many constraints it has been given, and which objective.
        self._given: dict[Encoding, tuple[int, Any]] = {}
        super().__init__(name="aspeed", cpm_model=cpm_model)

    def solver_var(self, cpm_var: Any) -> int:
        """Return the literal of a Boolean variable or its negation."""
        return self._booleans.solver_var(cpm_var)

    def transform(self, cpm_expr: Any) -> list[Any]:
        return self._booleans.transform(cpm_expr)

    def add(self, cpm_expr: Any) -> Self:
        get_variables(cpm_expr, collect=self.user_vars)
        self._originals += toplevel_list(cpm_expr)
        return self

    @property
    def native_model(self) -> str:
        """The model as it is solved: FlatZinc if it has integers, and otherwise OPB."""
        return self._encoding(None).text()

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Prefer these values, in place of any earlier hint. No solution needs to have them."""
        pairs = zip(flatlist([cpm_vars]), map(int, flatlist([vals])), strict=True)
        self._hints = [(x, value) for x, value in pairs if x.lb <= value <= x.ub]

    def objective(self, expr: Any, minimize: bool = True) -> None:
        get_variables(expr, collect=self.user_vars)
        self._objective, self._is_minimised = expr, minimize
        self._given = {encoding: (count, None) for encoding, (count, _) in self._given.items()}

    def has_objective(self) -> bool:
        return self._objective is not None

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        """Return whether a solution was found. At the time limit, the variables hold the best one.

        `display` is printed, or called, for each better solution.
        """
        require_known(options, signature(run).parameters.keys() - _OURS_TO_GIVE)
        began, assumed = monotonic(), list(() if assumptions is None else assumptions)
        has_shown = False

        def show() -> None:
            nonlocal has_shown
            has_shown = True
            self.objective_value_ = argval(self._objective) if self.has_objective() else None
            self.print_display(display)

        on_better = show if display is not None and self.has_objective() else None
        query = Query(list(self.user_vars), assumed, self._hints, time_limit, on_better, options)
        encoding = self._encoding(options.get("portfolio"))
        status, self._core = encoding.solve(query)
        if status == ExitStatus.FEASIBLE and self.has_objective() and not encoding.has_costs:
            status = ExitStatus.OPTIMAL
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus, self.cpm_status.solve_time = status, monotonic() - began
        has_solution = status in (ExitStatus.FEASIBLE, ExitStatus.OPTIMAL)
        has_value = has_solution and self.has_objective()
        self.objective_value_ = argval(self._objective) if has_value else None
        if has_solution:
            self._require_solution()
        if has_solution and not has_shown:
            self.print_display(display)
        return has_solution

    def get_core(self) -> list[Any]:
        """Return assumptions that cannot all hold.

        If the model is not all clauses, it returns them all.
        """
        if self.cpm_status.exitstatus != ExitStatus.UNSATISFIABLE:
            raise NotSupportedError("there is a core only after `solve` has shown unsatisfiability")
        return self._core

    def _encoding(self, portfolio: Any) -> Encoding:
        """Return the encoding for the model or the user's portfolio, with all that was added."""
        if given := portfolio_in("portfolio", portfolio):
            is_flatzinc = given.problem == "flatzinc"
        else:
            is_flatzinc = not all(variable.is_bool() for variable in self.user_vars)
        encoding = self._integers if is_flatzinc else self._booleans
        count, objective = self._given.get(encoding, (0, None))
        encoding.add(self._originals[count:])
        if objective is not self._objective:
            encoding.set_objective(self._objective, self._is_minimised)
        self._given[encoding] = len(self._originals), self._objective
        return encoding

    def _require_solution(self) -> None:
        """Check the variables' values against the constraints from before all transformations."""
        for constraint in self._originals:
            try:
                holds = argval(constraint)
            except NotImplementedError:
                # A user's global constraint may be defined only by its decomposition, and the
                # runner has checked the solution against that.
                continue
            if not holds:
                for variable in self.user_vars:
                    variable._value = None
                raise AspeedError(f"the solution that was found violates {constraint}; report this")
