"""SMT-LIB scripts with one query: the verdict first, then what the script asked for; exit 0."""

import re
from collections.abc import Iterator
from mmap import mmap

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
)
from aspeed_runner.problems.source import Source
from aspeed_runner.problems.spool import Spool

_WORDS = {SATISFIABLE: b"sat", UNSATISFIABLE: b"unsat", UNKNOWN: b"unknown"}
_VERDICTS = {word: status for status, word in _WORDS.items()}
_OPAQUE = rb';[^\n]*|"[^"]*"|\|[^|]*\|'
_COMMANDS = re.compile(
    _OPAQUE + rb"|\(\s*(check-sat(?:-assuming|-using)?|get-model|get-value"
    rb'|echo|simplify|eval|display)(?=[\s()"|])'
)
_MARKER = b"aspeed-runner: the verdict follows"
# Solvers have commands and options that read and write files, so the daemon takes only these.
_SAFE_COMMAND = re.compile(
    rb"\s*(assert|check-sat(-assuming)?|(declare|define|get)-[a-z-]+|echo|exit|pop|push"
    rb"|set-(info|logic|option))[\s()]"
)
_UNSAFE = re.compile(
    rb"(?<![A-Za-z])set-option(?!\s+:(produce-[a-z-]+|print-success|random-seed|global-declarations)\s)"
    rb'|\([\s|]*include[\s|]*"'
)


class SmtProtocol(Protocol):
    suffixes = (".smt2", ".smt")
    comment = None
    unknown = b"unknown\n"
    has_witness = False
    verdict_first = True
    samples = (
        ("(set-logic QF_UF)(declare-const p Bool)(assert p)(check-sat)\n", SATISFIABLE),
        (
            "(set-logic QF_UF)(declare-const p Bool)(assert (and p (not p)))(check-sat)\n",
            UNSATISFIABLE,
        ),
    )

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        return 0


PROTOCOL = SmtProtocol()


def recognise(source: Source) -> int:
    start = rb"(?:\s|;[^\n]*+)*+\(\s*(set-|declare-|define-|assert|check-sat|echo|push)"
    return CERTAIN if re.match(start, source.head) else NO


def read(source: Source) -> Instance:
    return SmtInstance(source)


class SmtInstance(Instance):
    def __init__(self, source: Source) -> None:
        self._scratch = source.scratch
        with source.mapped() as text:
            if source.untrusted:
                _refuse_file_access(source, text)
            queries: list[int] = []
            self._marked = False
            for found in filter(lambda found: found[1], _COMMANDS.finditer(text)):
                if found[1].startswith(b"check"):
                    queries.append(found.start())
                elif found[1].startswith(b"get"):
                    self.traits = ("model",)
                elif not queries:
                    self._marked = True
            if not queries:
                raise source.error(None, "there is no (check-sat); add one")
            if len(queries) > 1:
                raise source.error(
                    source.line_at(queries[1]), "a second query; split the script, one each"
                )
            if self._marked:  # what it prints before its query could pass for the verdict
                parts = text[: queries[0]], b'(echo "%b")' % _MARKER, text[queries[0] :]
                self._path = source.derive("instance.smt2", parts)
            else:
                self._path = source.link(".smt2")

    def file_for(self, dialect: str | None) -> str:
        return self._path

    def reader(self, reading: Reading) -> Reader:
        return SmtReader(reading, Spool(self._scratch), self._marked)

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        yield _WORDS[answer.status] + b"\n"
        if model and answer.model:
            yield from answer.model


def _refuse_file_access(source: Source, text: mmap) -> None:
    refusal = "the daemon allows only SMT-LIB's standard commands and its :produce options"
    if found := _UNSAFE.search(text):
        raise source.error(source.line_at(found.start()), f"{refusal}; remove this one")
    depth = 0
    for token in re.finditer(_OPAQUE + rb"|([()])", text):
        ambiguous = token[0][:1] in b'|"' and token[0][-2:-1] == b"\\"
        ambiguous |= token[0][:1] == b";" and b"\r" in token[0].rstrip()
        if ambiguous:
            cause = "solvers disagree on where this string, symbol or comment ends"
            raise source.error(source.line_at(token.start()), f"{cause}, so the daemon refuses it")
        if token[1] == b"(" and depth == 0 and not _SAFE_COMMAND.match(text, token.end()):
            raise source.error(source.line_at(token.start()), f"{refusal}; remove this one")
        depth = max(depth + (token[1] == b"(") - (token[1] == b")"), 0)


class SmtReader(Reader):
    def __init__(self, reading: Reading, rest: Spool, marked: bool) -> None:
        super().__init__(reading, longest_line=1 << 28)
        self._verdict: str | None = None
        self._error = ""
        self._rest = rest
        self._before_marker = marked

    def line(self, line: bytes) -> None:
        if self._verdict:
            self._rest.write(line + b"\n")
        elif re.match(rb"\s*\(\s*error\b", line):
            self._error = self._error or line[:200].decode(errors="replace")
        elif self._before_marker:
            self._before_marker = _MARKER not in line
        else:
            self._verdict = _VERDICTS.get(line.strip())

    def claim(self, code: int | None) -> Answer | None:
        # z3 skips what it cannot read and goes on, so its verdict is then about another formula.
        if self._error:
            raise Rejected("crash", self._error)
        if self._verdict is None or code is None or not 0 <= code < 128:
            return None
        self._rest.require_whole()
        return Answer(self._verdict, None if self._verdict == UNKNOWN else self._rest)
