"""The constraints over integers and Booleans that may be reified.

A relation gets the builder, a truth value and its arguments. It returns the text of one CP-SAT
constraint, which says that the relation has that truth value.
"""

from collections.abc import Callable, Sequence

from aspeed_runner.adapters.flatzinc_cpsat.builder import (
    HIGHEST,
    LOWEST,
    Builder,
    Term,
    all_of,
    any_of,
    linear,
)

Relation = Callable[..., str]
# For each comparison with a constant: the intervals of the values that satisfy it.
_INTERVALS: dict[str, Callable[[int], list[int]]] = {
    "eq": lambda c: [c, c],
    "ne": lambda c: [LOWEST, c - 1, c + 1, HIGHEST],
    "le": lambda c: [LOWEST, c],
    "lt": lambda c: [LOWEST, c - 1],
    "ge": lambda c: [c, HIGHEST],
    "gt": lambda c: [c + 1, HIGHEST],
}
_OPPOSITES = {"eq": "ne", "ne": "eq", "le": "gt", "lt": "ge", "ge": "lt", "gt": "le"}


def clause(holds: bool, literals: list[int]) -> str:
    return any_of(literals) if holds else all_of([~each for each in literals])


def _comparison(name: str) -> Relation:
    intervals = _INTERVALS[_OPPOSITES[name]], _INTERVALS[name]

    def compare(_: Builder, holds: bool, a: Term, b: Term) -> str:
        if isinstance(b, int):
            return linear([1], [a], intervals[holds](b))
        return linear([1, -1], [a, b], intervals[holds](0))

    return compare


def _linear_comparison(name: str) -> Relation:
    intervals = _INTERVALS[_OPPOSITES[name]], _INTERVALS[name]

    def compare(
        _: Builder, holds: bool, factors: Sequence[int], terms: Sequence[Term], side: Term
    ) -> str:
        if len(factors) != len(terms):
            raise ValueError
        if isinstance(side, int):
            return linear(factors, terms, intervals[holds](side))
        return linear([*factors, -1], [*terms, side], intervals[holds](0))

    return compare


def _or(builder: Builder, holds: bool, terms: Sequence[Term]) -> str:
    return clause(holds, builder.literals(terms))


def _and(builder: Builder, holds: bool, terms: Sequence[Term]) -> str:
    return clause(not holds, [~each for each in builder.literals(terms)])


def _xor(builder: Builder, holds: bool, terms: Sequence[Term]) -> str:
    is_odd = builder.new_boolean().number
    builder.add(f"bool_xor {{literals: {[*builder.literals(terms), ~is_odd]}}}")
    return clause(holds, [is_odd])


def _clause(builder: Builder, holds: bool, plain: Sequence[Term], negated: Sequence[Term]) -> str:
    return clause(holds, builder.literals(plain) + [~each for each in builder.literals(negated)])


# These take their truth value as a further argument, even without `_reif`. The number is that of
# their arguments without it.
CONNECTIVES = {
    **dict.fromkeys(("bool_and", "bool_or", "bool_xor"), 2),
    **dict.fromkeys(("array_bool_and", "array_bool_or", "array_bool_xor"), 1),
}
RELATIONS: dict[str, Relation] = {
    **{f"{kind}_{x}": _comparison(x) for kind in ("int", "bool") for x in _INTERVALS},
    **{f"{kind}_lin_{x}": _linear_comparison(x) for kind in ("int", "bool") for x in _INTERVALS},
    "bool2int": _comparison("eq"),
    "bool_not": _comparison("ne"),
    "bool_xor": _comparison("ne"),
    "bool_and": lambda builder, holds, a, b: _and(builder, holds, [a, b]),
    "bool_or": lambda builder, holds, a, b: _or(builder, holds, [a, b]),
    "array_bool_and": _and,
    "array_bool_or": _or,
    "array_bool_xor": _xor,
    "bool_clause": _clause,
}
