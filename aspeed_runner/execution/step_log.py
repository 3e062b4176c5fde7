"""Writing down each step of a run as it starts and ends."""

from __future__ import annotations

from aspeed_runner.execution.report import StepReport, seconds_since
from aspeed_runner.problems.answer import Outcome

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.attempt import Attempt
    from aspeed_runner.execution.diagnostics import Diagnostics
    from aspeed_runner.problems.answer import Rejected
    from aspeed_runner.schedule.run_queue import Turn

# A paused solver that ends in one of these ways has added nothing to its last step.
_UNEVENTFUL = (Outcome.KILLED, Outcome.TIMEOUT, Outcome.INTERRUPTED)


class StepLog:
    def __init__(self, started: float, diagnostics: Diagnostics) -> None:
        self.steps: list[StepReport] = []
        self._started, self._diagnostics = started, diagnostics
        self._latest_step: dict[Attempt, int] = {}

    def began(self, attempt: Attempt, turn: Turn, cpu: int, moment: float) -> None:
        self._latest_step[attempt] = len(self.steps)
        self.steps.append(self._new_step(turn, cpu, moment)._replace(command=attempt.command.argv))
        self._diagnostics.step_progress(self.steps[-1], "resumes" if turn.resume else "starts")

    def tried_again(self, crashed: Attempt, attempt: Attempt) -> None:
        """The step goes on with another command."""
        at = self._latest_step[attempt] = self._latest_step.pop(crashed)
        self.steps[at] = self.steps[at]._replace(command=attempt.command.argv)
        self._diagnostics.step_progress(self.steps[at], "crashed, and starts with other arguments")

    def could_not_begin(self, turn: Turn, cpu: int, moment: float, rejection: Rejected) -> None:
        step = self._new_step(turn, cpu, moment)
        self.steps.append(step._replace(outcome=rejection.outcome, message=str(rejection)))

    def ended(
        self, attempt: Attempt, outcome: Outcome, moment: float, message: str | None = None
    ) -> None:
        at = self._latest_step[attempt]
        if outcome != Outcome.PAUSED:
            del self._latest_step[attempt]  # so that its output can be freed
        step = self.steps[at]._replace(
            message=message, output=attempt.output() if message else None
        )
        if step.outcome == Outcome.PAUSED:
            self.steps[at] = step if outcome in _UNEVENTFUL else step._replace(outcome=outcome)
            return
        self.steps[at] = step._replace(
            end=seconds_since(self._started, until=moment),
            cpu_seconds=round(attempt.step_cpu_seconds, 6),
            max_rss_mb=round(attempt.process.peak_mb, 1),
            outcome=outcome,
        )
        self._diagnostics.step_progress(step, f"ends: {outcome}")

    def position_of(self, attempt: Attempt) -> int:
        return self._latest_step[attempt]

    def amend(self, position: int, outcome: Outcome, message: str | None = None) -> None:
        """A step's claim has been checked since it ended."""
        self.steps[position] = self.steps[position]._replace(outcome=outcome, message=message)
        self._diagnostics.step_progress(self.steps[position], f"is checked: {outcome}")

    def _new_step(self, turn: Turn, cpu: int, moment: float) -> StepReport:
        start = seconds_since(self._started, until=moment)
        return StepReport(turn.solver, turn.unit, cpu, start=start, end=start)
