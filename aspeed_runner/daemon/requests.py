"""Answering one client's request."""

import asyncio
import logging
import os
import time
from collections import Counter
from collections.abc import Coroutine, Iterable
from contextlib import ExitStack
from typing import Any, NamedTuple

from aspeed_runner.channel import Channel, Garbled
from aspeed_runner.daemon.detached import Detached
from aspeed_runner.daemon.pool import JobFiles, Pool, QueuedJob
from aspeed_runner.daemon.portfolios import PortfolioRegistry
from aspeed_runner.daemon.protocol import Limits, Request, check_job
from aspeed_runner.daemon.store import JobState, Store
from aspeed_runner.daemon.waiting import receive, send
from aspeed_runner.errors import AspeedError, error_at
from aspeed_runner.execution.job import Job
from aspeed_runner.execution.workers.messages import OutputFiles, result_to_json
from aspeed_runner.files import CHUNK, nameless_file
from aspeed_runner.problems.minizinc import NOT_FOR_THE_DAEMON, is_minizinc
from aspeed_runner.problems.source import suffix_of

log = logging.getLogger(__name__)


class _Attachment(NamedTuple):
    """What is listed of a job whose caller is waiting for it."""

    request: Request
    submitted: float


class RequestHandler:
    def __init__(
        self, registry: PortfolioRegistry, pool: Pool, store: Store, limits: Limits
    ) -> None:
        self._registry, self._pool, self._limits = registry, pool, limits
        self.detached = Detached(store, pool, self._prepare)
        self.learning = pool.learning
        self._attached: dict[QueuedJob, _Attachment] = {}
        # Submissions that are still being copied count against the queue too.
        self._arriving: Counter[int] = Counter()
        self._closing = False

    async def answer(self, channel: Channel, user: int, request: Request) -> None:
        if request.op in ("run", "submit"):
            check_job(request, channel.fds, self._limits)
            self._check_room(user)
            queued = self._prepare(user, request)
            _refuse_minizinc(queued.job, channel.fds[0])
            if request.op == "run":
                await self._run(channel, queued, request)
            else:
                await self._submit(channel, queued, request)
        elif request.op == "jobs":
            listings = {"jobs": self.detached.listing(user), "attached": self._attached_of(user)}
            await send(channel, {"event": "jobs", **listings})
        elif request.op == "cancel":
            state = await self.detached.cancel(user, request.id)
            await send(channel, {"event": "cancelled", "id": request.id, "state": state})
        elif request.op == "remove":
            await self.detached.remove(user, request.id)
            await send(channel, {"event": "removed", "id": request.id})
        elif request.op in ("learnt", "forget"):
            await send(channel, await self._about_learning(user, request))
        else:
            await _while_connected(channel, self._result(channel, user, request))

    async def close(self) -> None:
        self._closing = True
        for queued in self._attached:
            queued.stop()
        await self.detached.close()

    async def _about_learning(self, user: int, request: Request) -> dict[str, object]:
        if self.learning is None:
            raise AspeedError("this daemon does not learn; start it with --learn")
        if request.op == "forget":
            return {"event": "forgotten", "everyone": self.learning.forget(request.portfolio, user)}
        return {"event": "learnt", "portfolios": await self.learning.shown(request.portfolio)}

    def _attached_of(self, user: int) -> list[dict[str, object]]:
        return [
            {
                "state": JobState.RUNNING if queued.ticket.cpus else JobState.QUEUED,
                "submitted": attachment.submitted,
                "name": attachment.request.name,
                "portfolio": attachment.request.portfolio,
            }
            for queued, attachment in self._attached.items()
            if queued.ticket.user == user
        ]

    def _prepare(self, user: int, request: Request) -> QueuedJob:
        job = Job(request.name, **request.options.model_dump(), untrusted=True)
        job = job._replace(
            max_seconds=self._limits.job_seconds, max_bytes=self._limits.instance_bytes
        )
        job = self._registry.assign(job, request.portfolio)
        return QueuedJob(user, job, self._registry.cores_for(job))

    def _check_room(self, user: int) -> None:
        if self._closing:
            raise AspeedError("the daemon is shutting down; try again later")
        queue, limit = self._pool.queue, self._limits.queue
        if queue.waiting() + self._arriving.total() >= limit:
            raise AspeedError(
                f"the daemon's queue is full, at its limit of {limit} jobs; try again later"
            )
        if (own := queue.waiting(user) + self._arriving[user]) >= (limit + 1) // 2:
            raise AspeedError(f"your {own} jobs in the queue are one user's limit; try again later")

    async def _submit(self, channel: Channel, queued: QueuedJob, request: Request) -> None:
        self._arriving[queued.ticket.user] += 1
        try:
            job = await self.detached.submit(queued, request, channel.fds[0])
        finally:
            self._arriving -= Counter([queued.ticket.user])
        if self._closing:
            queued.stop()
        await send(channel, {"event": "submitted", "id": job})

    async def _result(self, channel: Channel, user: int, request: Request) -> None:
        result, paths = await self.detached.finished(user, request.id, request.wait)
        await _send_files(channel, paths)
        await send(channel, {"event": "result", **result_to_json(result)})

    async def _run(self, channel: Channel, queued: QueuedJob, request: Request) -> None:
        outputs: list[int] = []
        ended = False

        async def relay() -> None:
            # However much the job prints, at most one notice is ever waiting for the client.
            await queued.has_output.wait()
            await _send_files(channel, (f"/proc/self/fd/{fd}" for fd in outputs))
            while not ended:
                queued.has_output.clear()
                await send(channel, {"event": "output", "stdout": queued.printed})
                await queued.has_output.wait()

        def open_files() -> JobFiles:
            for _ in range(OutputFiles.count_for(queued.job)):
                outputs.append(nameless_file())
                stack.callback(os.close, outputs[-1])
            return JobFiles(channel.fds[0], OutputFiles(*outputs))

        async def listen() -> None:
            # A stop message and a dead caller end the job alike.
            await _next_word(channel)
            queued.stop()

        with ExitStack() as stack:
            self._attached[queued] = _Attachment(request, submitted=time.time())
            self._pool.queue.enter(queued.ticket)
            relaying, listening = asyncio.create_task(relay()), asyncio.create_task(listen())
            try:
                result = await self._pool.run(queued, open_files)
                del self._attached[queued]
                if self._closing and queued.stopped:
                    warning = "warning: the daemon is shutting down"
                    result = result._replace(notes=(*result.notes, warning))
                ended = True
                queued.has_output.set()
                await relaying
                await send(channel, {"event": "result", **result_to_json(result)})
            finally:
                self._attached.pop(queued, None)
                await _dismiss(relaying, listening)


def _refuse_minizinc(job: Job, fd: int) -> None:
    """Its worker would, but a detached job's owner would learn of that only much later."""
    by_name = not job.named_problem and is_minizinc(suffix_of(job.name), os.pread(fd, CHUNK, 0))
    if by_name or job.named_problem == "minizinc":
        raise error_at(job.name, None, NOT_FOR_THE_DAEMON)


async def _send_files(channel: Channel, paths: Iterable[str | os.PathLike[str]]) -> None:
    """Opened for reading only, so that a client cannot fill our disk through them."""
    with ExitStack() as stack:
        fds = [stack.enter_context(open(path, "rb", buffering=0)).fileno() for path in paths]
        await send(channel, {"event": "files"}, fds)


async def _next_word(channel: Channel) -> None:
    try:
        await receive(channel)
    except (Garbled, OSError):
        pass


async def _while_connected(channel: Channel, action: Coroutine[Any, Any, None]) -> None:
    acting, listening = asyncio.create_task(action), asyncio.create_task(_next_word(channel))
    try:
        await asyncio.wait((acting, listening), return_when=asyncio.FIRST_COMPLETED)
        if acting.done():
            acting.result()
    finally:
        await _dismiss(acting, listening)


async def _dismiss(*tasks: asyncio.Task[None]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
