"""Checking a model's solution, printing it, and reading a printed one.

A solution is a sequence with a value for each of the model's variables.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from aspeed_runner.problems.flatzinc.model.semantics import meaning_of
from aspeed_runner.problems.flatzinc.model.terms import (
    Constraint,
    FlatModel,
    Output,
    SetVariable,
    Variable,
)
from aspeed_runner.problems.flatzinc.syntax import Interval, values

_ASSIGNMENT = re.compile(rb"\b(\w+)\s*=([^;]*);")


def value_of(term: Any, solution: Sequence[int]) -> Any:
    kind = type(term)
    if kind is Variable:
        return solution[term.number]
    if kind is list:
        return [solution[x.number] if type(x) is Variable else value_of(x, solution) for x in term]
    if kind is SetVariable:
        return frozenset(value for value, x in term.members.items() if solution[x.number])
    return term


def is_within_domains(model: FlatModel, solution: Sequence[int]) -> bool:
    pairs = zip(model.variables, solution, strict=False)
    return all(each.domain is None or value in each.domain for each, value in pairs)


def violated_constraint(model: FlatModel, solution: Sequence[int]) -> Constraint | None:
    """Return the first constraint that does not hold. One of unknown meaning counts as that."""
    # Many constraints may share one long array, which is evaluated only once.
    arrays: dict[int, list[Any]] = {}

    def evaluated(term: Any) -> Any:
        if type(term) is not list or len(term) < 16:
            return value_of(term, solution)
        if id(term) not in arrays:
            arrays[id(term)] = value_of(term, solution)
        return arrays[id(term)]

    for constraint in model.constraints:
        holds = meaning_of(constraint.name)
        arguments = [
            solution[x.number] if type(x) is Variable else evaluated(x)
            for x in constraint.arguments
        ]
        if not (holds and holds(*arguments)):
            return constraint
    return None


def solution_text(model: FlatModel, solution: Sequence[int]) -> str:
    """Return a line for each of the model's outputs, as a FlatZinc solver prints them."""
    return "".join(
        f"{x.name} = {_text_of(x, value_of(x.term, solution))};\n" for x in model.outputs
    )


def values_in(model: FlatModel, text: bytes) -> dict[int, int]:
    """Return the values that a printed solution gives to the model's variables, by their numbers.

    The solution may be that of another flattening, so whatever does not fit is left out.
    """
    printed = assignments_in(text)
    given = (pairs_of(each.term, printed.get(each.name.encode())) for each in model.outputs)
    return {variable.number: value for pairs in given for variable, value in pairs}


def assignments_in(text: bytes) -> dict[bytes, Any]:
    """Return the value of each name in a printed solution. An array's index sets are dropped."""
    solution = {}
    for name, value in _ASSIGNMENT.findall(text):
        try:
            solution[name] = values(value)[-1]
        except (ValueError, IndexError):
            continue
    return solution


def pairs_of(term: Any, value: Any) -> Iterator[tuple[Variable, int]]:
    """Yield each variable of the term with its part of the value."""
    if isinstance(value, Interval):
        value = range(int(value.low), int(value.high) + 1)
    if isinstance(term, Variable) and isinstance(value, int):
        yield term, value
    elif isinstance(term, SetVariable) and isinstance(value, range | frozenset):
        yield from ((each, int(member in value)) for member, each in term.members.items())
    elif isinstance(term, list) and isinstance(value, list | tuple) and len(term) == len(value):
        for element, its_value in zip(term, value, strict=True):
            yield from pairs_of(element, its_value)


def _text_of(output: Output, value: Any) -> str:
    def shown(element: Any) -> str:
        if isinstance(element, range):
            return f"{element.start}..{element.stop - 1}"
        if isinstance(element, frozenset):
            return "{" + ",".join(map(str, sorted(element))) + "}"
        return ("false", "true")[element] if output.is_boolean else str(element)

    if output.index_sets is None:
        return shown(value)
    index_sets = "".join(f"{shown(each)}, " for each in output.index_sets)
    return f"array{len(output.index_sets)}d({index_sets}[{', '.join(map(shown, value))}])"
