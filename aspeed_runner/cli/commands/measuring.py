"""What `collect`, `features` and `tune` share: where and under which conditions runs are made."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from aspeed_runner.cli.commands.output import say
from aspeed_runner.errors import AspeedError
from aspeed_runner.files import open_input
from aspeed_runner.portfolio.presets import find_program, possible_problems, why_missing
from aspeed_runner.problems.registry import IN_SEVERAL_FILES, by_suffix
from aspeed_runner.problems.source import suffix_of

if TYPE_CHECKING:
    from aspeed_runner.collection.conditions import Conditions
    from aspeed_runner.executors.executor import Executor
    from aspeed_runner.portfolio.model import Portfolio

Places = Annotated[
    list[str],
    typer.Argument(metavar="INSTANCE_OR_FOLDER...", help="Folders are searched recursively."),
]
Encodings = Annotated[
    list[Path] | None,
    typer.Option(
        "--encoding",
        "--model",
        metavar="FILE",
        help="For ASP or MiniZinc: goes with every instance. May be repeated.",
    ),
]
DEFAULT_QUEUED_TASKS = 1000
Slurm = Annotated[bool, typer.Option("--slurm", help="Run as Slurm job arrays.")]
Partition = Annotated[str | None, typer.Option(metavar="NAME", help="Slurm partition.")]
Account = Annotated[str | None, typer.Option(metavar="NAME", help="Slurm account.")]


class Where(NamedTuple):
    """The options that choose an executor."""

    slurm: bool
    partition: str | None
    account: str | None
    jobs: int | None
    batch_size: int | None = None

    def executor(
        self, output: Path | None, cutoff: float, memory_limit: float | None, usual_tasks: int
    ) -> Executor:
        from aspeed_runner.executors.cluster import Cluster
        from aspeed_runner.executors.local import LocalExecutor
        from aspeed_runner.executors.slurm import SlurmExecutor, folder_beside

        if not self.slurm:
            if self.partition or self.account or self.batch_size:
                raise AspeedError("--partition, --account and --batch-size need --slurm")
            return LocalExecutor(self.jobs)
        if output is None:
            raise AspeedError("--slurm keeps its files beside the output; give -o FILE")
        cluster = Cluster.from_environment(self.partition, self.account)
        cluster.check()
        batching = cluster.batching(self.batch_size, cutoff, memory_limit)
        for remark in batching.remarks:
            say(remark)
        return SlurmExecutor(cluster, batching, folder_beside(output), self.jobs or usual_tasks)


def conditions_and_instances(
    places: list[str],
    solvers: Path,
    *,
    cutoff: float,
    memory_limit: float | None,
    verify: bool,
    encodings: list[Path] | None,
    constants: list[str] | None,
    must_be_here: bool,
    outputs: list[Path | None],
) -> tuple[Conditions, list[str]]:
    from aspeed_runner.collection.conditions import Conditions
    from aspeed_runner.collection.instances import find_instances

    portfolio = _load_solvers(solvers, must_be_here)
    if not encodings and len(places) > 1 and _is_model_then_data(places):
        encodings, places = [Path(places[0])], places[1:]
    if encodings or constants:
        portfolio = _for_several_files(portfolio, encodings or [], constants or [])
    if verify and "sat" not in possible_problems(portfolio):
        raise AspeedError("only SAT has proofs; leave out --verify")
    files = tuple(os.path.abspath(each) for each in encodings or ())
    ours = [str(path) for path in (*outputs, solvers, *files) if path]
    found, passed_over = find_instances(places, portfolio, ours)
    if passed_over:
        say(f"{len(passed_over)} files are not taken for instances, such as {passed_over[0]}")
    folder, words = str(solvers.resolve().parent), tuple(constants or ())
    return Conditions(portfolio, folder, cutoff, memory_limit, verify, files, words), found


def stop_as_on_ctrl_c() -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.default_int_handler)


@contextmanager
def telling_how_to_continue(slurm: bool) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        going = " Submitted jobs go on; scancel them to stop them." if slurm else ""
        say(f"interrupted. Finished runs are kept, and the same command continues.{going}")
        raise typer.Exit(130) from None


def _load_solvers(path: Path, must_be_here: bool) -> Portfolio:
    from aspeed_runner.portfolio.reading import load_portfolio

    portfolio = load_portfolio(path)
    problem = possible_problems(portfolio)[0]
    for name, solver in portfolio.solvers.items():
        if not name.isprintable() or name != name.strip() or not name:
            raise AspeedError(f"{path}: the name {name!r} would not survive in a CSV; rename it")
        if must_be_here and find_program(solver, problem) is None:
            raise AspeedError(f"{path}: solver {name!r}: {why_missing(solver, problem)}")
    return portfolio


def _is_model_then_data(places: list[str]) -> bool:
    """As MiniZinc itself is called."""
    is_model = [suffix_of(place) == ".mzn" and os.path.isfile(place) for place in places]
    return is_model[0] and not any(is_model[1:])


def _for_several_files(
    portfolio: Portfolio, encodings: list[Path], constants: list[str]
) -> Portfolio:
    """Faults in these would spoil every run, so they are found first."""
    from aspeed_runner.problems.asp.program import definitions_of

    fitting = [each for each in IN_SEVERAL_FILES if each in possible_problems(portfolio)]
    if not fitting:
        raise AspeedError("--encoding, --model and -c need ASP or MiniZinc solvers; leave them out")
    named = by_suffix(str(encodings[0])) if encodings else None
    problem = named if named in fitting else fitting[0]
    for path in encodings:
        os.close(open_input(path))
    if problem == "asp":
        definitions_of(constants)
    return portfolio._replace(problem=problem)
