"""Making the runs of a tuning through the collector, and looking them up."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from aspeed_runner.collection.cluster import Batching, Cluster
from aspeed_runner.collection.conditions import Conditions
from aspeed_runner.collection.ledger import Ledger
from aspeed_runner.collection.local import Listener, measure
from aspeed_runner.collection.runs import Measurement, Run, RunStatus
from aspeed_runner.collection.slurm import Campaign
from aspeed_runner.runtimes.table import Floats, Table
from aspeed_runner.tuning.space import Setting, Space

# Less time than this would go to starting the solver.
SHORTEST_CAP = 0.05
_SLURM_LATENCY = 120.0
_FAULTS = (RunStatus.CRASH, RunStatus.WRONG)


class OutOfTime(Exception):
    """The bench's deadline has passed. Its solvers are gone, and finished runs are stored."""


@dataclass(frozen=True)
class OnSlurm:
    cluster: Cluster
    batching: Batching
    tasks: int


class Bench:
    """It works `where` it is told: on these cores, or on Slurm. `tick` is called all the while."""

    def __init__(
        self,
        ledger: Ledger,
        space: Space,
        conditions: Conditions,
        paths: Mapping[str, str],
        where: list[int] | OnSlurm,
        warn: Callable[[str], None],
    ) -> None:
        self.cutoff, self.paths = conditions.cutoff, paths
        self.jobs = where.tasks if isinstance(where, OnSlurm) else len(where)
        # What a batch of runs may take besides the runs.
        self.latency = _SLURM_LATENCY if isinstance(where, OnSlurm) else 0.5
        self.deadline = math.inf
        self.tick: Callable[[], None] = lambda: None
        self._ledger, self._space, self._conditions = ledger, space, conditions
        self._where, self._warn = where, warn
        self._rows = {row.run: row for row in ledger.rows()}
        self._reasons: dict[Run, str] = {}

    def run(
        self, settings: Sequence[Setting], instances: Sequence[str], caps: Floats | None = None
    ) -> None:
        """Each on each, up to the instance's cap. A run is made again only to go on for longer."""
        limits = np.full(len(instances), self.cutoff) if caps is None else caps
        wanted = {
            Run(instance, setting.name, 0): min(round(max(limit, SHORTEST_CAP), 3), self.cutoff)
            for instance, limit in zip(instances, limits.tolist(), strict=True)
            for setting in settings
        }
        todo = {run: limit for run, limit in wanted.items() if not self._settles(run, limit)}
        if not todo:
            return
        self._check_time()
        solvers = {setting.name: self._space.solver(setting) for setting in settings}
        portfolio = self._conditions.portfolio._replace(solvers=solvers, units=(), selection=None)
        if todo.keys() & self._rows.keys():
            self._ledger.drop(lambda row: row.run in todo)
        try:
            self._measure(list(todo), replace(self._conditions, portfolio=portfolio, caps=todo))
        finally:
            self._rows = {row.run: row for row in self._ledger.rows()}

    def has_run(self, name: str, instance: str) -> bool:
        return Run(instance, name, 0) in self._rows

    def count_tried(self) -> int:
        """A setting that was proposed may not have had a run yet."""
        return len({run.solver for run in self._rows})

    def times(self, name: str, instances: Iterable[str]) -> Floats:
        """Infinite where it is not known to have solved the instance."""
        rows = (self._rows.get(Run(instance, name, 0)) for instance in instances)
        is_ok = RunStatus.OK
        return np.array([float(x.runtime) if x and x.status == is_ok else np.inf for x in rows])

    def table(self, names: Sequence[str], instances: Sequence[str]) -> Table:
        runtimes = np.column_stack([self.times(name, instances) for name in names])
        return Table(tuple(instances), tuple(names), runtimes, self.cutoff)

    def faults(self, settings: Mapping[str, Setting]) -> dict[str, str]:
        """The tuned settings that were wrong, or crashed where their defaults do not."""
        faults = {}
        for run, row in self._rows.items():
            setting = settings.get(run.solver)
            if row.status not in _FAULTS or not setting or not setting.values:
                continue
            default = self._rows.get(run._replace(solver=setting.solver))
            if row.status == RunStatus.WRONG or (default and default.status != RunStatus.CRASH):
                what = "answered wrongly" if row.status == RunStatus.WRONG else "crashed"
                reason = self._reasons.get(run)
                faults[run.solver] = f"it {what} on {run.instance}" + (
                    f": {reason}" if reason else ""
                )
        return faults

    def why_all_crash(self, names: Collection[str]) -> str | None:
        """None unless these settings have had runs, and have crashed in every one."""
        runs = [run for run in self._rows if run.solver in names]
        if not runs or any(self._rows[run].status != RunStatus.CRASH for run in runs):
            return None
        return self._reasons.get(runs[0]) or "`aspeed check` tells why"

    def _settles(self, run: Run, limit: float) -> bool:
        row = self._rows.get(run)
        return bool(row and (row.status != RunStatus.TIMEOUT or float(row.runtime) > limit - 1e-5))

    def _measure(self, runs: list[Run], conditions: Conditions) -> None:
        listener = Listener(
            row=lambda *entry: self._store([entry]),
            unusable=lambda _, reason: self._warn(reason),
            interrupted=lambda run: self._warn(f"{run.solver} was interrupted from outside"),
            tick=self._check_time,
            warn=self._warn,
        )
        if not isinstance(where := self._where, OnSlurm):
            measure(runs, self.paths, conditions, where[: len(runs)], listener)
            return
        # A round waits for its last task, so the runs are spread over as many as there may be.
        size = min(where.batching.runs, math.ceil(len(runs) / where.tasks))
        batching = where.batching._replace(runs=size)
        campaign = Campaign(
            self._ledger.path,
            where.cluster,
            batching,
            self.paths,
            conditions,
            self._store,
            listener,
        )
        try:
            campaign.run(runs, where.tasks, self.deadline)
        except OutOfTime:
            campaign.cancel()
            raise

    def _store(self, entries: list[tuple[Measurement, str]]) -> None:
        self._ledger.add([row for row, _ in entries], append=isinstance(self._where, list))
        for row, account in entries:
            if row.status in _FAULTS:
                self._reasons[row.run] = account.partition("\n")[0]

    def _check_time(self) -> None:
        self.tick()
        if monotonic() >= self.deadline:
            raise OutOfTime
