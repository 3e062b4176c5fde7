"""Running jobs: the wait for cores, and the workers that use them."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

from aspeed_runner.daemon.queue import CoreQueue, Ticket
from aspeed_runner.daemon.waiting import receive
from aspeed_runner.execution.job import Job, unanswered
from aspeed_runner.execution.signals import SIGNAL_HOLD
from aspeed_runner.execution.worker import DIED, Worker
from aspeed_runner.files import write_all

log = logging.getLogger(__name__)
# After its time, a job may take this long to write its result before its worker is killed.
OVERTIME = 60
STOP_SECONDS = 5
EMPTY_RESULT: dict[str, Any] = {
    "exit_code": 1,
    "report": None,
    "error": None,
    "notes": [],
    "proof": False,
}
Outcome = dict[str, Any]


class Work:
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
    def __init__(self, cpus: Sequence[int]) -> None:
        self.queue = CoreQueue(cpus)
        self._idle = [Worker() for _ in cpus]

    def close(self) -> None:
        for worker in self._idle:
            worker.close()

    async def run(self, work: Work, open_files: Callable[[], list[int]]) -> Outcome:
        """Needs `queue.enter(work.ticket)` first. `open_files` gives the instance and the outputs.

        Files are opened only now, so that a long queue holds no descriptors.
        """
        try:
            await work.may_go.wait()
            instance, *outputs = open_files()
            outcome = None if work.stopped else await self._execute(work, instance, outputs)
            if outcome is None:
                result = unanswered(work.job, monotonic())
                write_all(outputs[0], b"".join(result.output))
                outcome = {"exit_code": result.exit_code, "report": result.report}
            return {key: outcome.get(key, default) for key, default in EMPTY_RESULT.items()}
        finally:
            self.queue.leave(work.ticket)

    async def _execute(self, work: Work, instance: int, outputs: list[int]) -> Outcome | None:
        """None if it was stopped before its worker could take it."""
        work.worker = worker = self._take_worker()
        timer = asyncio.get_running_loop().call_later(
            (work.job.max_seconds or 0) + OVERTIME, work.kill
        )
        message = None
        try:
            worker.start(work.job._replace(cpus=work.ticket.cpus), instance, outputs)
            worker.channel.socket.setblocking(False)
            while (message := await receive(worker.channel)) and message["event"] == "output":
                work.printed = message["stdout"]
                work.has_output.set()
        finally:
            timer.cancel()
            work.worker = None
            if (
                message
                and message["event"] == "result"
                and not (worker.retired or message["retired"])
            ):
                worker.channel.socket.setblocking(True)
                self._idle.append(worker)
            else:
                # The cores are free only once its solvers are gone; then its socket closes.
                worker.stop()
                while await receive(worker.channel):
                    pass
                worker.close()
        if not work.stopped and (message is None or message["retired"]):
            # Whoever signals a whole process tree reaches us last, and then the job must be kept.
            await asyncio.sleep(SIGNAL_HOLD)
        if message is None and not work.stopped:
            log.error("a worker died while running a job of user %d", work.ticket.user)
            return DIED
        return message

    def _take_worker(self) -> Worker:
        while self._idle:
            if (worker := self._idle.pop()).is_alive():
                return worker
            worker.close()
        return Worker()
