"""FlatZinc's items and values, as far as the runner needs them."""

import re
from collections.abc import Iterator
from mmap import mmap
from typing import Any, NamedTuple

_STRING = rb'"(?:[^"\\]|\\.)*+"'
# An item, with the comments before it. Strings and comments may hold semicolons.
_ITEM = re.compile(rb'(?:\s|%%[^\n]*+)*+((?:[^;"%%]++|%b|%%[^\n]*+)*+);' % _STRING)
_OPAQUE = re.compile(_STRING + rb"|%[^\n]*")
_DECLARATION = re.compile(
    rb"(?:array\s*\[([^\]]*)\]\s*of\s+)?(var\b)?\s*([^:]+?)\s*:\s*(\w+)([^=]*)(?:=(.*))?", re.DOTALL
)
_CONSTRAINT = re.compile(rb"constraint\s+(\w+)\s*\(([\w\s,.\[\]{}+-]*)\)\s*(?:::|$)")
_NUMBER = rb"[-+]?(?:0[xo]\w+|\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)"
_TOKEN = re.compile(rb"(%b)(?:\s*\.\.\s*(%b))?|(\w+)|([\[{])|([\]}])" % (_NUMBER, _NUMBER))


class Item(NamedTuple):
    """One statement and its offset.

    Strings and comments are replaced by blanks, to keep offsets.
    """

    start: int
    text: bytes


class Declaration(NamedTuple):
    """A variable or parameter.

    `indices` is None except for an array. `name_end` is a file offset.
    """

    name: bytes
    indices: bytes | None
    is_variable: bool
    domain: bytes
    is_output: bool
    value: bytes | None
    name_end: int


class Interval(NamedTuple):
    low: float
    high: float


def items(text: mmap | bytes) -> Iterator[Item]:
    at = 0
    while found := _ITEM.match(text, at):
        item, at = found[1], found.end()
        if b'"' in item or b"%" in item:
            item = _OPAQUE.sub(lambda each: b" " * len(each[0]), item)
        yield Item(found.start(1), item)


def declaration(item: Item) -> Declaration | None:
    if re.match(rb"(constraint|predicate|solve)\b", item.text):
        return None
    if not (found := _DECLARATION.match(item.text)):
        return None
    indices, var, domain, name, annotations, value = found.groups()
    is_output = bool(re.search(rb"\boutput_(var|array)\b", annotations))
    return Declaration(
        name, indices, bool(var), domain, is_output, value, item.start + found.end(4)
    )


def constraint(item: Item) -> tuple[bytes, bytes] | None:
    """Return a constraint's predicate and the text of its arguments, or None for another item."""
    found = _CONSTRAINT.match(item.text)
    return (found[1], found[2]) if found else None


def values(text: bytes) -> list[Any]:
    """Return the numbers, intervals, sets and lists in the text. Raises ValueError.

    Truth values become 0 and 1, and names stay bytes.
    """
    stack: list[list[Any]] = [[]]
    for low, high, name, opening, closing in _TOKEN.findall(text):
        if opening:
            stack.append([])
        elif closing and len(stack) > 1:
            members = stack.pop()
            stack[-1].append(members if closing == b"]" else frozenset(map(_scalar, members)))
        elif name:
            stack[-1].append({b"true": 1, b"false": 0}.get(name, name))
        else:
            stack[-1].append(Interval(_number(low), _number(high)) if high else _number(low))
    if len(stack) > 1:
        raise ValueError(text)
    return stack[0]


def _scalar(value: object) -> float:
    if not isinstance(value, int | float):
        raise ValueError(value)
    return value


def _number(text: bytes) -> float:
    if re.fullmatch(rb"[-+]?\d+", text):
        return int(text)
    return int(text, 0) if b"x" in text or b"o" in text else float(text)
