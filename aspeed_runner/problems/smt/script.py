"""Preparing a script, so that a solver's replies can be told apart.

Solvers skip a command that they cannot carry out, and go on. Their verdict is then about another
formula, unless that command was harmless, as an option is. No reply says which command it is to. So
harmless commands before the query get an `echo` on either side, on the same line.
"""

import re
from collections.abc import Iterator
from mmap import mmap
from typing import NamedTuple

from aspeed_runner.problems.source import Source

# Comments, strings and quoted symbols, in which a parenthesis means nothing.
OPAQUE = rb';[^\n]*|"[^"]*"|\|[^|]*\|'
HARMLESS_BEGINS = b"aspeed-runner: a harmless command begins"
HARMLESS_ENDS = b"aspeed-runner: the harmless command ends"
VERDICT_FOLLOWS = b"aspeed-runner: the verdict follows"

_COMMAND = re.compile(
    OPAQUE + rb"|\(\s*(check-sat(?:-assuming|-using)?|set-(?:option|info|logic)|push|pop|echo"
    rb"|get-(?:model|value|info|option|assertions|assignment|proof|unsat-core|unsat-assumptions)"
    rb"|reset-assertions|simplify|eval|display|minimize|maximize|assert-soft)"
    rb'(?=[\s()"|;])'
)
_PARENTHESIS = re.compile(OPAQUE + rb"|([()])")
# Every solver carries these out, so most scripts reach the solvers as they are.
_UNIVERSAL = re.compile(
    rb"\(\s*(set-info\s+:(smt-lib-version|source|license|category|status|notes)\s"
    rb"|set-option\s+:(produce-models|print-success)\s+(true|false)\s*\)"
    rb"|set-logic\s+(ALL|QF_AX|(QF_)?(A?(UF)?(BV|[LN]IA)|UF|(UF)?([LN]RA|IDL)))\s*\))"
)
_REDIRECTION = re.compile(rb"\(\s*set-option\s+:regular-output-channel\s")
# z3's own commands that print. They are not reserved words, so they may also be functions.
_PRINTING = (b"simplify", b"eval", b"display")
_Z3S_OWN = (*_PRINTING, b"minimize", b"maximize", b"assert-soft", b"check-sat-using")
_LOGIC = re.compile(rb"\s+(\w+)")
# The traits of logics, by which presets say what their solvers take.
_LOGICS = {
    "quantifier-free": rb"QF_\w+",
    "classic": rb"(QF_)?(AX|A?(UF)?(BV|[LN]IR?A|[LN]RA|[IR]DL)?)",
    "bit-precise": rb"(QF_)?A?(UF)?(BV|FP|BVFP)",
}


class Edit(NamedTuple):
    start: int
    end: int
    text: bytes


class Script(NamedTuple):
    """If it is `marked`, the verdict is the first after `VERDICT_FOLLOWS`.

    It has the trait `plain` if it asks for no more than a verdict and a model.
    """

    edits: list[Edit]
    traits: tuple[str, ...]
    marked: bool
    queries: int


def scan(source: Source, text: mmap) -> Script:
    edits: list[Edit] = []
    traits = {"plain"}
    query, queries, marked = None, 0, False
    for found in _COMMAND.finditer(text):
        name, start = found[1], found.start()
        if name is None:
            continue
        if name in (b"get-model", b"get-value"):
            traits.add("model")
        elif name == b"set-logic" and (logic := _LOGIC.match(text, found.end())):
            traits |= traits_of_logic(logic[1])
        elif name.startswith(b"get-") or name in _Z3S_OWN:
            traits.discard("plain")
        if name in (b"push", b"pop", b"reset-assertions"):
            traits.add("incremental")
        elif name.startswith(b"check"):
            query, queries = start, queries + 1
            if marked:
                edits.append(Edit(start, start, _echo(VERDICT_FOLLOWS)))
        elif _REDIRECTION.match(text, start):  # the answer must come to us
            end = _end_of_command(text, start)
            edits.append(Edit(start, end, re.sub(rb"[^\n]", b" ", text[start:end])))
        elif query is None and name in _PRINTING:
            marked = True
        elif query is None and name not in _Z3S_OWN and not _UNIVERSAL.match(text, start):
            end = _end_of_command(text, start)
            edits.append(Edit(start, start, _echo(HARMLESS_BEGINS)))
            edits.append(Edit(end, end, _echo(HARMLESS_ENDS)))
    if query is None:
        raise source.error(None, "there is no (check-sat); add one")
    return Script(edits, tuple(sorted(traits)), marked, queries)


def traits_of_logic(logic: bytes) -> set[str]:
    return {trait for trait, pattern in _LOGICS.items() if re.fullmatch(pattern, logic)}


def edited(text: mmap, edits: list[Edit]) -> Iterator[bytes]:
    at = 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        yield text[at : edit.start] + edit.text
        at = max(at, edit.end)
    yield text[at:]


def _echo(message: bytes) -> bytes:
    return b'(echo "%b")' % message


def _end_of_command(text: mmap, start: int) -> int:
    depth = 0
    for token in _PARENTHESIS.finditer(text, start):
        depth += (token[1] == b"(") - (token[1] == b")")
        if depth == 0:
            return token.end()
    return len(text)
