"""CP-SAT, from OR-Tools. It can take another solver's solution only when it starts."""

import math
from typing import Any

import numpy as np

# We use the low-level module, because cp_model imports pandas, which takes longer than many
# instances do.
from ortools.sat.python import cp_model_helper as cp

from aspeed_runner.problems.pb.formula import Formula
from aspeed_runner.solvers.program.cpsat_parameters import parameters_for
from aspeed_runner.solvers.program.optimiser_main import LibraryOptions, launch
from aspeed_runner.solvers.program.session import Session

_UNBOUNDED = 2**63 - 1
# With fewer threads than this, CP-SAT would leave out its core-guided and its LP search, so we
# choose the searches. The remaining threads do large neighbourhood search.
_ENOUGH_THREADS, _SEARCHES = 6, ["core", "max_lp", "quick_restart_no_lp"]
_STATUS = cp.CpSolverStatus


class _Listener(cp.SolutionCallback):  # type: ignore[misc]
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def OnSolutionCallback(self) -> None:
        response = self.Response()  # its `solution` is valid only while it is referenced
        self._session.found(np.fromiter(response.solution, bool))


def optimise(session: Session, settings: LibraryOptions) -> bool:
    formula, offset = session.task.linear()
    model = _model_of(formula)
    if formula.objective and (received := session.receive()):
        # The bound allows the hint's own cost, so that neighbourhood search can start from the
        # hint.
        model.objective.domain.extend([-_UNBOUNDED, received.cost - offset])
        model.solution_hint.vars.extend(range(formula.variables))
        values = session.task.for_linear_form(received.values)
        model.solution_hint.values.extend(values.astype(int).tolist())
    solver, listener = cp.SolveWrapper(), _Listener(session)
    solver.set_parameters(_parameters(settings))
    solver.add_solution_callback(listener)
    solver.add_best_bound_callback(lambda bound: session.bounded(math.floor(bound) + offset))
    session.print_in_the_background()
    response = solver.solve(model)
    if response.status == _STATUS.MODEL_INVALID:
        raise SystemExit(f"error: CP-SAT refuses the model: {response.solution_info}")
    if response.status in (_STATUS.OPTIMAL, _STATUS.FEASIBLE):
        is_best = session.found(np.fromiter(response.solution, bool))
        session.bounded(math.floor(response.best_objective_bound) + offset)
        return is_best and bool(response.status == _STATUS.OPTIMAL)
    return bool(response.status == _STATUS.INFEASIBLE) and session.best is None


def _parameters(settings: LibraryOptions) -> Any:
    ours: dict[str, object] = {}
    if 1 < (threads := settings.threads) < _ENOUGH_THREADS:
        ours = {"subsolvers": _SEARCHES, "num_full_subsolvers": min(threads - 1, len(_SEARCHES))}
    return parameters_for(settings.seed, threads, ours | settings.parameters)


def _model_of(formula: Formula) -> Any:
    model = cp.CpModelProto()
    model.parse_text_format("variables {domain: [0, 1]} " * formula.variables)
    (rows, coefficients), degrees, is_equation = formula.constraints
    from_zero = rows._replace(literals=rows.literals - 1)
    highest = np.where(is_equation, degrees, _UNBOUNDED)
    add = model.constraints.add
    for variables, weights, *domain in zip(
        from_zero.lists(), rows.lists(coefficients), degrees.tolist(), highest.tolist(), strict=True
    ):
        linear = add().linear
        linear.vars.extend(variables)
        linear.coeffs.extend(weights)
        linear.domain.extend(domain)
    if formula.objective:
        model.objective.vars.extend((formula.objective.rows.literals - 1).tolist())
        model.objective.coeffs.extend(formula.objective.coefficients.tolist())
    return model


if __name__ == "__main__":
    launch(optimise)
