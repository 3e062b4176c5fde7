"""One member's job on a worker, and the solutions and bounds that it sends while it runs."""

from aspeed_runner.batch.executors.dask.messages import JobImproved
from aspeed_runner.batch.executors.dask.remote_attempt import RemoteAttempt, RemoteRun
from aspeed_runner.engine.core import Core
from aspeed_runner.engine.machine import Machine
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.problems.answer import Answer, Cost, Outcome, Status
from aspeed_runner.problems.interface import Reader
from aspeed_runner.runner.solving.policy import SolvingPolicy


class SentUpdates(Reader):
    """A member's newest solution, which is unchecked, and its bound.

    The policy decides when each member's updates are taken, so this reader is never `pending`.
    """

    waiting: Answer | None = None
    has_new_bound = False

    def solution(self) -> Answer | None:
        waiting, self.waiting, self.has_new_bound = self.waiting, None, False
        return waiting


class MemberAttempt(RemoteAttempt):
    """The job of a `member`, whose turn is on the `core`. `cost` is that of its own best solution.

    It exchanges solutions with this machine every `period` seconds, if it optimises.
    """

    reader: SentUpdates
    core: Core
    cost: Cost | None = None

    def __init__(
        self, member: Portfolio, width: int, period: float, run: RemoteRun, solving: SolvingPolicy
    ) -> None:
        super().__init__("+".join(member.solvers), run)
        self.member, self.width, self.reader = member, width, SentUpdates()
        self.memory_limit, self.judge = run.job.memory_limit, solving.claims.judge
        self.needs_grace = solving.context.instance.optimising
        self.began, self._period, self._solving = solving.loop.machine.now(), period, solving

    @property
    def is_over(self) -> bool:
        return self.process.exited and self._run.task.is_ready

    @property
    def lower_bound(self) -> Cost | None:
        is_trusted = not self.false_solution and self.outcome != Outcome.WRONG
        return self.reader.lower_bound if is_trusted and self._run.task.is_checked_here else None

    def start(self, machine: Machine, cpus: list[int], seconds: float | None) -> None:
        job, is_optimising = self._run.job, self.needs_grace
        job = job._replace(
            portfolio=self.member,
            cores=len(cpus),
            time_limit=seconds and max(seconds, 1e-3),
            # The worker gives these files names of its own.
            save_best="best" if self._run.task.is_checked_here else None,
            inbox="inbox" if job.sharing and is_optimising else None,
        )
        best = best_as_text(self._solving) if job.sharing else None
        period = self._period if is_optimising else None
        self.process = self._run.hosts.start(job, self.node, self._take_improvement, best, period)

    def verdict(self) -> Answer | None:
        """Return the job's claim. A solution that proves nothing waits with the other updates."""
        claim, report = super().verdict(), self.report
        if not (claim and report and self._run.task.is_checked_here):
            return claim
        if claim.status != Status.OPTIMUM:
            self._note_bound(report.lower_bound)
        if claim.status == Status.SATISFIABLE and claim.cost is not None:
            self.reader.waiting = claim
            return None
        return claim

    def _take_improvement(self, message: JobImproved) -> None:
        self.cost = tuple(message.cost) if message.cost else None
        if message.solution and self._run.task.is_checked_here:
            solution = Answer(Status.SATISFIABLE, message.solution, self.cost)
            self.reader.waiting = solution._replace(found_by=message.solver)
        self._note_bound(tuple(message.lower_bound) if message.lower_bound else None)

    def _note_bound(self, bound: Cost | None) -> None:
        if bound and bound != self.reader.lower_bound:
            self.reader.lower_bound, self.reader.has_new_bound = bound, True


def best_as_text(solving: SolvingPolicy) -> bytes | None:
    """Return the run's best solution as text from which a worker can start."""
    answer, context = solving.referee.answer, solving.context
    if answer.model is None:
        return None
    return context.seal.saved(answer) if context.seal else b"".join(context.instance.saved(answer))
