"""One instance on a whole cluster.

Each core of each worker runs a member, which is a part of the portfolio, or else a cube. They are
dealt out anew whenever workers come or go, and a member that stays the same goes on undisturbed.
This machine runs no solver, except to check solutions that take one. It keeps the best of those,
passes it on to the members, and referees their claims as it would its own solvers'.
"""

import math
import os
from dataclasses import dataclass

from aspeed_runner.engine.events import CUBES_STEP, Message, StepEnded, StepStarted
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.program import Absent
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.choice import is_usable
from aspeed_runner.execution.context import RunContext
from aspeed_runner.execution.job import Job
from aspeed_runner.execution.result import Decision
from aspeed_runner.execution.splitting import division
from aspeed_runner.execution.splitting.split import Split, solvers_for_cubes
from aspeed_runner.executors.remote.courier import Heard, Node, Returned, Ticket
from aspeed_runner.executors.remote.fleet import MAX_LOSSES, Fleet
from aspeed_runner.executors.remote.luggage import self_contained
from aspeed_runner.executors.remote.members import builtin_members, cores_of, members_of
from aspeed_runner.executors.remote.verdicts import Verdicts
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.problems.answer import Outcome, Status
from aspeed_runner.problems.sat.instance import SatInstance
from aspeed_runner.reductions.splitting.conquest import Order
from aspeed_runner.reductions.splitting.task import pieces_in

# Optimisers are asked for news so often, and all of them together so many times in a second.
SHORTEST_PERIOD, MOST_EXCHANGES = 0.25, 100
# At the end, they get so long to hand over their best solutions, and we to check those.
GRACE = 0.8
# A member that cannot take up a better solution as it runs starts anew from it, after so long or
# after as long as it has started into the run.
SHORTEST_LIFE = 5.0


def race(context: RunContext, loop: Loop) -> Decision:
    job = self_contained(context.job)._replace(
        portfolio=context.portfolio._replace(selection=None), problem=context.problem, defaults={}
    )
    with Fleet(context.job.cluster or "", loop.events.warn, probe=job) as fleet:
        return _Race(context, loop, fleet, job).run()


@dataclass
class _Placed:
    """A `member` or an `order` on a worker. `cost` is that of a member's own best solution."""

    step: int
    began: float
    claimant: Absent
    member: Portfolio | None = None
    order: Order | None = None
    cost: list[float] | None = None


class _Race:
    def __init__(self, context: RunContext, loop: Loop, fleet: Fleet, job: Job) -> None:
        self._context, self._loop, self._fleet, self._now = context, loop, fleet, loop.machine.now
        self._verdicts = Verdicts(context, loop)
        self._job = job._replace(
            portfolio_path=None,
            verbose=False,
            check=True,
            split=False,
            save_cubes=None,
            start_from=None,
            save_best=None,
        )
        self._placed: dict[Ticket, _Placed] = {}
        self._wanted: list[Portfolio] = []
        # Members that have given up or failed.
        self._ended: list[Portfolio] = []
        self._losses: list[tuple[Node, Portfolio | None]] = []
        self._planned_for: object = None
        self._told: set[object] = set()
        self._split: Split | None = None
        self._split_due = math.inf

    def run(self) -> Decision:
        context, loop = self._context, self._loop
        if context.job.may_split(context.problem, cores=1 << 16):
            assert isinstance(context.instance, SatInstance)
            delay = division.delay_for(context.job, context.instance.cnf.clauses.count, 1 << 16)
            self._split = Split(context, loop, self._verdicts.referee)
            self._split_due = self._now() + (math.inf if delay is None else delay)
        try:
            self._verdicts.begin()
            try:
                self._follow()
            except AspeedError as error:
                if not self._verdicts.referee.winner:
                    raise
                loop.events.warn(str(error))
            was_cut_short = loop.is_cut_short and not self._verdicts.is_settled
            if was_cut_short and context.instance.optimising:
                self._hear_out()
            timed_out = Outcome.INTERRUPTED if loop.machine.stop.received else Outcome.TIMEOUT
            for ticket in list(self._placed):
                self._end(ticket, timed_out if was_cut_short else Outcome.KILLED)
            return self._verdicts.decision(was_cut_short)
        finally:
            if self._split:
                self._split.close()

    def _follow(self) -> None:
        loop, fleet = self._loop, self._fleet
        while not (self._verdicts.is_settled or loop.is_cut_short):
            self._take_news()
            if self._split:
                self._settle_cubes(self._split)
            if self._verdicts.is_settled:
                return
            due = math.inf
            if fleet.nodes:
                due = self._hand_out()
                if not self._placed and due == math.inf:
                    return
                self._verdicts.prepare()  # only now, so that the workers need not wait for it
            elif fleet.is_gathered:
                self._tell_once("empty", "the cluster has no workers; waiting for them")
            loop.machine.wait(min(due, loop.deadline), also=fleet.fd)

    def _hear_out(self) -> None:
        loop, until = self._loop, self._now() + GRACE
        loop.deadline, loop.heeds_stop = until + GRACE, False
        for ticket in self._placed:
            self._fleet.stop(ticket)
        while self._placed and self._now() < until and not self._verdicts.is_settled:
            loop.machine.wait(until, also=self._fleet.fd)
            try:
                self._take_news()
            except AspeedError:
                return  # what we have must be told all the same

    @property
    def _cores(self) -> int:
        return min(self._fleet.cores, self._context.job.cores or self._fleet.cores)

    @property
    def _is_splitting(self) -> bool:
        is_due = self._split and not self._split.is_over and self._now() >= self._split_due
        return bool(is_due) and self._context.job.may_split("sat", self._cores) and self._cores > 1

    def _hand_out(self) -> float:
        """Returns when to do so again, if there is no news before."""
        if (situation := (list(self._fleet.nodes), self._is_splitting)) != self._planned_for:
            self._planned_for, self._wanted = situation, self._plan()
            for ticket, placed in list(self._placed.items()):
                if placed.member and placed.member not in self._wanted:
                    self._end(ticket, Outcome.KILLED)
        going = [each.member for each in self._placed.values()] + self._ended
        for member in [each for each in self._wanted if each not in going]:
            self._place_member(member)
        if self._split and self._is_splitting:
            return self._hand_out_cubes(self._split)
        return self._split_due if self._placed and self._split_due > self._now() else math.inf

    def _plan(self) -> list[Portfolio]:
        context, cores, nodes = self._context, self._cores, self._fleet.nodes
        if self._is_splitting:
            cores = min(division.cores_kept(context.job, cores), cores - 1)
        solvers = context.portfolio.solvers
        installed = {x: solvers[x] for x in solvers if any(x not in node.missing for node in nodes)}
        for node in nodes:
            for name, why in node.missing.items():
                if context.job.portfolio or name in installed:
                    self._tell_once((node.machine, why), f"{node} cannot run {name}: {why}")
        if context.job.portfolio:
            return members_of(context.portfolio, cores)
        usable = {name: x for name, x in installed.items() if is_usable(x, context)} or solvers
        proving = context.job.needs_proofs
        return builtin_members(context.problem, usable, cores, self._fleet.widest, proving)

    def _place_member(self, member: Portfolio) -> None:
        """It goes where fewest of its solvers are missing, and may take a cube's core."""

        def fitness(node: Node) -> tuple[int, int]:
            return -len(node.missing.keys() & member.solvers.keys()), node.free

        cubes = {ticket.node: ticket for ticket, each in self._placed.items() if each.order}
        if not (nodes := [x for x in self._fleet.nodes if x.free or x in cubes]):
            return
        if not (node := max(nodes, key=fitness)).free and self._split:
            self._split.conquest.lost(self._end(cubes[node], Outcome.KILLED).order or Order(()))
        left, verdicts = self._loop.deadline - self._now(), self._verdicts
        job = self._job._replace(
            portfolio=member,
            cores=cores_of(member),
            time_limit=None if left == math.inf else max(left, 1e-3),
            # The worker gives these files names of its own.
            save_best="best" if verdicts.checks else None,
            inbox="inbox" if self._job.sharing and self._context.instance.optimising else None,
        )
        period = max(SHORTEST_PERIOD, len(self._wanted) / MOST_EXCHANGES)
        start = verdicts.best_text if job.sharing else None
        ticket = self._start(job, node, "+".join(member.solvers), start, period)
        self._placed[ticket].member = member

    def _hand_out_cubes(self, split: Split) -> float:
        cores = self._cores - sum(len(x.cores) for x, y in self._placed.items() if y.member)
        solvers = solvers_for_cubes(self._context)
        for node in self._fleet.nodes:
            own = {name: x for name, x in solvers.items() if name not in node.missing}
            while own and node.free and len(split.conquest.given) < cores:
                if (order := split.conquest.next_order(self._now(), cores)) is None:
                    return split.conquest.next_change()
                job = self._job._replace(
                    portfolio=Portfolio(dict([next(iter(own.items()))])),
                    cube=order.cube,
                    pieces=order.pieces,
                    time_limit=order.seconds,
                    cores=1,
                    model=True,
                    measuring=True,  # so that the worker keeps the formula parsed
                )
                self._placed[self._start(job, node, CUBES_STEP)].order = order
        return math.inf

    def _start(
        self, job: Job, node: Node, name: str, start: bytes | None = None, period: float = 0.0
    ) -> Ticket:
        events, is_asked = self._loop.events, self._context.instance.optimising
        path = os.path.abspath(self._context.file)
        ticket = self._fleet.start(job, path, node, start, period if is_asked else None)
        self._placed[ticket] = placed = _Placed(events.new_step(), self._now(), Absent(name))
        unit = self._wanted.index(job.portfolio) + 1 if job.portfolio in self._wanted else 0
        events.emit(StepStarted(placed.step, name, unit, ticket.cores, [], host=node.address))
        return ticket

    def _end(self, ticket: Ticket, outcome: Outcome, returned: Returned | None = None) -> _Placed:
        if ticket in self._fleet.tickets:
            self._fleet.cancel(ticket)
        placed, result = self._placed.pop(ticket), returned and returned.result
        steps = result.report.steps if result and result.report else ()
        used = sum(x.cpu_seconds for x in steps), max((x.max_rss_mb for x in steps), default=0.0)
        self._loop.events.emit(StepEnded(placed.step, outcome, *used, result and result.error))
        return placed

    def _take_news(self) -> None:
        verdicts, best = self._verdicts, self._verdicts.referee.answer
        for news in self._fleet.news():
            placed = self._placed[news.ticket]
            if isinstance(news, Heard):
                placed.cost = news.cost
                verdicts.hear(news, placed.claimant)
            elif placed.order and self._split:
                self._take_cube(news, placed.order, self._split)
            else:
                self._take_member(news, placed)
            if verdicts.is_settled:
                return
        if verdicts.referee.answer is not best:
            self._pass_on_the_best()

    def _take_member(self, returned: Returned, placed: _Placed) -> None:
        if returned.result is None:
            self._end(returned.ticket, Outcome.INTERRUPTED)
            node = returned.ticket.node
            self._losses.append(loss := (node, placed.member))
            if self._losses.count(loss) >= MAX_LOSSES and placed.member:
                self._tell_once(node, f"{placed.claimant.name} keeps being killed on {node}")
                self._ended.append(placed.member)
            return
        self._end(returned.ticket, self._verdicts.take(returned, placed.claimant), returned)
        self._ended += filter(None, [placed.member])

    def _take_cube(self, returned: Returned, order: Order, split: Split) -> None:
        result, outcome = returned.result, Outcome.COMPUTED
        report = result and result.report
        outcomes = {step.outcome for step in report.steps} if report else set()
        if result is None:
            split.conquest.lost(order)
            outcome = Outcome.INTERRUPTED
        elif order.pieces and (text := b"".join(returned.stdout)):
            split.conquest.was_cut(order, pieces_in(text))
        elif report and report.status == Status.UNSATISFIABLE:
            split.refuted(order)
        elif Outcome.TIMEOUT in outcomes and not order.pieces:
            split.conquest.outlasted(order)
            outcome = Outcome.TIMEOUT
        else:
            outcome = Outcome.CRASH
            if report and report.status == Status.SATISFIABLE:
                outcome = self._verdicts.take(returned, Absent(CUBES_STEP))
            cause = f"{returned.ticket.node} says: {result.error or 'it has no answer'}"
            if outcome == Outcome.WRONG or (Outcome.WRONG in outcomes and not self._job.verify):
                split.give_up(f"{returned.ticket.node} has a solver that gives wrong answers")
            elif outcome != Outcome.SOLVED:
                split.failed(order, " ".join(cause.split()))
        self._end(returned.ticket, outcome, returned)

    def _settle_cubes(self, split: Split) -> None:
        split.settle_if_covered()
        self._loop.run()  # the check of the cover, if there is one
        split.settle_if_covered()
        needless = split.conquest.needless()
        for ticket, placed in list(self._placed.items()):
            if placed.order and (split.is_over or placed.order in needless):
                self._end(ticket, Outcome.KILLED)

    def _pass_on_the_best(self) -> None:
        best, now = self._verdicts.referee.answer, self._now()
        if not best.cost:
            return
        is_taken_up = bool(self._context.instance.hint(best))
        for ticket, placed in list(self._placed.items()):
            ticket.to_beat = list(best.cost)
            if not self._job.sharing or (placed.cost and placed.cost <= ticket.to_beat):
                continue
            life = max(SHORTEST_LIFE, placed.began - self._context.started)
            if is_taken_up:
                ticket.to_tell = self._verdicts.best_text
            elif placed.cost and now >= placed.began + life and self._loop.heeds_stop:
                self._end(ticket, Outcome.KILLED)

    def _tell_once(self, topic: object, warning: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            self._loop.events.emit(Message(warning, is_warning=True))
