"""The constraints over sets of integers. A set is a literal for each value that it may contain."""

from collections.abc import Callable, Sequence

from aspeed_runner.adapters.flatzinc_cpsat.builder import (
    Builder,
    Term,
    all_of,
    complement_of,
    domain_of,
    intervals_of,
    linear,
)
from aspeed_runner.adapters.flatzinc_cpsat.relations import Relation, clause
from aspeed_runner.problems.flatzinc.model.reading import MAX_SET_VALUES
from aspeed_runner.problems.flatzinc.model.terms import IntSet, SetVariable, Unsupported

SetTerm = SetVariable | IntSet


def _universe(*sets: SetTerm) -> list[int]:
    """Return the values that any of the sets may contain, in ascending order."""
    values = [each.members if isinstance(each, SetVariable) else each for each in sets]
    if any(len(each) > MAX_SET_VALUES for each in values):
        raise Unsupported(f"a constraint on a set of more than {MAX_SET_VALUES} values")
    return sorted(set[int]().union(*values))


def _has(builder: Builder, values: SetTerm, value: int) -> int:
    """Return the literal for the value being in the set."""
    if isinstance(values, SetVariable):
        return builder.literal(values.members.get(value, 0))
    return builder.literal(int(value in values))


def _contains(builder: Builder, holds: bool, term: Term, values: SetTerm) -> str:
    if not isinstance(values, SetVariable):
        inside = intervals_of(values)
        return linear([1], [term], inside if holds else complement_of(inside))
    if isinstance(term, int):
        return clause(holds, [_has(builder, values, term)])
    possible = [value for value in values.members if value in domain_of(term)]
    matches = ((builder.equals(term, x), _has(builder, values, x)) for x in possible)
    return clause(holds, [builder.conjunction(*match) for match in matches])


def _subset(builder: Builder, holds: bool, a: SetTerm, b: SetTerm) -> str:
    pairs = ((_has(builder, a, value), ~_has(builder, b, value)) for value in _universe(a))
    return clause(not holds, [builder.conjunction(*pair) for pair in pairs])


def _differ(builder: Builder, holds: bool, a: SetTerm, b: SetTerm) -> str:
    pairs = ((_has(builder, a, value), _has(builder, b, value)) for value in _universe(a, b))
    return clause(holds, [builder.difference(*pair) for pair in pairs])


def _less(builder: Builder, holds: bool, a: SetTerm, b: SetTerm) -> str:
    """Sets are ordered as the sorted lists of their values are.

    Going down from the largest value, `is_less` compares the values from the current one on. At a
    value that only one set has, that set is the lesser, unless the other has ended before it.
    """
    is_less = a_goes_on = b_goes_on = ~builder.true
    for value in reversed(_universe(a, b)):
        in_a, in_b = _has(builder, a, value), _has(builder, b, value)
        is_less = builder.disjunction(
            builder.conjunction(~builder.difference(in_a, in_b), is_less),
            builder.conjunction(in_a, ~in_b, b_goes_on),
            builder.conjunction(~in_a, in_b, ~a_goes_on),
        )
        a_goes_on = builder.disjunction(in_a, a_goes_on)
        b_goes_on = builder.disjunction(in_b, b_goes_on)
    return clause(holds, [is_less])


def _cardinality(builder: Builder, values: SetTerm, size: Term) -> None:
    members = list(values.members.values()) if isinstance(values, SetVariable) else [len(values)]
    builder.add(linear([*[1] * len(members), -1], [*members, size], [0, 0]))


def _operation(combine: Callable[[Builder, int, int], int]) -> Callable[..., None]:
    def translate(builder: Builder, a: SetTerm, b: SetTerm, result: SetTerm) -> None:
        for value in _universe(a, b, result):
            is_in = combine(builder, _has(builder, a, value), _has(builder, b, value))
            builder.equate(is_in, _has(builder, result, value))

    return translate


def _element(builder: Builder, index: Term, array: Sequence[SetTerm], result: SetTerm) -> None:
    builder.add(linear([1], [index], [1, len(array)] if array else []))
    for position, element in enumerate(array, 1):
        if (is_chosen := builder.equals(index, position)) == ~builder.true:
            continue
        pairs = [
            (_has(builder, element, x), _has(builder, result, x))
            for x in _universe(element, result)
        ]
        if isinstance(element, SetVariable):
            for pair in pairs:
                builder.equate(*pair, is_chosen)
        else:
            builder.add(all_of([y if x == builder.true else ~y for x, y in pairs]), is_chosen)


SET_RELATIONS: dict[str, Relation] = {
    "set_in": _contains,
    "set_subset": _subset,
    "set_superset": lambda builder, holds, a, b: _subset(builder, holds, b, a),
    "set_ne": _differ,
    "set_eq": lambda builder, holds, a, b: _differ(builder, not holds, a, b),
    "set_lt": _less,
    "set_le": lambda builder, holds, a, b: _less(builder, not holds, b, a),
}
SET_FUNCTIONS: dict[str, Callable[..., object]] = {
    "set_card": _cardinality,
    "set_union": _operation(Builder.disjunction),
    "set_intersect": _operation(Builder.conjunction),
    "set_diff": _operation(lambda builder, a, b: builder.conjunction(a, ~b)),
    "set_symdiff": _operation(Builder.difference),
    "array_set_element": _element,
    "array_var_set_element": _element,
}
