"""Reading a FlatZinc solver's solutions and markers."""

import re
from collections.abc import Callable
from typing import Any

from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status, require_exit
from aspeed_runner.problems.flatzinc.checking import Checker
from aspeed_runner.problems.flatzinc.claims import within_its_range
from aspeed_runner.problems.flatzinc.comments import CommentReader
from aspeed_runner.problems.flatzinc.model.solutions import assignments_in
from aspeed_runner.problems.flatzinc.objective import Objective
from aspeed_runner.problems.interface import ReaderOptions

MAX_SOLUTION_BYTES = 1 << 28
END_OF_SOLUTION = b"----------"
MARKERS = {
    Status.OPTIMUM: b"==========",
    Status.UNSATISFIABLE: b"=====UNSATISFIABLE=====",
    Status.UNKNOWN: b"=====UNKNOWN=====",
    Status.UNBOUNDED: b"=====UNBOUNDED=====",
}
_STATUSES = {marker: status for status, marker in MARKERS.items()}


class FlatZincReader(CommentReader):
    def __init__(
        self,
        reading: ReaderOptions,
        path: str,
        objective: Objective | None,
        checker: Callable[[], Checker],
        widest_range: int,
    ) -> None:
        super().__init__(reading, MAX_SOLUTION_BYTES)
        self._path, self._objective, self._checker = path, objective, checker
        self._widest_range, self._lines = widest_range, bytearray()
        self._unchecked: bytes | None = None
        self._latest: Answer | None = None
        self._status: Status | None = None
        self._unusable = ""

    def line(self, line: bytes) -> None:
        if line == END_OF_SOLUTION:
            self._close_solution()
        elif line.startswith(b"====="):
            self._status = _STATUSES.get(line)
        elif line.startswith(b"%"):
            self.take_comment(line)
        elif line and len(self._lines) <= MAX_SOLUTION_BYTES:
            self._lines += line + b"\n"

    def solution(self) -> Answer | None:
        text, self._unchecked, self.pending = self._unchecked, None, False
        if text is not None:
            self._latest = self._evaluate(text)
        return self._latest

    def claim(self, code: int | None) -> Answer | None:
        if self._unusable:
            raise Rejected(Outcome.WRONG, self._unusable)
        if self.solution() and self._latest:
            proven = self._latest.cost and self._status == Status.OPTIMUM
            if proven and require_exit(code, (0,), "an optimum"):
                return self._qualified(self._latest._replace(status=Status.OPTIMUM))
            return self._latest
        if (
            self._status is None
            or self._status == Status.OPTIMUM
            or not require_exit(code, (0,), "a result")
        ):
            return None
        return self._qualified(Answer(self._status))

    def _qualified(self, claim: Answer) -> Answer:
        solver, to_beat = self.reading.solver, self.reading.to_beat
        return within_its_range(claim, self._path, solver, self._widest_range, to_beat)

    def _close_solution(self) -> None:
        self.is_handing_over = False
        if len(self._lines) > MAX_SOLUTION_BYTES:
            self._unusable = "its solution is larger than the limit of 256 MB"
        elif not self.complete:
            self._unchecked = bytes(self._lines)
            self.complete = self._objective is None
            self.pending = not self.complete
        self._lines.clear()

    def _evaluate(self, text: bytes) -> Answer:
        """Check a solution, and return it as an answer with its cost. Raises `Rejected`."""
        solution, objective = assignments_in(text), self._objective
        if self.reading.check:
            self._checker().check(solution)
        if objective is None:
            return Answer(Status.SATISFIABLE, text)
        value: Any = objective.constant
        if objective.name:
            value = solution.get(objective.name)
            if objective.position and isinstance(value, list) and objective.position <= len(value):
                value = value[objective.position - 1]
            if not isinstance(value, int | float):
                raise Rejected(Outcome.WRONG, f"its solution lacks {objective.name.decode()}")
            if objective.annotation:
                text = re.sub(rb"(?m)^\s*%b\s*=[^;]*;\n?" % objective.name, b"", text)
        return Answer(Status.SATISFIABLE, text, (objective.sign * value,))
