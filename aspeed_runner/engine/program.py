"""Work that is one process, with a reader for what it prints."""

from __future__ import annotations

import signal
from collections.abc import Callable

from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.processes.solver_process import PREPARING_FAILED, Command
from aspeed_runner.engine.work import Work
from aspeed_runner.problems.answer import Answer, InstanceRefused, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Reader

# Kept from the start of each stream, and twice as much from its end, to explain a failure.
EXCERPT_BYTES = 2048
# How shells and the dynamic loader exit when a program or a library is not there.
_CANNOT_RUN = (126, 127)


class Program(Work):
    """After a successful run it has an `answer`. The callback `then` gets that, or the failure."""

    answer: Answer | None = None
    then: Callable[[Answer | Rejected], None] | None = None

    def __init__(self, name: str, command: Command, reader: Reader) -> None:
        self.name, self.command, self.reader = name, command, reader

    @property
    def is_over(self) -> bool:
        process = self.process
        return self.has_answered or (process.has_said_all if process.was_asked else process.exited)

    @property
    def has_answered(self) -> bool:
        return self.reader.complete

    @property
    def is_handing_over(self) -> bool:
        return self.reader.is_handing_over

    def start(self, machine: Machine, cpus: list[int], seconds: float | None) -> None:
        self._stdout = self._stderr = b""
        self.process = self._started = machine.start(self.command, cpus, self._on_output)

    def stop(self, machine: Machine, read_the_rest: bool) -> None:
        machine.reap(self._started, read_the_rest)

    def will_retry(self, rejection: Rejected) -> bool:
        """Whether the program is started again in another way after this failure."""
        return False

    def result(self, outcome: Outcome) -> Outcome | None:
        try:
            answer = self.verdict()
        except Rejected as rejection:
            if self.then and not self.will_retry(rejection):
                self.then(rejection)
            raise
        if answer is None or answer.status == Status.UNKNOWN:
            return outcome
        self.answer = answer
        if self.then:
            self.then(answer)
        return Outcome.COMPUTED

    def verdict(self) -> Answer | None:
        """Return the answer: UNKNOWN if it gave up, None if we stopped it. Raises `Rejected`."""
        code = self.process.code
        if code == PREPARING_FAILED and self.command.prepare:
            raise Rejected(Outcome.ERROR, f"its input could not be written{self.error_excerpt()}")
        self.reader.was_asked = self.process.was_asked
        try:
            answer = self.reader.finish(code)
        except InstanceRefused:
            raise
        except Rejected as rejection:
            if rejection.outcome == Outcome.CRASH and self._stderr.strip():
                raise Rejected(Outcome.CRASH, f"{rejection}{self.error_excerpt()}") from None
            raise
        # Some solvers answer "unknown" to an input that they could not read.
        has_given_up = answer and answer.status == Status.UNKNOWN and not answer.provisional
        if has_given_up and b"error" in self._stderr.lower():
            answer = None
        if answer or code is None or self.process.was_asked:
            return answer
        if code == 0 and not self.error_excerpt():
            return Answer(Status.UNKNOWN)
        raise self.crash()

    def crash(self) -> Rejected:
        """Return the failure of a process that has ended by itself without an answer."""
        code, said, program = self.process.code or 0, self.error_excerpt(), self.command.program
        if code < 0:
            cause = f"died of signal {-code} ({signal.strsignal(-code)})"
            return Rejected(Outcome.CRASH, f"{program} {cause}{said}")
        outcome = Outcome.MISSING if code in _CANNOT_RUN else Outcome.CRASH
        return Rejected(outcome, f"{program} exited with code {code} and no answer{said}")

    def output(self) -> str:
        return (self._stdout + self._stderr).decode(errors="replace")

    def error_excerpt(self) -> str:
        """Return a colon and the lines that best explain a failure, or nothing.

        Those are the lines that mention an error, else the end of stderr, else the end of stdout.
        """
        out, err = _short_lines(self._stdout), _short_lines(self._stderr)
        errors = [line for line in err + out if "error" in line.lower()]
        statements = [line for line in out if line != "c" and not line.startswith("c ")]
        if frames := [line for line in err if line.startswith('File "')]:  # of a Python script
            errors = frames[-1:] + [line for line in err if "Error" in line][-1:]
        lines = errors[:2] or err[-3:] or statements[-3:]
        return ": " + " | ".join(lines) if lines else ""

    def _on_output(self, data: bytes, is_stdout: bool) -> None:
        if is_stdout:
            self._stdout = _excerpt(self._stdout, data)
            self.reader.feed(data)
            return
        self._stderr = _excerpt(self._stderr, data)
        if not self.process.was_asked:  # after our SIGTERM, stderr only reports that signal
            self.reader.remark(data)


class ExternalSolver(Program):
    """A name for the source of an answer that no work of this run has given."""

    def __init__(self, name: str) -> None:
        self.name, self.reader = name, Reader()


def _excerpt(kept: bytes, data: bytes) -> bytes:
    return kept[:EXCERPT_BYTES] + (kept[EXCERPT_BYTES:] + data)[-2 * EXCERPT_BYTES :]


def _short_lines(text: bytes) -> list[str]:
    lines = (line.strip() for line in text.decode(errors="replace").splitlines())
    return [line[:200] for line in lines if line]
