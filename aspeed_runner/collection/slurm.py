"""Measuring on Slurm: keep submitting what is neither finished nor in a live task.

All state is in a folder beside the table, with a subfolder per array. An array's job name is its
subfolder's name, chosen before sbatch runs. So a collector that dies at any moment leaves enough
for the next one to find its jobs.
"""

import math
import os
import re
import shutil
import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from aspeed_runner.collection.batch import read_todo, replay_done, write_todo
from aspeed_runner.collection.cluster import Batching, Cluster, ClusterBusy, TaskId
from aspeed_runner.collection.conditions import Conditions
from aspeed_runner.collection.local import Listener
from aspeed_runner.collection.runs import Measurement, Run
from aspeed_runner.errors import AspeedError

# A run is given up once so many tasks have ended on it.
MAX_LOSSES = 3
MAX_FAILED_POLLS = 20
LONGEST_POLL = 30.0
# Slurm's reasons for a pending job: those of an ordinary queue, and those that no waiting mends.
_ORDINARY = re.compile(r"|None|Priority|Resources|BeginTime|JobArrayTaskLimit|Prolog|Cleaning")
_HOPELESS = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|BadConstraints|Invalid(Account|QOS)|MaxMemPerLimit"
    r"|(Account|QOS)NotAllowed|(QOS|Assoc)Max\w*Per(Job|Node)\w*|QOSMin\w+"
)


@dataclass
class _Task:
    runs: list[Run]
    # Polls at which Slurm no longer knew it. Its last file may reach us a little later.
    absences: int = 0
    seen: tuple[int, int] | None = None


class Campaign:
    """`store` takes a poll's rows at once: the table is replaced, never appended to."""

    def __init__(
        self,
        table: str,
        cluster: Cluster,
        batching: Batching,
        paths: Mapping[str, str],
        conditions: Conditions,
        store: Callable[[list[tuple[Measurement, str]]], None],
        listener: Listener,
    ) -> None:
        self.folder = Path(os.path.realpath(table) + ".slurm")
        self._cluster, self._paths, self._conditions = cluster, paths, conditions
        self._batching, self._store, self._listener = batching, store, listener
        self._reasons_told: set[str] = set()
        self._tasks: dict[Path, _Task] = {}
        self._missing: dict[Run, None] = {}
        self._losses: Counter[Run] = Counter()
        self._keep_logs = False
        self._failed_polls = 0
        self._accepted = 1 << 30

    def run(self, runs: list[Run], max_tasks: int, deadline: float = math.inf) -> None:
        """It does not sleep past the `deadline`, so that the listener can act on that."""
        self._missing = dict.fromkeys(runs)
        for todo in sorted(self.folder.glob("aspeed-*/*.todo")):
            listed, _, conditions = read_todo(todo)
            ours, theirs = self._conditions.fingerprints, conditions.fingerprints
            still_wanted = [run for run in listed if theirs[run.solver] == ours.get(run.solver)]
            self._tasks[todo] = _Task(
                still_wanted if conditions.has_limits_of(self._conditions) else []
            )
        array_limit = self._cluster.array_limit() if runs else 1
        pause = 0.5
        while True:
            self._poll()
            self._submit(self._batching.runs, array_limit, max_tasks)
            self._listener.tick()
            # Tasks are waited for even with every row in, so that none outlives its folder.
            if not self._missing and not any(task.runs for task in self._tasks.values()):
                break
            time.sleep(max(min(pause, deadline - time.monotonic()), 0))
            pause = min(pause * 1.1, LONGEST_POLL)
        if not self._keep_logs and not self._tasks:
            self._remove_our_folders()

    def cancel(self) -> None:
        for each in {todo.parent for todo in self._tasks}:
            self._cluster.cancel(each.name)

    def _remove_our_folders(self) -> None:
        for array in self.folder.glob("aspeed-" + "[0-9a-f]" * 10):
            shutil.rmtree(array, ignore_errors=True)
        with suppress(OSError):  # the user has put something there
            self.folder.rmdir()

    def _poll(self) -> None:
        # Ask first and read second: a task that is gone by then has written all that it will.
        try:
            alive = self._cluster.alive()
            self._failed_polls = 0
        except ClusterBusy:
            self._failed_polls += 1
            if self._failed_polls > MAX_FAILED_POLLS:
                raise
            return
        self._harvest()
        for todo, task in list(self._tasks.items()):
            reason = alive.get(TaskId(todo.parent.name, int(todo.stem)))
            task.absences = task.absences + 1 if reason is None else 0
            self._heed(reason or "")
            unfinished = [run for run in task.runs if run in self._missing]
            if task.absences > (2 if unfinished else 0):
                del self._tasks[todo]
                if unfinished:
                    self._lose(unfinished[0], todo)

    def _heed(self, reason: str) -> None:
        if _HOPELESS.fullmatch(reason):
            self.cancel()
            remedy = "they are cancelled, so change --partition, --account or --batch-size"
            raise AspeedError(f"Slurm will never start our jobs, for the reason {reason}; {remedy}")
        if not _ORDINARY.fullmatch(reason) and reason not in self._reasons_told:
            self._reasons_told.add(reason)
            self._listener.warn(f"jobs are waiting, and Slurm gives the reason {reason}")

    def _harvest(self) -> None:
        rows: list[tuple[Measurement, str]] = []
        for todo, task in self._tasks.items():
            try:
                about = todo.with_suffix(".done").stat()
            except FileNotFoundError:
                continue
            if task.seen != (about.st_mtime_ns, about.st_size):
                task.seen = about.st_mtime_ns, about.st_size
                reader = Listener(lambda *entry: rows.append(entry), self._drop, lambda _: None)
                replay_done(todo.with_suffix(".done"), reader)
        rows = [entry for entry in rows if self._conditions.fits(entry[0])]
        self._store(rows)
        for row, _ in rows:
            self._missing.pop(row.run, None)

    def _drop(self, runs: list[Run], reason: str) -> None:
        dropped = [run for run in runs if run in self._missing]
        for run in dropped:
            del self._missing[run]
        if dropped:
            self._listener.unusable(dropped, reason)

    def _lose(self, run: Run, todo: Path) -> None:
        """Only the run that a task ended on is to blame, if any is."""
        self._losses[run] += 1
        if self._losses[run] < MAX_LOSSES:
            return
        self._keep_logs = True
        logs = f"see the logs in {todo.parent / 'logs'}"
        if not any(self.folder.glob("*/*.done")):
            raise AspeedError(f"jobs keep ending without a result; {logs}")
        self._drop([run], f"{MAX_LOSSES} jobs ended during {run.solver} on {run.instance}; {logs}")

    def _submit(self, batch_size: int, array_limit: int, max_tasks: int) -> None:
        if self._failed_polls or len(self._tasks) >= max_tasks:
            return
        taken = {run for task in self._tasks.values() for run in task.runs}
        free = [run for run in self._missing if run not in taken]
        free = free[: (max_tasks - len(self._tasks)) * batch_size]
        batches = [free[at : at + batch_size] for at in range(0, len(free), batch_size)]
        while batches:
            size = min(array_limit, self._accepted)
            try:
                self._submit_array(batches[:size])
                del batches[:size]
            except ClusterBusy:
                # Perhaps over a limit on queued jobs: try fewer, or wait for ours to end.
                if self._tasks:
                    return
                self._accepted = min(size, len(batches)) // 2
                if not self._accepted:
                    raise

    def _submit_array(self, batches: list[list[Run]]) -> None:
        folder = self.folder / f"aspeed-{os.urandom(5).hex()}"
        folder.mkdir(parents=True)
        todos = [folder / f"{index}.todo" for index in range(len(batches))]
        for todo, runs in zip(todos, batches, strict=True):
            write_todo(todo, runs, self._paths, self._conditions)
        try:
            self._cluster.submit(folder.name, todos, len(batches[0]), self._batching)
        except ClusterBusy:
            shutil.rmtree(folder)
            raise
        self._tasks |= {todo: _Task(runs) for todo, runs in zip(todos, batches, strict=True)}
