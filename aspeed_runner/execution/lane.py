"""One core: the step that runs on it, and the clock of that step's slice."""

from __future__ import annotations

import math
from time import monotonic

from aspeed_runner.portfolio.model import Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.attempt import Attempt
    from aspeed_runner.schedule.run_queue import RunQueue, Turn

# Seconds between two looks at a solver's memory: under a limit, and at most without one.
MEMORY_PERIOD = 0.05
SAMPLE_PERIOD = 1.0
# The kernel counts CPU time in ticks of this length.
_CPU_TICK = 0.01


class Lane:
    def __init__(self, cpu: int, agenda: RunQueue, counts_cpu_time: bool) -> None:
        self.cpu, self._agenda, self._counts_cpu_time = cpu, agenda, counts_cpu_time
        self.attempt: Attempt | None = None
        self.began = 0.0
        # When to look at the slice or, without an attempt, to start the next step.
        self.due = monotonic() + agenda.delay
        self.sample_due = math.inf
        # While a new schedule may yet come, solvers are paused instead of ended.
        self.keeps_solvers = False
        self.is_aside = False
        self._turn: Turn
        self._slice: float | None = None  # None if the step runs to the deadline
        self._paused: dict[Attempt, Turn] = {}

    @property
    def is_done(self) -> bool:
        return self.attempt is None and self.due == math.inf

    @property
    def will_resume(self) -> bool:
        """Whether a later step continues this one's process, or may do so."""
        later = self._agenda.later(self._turn)
        return later.resume if later else self.keeps_solvers

    def next_turn(self, has_solution: bool) -> Turn | None:
        """The slice's clock starts here, so that launching the solver counts in it."""
        if (upcoming := self._agenda.next(has_solution)) is None:
            self.due = math.inf
            return None
        self._turn, self._slice = upcoming
        self.began = monotonic()
        return self._turn

    def process_seconds(self, deadline: float) -> float | None:
        """The time that this turn's process may get in all; None if there is no limit."""
        if self._slice is not None and not self.will_resume:
            return self._slice
        return None if deadline == math.inf else deadline - monotonic()

    def take_paused(self) -> Attempt | None:
        """The attempt that this turn continues, if there is one."""
        for attempt, turn in self._paused.items():
            if turn.process == self._turn.process:
                del self._paused[attempt]
                return attempt
        return None

    def run(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.due = math.inf if self._slice is None else self.began + self._slice
        self.sample_due = self.began + MEMORY_PERIOD

    def replace(self, attempt: Attempt) -> None:
        """Another process takes over the running step, and what is left of its slice."""
        self.attempt = attempt

    def skip_turn(self) -> None:
        self._agenda.ended(self._turn, unused=self._slice or 0.0)

    def pause(self, attempt: Attempt) -> None:
        attempt.earlier_seconds += self._used(attempt)
        self._paused[attempt] = self._turn
        self.attempt, self.sample_due = None, math.inf

    def interrupt(self, attempt: Attempt) -> None:
        """Pause it early. The rest of its slice is the agenda's next turn."""
        self._agenda.put_back(self._turn, max((self._slice or 0.0) - self._used(attempt), 0.0))
        self.pause(attempt)
        self.due = monotonic()

    def begin_aside(self, turn: Turn) -> None:
        """A turn that is not on the agenda, which waits. Its 0 seconds would mean no limit."""
        self._turn, self._slice, self.began = turn, turn.seconds or None, monotonic()
        self.is_aside = True

    def end_aside(self) -> None:
        self.attempt, self.sample_due, self.due = None, math.inf, monotonic()
        self.is_aside = False

    def outlook(self, seconds: float) -> list[Step]:
        """The running step, from its start, and those that follow. This uses up the agenda."""
        running = [Step(self._turn.solver, self._slice, resume=True)] if self.attempt else []
        return running + self._agenda.rehearse(seconds)

    def give_up_paused(self, even_if_resumed: bool) -> list[Attempt]:
        paused = self._paused.items()
        given = [each for each, turn in paused if even_if_resumed or not self._resumes(turn)]
        self._paused = {each: turn for each, turn in paused if each not in given}
        return given

    def follow(self, agenda: RunQueue, paused: dict[Attempt, Turn]) -> None:
        """Start on another agenda, which continues these attempts."""
        self._agenda, self._paused = agenda, paused
        if not self.is_aside:
            self.due = monotonic()

    def release(self, attempt: Attempt, ended: float) -> None:
        """The attempt's process is gone. Nothing happens if it was another lane's."""
        if attempt is self.attempt:
            self._agenda.ended(self._turn, unused=(self._slice or 0.0) - self._used(attempt))
            self.attempt, self.sample_due = None, math.inf
            self.due = monotonic() + attempt.hold(ended - self.began)
        elif turn := self._paused.pop(attempt, None):
            self._agenda.ended(turn, unused=0.0)

    def sample_memory(self, attempt: Attempt, is_limited: bool) -> float:
        """Without a limit, samples serve only the report, and grow ever further apart."""
        now = monotonic()
        period = MEMORY_PERIOD if is_limited else min(SAMPLE_PERIOD, 2 * (now - self.began))
        self.sample_due = now + period
        return attempt.process.sample()

    def extend_for_cpu_time(self, attempt: Attempt) -> bool:
        """Under the CPU clock, put off `due` if the slice is not used up yet."""
        if not self._counts_cpu_time or not self._slice:
            return False
        attempt.process.sample()
        left = self._slice - self._used(attempt)
        # A solver that only sleeps must end too.
        backstop = self.began + 2 * self._slice + 1
        if left <= 0 or monotonic() >= backstop:
            return False
        # Pinned to one core, the tree cannot use its CPU time faster than wall time passes.
        self.due = min(monotonic() + max(left, _CPU_TICK), backstop)
        return True

    def _resumes(self, turn: Turn) -> bool:
        return bool((later := self._agenda.later(turn)) and later.resume)

    def _used(self, attempt: Attempt) -> float:
        return attempt.step_cpu_seconds if self._counts_cpu_time else monotonic() - self.began
