"""Checking a solution that is given as a file: by the user, or by a worker of a cluster."""

from __future__ import annotations

from tempfile import mkdtemp

from aspeed_runner.base.files import remove_tree
from aspeed_runner.base.record import Record
from aspeed_runner.engine.events import START_STEP
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.task import Task
from aspeed_runner.portfolio.model import Solver
from aspeed_runner.portfolio.presets import find_program
from aspeed_runner.problems.answer import Answer, Cost, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Instance
from aspeed_runner.problems.source import sources_of
from aspeed_runner.runner.choice import is_usable
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.solving.attempt import LocalAttempt
from aspeed_runner.runner.solving.policy import SolvingPolicy

# After confirming a solution, the solver gets so many seconds to optimise the values that the file
# does not show.
COMPLETING_SECONDS = 2.0


class _Given(Record):
    """What is known of a file before its check. `folder` has the files that were made from it."""

    folder: str
    stated_cost: Cost | None
    sealed: Answer | None
    claim: Answer | None


def solution_or_check(
    path: str, solving: SolvingPolicy, claim: Answer | None = None
) -> Answer | SolutionCheck:
    """Return the file's solution if the instance can check it, and else the work that checks it.

    With a worker's `claim` about the file, the solution gets the claimed status. Raises `Rejected`.
    """
    context, check = solving.context, None
    folder = mkdtemp(dir=context.scratch)
    try:
        source = sources_of([path], folder, limit=context.job.max_bytes)[0]
        found = solving.task.instance.given_solution(source)
        if not isinstance(found, Instance):
            if claim and claim.status == Status.OPTIMUM and found.cost != claim.cost:
                raise Rejected(Outcome.WRONG, "its solution does not cost what it says")
            return _as_claimed(found, claim)
        sealed = context.seal.solution_in(path) if context.seal else None
        given = _Given(folder, found.stated_cost(source), sealed, claim)
        check = SolutionCheck(context._replace(instance=found), given)
        return check
    finally:
        if check is None:
            remove_tree(folder)


def _as_claimed(solution: Answer, claim: Answer | None) -> Answer:
    """Return the checked solution with the status of the claim, if there is one.

    An optimum also keeps its claimed cost, because a solver here may complete it less well.
    """
    if claim is None:
        return solution
    cost = claim.cost if claim.status == Status.OPTIMUM else solution.cost
    return solution._replace(status=claim.status, cost=cost, found_by=claim.found_by)


def could_not_check(cause: object = "it gave up") -> Rejected:
    return Rejected(Outcome.WRONG, f"a solver could not check it: {cause}")


class SolutionCheck(LocalAttempt):
    """A solver on the context's instance, whose variables are fixed to the values in a file.

    Its answer is the completed solution, or the file's sealed solution if that is as good.
    """

    # The cost that the file states, if that is better than the solver's and may be true. The
    # solver may have chosen the hidden values less well than the run that wrote the file.
    unreached_cost: Cost | None = None

    def __init__(self, context: RunContext, given: _Given) -> None:
        fixed = context.instance
        solver = fixed.solver_to_check(_first_usable_solver(context))
        super().__init__(START_STEP, solver, Task(context.problem, fixed), context)
        self._file = given

    def start(self, machine: Machine, cpus: list[int], seconds: float | None) -> None:
        self._now, self._began = machine.now, machine.now()
        super().start(machine, cpus, seconds)

    def result(self, outcome: Outcome) -> Outcome | None:
        if result := super().result(outcome):
            self.discard_files()
        return result

    def discard_files(self) -> None:
        super().discard_files()
        remove_tree(self._file.folder)

    def verdict(self) -> Answer | None:
        try:
            answer = super().verdict()
        except Rejected as rejection:
            raise rejection if self.will_retry(rejection) else could_not_check(rejection) from None
        if answer is None or answer.status == Status.UNKNOWN:
            return None
        if answer.model is None:
            raise Rejected(Outcome.WRONG, "it is no solution of this instance")
        _, stated, sealed, claim = self._file
        solution = self._context.instance.as_one_of_many(answer)
        if sealed:
            solution = min(sealed, solution, key=lambda each: each.cost or ())
        elif stated and answer.cost and answer.cost > stated and answer.status != Status.OPTIMUM:
            self.unreached_cost = stated
        return _as_claimed(solution, claim)

    def _on_output(self, data: bytes, is_stdout: bool) -> None:
        super()._on_output(data, is_stdout)
        if self.reader.pending and self.time_limit is None:
            self.time_limit = self._now() - self._began + COMPLETING_SECONDS


def _first_usable_solver(context: RunContext) -> Solver:
    for solver in context.portfolio.solvers.values():
        is_installed = find_program(solver, context.problem)
        if is_installed and is_usable(solver, context) and not solver.reduce:
            return solver
    raise Rejected(Outcome.MISSING, "the portfolio has no solver that could check it")
