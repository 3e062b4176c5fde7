"""The one loop that runs all work: when it starts, pauses and ends on each core.

A free core takes an errand if one waits, and else the next turn of its queue. Work ends in `end`,
whatever the cause: its tree is killed and reaped, its pipes are drained, and only then is its
output judged. So nothing of a step runs beside the next, a proof is whole before it can win, and
siblings run on until an answer has passed its check.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from aspeed_runner.engine.core import Core, Running
from aspeed_runner.engine.events import Events, SolverFailed, StepEnded, StepStarted
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.processes.signals import SIGNAL_HOLD
from aspeed_runner.engine.work import Policy, Work
from aspeed_runner.problems.answer import Outcome, Rejected
from aspeed_runner.schedule.run_queue import RunQueue, Turn

# Seconds that work gets, after SIGTERM, to print its solution: at the end of its slice, and at
# the end of the run.
GRACE, FINAL_GRACE = 0.5, 0.4
# Paused work that ends in one of these ways has added nothing to its last step.
_UNEVENTFUL = (Outcome.KILLED, Outcome.TIMEOUT, Outcome.INTERRUPTED)


class Loop:
    """`live` is the work that has started and not ended, whether it runs or is paused."""

    def __init__(self, machine: Machine, cpus: list[int], events: Events, clock: str) -> None:
        self.machine, self.events = machine, events
        self.cores = [Core(number, cpu) for number, cpu in enumerate(cpus, 1)]
        self.policy = Policy()
        self.deadline = math.inf
        # While the schedule may yet change, work is paused instead of ended after its last turn.
        self.keeps_work = False
        self.live: list[Work] = []
        self._errands: list[tuple[Work, float | None, Core | None]] = []
        self._counts_cpu_time = clock == "cpu"

    @property
    def is_cut_short(self) -> bool:
        return self.machine.stop.received or self.machine.now() >= self.deadline

    def follow(self, queues: Sequence[RunQueue]) -> None:
        """One for each core, as far as they go."""
        for at, core in enumerate(self.cores):
            core.queue = queues[at] if at < len(queues) else RunQueue([])
            core.due = self.machine.now() + core.queue.delay

    def put_first(self, work: Work, seconds: float | None = None, core: Core | None = None) -> None:
        """As an errand for the next free core, or for this one, whose own turn is interrupted."""
        self._errands.append((work, seconds, core))
        if core and core.running and core.running.queue:
            self.interrupt(core)

    def run(self, until: float = math.inf, is_done: Callable[[], object] = bool) -> None:
        """Returns at that moment, or when it is done, settled, cut short or out of work."""
        now, policy, review_due = self.machine.now, self.policy, math.inf
        while not (policy.is_settled or is_done() or self.is_cut_short or now() >= until):
            for core in self.cores:
                if not (policy.is_settled or self.machine.stop.received):
                    self._tend(core)
            timers = [min(x.running.due, x.running.sample_due) for x in self.cores if x.running]
            timers += [x.due for x in self.cores if not x.running and x.due > now()]
            if policy.is_settled or is_done() or not timers:
                return
            if not any(work.is_over for work in self.live):
                self.machine.wait(min(until, self.deadline, review_due, *timers))
            for work in list(self.live):
                if work.outcome is None and not policy.is_settled and work.is_over:
                    self.end(work, Outcome.TIMEOUT if work.process.was_asked else Outcome.UNKNOWN)
            review_due = policy.review()

    def core_of(self, work: Work) -> Core | None:
        return next(
            (core for core in self.cores if core.running and core.running.work is work), None
        )

    def interrupt(self, core: Core) -> None:
        """Pause its work early. The rest of that slice is its queue's next turn."""
        if (running := core.running) is None:
            return
        if running.work.process.was_asked:
            self.end(running.work, Outcome.TIMEOUT)
            return
        self._pause(core, running)
        if running.queue:
            running.queue.put_back(running.work.turn, running.left(self.machine.now()))

    def end(self, work: Work, outcome: Outcome) -> None:
        """`outcome` stands unless the work's output says otherwise."""
        ended, core, rejection = self.machine.now(), self.core_of(work), None
        if not work.is_over:
            work.process.sample()
        self.live.remove(work)
        work.stop(self.machine, read_the_rest=True)
        try:
            result = work.result(outcome)
            if result is None and core and core.running:
                self._start(core, core.running, is_retry=True)
                return
        except Rejected as failure:
            result, rejection = failure.outcome, failure
        self._release(work, core, result or Outcome.CRASH, ended, rejection)

    def hear_out(self, works: Sequence[Work], outcome: Outcome) -> None:
        """End these, after a moment for their best solutions if there can be any."""
        works, until = list(works), self.machine.now() + FINAL_GRACE
        asked = [work.process for work in works if work.needs_grace]
        for process in asked:
            process.ask_to_stop()
        while self.machine.now() < until and not all(each.has_said_all for each in asked):
            self.machine.wait(until)
        for work in works:
            if work in self.live and not self.policy.is_settled:
                self.end(work, outcome)

    def clear(self, winner: Work | None = None) -> None:
        """End all work unheard, and forget what was to come."""
        while self.live:
            work = self.live.pop(0)
            work.stop(self.machine, read_the_rest=False)
            outcome = Outcome.SOLVED if work is winner else Outcome.KILLED
            self._release(work, self.core_of(work), outcome, self.machine.now())
        self._errands.clear()
        for core in self.cores:
            core.queue.clear()
            core.due = 0.0

    def _tend(self, core: Core) -> None:
        now = self.machine.now
        if core.running and now() >= core.running.sample_due:
            work, resident = core.running.work, core.running.sample_memory(now())
            if (limit := work.memory_limit) and resident > limit:
                self.events.warn(f"{work.name} exceeded the memory limit of {limit:g} MB")
                self.end(work, Outcome.MEMOUT)
        if core.running and now() >= core.running.due:
            self._end_slice(core, core.running)
        while not (core.running or self.policy.is_settled) and now() >= core.due:
            if (upcoming := self._next_slice(core)) is None:
                return
            self._begin(core, upcoming)

    def _next_slice(self, core: Core) -> Running | None:
        """Its clock starts here, so that launching the work counts in it."""
        now, queue = self.machine.now, core.queue
        for at, (work, seconds, wanted) in enumerate(self._errands):
            if wanted in (None, core):
                del self._errands[at]
                work.turn = Turn(work.name, core.number, seconds or 0.0)
                return Running(work, None, now(), seconds)
        while upcoming := queue.next(self.policy.has_solution):
            turn, seconds = upcoming
            if found := self.policy.work_for(turn):
                found.turn = turn
                return Running(found, queue, now(), seconds)
            queue.ended(turn, unused=seconds or 0.0)
        if spare := self.policy.spare_work():
            spare[1].turn = spare[0]
            return Running(spare[1], queue, now(), None)
        return None

    def _begin(self, core: Core, upcoming: Running) -> None:
        work, core.running = upcoming.work, upcoming
        work.step = self.events.new_step()
        upcoming.counts_cpu_time = self._counts_cpu_time and upcoming.queue is not None
        if work in self.live:
            upcoming.cpu_before = work.process.cpu_seconds
            work.process.resume([core.cpu])
            self._announce(core, upcoming, work.process.argv, resumed=True)
            return
        try:
            self._start(core, upcoming)
        except Rejected as rejection:
            core.running, work.outcome, message = None, rejection.outcome, str(rejection)
            core.queue.ended(work.turn, unused=upcoming.left(upcoming.began))
            self._announce(core, upcoming, command=None)
            self.events.emit(StepEnded(work.step, work.outcome, message=message), upcoming.began)
            self.events.emit(SolverFailed(work.name, work.outcome, message))

    def _start(self, core: Core, running: Running, is_retry: bool = False) -> None:
        work, seconds = running.work, running.seconds
        if seconds is None or self._will_resume(running):
            seconds = None if self.deadline == math.inf else self.deadline - self.machine.now()
        work.start(self.machine, [core.cpu], seconds)
        if running.counts_cpu_time:  # its process may be older than the work
            work.process.sample()
        running.cpu_before = work.process.cpu_seconds
        self.live.append(work)
        self._announce(core, running, work.process.argv, resumed=is_retry)

    def _announce(
        self, core: Core, running: Running, command: list[str] | None, resumed: bool = False
    ) -> None:
        work = running.work
        started = StepStarted(work.step, work.name, work.turn.unit, [core.cpu], command, resumed)
        self.events.emit(started, running.began)

    def _will_resume(self, running: Running) -> bool:
        if running.queue is None:
            return False
        later = running.queue.later(running.work.turn)
        return later.resume if later else self.keeps_work

    def _end_slice(self, core: Core, running: Running) -> None:
        work, now = running.work, self.machine.now()
        if work.process.was_asked:  # and its grace is over
            self.end(work, Outcome.TIMEOUT)
        elif running.extend_for_cpu_time(now):
            return
        elif self._will_resume(running):
            self._pause(core, running)
        elif work.needs_grace:
            work.process.ask_to_stop()
            running.due = now + GRACE
        else:
            self.end(work, Outcome.TIMEOUT)

    def _pause(self, core: Core, running: Running) -> None:
        running.work.process.pause()
        self._close_step(core, running, StepEnded(running.work.step, Outcome.PAUSED), None)

    def _release(
        self,
        work: Work,
        core: Core | None,
        outcome: Outcome,
        ended: float,
        rejection: Rejected | None = None,
    ) -> None:
        work.outcome, event, now = outcome, StepEnded(work.step, outcome), self.machine.now()
        if rejection:
            event = event._replace(message=str(rejection), output=work.output())
            self.events.emit(SolverFailed(work.name, outcome, str(rejection)))
        if core and (running := core.running):
            if running.queue:
                running.queue.ended(work.turn, unused=running.left(now))
            self._close_step(core, running, event, ended)
            core.due = now + _hold(work, ended - running.began)
            return
        for each in self.cores:
            each.queue.ended(work.turn, unused=0.0)
        if outcome not in _UNEVENTFUL:
            self.events.emit(event)

    def _close_step(
        self, core: Core, running: Running, event: StepEnded, ended: float | None
    ) -> None:
        core.running, process = None, running.work.process
        running.work.seconds += running.used(self.machine.now())
        cpu_seconds, peak = round(running.cpu_seconds, 6), round(process.peak_mb, 1)
        self.events.emit(StepEnded(*event[:2], cpu_seconds, peak, *event[4:]), ended)


def _hold(work: Work, seconds: float) -> float:
    """How long its core waits before the next step, after it ran for so many seconds.

    Harnesses signal the solvers first and us soon after. A solver that catches the signal looks
    like one that gave up, so that too is worth a wait, if only a tiny one.
    """
    process = work.process
    if process.was_signalled:
        return SIGNAL_HOLD
    return min(seconds / 20, 0.05) if process.code is not None and not process.was_asked else 0.0
