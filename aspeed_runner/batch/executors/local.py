"""Running jobs on this machine, each on a worker process that has cores of its own."""

import math
import os
import selectors
from collections import defaultdict, deque
from dataclasses import dataclass, field
from itertools import groupby
from platform import node
from time import monotonic
from typing import Generic

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.base.files import chunks_of, open_input
from aspeed_runner.batch.executors.executor import Batch, Executor, Finished, Item, OutOfTime
from aspeed_runner.engine.processes.cores import CoreReservation, allowed_cpus, physical_count
from aspeed_runner.engine.processes.quota import within_quota
from aspeed_runner.portfolio.model import ALL_CORES
from aspeed_runner.runner.job import Job
from aspeed_runner.runner.workers.messages import OutputFiles, OutputGrew, failure
from aspeed_runner.runner.workers.worker import Worker


@dataclass(eq=False)
class _Slot(Generic[Item]):
    """A worker and its cores.

    It keeps to one instance while it can, since it has that one parsed.
    """

    cpus: list[int]
    worker: Worker
    backlog: deque[Item] = field(default_factory=deque)
    files: OutputFiles | None = None

    def start(self, job: Job, instance: int) -> None:
        self.close_files()
        self.files = OutputFiles.nameless() if job.goal.has_output else None
        self.worker.start(job._replace(cpus=self.cpus), instance, self.files, is_pinned=True)

    def finished(self) -> Finished | None:
        """Read the worker's messages. Return the job's result, or None if it has not ended yet."""
        while isinstance(result := self.worker.event(), OutputGrew):
            if not self.worker.channel.has_message():
                return None
        if self.files is None:
            return Finished(result, node())
        return Finished(result, node(), chunks_of(self.files.stdout))

    def close_files(self) -> None:
        if files := self.files:
            self.files = None
            files.close()


class LocalExecutor(Executor):
    latency = 0.5

    def __init__(self, at_once: int | None = None) -> None:
        """Run `at_once` jobs at a time, or by default one for each physical core."""
        self._cpus = allowed_cpus()
        if at_once and at_once > (cores := len(self._cpus)):
            raise AspeedError(f"each run needs a core of its own; use --jobs {cores} or fewer")
        self._cores = len(self._cpus) if at_once else within_quota(physical_count(self._cpus))
        self.at_once, self.widest = at_once or self._cores, len(self._cpus)

    def run(self, batch: Batch[Item], deadline: float = math.inf) -> None:
        """Run the jobs in groups of equal width, so that no core idles while a wider job waits."""
        by_width: defaultdict[int, list[Item]] = defaultdict(list)
        for item in batch.items:
            by_width[batch.width(item)].append(item)
        for width, items in sorted(by_width.items()):
            if width == ALL_CORES or width <= len(self._cpus):
                self._run(batch, items, self._cores if width == ALL_CORES else width, deadline)
            else:
                lacking = failure(f"a solver needs {width} cores, and there are {len(self._cpus)}")
                batch.take([(item, Finished(lacking)) for item in items])

    def _run(self, batch: Batch[Item], items: list[Item], width: int, deadline: float) -> None:
        groups = groupby(items, lambda item: batch.job(item).name)
        instances = deque(deque(group) for _, group in groups)
        slots: list[_Slot[Item]] = []

        def start_next(slot: _Slot[Item]) -> None:
            while slot.backlog or instances or any(each.backlog for each in slots):
                if not slot.backlog:  # take a new instance, or share the longest backlog
                    backlogs = (each.backlog for each in slots)
                    slot.backlog = instances.popleft() if instances else max(backlogs, key=len)
                job = batch.job(item := slot.backlog.popleft())
                try:
                    fd = open_input(job.name)
                except AspeedError as error:
                    batch.take([(item, Finished(failure(str(error))))])
                    continue
                slot.start(job, fd)
                os.close(fd)
                waiting.register(slot.worker.channel.socket, selectors.EVENT_READ, (slot, item))
                return

        def finish(slot: _Slot[Item], item: Item) -> None:
            if (finished := slot.finished()) is None:
                return
            waiting.unregister(slot.worker.channel.socket)
            if slot.worker.retired:
                batch.interrupted(item)
                slot.worker.close()
                slot.worker = Worker()
            else:
                batch.take([(item, finished)])
            start_next(slot)

        count = min(self.at_once, max(self._cores // width, 1), len(items))
        with (
            CoreReservation(count * width, self._cpus) as cpus,
            selectors.DefaultSelector() as waiting,
        ):
            try:
                for own in (cpus[at : at + width] for at in range(0, len(cpus), width)):
                    slots.append(_Slot(own, Worker()))
                    start_next(slots[-1])
                while waiting.get_map():
                    if monotonic() >= deadline:
                        raise OutOfTime
                    for key, _ in waiting.select(timeout=min(1, deadline - monotonic())):
                        finish(*key.data)
                    batch.tick()
            finally:
                for slot in slots:
                    slot.worker.stop()
                for slot in slots:
                    slot.worker.close()
                    slot.close_files()
