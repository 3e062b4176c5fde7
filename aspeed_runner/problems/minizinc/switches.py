"""Putting a switch on each constraint of a model, so that any subset of them can be solved.

A constraint item is cut into parts at each outermost `/\\`, and into the iterations of each outer
`forall`. Each part gets a condition that MiniZinc evaluates while it flattens the model. The
model's FlatZinc could not be used instead, since flattening merges and drops constraints.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_TOKEN = re.compile(
    rb"""%[^\n]*|/\*(?s:.*?)\*/|'[^'\n]*'|<->|->|<-|/\\|\\/|::|\w+|[\xc0-\xff][\x80-\xbf]*|\S"""
)
# A string's text ends at its closing quote, or where an expression is put into it.
_STRING_TEXT = re.compile(rb'(?:[^"\\]|\\[^(])*+("|\\\(|)')
_OPENING, _CLOSING = (b"(", b"[", b"{", b"if"), (b")", b"]", b"}", b"endif")
_AND = (b"/\\", "\N{LOGICAL AND}".encode())
# An expression with one of these at its outermost level is not a conjunction.
_WEAKER = {
    b"<->",
    b"->",
    b"<-",
    b"\\/",
    b"xor",
    b"let",
    *(x.encode() for x in "↔⟷→←\N{LOGICAL OR}⊻"),
}
_TRACED = re.compile(rb"(?m)^aspeed-switch (.*)$")
_FUNCTIONS = rb"""
function bool: aspeed_is_listed(string: key, int: low, int: high) =
  let { int: middle = (low + high) div 2 } in
  if low > high then false
  elseif key = aspeed_switched_on[middle] then true
  elseif key < aspeed_switched_on[middle] then aspeed_is_listed(key, low, middle - 1)
  else aspeed_is_listed(key, middle + 1, high) endif;
function bool: aspeed_is_on(string: key) =
  if length(aspeed_switched_on) = 0 then trace_stdout("\naspeed-switch " ++ key ++ "\n", false)
  else aspeed_is_listed(key, 1, length(aspeed_switched_on)) endif;
"""


class Part(NamedTuple):
    """A part of a constraint item. `name` is that of the item, if it has one."""

    file: str
    line: int
    name: str | None


class _Token(NamedTuple):
    text: bytes
    start: int
    end: int


class Switches:
    """The switched parts of one model's files.

    A switch is known by its key: the part's number, and then the values of its loop variables.
    """

    def __init__(self) -> None:
        self._parts: list[Part] = []

    def switched(self, text: bytes, file: str) -> bytes:
        """Return the file's text with switches and no objective, on the same lines."""
        tokens = list(_tokens_of(text))
        line_ends = [each.start() for each in re.finditer(rb"\n", text)]
        edits: list[tuple[int, int, bytes]] = []
        for item in _split(tokens, (b";",)):
            if item and item[0].text == b"solve":
                goals = (x for x in _outermost(item) if x.text in (b"minimize", b"maximize"))
                for goal in goals:
                    blank_lines = b"\n" * text.count(b"\n", goal.start, item[-1].end)
                    edits.append((goal.start, item[-1].end, b"satisfy" + blank_lines))
            if len(item) < 2 or item[0].text != b"constraint":
                continue
            is_named = item[1].text == b"::" and len(item) > 3
            name = item[2].text.strip(b'"').decode(errors="replace") if is_named else None
            for part, variables in _parts_of(item[3 if is_named else 1 :], ()):
                start, end = part[0].start, part[-1].end
                edits.append((start, start, _condition(len(self._parts), variables)))
                edits.append((end, end, b") else true endif"))
                self._parts.append(Part(file, bisect_left(line_ends, start) + 1, name))
        pieces, at = list[bytes](), 0
        for start, end, new in edits:
            pieces += text[at:start], new
            at = end
        return b"".join([*pieces, text[at:]])

    def description(self, key: bytes) -> str:
        number, _, values = key.decode(errors="replace").partition(", ")
        file, line, name = self._parts[int(number)]
        place = f'"{name}" ({file}:{line})' if name else f"{file}:{line}"
        return f"{place} with {values}" if values else place


def setting_of(keys: Iterable[bytes]) -> bytes:
    """Return the items that turn these switches on. With none, the model prints all of its keys."""
    quoted = (b'"%b"' % re.sub(rb'["\\]', rb"\\\g<0>", key) for key in sorted(keys))
    return b"array[int] of string: aspeed_switched_on = [%b];%b" % (b",".join(quoted), _FUNCTIONS)


def keys_in(trace: bytes) -> list[bytes]:
    return list(dict.fromkeys(_TRACED.findall(trace)))


def _tokens_of(text: bytes, at: int = 0) -> Iterator[_Token]:
    """Yield the tokens from this offset on, without comments. A whole string is one token."""
    while found := _TOKEN.search(text, at):
        at = _end_of_string(text, found.end()) if found[0] == b'"' else found.end()
        if not found[0].startswith((b"%", b"/*")):
            yield _Token(text[found.start() : at], found.start(), at)


def _end_of_string(text: bytes, at: int) -> int:
    while (piece := _STRING_TEXT.match(text, at)) and piece[1] == b"\\(":
        depth, at = 1, len(text)
        for token in _tokens_of(text, piece.end()):
            if not (depth := depth + (token.text == b"(") - (token.text == b")")):
                at = token.end
                break
    return piece.end() if piece else at


def _condition(number: int, variables: tuple[bytes, ...]) -> bytes:
    """The iterations of a loop over decision variables have no values, and share one switch."""
    shown = b' ++ if is_fixed(%b) then ", %b = " ++ show(fix(%b)) else "" endif'
    values = b"".join(shown % (each, each, each) for each in dict.fromkeys(variables))
    return b'if aspeed_is_on("%d"%b) then (' % (number, values)


def _parts_of(
    expression: list[_Token], variables: tuple[bytes, ...]
) -> Iterator[tuple[list[_Token], tuple[bytes, ...]]]:
    """Yield the parts of the expression in their order, each with the loop variables around it."""
    outermost = _outermost(expression)
    words = [token.text for token in outermost]
    if not expression:
        return
    if _WEAKER.isdisjoint(words) and len(conjuncts := _split(expression, _AND)) > 1:
        for conjunct in conjuncts:
            yield from _parts_of(conjunct, variables)
    elif words == [b"(", b")"]:
        yield from _parts_of(expression[1:-1], variables)
    elif words == [b"forall", b"(", b")", b"(", b")"]:
        middle = expression.index(outermost[2])
        own = _loop_variables(expression[2:middle])
        yield from _parts_of(expression[middle + 2 : -1], variables + own)
    elif words == [b"forall", b"(", b")"] and len(halves := _comprehension(expression[2:-1])) == 2:
        yield from _parts_of(halves[0], variables + _loop_variables(halves[1]))
    else:
        yield expression, variables


def _comprehension(tokens: list[_Token]) -> list[list[_Token]]:
    """Return the body and the generators of `[body | generators]`."""
    is_array = [token.text for token in _outermost(tokens)] == [b"[", b"]"]
    halves = _split(tokens[1:-1], (b"|",)) if is_array else []
    has_indices = halves and any(token.text == b":" for token in _outermost(halves[0]))
    return [] if has_indices or not all(halves) else halves


def _loop_variables(generators: list[_Token]) -> tuple[bytes, ...]:
    firsts = (each[0].text for each in _split(generators, (b",",)) if each)
    return tuple(name for name in firsts if re.fullmatch(rb"[A-Za-z]\w*", name))


def _outermost(tokens: list[_Token]) -> list[_Token]:
    """Return the tokens that no bracket encloses, with the outermost brackets themselves."""
    kept, depth = [], 0
    for token in tokens:
        depth -= token.text in _CLOSING
        kept += [token] * (depth == 0)
        depth += token.text in _OPENING
    return kept


def _split(tokens: list[_Token], separators: tuple[bytes, ...]) -> list[list[_Token]]:
    cuts = {token for token in _outermost(tokens) if token.text in separators}
    pieces: list[list[_Token]] = [[]]
    for token in tokens:
        if token in cuts:
            pieces.append([])
        else:
            pieces[-1].append(token)
    return pieces
