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
from aspeed_runner.cli.commands.output import ProgressBar, columns, printable, say, seconds
from aspeed_runner.cli.commands.parameters import (
    AsJson,
    Columns,
    Cutoff,
    FeaturesFile,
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
    from aspeed_runner.evaluation.evaluation import Evaluation
    from aspeed_runner.evaluation.scores import Score
    from aspeed_runner.runtimes.table import Table

TEXT_WIDTH = 96


def evaluate(
    table_path: TableArgument,
    cutoff: Cutoff = None,
    roles: Columns = None,
    solved: Solved = None,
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
    from aspeed_runner.evaluation import evaluation as evaluating
    from aspeed_runner.evaluation.advice import advice, recommended
    from aspeed_runner.evaluation.study import cross_validation, held_out
    from aspeed_runner.evaluation.trials import Trial
    from aspeed_runner.portfolio.reading import load_portfolio

    check_outputs([(html, PAGE)], inputs=[table_path, test, features, portfolio, solvers])
    if test and folds:
        raise AspeedError("--test replaces cross-validation; leave out --folds")
    given = load_portfolio(portfolio) if portfolio else None
    usual = (*FIXED, *(BY_FEATURES if features else ()), ORACLE)
    shown = _approaches(approaches or ("single-best,oracle" if given else ",".join(usual)))
    reading = TableOptions(cutoff, roles, solved)

    def load(path: Path) -> Table:
        table = _load(path, reading)
        if not set(shown) & set(BY_FEATURES) and not (given and given.selection):
            return table
        from aspeed_runner.collection.feature_source import with_features

        known = find_solvers_file(table.solvers, solvers, table_path).path
        described = load_portfolio(known) if known and known.exists() else None
        described = given if given and given.selection else described
        with ProgressBar() as bar:
            return with_features(table, path, features, described, bar)

    train = load(table_path)
    if test:
        method = f"trained on {table_path.name}, tested on {test.name}"
        study = held_out(train, load(test), method)
    else:
        study = cross_validation(train, folds, seed)
    counts = _unit_counts(units or str((given and len(given.units)) or train.units or 1))
    if train_cutoff and train_cutoff > train.cutoff:
        raise AspeedError(f"--train-cutoff must not be above the cutoff of {seconds(train.cutoff)}")
    solvers_file = find_solvers_file(train.solvers, solvers, table_path)

    planned = evaluating.approaches_to_plan(shown, alignments)
    first = Trial(counts[0], train_cutoff or train.cutoff, planned, budget, resolution, alignments)
    trials = [replace(first, units=count, seed=seed) for count in counts]
    trials[0] = replace(trials[0], learning_curve=ONLINE in shown)
    curve = evaluating.curve_trials(trials[0], train.cutoff) if html else []
    with ProgressBar() as bar:
        total, done = len(trials + curve) * len(study.folds), itertools.count()

        def advance() -> None:
            bar.show("planning folds", next(done), total)

        advance()
        evaluation = evaluating.evaluate(study, trials, curve, shown, given, advance)

    best = recommended(evaluation)
    reading = reading._replace(cutoff=train_cutoff or cutoff)
    command = plan_command(best, table_path, reading, resolution, solvers_file, features)
    text = " ".join(filter(None, [advice(evaluation), solvers_file.remark]))
    if html:
        from aspeed_runner.evaluation.report import page

        title = (test or table_path).resolve().name
        write_atomically(html, [page(evaluation, title, text, command).encode(errors="replace")])
    if as_json:
        print(json.dumps(_as_object(evaluation, best, command)))
    else:
        print(_summary(evaluation, text, command))


def _load(path: Path, reading: TableOptions) -> Table:
    table = reading.load(path)
    for note in table.notes:
        say(f"{path}: {note}")
    if table.runtimes.min() > table.cutoff:
        raise AspeedError(
            f"{path}: no solver solves any instance within {seconds(table.cutoff)}; raise --cutoff"
        )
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


def _as_object(evaluation: Evaluation, best: Score, command: str) -> dict[str, object]:
    return {
        "results": [vars(score) for score in evaluation.scores],
        "alignments": [vars(score) for score in evaluation.alignments],
        "learning_curve": [vars(point) for point in evaluation.learning_curve],
        "method": evaluation.study.method,
        "single_best": evaluation.single_best_solver(),
        "recommendation": {"approach": best.approach, "units": best.units, "command": command},
    }


def _summary(evaluation: Evaluation, advice: str, command: str) -> str:
    from aspeed_runner.evaluation import tables

    scores = tables.score_table(evaluation)
    single_best = printable(tables.describe_single_best(evaluation))
    parts = [
        f"{tables.describe_study(evaluation)}\n{single_best}",
        columns(scores, "<".ljust(len(scores[0]), ">")),
        columns(tables.definitions(evaluation).items(), "<<"),
    ]
    if evaluation.alignments:
        parts.append(columns(tables.alignment_table(evaluation), "<>>>"))
    parts.append(f"{textwrap.fill(advice, TEXT_WIDTH, break_on_hyphens=False)}\n  {command}")
    return "\n\n".join(parts)
