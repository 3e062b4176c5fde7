"""Answering one client's request."""

import asyncio
import logging
import os
from collections import Counter
from collections.abc import Coroutine, Iterable
from contextlib import ExitStack
from typing import Any

from aspeed_runner.channel import Channel, Garbled
from aspeed_runner.daemon.detached import Detached
from aspeed_runner.daemon.pool import Pool, Work
from aspeed_runner.daemon.protocol import Limits, Request, check_job
from aspeed_runner.daemon.shelf import Shelf
from aspeed_runner.daemon.store import Store
from aspeed_runner.daemon.waiting import receive, send
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.job import Job
from aspeed_runner.files import nameless_file

log = logging.getLogger(__name__)


class Desk:
    def __init__(self, shelf: Shelf, pool: Pool, store: Store, limits: Limits) -> None:
        self._shelf, self._pool, self._limits = shelf, pool, limits
        self.detached = Detached(store, pool, self._prepare)
        self._attached: set[Work] = set()
        # Submissions that are still being copied count against the queue too.
        self._arriving: Counter[int] = Counter()
        self._closing = False

    async def answer(self, channel: Channel, user: int, request: Request) -> None:
        if request.op in ("run", "submit"):
            check_job(request, channel.fds, self._limits)
            self._check_room(user)
            work = self._prepare(user, request)
            await (
                self._run(channel, work)
                if request.op == "run"
                else self._submit(channel, work, request)
            )
        elif request.op == "jobs":
            await send(channel, {"event": "jobs", "jobs": self.detached.listing(user)})
        elif request.op == "cancel":
            state = await self.detached.cancel(user, request.id)
            await send(channel, {"event": "cancelled", "id": request.id, "state": state})
        else:
            await _while_connected(channel, self._result(channel, user, request))

    async def close(self) -> None:
        self._closing = True
        for work in self._attached:
            work.stop()
        await self.detached.close()

    def _prepare(self, user: int, request: Request) -> Work:
        job = Job(request.name, **request.options.model_dump(), untrusted=True)
        job = job._replace(
            max_seconds=self._limits.job_seconds, max_bytes=self._limits.instance_bytes
        )
        return Work(user, *self._shelf.assign(job, request.portfolio))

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

    async def _submit(self, channel: Channel, work: Work, request: Request) -> None:
        self._arriving[work.ticket.user] += 1
        try:
            job = await self.detached.submit(work, request, channel.fds[0])
        finally:
            self._arriving -= Counter([work.ticket.user])
        if self._closing:
            work.stop()
        await send(channel, {"event": "submitted", "id": job})

    async def _result(self, channel: Channel, user: int, request: Request) -> None:
        outcome, paths = await self.detached.finished(user, request.id, request.wait)
        await _send_files(channel, paths)
        await send(channel, {"event": "result", **outcome})

    async def _run(self, channel: Channel, work: Work) -> None:
        outputs: list[int] = []
        ended = False

        async def relay() -> None:
            # However much the job prints, at most one notice is ever waiting for the client.
            await work.has_output.wait()
            await _send_files(channel, (f"/proc/self/fd/{fd}" for fd in outputs))
            while not ended:
                work.has_output.clear()
                await send(channel, {"event": "output", "stdout": work.printed})
                await work.has_output.wait()

        def open_files() -> list[int]:
            for _ in range(3):
                outputs.append(nameless_file())
                stack.callback(os.close, outputs[-1])
            return [channel.fds[0], *outputs]

        async def listen() -> None:
            # A stop message and a dead caller end the job alike.
            await _next_word(channel)
            work.stop()

        with ExitStack() as stack:
            self._attached.add(work)
            self._pool.queue.enter(work.ticket)
            helpers = asyncio.create_task(relay()), asyncio.create_task(listen())
            try:
                outcome = await self._pool.run(work, open_files)
                self._attached.remove(work)
                if self._closing and work.stopped:
                    outcome["notes"] = [*outcome["notes"], "warning: the daemon is shutting down"]
                ended = True
                work.has_output.set()
                await helpers[0]
                await send(channel, {"event": "result", **outcome})
            finally:
                self._attached.discard(work)
                await _dismiss(helpers)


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
    tasks = asyncio.create_task(action), asyncio.create_task(_next_word(channel))
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        if tasks[0].done():
            tasks[0].result()
    finally:
        await _dismiss(tasks)


async def _dismiss(tasks: tuple[asyncio.Task[None], ...]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
