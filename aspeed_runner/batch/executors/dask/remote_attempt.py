"""An attempt that is a job on a worker, and the check of its solutions on this machine."""

import os
from typing import NamedTuple

from aspeed_runner.base.files import write_atomically
from aspeed_runner.base.progress import WarnOnce
from aspeed_runner.batch.executors.dask.hosts import Hosts, RemoteProcess
from aspeed_runner.batch.executors.dask.messages import Node
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.program import Program
from aspeed_runner.engine.task import Task
from aspeed_runner.problems.answer import Answer, Cost, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Reader
from aspeed_runner.runner.job import Job
from aspeed_runner.runner.reporting.report import Report
from aspeed_runner.runner.solutions.checking import solution_or_check
from aspeed_runner.runner.solving.attempt import Attempt
from aspeed_runner.runner.solving.policy import SolvingPolicy


class RemoteTask(Task):
    """The run's instance as the workers have it. The `model` of a claim is a solution's text.

    Lifting a claim means checking that text here, as --start-from would. If that is impossible, as
    for SMT, `is_checked_here` is false, and claims are lifted without their solutions. The winning
    worker's output is then passed on unchanged.
    """

    # Whether this machine has prepared the instance, such as by grounding. Claims wait for that.
    is_ready = False

    def __init__(self, solving: SolvingPolicy, warn_once: WarnOnce) -> None:
        context = solving.context
        super().__init__(context.problem, context.instance, parent=solving.task)
        self.is_checked_here = context.protocol.has_solutions and not context.instance.is_relayed
        self._solving, self._warn_once = solving, warn_once

    def lifted(self, answer: Answer) -> Answer | Program:
        if answer.model is None or not self.is_checked_here:
            return _without_solution(answer)
        path = os.path.join(self._solving.context.scratch, "claim")
        write_atomically(path, [answer.model], sync=False)
        try:
            return solution_or_check(path, self._solving, answer)
        except Rejected as rejection:
            if rejection.outcome == Outcome.WRONG or self._solving.has_solution:
                raise
            self.is_checked_here = False
            self._warn_once(f"solutions are checked only by the workers, not here: {rejection}")
            return _without_solution(answer)
        finally:
            os.unlink(path)


def _without_solution(claim: Answer) -> Answer:
    """Return the claim in a form that the referee neither prints nor saves as a solution."""
    if claim.status == Status.SATISFIABLE and claim.cost is not None:
        return claim._replace(model=None, provisional=True)
    return claim._replace(model=None, cost=None)


class RemoteRun(NamedTuple):
    """What all remote attempts of a run share. `job` is the template for their jobs."""

    job: Job
    hosts: Hosts
    task: RemoteTask
    warn_once: WarnOnce


class RemoteAttempt(Attempt):
    """A job on the worker that has this attempt's cores. A subclass starts the job."""

    process: RemoteProcess

    def __init__(self, name: str, run: RemoteRun) -> None:
        self.name, self.task, self.reader, self._run = name, run.task, Reader(), run

    @property
    def node(self) -> Node:
        return self._run.hosts.nodes[self.host or ""]

    @property
    def is_over(self) -> bool:
        return self.process.exited

    @property
    def lower_bound(self) -> Cost | None:
        return None

    @property
    def report(self) -> Report | None:
        """The worker's report, once the job has ended with one."""
        ended = self.process.ended
        return ended.result.report if ended and ended.result else None

    def stop(self, machine: Machine, read_the_rest: bool) -> None:
        self._run.hosts.reap(self.process)

    def result(self, outcome: Outcome) -> Outcome | None:
        ended = self.process.ended
        if ended and not ended.result:  # its worker has left, or its process was killed there
            return Outcome.INTERRUPTED
        for warning in ended.result.warnings if ended and ended.result else ():
            self._run.warn_once(warning)
        return super().result(outcome)

    def verdict(self) -> Answer | None:
        if self.false_solution:
            raise self.false_solution
        ended = self.process.ended
        if not (ended and ended.result):
            return None
        if ended.result.error or not (report := ended.result.report):
            raise self._failure(ended.result.error)
        status = Status(report.status)
        has_solution = status in (Status.SATISFIABLE, Status.OPTIMUM)
        text = (ended.solution or b"".join(ended.stdout)) if has_solution else None
        return Answer(status, text, report.cost, found_by=report.winner)

    def output(self) -> str:
        return ""

    def _failure(self, error: str | None) -> Rejected:
        steps = self.report.steps if self.report else ()
        cause = "; ".join(dict.fromkeys(x.message for x in steps if x.message)) or str(error)
        return Rejected(Outcome.CRASH, f"on {self.process.remote.node}: {' '.join(cause.split())}")
