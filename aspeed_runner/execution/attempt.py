"""One solver's try at the instance: its process, its output, and what that amounts to."""

from __future__ import annotations

import os
import signal

from aspeed_runner.execution.processes.signals import SIGNAL_HOLD, STOP_SIGNALS
from aspeed_runner.execution.processes.solver_process import PREPARING_FAILED, SolverProcess
from aspeed_runner.problems.answer import Answer, Cost, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.command import Command

# Kept from the start of each stream, and twice as much from its end, to explain a failure.
EXCERPT_BYTES = 2048
READ_BYTES = 1 << 16
# How shells and the dynamic loader exit when a program or a library is not there.
_CANNOT_RUN = (126, 127)


class Attempt:
    def __init__(
        self, name: str, command: Command, reader: Reader, cpu: int, environment: dict[bytes, bytes]
    ) -> None:
        self.name, self.command, self.reader = name, command, reader
        environment = command.environment(environment)
        self.process = SolverProcess(command.argv, cpu, environment, command.prepare)
        self.open_pipes = {self.process.stdout, self.process.stderr}
        self.exited = False
        self.asked_to_stop = False
        self.code: int | None = None
        # After one false solution, its claims that cannot be checked are void.
        self.false_solution: Rejected | None = None
        # How long its steps took, up to its last pause.
        self.earlier_seconds = 0.0
        self._cpu_before_step = 0.0
        self._excerpts = {self.process.stdout: b"", self.process.stderr: b""}

    @property
    def step_cpu_seconds(self) -> float:
        return self.process.cpu_seconds - self._cpu_before_step

    @property
    def has_said_all(self) -> bool:
        """A wrapper script dies of SIGTERM at once, while its solver is still printing."""
        return self.exited and self.process.stdout not in self.open_pipes

    @property
    def lower_bound(self) -> Cost | None:
        """What it has shown of the whole instance, if its word counts."""
        bound, to_beat = self.reader.lower_bound, self.command.to_beat
        if bound is None or not self.command.shares or self.false_solution:
            return None
        return min(bound, to_beat.cost) if to_beat and to_beat.cost else bound

    def begin_step(self) -> None:
        self._cpu_before_step = self.process.cpu_seconds
        self.process.resume()

    def ask_to_stop(self) -> None:
        if not self.asked_to_stop:
            self.asked_to_stop = True
            self.process.ask_to_stop()

    def read(self, fd: int) -> bool:
        """Take one piece of output. False when there is no more for now."""
        try:
            data = os.read(fd, READ_BYTES)
        except BlockingIOError:
            return False
        if not data:
            self.open_pipes.discard(fd)
            return False
        kept = self._excerpts[fd]
        self._excerpts[fd] = (
            kept[:EXCERPT_BYTES] + (kept[EXCERPT_BYTES:] + data)[-2 * EXCERPT_BYTES :]
        )
        if fd == self.process.stdout:
            self.reader.feed(data)
        elif not self.asked_to_stop:  # from then on it only tells of our signal
            self.reader.remark(data)
        return True

    def output(self) -> str:
        """The start and the end of its stdout, then of its stderr."""
        return b"".join(self._excerpts.values()).decode(errors="replace")

    def deserves_another_try(self, rejection: Rejected) -> bool:
        """Whether it crashed by itself, and its preset knows another way to call it."""
        was_killed = self.code == -signal.SIGKILL or self.signalled_from_outside()
        crashed = rejection.outcome == Outcome.CRASH and not self.asked_to_stop and not was_killed
        return crashed and self.command.has_another

    def drain(self) -> None:
        for fd in list(self.open_pipes):
            for _ in range(32):  # more than a pipe holds, and a live writer cannot keep us here
                if not self.read(fd):
                    break

    def signalled_from_outside(self) -> bool:
        """Whether it died of a stop signal that we did not send. A shell reports 128 + signal."""
        if self.code is None or self.asked_to_stop:
            return False
        return -self.code in STOP_SIGNALS or self.code - 128 in STOP_SIGNALS

    def hold(self, seconds: float) -> float:
        """How long its unit waits before the next step, after it ran for so many seconds.

        Harnesses signal the solvers first and us soon after. A solver that catches the signal looks
        like one that gave up, so that too is worth a wait, if only a tiny one.
        """
        if self.signalled_from_outside():
            return SIGNAL_HOLD
        ended_by_itself = self.code is not None and not self.asked_to_stop
        return min(seconds / 20, 0.05) if ended_by_itself else 0.0

    def verdict(self, wants_proof: bool) -> Answer | None:
        """Its answer, UNKNOWN if it gave up, None if we stopped it. Raises `Rejected`."""
        if self.false_solution:
            raise self.false_solution
        if self.code == PREPARING_FAILED and self.command.prepare:
            raise Rejected(Outcome.ERROR, f"its input could not be written{self.last_words()}")
        try:
            answer = self.reader.finish(self.code)
        except Rejected as rejection:
            if rejection.outcome == Outcome.CRASH and self._excerpts[self.process.stderr].strip():
                raise Rejected(Outcome.CRASH, f"{rejection}{self.last_words()}") from None
            raise
        if answer and answer.status == Status.UNSATISFIABLE and self.command.to_beat:
            return self.command.to_beat._replace(status=Status.OPTIMUM, caveat=answer.caveat)
        if answer and answer.status == Status.UNSATISFIABLE and wants_proof:
            self._check_proof()
        # Some solvers answer "unknown" to an input that they could not read.
        if (
            answer
            and answer.status == Status.UNKNOWN
            and b"error" in self._excerpts[self.process.stderr].lower()
        ):
            answer = None
        if answer or self.code is None or self.asked_to_stop:
            return answer
        said = self.last_words()
        if self.code == 0 and not said:
            return Answer(Status.UNKNOWN)
        program = self.command.program
        if self.code < 0:
            cause = f"died of signal {-self.code} ({signal.strsignal(-self.code)})"
            raise Rejected(Outcome.CRASH, f"{program} {cause}{said}")
        outcome = Outcome.MISSING if self.code in _CANNOT_RUN else Outcome.CRASH
        raise Rejected(outcome, f"{program} exited with code {self.code} and no answer{said}")

    def discard_files(self) -> None:
        for path in (self.command.proof_file, self.command.result_file):
            if path and os.path.isfile(path):
                os.unlink(path)

    def _check_proof(self) -> None:
        path = self.command.proof_file
        if path is None or not os.path.isfile(path):
            raise Rejected(
                Outcome.NO_PROOF, "it found the instance unsatisfiable but wrote no proof"
            )
        # Solvers ignore failed writes, and would leave a proof that is cut short.
        disk = os.statvfs(path)
        if disk.f_blocks and not disk.f_bavail:
            raise Rejected(
                Outcome.NO_PROOF, "the disk filled up under its proof; set TMPDIR elsewhere"
            )
        # A known solver's proof is empty when propagation alone refutes the instance.
        if not os.path.getsize(path) and not self.reader.reading.solver.preset:
            raise Rejected(
                Outcome.NO_PROOF, "it found the instance unsatisfiable but its proof is empty"
            )

    def last_words(self) -> str:
        """Its errors, else the end of its stderr, else the end of its stdout less comments."""
        out = _short_lines(self._excerpts[self.process.stdout])
        err = _short_lines(self._excerpts[self.process.stderr])
        errors = [line for line in err + out if "error" in line.lower()]
        statements = [line for line in out if line != "c" and not line.startswith("c ")]
        if frames := [line for line in err if line.startswith('File "')]:  # of a Python script
            errors = frames[-1:] + [line for line in err if "Error" in line][-1:]
        lines = errors[:2] or err[-3:] or statements[-3:]
        return ": " + " | ".join(lines) if lines else ""


def _short_lines(text: bytes) -> list[str]:
    lines = (line.strip() for line in text.decode(errors="replace").splitlines())
    return [line[:200] for line in lines if line]
