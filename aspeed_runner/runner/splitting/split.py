"""The state of one split: its cubes, their file, and the check that they cover all assignments."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable

from aspeed_runner.base.files import write_atomically
from aspeed_runner.base.line_file import AppendFailed
from aspeed_runner.base.progress import WarnOnce
from aspeed_runner.engine.events import CUBES_STEP, CubesRefuted, FileBehind
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.program import ExternalSolver
from aspeed_runner.engine.referee import Referee
from aspeed_runner.portfolio.model import Solver
from aspeed_runner.portfolio.presets import finds_only_models
from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.problems.sat.instance import SatInstance
from aspeed_runner.reductions.splitting.cube_file import CubeFile
from aspeed_runner.reductions.splitting.cubes import Cube, CubeTree, resolvents
from aspeed_runner.reductions.splitting.scheduler import CubeOrder, CubeScheduler
from aspeed_runner.runner.choice import is_usable
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.solving.proof_check import ProofCheck

# A cube's slice is at least so many times our time for reading the formula, which each solver
# repeats.
_SLICE_PER_READING = 30
_TELLING_PERIOD = 0.5


def solvers_for_cubes(context: RunContext) -> dict[str, Solver]:
    """Return the portfolio's solvers that can refute a CNF as it is, the most important first."""
    return {
        name: solver._replace(cores=None)
        for name, solver in context.portfolio.solvers.items()
        if not (solver.reduce or finds_only_models(solver, "sat")) and is_usable(solver, context)
    }


class Split:
    """The `scheduler` gives the orders. Once the split `is_over`, no more are carried out."""

    def __init__(self, context: RunContext, loop: Loop, referee: Referee) -> None:
        self._context, self._loop, self._referee = context, loop, referee
        self._file: CubeFile | None = None
        self._cover_check: ProofCheck | None = None
        self._told, self.is_over = -math.inf, False
        self._warn_once = WarnOnce(loop.events.warn)
        job, tree = context.job, CubeTree()
        assert isinstance(context.instance, SatInstance)
        if job.save_cubes:
            self._file = CubeFile(job.save_cubes, context.instance.cnf, tree, job.verify)
        shortest = _SLICE_PER_READING * context.reading_seconds
        self.scheduler = CubeScheduler(tree, loop.machine.now(), shortest)

    def close(self) -> None:
        self._tell()
        if not self._file:
            return
        try:
            self._file.add()
        except AppendFailed as error:
            self._loop.events.emit(FileBehind(f"{error.cause}; it lacks some refuted cubes"))
        finally:
            self._file.close()

    def refuted(self, order: CubeOrder) -> None:
        self.scheduler.refuted(order)
        try:
            if self._file:
                self._file.add(order.cube)
        except AppendFailed as error:  # a full disk is no reason to stop
            self._warn_once(f"{error.cause}; it is tried again with each refuted cube", "saving")
        if self._loop.machine.now() >= self._told + _TELLING_PERIOD:
            self._tell()

    def failed(self, order: CubeOrder, cause: str, has_false_model: bool) -> None:
        if has_false_model:  # then the solver's refutations cannot be trusted either
            self._give_up(cause)
        self.scheduler.failed(order)
        self._warn_once(f"a cube is run again, because {cause}", topic="failing")
        if self.scheduler.is_hopeless:
            self._give_up(f"cubes keep failing: {cause}")

    def _give_up(self, cause: str) -> None:
        if not self.is_over:
            self.is_over = True
            self._loop.events.warn(f"the portfolio goes on without splitting, because {cause}")

    def settle_if_covered(self) -> None:
        """End the run if the refuted cubes cover everything.

        Under --verify, have that checked first.
        """
        if self._cover_check and self._cover_check.outcome and not self._referee.settled:
            self._cover_check = None
            self._loop.events.warn("all cubes are refuted, but their cover was not verified")
        if self.is_over or (cover := self.scheduler.tree.cover()) is None:
            return
        self.is_over = True
        if not self._context.job.verify or () in cover:
            self._settle(Answer(Status.UNSATISFIABLE))
            return
        self._cover_check = self._check_of(cover)
        self._cover_check.then = self._settle
        self._loop.put_first(self._cover_check)

    def _settle(self, verdict: object) -> None:
        if isinstance(verdict, Answer):
            self._referee.judge(verdict, ExternalSolver(CUBES_STEP))

    def _check_of(self, cover: list[Cube]) -> ProofCheck:
        """Return the check of a proof that the negations of the cubes have no model."""
        formula, proof = (
            os.path.join(self._context.scratch, f"cover.{x}") for x in ("cnf", "drat")
        )
        variables = max(abs(literal) for cube in cover for literal in cube)
        header = b"p cnf %d %d\n" % (variables, len(cover))
        write_atomically(formula, [header, *_negated(cover)], sync=False)
        write_atomically(proof, _negated(resolvents(cover) or ()), sync=False)
        return ProofCheck(formula, proof)

    def _tell(self) -> None:
        tree, self._told = self.scheduler.tree, self._loop.machine.now()
        if tree.count_refuted or self.scheduler.given:
            is_covered = tree.is_refuted(())
            left = 0 if is_covered else self.scheduler.count_open
            part = 1.0 if is_covered else tree.part_refuted
            self._loop.events.emit(CubesRefuted(tree.count_refuted, left, part))


def _negated(cubes: Iterable[Cube]) -> list[bytes]:
    return [b"".join(b"%d " % -literal for literal in cube) + b"0\n" for cube in cubes]
