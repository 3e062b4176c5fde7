"""The public functions that span several layers."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, Any

from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.job import Job
from aspeed_runner.execution.report import report_to_json
from aspeed_runner.execution.workers.messages import JobResult, OutputFiles
from aspeed_runner.execution.workers.worker import Worker
from aspeed_runner.files import (
    chunks_of,
    nameless_file,
    open_input,
    write_atomically,
)
from aspeed_runner.outputs import PROOF, SOLUTION, check_outputs, remove_stale
from aspeed_runner.portfolio.model import PROBLEMS, Portfolio
from aspeed_runner.problems.registry import IN_SEVERAL_FILES, by_suffix

if TYPE_CHECKING:
    from aspeed_runner.planning.plan import Plan
    from aspeed_runner.runtimes.table import Table


@dataclass(frozen=True)
class RunResult:
    """What `aspeed-run` would print and report. `model` lists the literals of a SAT model."""

    status: str
    winner: str | None
    wall_seconds: float
    steps: list[dict[str, Any]]
    exit_code: int
    output: str
    warnings: list[str]
    model: list[int] | None
    selection: dict[str, Any] | None = None
    reductions: tuple[str, ...] = ()


def plan(
    table: Table,
    *,
    units: int | None = None,
    budget: float = 30.0,
    resolution: float | None = None,
    spare: str = "uniform",
    norm: str = "min-l2",
    alignment: str = "optimal",
    encoding: str | os.PathLike[str] | None = None,
    robust: bool = False,
    interleave: bool = False,
    approach: str = "aspeed",
    objective: str = "solved",
    solvers: Portfolio | None = None,
) -> Plan:
    """Plan a schedule. The arguments are the options of `aspeed plan`."""
    deadline = monotonic() + budget
    from aspeed_runner.planning.budget import Budget
    from aspeed_runner.planning.options import options_for
    from aspeed_runner.planning.planner import Planner
    from aspeed_runner.runtimes.table import with_widths

    options = options_for(
        table,
        units=units,
        resolution=resolution,
        spare=spare,
        norm=norm,
        alignment=alignment,
        encoding=encoding,
        robust=robust,
        interleave=interleave,
        approach=approach,
        objective=objective,
    )
    return Planner(with_widths(table, solvers), options).plan(Budget(deadline))


def run(
    instance: str | os.PathLike[str],
    portfolio: Portfolio | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    cores: int | None = None,
    problem: str | None = None,
    proof: str | os.PathLike[str] | None = None,
    seed: int = 0,
    check: bool = True,
    sharing: bool = True,
    verify: bool = False,
    encodings: Iterable[str | os.PathLike[str]] = (),
    constants: Mapping[str, object] | None = None,
    total_memory: float | None = None,
    save_best: str | os.PathLike[str] | None = None,
    start_from: str | os.PathLike[str] | None = None,
) -> RunResult:
    """Solve an instance with `portfolio`, or with the built-in one.

    The solvers run below a helper process, so the caller's children and signals are left alone.
    """
    for name, value in (
        ("time_limit", time_limit),
        ("memory_limit", memory_limit),
        ("total_memory", total_memory),
        ("cores", cores),
    ):
        if value is not None and not value > 0:
            raise AspeedError(f"{name} must be above zero, not {value}")
    if problem not in (None, *PROBLEMS):
        raise AspeedError(f"unknown problem {problem!r}; use one of: {', '.join(PROBLEMS)}")
    paths = [encodings] if isinstance(encodings, str) else list(encodings)
    if paths or constants:
        problem = problem or by_suffix(os.fspath([*paths, instance][0])) or "asp"
        if problem not in IN_SEVERAL_FILES:
            raise AspeedError("only ASP and MiniZinc have encodings and constants; leave them out")
    if portfolio is not None:
        from aspeed_runner.portfolio.writing import check_portfolio

        check_portfolio(portfolio)
    if (save_best or start_from) and not check:
        raise AspeedError("only checked solutions are saved and started from; leave out check")
    check_outputs([(proof, PROOF), (save_best, SOLUTION)], inputs=[instance, *paths])
    job = Job(
        name=os.fspath(instance),
        portfolio=portfolio,
        problem=problem,
        time_limit=time_limit,
        memory_limit=memory_limit,
        total_memory=total_memory,
        cores=cores,
        seed=seed,
        comments=False,
        events=True,
        tells_solution=True,
        check=check,
        sharing=sharing,
        verify=verify,
        encodings=tuple(os.fspath(each) for each in paths),
        constants=tuple(f"{name}={value}" for name, value in (constants or {}).items()),
        proof=proof is not None,
        save_best=os.fspath(save_best) if save_best else None,
        start_from=os.fspath(start_from) if start_from else None,
    )
    with ExitStack() as stack:

        def closed_at_the_end(fd: int) -> int:
            stack.callback(os.close, fd)
            return fd

        source = closed_at_the_end(open_input(instance))
        files = OutputFiles(*(closed_at_the_end(nameless_file()) for _ in OutputFiles._fields))
        with Worker() as worker:
            worker.start(job, source, files)
            result = worker.result()
        if result.report:
            remove_stale([proof])
        if result.error:
            raise AspeedError(result.error)
        if proof is not None and result.proof:
            write_atomically(proof, chunks_of(files.proof))
        return _run_result(
            result, output=_text_of(files.stdout), events=_text_of(files.events or 0)
        )


def _text_of(fd: int) -> str:
    return b"".join(chunks_of(fd)).decode(errors="replace")


def _run_result(result: JobResult, output: str, events: str) -> RunResult:
    report, told = result.report, [json.loads(line) for line in events.splitlines()]
    assert report
    return RunResult(
        status=report.status,
        winner=report.winner,
        wall_seconds=report.wall_seconds,
        steps=report_to_json(report)["steps"],
        exit_code=result.exit_code,
        output=output,
        warnings=["\n  ".join([x["text"], *x["quoted"]]) for x in told if x.get("is_warning")],
        model=told[-1].get("solution"),
        selection=report_to_json(report).get("selection"),
        reductions=report.reductions,
    )
