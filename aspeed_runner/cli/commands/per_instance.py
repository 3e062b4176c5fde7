"""What `--per-instance` adds to `aspeed plan`: training a model, and saying what came of it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from aspeed_runner.cli.commands.output import printable, say, seconds
from aspeed_runner.planning.plan import resolve
from aspeed_runner.portfolio.model import PROBLEMS, Portfolio, Selection, Solver
from aspeed_runner.problems.features import builtin_set
from aspeed_runner.runtimes.table import Table
from aspeed_runner.selection.model import Model
from aspeed_runner.selection.storage import save_model
from aspeed_runner.selection.training import train
from aspeed_runner.selection.validation import LEAST_INSTANCES, Validator, Verdict, can_validate

_NAMED_FEATURES = 5
_FIXED_ONLY = "so the portfolio has only the fixed schedule"


class Trained(NamedTuple):
    """It has no `model` if features do not pay, and no `verdict` if the table is too small."""

    verdict: Verdict | None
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
    portfolio: Portfolio, trained: Trained, known: Portfolio | None, path: Path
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
        say(f"{cause}; add `{entry}` to the portfolio", "warning")
    _, timing, one_solver = verdict.settings
    return portfolio._replace(
        solvers=portfolio.solvers | solvers,
        problem=portfolio.problem or problem,
        selection=Selection(str(path.parent.resolve() / path.name), *timing, one_solver=one_solver),
    )


def as_object(trained: Trained) -> dict[str, object]:
    verdict, model = trained
    fields: dict[str, object] = {"used": model is not None}
    if verdict:
        steps, timing, one_solver = verdict.settings
        fields |= {"steps": steps, **timing._asdict(), "one_solver": one_solver}
        fields |= {"par10": verdict.par10, "fixed_par10": verdict.fixed_par10}
        fields |= {"error": verdict.error, "informative": verdict.informative}
    if model:
        fields |= {"feature_set": model.feature_set, "importance": model.importance_by_name()}
    return fields


def summary(trained: Trained) -> str:
    verdict, model = trained
    if verdict is None:
        needs = f"two solvers and {LEAST_INSTANCES} solvable instances"
        return f"Features do not pay without {needs},\n{_FIXED_ONLY}."
    ours, fixed, error = (
        seconds(float(f"{each:.3g}"))
        for each in (verdict.par10, verdict.fixed_par10, verdict.error)
    )
    figures = (
        f"In cross-validation, PAR10 on the solvable instances is {ours} with features\n"
        f"and {fixed} without, give or take {error}."
    )
    if model is None:
        why = "gain too little" if verdict.informative else "do not tell which solver is better"
        return f"{figures}\nFeatures do not pay here: they {why},\n{_FIXED_ONLY}."
    steps, timing, one_solver = verdict.settings
    which = f", from the steps {', '.join(map(printable, steps))}" if len(steps) > 1 else ""
    gets = "one solver for each unit" if one_solver else "its own schedule"
    names = list(model.importance_by_name())[:_NAMED_FEATURES]
    return (
        f"{figures}\n"
        f"After {seconds(timing.presolve)} of the schedule above, an instance gets {gets}.\n"
        f"That takes {len(model.features)} features of the set {model.feature_set}{which}.\n"
        f"These matter most: {', '.join(map(printable, names))}."
    )
