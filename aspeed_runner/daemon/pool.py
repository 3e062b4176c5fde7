"""Running jobs: the wait for cores, and the workers that use them."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from time import monotonic
from typing import NamedTuple

from aspeed_runner.daemon.learning import Learning
from aspeed_runner.daemon.queue import CoreQueue, Ticket
from aspeed_runner.daemon.waiting import receive, when_readable
from aspeed_runner.engine.processes.signals import SIGNAL_HOLD
from aspeed_runner.execution.job import Job, unanswered
from aspeed_runner.execution.workers.messages import JobResult, OutputFiles, OutputGrew
from aspeed_runner.execution.workers.worker import DIED, Worker
from aspeed_runner.files import write_all

log = logging.getLogger(__name__)
# After its time, a job may take this long to write its result before its worker is killed.
OVERTIME = 60
STOP_SECONDS = 5


class JobFiles(NamedTuple):
    instance: int
    outputs: OutputFiles


class QueuedJob:
    """One job on its way through the pool."""

    def __init__(self, user: int, job: Job, width: int) -> None:
        self.job = job
        self.stopped = False
        self.printed = 0
        # Set when its cores are granted, and whenever its output has grown.
        self.may_go, self.has_output = asyncio.Event(), asyncio.Event()
        self.ticket = Ticket(user, width, self.may_go.set)
        self.worker: Worker | None = None

    def stop(self) -> None:
        """End it with the best answer so far."""
        self.may_go.set()
        if self.worker and not self.stopped:
            self.worker.stop()
            asyncio.get_running_loop().call_later(STOP_SECONDS, self.kill)
        self.stopped = True

    def kill(self) -> None:
        if self.worker:
            self.worker.kill()


class Pool:
    def __init__(self, cpus: Sequence[int], learning: Learning | None) -> None:
        self.learning = learning
        self.queue = CoreQueue(cpus)
        self._idle = [Worker() for _ in cpus]

    def close(self) -> None:
        for worker in self._idle:
            worker.close()

    async def run(self, queued: QueuedJob, open_files: Callable[[], JobFiles]) -> JobResult:
        """Needs `queue.enter(queued.ticket)` first.

        Files are opened only once it has its cores, so that a long queue holds no descriptors.
        """
        try:
            await queued.may_go.wait()
            files = open_files()
            if not queued.stopped and (result := await self._execute(queued, files)):
                if self.learning and result.report:
                    self.learning.observe(queued.ticket.user, result.report)
                return result
            unknown = unanswered(queued.job, monotonic())
            write_all(files.outputs.stdout, b"".join(unknown.output))
            return JobResult(unknown.exit_code, unknown.report)
        finally:
            self.queue.leave(queued.ticket)

    async def _execute(self, queued: QueuedJob, files: JobFiles) -> JobResult | None:
        """None if it was stopped before its worker could take it."""
        queued.worker = worker = self._take_worker()
        overdue = (queued.job.max_seconds or 0) + OVERTIME
        timer = asyncio.get_running_loop().call_later(overdue, queued.kill)
        event: OutputGrew | JobResult | None = None
        try:
            job = queued.job._replace(cpus=queued.ticket.cpus)
            job = self.learning.scheduled(job) if self.learning else job
            worker.start(job, files.instance, files.outputs)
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
            # Whoever signals a whole process tree reaches us last, and then the job must be kept.
            await asyncio.sleep(SIGNAL_HOLD)
        if event is DIED:
            if queued.stopped:
                return None
            log.error("a worker died while running a job of user %d", queued.ticket.user)
        return event

    async def _give_back(self, worker: Worker, reusable: bool) -> None:
        if reusable and not worker.retired:
            worker.channel.socket.setblocking(True)
            self._idle.append(worker)
            return
        # The cores are free only once its solvers are gone; then its socket closes.
        worker.stop()
        while await receive(worker.channel):
            pass
        worker.close()

    def _take_worker(self) -> Worker:
        while self._idle:
            if (worker := self._idle.pop()).is_alive():
                return worker
            worker.close()
        return Worker()
