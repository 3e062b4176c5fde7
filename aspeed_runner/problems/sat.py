"""SAT: DIMACS in, the SAT competition's `s` and `v` lines out."""

from __future__ import annotations

import os

from aspeed_runner.problems.base import (
    CERTAIN,
    NO,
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
from aspeed_runner.problems.dimacs import opening, read_cnf, rewritten

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from aspeed_runner.problems.source import Source

_ENDINGS = [b"", *(b"%02d" % each for each in range(100))]
_STATUSES = {
    b"SATISFIABLE": SATISFIABLE,
    b"SAT": SATISFIABLE,
    b"UNSATISFIABLE": UNSATISFIABLE,
    b"UNSAT": UNSATISFIABLE,
}


class SatProtocol(Protocol):
    suffixes = (".cnf", ".dimacs")
    has_proofs = True
    samples = (
        ("p cnf 3 3\n1 2 0\n-1 3 0\n-2 -3 0\n", SATISFIABLE),
        ("p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n", UNSATISFIABLE),
    )


PROTOCOL = SatProtocol()


def recognise(source: Source) -> int:
    header, following = opening(source)
    is_cnf = [word.lower() for word in header[:2]] == [b"p", b"cnf"]
    return CERTAIN if is_cnf and following not in (b"e", b"a") else NO


def read(source: Source) -> Instance:
    return SatInstance(source)


class SatInstance(Instance):
    def __init__(self, source: Source) -> None:
        self.cnf = read_cnf(source)
        self.warnings = self.cnf.warnings
        if self.cnf.clean:
            self._path = source.link(".cnf")
        else:
            self._path = source.derive("instance.cnf", rewritten(source, self.cnf))

    def file_for(self, dialect: str | None) -> str:
        return self._path

    def reader(self, reading: Reading) -> Reader:
        return SatReader(self, reading)

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        yield b"s %b\n" % answer.status.encode()
        if not model or answer.status != SATISFIABLE:
            return
        # A line holds the variables that differ only in their last two digits. So it is one join,
        # and the signs go in with one strided assignment, a zero byte standing for none.
        variables = self.cnf.variables
        signs = answer.model[: variables + 1].translate(bytes.maketrans(b"\0\1", b"-\0"))
        line = bytearray(b"v")
        line += b"".join(b" %c%d" % each for each in zip(signs[1:100], range(1, 100), strict=False))
        for hundreds in range(1, variables // 100 + 1):
            yield bytes(line).replace(b"\0", b"") + b"\n"
            these, start = signs[100 * hundreds : 100 * hundreds + 100], b" ?%d" % hundreds
            line = bytearray(b"v" + start.join(_ENDINGS[: len(these) + 1]))
            line[2 :: len(start) + 2] = these
        yield bytes(line).replace(b"\0", b"") + b" 0\n"


class SatReader(Reader):
    def __init__(self, instance: SatInstance, reading: Reading) -> None:
        # Room for a model with wide spacing, and for a solver's auxiliary variables.
        self._room = 32 * instance.cnf.variables + (1 << 20)
        super().__init__(reading, self._room)
        self._cnf = instance.cnf
        self._statuses: set[str] = set()
        self._values = bytearray()
        self._closed = False

    def lines(self, text: bytes) -> None:
        """The middle of a long model is taken in one piece."""
        values = (b"\n" + text).replace(b"\nv ", b" ")
        if b" 0" in values or values.translate(None, b"0123456789- "):
            super().lines(text)
        else:
            self._add_values(values)

    def line(self, line: bytes) -> None:
        kind = line[:2]
        if kind in (b"v ", b"v\t"):
            self._add_values(line[1:])
        elif kind in (b"s ", b"s\t"):
            self._statuses.add(_STATUSES.get(line[2:].strip(), UNKNOWN))
        else:
            return
        self.complete = self._closed and self.reading.check and SATISFIABLE in self._statuses

    def claim(self, code: int | None) -> Answer | None:
        if self.reading.result_file and not self.complete and code is not None:
            self._read_result_file(self.reading.result_file)
        if SATISFIABLE in self._statuses:
            return self._model(code)
        if self._statuses == {UNSATISFIABLE}:
            return Answer(UNSATISFIABLE) if require_exit(code, (0, 20), "unsatisfiable") else None
        return Answer(UNKNOWN) if self._statuses else None

    def _add_values(self, text: bytes) -> None:
        if not self._closed and len(self._values) < self._room:
            self._values += text
            self._closed = text.endswith((b" 0", b"\t0"))

    def _model(self, code: int | None) -> Answer | None:
        if not self.reading.check:
            if UNSATISFIABLE in self._statuses:
                raise Rejected("wrong", "it printed both verdicts")
            if not require_exit(code, (0, 10, 30), "satisfiable"):
                return None
            if not self.reading.needs_model:
                return Answer(SATISFIABLE)
        if not self._closed:
            if code is None or code < 0:
                return None
            raise Rejected("wrong", "it claimed satisfiable but gave no complete model")
        clauses = self._cnf.clauses
        assignment = clauses.assign(bytes(self._values), self._cnf.variables)
        if self.reading.check and (number := clauses.first_falsified(assignment)):
            raise Rejected("wrong", f"its model falsifies clause {number}")
        return Answer(SATISFIABLE, assignment)

    def _read_result_file(self, path: str) -> None:
        """MiniSat's form, Glucose's (literals alone), or `s` and `v` lines."""
        if not os.path.isfile(path):
            return
        with open(path, "rb") as file:
            lines = file.read(self._room).splitlines()
        for line in map(bytes.strip, lines):
            if line[:1].isdigit() or line.startswith(b"-"):
                self._statuses.add(SATISFIABLE)
                self._add_values(b" " + line)
            elif line in _STATUSES or line.startswith(b"INDET"):
                self._statuses.add(_STATUSES.get(line, UNKNOWN))
            else:
                self.line(line)
