"""A supervisor that changes to the instance's own schedule, once its features are known.

The fixed schedule starts as usual. After the presolving time, the last unit pauses its solver for
the feature step, and the other units go on. Until that step has ended, no solver is ended for lack
of time, since the new schedule may continue it, on any core. If the step gives no schedule, the
last unit takes up the fixed one where it left off.
"""

from __future__ import annotations

import math
from time import monotonic

from aspeed_runner.execution.attempt import Attempt
from aspeed_runner.execution.command import Command
from aspeed_runner.execution.report import FEATURE_STEP, Choice, SelectionReport
from aspeed_runner.execution.supervisor import Supervisor
from aspeed_runner.portfolio.model import FEATURE_MEGABYTES, Portfolio, Solver, Step, Unit, resumed
from aspeed_runner.problems.answer import Outcome
from aspeed_runner.problems.interface import Reader, Reading
from aspeed_runner.schedule.fitting import run_queues, stretched
from aspeed_runner.schedule.run_queue import RunQueue, Turn
from aspeed_runner.selection.timing import Timing, timing_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.lane import Lane

# A younger process may not have pinned itself yet, and would undo its move to another core.
_LEAST_AGE = 0.02
_MOMENT = 0.005
_GOES_ON = (None, Outcome.PAUSED, Outcome.TIMEOUT)


class _LastLine(Reader):
    text = b""

    def line(self, line: bytes) -> None:
        self.text = line


class SelectingSupervisor(Supervisor):
    def run(self) -> None:
        self.selection = SelectionReport(Choice.NOT_NEEDED)
        self._timing = _timing_of(self._context)
        self._began = monotonic()
        self._features_due = self._began + self._timing.presolve
        self._feature_step: Attempt | None = None
        for lane in self._lanes:
            lane.keeps_solvers = True
        super().run()

    def _next_timer(self) -> float:
        is_waiting = self._lanes[-1].is_aside  # for the check of a proof
        return min(super()._next_timer(), math.inf if is_waiting else self._features_due)

    def _tend(self, lane: Lane) -> None:
        is_pending = lane is self._lanes[-1] and self._features_due < math.inf
        is_pending = is_pending and not (lane.is_aside or (self._checks and self._checks.waiting))
        # A moment early, rather than start another solver for only that moment.
        if is_pending and monotonic() >= self._features_due - _MOMENT:
            is_pending = False
            self._start_features(lane)
        super()._tend(lane)
        if is_pending and all(each.is_done for each in self._lanes) and not self.referee.settled:
            self._start_features(lane)

    def _memory_limit(self, attempt: Attempt) -> float | None:
        limit, selection = super()._memory_limit(attempt), self._context.portfolio.selection
        if attempt is not self._feature_step:
            return limit
        if selection is None:
            return limit or FEATURE_MEGABYTES
        return min(limit or math.inf, selection.feature_megabytes)

    def _end_slice(self, lane: Lane, attempt: Attempt) -> None:
        if attempt is self._feature_step:
            self._finish(attempt, Outcome.TIMEOUT)
        else:
            super()._end_slice(lane, attempt)

    def _finish(self, attempt: Attempt, outcome: Outcome) -> None:
        if attempt is not self._feature_step:
            super()._finish(attempt, outcome)
            return
        self._monitor.reap(attempt, read_the_rest=True)
        self._lanes[-1].end_aside()
        report, outcome = self._report_of(attempt, outcome)
        self.log.ended(attempt, outcome, monotonic())
        self._conclude(report)

    def _start_features(self, lane: Lane) -> None:
        self._features_due = math.inf
        self._interrupt(lane)
        if self.referee.settled:
            return

        def work() -> None:
            from aspeed_runner.execution.selecting.feature_step import RunState, feature_step

            progress = {each.name: each.earlier_seconds for each in self._monitor.live}
            until = min(self._began + _horizon(self._context), self._context.deadline)
            feature_step(
                self._context, RunState(self._lanes, progress, self._out_of_the_run(), until)
            )

        turn = Turn(FEATURE_STEP, len(self._lanes), self._timing.feature_seconds, resume=False)
        lane.begin_aside(turn)
        command = Command([], FEATURE_STEP, prepare=work)
        reader = _LastLine(Reading(Solver(), None, check=False, needs_model=False))
        try:
            attempt = Attempt(FEATURE_STEP, command, reader, lane.cpu, self._context.environment)
        except OSError as error:
            lane.end_aside()
            message = f"the feature step could not be started: {error.strerror}"
            self._conclude(SelectionReport(Choice.FAILED, message))
            return
        self._feature_step = attempt
        self._monitor.watch(attempt)
        lane.run(attempt)
        self.log.began(attempt, turn, lane.cpu, lane.began)

    def _interrupt(self, lane: Lane) -> None:
        if (attempt := lane.attempt) is None or lane.is_aside:
            return
        if attempt.asked_to_stop:
            self._finish(attempt, Outcome.TIMEOUT)
        else:
            attempt.process.pause()
            self.log.ended(attempt, Outcome.PAUSED, monotonic())
            lane.interrupt(attempt)

    def _report_of(self, attempt: Attempt, outcome: Outcome) -> tuple[SelectionReport, Outcome]:
        """And the outcome of the step."""
        import json

        if attempt.code == 0 and isinstance(attempt.reader, _LastLine) and attempt.reader.text:
            report = SelectionReport(**json.loads(attempt.reader.text))
            return report, Outcome.COMPUTED if report.feature_set else Outcome.SKIPPED
        if outcome == Outcome.INTERRUPTED:
            return SelectionReport(Choice.NOT_NEEDED), outcome
        if outcome == Outcome.TIMEOUT:
            message = f"the features took more than {self._timing.feature_seconds:.3g} s"
            return SelectionReport(Choice.LATE, message), outcome
        if outcome == Outcome.MEMOUT:
            return SelectionReport(Choice.FAILED, "the features ran out of memory"), outcome
        cause = attempt.last_words() or f": their step ended with code {attempt.code}"
        return SelectionReport(Choice.FAILED, f"the features failed{cause}"), Outcome.CRASH

    def _conclude(self, report: SelectionReport) -> None:
        self.selection = report
        if self.interrupted or self._context.job.features_only:
            return
        for lane in self._lanes:
            lane.keeps_solvers = False
        if report.units:
            dropped = self._change_to([[Step(**step) for step in unit] for unit in report.units])
        else:
            say = (
                self._diagnostics.warn
                if report.outcome == Choice.FAILED
                else self._diagnostics.progress
            )
            say(f"the fixed schedule continues, because {report.message}")
            dropped = [
                x for lane in self._lanes for x in lane.give_up_paused(even_if_resumed=False)
            ]
        self._hear_out(dropped, Outcome.TIMEOUT)

    def _change_to(self, units: list[list[Step]]) -> list[Attempt]:
        """Returns the attempts for which the new schedule has no use."""
        for lane in self._lanes:
            self._interrupt(lane)
        paused = [x for lane in self._lanes for x in lane.give_up_paused(even_if_resumed=True)]
        out = self._out_of_the_run()
        units = [[step for step in steps if step.solver not in out] for steps in units]
        units += [[] for _ in self._lanes[len(units) :]]
        chosen = {step.solver for steps in units for step in steps}
        portfolio = self._context.portfolio
        shares = portfolio.units[0].shares if portfolio.horizon else None
        chosen |= set(shares or ())
        # Where a solver runs twice, the process that has come furthest is kept.
        by_age = sorted(paused, key=lambda each: each.earlier_seconds)
        kept = {x.name: x for x in by_age if x.name in chosen and x.earlier_seconds >= _LEAST_AGE}
        reserves = self._reserves(chosen | out)
        for unit, (lane, steps) in enumerate(zip(self._lanes, units, strict=True), 1):
            own = kept if shares else {x.solver: kept[x.solver] for x in steps if x.solver in kept}
            for attempt in own.values():
                attempt.process.move_to(lane.cpu)
            names = [*(step.solver for step in steps), *reserves[unit - 1 :: len(units)]]
            planned = Unit(resumed(steps), shares=shares or dict.fromkeys(names, 1))
            alone = Portfolio({}, (planned,), horizon=portfolio.horizon)
            agenda = run_queues(alone, 1, None)[0] if planned.shares else RunQueue([])
            lane.follow(agenda, {x: Turn(x.name, 1, 0, resume=True) for x in own.values()})
            self._diagnostics.progress(
                f"unit {unit} is replanned by the features: {_in_words(steps)}"
            )
        return [each for each in paused if each not in kept.values()]

    def _out_of_the_run(self) -> set[str]:
        """The solvers that have failed or given up."""
        latest = {step.solver: step.outcome for step in self.log.steps}
        return {name for name, outcome in latest.items() if outcome not in _GOES_ON}

    def _reserves(self, not_these: set[str]) -> list[str]:
        """Those of the fixed schedule, or else any, for when the chosen solvers give up."""
        portfolio = self._context.portfolio
        fixed = dict.fromkeys(step.solver for unit in portfolio.units for step in unit.steps)
        others = [name for name in portfolio.solvers if name not in not_these]
        return [name for name in others if name in fixed] or others


def _horizon(context: RunContext) -> float:
    """The seconds that are planned for. A built-in portfolio plans only its opening."""
    limit, horizon = context.job.schedule_seconds, context.portfolio.horizon
    return stretched(horizon, limit) if horizon else limit or math.inf


def _timing_of(context: RunContext) -> Timing:
    selection, cutoff = (
        context.portfolio.selection,
        context.portfolio.cutoff or context.portfolio.horizon,
    )
    limit = _horizon(context)
    if selection is None or cutoff is None:
        return Timing(presolve=0, feature_seconds=limit)
    return timing_of(selection, cutoff, limit)


def _in_words(steps: list[Step]) -> str:
    slices: dict[str, float] = {}
    for step in steps:
        slices[step.solver] = slices.get(step.solver, 0) + (step.seconds or 0)
    return ", ".join(f"{name} {seconds:.3g} s" for name, seconds in slices.items()) or "nothing"
