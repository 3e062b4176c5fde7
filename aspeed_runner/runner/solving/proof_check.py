"""The check of a solver's proof, under `--verify`."""

from __future__ import annotations

import os
import shutil
import sys
from functools import partial

from aspeed_runner.base.files import write_atomically
from aspeed_runner.engine.events import CHECKER_STEP
from aspeed_runner.engine.processes.solver_process import Command
from aspeed_runner.engine.program import Program
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Reader
from aspeed_runner.runner.solving.attempt import LocalAttempt
from aspeed_runner.runner.solving.command import PLAIN_SUFFIX, Call

_VERDICTS = {b"s VERIFIED": True, b"s NOT VERIFIED": False}
# drat-trim also exits with 1 after accepting a formula that is trivially unsatisfiable.
_ORDERLY_EXITS = (0, 1)
# drat-trim has a limit of its own, and ours is the one that counts.
_NO_LIMIT = "2000000000"


class _CheckerReader(Reader):
    """Reads the verdict. `comment` is the last comment before it, which usually names the fault."""

    is_valid: bool | None = None
    comment = ""

    def line(self, line: bytes) -> None:
        line = line.rpartition(b"\r")[2]  # drat-trim overwrites its progress bar
        if line.startswith(b"c ") and self.is_valid is None:
            self.comment = line[2:200].decode(errors="replace")
        self.is_valid = _VERDICTS.get(line, self.is_valid)


class ProofCheck(Program):
    """Runs the proof checker, and passes its verdict to the work's callback, `self.then`.

    The verdict is UNSATISFIABLE, or a `Rejected` that blames the solver for a wrong proof. If the
    checker itself fails or is stopped, the callback is not called.
    """

    reader: _CheckerReader
    # The call of the solver that wrote the proof. Its files are deleted unless the proof is valid.
    solver_call: Call | None = None

    def __init__(self, instance: str, proof: str) -> None:
        super().__init__(CHECKER_STEP, _command(instance, proof), _CheckerReader())

    def result(self, outcome: Outcome) -> Outcome:
        is_valid = self.reader.is_valid if self.process.code in _ORDERLY_EXITS else None
        if not is_valid and self.solver_call:
            self.solver_call.discard_files()
        # A checker that we stopped has another outcome, such as a timeout.
        if is_valid is None and outcome == Outcome.UNKNOWN:
            raise Rejected(
                Outcome.CRASH, f"the proof checker gave no verdict{self.error_excerpt()}"
            )
        if is_valid is None or self.then is None:
            return outcome
        fault = Rejected(Outcome.WRONG, f"its proof fails the check: {self.reader.comment}")
        self.answer = Answer(Status.UNSATISFIABLE) if is_valid else None
        self.then(self.answer or fault)
        return Outcome.COMPUTED


def check_of(attempt: LocalAttempt, instance: str) -> ProofCheck:
    """Return the work that checks the attempt's proof against the CNF in the file `instance`."""
    call, task = attempt.call, attempt.task
    proof, prepare = call.proof_file or "", None
    # The proof is rewritten if it is about a reduced instance. It is also rewritten if it has a
    # header or is empty, because the checkers accept neither.
    if task.reductions or call.proof_header or not os.path.getsize(proof):
        proof += PLAIN_SUFFIX
        prepare = partial(write_atomically, proof, task.lifted_proof(call.proof()), sync=False)
    check = ProofCheck(instance, proof)
    check.command, check.solver_call = check.command._replace(prepare=prepare), call
    return check


def _command(instance: str, proof: str) -> Command:
    if program := shutil.which("drat-trim"):
        return Command([program, instance, proof, "-t", _NO_LIMIT], program)
    adapter = [sys.executable, "-P", "-m", "aspeed_runner.adapters.dratify"]
    return Command([*adapter, instance, proof], "dratify", is_ours=True)
