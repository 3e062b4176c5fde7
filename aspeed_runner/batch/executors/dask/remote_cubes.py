"""Cubes on a cluster's cores, with one job for each order."""

import math

from aspeed_runner.batch.executors.dask.messages import Node
from aspeed_runner.batch.executors.dask.remote_attempt import RemoteAttempt, RemoteRun
from aspeed_runner.engine.core import Core
from aspeed_runner.engine.events import CHECKER_STEP, CUBES_STEP
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.program import Program
from aspeed_runner.portfolio.model import ALL_CORES, Portfolio, Solver
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.problems.sat.instance import SatInstance
from aspeed_runner.reductions.splitting.scheduler import CubeOrder
from aspeed_runner.runner.goals import CutCube, SolveCube
from aspeed_runner.runner.solving.policy import SolvingPolicy
from aspeed_runner.runner.splitting import core_allocation
from aspeed_runner.runner.splitting.cube_turns import CubeTurns
from aspeed_runner.runner.splitting.split import Split, solvers_for_cubes
from aspeed_runner.schedule.run_queue import RunQueue


class RemoteCubes(CubeTurns):
    """The cubes get their cores at the moment `due`, if the cluster has enough cores then."""

    def __init__(self, split: Split, solving: SolvingPolicy, run: RemoteRun) -> None:
        super().__init__(split, solving)
        context = solving.context
        assert isinstance(context.instance, SatInstance)
        self._run, self._solvers = run, solvers_for_cubes(context)
        self._taken: set[Core] = set()
        clauses = context.instance.cnf.clauses.count
        delay = core_allocation.delay_for(context.job, clauses, ALL_CORES)
        self.due = self._loop.machine.now() + (math.inf if delay is None else delay)

    def share_of(self, total: int) -> int:
        """Return how many of the cluster's `total` cores the cubes should have now."""
        job = self._context.job
        is_due = not self._split.is_over and self._loop.machine.now() >= self.due
        if not (is_due and total > 1 and job.may_split("sat", total)):
            return 0
        return max(total - core_allocation.cores_kept(job, total), 1)

    def spread(self, cores: int, room: dict[Node, int]) -> None:
        """Work on at most so many cores from now on, and on no more of a node than its `room`."""
        self.cores, loop = max(cores, 1), self._loop
        self._taken &= set(loop.cores)
        for node, free in room.items():
            wanted = min(free, cores) if _solver_on(node, self._solvers) else 0
            cores -= wanted
            own = [core for core in self._run.hosts.cores_of(node) if core in self._taken]
            idle = [core for core in self._run.hosts.cores_of(node) if not core.has_work]
            for core in own[wanted:]:
                if core.running:
                    loop.end(core.running.work, Outcome.KILLED)
                loop.give_queue(core, RunQueue([]))
                self._taken.remove(core)
            for core in idle[: max(wanted - len(own), 0)]:
                loop.give_queue(core, core_allocation.queue_of_cubes(0, self))
                self._taken.add(core)

    def work_on(self, order: CubeOrder) -> Program:
        return _RemoteCube(self._run, order, self._solvers)

    def performer_of(self, order: CubeOrder) -> str:
        return "the lookahead" if order.pieces else "its solver"


def _solver_on(node: Node, solvers: dict[str, Solver]) -> dict[str, Solver]:
    """Return the first of the solvers that the node has, or nothing."""
    return next(({name: x} for name, x in solvers.items() if name not in node.missing), {})


class _RemoteCube(RemoteAttempt):
    def __init__(self, run: RemoteRun, order: CubeOrder, solvers: dict[str, Solver]) -> None:
        super().__init__(CUBES_STEP, run)
        self._order, self._solvers = order, solvers

    def start(self, machine: Machine, cpus: list[int], seconds: float | None) -> None:
        cube, pieces, seconds = self._order
        job = self._run.job._replace(
            portfolio=Portfolio(_solver_on(self.node, self._solvers)),
            goal=CutCube(cube, pieces) if pieces else SolveCube(cube),
            time_limit=seconds,
            cores=1,
            model=True,
        )
        self.process = self._run.hosts.start(job, self.node)

    def result(self, outcome: Outcome) -> Outcome | None:
        is_open = self.report and self.report.status == Status.UNKNOWN and not self._order.pieces
        if is_open and Outcome.TIMEOUT in self._outcomes():
            return Outcome.TIMEOUT
        return super().result(outcome)

    def verdict(self) -> Answer | None:
        ended = self.process.ended
        if ended and self._order.pieces and (pieces := b"".join(ended.stdout)):
            return Answer(Status.ANSWERED, pieces)
        # If the proof checker has run, the wrong answer was a false proof and not a false model.
        steps = self.report.steps if self.report else ()
        if Outcome.WRONG in self._outcomes() and all(x.solver != CHECKER_STEP for x in steps):
            raise Rejected(Outcome.WRONG, f"its model is false, on {self.node}")
        answer = super().verdict()
        return answer and answer._replace(found_by=None)

    def _outcomes(self) -> set[Outcome | None]:
        return {step.outcome for step in self.report.steps} if self.report else set()
