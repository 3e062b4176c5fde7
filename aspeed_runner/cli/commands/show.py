"""`aspeed show`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from aspeed_runner.cli.commands.output import columns, printable, seconds, timeline
from aspeed_runner.cli.commands.parameters import duration, problem_named
from aspeed_runner.engine.processes.cores import usable_cores
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.selecting.model_check import check_model
from aspeed_runner.portfolio.presets import possible_problems
from aspeed_runner.schedule.builtin import builtin_portfolio, builtin_schedule, not_installed
from aspeed_runner.schedule.fitting import run_queues

# Without a time limit, so much of a built-in portfolio's run is drawn.
SHOWN_SECONDS = 10


def show(
    path: Annotated[
        Path | None, typer.Argument(metavar="[PORTFOLIO]", help="A portfolio file.")
    ] = None,
    builtin: Annotated[
        str | None,
        typer.Option(
            metavar="PROBLEM", help="Instead, the built-in portfolio as it would run here."
        ),
    ] = None,
    cores: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=4096, help="With --builtin: on so many cores."),
    ] = None,
    time_limit: Annotated[
        float | None, duration("With --builtin: under this limit.", "-t", "--time-limit")
    ] = None,
) -> None:
    """Draw a timeline of each unit."""
    if builtin and not path:
        _show_builtin(problem_named(builtin), cores or usable_cores(), time_limit)
    elif path and not (builtin or cores or time_limit):
        _show_file(path)
    else:
        raise AspeedError("give either a portfolio file, or --builtin PROBLEM with its options")


def _show_builtin(problem: str, cores: int, limit: float | None) -> None:
    portfolio = builtin_schedule(problem, builtin_portfolio(problem).solvers, cores)
    shown = min(limit or SHOWN_SECONDS, 3 * SHOWN_SECONDS)
    on = f"{len(portfolio.units)} core" + "s" * (len(portfolio.units) > 1)
    print(f"The built-in {problem} portfolio on {on}, in its first {seconds(shown)}:\n")
    print(timeline([each.rehearse(shown) for each in run_queues(portfolio, cores, limit)], shown))
    if portfolio.selection:
        print(
            "\nAfter the first moments, an instance gets its own schedule instead, by its features."
        )
    print("\nIn a longer run, the solvers go on taking turns with these shares of their core:")
    rows = [
        (
            f"    unit {unit}",
            ", ".join(f"{name} {share:.0f}%" for name, share in (core.shares or {}).items()),
        )
        for unit, core in enumerate(portfolio.units, 1)
    ]
    print(columns(rows, "<<"))
    if absent := not_installed(problem):
        print("\nLeft out:", *absent, sep="\n    ")


def _show_file(path: Path) -> None:
    from aspeed_runner.portfolio.reading import load_portfolio

    portfolio = load_portfolio(path)
    cutoff = f"cutoff {seconds(portfolio.cutoff)}" if portfolio.cutoff else "no cutoff"
    print(
        f"{path}: {possible_problems(portfolio)[0]}, {cutoff}, slices in {portfolio.clock} time\n"
    )
    if portfolio.units:
        print(timeline([unit.steps for unit in portfolio.units], portfolio.cutoff))
    else:
        print("No units, so these solvers share the cores and the time evenly:")
        print("\n".join(f"    {printable(name)}" for name in portfolio.solvers))
    if selection := portfolio.selection:
        check_model(portfolio)
        print(f"\nAfter {seconds(selection.presolve)}, each instance gets a schedule of its own.")
        print(f"The model is {selection.model}, and `aspeed explain` shows what it chooses.")
