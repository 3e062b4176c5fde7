"""Work that all solvers would repeat, such as grounding, done once before the schedule."""

from __future__ import annotations

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.engine.task import Task
from aspeed_runner.runner.reporting.messages import relay_remarks, with_users_names
from aspeed_runner.runner.solving.attempt import LocalAttempt
from aspeed_runner.runner.solving.policy import SolvingPolicy


def prepare(solving: SolvingPolicy, must_check: bool) -> bool:
    """Do once what all solvers would do, such as grounding. Return whether there was such work.

    If it fails, each solver will report the error, unless the run `must_check` solutions against
    its result. A measured run skips it, because a table is about solvers that work alone.
    """
    context, root = solving.context, solving.task
    solvers = [each for each in context.portfolio.solvers.values() if not each.reduce]
    is_wanted = must_check or len(solvers) > len(solving.loop.cores)
    preparation = None if context.job.is_measured else root.instance.preparation(solvers, is_wanted)
    if preparation is None:
        return False
    task = Task(root.problem, preparation.instance)
    work = LocalAttempt(preparation.name, preparation.solver, task, context)
    solving.loop.put_first(work)
    solving.loop.run(solving, is_done=lambda: work.outcome)
    if work.answer:
        relay_remarks(work, context, solving.loop.events)
        solving.task = Task(root.problem, preparation.result, parent=root)
    elif must_check and not solving.loop.is_cut_short:
        said = with_users_names(work.error_excerpt(), context.scratch, context.job)
        raise AspeedError(f"{work.name} failed, so no solution can be checked{said}")
    return True
