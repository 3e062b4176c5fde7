"""A step before the schedule, for work that all solvers share, such as grounding."""

from __future__ import annotations

from time import monotonic

from aspeed_runner.execution.diagnostics import Diagnostics
from aspeed_runner.execution.supervisor import supervise
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.problems.answer import Outcome

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.processes.signals import StopRequests
    from aspeed_runner.execution.streaming import SolutionStream
    from aspeed_runner.problems.interface import Preparation


def prepared(
    context: RunContext,
    preparation: Preparation,
    cpu: int,
    stop: StopRequests,
    diagnostics: Diagnostics,
    stream: SolutionStream,
) -> RunContext:
    """If the step fails, each solver gets the instance as it was, and will say what is wrong."""
    alone = Portfolio({preparation.name: preparation.solver})
    aside = context._replace(instance=preparation.task, portfolio=alone)
    supervisor = supervise(aside, [cpu], stop, Diagnostics(aside, diagnostics.console), stream)
    if not supervisor.log.steps:  # the run was stopped before it
        return context
    step, job = supervisor.log.steps[0], context.job
    if job.schedule_seconds:  # the slices share what is left
        job = job._replace(time_limit=max(context.deadline - monotonic(), 1e-3))
    if supervisor.referee.winner is None:
        return context._replace(job=job, earlier_steps=(step,))
    diagnostics.relay_remarks(supervisor.referee.winner)
    step = step._replace(outcome=Outcome.COMPUTED)
    return context._replace(job=job, earlier_steps=(step,), instance=preparation.result)
