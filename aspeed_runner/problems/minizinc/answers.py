"""Reading the JSON stream of the `minizinc` driver.

We add an output variable for the objective's value, and remove it from what we print. A model with
an output item prints no variables, so there the value gets an output section of its own.
"""

import json
import re
from typing import Any, NamedTuple

from aspeed_runner.problems.answer import (
    Answer,
    InstanceRefused,
    Outcome,
    Rejected,
    Status,
    require_exit,
)
from aspeed_runner.problems.flatzinc.answers import MAX_SOLUTION_BYTES
from aspeed_runner.problems.flatzinc.claims import within_its_range
from aspeed_runner.problems.flatzinc.comments import CommentReader
from aspeed_runner.problems.interface import ReaderOptions
from aspeed_runner.problems.minizinc.driver import in_words, message_in

BOUND_FILE = "aspeed-bound.mzn"
_VARIABLE = "aspeed_objective"
_OBJECTIVE = re.compile(_VARIABLE + r" = (-?\d{1,100})([.e][\d.e+-]*)?;\n?")
_STATUSES = {
    "OPTIMAL_SOLUTION": Status.OPTIMUM,
    "UNSATISFIABLE": Status.UNSATISFIABLE,
    "UNBOUNDED": Status.UNBOUNDED,
    "UNSAT_OR_UNBOUNDED": Status.UNKNOWN,
    "UNKNOWN": Status.UNKNOWN,
}
# Warnings about a solver's library, or about our bound, are nothing that the user could mend.
_NOT_THE_USERS = ("overrides a global constraint file", BOUND_FILE)


# This output item makes a model print its variables as JSON, beside the model's own output.
DATA_OUTPUT = b'output :: "aspeed_data" outputJSON();\n'


class SolutionText(bytes):
    """The printed text of a solution. `data` has its variables, if they came as JSON.

    `flat_values` has them as the FlatZinc solver has printed them, if it has told the runner.
    """

    data: dict[str, Any] | None = None
    flat_values = b""


def objective_output(has_output_item: bool) -> bytes:
    """Return the MiniZinc items that print the objective's value.

    An output item is added only if the model has one, because since MiniZinc 2.8 any output item
    turns the printing of variables off.
    """
    # Adding 0 turns a Boolean or an enum into a number.
    text = f"any: {_VARIABLE} :: output = _objective + 0;\n"
    if has_output_item:
        text += f'output :: "aspeed" ["{_VARIABLE} = \\({_VARIABLE});"];\n'
    return text.encode()


class ModelRun(NamedTuple):
    """What the readers of one run share.

    The cost is the objective times `sign`, which is 0 without an objective. `mode` is the value of
    --output-mode. If statistics were asked for, `statistics` has those of the solver that ended
    last.
    """

    sign: int
    mode: str
    name: str
    widest_range: int
    statistics: bytearray | None


class MiniZincReader(CommentReader):
    def __init__(self, reading: ReaderOptions, model: ModelRun) -> None:
        super().__init__(reading, MAX_SOLUTION_BYTES)
        self._sign, self._mode, self._model = model.sign, model.mode, model
        self._statistics = bytearray()
        self._best: Answer | None = None
        self._status: Status | None = None
        self._fault: Rejected | None = None
        self._trace, self._checkers_report = bytearray(), ""

    def line(self, line: bytes) -> None:
        try:
            self._take(message_in(line))
        except (TypeError, KeyError, AttributeError):
            return  # not a message of the driver

    def remark(self, text: bytes) -> None:
        if not any(each.encode() in text for each in _NOT_THE_USERS):
            super().remark(text)

    def solution(self) -> Answer | None:
        self.pending = False
        return self._best

    def claim(self, code: int | None) -> Answer | None:
        answer = self._result(code)
        if answer is None and code is None and self._trace:
            answer = Answer(Status.UNKNOWN)
        if answer is None:
            return None
        if self._model.statistics is not None:
            self._model.statistics[:] = self._statistics
        answer = answer._replace(printed=[bytes(self._trace)])
        solver, flatzinc, _, _, to_beat = self.reading
        return within_its_range(answer, flatzinc, solver, self._model.widest_range, to_beat)

    def _result(self, code: int | None) -> Answer | None:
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

    def _take(self, message: dict[str, Any]) -> None:
        kind = message["type"]
        if kind == "solution" and (self._sign or not self._best):
            self.is_handing_over = False
            self._take_solution(message["output"])
        elif kind == "comment":
            for comment in message["comment"].splitlines():
                self.take_comment(_encoded(comment.strip()))
        elif kind == "statistics":
            lines = [
                f"%%%mzn-stat: {k}={json.dumps(x)}\n" for k, x in message["statistics"].items()
            ]
            self._statistics += _encoded("".join(lines) + "%%%mzn-stat-end\n")
        elif kind == "checker":
            lines = ["Solution checker report:", *_text_of(message["output"]).splitlines()]
            self._checkers_report = "".join(f"% {line}\n" for line in lines)
        elif kind == "trace" and isinstance(text := message["message"], str):
            if message["section"] == "default" and len(self._trace) < MAX_SOLUTION_BYTES:
                self._trace += _encoded(text)
        elif kind == "status":
            self._status = _STATUSES.get(message["status"])
        elif kind == "warning":
            self.remark(in_words(message, self._model.name).encode(errors="replace") + b"\n")
        elif kind == "error":
            self._fault = self._fault or _failure_in(message, self._model.name)

    def _take_solution(self, sections: dict[str, Any]) -> None:
        values = None
        if data := sections.pop("aspeed_data", ""):
            sections["raw"] = sections.get("raw", "").replace(data, "")
            values = message_in(_encoded(data))
            values.pop(_VARIABLE, None)
        if self._mode == "json":
            values = sections["json"]
            value, text = values.pop(_VARIABLE, None), as_json(values)
        else:
            text = sections["dzn"] if self._mode == "dzn" else _text_of(sections)
            found = _OBJECTIVE.search(text)
            value = found and (float(found[1] + found[2]) if found[2] else int(found[1]))
            text = _OBJECTIVE.sub("", text)
        text += "\n" if text and not text.endswith("\n") else ""
        model, self._checkers_report = SolutionText(_encoded(self._checkers_report + text)), ""
        model.data, model.flat_values, self.values = values, self.values, b""
        solution = Answer(Status.SATISFIABLE, model, printed=[bytes(self._trace)])
        if not self._sign:
            # If statistics are wanted, the answer is not complete yet, since they follow the
            # solution.
            self._best, self.complete = solution, self._model.statistics is None
        elif isinstance(value, int | float):
            cost = (self._sign * value,)
            if not (self._best and self._best.cost and self._best.cost <= cost):
                self._best, self.pending = solution._replace(cost=cost), True
        else:
            self._fault = Rejected(Outcome.WRONG, "its solution lacks the objective's value")


def _failure_in(message: dict[str, Any], name: str) -> Rejected:
    """Return the failure for an error message: the model's fault, or else perhaps the solver's."""
    text = in_words(message, name)
    is_in_model = message.get("what") in ("assertion failed", "evaluation error")
    return InstanceRefused(text) if is_in_model else Rejected(Outcome.CRASH, text)


def _text_of(sections: dict[str, Any]) -> str:
    """Return a solution's text.

    Before 2.8, it includes the variables if all output is in sections.
    """
    variables = sections.get("dzn", "")
    raw: str = sections.get("raw", "")
    return raw if variables in raw else variables + raw


def as_json(values: dict[str, Any]) -> str:
    lines = (f'  "{name}" : {json.dumps(x, ensure_ascii=False)}' for name, x in values.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
