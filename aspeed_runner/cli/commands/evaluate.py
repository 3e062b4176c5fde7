"""`aspeed evaluate`."""

from __future__ import annotations

import itertools
import json
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aspeed_runner.cli.commands.next_command import find_solvers_file, plan_command
from aspeed_runner.cli.commands.output import ProgressBar, say, seconds
from aspeed_runner.cli.commands.parameters import (
    AsJson,
    Columns,
    Cutoff,
    FeaturesFile,
    ObjectiveName,
    Resolution,
    Solved,
    TableArgument,
    duration,
)
from aspeed_runner.cli.commands.table_options import TableOptions
from aspeed_runner.errors import AspeedError, suggestion
from aspeed_runner.evaluation.approaches import APPROACHES, BY_FEATURES, FIXED, ONLINE, ORACLE
from aspeed_runner.files import write_atomically
from aspeed_runner.outputs import PAGE, check_outputs

if TYPE_CHECKING:
    from aspeed_runner.runtimes.table import Table

TEXT_WIDTH = 96


def evaluate(
    table_path: TableArgument,
    cutoff: Cutoff = None,
    roles: Columns = None,
    solved: Solved = None,
    objective: ObjectiveName = "solved",
    units: Annotated[
        str | None, typer.Option(metavar="1,2,4", help="Unit counts to compare; else 1.")
    ] = None,
    folds: Annotated[
        int | None, typer.Option(metavar="K", help="Else an ASlib scenario's own, else 10.")
    ] = None,
    train_cutoff: Annotated[
        float | None, duration("Plan as if the training runs had been cut off here.")
    ] = None,
    test: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Train on the whole first table, test on this."),
    ] = None,
    approaches: Annotated[
        str | None, typer.Option(metavar="A,B", help=f"Some of {', '.join(APPROACHES)}.")
    ] = None,
    features: FeaturesFile = None,
    portfolio: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also replay this portfolio.")
    ] = None,
    solvers: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="How to call the solvers, for the recommended command."),
    ] = None,
    alignments: Annotated[
        bool, typer.Option("--alignments", help="Compare each alignment with a random one.")
    ] = False,
    budget: Annotated[float, duration("Wall time for each plan.")] = 10,
    resolution: Resolution = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="For the folds, and for online.")
    ] = 0,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a self-contained report.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Estimate what a portfolio gains on unseen instances."""
    from aspeed_runner.cli.commands.evaluated import page_of, told_of
    from aspeed_runner.evaluation import evaluation as evaluating
    from aspeed_runner.evaluation.quality import evaluate_quality
    from aspeed_runner.evaluation.study import cross_validation, held_out
    from aspeed_runner.evaluation.trials import Trial, cores_needed
    from aspeed_runner.planning.options import PlanObjective, objective_named
    from aspeed_runner.portfolio.reading import load_portfolio
    from aspeed_runner.runtimes.table import with_widths

    check_outputs([(html, PAGE)], inputs=[table_path, test, features, portfolio, solvers])
    if test and folds:
        raise AspeedError("--test replaces cross-validation; leave out --folds")
    given = load_portfolio(portfolio) if portfolio else None
    usual = (*FIXED, *(BY_FEATURES if features else ()), ORACLE)
    shown = _approaches(approaches or ("single-best,oracle" if given else ",".join(usual)))
    reading, goal = TableOptions(cutoff, roles, solved), objective_named(objective)
    is_for_quality = goal == PlanObjective.QUALITY

    def load(path: Path) -> Table:
        table = _load(path, reading, is_for_quality)
        known = find_solvers_file(table.solvers, solvers, table_path).path
        described = load_portfolio(known) if known and known.exists() else None
        table = with_widths(with_widths(table, described), given)
        learnt = [name for name in shown if name in (*BY_FEATURES, ONLINE)]
        learnt += ["--alignments"] * alignments + ["a model"] * bool(given and given.selection)
        if learnt and (is_for_quality or table.widths):
            other = f"the `cores` of {min(table.widths)}" if table.widths else "--objective quality"
            raise AspeedError(f"{learnt[0]} does not go with {other}; leave out one of them")
        if not set(shown) & set(BY_FEATURES) and not (given and given.selection):
            return table
        from aspeed_runner.collection.feature_source import with_features

        described = given if given and given.selection else described
        with ProgressBar() as bar:
            return with_features(table, path, features, described, bar)

    train = load(table_path)
    if test:
        method = f"trained on {table_path.name}, tested on {test.name}"
        study = held_out(train, load(test), method)
    else:
        study = cross_validation(train, folds, seed)
    usual_count = cores_needed(given) if given and given.units else train.units or 1
    counts = _unit_counts(units or str(usual_count))
    if train_cutoff and train_cutoff > train.cutoff:
        raise AspeedError(f"--train-cutoff must not be above the cutoff of {seconds(train.cutoff)}")
    solvers_file = find_solvers_file(train.solvers, solvers, table_path)

    planned = evaluating.approaches_to_plan(shown, alignments)
    first = Trial(counts[0], train_cutoff or train.cutoff, planned, budget, resolution, alignments)
    trials = [replace(first, units=count, seed=seed, objective=goal) for count in counts]
    trials[0] = replace(trials[0], learning_curve=ONLINE in shown)
    curve = evaluating.curve_trials(trials[0], train.cutoff) if html and not is_for_quality else []
    with ProgressBar() as bar:
        total, done = len(trials + curve) * len(study.folds), itertools.count()

        def advance() -> None:
            bar.show("planning folds", next(done), total)

        advance()
        evaluation = (
            evaluate_quality(study, trials, shown, given, advance)
            if is_for_quality
            else evaluating.evaluate(study, trials, curve, shown, given, advance)
        )

    reading = reading._replace(cutoff=train_cutoff or cutoff)
    told = told_of(evaluation)
    command = plan_command(told.best, goal, table_path, reading, resolution, solvers_file, features)
    text = " ".join(filter(None, [told.advice, solvers_file.remark]))
    if html:
        title = (test or table_path).resolve().name
        write_atomically(html, [page_of(evaluation, title, text, command).encode(errors="replace")])
    if as_json:
        chosen = {"approach": told.best.approach, "units": told.best.units, "command": command}
        print(json.dumps(told.fields | {"recommendation": chosen}))
    else:
        advice = textwrap.fill(text, TEXT_WIDTH, break_on_hyphens=False)
        print(*told.paragraphs, f"{advice}\n  {command}", sep="\n\n")


def _load(path: Path, reading: TableOptions, is_for_quality: bool) -> Table:
    from aspeed_runner.runtimes.quality import notes_on_objective, require_solutions

    table = reading.load(path)
    for note in (*table.notes, *notes_on_objective(table, is_for_quality)):
        say(f"{path}: {note}")
    if is_for_quality:
        require_solutions(table)
    elif table.runtimes.min() > table.cutoff:
        cause = f"no solver solves any instance within {seconds(table.cutoff)}"
        remedy = "give --objective quality" if table.solutions else "raise --cutoff"
        raise AspeedError(f"{path}: {cause}; {remedy}")
    return table


def _approaches(text: str) -> list[str]:
    names = list(dict.fromkeys(name.strip().lower() for name in text.split(",")))
    for name in names:
        if name not in APPROACHES:
            raise AspeedError(f"unknown approach {name!r}; {suggestion(name, list(APPROACHES))}")
    return names


def _unit_counts(text: str) -> list[int]:
    from aspeed_runner.planning.options import PlanOptions

    try:
        return sorted({PlanOptions(units=int(word)).units for word in text.split(",")})
    except ValueError:
        raise AspeedError(f"--units needs whole numbers such as 1,2,4, not {text!r}") from None
