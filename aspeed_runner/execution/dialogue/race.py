"""Putting one question to the solvers, until one gives an answer that settles it.

The favourite, which settled the last one, has a head start alone. Most questions end there, at the
cost of one round trip. After it, the solvers take their turns on the cores as the schedule says.
Those that are still on the question at the end are ended, because there is no portable way to call
a solver off.
"""

from __future__ import annotations

import math
from time import monotonic

from aspeed_runner.execution.lane import MEMORY_PERIOD
from aspeed_runner.problems.answer import Outcome, Rejected
from aspeed_runner.schedule.builtin import builtin_schedule
from aspeed_runner.schedule.fitting import run_queues
from aspeed_runner.schedule.run_queue import RunQueue, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from aspeed_runner.execution.dialogue.member import Member
    from aspeed_runner.execution.dialogue.panel import Panel
    from aspeed_runner.problems.smt.stack import AssertionStack

_AFTER_RESOURCE_LIMIT = (0.1, 1.0)


class _Core:
    def __init__(self, cpu: int, agenda: RunQueue) -> None:
        self.cpu, self.agenda = cpu, agenda
        self.member: Member | None = None
        self.turn: Turn | None = None
        self.due = math.inf


class Race:
    """`failed` are the solvers that ended it without settling it, in that order."""

    def __init__(
        self,
        panel: Panel,
        stack: AssertionStack,
        question: bytes | None,
        settles: Callable[[bytes], bool],
        deadline: float,
    ) -> None:
        self._panel, self._stack, self._question = panel, stack, question
        self._settles, self._deadline = settles, deadline
        self.failed: list[Member] = []
        self.ran_out_of_memory = False
        self._asked: list[Member] = []
        self._began, self._limits = monotonic(), stack.resource_limits() if question else set()
        self.reached_resource_limit = False
        # A process from before may have been killed meanwhile, which is no fault of this question.
        self._may_restart = {x for x in panel.members.values() if x.process}
        self._memory_due = (
            monotonic() + MEMORY_PERIOD if panel.context.job.memory_limit else math.inf
        )

    @property
    def was_cut_short(self) -> bool:
        return self._panel.stop.received or monotonic() >= self._deadline

    def run(self, head_start: float) -> Member | None:
        """Returns the winner. An infinite head start leaves the others out."""
        favourite, winner = self._panel.favourite, None
        if head_start == math.inf:  # the question is about what its process has found
            self._may_restart.clear()
        if favourite and self._panel.is_fit(favourite, self._stack) and not self.was_cut_short:
            core = _Core(favourite.cpu if favourite.process else self._panel.cpus[0], RunQueue([]))
            self._give(core, favourite)
            until = min(monotonic() + head_start, self._deadline)
            while core.member and not winner and monotonic() < until and not self.was_cut_short:
                winner = self._wait([core], until)
            if core.member and core.member.process and not winner:
                core.member.process.pause()
        if not winner and head_start < math.inf:
            winner = self._by_the_schedule()
        self._call_off(winner)
        self._panel.favourite = winner or favourite
        return winner

    def _by_the_schedule(self) -> Member | None:
        fit = [x for x in self._panel.members.values() if self._panel.is_fit(x, self._stack)]
        if self.was_cut_short or not set(fit) - set(self.failed):
            return None
        cores = list(map(_Core, self._panel.cpus, self._agendas(fit)))
        while not self.was_cut_short:
            for core in cores:
                self._tend(core, cores, fit)
            if not any(core.member for core in cores):
                return None
            if winner := self._wait(cores, min(self._deadline, *(core.due for core in cores))):
                return winner
        return None

    def _agendas(self, fit: list[Member]) -> list[RunQueue]:
        context, cores = self._panel.context, len(self._panel.cpus)
        limit = None if self._deadline == math.inf else max(self._deadline - monotonic(), 1e-3)
        if context.job.portfolio:
            return run_queues(context.portfolio, cores, limit)
        solvers = {x.name: context.portfolio.solvers[x.name] for x in fit}
        builtin = builtin_schedule(context.problem, solvers, min(cores, len(solvers)))
        return run_queues(builtin, cores, limit)

    def _tend(self, core: _Core, cores: list[_Core], fit: list[Member]) -> None:
        if core.member and core.member.process and monotonic() >= core.due:
            core.member.process.pause()
            core.member = None
        while core.member is None:
            busy = {each.member for each in cores}
            free = {x.name: x for x in fit if x not in busy and x not in self.failed}
            core.turn, seconds = core.agenda.next() or (None, None)
            core.due = math.inf if seconds is None else monotonic() + seconds
            if core.turn is None and not free:
                return
            if core.turn is None:  # the schedule is over, but a solver is left
                self._give(core, next(iter(free.values())))
            elif core.turn.solver in free:
                self._give(core, free[core.turn.solver])
            else:
                core.agenda.ended(core.turn, unused=seconds or 0.0)

    def _give(self, core: _Core, member: Member) -> None:
        if member.has_died:
            self._panel.end(member)
        is_new = member.process is None or member not in self._asked
        try:
            self._panel.wake(member, core.cpu)
        except OSError as error:
            self._fail(
                member, Rejected(Outcome.ERROR, f"it could not be started: {error.strerror}")
            )
            return
        core.member = member
        if is_new:
            self._asked.append(member)
            member.ask(self._stack, self._question)

    def _wait(self, cores: list[_Core], until: float) -> Member | None:
        running = [core.member for core in cores if core.member]
        if all(member.is_busy and not member.has_died for member in running):
            self._panel.wait(min(until, self._memory_due, *(member.lost_at for member in running)))
        for each in running:
            if monotonic() >= each.lost_at:
                each.give_up()
        self._check_memory(cores)
        for core in cores:
            if (member := core.member) is None:
                continue
            if member.answer is not None and self._settles(member.answer):
                return member
            if member.answer is not None or member.refusal:
                self._fail(member)
            elif member.has_died and member in self._may_restart:
                self._may_restart.remove(member)
                self._give(core, member)
            elif member.has_died:
                cause = member.last_words or "it ended without a word"
                self._fail(member, Rejected(Outcome.CRASH, cause))
        for core in cores:
            if core.member in self.failed:
                core.member = None
                if core.turn:
                    core.agenda.ended(core.turn, unused=0.0)
        return None

    def _check_memory(self, cores: list[_Core]) -> None:
        if monotonic() < self._memory_due:
            return
        self._memory_due, limit = monotonic() + MEMORY_PERIOD, self._panel.context.job.memory_limit
        for member in (core.member for core in cores if core.member):
            if limit and member.process and member.process.sample() > limit:
                self._may_restart.discard(member)
                self.ran_out_of_memory = True
                self._fail(
                    member,
                    Rejected(Outcome.MEMOUT, f"it exceeded the memory limit of {limit:g} MB"),
                )

    def _fail(self, member: Member, rejection: Rejected | None = None) -> None:
        self.failed.append(member)
        if rejection:
            self._panel.diagnostics.failed(member.name, rejection)
        if member.is_busy or member.has_died:
            self._panel.end(member)
        if self._limits and not self.reached_resource_limit:
            self._note_resource_limit()

    def _note_resource_limit(self) -> None:
        """Once all who count it have given up, the others get as long again, within bounds."""
        keepers = self._panel.keepers_of(self._limits) - set(self.failed)
        has_given_up = any(x.answer and x.answer.startswith(b"unknown") for x in self.failed)
        if has_given_up and not any(self._panel.is_fit(x, self._stack) for x in keepers):
            shortest, longest = _AFTER_RESOURCE_LIMIT
            grace = min(max(monotonic() - self._began, shortest), longest)
            self._deadline = min(self._deadline, monotonic() + grace)
            self.reached_resource_limit = True

    def _call_off(self, winner: Member | None) -> None:
        """One that is only catching up may go on with that, when it is next asked."""
        for member in self._asked:
            if member is winner or not (member.process and member.is_busy):
                continue
            if member.is_on_a_question or member.refusal:
                self._panel.end(member)
            else:
                member.process.pause()
