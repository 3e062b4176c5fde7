"""Wording a finished run: its report, its output and its proof."""

from __future__ import annotations

from aspeed_runner import __version__
from aspeed_runner.execution.choice import describe_portfolio
from aspeed_runner.execution.diagnostics import Diagnostics, without_verdicts
from aspeed_runner.execution.job import Result
from aspeed_runner.execution.report import CHECKER_STEP, FEATURE_STEP, Report, seconds_since
from aspeed_runner.portfolio.model import fingerprint
from aspeed_runner.problems.answer import Answer, Outcome, Status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.report import StepReport
    from aspeed_runner.execution.streaming import SolutionStream
    from aspeed_runner.execution.supervisor import Supervisor

FAILURES = (
    Outcome.CRASH,
    Outcome.MISSING,
    Outcome.WRONG,
    Outcome.SKIPPED,
    Outcome.NO_PROOF,
    Outcome.ERROR,
)


def result_of(
    context: RunContext,
    supervisor: Supervisor,
    answer: Answer,
    diagnostics: Diagnostics,
    stream: SolutionStream,
) -> Result:
    _, speaker = supervisor.referee.decision()
    winner = None if answer.status == Status.UNKNOWN else speaker
    report = Report(
        status=answer.status,
        winner=winner.name if winner else None,
        wall_seconds=seconds_since(context.started),
        problem=context.problem,
        cost=answer.cost,
        steps=(*context.earlier_steps, *_with_fingerprints(supervisor.log.steps, context)),
        portfolio=context.job.portfolio_file,
        version=__version__,
        selection=supervisor.selection,
        time_limit=context.job.schedule_seconds,
    )
    if context.job.features_only:
        return Result(exit_code=0, report=report)
    solvers_steps = (
        step for step in supervisor.log.steps if step.solver not in (FEATURE_STEP, CHECKER_STEP)
    )
    all_failed = all(step.outcome in FAILURES for step in solvers_steps)
    if all_failed and not winner and not supervisor.interrupted:
        error = _why_all_failed(context, diagnostics)
        return Result(exit_code=1, report=report._replace(status=Status.ERROR), error=error)
    for failure in diagnostics.failures.values():
        diagnostics.warn(failure)
    for step in () if winner else report.steps:
        if step.outcome == Outcome.UNVERIFIED:
            diagnostics.warn(f"{step.solver} says unsatisfiable, but its proof was not verified")
    if answer.caveat:
        diagnostics.warn(answer.caveat)
    diagnostics.relay_remarks(speaker)
    if not winner and not context.protocol.comment and (advice := _advice(context)):
        diagnostics.warn(advice)
    has_proof = context.job.proof and answer.status == Status.UNSATISFIABLE
    return Result(
        exit_code=context.protocol.exit_code(answer, supervisor.interrupted),
        report=report,
        output=_output(context, stream, answer, report),
        proof=winner.command.proof() if winner and has_proof else None,
        notes=diagnostics.held_back,
    )


def _with_fingerprints(steps: list[StepReport], context: RunContext) -> list[StepReport]:
    known = {name: fingerprint(solver) for name, solver in context.portfolio.solvers.items()}
    return [step._replace(fingerprint=known.get(step.solver)) for step in steps]


def _why_all_failed(context: RunContext, diagnostics: Diagnostics) -> str:
    reasons = diagnostics.all_failures()
    if context.job.portfolio is None and not diagnostics.all_failed_alike():
        from aspeed_runner.schedule.builtin import not_installed

        reasons += not_installed(context.problem)
    portfolio = describe_portfolio(context.job, context.problem)
    return "\n  ".join([f"every solver failed in {portfolio}:", *reasons])


def _advice(context: RunContext) -> str | None:
    """Which extra would strengthen the built-in portfolio."""
    if context.job.portfolio:
        return None
    from aspeed_runner.schedule.builtin import install_commands

    commands = install_commands(context.problem)
    extra = next((command for command in commands if "aspeed-runner[" in command), None)
    return extra and f"stronger solvers are not installed; run `{extra}`"


def _output(
    context: RunContext, stream: SolutionStream, answer: Answer, report: Report
) -> Iterator[bytes]:
    yield from stream.unsent()
    # Comments come first: some callers close the pipe after the model.
    if context.job.comments and (mark := context.protocol.comment):
        said = f"answer by {without_verdicts(report.winner)}" if report.winner else "no answer"
        line = f"{mark} aspeed-run {__version__}: {said} after {report.wall_seconds:.3f} seconds\n"
        yield line.encode("ascii", "replace")
        if advice := _advice(context):
            yield f"{mark} {advice}\n".encode()
    yield from context.instance.render(answer, context.job.model)
