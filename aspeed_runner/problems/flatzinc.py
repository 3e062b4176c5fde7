"""FlatZinc: solutions closed by dashes, markers of equals signs, and always exit 0."""

import re
from collections.abc import Iterator

from aspeed_runner.problems.base import (
    CERTAIN,
    NO,
    OPTIMUM,
    SATISFIABLE,
    UNKNOWN,
    UNSATISFIABLE,
    Answer,
    Instance,
    Protocol,
    Reader,
    Reading,
    Rejected,
    require_exit,
)
from aspeed_runner.problems.source import Source

# The objective need not be among the output variables, so solvers get this alias of it to print.
OBJECTIVE = b"aspeed_runner_objective"
MAX_SOLUTION_BYTES = 1 << 28
_END_OF_SOLUTION = b"----------"
_MARKERS = {
    OPTIMUM: b"==========",
    UNSATISFIABLE: b"=====UNSATISFIABLE=====",
    UNKNOWN: b"=====UNKNOWN=====",
    "UNBOUNDED": b"=====UNBOUNDED=====",
}
_STATUSES = {marker: status for status, marker in _MARKERS.items()}
# An item, with the comments before it. Strings and comments may hold semicolons.
_ITEM = re.compile(rb'(?:\s|%[^\n]*+)*+((?:[^;"%]++|"(?:[^"\\]|\\.)*+"|%[^\n]*+)*+);')
_GOAL = re.compile(rb"\b(?:satisfy|(minimize|maximize)\s+([\w.+-]+)(\s*\[\s*\d+\s*\])?)\s*$")


class FlatZincProtocol(Protocol):
    suffixes = (".fzn",)
    comment = "%"
    unknown = _MARKERS[UNKNOWN] + b"\n"
    samples = (
        ("var 1..3: x :: output_var;\nconstraint int_lt(x, 3);\nsolve maximize x;\n", OPTIMUM),
        ("var 1..3: x :: output_var;\nconstraint int_lt(x, 1);\nsolve satisfy;\n", UNSATISFIABLE),
    )

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        return 0


PROTOCOL = FlatZincProtocol()


def recognise(source: Source) -> int:
    declaration = rb"(?:(?:var|set of)\s[^:;(]+|array\s*\[[^:;]+|int|bool|float)\s*:(?![-~])"
    other = rb"(?:predicate|constraint)\s+\w+\s*\(|solve\s+(?:::|satisfy|minimize|maximize)"
    start = rb"(?:\s|%%[^\n]*+)*+(?:%b|%b)" % (declaration, other)
    return CERTAIN if re.match(start, source.head) else NO


def read(source: Source) -> Instance:
    return FlatZincInstance(source)


class FlatZincInstance(Instance):
    def __init__(self, source: Source) -> None:
        with source.mapped() as text:
            declarations_end, last, at = None, b"", 0
            while item := _ITEM.match(text, at):
                last, at = item[1], item.end()
                if declarations_end is None and re.match(rb"(constraint|solve)\b", last):
                    declarations_end = item.start(1)
            goal = _GOAL.search(re.sub(rb"(?m)%[^\n\"]*$", b"", last))
            if not last.startswith(b"solve") or goal is None:
                cause = "it does not end with a solve item, so it is truncated or not FlatZinc"
                raise source.error(None, f"{cause}; compile a model with `minizinc -c`")
            self.optimising = bool(goal[1])
            self.sign = -1 if goal[1] == b"maximize" else 1
            if not self.optimising:
                self._path = source.link(".fzn")
                return
            self.traits = ("optimisation",)
            named = re.search(rb"(?<!:):\s*%b\s*(::|=|;)" % re.escape(goal[2]), text)
            domain = (
                text[text.rfind(b";", 0, named.start()) + 1 : named.start()] if named else goal[2]
            )
            kind = b"float" if re.search(rb"float|\d\.\d", re.sub(rb"%.*", b"", domain)) else b"int"
            alias = b"var %b: %b :: output_var = %b%b;\n" % (
                kind,
                OBJECTIVE,
                goal[2],
                goal[3] or b"",
            )
            parts = (text[:declarations_end], alias, text[declarations_end:])
            self._path = source.derive("instance.fzn", parts)

    def file_for(self, dialect: str | None) -> str:
        return self._path

    def reader(self, reading: Reading) -> Reader:
        return FlatZincReader(self, reading)

    def improvement(self, answer: Answer, model: bool) -> bytes:
        return (answer.model if model else b"") + _END_OF_SOLUTION + b"\n"

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        if answer.status != SATISFIABLE:
            yield _MARKERS[answer.status] + b"\n"
        elif answer.cost is None:
            yield self.improvement(answer, model)


class FlatZincReader(Reader):
    def __init__(self, instance: FlatZincInstance, reading: Reading) -> None:
        super().__init__(reading, MAX_SOLUTION_BYTES)
        self._instance = instance
        self._lines = bytearray()
        self._objective: float | None = None
        self._latest: Answer | None = None
        self._status: str | None = None
        self._unusable = ""

    def line(self, line: bytes) -> None:
        if line == _END_OF_SOLUTION:
            self._close_solution()
        elif line.startswith(b"====="):
            self._status = _STATUSES.get(line)
        elif found := re.fullmatch(
            rb"%b *= *(-?\d{1,40})([.eE][-+\deE]{0,40})? *;" % OBJECTIVE, line
        ):
            self._objective = float(found[1] + found[2]) if found[2] else int(found[1])
        elif line and not line.startswith(b"%") and len(self._lines) <= MAX_SOLUTION_BYTES:
            self._lines += line + b"\n"

    def solution(self) -> Answer | None:
        self.pending = False
        return self._latest

    def claim(self, code: int | None) -> Answer | None:
        if self._unusable:
            raise Rejected("wrong", self._unusable)
        if self._latest:
            proven = self._latest.cost and self._status == OPTIMUM
            if proven and require_exit(code, (0,), "an optimum"):
                return self._latest._replace(status=OPTIMUM)
            return self._latest
        if self._status in (None, OPTIMUM) or not require_exit(code, (0,), "a result"):
            return None
        return Answer(str(self._status))

    def _close_solution(self) -> None:
        if len(self._lines) > MAX_SOLUTION_BYTES:
            self._unusable = "its solution is larger than the limit of 256 MB"
        elif not self._instance.optimising:
            self._latest, self.complete = (
                self._latest or Answer(SATISFIABLE, bytes(self._lines)),
                True,
            )
        elif self._objective is None:
            self._unusable = f"its solution lacks the output variable {OBJECTIVE.decode()}"
        else:
            cost = (self._instance.sign * self._objective,)
            self._latest, self.pending = Answer(SATISFIABLE, bytes(self._lines), cost), True
        self._lines.clear()
        self._objective = None
