"""The agent inside a Dask worker that runs one client's jobs with our engine, and keeps its files.

Dask cannot interrupt a task, so our tasks poll their own state, and stop once it is "cancelled".
The client also holds one result on the worker, which we call its lease. Dask drops that result when
the client leaves or dies, and the agent then removes all of the client's jobs and files.
"""

import json
import os
import re
import select
import socket
import threading
import time
from collections import Counter
from contextlib import suppress
from glob import escape, glob
from typing import Any
from zlib import crc32

from distributed import Worker as DaskWorker
from distributed import get_worker

from aspeed_runner import __version__
from aspeed_runner.base.channel import Message
from aspeed_runner.base.files import chunks_of, has_content, remove_tree, write_atomically
from aspeed_runner.batch.executors.dask.job_files import FILES, with_paths
from aspeed_runner.portfolio.presets import find_program, why_missing
from aspeed_runner.runner.job import Job
from aspeed_runner.runner.reporting.report import Report
from aspeed_runner.runner.workers.idle import IdleWorkers
from aspeed_runner.runner.workers.messages import (
    JobResult,
    OutputFiles,
    OutputGrew,
    job_from_json,
    result_to_json,
)
from aspeed_runner.runner.workers.worker import Worker

# Client and worker must have the same signature. The checksum tells apart checkouts of one version
# whose jobs or reports have other fields.
SIGNATURE = f"{__version__} ({crc32(repr((Job._fields, Report._fields)).encode()):08x})"
# Files travel in pieces of this size, which Dask handles well.
PIECE_BYTES = 4 << 20
# Beyond this size, the files that have been unused for longest are removed.
KEPT_BYTES = 4 << 30
_WATCHING_PERIOD = 0.05
_agents: dict[str, "_WorkerAgent"] = {}
_opening = threading.Lock()


def perform(lease: str, folder_name: str, action: str, *arguments: Any) -> Any:
    """Call a method of the lease's agent, making the agent if needed.

    Every task is a call of this.
    """
    with _opening:
        if lease not in _agents:
            _agents[lease] = _WorkerAgent(get_worker(), lease, folder_name)
        agent = _agents[lease]
    return getattr(agent, action)(*arguments)


def exchange(lease: str, number: int, *arguments: Any) -> Message | None:
    """Exchange solutions with a running job. It is not a task, since all threads may be in use."""
    agent = _agents.get(lease)
    job = agent.running.get(number) if agent else None
    return job.exchange(*arguments) if job else None


class _RunningJob:
    """A job on a helper process. Its files for the best solution and the inbox are in `folder`."""

    def __init__(self, folder: str, helper: Worker) -> None:
        self.helper, self.files, self.was_stopped = helper, OutputFiles.nameless(), False
        self.best, self.inbox = os.path.join(folder, "best"), os.path.join(folder, "inbox")
        self._lock, self._is_over, self._events_read = threading.Lock(), False, 0

    def exchange(self, solution: bytes | None, to_beat: list[float] | None, stop: bool) -> Message:
        """Pass the client's solution to the job, and return the job's if it is better than
        `to_beat`.
        """
        with self._lock:
            if self._is_over:
                return {}
            if solution:
                write_atomically(self.inbox, [solution], sync=False)
            if stop:
                self.was_stopped = True
                self.helper.stop()
            text = b"".join(chunks_of(self.files.events or 0, self._events_read))
        text = text[: text.rfind(b"\n") + 1]
        self._events_read += len(text)
        events = [x for x in map(json.loads, text.splitlines()) if x["event"] == "improved"]
        if not events:
            return {}
        cost = events[-1].get("cost")
        is_better = cost is not None and (to_beat is None or cost < to_beat)
        finders = [x["solver"] for x in events if x.get("cost") == cost]
        message = {key: events[-1].get(key) for key in ("cost", "lower_bound")}
        return message | {"solver": finders[0], "solution": self.solution() if is_better else None}

    def solution(self) -> bytes | None:
        with suppress(FileNotFoundError), open(self.best, "rb") as file:
            return file.read()
        return None

    def finish(self) -> None:
        with self._lock:
            self._is_over = True


class _WorkerAgent:
    def __init__(self, worker: DaskWorker, lease: str, folder_name: str) -> None:
        self._worker, self._lease, self._name = worker, lease, folder_name
        self._folder = os.path.join(worker.local_directory, folder_name)
        self._root = os.path.join(self._folder, FILES)
        os.makedirs(self._root, exist_ok=True)
        self.running: dict[int, _RunningJob] = {}
        self._idle = IdleWorkers(Worker)
        # The outputs that the client has yet to fetch, by job.
        self._outputs: dict[int, OutputFiles] = {}
        # Each file's size, in order of last use, and the number of running jobs that use it.
        self._sizes: dict[str, int] = {}
        self._users: Counter[str] = Counter()
        self._lock = threading.Lock()
        threading.Thread(target=self._close_with_the_lease, daemon=True).start()

    def greet(self, job: Message | None) -> Message:
        """Return this worker's host, its `machine` (equal where files are shared) and missing
        solvers.
        """
        asked, missing = job and job_from_json(job), {}
        if asked and asked.portfolio and (problem := asked.problem):
            solvers = asked.portfolio.solvers.items()
            missing = {
                k: why_missing(x, problem) for k, x in solvers if not find_program(x, problem)
            }
        shared = os.stat(os.path.dirname(self._worker.local_directory))
        host = socket.gethostname()
        return {"host": host, "machine": f"{host}:{shared.st_ino}", "missing": missing}

    def store(self, path: str, piece: bytes, is_first: bool, is_last: bool) -> None:
        os.makedirs(os.path.dirname(own := self._root + path), exist_ok=True)
        with open(draft := own + ".arriving", "wb" if is_first else "ab") as file:
            file.write(piece)
        if is_last:
            os.rename(draft, own)
            with self._lock:
                self._sizes[path] = os.path.getsize(own)

    def run(self, number: int, order: Message) -> Message:
        """Run a job. The reply has its result or the files that it `lacks`, or is `lost`."""
        with self._lock:
            self._users.update(order["files"])
            lacking = [path for path in order["files"] if not self._has(path)]
            self._make_room()
        try:
            return {"lacks": lacking} if lacking else self._run(number, order)
        finally:
            with self._lock:
                self._users -= Counter(order["files"])

    def fetch(self, number: int, stream: str, offset: int) -> bytes:
        return os.pread(getattr(self._outputs[number], stream), PIECE_BYTES, offset)

    def forget(self, number: int) -> None:
        self._outputs.pop(number).close()

    def _run(self, number: int, order: Message) -> Message:
        os.makedirs(folder := os.path.join(self._folder, f"job{number}"), exist_ok=True)
        running = self.running[number] = _RunningJob(folder, self._idle.take())
        try:
            result = self._result_of(running, order)
            running.finish()
            if result is None or (running.helper.retired and not running.was_stopped):
                return {"lost": True, "is_closing": not self._has_lease()}
            return self._reply(number, running, result)
        finally:
            running.finish()
            self._idle.give_back(running.helper)
            if number not in self._outputs:
                running.files.close()
            remove_tree(folder)
            del self.running[number]

    def _result_of(self, running: _RunningJob, order: Message) -> JobResult | None:
        """Run the job and return its result, or None if the client has cancelled it or left."""
        job = with_paths(job_from_json(order["job"]), lambda path: self._root + path)
        if job.save_best:
            job = job._replace(save_best=running.best, inbox=job.inbox and running.inbox)
            write_atomically(running.best, [order["start"] or b""], sync=False)
        helper, key = running.helper, self._worker.get_current_task()
        with open(self._root + order["instance"], "rb") as instance:
            helper.start(job, instance.fileno(), running.files)
        waiting = select.poll()
        waiting.register(helper.channel.socket.fileno(), select.POLLIN)
        while self._is_wanted(key):
            has_spoken = helper.channel.has_message() or waiting.poll(1000 * _WATCHING_PERIOD)
            if has_spoken and not isinstance(event := helper.event(), OutputGrew):
                return event
        helper.kill()
        return None

    def _reply(self, number: int, running: _RunningJob, result: JobResult) -> Message:
        files = running.files
        # Messages should show the client's paths. An included file's path passes through our folder
        # twice.
        root = re.compile(rf"{re.escape(self._root)}(\S*?{re.escape(self._name)}/{FILES})?")
        warnings = tuple(root.sub("", text) for text in result.warnings)
        error = result.error and root.sub("", result.error)
        reply = result_to_json(result._replace(notes=(), warnings=warnings, error=error))
        sizes = {"stdout": os.fstat(files.stdout).st_size, "proof": os.fstat(files.proof).st_size}
        solution = running.solution() if has_content(running.best) else None
        if sizes["stdout"] > PIECE_BYTES or sizes["proof"]:
            self._outputs[number] = files
            return {"result": reply, "solution": solution, "sizes": sizes}
        return {"result": reply, "solution": solution, "stdout": b"".join(chunks_of(files.stdout))}

    def _has(self, path: str) -> bool:
        """Whether the file is here, after linking it from another worker of this machine if
        possible.
        """
        own = self._root + path
        if not os.path.exists(own):
            home, name = os.path.split(self._folder)
            pattern = f"{escape(os.path.dirname(home))}/*/{escape(f'{name}/{FILES}{path}')}"
            os.makedirs(os.path.dirname(own), exist_ok=True)
            for copy in glob(pattern)[:1]:
                with suppress(OSError):
                    os.link(copy, own)
        if is_here := os.path.exists(own):
            self._sizes.pop(path, None)
            self._sizes[path] = os.path.getsize(own)
        return is_here

    def _make_room(self) -> None:
        excess = sum(self._sizes.values()) - KEPT_BYTES
        for path in [each for each in self._sizes if not self._users[each]] if excess > 0 else ():
            if excess > 0:
                excess -= self._sizes.pop(path)
                os.unlink(self._root + path)

    def _is_wanted(self, key: object) -> bool:
        task = self._worker.state.tasks.get(key)
        return self._has_lease() and task is not None and task.state != "cancelled"

    def _has_lease(self) -> bool:
        is_closing = self._worker.status.name in ("closing", "closed", "failed")
        return not is_closing and self._lease in self._worker.data

    def _close_with_the_lease(self) -> None:
        while self._has_lease() or self.running:
            time.sleep(4 * _WATCHING_PERIOD)
        with _opening:
            del _agents[self._lease]
        self._idle.close()
        for files in self._outputs.values():
            files.close()
        remove_tree(self._folder)
