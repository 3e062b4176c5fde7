"""Turning a finished run into its result: the report, the output and the proof."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from time import monotonic

from aspeed_runner import __version__
from aspeed_runner.base.record import Record
from aspeed_runner.engine.events import CHECKER_STEP, REDUCING_STEP, Events, builtin_step
from aspeed_runner.engine.program import Program
from aspeed_runner.portfolio.model import Portfolio, fingerprint
from aspeed_runner.portfolio.presets import keeps_proofs
from aspeed_runner.problems.answer import Answer, Cost, Outcome, Status
from aspeed_runner.runner.choice import describe_portfolio
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.goals import ComputeFeatures
from aspeed_runner.runner.job import Result
from aspeed_runner.runner.reporting.messages import (
    relay_remarks,
    with_users_names,
    without_verdicts,
)
from aspeed_runner.runner.reporting.report import Report, RunLog, StepReport, seconds_since

FAILURES = (
    Outcome.CRASH,
    Outcome.MISSING,
    Outcome.WRONG,
    Outcome.SKIPPED,
    Outcome.NO_PROOF,
    Outcome.ERROR,
)
_VERBS = {
    Outcome.WRONG: "gave a wrong answer",
    Outcome.SKIPPED: "is skipped",
    Outcome.NO_PROOF: "cannot win",
}


class Decision(Record):
    """How a run has ended. A dialogue `has_replied` already, and may have met an `error`."""

    answer: Answer
    winner: str | None = None
    proof: Iterable[bytes] | None = None
    was_cut_short: bool = False
    has_replied: bool = False
    error: str | None = None
    # The solver whose messages on stderr are passed on.
    speaker: Program | None = None
    reductions: tuple[str, ...] = ()
    lower_bound: Cost | None = None
    # The exit code and the output of a cluster's worker, where those are passed on unchanged.
    exit_code: int | None = None
    output: Iterable[bytes] | None = None
    # The solvers that are compiled after the answer.
    compiling: tuple[str, ...] = ()


def result_of(decision: Decision, context: RunContext, log: RunLog, events: Events) -> Result:
    answer, report = decision.answer, _report(decision, context, log)
    if isinstance(context.job.goal, ComputeFeatures):
        return Result(exit_code=0, report=report)
    all_failed = _have_all_failed(report.steps, context.portfolio) and not decision.has_replied
    if decision.error or (all_failed and not (decision.winner or decision.was_cut_short)):
        error = decision.error or _error_in_instance(context, log) or _why_all_failed(context, log)
        return Result(exit_code=1, report=report._replace(status=Status.ERROR), error=error)
    solvers, has_shares = context.portfolio.solvers, any(x.shares for x in context.portfolio.units)
    for name, failure in failures_in(log, context).items():
        # Say nothing of a solver that is unfit for the instance, if its share has gone to the
        # others.
        is_unfit = log.failures[name].outcome == Outcome.SKIPPED and name in solvers
        if not (is_unfit and has_shares and not solvers[name].reduce):
            events.warn(f"{name} {failure}")
    if context.job.verify and CHECKER_STEP in log.failures:
        events.warn(log.failures[CHECKER_STEP].message)
    for step in () if decision.winner else report.steps:
        is_unverified = step.outcome == Outcome.UNVERIFIED and not step.host
        if is_unverified and keeps_proofs(solvers[step.solver], context.problem):
            events.warn(f"{step.solver} says unsatisfiable, but its proof was not verified")
    if answer.caveat:
        events.warn(answer.caveat)
    # A stand-in's caller knows of no other solver.
    if decision.winner or not context.job.stands_in_for:
        relay_remarks(decision.speaker, context, events)
    if decision.has_replied:
        return Result(exit_code=0, report=report)
    if decision.output is not None:
        return Result(decision.exit_code or 0, report, decision.output)
    if not (decision.winner or context.protocol.comment) and (advice := _advice(context)):
        events.warn(advice)
    exit_code = decision.exit_code or context.protocol.exit_code(answer, decision.was_cut_short)
    has_solution = answer.model is not None or answer.status == Status.SATISFIABLE
    is_told = context.job.tells_solution and has_solution
    solution = context.instance.solution(answer) if is_told else None
    if decision.was_cut_short:
        is_late = monotonic() >= context.deadline
        answer = answer._replace(cut_short_by=Outcome.TIMEOUT if is_late else Outcome.INTERRUPTED)
    output = _output(context, answer, report, decision.compiling)
    return Result(exit_code, report, output, decision.proof, solution=solution)


def failures_in(log: RunLog, context: RunContext) -> dict[str, str]:
    """Return, for each solver that has failed, the text that follows its name in a message."""
    remote_members = {step.solver for step in log.steps if step.host and not step.repeated}
    names = {*context.portfolio.solvers, *reducing_steps(context.portfolio), *remote_members}
    return {
        name: f"{_VERBS.get(failure.outcome, 'failed')}: "
        + with_users_names(failure.message, context.scratch, context.job)
        for name, failure in log.failures.items()
        if name in names
    }


def _report(decision: Decision, context: RunContext, log: RunLog) -> Report:
    # Histories use only steps with a fingerprint. A dialogue's steps, and those on other machines,
    # say nothing about a single run of a solver here.
    solvers = {} if decision.has_replied or context.job.cluster else context.portfolio.solvers
    known = {name: fingerprint(solver) for name, solver in solvers.items()}
    return Report(
        status=decision.answer.status,
        winner=decision.winner,
        wall_seconds=seconds_since(context.started),
        problem=context.problem,
        cost=decision.answer.cost,
        steps=tuple(step._replace(fingerprint=known.get(step.solver)) for step in log.steps),
        portfolio=context.job.portfolio_file,
        version=__version__,
        selection=log.selection,
        queries=tuple(log.queries),
        time_limit=context.job.schedule_seconds,
        reductions=decision.reductions,
        lower_bound=decision.lower_bound,
        improvements=tuple(log.improvements),
        cubes=log.cubes,
        maximises=context.instance.maximises,
    )


def reducing_steps(portfolio: Portfolio) -> set[str]:
    """Return the names under which the portfolio's reductions appear among the steps."""
    names = (name for solver in portfolio.solvers.values() for name in solver.builtin_reductions)
    return {REDUCING_STEP, *map(builtin_step, names)}


def _have_all_failed(steps: Iterable[StepReport], portfolio: Portfolio) -> bool:
    """Whether every solver has failed, rather than given up or run out of time or memory."""
    outcomes: list[Outcome | None] = []
    of_reductions: list[Outcome | None] = []
    paused, reducing = set(), reducing_steps(portfolio)
    for step in steps:
        if step.fingerprint or step.host or step.solver in reducing:
            paused.discard(step.solver)  # the step that has resumed it tells how it ended
            is_builtin = step.solver in reducing and step.solver != REDUCING_STEP
            if step.outcome == Outcome.PAUSED:
                paused.add(step.solver)
            elif step.outcome != Outcome.COMPUTED:
                (of_reductions if is_builtin else outcomes).append(step.outcome)
    # The outcomes of built-in reductions count only if no solver has run.
    return not paused and all(each in FAILURES for each in outcomes or of_reductions)


def _error_in_instance(context: RunContext, log: RunLog) -> str | None:
    """If every solver blames the instance, return the words of the one that has read furthest."""
    failures = [
        failure
        for name, failure in log.failures.items()
        if name in context.portfolio.solvers
        if failure.outcome not in (Outcome.SKIPPED, Outcome.MISSING)
    ]
    if not failures or any(each.instance_line is None for each in failures):
        return None
    furthest = max(failures, key=lambda failure: failure.instance_line or 0)
    text = with_users_names(furthest.message, context.scratch, context.job)
    text = "\n".join(map(without_verdicts, text.splitlines()))
    has_place = text.startswith(context.job.name) or re.match(r".+?:\d+:", text)
    return text if has_place else f"{context.job.name}: {text}"


def _why_all_failed(context: RunContext, log: RunLog) -> str:
    """List each solver's failure. Advice on further solvers follows, unless all failed alike."""
    failures, lines = failures_in(log, context), []
    # If a plain solver has failed too, leave out the failures of solvers behind reductions.
    solvers = context.portfolio.solvers
    reduced = [name for name in failures if name in solvers and solvers[name].reduce]
    if context.job.portfolio is None and len(reduced) < len(failures):
        failures = {name: text for name, text in failures.items() if name not in reduced}
    first_with: dict[str, str] = {}
    for name, failure in failures.items():
        first = first_with.setdefault(failure, name)
        lines.append(f"{name} {failure}" if first == name else f"{name}: the same as {first}")
    all_alike = len(first_with) == 1 < len(failures) and log.failures[name].outcome not in _VERBS
    if not (context.job.portfolio or context.job.cluster or all_alike):
        from aspeed_runner.schedule.builtin import not_installed

        lines += not_installed(context.problem)
    portfolio = describe_portfolio(context.job, context.problem)
    return "\n  ".join([f"every solver failed in {portfolio}:", *map(without_verdicts, lines)])


def _advice(context: RunContext) -> str | None:
    """Return a remark on the extra that would strengthen the built-in portfolio, if any."""
    if context.job.portfolio or context.job.cluster:
        return None
    from aspeed_runner.schedule.builtin import install_commands

    commands = install_commands(context.problem)
    extra = next((command for command in commands if "aspeed-runner[" in command), None)
    return extra and f"stronger solvers are not installed; run `{extra}`"


def _output(
    context: RunContext, answer: Answer, report: Report, compiling: tuple[str, ...]
) -> Iterator[bytes]:
    # Comments come first: some callers close the pipe after the model.
    if context.job.comments and (mark := context.protocol.comment):
        said = f"answer by {without_verdicts(report.winner)}" if report.winner else "no answer"
        line = f"{mark} aspeed-run {__version__}: {said} after {report.wall_seconds:.3f} seconds"
        if report.reductions:
            line += f", reduced by {without_verdicts(', then '.join(report.reductions))}"
        yield line.encode("ascii", "replace") + b"\n"
        for name in compiling:
            remark = "so this run takes some seconds more after its answer; that happens once"
            yield f"{mark} {name} is not compiled yet, {remark}\n".encode()
        if advice := _advice(context):
            yield f"{mark} {advice}\n".encode()
    yield from context.instance.render(answer, context.job.model)
    yield context.instance.statistics(answer, report.lower_bound, report.wall_seconds)
