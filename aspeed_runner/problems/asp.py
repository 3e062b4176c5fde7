"""ASP: plain or ground programs in, clingo's text and exit codes out."""

import re
from collections.abc import Iterator

from aspeed_runner.problems import flatzinc
from aspeed_runner.problems.base import (
    CERTAIN,
    NO,
    OPTIMUM,
    POSSIBLE,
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

_STATUSES = {each.encode(): each for each in (OPTIMUM, SATISFIABLE, UNSATISFIABLE, UNKNOWN)}
_COMMENT = re.compile(rb"(?s)%\*.*?\*%|%[^\n]*")
_UNSAFE = re.compile(rb"#script|#include(?!\s*<)")


class AspProtocol(Protocol):
    suffixes = (".lp", ".asp", ".aspif", ".smodels")
    comment = None
    unknown = b"UNKNOWN\n"
    samples = (
        ("asp 1 0 0\n1 1 2 1 2 0 0\n1 0 0 0 2 -1 -2\n4 1 a 1 1\n4 1 b 1 2\n0\n", SATISFIABLE),
        ("asp 1 0 0\n1 0 1 1 0 1 -1\n0\n", UNSATISFIABLE),
    )

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        """The sum of 10 for a model, 20 for an exhausted search and 1 for an interruption."""
        if answer.status == SATISFIABLE and answer.cost is None:
            return 30 if answer.model[1] else 10
        return super().exit_code(answer, interrupted) + (
            interrupted and answer.status in (SATISFIABLE, UNKNOWN)
        )


PROTOCOL = AspProtocol()


def recognise(source: Source) -> int:
    if _form(source) != "plain":
        return CERTAIN
    text = _COMMENT.sub(b"", source.head).strip()
    if text.startswith((b"(", b";")) or flatzinc.recognise(source):
        return NO
    if re.search(rb":-|:~|#(show|const|minimi[sz]e|maximi[sz]e|program|include)", text):
        return CERTAIN
    if re.match(rb"(-?[a-z_]\w*(\(.*\))?|[\d\s]*\{.*\}[\s=<>\d]*)\s*\.(\s|$)", text):
        return CERTAIN
    return POSSIBLE if text.endswith(b".") else NO


def _form(source: Source) -> str:
    if re.match(rb"asp \d+ \d+ \d+", source.head):
        return "aspif"
    if re.match(rb"\d[\d ]*\r?\n", source.head):
        last = b"".join(source.chunks(max(source.size - (1 << 16), 0)))
        if re.search(rb"\nB\+\s", last):
            return "smodels"
    return "plain"


def read(source: Source) -> Instance:
    return AspInstance(source)


class AspInstance(Instance):
    # Only grounding tells whether there is anything to minimise.
    optimising = True

    def __init__(self, source: Source) -> None:
        self.traits = (_form(source),)
        for number, line in source.lines() if source.untrusted else ():
            if found := _UNSAFE.search(line):
                remedy = "join the files, or ground the program first"
                raise source.error(
                    number, f"the daemon does not allow {found[0].decode()}; {remedy}"
                )
        if self.traits != ("plain",) and b"\r\n" in source.head:  # only gringo's parser takes CRLF
            self._path = source.derive(
                "instance.lp", (x.replace(b"\r", b"") for x in source.chunks())
            )
        elif source.path == source.origin:  # under its own name it finds the files that it includes
            self._path = source.path
        else:
            self._path = source.link(".lp")
        self._printed = 0

    def file_for(self, dialect: str | None) -> str:
        if dialect == "ground" and self.traits == ("plain",):
            raise Rejected("skipped", "it reads only ground programs; ground this one with gringo")
        return self._path

    def reader(self, reading: Reading) -> Reader:
        return AspReader(reading)

    def improvement(self, answer: Answer, model: bool) -> bytes:
        self._printed += 1
        text = b"Answer: %d\n%b\n" % (self._printed, answer.model[0]) if model else b""
        return text + b"Optimization: %b\n" % b" ".join(b"%d" % each for each in answer.cost or ())

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        if model and answer.status == SATISFIABLE and answer.cost is None:
            yield b"Answer: 1\n%b\n" % answer.model[0]
        yield answer.status.encode() + b"\n"


class AspReader(Reader):
    """A model is the line of atoms, and whether the search was exhausted."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading, longest_line=1 << 28)
        self._expects_atoms = False
        self._atoms: bytes | None = None
        self._best: Answer | None = None
        self._status: str | None = None
        self._exhausted = False
        self._several_calls = False

    def line(self, line: bytes) -> None:
        if self._expects_atoms:
            self._atoms, self._expects_atoms = line, False
        elif line == b"Solving...":  # a multi-shot program: only its last call counts
            self._atoms, self._several_calls = None, self._best is not None
        elif line.startswith(b"Answer:"):
            self._expects_atoms = True
        elif costs := re.fullmatch(rb"Optimization *:((?: -?\d{1,20})+)", line):
            if self._atoms is not None and not self._several_calls:
                cost = tuple(map(int, costs[1].split()))
                self._best, self._atoms = Answer(SATISFIABLE, (self._atoms, False), cost), None
                self.pending = True
        elif line in _STATUSES:
            self._status = _STATUSES[line]
        elif re.fullmatch(rb"Models *: \d+", line):  # with a plus, there may be more
            self._exhausted = True

    def solution(self) -> Answer | None:
        self.pending = False
        return self._best

    def claim(self, code: int | None) -> Answer | None:
        if self._several_calls:
            raise Rejected(
                "skipped", "the program optimises in several calls; only the first is shown"
            )
        if self._best:
            proven = self._status == OPTIMUM and require_exit(code, (0, 30, 31), "an optimum")
            return self._best._replace(status=OPTIMUM) if proven else self._best
        if self._status == UNSATISFIABLE:
            return (
                Answer(UNSATISFIABLE) if require_exit(code, (0, 20, 21), "unsatisfiable") else None
            )
        if self._status not in (SATISFIABLE, OPTIMUM):
            return Answer(UNKNOWN) if self._status else None
        if self._atoms is None:
            raise Rejected("wrong", "it claimed a model but printed none; do not pass it --quiet")
        if not require_exit(code, (0, 10, 11, 30, 31), "satisfiable"):
            return None
        return Answer(SATISFIABLE, (self._atoms, self._exhausted))
