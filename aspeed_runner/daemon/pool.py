"""Running jobs: the wait for cores, and the workers that use them."""

import asyncio
import math
from collections.abc import Callable, Sequence
from time import monotonic
from typing import NamedTuple

from aspeed_runner.base.files import write_all
from aspeed_runner.daemon.activity import Activity
from aspeed_runner.daemon.async_channel import receive, when_readable
from aspeed_runner.daemon.learning.service import LearningService
from aspeed_runner.daemon.protocol import Limits
from aspeed_runner.daemon.queue import CoreQueue
from aspeed_runner.daemon.queued_job import QueuedJob
from aspeed_runner.engine.processes.quota import free_megabytes, total_megabytes
from aspeed_runner.engine.processes.signals import SIGNAL_HOLD
from aspeed_runner.runner.job import Job, unanswered
from aspeed_runner.runner.workers.idle import IdleWorkers
from aspeed_runner.runner.workers.messages import JobResult, OutputFiles, OutputGrew
from aspeed_runner.runner.workers.worker import DIED, Worker

# After its time, a job may take this long to write its result before its worker is killed.
OVERTIME = 60
# The part of the machine's memory that jobs get. The rest is for the kernel and other programs.
JOBS_PART = 0.85


class JobFiles(NamedTuple):
    instance: int
    outputs: OutputFiles


class Pool:
    """The cores and their workers.

    Each core comes with a share of memory, so all jobs fit the machine.
    """

    def __init__(
        self, cpus: Sequence[int], limits: Limits, learning: LearningService | None
    ) -> None:
        self.cpus, self.learning, self.activity = cpus, learning, Activity()
        self.queue = CoreQueue(cpus, limits.user_cores)
        self.megabytes_per_core = limits.core_mb or JOBS_PART * total_megabytes() / len(cpus)
        # The running jobs, in the order of their starts.
        self.running: list[QueuedJob] = []
        # Set whenever a job has left.
        self.has_changed = asyncio.Event()
        self._idle = IdleWorkers(Worker)
        for _ in cpus:
            self._idle.give_back(Worker())

    def cores_for_memory(self, job: Job) -> int:
        """Return how many cores the job must take to get the memory that it asks for."""
        return math.ceil((job.total_memory or job.memory_limit or 0) / self.megabytes_per_core)

    def close(self) -> None:
        self._idle.close()

    async def run(self, queued: QueuedJob, open_files: Callable[[], JobFiles]) -> JobResult:
        """Wait for the job's cores and run it. Its core request must have entered the queue.

        Files are opened only once it has its cores, so that a long queue holds no descriptors.
        """
        try:
            await queued.may_go.wait()
            files = open_files()
            if not queued.stopped and (result := await self._execute(queued, files)):
                if self.learning and result.report:
                    self.learning.observe(queued.user, result.report)
                return _with_canceller(result, queued)
            unknown = unanswered(queued.job, monotonic())
            write_all(files.outputs.stdout, b"".join(unknown.output))
            return _with_canceller(JobResult(unknown.exit_code, unknown.report), queued)
        finally:
            self.queue.leave(queued.core_request)
            if queued in self.running:
                self.running.remove(queued)
            self.has_changed.set()

    async def _execute(self, queued: QueuedJob, files: JobFiles) -> JobResult | None:
        """Run the job on a worker. Return None if it was stopped before the worker had taken it."""
        self.running.append(queued)
        self.activity.started(queued)
        queued.worker = worker = self._idle.take()
        overdue = (queued.job.max_seconds or 0) + OVERTIME
        timer = asyncio.get_running_loop().call_later(overdue, queued.kill)
        event: OutputGrew | JobResult | None = None
        try:
            job = queued.job._replace(
                cpus=queued.core_request.cpus, total_memory=self._budget(queued)
            )
            job = self.learning.scheduled(job) if self.learning else job
            worker.start(job, files.instance, files.outputs, is_pinned=True)
            worker.channel.socket.setblocking(False)
            while True:
                event = await when_readable(worker.channel, worker.event)
                if isinstance(event, JobResult):
                    break
                queued.printed = event.stdout
                queued.has_output.set()
        finally:
            timer.cancel()
            queued.worker = None
            await self._give_back(worker, reusable=isinstance(event, JobResult))
        if worker.retired and not queued.stopped:
            # A signal to the whole process tree may reach us after the worker. We wait for it, so
            # that the job counts as stopped and is kept.
            await asyncio.sleep(SIGNAL_HOLD)
        return None if event is DIED and queued.stopped else event

    def _budget(self, queued: QueuedJob) -> float:
        """Return the job's memory: its cores' share, but by default no more than is free now."""
        share = self.megabytes_per_core * len(queued.core_request.cpus)
        return min(share, queued.job.total_memory or JOBS_PART * free_megabytes())

    async def _give_back(self, worker: Worker, reusable: bool) -> None:
        if reusable and not worker.retired:
            worker.channel.socket.setblocking(True)
            self._idle.give_back(worker)
            return
        # The cores are free only once the solvers are gone, which is when the worker's socket
        # closes.
        worker.stop()
        while await receive(worker.channel):
            pass
        worker.close()


def _with_canceller(result: JobResult, queued: QueuedJob) -> JobResult:
    if queued.canceller in (None, queued.user):
        return result
    return result._replace(notes=(*result.notes, "warning: the daemon's operator has cancelled it"))
