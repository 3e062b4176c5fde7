"""The loop that starts, pauses and ends all work on a run's cores.

A free core takes urgent work if any is waiting, and otherwise the next turn of its run queue.

Most cores are this machine's. Those of other hosts may come and go while the loop runs. They take
only the turns of their own queues, and their work is never paused.

All work ends in `Loop.end`, whatever the cause. Its process tree is killed and reaped, its pipes
are drained, and only then is its output judged. So no process of a step runs beside the next step,
a proof is complete before it can win, and the other solvers run on until an answer is checked.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from aspeed_runner.engine.core import Core, Running
from aspeed_runner.engine.events import Events, SolverFailed, StepEnded, StepStarted
from aspeed_runner.engine.lending import CoreLending, give_back
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.memory import SHORTEST_PERIOD, MemoryWatch
from aspeed_runner.engine.processes.signals import SIGNAL_HOLD
from aspeed_runner.engine.work import Policy, Work, WorkSource
from aspeed_runner.problems.answer import InstanceRefused, Outcome, Rejected
from aspeed_runner.schedule.run_queue import RunQueue, Turn

# Seconds that work gets at the end of its slice, after SIGTERM, to print its solution.
GRACE = 0.5
# After that, work that is known to have a solution gets up to so many seconds more to print it.
HANDOVER = 30.0
# Paused work that ends in one of these ways has added nothing to its last step.
_UNEVENTFUL = (Outcome.KILLED, Outcome.TIMEOUT, Outcome.INTERRUPTED)


class Loop:
    """Runs work on cores until the `deadline`. Only the loop itself changes its attributes.

    `live` lists the work that has started and not ended. Of that, `running` has the work that is
    on a core now. The rest is paused.
    """

    def __init__(
        self,
        machine: Machine,
        cpus: list[int],
        events: Events,
        deadline: float = math.inf,
        clock: str = "wall",
        total_memory: float | None = None,
    ) -> None:
        self.machine, self.events, self.deadline = machine, events, deadline
        self.cores = [Core(number, cpu) for number, cpu in enumerate(cpus, 1)]
        self.is_in_overtime = False
        # The policy of the latest call of `run`, and the sources that the queues' turns name.
        self._policy, self._sources = Policy(), dict[WorkSource, None]()
        self.live: list[Work] = []
        self.running: dict[Work, Running] = {}
        self._urgent: list[tuple[Work, float | None, Core | None]] = []
        self._lending = CoreLending(self.cores, self.interrupt)
        self._clock, self._total_memory = clock, total_memory
        self._memory = MemoryWatch(machine, total_memory)

    @property
    def is_cut_short(self) -> bool:
        """Whether the deadline has passed, or a signal or the client has asked for a stop."""
        machine = self.machine
        is_stopped = machine.stop.received or machine.has_client_spoken
        return (is_stopped and not self.is_in_overtime) or machine.now() >= self.deadline

    def renewed(self, events: Events, deadline: float, cores: int | None = None) -> Loop:
        """Return an empty loop on the same cores, or on the first so many of them."""
        cpus = [core.cpu for core in self.cores[:cores]]
        return Loop(self.machine, cpus, events, deadline, self._clock, self._total_memory)

    def add_cores(self, cpus: Iterable[int], host: str | None = None) -> None:
        first = self.cores[-1].number + 1
        self.cores += [Core(number, cpu, host) for number, cpu in enumerate(cpus, first)]

    def remove_host(self, host: str) -> None:
        """Take away the cores of a host that has left, and end their work."""
        for core in [each for each in self.cores if each.host == host]:
            if core.running:
                self.end(core.running.work, Outcome.INTERRUPTED)
            self.cores.remove(core)

    def shorten_deadline(self, moment: float) -> None:
        self.deadline = min(self.deadline, moment)

    def allow_overtime(self, seconds: float) -> None:
        """Let a run that is cut short go on for so many seconds, even after a stop request."""
        self.deadline, self.is_in_overtime = self.machine.now() + seconds, True

    def follow(self, queues: Sequence[RunQueue]) -> None:
        """Give each core one of the queues. Any further cores get an empty queue."""
        self._sources = {}
        for at, core in enumerate(self.cores):
            self.give_queue(core, queues[at] if at < len(queues) else RunQueue([]))

    def give_queue(self, core: Core, queue: RunQueue) -> None:
        """Replace the core's queue. Any work that it is running finishes its slice."""
        self._sources |= {turn.source: None for turn in queue.upcoming if turn.source}
        core.queue, core.due = queue, self.machine.now() + queue.delay

    def put_first(self, work: Work, seconds: float | None = None, core: Core | None = None) -> None:
        """Run the work before any turn: on the next free core here, or by interrupting `core`."""
        self._urgent.append((work, seconds, core))
        if core and core.running and core.running.queue:
            self.interrupt(core.running)

    def run(
        self,
        policy: Policy | None = None,
        until: float = math.inf,
        is_done: Callable[[], object] = bool,
    ) -> None:
        """Run work until the moment `until`, or until `is_done` returns something true.

        It also returns when the policy is settled, the run is cut short, or no work is left.
        Without a policy, only urgent work runs.
        """
        self._policy = policy = policy or Policy()
        now, review_due = self.machine.now, math.inf
        while not (policy.is_settled or is_done() or self.is_cut_short or now() >= until):
            for running in list(self.running.values()):
                self._watch(running)
            began = now()
            self._fill_cores()
            if policy.is_settled or is_done():
                return
            timers = [each.next_check(began) for each in self.running.values()]
            timers += [
                x for core in self.cores for x in (core.due, core.reserved_until) if x > began
            ]
            if not (timers or policy.awaits_cores):
                return
            if not any(work.is_over for work in self.live):
                self.machine.wait(min(until, self.deadline, review_due, *timers))
            for work in list(self.live):
                if work.outcome is None and not policy.is_settled and work.is_over:
                    self.end(work, Outcome.TIMEOUT if work.process.was_asked else Outcome.UNKNOWN)
            if not policy.is_settled:
                review_due = min(source.review() for source in (policy, *self._sources))

    def interrupt(self, running: Running) -> None:
        """Pause the work early. The rest of its slice becomes the next turn of its queue."""
        if running.work.process.was_asked:
            self.end(running.work, Outcome.TIMEOUT)
            return
        running.work.process.pause()
        self._close_step(running, Outcome.PAUSED, self.machine.now())
        if running.queue:
            running.queue.put_back(running.work.turn, running.left(self.machine.now()))

    def end(self, work: Work, outcome: Outcome) -> None:
        """Kill the work and judge its output. `outcome` stands unless that gives another."""
        ended, rejection = self.machine.now(), None
        if not work.is_over:
            work.process.sample()
        self.live.remove(work)
        work.stop(self.machine, read_the_rest=True)
        try:
            result = work.result(outcome)
            if result is None and work in self.running:
                self._start(self.running[work])
                return
        except Rejected as failure:
            result, rejection = failure.outcome, failure
        self._release(work, result or Outcome.CRASH, ended, rejection)

    def stop_gracefully(self, works: Sequence[Work], outcome: Outcome) -> None:
        """End the works. Optimisers first get SIGTERM, and a moment to print their solutions."""
        works, until = list(works), self.machine.now() + self._policy.final_grace
        asked = [work.process for work in works if work.needs_grace]
        for process in asked:
            process.ask_to_stop()
        while self.machine.now() < until and not all(each.has_said_all for each in asked):
            self.machine.wait(until)
        self._await_handovers(works)
        for work in works:
            if work in self.live and not self._policy.is_settled:
                self.end(work, outcome)

    def clear(self, winner: Work | None = None) -> None:
        """Kill all work without reading its output, and empty the queues."""
        self._urgent.clear()
        self._sources = {}
        for core in self.cores:
            self._lending.leave_the_line(core)
            core.queue.clear()
        while self.live:
            work = self.live.pop(0)
            work.stop(self.machine, read_the_rest=False)
            self._release(
                work, Outcome.SOLVED if work is winner else Outcome.KILLED, self.machine.now()
            )
        for core in self.cores:
            core.due = core.reserved_until = 0.0

    def _await_handovers(self, works: Sequence[Work]) -> None:
        until = self.machine.now() + HANDOVER
        while self.machine.now() < until and any(
            work.is_handing_over and not work.process.has_said_all for work in works
        ):
            self.machine.wait(until)

    def _watch(self, running: Running) -> None:
        """Enforce the work's memory limit, its time limit and the end of its slice."""
        work, now = running.work, self.machine.now()
        if now >= running.sample_due and self.running.get(work) is running:
            if self._memory.is_over_its_limit(running, self.live):
                self.events.warn(
                    f"{work.name} exceeded the memory limit of {work.memory_limit:g} MB"
                )
                self.end(work, Outcome.MEMOUT)
            self._relieve_memory()
            if usage_event := self._memory.usage_event(self.live, self.running):
                self.events.emit(usage_event)
        if self.running.get(work) is not running or self._policy.is_settled:
            return
        if running.seconds_to_limit(now) <= 0:
            self.end(work, Outcome.TIMEOUT)
        elif now >= running.due:
            self._end_slice(running, now)

    def _end_slice(self, running: Running, now: float) -> None:
        work = running.work
        if work.process.was_asked:  # and its grace is over
            self._await_handovers([work])
            self.end(work, Outcome.TIMEOUT)
        elif running.queue and not running.queue.upcoming:  # the later turns have fallen away
            running.run_to_the_deadline()
            if len(running.cores) > 1:
                running.take_turns(now)
        elif running.extend_for_cpu_time(now):
            return
        elif self._will_resume(running):
            work.process.pause()
            self._close_step(running, Outcome.PAUSED, self.machine.now())
        elif work.needs_grace:
            work.process.ask_to_stop()
            running.due = now + GRACE
        else:
            self.end(work, Outcome.TIMEOUT)

    def _relieve_memory(self) -> None:
        while work := self._memory.work_to_end(self.live, self.cores, self.running.get):
            if self._policy.is_settled:
                return
            cause = f"the run has reached its {self._memory.total:.0f} MB of memory"
            self.events.warn(f"{work.name} is ended, because {cause}; see --total-memory")
            self.stop_gracefully([work], Outcome.MEMOUT)

    def _fill_cores(self) -> None:
        """Start work on free cores. A core that was just lent goes before its borrower's core."""
        now, policy = self.machine.now, self._policy
        for core in sorted(self.cores, key=lambda core: -core.reserved_until):
            while (
                not (core.running or policy.is_settled or self.is_cut_short) and now() >= core.due
            ):
                upcoming = self._next_for(core)
                if upcoming and not self._widen(upcoming):
                    break
                self._lending.leave_the_line(core)
                if upcoming is None:
                    self._lending.offer(core, now())
                    break
                self._begin(upcoming)

    def _next_for(self, core: Core) -> Running | None:
        """Return the core's next work. Its slice starts now, so that it includes the launch."""
        now, queue = self.machine.now, core.queue
        for at, (work, seconds, wanted) in enumerate(self._urgent):
            if wanted is core or not (wanted or core.host):
                del self._urgent[at]
                work.turn = Turn(work.name, core.number, seconds or 0.0)
                return Running(work, core, None, now(), seconds)
        while upcoming := queue.next(self._policy.has_solution) or self._spare_turn(queue):
            turn, seconds = upcoming
            if (found := self._source_of(turn).work_for(turn)) and found not in self.running:
                found.turn = turn
                return Running(found, core, queue, now(), seconds)
            if found and found.is_prerequisite:
                queue.postpone(turn, seconds or 0.0)
            else:
                queue.ended(turn, unused=seconds or 0.0)
        return None

    def _source_of(self, turn: Turn) -> WorkSource:
        return turn.source or self._policy

    def _spare_turn(self, queue: RunQueue) -> tuple[Turn, None] | None:
        turn = None if queue.postponed else self._policy.spare_turn()
        return (turn, None) if turn else None

    def _widen(self, upcoming: Running) -> bool:
        if upcoming.work.width == 1:
            return True
        claimed, is_paused = [core for _, _, core in self._urgent], upcoming.work in self.live
        return self._lending.widen(upcoming, self.machine.now(), claimed, is_paused)

    def _begin(self, upcoming: Running) -> None:
        work = upcoming.work
        self.running[work], work.step = upcoming, self.events.new_step()
        work.host = upcoming.cores[0].host
        for core in upcoming.cores:
            core.running = upcoming
        has_own_slice = upcoming.queue is not None and not upcoming.is_narrowed
        upcoming.counts_cpu_time = self._clock == "cpu" and has_own_slice
        if not work.host:  # other hosts watch their own memory
            upcoming.sample_due = upcoming.began + SHORTEST_PERIOD
        if work in self.live:
            upcoming.cpu_before = work.process.cpu_seconds
            work.process.resume(upcoming.cpus)
            self._announce(upcoming, work.process.argv, resumed=True)
            return
        try:
            self._start(upcoming)
        except Rejected as rejection:
            self._announce(upcoming, command=None)
            self._vacate(upcoming, upcoming.began)
            work.outcome, message = rejection.outcome, str(rejection)
            upcoming.cores[0].queue.ended(work.turn, unused=upcoming.seconds or 0.0)
            self.events.emit(StepEnded(work.step, work.outcome, message=message), upcoming.began)
            self.events.emit(SolverFailed(work.name, work.outcome, message))

    def _start(self, running: Running) -> None:
        work, seconds = running.work, running.seconds
        if seconds is None or self._will_resume(running):
            seconds = None if self.deadline == math.inf else self.deadline - self.machine.now()
        work.start(self.machine, running.cpus, seconds)
        if running.counts_cpu_time:  # its process may be older than the work
            work.process.sample()
        running.cpu_before = work.process.cpu_seconds
        self.live.append(work)
        self._announce(running, work.process.argv)

    def _announce(self, running: Running, command: list[str] | None, resumed: bool = False) -> None:
        work = running.work
        started = StepStarted(work.step, work.name, work.turn.unit, running.cpus, command, resumed)
        started = started._replace(host=work.host, repeated=work.is_repeated or None)
        self.events.emit(started, running.began)

    def _will_resume(self, running: Running) -> bool:
        if running.queue is None:
            return False
        work = running.work
        if work.is_prerequisite and self._source_of(work.turn).is_awaited(work):
            return True
        later = running.queue.later(work.turn)
        return later.resume if later else self._policy.keeps_work

    def _release(
        self, work: Work, outcome: Outcome, ended: float, rejection: Rejected | None = None
    ) -> None:
        work.outcome, now = outcome, self.machine.now()
        message, output = (str(rejection), work.output()) if rejection else (None, None)
        if message:
            line = rejection.line if isinstance(rejection, InstanceRefused) else None
            self.events.emit(SolverFailed(work.name, outcome, message, line))
        if (running := self.running.get(work)) is None:
            for core in () if work.is_prerequisite else self.cores:
                core.queue.ended(work.turn, unused=0.0)
            if outcome not in _UNEVENTFUL:
                self.events.emit(StepEnded(work.step, outcome, message=message, output=output))
            return
        if running.queue and work.is_prerequisite:
            running.queue.put_back(work.turn, running.left(now))
        elif running.queue:
            running.queue.ended(work.turn, unused=running.left(now))
        self._close_step(running, outcome, ended, message, output)
        for core in running.cores:
            core.due = now + _hold(work, ended - running.began)

    def _close_step(
        self,
        running: Running,
        outcome: Outcome,
        ended: float,
        message: str | None = None,
        output: str | None = None,
    ) -> None:
        work = running.work
        work.seconds += running.used(ended)
        self._vacate(running, ended)
        used = round(running.cpu_seconds, 6), round(work.process.peak_mb, 1)
        self.events.emit(StepEnded(work.step, outcome, *used, message, output), ended)
        for core in self.cores if work.is_prerequisite else ():
            if core.queue.postponed and core.running and core.running.queue:
                self.interrupt(core.running)
            core.queue.take_up_postponed()

    def _vacate(self, running: Running, now: float) -> None:
        del self.running[running.work]
        for core in running.cores:
            core.running = None
        if running.work.turn.is_share:
            give_back(running, now, self._policy.has_solution)


def _hold(work: Work, seconds: float) -> float:
    """Return how long the cores wait before their next step, after work that ran for `seconds`.

    Harnesses signal the solvers first and us soon after. A solver that catches the signal looks
    like one that gave up, so that too is worth a wait, if only a tiny one.
    """
    process = work.process
    if process.was_signalled:
        return SIGNAL_HOLD
    if work.outcome == Outcome.COMPUTED:
        return 0.0
    return min(seconds / 20, 0.05) if process.code is not None and not process.was_asked else 0.0
