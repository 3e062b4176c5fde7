"""Checking a model that only a solver can check, such as the witness of a QBF."""

from __future__ import annotations

from aspeed_runner.engine.events import CHECKER_STEP
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.task import Task
from aspeed_runner.problems.answer import Answer
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.solving.attempt import LocalAttempt

# The check may take as long as the run has lasted, and at least so many seconds.
LEAST_SECONDS = 2.0


def confirmed(answer: Answer, winner: str, context: RunContext, loop: Loop) -> Answer:
    """Return the answer, without its model unless the winner confirms that in a second run."""
    answer, query, is_refuted = context.instance.confirmation(answer)
    if not context.job.check or not (query or is_refuted):
        return answer
    if query:
        quiet = context._replace(job=context.job._replace(model=False))
        solver = context.portfolio.solvers[winner]
        check = LocalAttempt(CHECKER_STEP, solver, Task(context.problem, query), quiet)
        loop.put_first(check, max(loop.machine.now() - context.started, LEAST_SECONDS))
        loop.run()
        loop.clear()
        if check.answer and check.answer.status == answer.status:
            return answer
        is_refuted = check.answer is not None
    fault = "is false" if is_refuted else "could not be confirmed in time"
    loop.events.warn(f"the witness of {winner} {fault}, so it is left out")
    return answer._replace(model=None)
