"""`aspeed features`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from aspeed_runner.cli.commands.output import progress_bar, say
from aspeed_runner.cli.commands.parameters import MemoryLimit, duration, problem_named
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.job import Job
from aspeed_runner.files import write_atomically
from aspeed_runner.outputs import FEATURES, check_outputs
from aspeed_runner.portfolio.model import Portfolio

if TYPE_CHECKING:
    from aspeed_runner.runtimes.features import FeatureTable

DEFAULT_SECONDS = 60
_MOST_WARNINGS = 10


class Computed(NamedTuple):
    """`instances` are those that could be read."""

    instances: list[str]
    features: FeatureTable


def features(
    places: Annotated[
        list[str],
        typer.Argument(metavar="INSTANCE_OR_FOLDER...", help="Folders are searched recursively."),
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The CSV; else it is printed."),
    ] = None,
    solvers: Annotated[
        Path | None,
        typer.Option(
            "--solvers",
            "--portfolio",
            metavar="FILE",
            help="A portfolio file, for its problem and its feature command.",
        ),
    ] = None,
    problem: Annotated[
        str | None, typer.Option(metavar="NAME", help="Else it is told from each instance.")
    ] = None,
    time_limit: Annotated[
        float, duration("For each instance.", "-t", "--time-limit")
    ] = DEFAULT_SECONDS,
    memory_limit: MemoryLimit = None,
) -> None:
    """Compute the features of instances, for `plan --per-instance`."""
    from aspeed_runner.collection.instances import find_instances, named
    from aspeed_runner.portfolio.reading import load_portfolio
    from aspeed_runner.runtimes.feature_csv import features_as_csv

    check_outputs([(output, FEATURES)], inputs=[solvers, *places])
    portfolio = load_portfolio(solvers) if solvers else Portfolio({})
    if problem:
        portfolio = portfolio._replace(problem=problem_named(problem))
    ours = [str(path) for path in (output, solvers) if path]
    found, passed_over = find_instances(places, portfolio, ours)
    if passed_over:
        say(f"{len(passed_over)} files are not taken for instances, such as {passed_over[0]}")
    paths = named(found, str(output or "features.csv"), known=())
    computed = compute(paths, portfolio, time_limit, memory_limit)
    write_atomically(output or "/dev/stdout", [features_as_csv(*computed)])
    if output:
        size = f"{len(computed.features.names)} features of {len(computed.instances)} instances"
        print(f"Wrote {size} to {output}; the set is {computed.features.feature_set}.")
    if unreadable := len(paths) - len(computed.instances):
        raise AspeedError(f"{unreadable} instances could not be read; mend the causes above")


def compute(
    paths: Mapping[str, str],
    portfolio: Portfolio,
    seconds: float,
    megabytes: float | None = None,
    seconds_in_all: float | None = None,
) -> Computed:
    """`paths` are by the instances' names. It shows progress, and warns of each fault.

    Raises TimeoutError after `seconds_in_all`.
    """
    from aspeed_runner.collection.features import Extracted, as_table, extract_all

    portfolio = portfolio._replace(units=(), selection=None)
    job = Job("", portfolio, time_limit=seconds, memory_limit=megabytes)
    with progress_bar() as bar:
        task = bar.add_task("computing features", total=len(paths))
        results = extract_all(
            list(paths.values()),
            job,
            lambda: bar.update(task, advance=1, refresh=True),
            seconds_in_all,
        )
    extracted, faults = {}, []
    for name, result in zip(paths, results, strict=True):
        if isinstance(result, Extracted):
            extracted[name] = result
            faults += [f"{name}: {result.fault}"] if result.fault else []
        else:
            faults.append(str(result))
    for fault in faults[:_MOST_WARNINGS]:
        say(fault, "warning")
    if len(faults) > _MOST_WARNINGS:
        say(f"{len(faults) - _MOST_WARNINGS} more instances have no features", "warning")
    return Computed(list(extracted), as_table(list(extracted.values())))
