"""Vouching for a model that only a solver can check, such as the witness of a QBF."""

from __future__ import annotations

from time import monotonic

from aspeed_runner.execution.diagnostics import Diagnostics
from aspeed_runner.execution.supervisor import supervise
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.problems.answer import Answer, Status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.processes.signals import StopRequests
    from aspeed_runner.execution.streaming import SolutionStream
    from aspeed_runner.problems.interface import Instance

# The check may take as long as the run has, and this many seconds in any case.
LEAST_SECONDS = 2.0


class Confirmer:
    def __init__(
        self,
        context: RunContext,
        cpu: int,
        stop: StopRequests,
        diagnostics: Diagnostics,
        stream: SolutionStream,
    ) -> None:
        self._context, self._cpu, self._stop = context, cpu, stop
        self._diagnostics, self._stream = diagnostics, stream

    def vouch_for(self, answer: Answer, winner: str) -> Answer:
        """The answer, without its model unless that is confirmed."""
        answer, query, is_refuted = self._context.instance.confirmation(answer)
        if not self._context.job.check or not (query or is_refuted):
            return answer
        if query:
            status = self._ask(query, winner)
            if status == answer.status:
                return answer
            is_refuted = status != Status.UNKNOWN
        fault = "is false" if is_refuted else "could not be confirmed in time"
        self._diagnostics.warn(f"the witness of {winner} {fault}, so it is left out")
        return answer._replace(model=None)

    def _ask(self, query: Instance, winner: str) -> Status:
        context, now = self._context, monotonic()
        self._diagnostics.progress(f"{winner} checks its witness")
        context = context._replace(
            job=context.job._replace(model=False),
            instance=query,
            portfolio=Portfolio({winner: context.portfolio.solvers[winner]}),
            deadline=min(context.deadline, now + max(now - context.started, LEAST_SECONDS)),
        )
        aside = Diagnostics(context, self._diagnostics.console)
        return supervise(
            context, [self._cpu], self._stop, aside, self._stream
        ).referee.answer.status
