"""The parts of a FlatZinc model.

A constant is an `int`, with 0 and 1 for false and true, or a `range` or `frozenset` of integers. An
array is a `list`, or a `tuple` if it is a named array of constants.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

IntSet = range | frozenset[int]


class Unsupported(Exception):
    """The model has a part that is beyond integers, Booleans and sets. The text names that part."""


class Variable:
    """An integer or a Boolean. `number` is its place in a solution, and `domain` may be unknown."""

    __slots__ = ("domain", "number")

    def __init__(self, number: int, domain: IntSet | None) -> None:
        self.number, self.domain = number, domain


class SetVariable:
    """A set, as a Boolean for each value that it may contain."""

    __slots__ = ("members",)

    def __init__(self, members: dict[int, Variable]) -> None:
        self.members = members


class Constraint(NamedTuple):
    """`offset` is its place in the file."""

    name: str
    arguments: list[Any]
    offset: int


class Annotation(NamedTuple):
    name: str
    arguments: list[Any]


class Output(NamedTuple):
    """A variable or an array that solutions show. `index_sets` is None except for an array."""

    name: str
    term: Any
    is_boolean: bool
    index_sets: list[range] | None


@dataclass
class FlatModel:
    """The cost of a solution is its `objective` times `sign`, which is 0 without an objective."""

    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    search: list[Annotation] = field(default_factory=list)
    sign: int = 0
    objective: Variable | int = 0
