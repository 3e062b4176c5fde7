"""One core, and the slice of work that it is running."""

from __future__ import annotations

import math

from aspeed_runner.engine.work import Work
from aspeed_runner.schedule.run_queue import RunQueue

# Seconds between two looks at memory: under a limit, and at most without one.
MEMORY_PERIOD, SAMPLE_PERIOD = 0.05, 1.0
# The kernel counts CPU time in ticks of this length.
_CPU_TICK = 0.01


class Core:
    """While it has nothing `running`, it starts its next work when that is `due`."""

    def __init__(self, number: int, cpu: int) -> None:
        self.number, self.cpu = number, cpu
        self.queue = RunQueue([])
        self.running: Running | None = None
        self.due = 0.0


class Running:
    """Work in its slice. Without `seconds`, it runs to the deadline. An errand has no `queue`."""

    def __init__(
        self, work: Work, queue: RunQueue | None, began: float, seconds: float | None
    ) -> None:
        self.work, self.queue, self.began, self.seconds = work, queue, began, seconds
        self.due = math.inf if seconds is None else began + seconds
        self.sample_due = began + MEMORY_PERIOD
        self.cpu_before = 0.0
        self.counts_cpu_time = False

    @property
    def cpu_seconds(self) -> float:
        return self.work.process.cpu_seconds - self.cpu_before

    def used(self, now: float) -> float:
        return self.cpu_seconds if self.counts_cpu_time else now - self.began

    def left(self, now: float) -> float:
        return max((self.seconds or 0.0) - self.used(now), 0.0)

    def sample_memory(self, now: float) -> float:
        """Without a limit, samples serve only the report, and grow ever further apart."""
        period = min(SAMPLE_PERIOD, 2 * (now - self.began))
        self.sample_due = now + (MEMORY_PERIOD if self.work.memory_limit else period)
        return self.work.process.sample()

    def extend_for_cpu_time(self, now: float) -> bool:
        """Under the CPU clock, put off `due` if the slice is not used up yet."""
        if not (self.counts_cpu_time and self.seconds):
            return False
        self.work.process.sample()
        # A solver that only sleeps must end too.
        left, backstop = self.left(now), self.began + 2 * self.seconds + 1
        if not left or now >= backstop:
            return False
        # Since it is pinned, the tree cannot use its CPU time faster than wall time passes.
        self.due = min(now + max(left, _CPU_TICK), backstop)
        return True
