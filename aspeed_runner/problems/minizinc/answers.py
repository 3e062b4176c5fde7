"""Reading the JSON stream of the `minizinc` driver.

The objective's value comes in an output section of our own, which is taken out again.
"""

import json
import re
from typing import Any

from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status, require_exit
from aspeed_runner.problems.flatzinc.answers import MAX_SOLUTION_BYTES
from aspeed_runner.problems.interface import Reader, Reading

# The sum makes a number of a Boolean or an enum.
OBJECTIVE_OUTPUT = b'output :: "aspeed" ["%aspeed-objective \\(_objective + 0);"];\n'
BOUND_FILE = "aspeed-bound.mzn"
_OBJECTIVE = re.compile(r"%aspeed-objective (-?\d{1,100})([.e][\d.e+-]*)?;")
_STATUSES = {
    "OPTIMAL_SOLUTION": Status.OPTIMUM,
    "UNSATISFIABLE": Status.UNSATISFIABLE,
    "UNBOUNDED": Status.UNBOUNDED,
    "UNSAT_OR_UNBOUNDED": Status.UNKNOWN,
    "UNKNOWN": Status.UNKNOWN,
}
# Warnings about a solver's library, or about our bound, are nothing that the user could mend.
_NOT_THE_USERS = ("overrides a global constraint file", BOUND_FILE)


class MiniZincReader(Reader):
    def __init__(self, reading: Reading, sign: int) -> None:
        """The `sign` makes a cost of the objective, and is 0 without one."""
        super().__init__(reading, MAX_SOLUTION_BYTES)
        self._sign = sign
        self._best: Answer | None = None
        self._status: Status | None = None
        self._fault: Rejected | None = None

    def line(self, line: bytes) -> None:
        try:
            message = json.loads(line.decode(errors="surrogateescape"), strict=False)
            self._take(message["type"], message)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return  # a solver's own chatter

    def remark(self, text: bytes) -> None:
        if not any(each.encode() in text for each in _NOT_THE_USERS):
            super().remark(text)

    def solution(self) -> Answer | None:
        self.pending = False
        return self._best

    def claim(self, code: int | None) -> Answer | None:
        if self._best:
            is_proven = self._best.cost and self._status == Status.OPTIMUM and not self._fault
            if is_proven and require_exit(code, (0,), "an optimum"):
                return self._best._replace(status=Status.OPTIMUM)
            return self._best
        if self._fault:
            raise self._fault
        if self._status in (None, Status.OPTIMUM) or not require_exit(code, (0,), "a result"):
            return None
        return Answer(self._status or Status.UNKNOWN)

    def _take(self, kind: str, message: dict[str, Any]) -> None:
        if kind == "solution" and not self.complete:
            self._take_solution(message["output"])
        elif kind == "status":
            self._status = _STATUSES.get(message["status"])
        elif kind == "warning":
            self.remark(_in_words(message).encode(errors="replace") + b"\n")
        elif kind == "error":
            self._fault = self._fault or Rejected(Outcome.CRASH, _in_words(message))

    def _take_solution(self, sections: dict[str, str]) -> None:
        raw = sections.get("raw", "")
        text = (_OBJECTIVE.sub("", raw) or sections.get("dzn", "")).encode(errors="surrogateescape")
        text += b"\n" if text and not text.endswith(b"\n") else b""
        if not self._sign:
            self._best, self.complete = Answer(Status.SATISFIABLE, text), True
        elif found := _OBJECTIVE.search(raw):
            value = float(found[1] + found[2]) if found[2] else int(found[1])
            cost = (self._sign * value,)
            if not (self._best and self._best.cost and self._best.cost <= cost):
                self._best, self.pending = Answer(Status.SATISFIABLE, text, cost), True
        else:
            self._fault = Rejected(Outcome.WRONG, "its solution lacks the objective's value")


def _in_words(message: dict[str, Any]) -> str:
    stack = message.get("stack") or [{}]
    location = message.get("location") or stack[-1].get("location") or {}
    place = (
        f"{location['filename']}:{location.get('firstLine')}: " if "filename" in location else ""
    )
    return place + " ".join(str(message.get("message", message.get("what"))).split())[:500]
