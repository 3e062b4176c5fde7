"""Running jobs on this machine: one worker, and so one job, per core."""

import math
import os
import selectors
from collections import deque
from dataclasses import dataclass, field
from itertools import groupby
from platform import node
from time import monotonic
from typing import Generic

from aspeed_runner.engine.processes.cores import Claim, allowed_cpus, physical_count
from aspeed_runner.engine.processes.quota import within_quota
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.workers.messages import failure
from aspeed_runner.execution.workers.worker import Worker
from aspeed_runner.executors.executor import Batch, Executor, Finished, Item, OutOfTime
from aspeed_runner.files import open_input


@dataclass(eq=False)
class _Slot(Generic[Item]):
    """It stays with one instance while it can, because its worker has that unpacked and parsed."""

    cpus: list[int]
    worker: Worker
    backlog: deque[Item] = field(default_factory=deque)


class LocalExecutor(Executor):
    latency = 0.5

    def __init__(self, at_once: int | None = None) -> None:
        """By default, one job for each physical core."""
        self._cpus = allowed_cpus()
        if at_once and at_once > (cores := len(self._cpus)):
            raise AspeedError(f"each run needs a core of its own; use --jobs {cores} or fewer")
        self.at_once = at_once or within_quota(physical_count(self._cpus))

    def run(self, batch: Batch[Item], deadline: float = math.inf) -> None:
        groups = groupby(batch.items, lambda item: batch.job(item).name)
        instances = deque(deque(items) for _, items in groups)
        slots: list[_Slot[Item]] = []

        def start_next(slot: _Slot[Item]) -> None:
            while slot.backlog or instances or any(each.backlog for each in slots):
                if not slot.backlog:  # without a new instance, help the one that has most left
                    backlogs = (each.backlog for each in slots)
                    slot.backlog = instances.popleft() if instances else max(backlogs, key=len)
                job = batch.job(item := slot.backlog.popleft())
                try:
                    fd = open_input(job.name)
                except AspeedError as error:
                    batch.take([(item, Finished(failure(str(error))))])
                    continue
                slot.worker.start(job._replace(cpus=slot.cpus, measuring=True), fd)
                os.close(fd)
                waiting.register(slot.worker.channel.socket, selectors.EVENT_READ, (slot, item))
                return

        def finish(slot: _Slot[Item], item: Item) -> None:
            result = slot.worker.result()
            waiting.unregister(slot.worker.channel.socket)
            if slot.worker.retired:
                batch.interrupted(item)
                slot.worker.close()
                slot.worker = Worker(slot.cpus)
            else:
                batch.take([(item, Finished(result, node()))])
            start_next(slot)

        count = min(self.at_once, len(batch.items))
        with Claim(count, self._cpus) as cpus, selectors.DefaultSelector() as waiting:
            try:
                for cpu in cpus:
                    slots.append(_Slot([cpu], Worker([cpu])))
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
