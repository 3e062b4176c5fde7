"""A user's program that rewrites an instance, and another that restores its solutions."""

from __future__ import annotations

import os
import shutil
from typing import Any

from aspeed_runner.engine.events import REDUCING_STEP, RESTORING_STEP
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.processes.solver_process import Command
from aspeed_runner.engine.program import Program
from aspeed_runner.engine.task import Task
from aspeed_runner.errors import AspeedError
from aspeed_runner.files import open_input, write_atomically
from aspeed_runner.portfolio.model import expand, whole_seconds
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status
from aspeed_runner.problems.interface import Reader, Reading
from aspeed_runner.problems.registry import protocol_of, read_instance
from aspeed_runner.problems.source import Source

# A preprocessor that happens to decide the instance exits as a solver does.
_GOOD_EXITS = (0, 10, 20, 30)
_CHECKING = Reading(check=True, needs_model=True)


class Preprocessing(Program):
    """Once it has succeeded, it has the child `task`. `entry` has the portfolio's keys."""

    is_prerequisite = True
    task: Task | None = None

    def __init__(self, entry: dict[str, Any], parent: Task, folder: str, seed: int) -> None:
        self.name, self.reader = REDUCING_STEP, _ExitReader()
        self._entry, self._parent, self._folder = entry, parent, folder
        output = os.path.join(folder, "output" + protocol_of(parent.problem).suffixes[0])
        self._values = {"output": output, "state": os.path.join(folder, "state"), "seed": str(seed)}

    def start(self, machine: Machine, cpus: list[int], seconds: float | None) -> None:
        os.makedirs(self._folder, exist_ok=True)
        path, prepare, *_ = self._parent.instance.input_for(None)
        self._values |= {"instance": path, "seconds": whole_seconds(seconds)}
        self.command = _command(self._entry["command"], self._values)._replace(prepare=prepare)
        super().start(machine, cpus, seconds)

    def result(self, outcome: Outcome) -> Outcome | None:
        if (result := super().result(outcome)) != Outcome.COMPUTED:
            return result
        if not os.path.isfile(self._values["output"]):
            cause = f"{self.command.program} wrote nothing to {{output}}{self.last_words()}"
            raise Rejected(Outcome.CRASH, cause)
        try:
            with open(open_input(self._values["output"]), "rb") as file:
                source = Source(
                    file.fileno(), f"the output of {self.command.program}", self._folder
                )
            self.task = _Preprocessed(
                self._parent, source, self._entry.get("restore"), self._values
            )
        except AspeedError as error:
            raise Rejected(Outcome.CRASH, str(error)) from None
        return result


class _ExitReader(Reader):
    def feed(self, data: bytes) -> None:
        pass

    def claim(self, code: int | None) -> Answer | None:
        return Answer(Status.ANSWERED) if code in _GOOD_EXITS else None


class _Preprocessed(Task):
    """Its verdicts and optima are taken for the parent's. Its solutions are checked there."""

    keeps_costs = keeps_proofs = False

    def __init__(
        self, parent: Task, source: Source, restore: list[str] | None, values: dict[str, str]
    ) -> None:
        super().__init__(parent.problem, read_instance(source, parent.problem), parent)
        self._original, self._source = parent.instance, source
        self._restore, self._values = restore, values

    def lifted(self, answer: Answer) -> Answer | Program:
        if answer.model is None:
            return answer
        # Whether it is optimal is not for the restorer to say.
        plain = answer._replace(status=Status.SATISFIABLE) if answer.cost else answer
        verdict, *solution = self.instance.render(plain, model=True)
        reader = self._original.reader(_CHECKING)
        reader.feed(verdict)  # a restorer may print the values alone
        if self._restore is None:
            reader.feed(b"".join(solution))
            return _with_claim(reader.finish(0), answer)
        path = os.path.join(self._source.scratch, f"solution{self._source.serial()}")
        command = _command(self._restore, self._values | {"solution": path})

        def prepare() -> None:
            write_atomically(path, [verdict, *solution], sync=False)

        return _Restoring(command._replace(prepare=prepare), reader, answer, path)


class _Restoring(Program):
    def __init__(self, command: Command, reader: Reader, claim: Answer, solution: str) -> None:
        super().__init__(RESTORING_STEP, command, reader)
        self._claim, self._solution = claim, solution

    def verdict(self) -> Answer | None:
        if os.path.exists(self._solution):
            os.unlink(self._solution)
        if self.process.code not in (None, *_GOOD_EXITS) and not self.has_answered:
            raise self.crash()
        restored = super().verdict()
        return restored and _with_claim(restored, self._claim)


def _with_claim(restored: Answer | None, claim: Answer) -> Answer:
    if restored is None or restored.model is None:
        raise Rejected(Outcome.WRONG, "its solution is no solution of the original instance")
    is_optimal = claim.status == Status.OPTIMUM and restored.cost is not None
    return restored._replace(status=Status.OPTIMUM) if is_optimal else restored


def _command(words: list[str], values: dict[str, str]) -> Command:
    """Raises `Rejected`."""
    if (program := shutil.which(words[0])) is None:
        cause = f"{words[0]} was not found, or is not executable"
        raise Rejected(Outcome.MISSING, f"{cause}; install it or correct the portfolio")
    return Command([program, *(expand(word, values) for word in words[1:])], program)
