"""Enforcing the memory limit of each work, and the limit on the whole run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from aspeed_runner.engine.core import Core, Running
from aspeed_runner.engine.events import MemoryUsed
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.work import Work

# Seconds between two samples: near a limit, and far from one.
SHORTEST_PERIOD, LONGEST_PERIOD = 0.05, 1.0
# About as many MB as a process can fill in a second.
_FILLING_RATE = 2000
# By default, a run may use this part of the memory that is free at its first sample.
_OUR_PART = 0.9
# A smaller relative change of the total is not worth an event.
_NOTICEABLE = 0.02


class MemoryWatch:
    """`total` is the limit on the whole run in MB. Without it, the run may use what is free."""

    def __init__(self, machine: Machine, total: float | None) -> None:
        self._machine, self.total, self._is_given = machine, total, total is not None
        self._event_due, self._told = machine.now() + LONGEST_PERIOD, MemoryUsed(0.0, [])

    def is_over_its_limit(self, running: Running, live: Sequence[Work]) -> bool:
        """Sample the work's memory, and set the moment of its next sample."""
        work, now = running.work, self._machine.now()
        resident, limit = work.process.sample(), work.memory_limit
        room = 0.0 if limit else self._room(live) / _FILLING_RATE
        period = min(LONGEST_PERIOD, 2 * (now - running.began), room)
        running.sample_due = now + max(period, SHORTEST_PERIOD)
        return bool(limit and resident > limit)

    def work_to_end(
        self, live: Sequence[Work], cores: Sequence[Core], runs: Callable[[Work], object]
    ) -> Work | None:
        """Return the work to end if the run is over its total, and otherwise None.

        That is the paused work with the least time to come. If none is paused, it is the largest.
        """
        live = [work for work in live if not work.host]
        if not live or self._room(live) >= 0:
            return None

        def coming_share(work: Work) -> tuple[float, float]:
            return max(core.queue.part_of(work.turn) for core in cores), -work.process.held_mb

        if paused := [work for work in live if not runs(work)]:
            return min(paused, key=coming_share)
        # By default the last one is left to the kernel, which may have swap to give it.
        is_spared = len(live) == 1 and not self._is_given
        return None if is_spared else max(live, key=lambda work: work.process.held_mb)

    def usage_event(self, live: Sequence[Work], running: Iterable[Work]) -> MemoryUsed | None:
        """Return an event, at most once a second, if the running work or the total has changed."""
        if (now := self._machine.now()) < self._event_due:
            return None
        self._event_due, told = now + LONGEST_PERIOD, self._told
        steps = [(work.step, round(work.process.held_mb, 1)) for work in running if not work.host]
        used = MemoryUsed(round(self._used(live), 1), steps)
        is_same = dict(steps).keys() == dict(told.steps_mb).keys()
        if is_same and abs(used.total_mb - told.total_mb) <= _NOTICEABLE * told.total_mb:
            return None
        self._told = used
        return used

    def _used(self, live: Sequence[Work]) -> float:
        return self._machine.own_megabytes() + sum(work.process.held_mb for work in live)

    def _room(self, live: Sequence[Work]) -> float:
        used = self._used(live)
        if self.total is None:
            self.total = used + _OUR_PART * self._machine.free_megabytes()
        return self.total - used
