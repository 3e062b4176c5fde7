"""What every executor offers, and what it needs of a batch of jobs."""

import json
import math
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from aspeed_runner.execution.job import Job
from aspeed_runner.execution.workers.messages import JobResult, job_to_json
from aspeed_runner.portfolio.model import width
from aspeed_runner.progress import Progress

Item = TypeVar("Item")


class OutOfTime(Exception):
    """The deadline has passed. All solvers are gone, and what had finished has been taken."""


class Finished(NamedTuple):
    """A job that could not be run has only an error."""

    result: JobResult
    host: str = ""


class Batch(Generic[Item]):
    """Each item stands for a job. Those of one instance should be neighbours."""

    def __init__(self, items: Sequence[Item], progress: Progress) -> None:
        self.items, self.progress = items, progress

    def job(self, item: Item) -> Job:
        raise NotImplementedError

    def width(self, item: Item) -> int:
        """How many cores its job needs."""
        job = self.job(item)
        return width(job.portfolio) if job.portfolio and not job.features_only else 1

    def identity(self, item: Item) -> str:
        """A result that an earlier call has left counts if this is the same."""
        return json.dumps(job_to_json(self.job(item)))

    def take(self, finished: list[tuple[Item, Finished]]) -> None:
        raise NotImplementedError

    def interrupted(self, item: Item) -> None:
        """Someone has signalled its worker, so its time says nothing."""
        error = f"a run on {self.job(item).name} was interrupted from outside"
        self.take([(item, Finished(JobResult(exit_code=1, error=error)))])

    def tick(self) -> None:
        """Called about once a second or more."""


class Executor:
    # How many jobs run at once, and what a batch may take besides its jobs.
    at_once: int
    latency: float
    # Whether other machines read the caller's files, which then must not be appended to.
    is_remote = False

    def run(self, batch: Batch[Item], deadline: float = math.inf) -> None:
        """Returns when the batch has taken a result for each item. Raises `OutOfTime`."""
        raise NotImplementedError
