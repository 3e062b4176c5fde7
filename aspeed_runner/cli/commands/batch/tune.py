"""The command `aspeed tune`, which searches for good settings of solvers."""

from __future__ import annotations

import json
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from aspeed_runner.base.errors import AspeedError, error_at
from aspeed_runner.base.files import names_stream
from aspeed_runner.base.outputs import MODEL, SCHEDULE, check_outputs
from aspeed_runner.cli.commands.batch.shared import (
    Account,
    ClusterAddress,
    Encodings,
    Partition,
    Places,
    Slurm,
    stop_as_on_ctrl_c,
    telling_how_to_continue,
)
from aspeed_runner.cli.commands.output import ProgressBar, say
from aspeed_runner.cli.commands.parameters import (
    AsJson,
    Constants,
    MemoryLimit,
    Relaxed,
    Verify,
    duration,
)

DEFAULT_SLURM_TASKS = 50
FOLDER_SUFFIX = ".tuning"


def tune(
    places: Places,
    solvers: Annotated[
        Path, typer.Option(metavar="FILE", help="A portfolio file; its solvers are tuned.")
    ],
    cutoff: Annotated[float, duration("Wall seconds per run.")],
    budget: Annotated[float, duration("Wall time in all, earlier calls included; such as 2h.")],
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="FILE", help="The portfolio. Runs are kept in FILE.tuning."
        ),
    ],
    units: Annotated[
        int, typer.Option(metavar="N", min=1, max=64, help="Cores that the portfolio is for.")
    ] = 1,
    settings: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=64, help="How many to find; else suited to --units."),
    ] = None,
    per_instance: Annotated[
        bool, typer.Option("--per-instance", help="Choose among the settings by features.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Runs at once; else one per physical core, or 50 Slurm tasks."
        ),
    ] = None,
    memory_limit: MemoryLimit = None,
    verify: Verify = False,
    relaxed: Relaxed = False,
    encodings: Encodings = None,
    constants: Constants = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="For the search, and what is held back.")
    ] = 0,
    slurm: Slurm = False,
    partition: Partition = None,
    account: Account = None,
    cluster: ClusterAddress = None,
    as_json: AsJson = False,
) -> None:
    """Search for settings of a solver that complement each other."""
    started = monotonic()
    from aspeed_runner.batch.collect.collection import note_inputs
    from aspeed_runner.batch.collect.notes import Notes
    from aspeed_runner.batch.collect.runs_file import RunsFile
    from aspeed_runner.batch.executors.choice import ExecutorOptions
    from aspeed_runner.batch.instances import named
    from aspeed_runner.batch.preparation import conditions_and_instances
    from aspeed_runner.tuning.runs import TuningRuns
    from aspeed_runner.tuning.space import Space
    from aspeed_runner.tuning.state import load_state

    if names_stream(output) or (output.exists() and not output.is_file()):
        raise AspeedError(f"the runs are kept beside the portfolio; give -o a file, not {output}")
    folder = Path(f"{output}{FOLDER_SUFFIX}")
    where = ExecutorOptions(slurm, partition, account, jobs, cluster=cluster)
    bar = ProgressBar()
    executor = where.executor(folder / "runs.csv", cutoff, memory_limit, bar, DEFAULT_SLURM_TASKS)
    model = output.resolve().with_suffix(".model.npz") if per_instance else None
    check_outputs([(output, SCHEDULE), (model, MODEL)], [solvers, *places, *(encodings or ())])
    conditions, found = conditions_and_instances(
        places,
        solvers,
        bar,
        cutoff=cutoff,
        memory_limit=memory_limit,
        verify=verify,
        relaxed=relaxed,
        encodings=encodings,
        constants=constants,
        must_be_here=where.is_here,
        outputs=[output, folder, model],
    )
    space = Space(conditions.portfolio)
    if not space.parameters:
        remedy = "add `parameters`, or use the preset kissat, cadical, clasp or clingo"
        raise error_at(solvers, None, f"no solver has anything to tune; {remedy}")
    # These modules take seconds to import, so the arguments are checked first.
    from aspeed_runner.cli.commands.batch.tune_output import as_object, in_words
    from aspeed_runner.cli.commands.planning.training_output import summary
    from aspeed_runner.tuning.stages import Tuning, TuningGoal, terms_of

    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise error_at(
            folder, None, f"cannot create it: {error.strerror}; use another -o"
        ) from None
    stop_as_on_ctrl_c()
    # Even one unit gains from a second setting, and choosing by features needs more than the units.
    count = settings or (units + 2 if per_instance else max(units, 2))
    goal = TuningGoal(units, count, budget, seed, output, model, folder)
    with (
        executor,
        RunsFile(str(folder / "runs.csv"), lambda text: say(text, "WARNING")) as runs_file,
    ):
        state = load_state(folder, terms_of(conditions, space))
        runs_file.require(conditions, redo=False)
        paths = named(found, str(output), runs_file.instances())
        note_inputs(runs_file, Notes(runs_file.path), conditions, paths, redo=False)
        with telling_how_to_continue(slurm), bar:
            measured = TuningRuns(runs_file, space, conditions, paths, executor, bar)
            tuned = Tuning(goal, state, conditions.portfolio, space, measured, started).run()
    if tuned.trained:
        say(summary(tuned.trained).replace("\n", " "))
    print(json.dumps(as_object(tuned)) if as_json else in_words(tuned, output))
