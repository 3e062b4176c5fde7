"""QBF: QDIMACS in and out."""

from collections.abc import Iterator
from itertools import islice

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
from aspeed_runner.problems.dimacs import (
    literal_of,
    opening,
    read_cnf,
    read_header,
    rewritten,
    statements,
)
from aspeed_runner.problems.source import Source

_VERDICTS = {
    **dict.fromkeys((b"s cnf 1", b"SAT", b"s SATISFIABLE", b"s TRUE"), SATISFIABLE),
    **dict.fromkeys((b"s cnf 0", b"UNSAT", b"s UNSATISFIABLE", b"s FALSE"), UNSATISFIABLE),
    **dict.fromkeys((b"s cnf -1", b"UNKNOWN", b"s UNKNOWN"), UNKNOWN),
}


class QbfProtocol(Protocol):
    suffixes = (".qdimacs", ".qcnf")
    has_witness = False
    unknown = b"s cnf -1 0 0\n"
    samples = (
        ("p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n-1 -2 0\n", SATISFIABLE),
        ("p cnf 2 2\ne 2 0\na 1 0\n1 2 0\n-1 -2 0\n", UNSATISFIABLE),
    )


PROTOCOL = QbfProtocol()


def recognise(source: Source) -> int:
    header, following = opening(source)
    is_cnf = [word.lower() for word in header[:2]] == [b"p", b"cnf"]
    return CERTAIN if is_cnf and following in (b"e", b"a") else NO


def read(source: Source) -> Instance:
    return QbfInstance(source)


class QbfInstance(Instance):
    def __init__(self, source: Source) -> None:
        last_line, blocks = _read_prefix(source)
        cnf = read_cnf(source, last_line)
        highest = max((max(variables) for _, variables in blocks), default=0)
        self._cnf = cnf._replace(variables=max(cnf.variables, highest))
        self.warnings = cnf.warnings
        prefix = b"".join(b"%b %b 0\n" % (q, b" ".join(b"%d" % x for x in xs)) for q, xs in blocks)
        self._path = source.derive("instance.qdimacs", rewritten(source, self._cnf, prefix))

    def file_for(self, dialect: str | None) -> str:
        return self._path

    def reader(self, reading: Reading) -> Reader:
        return QbfReader(reading, self._cnf.variables)

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        truth = {SATISFIABLE: 1, UNSATISFIABLE: 0}.get(answer.status, -1)
        yield b"s cnf %d %d %d\n" % (truth, self._cnf.variables, self._cnf.clauses.count)
        for literal in answer.model if model and answer.model else ():
            yield b"V %d 0\n" % literal


def _read_prefix(source: Source) -> tuple[int, list[tuple[bytes, list[int]]]]:
    """The prefix's last line, and its blocks with neighbours of one quantifier joined."""
    last_line = read_header(source)[0]
    blocks: list[tuple[bytes, list[int]]] = []
    bound: set[int] = set()
    is_open = False
    for number, line in islice(statements(source), 1, None):
        words = line.replace(b"\xc2\xa0", b" ").split()
        if not is_open:
            if words[0] not in (b"e", b"a"):
                break
            quantifier = words.pop(0)
        variables = [literal_of(source, number, word) for word in words]
        is_open, last_line = variables[-1:] != [0], number
        for variable in variables if is_open else variables[:-1]:
            if variable <= 0 or variable in bound:
                cause = (
                    f"{variable} is quantified twice"
                    if variable > 0
                    else f"{variable} is not a variable"
                )
                raise source.error(
                    number, f"{cause}; list each variable once, and end the line with 0"
                )
            if not blocks or blocks[-1][0] != quantifier:
                blocks.append((quantifier, []))
            blocks[-1][1].append(variable)
            bound.add(variable)
    if is_open:
        raise source.error(last_line, "the prefix has no closing 0, so the file looks truncated")
    return last_line, blocks


class QbfReader(Reader):
    def __init__(self, reading: Reading, variables: int) -> None:
        super().__init__(reading, longest_line=1 << 16)
        self._variables = variables
        self._verdicts: set[str] = set()
        self._certificate: dict[int, int] = {}

    def line(self, line: bytes) -> None:
        words = line.split()
        if verdict := _VERDICTS.get(b" ".join(words[:3])):
            self._verdicts.add(verdict)
        elif len(words) == 3 and words[0] == b"V" and words[1].removeprefix(b"-").isdigit():
            literal = int(words[1][:12])
            if 0 < abs(literal) <= self._variables:
                self._certificate[abs(literal)] = literal

    def claim(self, code: int | None) -> Answer | None:
        if len(self._verdicts) > 1:
            raise Rejected("wrong", "it printed two different verdicts")
        verdict = next(iter(self._verdicts), None)
        if verdict in (None, UNKNOWN):
            return Answer(UNKNOWN) if verdict else None
        word, expected = ("true", 10) if verdict == SATISFIABLE else ("false", 20)
        if not require_exit(code, (0, expected), word):
            return None
        return Answer(str(verdict), [self._certificate[x] for x in sorted(self._certificate)])
