"""Attempts to solve a task. On this machine, an attempt is one process of one solver."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable

from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.program import Program
from aspeed_runner.engine.referee import Referee
from aspeed_runner.engine.task import Task
from aspeed_runner.portfolio.model import Solver
from aspeed_runner.problems.answer import Answer, Cost, Outcome, Rejected, Status
from aspeed_runner.problems.interface import ReaderOptions
from aspeed_runner.reductions.bound import Bounded
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.solving.command import StepConditions, call_for, ways_to_call


class Attempt(Program):
    """Work that makes claims about its `task`. If it has a `judge`, that takes its result."""

    task: Task
    judge: Callable[[Attempt, Outcome], Outcome] | None = None
    # Set once it has given a false solution. From then on, its proofs and bounds do not count.
    false_solution: Rejected | None = None
    # Its next solution is not checked before this moment, which limits the time spent on checks.
    quiet_until = 0.0

    @property
    def lower_bound(self) -> Cost | None:
        """Its lower bound for the run's own instance, if it shares bounds and is trusted."""
        raise NotImplementedError

    def discard_files(self) -> None:
        """Remove the files that it has written, such as its proof."""

    def result(self, outcome: Outcome) -> Outcome | None:
        try:
            return self.judge(self, outcome) if self.judge else super().result(outcome)
        except Rejected as rejection:
            if self.will_retry(rejection):
                return None
            self.discard_files()
            raise


class LocalAttempt(Attempt):
    """Its `task` is the given one, with a cost bound if a solution was known at its start."""

    def __init__(
        self,
        name: str,
        solver: Solver,
        task: Task,
        context: RunContext,
        referee: Referee | None = None,
    ) -> None:
        """The solver starts from the `referee`'s best solution."""
        self._referee, job = referee, context.job
        if not task.keeps_costs:  # its model is needed for the check against the original
            job = job._replace(
                sharing=False, model=job.model or not task.instance.needs_confirmation
            )
        if not task.keeps_proofs:
            job = job._replace(proof=False, verify=False)
        context = context if job is context.job else context._replace(job=job)
        self.name, self.memory_limit = name, context.job.memory_limit
        self.task = self._given = task
        self.width, self.needs_grace = solver.width, task.instance.optimising
        self._solver, self._context = solver, context
        self._ways = ways_to_call(solver, task, context.job.model)

    @property
    def has_answered(self) -> bool:
        return self.reader.complete and not self._context.job.needs_proofs

    @property
    def lower_bound(self) -> Cost | None:
        bound = self.reader.lower_bound
        if bound is None or not self.call.shares or self.false_solution:
            return None
        return self.task.lifted_bound(bound)

    def start(self, machine: Machine, cpus: list[int], seconds: float | None) -> None:
        context, task, job = self._context, self._given, self._context.job
        stem = os.path.join(context.scratch, f"step{self.step}")
        best = self._referee.answer if self._referee and self._referee.winner else None
        step = StepConditions(stem, seconds, len(cpus), self._ways.pop(0), best)
        self.call = call = call_for(self._solver, task, context, step)
        self.task = Bounded(task, call.to_beat) if call.to_beat else task
        to_beat = call.to_beat.cost if call.to_beat else None
        reading = ReaderOptions(self._solver, call.result_file, job.check, job.model, to_beat)
        self.command, self.reader = call.command, task.instance.reader(reading)
        super().start(machine, cpus, seconds)

    def discard_files(self) -> None:
        if hasattr(self, "call"):  # otherwise it has never started
            self.call.discard_files()

    def will_retry(self, rejection: Rejected) -> bool:
        process = self.process
        was_stopped = process.code in (None, -signal.SIGKILL) or process.was_asked
        has_crashed = rejection.outcome == Outcome.CRASH and not process.was_signalled
        return has_crashed and not was_stopped and bool(self._ways)

    def verdict(self) -> Answer | None:
        if self.false_solution:
            raise self.false_solution
        answer = super().verdict()
        if answer and answer.status == Status.UNSATISFIABLE and self._context.job.needs_proofs:
            self._require_proof()
        return answer

    def _require_proof(self) -> None:
        path, claim = self.call.proof_file, "it found the instance unsatisfiable"
        if path is None or not os.path.isfile(path):
            raise Rejected(Outcome.NO_PROOF, f"{claim} but wrote no proof")
        # Solvers ignore failed writes, and would leave a proof that is cut short.
        disk = os.statvfs(path)
        if disk.f_blocks and not disk.f_bavail:
            cause = "the disk filled up under its proof; set TMPDIR elsewhere"
            raise Rejected(Outcome.NO_PROOF, cause)
        # A known solver's proof is empty when propagation alone refutes the instance.
        if not os.path.getsize(path) and not self._solver.preset:
            raise Rejected(Outcome.NO_PROOF, f"{claim} but its proof is empty")
