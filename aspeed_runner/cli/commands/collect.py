"""`aspeed collect`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aspeed_runner.cli.commands.measuring import (
    DEFAULT_QUEUED_TASKS,
    Account,
    Encodings,
    Partition,
    Places,
    Slurm,
    Where,
    conditions_and_instances,
    stop_as_on_ctrl_c,
    telling_how_to_continue,
)
from aspeed_runner.cli.commands.output import ProgressBar, columns, printable, say
from aspeed_runner.cli.commands.parameters import Constants, MemoryLimit, Verify, duration
from aspeed_runner.collection.runs import Measurement, RunStatus, all_runs
from aspeed_runner.errors import AspeedError, error_at
from aspeed_runner.files import check_writable
from aspeed_runner.portfolio.presets import possible_problems

if TYPE_CHECKING:
    from aspeed_runner.collection.ledger import Ledger
    from aspeed_runner.collection.notes import Notes
    from aspeed_runner.portfolio.model import Portfolio


def collect(
    places: Places,
    solvers: Annotated[
        Path, typer.Option(metavar="FILE", help="A portfolio file; its solvers are measured.")
    ],
    cutoff: Annotated[float, duration("Wall seconds per run.")],
    output: Annotated[
        Path,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="The long CSV. Runs already in it are not repeated.",
        ),
    ],
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            help="Runs at once; else one per physical core, or 1000 Slurm tasks.",
        ),
    ] = None,
    memory_limit: MemoryLimit = None,
    verify: Verify = False,
    encodings: Encodings = None,
    constants: Constants = None,
    repeats: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=10_000, help="Runs per pair, with the seeds 0 to N-1."
        ),
    ] = 1,
    redo_changed: Annotated[
        bool,
        typer.Option(
            "--redo-changed", help="Drop the runs made with another command, build or limit."
        ),
    ] = False,
    accept_rebuilt: Annotated[
        bool, typer.Option("--accept-rebuilt", help="Keep the runs of a solver's earlier build.")
    ] = False,
    aslib: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also export the table as an ASlib scenario.")
    ] = None,
    slurm: Slurm = False,
    partition: Partition = None,
    account: Account = None,
    batch_size: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Runs per Slurm task; else up to an hour's worth."),
    ] = None,
) -> None:
    """Measure every solver on every instance."""
    from aspeed_runner.collection.instances import named
    from aspeed_runner.collection.ledger import Ledger
    from aspeed_runner.collection.measuring import Measuring, rows_left_on_slurm
    from aspeed_runner.collection.scenario import check_scenario_folder, export_scenario
    from aspeed_runner.executors.slurm import folder_beside

    where = Where(slurm, partition, account, jobs, batch_size)
    executor = where.executor(output, cutoff, memory_limit, DEFAULT_QUEUED_TASKS)
    check_writable(output, inputs=[solvers, *places, *(encodings or ())])
    if aslib and aslib.exists() and not aslib.is_dir():
        raise AspeedError(f"{aslib}: this is a file; --aslib needs a folder")
    if aslib:
        check_scenario_folder(aslib)
    conditions, found = conditions_and_instances(
        places,
        solvers,
        cutoff=cutoff,
        memory_limit=memory_limit,
        verify=verify,
        encodings=encodings,
        constants=constants,
        must_be_here=not slurm,
        outputs=[output, aslib],
    )
    portfolio = conditions.portfolio
    stop_as_on_ctrl_c()
    with (
        Ledger(str(output), lambda message: say(message, "WARNING")) as ledger,
        ProgressBar() as bar,
    ):
        paths = named(found, str(output), ledger.instances())
        wanted = all_runs(list(paths), list(portfolio.solvers), range(repeats))
        ledger.require(conditions, redo_changed)
        notes = _note_builds(ledger, portfolio, redo_changed, accept_rebuilt)
        ledger.add(rows_left_on_slurm(folder_beside(output), conditions), append=False)
        runs = [run for run in wanted if run not in ledger.done]
        say(f"{len(runs)} runs to do, {len(wanted) - len(runs)} already in {output}")
        batch = Measuring(runs, paths, conditions, ledger, executor, bar)
        batch.notes = notes
        with telling_how_to_continue(slurm):
            executor.run(batch)
        rows = ledger.rows()
    if aslib and rows:
        export_scenario(rows, paths, notes.builds, aslib)
    print(_summary(rows))
    if batch.starved > 1:
        say(f"{batch.starved} runs had the CPU for under half of their time", "warning")
    if batch.missed:
        raise AspeedError(
            f"{batch.missed} runs could not be made; mend the causes above and run this again"
        )


def _summary(rows: list[Measurement]) -> str:
    counts = Counter((row.solver, row.status) for row in rows)
    lines = [
        (printable(solver), *(str(counts[solver, status]) for status in RunStatus))
        for solver in dict.fromkeys(row.solver for row in rows)
    ]
    return columns([("solver", *RunStatus), *lines], "<>>>>>")


def _note_builds(ledger: Ledger, portfolio: Portfolio, redo: bool, accept: bool) -> Notes:
    """Rows from another build of a solver are an error, unless they are to be redone or kept."""
    from aspeed_runner.collection.builds import build_of
    from aspeed_runner.collection.notes import Notes

    notes, problem = Notes(ledger.path), possible_problems(portfolio)[0]
    found = {name: build_of(solver, problem) for name, solver in portfolio.solvers.items()}
    builds = {name: build for name, build in found.items() if build}
    rebuilt = notes.rebuilt(builds, measured={run.solver for run in ledger.done})
    if rebuilt and not accept:
        if not redo:
            cause = f"it holds runs of another build of {', '.join(rebuilt)}"
            remedy = "add --redo-changed to drop those runs, or --accept-rebuilt to keep them"
            raise error_at(ledger.path, None, f"{cause}; {remedy}")
        ledger.drop(lambda row: row.solver in rebuilt)
    notes.add_builds(builds)
    return notes
