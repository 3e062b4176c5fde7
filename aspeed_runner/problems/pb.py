"""Pseudo-Boolean problems: OPB in, the PB competition's `o`, `s` and `v` lines out."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from aspeed_runner.problems.base import (
    CERTAIN,
    NO,
    OPTIMUM,
    SATISFIABLE,
    UNSATISFIABLE,
    Answer,
    Instance,
    Protocol,
    Reader,
    Reading,
    Rejected,
)
from aspeed_runner.problems.clauses import assignment_of
from aspeed_runner.problems.objective import ObjectiveReader
from aspeed_runner.problems.opb import Formula, linear, read_opb, value, written
from aspeed_runner.problems.source import Source

LITERALS_PER_LINE = 200


class PbProtocol(Protocol):
    suffixes = (".opb", ".pb")
    samples = (
        ("* #variable= 2 #constraint= 1\nmin: +2 x1 +3 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", OPTIMUM),
        ("* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 3 ;\n", UNSATISFIABLE),
    )


PROTOCOL = PbProtocol()


def recognise(source: Source) -> int:
    first = next((line for _, line in source.lines() if not line.startswith(b"*")), b"")
    declared = re.match(rb"\s*\* *#variable=", source.head)
    return CERTAIN if declared or re.match(rb"(min *:\s*)?[+-]? *\d+\s+~?x\d", first) else NO


def read(source: Source) -> Instance:
    return PbInstance(source)


class PbInstance(Instance):
    def __init__(self, source: Source) -> None:
        self._source = source
        self.formula, self.warnings = read_opb(source)
        self.optimising = self.formula.objective is not None

    @cached_property
    def _linear(self) -> Formula:
        return linear(self.formula)

    def file_for(self, dialect: str | None) -> str:
        if dialect is None:
            return self._source.derive("instance.opb", written(self.formula))
        if dialect == "linear-32":
            sums = [(each.terms, each.degree) for each in self._linear.constraints]
            sums += [([term], 0) for term in self._linear.objective or ()]
            if any(sum(abs(c) for c, _ in terms) + abs(degree) >= 2**31 for terms, degree in sums):
                raise Rejected("skipped", "the coefficients do not fit its 32-bit integers")
        return self._source.derive("instance-linear.opb", written(self._linear))

    def reader(self, reading: Reading) -> Reader:
        # Equal terms are summed first, or an objective that cancels out would have no known floor.
        sums: Counter[tuple[int, ...]] = Counter()
        for coefficient, literals in self.formula.objective or ():
            sums[literals] += coefficient
        return PbReader(self.formula, reading, sum(min(each, 0) for each in sums.values()))

    def improvement(self, answer: Answer, model: bool) -> bytes:
        return b"o %d\n" % answer.cost[0] if answer.cost else b""

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        yield b"s %b\n" % answer.status.encode()
        if not model or answer.model is None:
            return
        end = self.formula.variables + 1
        for first in range(1, end, LITERALS_PER_LINE):
            names = range(first, min(first + LITERALS_PER_LINE, end))
            yield b"v%b\n" % b"".join((b" x%d" if answer.model[x] else b" -x%d") % x for x in names)


class PbReader(ObjectiveReader):
    def __init__(self, formula: Formula, reading: Reading, floor: int) -> None:
        size = formula.variables + sum(len(each.terms) for each in formula.constraints)
        super().__init__(reading, size + len(formula.objective or ()), floor)
        self._formula = formula

    def is_whole(self, text: bytes | bytearray, words: int) -> bool:
        return words >= self._formula.variables

    def evaluate(self, text: bytes) -> Answer:
        formula = self._formula
        if re.search(rb"[^-~x\d\s]", text):
            raise Rejected("wrong", "its model holds something other than literals")
        literals = (
            -int(x) if sign else int(x) for sign, x in re.findall(rb"([-~]?)x(\d{1,18})", text)
        )
        assignment = assignment_of(literals, formula.variables)
        for number, each in enumerate(formula.constraints if self.reading.check else (), 1):
            excess = value(each.terms, assignment) - each.degree
            if excess < 0 or (excess and each.is_equation):
                raise Rejected("wrong", f"its model violates constraint {number}")
        cost = None if formula.objective is None else (value(formula.objective, assignment),)
        return Answer(SATISFIABLE, assignment, cost)
