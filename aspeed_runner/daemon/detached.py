"""Jobs that outlive their connection, and the daemon."""

import asyncio
import json
import logging
import os
import sqlite3
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from aspeed_runner.daemon.pool import EMPTY_RESULT, Outcome, Pool, Work
from aspeed_runner.daemon.protocol import Request
from aspeed_runner.daemon.store import Store
from aspeed_runner.errors import AspeedError
from aspeed_runner.files import remove_tree, stream_of

log = logging.getLogger(__name__)
OUTPUTS = ("stdout", "notes", "proof")


class Detached:
    """`prepare` turns a user's request into work."""

    def __init__(self, store: Store, pool: Pool, prepare: Callable[[int, Request], Work]) -> None:
        self.store, self._pool, self._prepare = store, pool, prepare
        self._active: dict[int, tuple[Work, asyncio.Task[None]]] = {}
        self._cancelled: set[int] = set()

    def resume(self) -> None:
        for row in self.store.unfinished():
            try:
                self._start(
                    row, self._prepare(row["user"], Request.model_validate_json(row["request"]))
                )
            except (AspeedError, ValueError) as error:
                self.store.finish(row["id"], "failed", EMPTY_RESULT | {"error": str(error)})

    async def submit(self, work: Work, request: Request, instance: int) -> int:
        """Returns only when the job would survive a power cut."""
        folder = self.store.new_folder()
        try:
            await asyncio.to_thread(_keep, instance, folder, work.job.max_bytes or 0)
            row = self.store.add(work.ticket.user, folder, request.model_dump_json())
        except BaseException:
            remove_tree(str(folder))
            raise
        self._start(row, work)
        return int(row["id"])

    def listing(self, user: int) -> list[dict[str, Any]]:
        entries = []
        for row in self.store.of_user(user):
            request, active = json.loads(row["request"]), self._active.get(row["id"])
            entry = {key: row[key] for key in ("id", "state", "status", "submitted", "finished")}
            if active and active[0].ticket.cpus:
                entry["state"] = "running"
            entries.append(entry | {"name": request["name"], "portfolio": request["portfolio"]})
        return entries

    async def finished(self, user: int, job: int | None, wait: bool) -> tuple[Outcome, list[Path]]:
        row = self.store.get(user, job)
        if wait and row["id"] in self._active:
            await asyncio.wait([self._active[row["id"]][1]])
            row = self.store.get(user, job)
        if row["state"] == "queued":
            raise AspeedError(
                f"job {job} has not finished; " + ("ask again later" if wait else "add --wait")
            )
        paths = [self.store.folder_of(row) / name for name in OUTPUTS]
        return json.loads(row["result"]), [
            path if path.exists() else Path(os.devnull) for path in paths
        ]

    async def cancel(self, user: int, job: int | None) -> str:
        """Returns the job's state afterwards: one that has finished stays so."""
        if active := self._active.get(self.store.get(user, job)["id"]):
            self._cancelled.add(job or 0)
            active[0].stop()
            await asyncio.wait([active[1]])
        return str(self.store.get(user, job)["state"])

    async def close(self) -> None:
        """Unfinished jobs stay queued for the next start."""
        for work, _ in self._active.values():
            work.stop()
        await asyncio.gather(*(task for _, task in self._active.values()))

    def _start(self, row: sqlite3.Row, work: Work) -> None:
        self._pool.queue.enter(work.ticket)
        task = asyncio.create_task(self._run(row["id"], self.store.folder_of(row), work))
        self._active[row["id"]] = work, task

    async def _run(self, job: int, folder: Path, work: Work) -> None:
        try:
            outcome = await self._outcome(folder, work)
            if job in self._cancelled or not work.stopped:
                state = "cancelled" if work.stopped else "failed" if outcome["error"] else "done"
                self.store.finish(job, state, outcome)
                (folder / "instance").unlink(missing_ok=True)
                log.info("job %d of user %d is %s", job, work.ticket.user, state)
        except Exception:
            log.exception("the result of job %d could not be stored; it runs again on restart", job)
        finally:
            del self._active[job]
            self._cancelled.discard(job)

    async def _outcome(self, folder: Path, work: Work) -> Outcome:
        fds: list[int] = []
        with ExitStack() as stack:

            def open_files() -> list[int]:
                for name in ("instance", *OUTPUTS):
                    if (
                        name != "instance"
                    ):  # anew: a killed daemon's worker may still have the old one
                        (folder / name).unlink(missing_ok=True)
                    flags = os.O_RDONLY if name == "instance" else os.O_WRONLY | os.O_CREAT
                    fds.append(os.open(folder / name, flags, 0o600))
                    stack.callback(os.close, fds[-1])
                return fds

            try:
                outcome = await self._pool.run(work, open_files)
                await asyncio.to_thread(_sync, folder, fds[1:])
            except OSError as error:
                return EMPTY_RESULT | {"error": f"the daemon could not run it: {error.strerror}"}
        return outcome


def _keep(instance: int, folder: Path, limit: int) -> None:
    with open(folder / "instance", "wb") as copy:
        for chunk in stream_of(instance):
            copy.write(chunk)
            if copy.tell() > limit:
                raise AspeedError("the instance grew past the daemon's limit while it was copied")
        copy.flush()
        _sync(folder, [copy.fileno()])


def _sync(folder: Path, fds: list[int]) -> None:
    directory = os.open(folder, os.O_RDONLY)
    try:
        for fd in (*fds, directory):
            os.fsync(fd)
    finally:
        os.close(directory)
