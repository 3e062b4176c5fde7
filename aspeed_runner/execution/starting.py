"""Beginning a run with solutions from files, which are checked first."""

from __future__ import annotations

import os

from aspeed_runner.engine.events import START_STEP
from aspeed_runner.engine.program import Program
from aspeed_runner.engine.task import Task
from aspeed_runner.engine.work import Policy
from aspeed_runner.errors import error_at
from aspeed_runner.execution.attempt import Attempt
from aspeed_runner.execution.choice import is_usable
from aspeed_runner.execution.solving import Solving
from aspeed_runner.portfolio.presets import find_program
from aspeed_runner.problems.answer import Answer, Outcome, Rejected
from aspeed_runner.problems.interface import Instance, Reader
from aspeed_runner.problems.source import sources_of

# A solver that has confirmed a solution gets so long to make the best of what the file leaves open.
COMPLETING_SECONDS = 2.0


class _FromFile(Program):
    """It stands for the solver that once found a solution, and never runs."""

    def __init__(self) -> None:
        self.name, self.reader = START_STEP, Reader()


def start_from(paths: list[str], solving: Solving) -> None:
    """The best of them is offered first, so that a worse one never replaces it in its file."""
    os.mkdir(folder := os.path.join(solving.context.scratch, "start"))
    solutions = []
    for source in sources_of(paths, folder):
        try:
            found = solving.task.instance.given_solution(source)
            solution = _solved(found, solving) if isinstance(found, Instance) else found
        except Rejected as rejection:
            if solving.context.job.best_is_optional:
                solving.loop.events.warn(f"the earlier solution is passed over: {rejection}")
                continue
            is_kept = source.name != solving.context.job.start_from
            remedy = "it is left as it is; remove it, or name" if is_kept else "name"
            cause = f"cannot start from it: {rejection}"
            raise error_at(source.name, None, f"{cause}; {remedy} another file") from None
        if solution is None:
            solving.loop.events.warn(f"the run has ended before {source.name} was checked")
            return
        solutions.append(solution)
    if solutions:
        solving.referee.judge(min(solutions, key=lambda each: each.cost or ()), _FromFile())


def _solved(fixed: Instance, solving: Solving) -> Answer | None:
    """A solution of the instance that is fixed to the file's values. Raises `Rejected`."""
    context, loop = solving.context._replace(instance=fixed), solving.loop
    solvers = (
        each
        for each in context.portfolio.solvers.values()
        if is_usable(each, context) and find_program(each, context.problem) and not each.reduce
    )
    if (solver := next(solvers, None)) is None:
        raise Rejected(Outcome.MISSING, "the portfolio has no solver that could check it")
    check = Attempt(START_STEP, solver._replace(cores=None), Task(context.problem, fixed), context)
    results: list[Answer | Rejected] = []
    check.then, policy, loop.policy = results.append, loop.policy, Policy()
    loop.put_first(check)
    loop.run(is_done=lambda: check.outcome or (check in loop.live and check.reader.pending))
    loop.run(loop.machine.now() + COMPLETING_SECONDS, is_done=lambda: check.outcome)
    loop.hear_out(loop.live, Outcome.TIMEOUT)
    loop.clear()
    loop.policy = policy
    if loop.is_cut_short and not check.answer:
        return None
    if not check.answer:
        failure = results[0] if results else "it gave up"
        raise Rejected(Outcome.WRONG, f"a solver could not check it: {failure}")
    if check.answer.model is None:
        raise Rejected(Outcome.WRONG, "it is no solution of this instance")
    return fixed.as_one_of_many(check.answer)
