"""The jobs of one instance that are on the workers. Each is a step of the run."""

import os
from dataclasses import dataclass

from aspeed_runner.engine.events import StepEnded, StepStarted
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.program import Absent
from aspeed_runner.execution.job import Job
from aspeed_runner.execution.workers.messages import JobResult
from aspeed_runner.executors.remote.fleet import Fleet
from aspeed_runner.executors.remote.news import Node, Ticket
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.problems.answer import Outcome
from aspeed_runner.reductions.splitting.conquest import Order


@dataclass
class Placement:
    """Of a `member` or an `order`. `cost` is that of a member's own best solution."""

    claimant: Absent
    unit: int = 0
    member: Portfolio | None = None
    order: Order | None = None
    step: int = 0
    began: float = 0.0
    cost: list[float] | None = None


class Placements(dict[Ticket, Placement]):
    def __init__(self, fleet: Fleet, loop: Loop, instance: str) -> None:
        self._fleet, self._loop, self._instance = fleet, loop, os.path.abspath(instance)

    def start(
        self,
        placement: Placement,
        job: Job,
        node: Node,
        solution: bytes | None = None,
        period: float | None = None,
    ) -> None:
        events = self._loop.events
        ticket = self._fleet.start(job, self._instance, node, solution, period)
        placement.step, placement.began = events.new_step(), self._loop.machine.now()
        self[ticket], name = placement, placement.claimant.name
        events.emit(
            StepStarted(placement.step, name, placement.unit, ticket.cores, [], host=node.address)
        )

    def end(self, ticket: Ticket, outcome: Outcome, result: JobResult | None = None) -> Placement:
        """It is cancelled if it has not returned."""
        if ticket in self._fleet.tickets:
            self._fleet.cancel(ticket)
        steps = result.report.steps if result and result.report else ()
        used = sum(x.cpu_seconds for x in steps), max((x.max_rss_mb for x in steps), default=0.0)
        placement = self.pop(ticket)
        self._loop.events.emit(StepEnded(placement.step, outcome, *used, result and result.error))
        return placement
