"""Beginning a run with solutions from files, which are checked first."""

from __future__ import annotations

from aspeed_runner.base.errors import AspeedError, error_at
from aspeed_runner.engine.events import START_STEP
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.program import ExternalSolver
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.result import Decision
from aspeed_runner.runner.solutions.checking import (
    SolutionCheck,
    could_not_check,
    solution_or_check,
)
from aspeed_runner.runner.solving.policy import SolvingPolicy
from aspeed_runner.runner.solving.preparation import prepare


def start_if_sealed(paths: list[str], solving: SolvingPolicy) -> bool:
    """Begin with the best of the files' solutions, if none of them needs a solver's check."""
    seal = solving.context.seal
    solutions = list(filter(None, map(seal.solution_in, paths))) if seal else []
    if len(solutions) == len(paths):
        _begin_with_the_best(solutions, solving)
    return len(solutions) == len(paths)


def start_from(paths: list[str], solving: SolvingPolicy) -> None:
    """Check the files' solutions, and begin with the best, so no worse one replaces it."""
    job, solutions = solving.context.job, []
    for path in paths:
        try:
            solution = checked_solution(path, solving)
        except Rejected as rejection:
            if job.is_lenient:
                solving.loop.events.warn(f"the earlier solution is passed over: {rejection}")
                continue
            remedy = "name" if path == job.start_from else "it is left as it is; remove it, or name"
            cause = f"cannot start from it: {rejection}"
            raise error_at(path, None, f"{cause}; {remedy} another file") from None
        if solution is None:
            solving.loop.events.warn(f"the run has ended before {path} was checked")
            return
        solutions.append(solution)
    if solutions:
        _begin_with_the_best(solutions, solving)


def _begin_with_the_best(solutions: list[Answer], solving: SolvingPolicy) -> None:
    solving.referee.judge(
        min(solutions, key=lambda each: each.cost or ()), ExternalSolver(START_STEP)
    )


def check_only(path: str, context: RunContext, loop: Loop) -> Decision:
    """Check the file's solution without searching.

    The answer is unknown if that cannot be done here.
    """
    prepare(solving := SolvingPolicy(context, loop), must_check=True)
    try:
        solution = checked_solution(path, solving)
    except Rejected as rejection:
        if rejection.outcome == Outcome.WRONG:
            raise AspeedError(str(rejection)) from None
        solution = None
    return Decision(solution or Answer(Status.UNKNOWN), has_replied=True)


def checked_solution(path: str, solving: SolvingPolicy) -> Answer | None:
    """Return the file's solution once it is checked, or None if the run ends first.

    Raises `Rejected`.
    """
    check, loop = solution_or_check(path, solving), solving.loop
    if isinstance(check, Answer):
        return check
    results: list[Answer | Rejected] = []
    check.then = results.append
    loop.put_first(check)
    loop.run(is_done=lambda: check.outcome)
    loop.stop_gracefully(loop.live, Outcome.TIMEOUT)
    loop.clear()
    if check.answer and path == solving.context.job.save_best:
        _protect_saved(check, solving)
    if check.answer or loop.is_cut_short:
        return check.answer
    raise results[0] if results and isinstance(results[0], Rejected) else could_not_check()


def _protect_saved(check: SolutionCheck, solving: SolvingPolicy) -> None:
    """Keep the saved file until the run reaches the cost that it states."""
    if solving.context.saver and check.unreached_cost:
        solving.context.saver.to_reach = check.unreached_cost
        cause = (
            "the saved solution does not show all that decides its cost, so the run begins worse"
        )
        solving.loop.events.warn(f"{cause}; its file stays as it is until that cost is reached")
