"""Cubes on this machine's cores, where they share the cores with the portfolio's schedule."""

from __future__ import annotations

import os
from contextlib import suppress

from aspeed_runner.engine.events import CUBES_STEP, Message
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.program import Program
from aspeed_runner.portfolio.model import Solver
from aspeed_runner.portfolio.presets import find_program
from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.problems.sat.instance import SatInstance
from aspeed_runner.reductions.splitting.scheduler import CubeOrder
from aspeed_runner.reductions.splitting.task import CubeCutter, cube_task
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.goals import CutCube
from aspeed_runner.runner.result import Decision
from aspeed_runner.runner.solving.attempt import LocalAttempt
from aspeed_runner.runner.solving.policy import SolvingPolicy
from aspeed_runner.runner.splitting import core_allocation
from aspeed_runner.runner.splitting.cube_turns import CubeTurns
from aspeed_runner.runner.splitting.split import Split, solvers_for_cubes


def run_with_cubes(solving: SolvingPolicy, limit: float | None) -> None:
    """Run the loop on the portfolio's schedule, and add the cubes to that once the run splits."""
    context, loop, job = solving.context, solving.loop, solving.context.job
    assert isinstance(context.instance, SatInstance)
    delay = core_allocation.delay_for(job, context.instance.cnf.clauses.count, len(loop.cores))
    fit = (x for x in solvers_for_cubes(context).items() if find_program(x[1], "sat"))
    if delay is None or (chosen := next(fit, None)) is None:
        if job.split:
            loop.events.warn("nothing is split, because no solver of the portfolio can take cubes")
        loop.run(solving)
        return
    split = Split(context, loop, solving.referee)
    try:
        split.settle_if_covered()
        loop.run(solving, until=loop.machine.now() + delay)
        if not (solving.is_settled or loop.is_cut_short):
            turns = _LocalCubes(split, solving, *chosen)
            turns.join_the_schedule(limit)
            loop.run(solving)
            turns.collect()
    finally:
        split.close()


def cut_only(goal: CutCube, context: RunContext, loop: Loop) -> Decision:
    """Cut one cube for another machine's split, and print the pieces."""
    cutting = CubeCutter(context.instance, goal.cube, goal.pieces)
    cutting.memory_limit = context.job.memory_limit
    loop.put_first(cutting)
    loop.run(is_done=lambda: cutting.outcome)
    loop.clear()
    if cutting.answer:
        context.out(cutting.answer.model)
    return Decision(Answer(Status.UNKNOWN), has_replied=True)


class _CubeAttempt(LocalAttempt):
    def discard_files(self) -> None:
        super().discard_files()
        with suppress(FileNotFoundError):
            os.unlink(self.task.instance.path)


class _LocalCubes(CubeTurns):
    def __init__(self, split: Split, solving: SolvingPolicy, name: str, solver: Solver) -> None:
        super().__init__(split, solving)
        self._name, self._solver, self._serial = name, solver, 0

    def join_the_schedule(self, limit: float | None) -> None:
        solving, loop, job = self._solving, self._loop, self._context.job
        cores, kept = len(loop.cores), core_allocation.cores_kept(job, len(loop.cores))
        going = {turn.solver for core in loop.cores for turn in core.queue.upcoming}
        going |= {work.name for work in loop.live}
        schedule = core_allocation.on_fewer_cores(solving.schedule, job, going, kept)
        solvers = self._context.portfolio.solvers | schedule.solvers
        solving.context = self._context._replace(portfolio=schedule._replace(solvers=solvers))
        self.cores = max(cores - kept, 1)
        left = limit and max(loop.deadline - loop.machine.now(), 1e-3)
        queues = core_allocation.queues_with_cubes(schedule, kept, cores, left, self)
        solving.change_to(queues)
        loop.events.emit(Message(f"the formula is split, and {self._name} solves the cubes"))

    def work_on(self, order: CubeOrder) -> Program:
        context = self._context
        if order.pieces:
            return CubeCutter(context.instance, order.cube, order.pieces)
        self._serial += 1
        path = os.path.join(context.scratch, f"cube{self._serial}.cnf")
        task = cube_task(context.instance, order.cube, path)
        attempt = _CubeAttempt(CUBES_STEP, self._solver, task, context)
        attempt.time_limit = order.seconds
        return attempt

    def performer_of(self, order: CubeOrder) -> str:
        return "the lookahead" if order.pieces else self._name
