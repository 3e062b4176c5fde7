"""The interface of an encoding, and the run of the instance that it has written."""

from collections.abc import Callable
from io import StringIO
from itertools import chain
from typing import Any, NamedTuple

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import Operator
from cpmpy.solvers.solver_interface import ExitStatus

from aspeed_runner.api.running import run, start
from aspeed_runner.problems.answer import Status

_STATUSES = {
    Status.OPTIMUM: ExitStatus.OPTIMAL,
    Status.SATISFIABLE: ExitStatus.FEASIBLE,
    Status.UNSATISFIABLE: ExitStatus.UNSATISFIABLE,
}


class Query(NamedTuple):
    """One call of `solve`. `hints` are pairs of a variable and a value.

    If given, `on_better` is called whenever the `variables` have been set to a better solution.
    """

    variables: list[Any]
    assumptions: list[Any]
    hints: list[tuple[Any, int]]
    seconds: float | None
    on_better: Callable[[], None] | None
    options: dict[str, Any]


class Encoding:
    """A model in a form that one of our portfolios takes."""

    # Whether solutions can differ in the objective, as far as the encoding shows.
    has_costs = False

    def add(self, constraints: Any) -> None:
        raise NotImplementedError

    def set_objective(self, expression: Any, is_minimised: bool) -> None:
        raise NotImplementedError

    def text(self) -> str:
        raise NotImplementedError

    def solve(self, query: Query) -> tuple[Any, list[Any]]:
        """Set the variables to a solution, or to None. Return CPMpy's status, and a core."""
        raise NotImplementedError


def run_text(
    text: str, problem: str, query: Query, assign: Callable[[Any], None], **options: Any
) -> Any:
    """Solve the instance, `assign` its solution or None, and return CPMpy's status."""
    options = {"problem": problem, "time_limit": query.seconds} | options | query.options
    if query.on_better is None:
        result = run(StringIO(text), **options)
    else:
        with start(StringIO(text), **options) as running:
            shown = None
            for _ in chain(running.events(), [None]):
                if (best := running.best) and best.solution and best.cost not in (None, shown):
                    shown = best.cost
                    assign(best.solution)
                    query.on_better()
            result = running.result()
    status = _STATUSES.get(Status(result.status), ExitStatus.UNKNOWN)
    has_solution = status in (ExitStatus.FEASIBLE, ExitStatus.OPTIMAL)
    assign((result.solution or {}) if has_solution else None)
    return status


def sum_in(linear: Any) -> tuple[list[int], list[Any]]:
    """Return the weights and the variables of a linear expression."""
    if not isinstance(linear, Operator):
        return [1], [linear]
    if linear.name != "wsum":
        return [1, -1] if linear.name == "sub" else [1] * len(linear.args), list(linear.args)
    if not all(weight == int(weight) for weight in linear.args[0]):
        raise NotSupportedError("aspeed needs whole weights; scale the objective")
    return list(map(int, linear.args[0])), list(linear.args[1])
