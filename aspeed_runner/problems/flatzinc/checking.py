"""Checking a FlatZinc solution, as far as the printed output variables allow.

Each printed value must lie in its domain. Each of FlatZinc's standard constraints over integers,
truth values and sets must hold, if all of its variables are printed.
"""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from aspeed_runner.problems.answer import Outcome, Rejected
from aspeed_runner.problems.flatzinc.model.semantics import Meaning, meaning_of
from aspeed_runner.problems.flatzinc.syntax import (
    Declaration,
    Interval,
    Item,
    constraint,
    declaration,
    values,
)

# Constraints are read up to this offset in the file, which takes about a fifth of a second.
CHECKED_BYTES = 2 << 20
# Solvers round floats when they print them.
_TOLERANCE = 1e-5


def _is_in(value: Any, domain: Any) -> bool:
    if isinstance(value, Interval) and isinstance(domain, frozenset):
        return all(each in domain for each in range(int(value.low), int(value.high) + 1))
    if isinstance(value, Interval):
        return value.low > value.high or all(_is_in(end, domain) for end in value)
    if isinstance(value, frozenset):
        return all(_is_in(member, domain) for member in value)
    if isinstance(domain, frozenset):
        return isinstance(value, float) or value in domain
    slack = _TOLERANCE * max(1, abs(value)) if isinstance(value, float) else 0
    return bool(domain.low - slack <= value <= domain.high + slack)


class _Constraint(NamedTuple):
    """A constraint that can be checked, and its number in the file."""

    number: int
    holds: Meaning
    arguments: list[Any]


class Checker:
    def __init__(self, items: Iterable[Item]) -> None:
        self._declared: dict[bytes, Declaration] = {}
        self._outputs: list[bytes] = []
        self._constraints: list[_Constraint] = []
        # The names that have a value when a solution is checked: output variables and parameters.
        self._known: set[bytes] = set()
        self._definitions: dict[bytes, Any] = {}
        number = 0
        for item in items:
            if declared := declaration(item):
                self._declare(declared)
            elif found := constraint(item):
                if item.start > CHECKED_BYTES:
                    break
                self._constrain(number := number + 1, *found)

    def check(self, solution: dict[bytes, Any]) -> None:
        """Raise `Rejected` if the solution lacks a value, or violates a domain or constraint."""
        if missing := [name for name in self._outputs if name not in solution]:
            raise Rejected(Outcome.WRONG, f"its solution lacks {missing[0].decode()}")
        assignment: dict[bytes, Any] = {}
        for name, value in solution.items():
            if name in self._declared:
                self._assign(name, value, assignment)
        for each in self._constraints:
            try:
                holds = each.holds(*self._evaluate(each.arguments, assignment))
            except (KeyError, TypeError, ValueError, AttributeError, IndexError):
                continue  # a value is not printed, or the solver gives the name another meaning
            if not holds:
                raise Rejected(Outcome.WRONG, f"its solution violates constraint {each.number}")

    def _declare(self, declared: Declaration) -> None:
        self._declared[declared.name] = declared
        if declared.is_output and declared.is_variable:
            self._outputs.append(declared.name)
        if declared.is_output:
            self._known |= {declared.name, *_names_in(declared.value or b"")}
        elif declared.value and declared.name_end < CHECKED_BYTES:
            self._known.add(declared.name)

    def _constrain(self, number: int, name: bytes, arguments: bytes) -> None:
        # Solvers differ on the order of sets.
        holds = None if name.startswith((b"set_le", b"set_lt")) else meaning_of(name.decode())
        if holds and self._known.issuperset(_names_in(arguments)):
            self._constraints.append(_Constraint(number, holds, _parsed(arguments) or [None]))

    def _definition(self, name: bytes) -> Any:
        """Return the value or variable that the name's declaration equates it with, or None."""
        if name not in self._definitions:
            self._definitions[name] = next(iter(_parsed(self._declared[name].value or b"")), None)
        return self._definitions[name]

    def _assign(self, term: Any, value: Any, assignment: dict[bytes, Any]) -> None:
        """Give the value to a term and to whatever that is declared to equal."""
        if isinstance(term, list) and isinstance(value, list):
            if len(term) != len(value):
                raise Rejected(Outcome.WRONG, "its solution has an array of another length")
            for element, each in zip(term, value, strict=True):
                self._assign(element, each, assignment)
        elif isinstance(term, bytes) and term in self._declared:
            self._check_domain(self._declared[term], value)
            assignment[term] = value
            self._assign(self._definition(term), value, assignment)
        elif isinstance(term, int) and isinstance(value, int) and term != value:
            raise Rejected(Outcome.WRONG, f"its solution has {value} where the model fixes {term}")

    def _check_domain(self, declared: Declaration, value: Any) -> None:
        domain = next(iter(_parsed(declared.domain.removeprefix(b"set of"))), None)
        domain = Interval(0, 1) if declared.domain == b"bool" else domain
        has_domain = isinstance(domain, Interval | frozenset)
        is_float = bool(re.search(rb"float|\d(\.\d|[eE])", declared.domain))
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, bytes | list):
                continue
            if (isinstance(each, float) and not is_float) or (
                has_domain and not _is_in(each, domain)
            ):
                cause = f"its solution puts {declared.name.decode()} outside its domain"
                raise Rejected(Outcome.WRONG, cause)

    def _evaluate(self, term: Any, assignment: dict[bytes, Any]) -> Any:
        if isinstance(term, list):
            return [self._evaluate(each, assignment) for each in term]
        if isinstance(term, Interval):
            return range(int(term.low), int(term.high) + 1)
        if not isinstance(term, bytes):
            return term
        if term in assignment:
            return self._evaluate(assignment[term], {})
        if (definition := self._definition(term)) is None:
            raise KeyError(term)
        return self._evaluate(definition, assignment)


def _names_in(text: bytes) -> set[bytes]:
    return set(re.findall(rb"\b[A-Za-z_]\w*", text)) - {b"true", b"false"}


def _parsed(text: bytes) -> list[Any]:
    """Return the values in the text, or none if it is garbled or has the subscripts of old
    FlatZinc.
    """
    try:
        return [] if re.search(rb"\w\s*\[", text) else values(text)
    except ValueError:
        return []
