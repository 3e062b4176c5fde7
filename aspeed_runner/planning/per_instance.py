"""Training a model that gives each instance its own schedule, and adding it to a portfolio."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from aspeed_runner.planning.plan import resolve
from aspeed_runner.portfolio.model import PROBLEMS, Portfolio, Selection, Solver
from aspeed_runner.problems.features import builtin_set
from aspeed_runner.progress import Progress
from aspeed_runner.runtimes.table import Table
from aspeed_runner.selection.model import Model
from aspeed_runner.selection.storage import save_model
from aspeed_runner.selection.training import train
from aspeed_runner.selection.validation import Validation, Validator, can_validate


class Trained(NamedTuple):
    """It has no `model` if features do not pay, and no `verdict` if the table is too small."""

    verdict: Validation | None
    model: Model | None


def train_for(
    table: Table, units: int, one_solver: bool, has_time: Callable[[], object]
) -> Trained:
    if not can_validate(table):
        return Trained(None, None)
    verdict = Validator(table, units).verdict(one_solver, has_time)
    is_used = verdict.pays or one_solver
    return Trained(verdict, train(table, verdict.settings.steps) if is_used else None)


def with_model(
    portfolio: Portfolio, trained: Trained, known: Portfolio | None, path: Path, progress: Progress
) -> Portfolio:
    """Writes the model to the path. Any of its solvers may be chosen, so the portfolio gets all."""
    verdict, model = trained
    if not (verdict and model):
        return portfolio
    save_model(model, path)
    solvers = {name: resolve(name, known) or Solver(command=(name,)) for name in model.solvers}
    problem = next((x for x in PROBLEMS if builtin_set(x) == model.feature_set), None)
    if not (problem or portfolio.features):
        name, _, version = model.feature_set.rpartition("-")
        entry = f"features: {{name: {name}, version: {version}, command: [...]}}"
        cause = "nothing computes these features for a new instance, so it gets the fixed schedule"
        progress.say(f"{cause}; add `{entry}` to the portfolio", "warning")
    _, timing, one_solver = verdict.settings
    return portfolio._replace(
        solvers=portfolio.solvers | solvers,
        problem=portfolio.problem or problem,
        selection=Selection(str(path.parent.resolve() / path.name), *timing, one_solver=one_solver),
    )
