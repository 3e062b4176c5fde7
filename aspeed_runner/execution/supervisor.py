"""The event loop that runs a schedule: when steps start, pause and end, and what their end means.

It needs a process of its own (see processes/guard.py), because every child that is not a live
solver is taken for the leftover of an ended step.

A step ends in `_finish`, whatever the cause: the tree is killed and reaped, the pipes are drained,
and only then is the output judged. So nothing of a step runs beside the next, a proof is whole
before it can win, and siblings run on until an answer has passed its check.
"""

from __future__ import annotations

import os
from time import monotonic

from aspeed_runner.execution.attempt import Attempt
from aspeed_runner.execution.command import Circumstances, command_for
from aspeed_runner.execution.lane import Lane
from aspeed_runner.execution.monitor import Monitor
from aspeed_runner.execution.solutions import Solutions
from aspeed_runner.execution.step_log import StepLog
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Reading
from aspeed_runner.schedule.fitting import run_queues
from aspeed_runner.schedule.run_queue import RunQueue

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.diagnostics import Diagnostics
    from aspeed_runner.execution.processes.signals import StopRequests
    from aspeed_runner.execution.report import SelectionReport
    from aspeed_runner.execution.streaming import SolutionStream
    from aspeed_runner.execution.verification import Checks
    from aspeed_runner.schedule.run_queue import Turn

# Seconds that an optimising solver gets, after SIGTERM, to print its solution: at the end of its
# slice, and at the end of the run.
GRACE = 0.5
FINAL_GRACE = 0.4


def supervise(
    context: RunContext,
    cpus: list[int],
    stop: StopRequests,
    diagnostics: Diagnostics,
    stream: SolutionStream,
    kind: type[Supervisor] | None = None,
) -> Supervisor:
    """Run the context's portfolio on these cores, until every solver is gone."""
    portfolio, limit = context.portfolio, context.job.schedule_seconds
    per_core = [] if context.job.features_only else run_queues(portfolio, len(cpus), limit)
    per_core += [RunQueue([]) for _ in cpus[len(per_core) :]]  # until the instance has its schedule
    lanes = [
        Lane(cpu, agenda, counts_cpu_time=portfolio.clock == "cpu")
        for cpu, agenda in zip(cpus, per_core, strict=True)
    ]
    supervisor = (kind or Supervisor)(context, lanes, stop, diagnostics, stream)
    try:
        supervisor.run()
    except Exception:  # not `finally`: when we are orphaned, the guard has reaped them all
        supervisor.close()
        raise
    supervisor.close()
    return supervisor


class Supervisor:
    def __init__(
        self,
        context: RunContext,
        lanes: list[Lane],
        stop: StopRequests,
        diagnostics: Diagnostics,
        stream: SolutionStream,
    ) -> None:
        self.log = StepLog(context.started, diagnostics)
        self._solutions = Solutions(context, diagnostics, stream)
        self.referee = self._solutions.referee
        self.interrupted = False
        self.selection: SelectionReport | None = None
        self._context, self._lanes, self._stop = context, lanes, stop
        self._diagnostics = diagnostics
        self._monitor = Monitor(stop.fd, stream)
        self._checks: Checks | None = None
        if context.job.verify:
            from aspeed_runner.execution import verification

            self._checks = verification.Checks(
                context, self._monitor, self.log, self.referee, diagnostics
            )

    def run(self) -> None:
        """Returns with every solver killed; `close` reaps them."""
        while not self.referee.settled:
            if self._stop.received or monotonic() >= self._context.deadline:
                self._wind_down()
                break
            for lane in self._lanes:
                if not self.referee.settled and not self._stop.received:
                    self._tend(lane)
            if self.referee.settled or all(lane.is_done for lane in self._lanes):
                break
            self._monitor.wait(until=self._next_timer())
            self._finish_the_ended()
            self._solutions.take_new(self._monitor.live)
            self._settle_if_the_gap_is_closed()
        self._settle_if_the_gap_is_closed()  # the last step to end may have closed it
        for attempt in self._monitor.live:
            attempt.process.kill()

    def close(self) -> None:
        for attempt in list(self._monitor.live):
            self._monitor.reap(attempt, read_the_rest=False)
            has_won = self.referee.settled and attempt is self.referee.winner
            self.log.ended(attempt, Outcome.SOLVED if has_won else Outcome.KILLED, monotonic())

    def _next_timer(self) -> float:
        timers = [self._context.deadline]
        timers += [min(lane.due, lane.sample_due) for lane in self._lanes]
        if any(attempt.reader.pending for attempt in self._monitor.live):
            timers.append(self._solutions.due)
        return min(timers)

    def _tend(self, lane: Lane) -> None:
        if lane.attempt and monotonic() >= lane.sample_due:
            self._check_memory(lane, lane.attempt)
        if lane.attempt and monotonic() >= lane.due:
            self._end_slice(lane, lane.attempt)
        while lane.attempt is None and monotonic() >= lane.due and not self.referee.settled:
            if self._checks and self._checks.waiting:
                self._checks.start(lane, unit=self._lanes.index(lane) + 1)
            elif turn := lane.next_turn(has_solution=self.referee.winner is not None):
                self._start(lane, turn)

    def _memory_limit(self, attempt: Attempt) -> float | None:
        return self._context.job.memory_limit

    def _check_memory(self, lane: Lane, attempt: Attempt) -> None:
        limit = self._memory_limit(attempt)
        resident = lane.sample_memory(attempt, is_limited=bool(limit))
        if limit and resident > limit:
            self._diagnostics.warn(f"{attempt.name} exceeded the memory limit of {limit:g} MB")
            self._finish(attempt, Outcome.MEMOUT)

    def _end_slice(self, lane: Lane, attempt: Attempt) -> None:
        if attempt.asked_to_stop:  # and its grace is over
            self._finish(attempt, Outcome.TIMEOUT)
        elif lane.extend_for_cpu_time(attempt):
            return
        elif lane.will_resume:
            attempt.process.pause()
            self.log.ended(attempt, Outcome.PAUSED, monotonic())
            lane.pause(attempt)
        elif self._context.instance.optimising:
            attempt.ask_to_stop()
            lane.due = monotonic() + GRACE
        else:
            self._finish(attempt, Outcome.TIMEOUT)

    def _start(self, lane: Lane, turn: Turn) -> None:
        try:
            attempt = lane.take_paused() or self._launch(lane, turn.solver)
        except Rejected as rejection:
            self.log.could_not_begin(turn, lane.cpu, lane.began, rejection)
            self._diagnostics.failed(turn.solver, rejection)
            lane.skip_turn()
            return
        attempt.begin_step()
        lane.run(attempt)
        self.log.began(attempt, turn, lane.cpu, lane.began)

    def _launch(self, lane: Lane, name: str, alternative: int = 0) -> Attempt:
        context, job = self._context, self._context.job
        solver = context.portfolio.solvers[name]
        stem = os.path.join(context.scratch, f"step{len(self.log.steps)}")
        step = Circumstances(
            stem=f"{stem}-{lane.cpu}",
            seconds=lane.process_seconds(context.deadline),
            seed=job.seed,
            best=self.referee.answer if self.referee.winner else None,
            alternative=alternative,
        )
        command = command_for(solver, context, step)
        if command.shares:
            self._solutions.start_publishing()
        reader = context.instance.reader(Reading(solver, command.result_file, job.check, job.model))
        try:
            attempt = Attempt(name, command, reader, lane.cpu, context.environment)
        except OSError as error:
            raise Rejected(Outcome.ERROR, f"it could not be started: {error.strerror}") from None
        self._monitor.watch(attempt)
        return attempt

    def _finish_the_ended(self) -> None:
        for attempt in list(self._monitor.live):
            if self.referee.settled or attempt not in self._monitor.live:
                continue
            has_answered = attempt.reader.complete and not self._context.job.needs_proofs
            if attempt.asked_to_stop:
                if has_answered or attempt.has_said_all:
                    self._finish(attempt, Outcome.TIMEOUT)
            elif has_answered or attempt.exited:
                self._finish(attempt, Outcome.UNKNOWN)

    def _settle_if_the_gap_is_closed(self) -> None:
        if claim := self.referee.closed_gap():
            self._hear_objections(claim)
        if (claim := self.referee.closed_gap()) and self.referee.winner:
            self._diagnostics.progress("a lower bound has met the best solution")
            self.referee.judge(claim, self.referee.winner)

    def _finish(self, attempt: Attempt, outcome: Outcome) -> None:
        """`outcome` stands unless the solver's output says otherwise."""
        if self._checks and attempt in self._checks.running:
            self._checks.finish(attempt, outcome)
            return
        ended, message = monotonic(), None
        if not attempt.exited and not attempt.reader.complete:
            attempt.process.sample()
        self._monitor.reap(attempt, read_the_rest=True)
        self._solutions.take(attempt)
        try:
            claim = attempt.verdict(self._context.job.needs_proofs)
            if claim and claim.status in (Status.OPTIMUM, Status.UNSATISFIABLE):
                self._hear_objections(claim)
            if claim and claim.status == Status.UNSATISFIABLE and self._checks:
                outcome = Outcome.UNVERIFIED
                self._checks.add(attempt)
            elif claim and self.referee.judge(claim, attempt):
                outcome = Outcome.SOLVED
        except Rejected as rejection:
            if attempt.deserves_another_try(rejection) and self._try_again(attempt):
                return
            self.referee.note_lower_bound(None, attempt)
            was_stopped_with_us = attempt.signalled_from_outside() and self._stop.received
            if not was_stopped_with_us:
                outcome, message = rejection.outcome, str(rejection)
                self._diagnostics.failed(attempt.name, rejection)
        for lane in self._lanes:
            lane.release(attempt, ended)
        if attempt.reader.remarks and not message:
            self._diagnostics.first_speaker = self._diagnostics.first_speaker or attempt
        if outcome not in (Outcome.SOLVED, Outcome.UNVERIFIED):
            attempt.discard_files()
        self.log.ended(attempt, outcome, ended, message)

    def _try_again(self, crashed: Attempt) -> bool:
        lane = next((lane for lane in self._lanes if lane.attempt is crashed), None)
        if lane is None or self.interrupted:
            return False
        try:
            attempt = self._launch(lane, crashed.name, crashed.command.alternative + 1)
        except Rejected:
            return False
        lane.replace(attempt)
        self.log.tried_again(crashed, attempt)
        return True

    def _hear_objections(self, claim: Answer) -> None:
        """Before trusting a proof claim, fetch any better solution that a sibling has announced."""
        if not self._context.instance.optimising:
            return
        for other in list(self._monitor.live):
            if other not in self._monitor.live:  # heard out meanwhile
                continue
            other.drain()
            self._solutions.take(other)
            promised, best = other.reader.promised, self.referee.answer.cost
            if promised is None or (best is not None and best <= promised):
                continue
            if claim.cost is None or promised < claim.cost:
                self._hear_out([other], Outcome.INTERRUPTED)

    def _wind_down(self) -> None:
        self.interrupted = True
        outcome = Outcome.INTERRUPTED if self._stop.received else Outcome.TIMEOUT
        self._hear_out(list(self._monitor.live), outcome)

    def _hear_out(self, attempts: list[Attempt], outcome: Outcome) -> None:
        """End these attempts, after a moment for their best solutions if there can be any."""
        if self._context.instance.optimising:
            until = monotonic() + FINAL_GRACE
            for attempt in attempts:
                attempt.ask_to_stop()
            while monotonic() < until and not all(each.has_said_all for each in attempts):
                self._monitor.wait(until)
        for attempt in attempts:
            if attempt in self._monitor.live and not self.referee.settled:
                self._finish(attempt, outcome)
