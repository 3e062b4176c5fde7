"""The steps that check solvers' proofs, under `--verify`."""

from __future__ import annotations

import os
import shutil
import sys
from functools import partial
from time import monotonic

from aspeed_runner.execution.attempt import Attempt
from aspeed_runner.execution.command import Command
from aspeed_runner.execution.report import CHECKER_STEP
from aspeed_runner.files import write_atomically
from aspeed_runner.portfolio.model import Solver
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Reader, Reading
from aspeed_runner.record import Record
from aspeed_runner.schedule.run_queue import Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.diagnostics import Diagnostics
    from aspeed_runner.execution.lane import Lane
    from aspeed_runner.execution.monitor import Monitor
    from aspeed_runner.execution.referee import Referee
    from aspeed_runner.execution.step_log import StepLog

_VERDICTS = {b"s VERIFIED": True, b"s NOT VERIFIED": False}
# drat-trim also exits with 1 after accepting a formula that is trivially unsatisfiable.
_ORDERLY_EXITS = (0, 1)
# drat-trim has a limit of its own, and ours is the one that counts.
_NO_LIMIT = "2000000000"


class _CheckerReader(Reader):
    """`comment` is its last comment, which tends to say what is wrong."""

    is_valid: bool | None = None
    comment = ""

    def line(self, line: bytes) -> None:
        line = line.rpartition(b"\r")[2]  # drat-trim overwrites its progress bar
        if line.startswith(b"c ") and self.is_valid is None:
            self.comment = line[2:200].decode(errors="replace")
        self.is_valid = _VERDICTS.get(line, self.is_valid)


class _Claim(Record):
    """An attempt that says unsatisfiable, and the position of its step in the log."""

    attempt: Attempt
    position: int


class _Check(Record):
    claim: _Claim
    reader: _CheckerReader
    lane: Lane


class Checks:
    """A check takes the next free core for as long as it needs, and the other cores go on."""

    def __init__(
        self,
        context: RunContext,
        monitor: Monitor,
        log: StepLog,
        referee: Referee,
        diagnostics: Diagnostics,
    ) -> None:
        self.waiting: list[_Claim] = []
        self.running: dict[Attempt, _Check] = {}
        self._context, self._monitor, self._log = context, monitor, log
        self._referee, self._diagnostics = referee, diagnostics

    def add(self, claimant: Attempt) -> None:
        self.waiting.append(_Claim(claimant, self._log.position_of(claimant)))

    def start(self, lane: Lane, unit: int) -> None:
        claim = self.waiting.pop(0)
        reader = _CheckerReader(Reading(Solver(), None, check=False, needs_model=False))
        turn = Turn(CHECKER_STEP, unit, seconds=0, resume=False)
        try:
            command = _command(claim.attempt.command, self._context.instance.path)
            checker = Attempt(CHECKER_STEP, command, reader, lane.cpu, self._context.environment)
        except OSError as error:
            self._diagnostics.warn(f"the proof checker could not be started: {error.strerror}")
            return
        self.running[checker] = _Check(claim, reader, lane)
        self._monitor.watch(checker)
        lane.begin_aside(turn)
        lane.run(checker)
        self._log.began(checker, turn, lane.cpu, lane.began)

    def finish(self, checker: Attempt, outcome: Outcome) -> None:
        """A checker that fails, or is stopped, neither accepts the claim nor blames the solver."""
        (claimant, position), reader, lane = self.running.pop(checker)
        self._monitor.reap(checker, read_the_rest=True)
        lane.end_aside()
        is_valid = reader.is_valid if checker.code in _ORDERLY_EXITS else None
        if is_valid is not None:
            outcome = Outcome.COMPUTED
        elif outcome == Outcome.UNKNOWN:  # it has ended by itself
            outcome = Outcome.CRASH
            self._diagnostics.warn(f"the proof checker gave no verdict{checker.last_words()}")
        self._log.ended(checker, outcome, monotonic())
        if is_valid:
            self._referee.judge(Answer(Status.UNSATISFIABLE), claimant)
            self._log.amend(position, Outcome.SOLVED)
            return
        claimant.discard_files()
        if is_valid is not None:
            rejection = Rejected(Outcome.WRONG, f"its proof fails the check: {reader.comment}")
            self._diagnostics.failed(claimant.name, rejection)
            self._log.amend(position, Outcome.WRONG, str(rejection))


def _command(solvers: Command, instance: str) -> Command:
    proof, prepare = solvers.proof_file or "", None
    # Checkers take neither a header nor an empty file.
    if solvers.proof_header or not os.path.getsize(proof):
        proof += ".plain"
        prepare = partial(write_atomically, proof, solvers.proof(), sync=False)
    if program := shutil.which("drat-trim"):
        return Command([program, instance, proof, "-t", _NO_LIMIT], program, prepare=prepare)
    adapter = [sys.executable, "-P", "-m", "aspeed_runner.adapters.dratify"]
    return Command([*adapter, instance, proof], "dratify", prepare=prepare, is_ours=True)
