"""What FlatZinc's constraints mean, as functions of their arguments' values.

These are the standard constraints over integers, Booleans and sets, and the global constraints that
configs/minizinc-cpsat/aspeed_globals.mzn declares.
"""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, combinations, pairwise
from typing import Any

from aspeed_runner.problems.flatzinc.model.terms import IntSet

Meaning = Callable[..., object]
Numbers = Sequence[int]
COMPARISONS = ("eq", "ne", "le", "lt", "ge", "gt")


@cache
def meaning_of(name: str) -> Meaning | None:
    """Return the function that tells whether the constraint holds, or None if it is unknown.

    A name with `_reif` has one more argument, which equals the constraint's truth. With `_imp`,
    that argument implies the constraint.
    """
    base, _, form = name.rpartition("_")
    if name in _MEANINGS or form not in ("reif", "imp") or base not in _MEANINGS:
        return _MEANINGS.get(name)
    holds = _MEANINGS[base]
    if form == "reif":
        return lambda *arguments: bool(holds(*arguments[:-1])) == arguments[-1]
    return lambda *arguments: not arguments[-1] or holds(*arguments[:-1])


def _dot(coefficients: Numbers, variables: Numbers) -> int:
    return sum(map(operator.mul, coefficients, variables))


def _quotient(a: int, b: int) -> int:
    """Divide as FlatZinc does, rounding towards zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _is_power(base: int, exponent: int, power: int) -> bool:
    """A negative exponent means 1 div base^-exponent."""
    if abs(base) <= 1:
        return bool(base or exponent >= 0) and power == base ** abs(exponent)
    return (
        power == 0 if exponent < 0 else exponent <= power.bit_length() and base**exponent == power
    )


def _element(index: int, array: Sequence[Any], value: Any) -> bool:
    return 1 <= index <= len(array) and array[index - 1] == value


def _set_element(index: int, array: Sequence[IntSet], value: IntSet) -> bool:
    return 1 <= index <= len(array) and set(array[index - 1]) == set(value)


def _is_subset(a: IntSet, b: IntSet) -> bool:
    return all(member in b for member in a)


def _cumulative(
    present: Numbers, starts: Numbers, sizes: Numbers, uses: Numbers, most: int
) -> bool:
    changes: Counter[int] = Counter()
    for is_present, start, size, use in zip(present, starts, sizes, uses, strict=True):
        changes[start] += is_present * use
        changes[start + size] -= is_present * use
    peak = max(accumulate(change for _, change in sorted(changes.items())), default=most)
    return min([0, *sizes, *uses]) == 0 and peak <= most


def _disjunctive(present: Numbers, starts: Numbers, sizes: Numbers) -> bool:
    tasks = sorted((x, x + size) for p, x, size in zip(present, starts, sizes, strict=True) if p)
    are_apart = all(a[1] <= b[0] for a, b in pairwise(tasks))
    return min([0, *sizes]) == 0 and are_apart


def _diffn(present: Numbers, xs: Numbers, ys: Numbers, widths: Numbers, heights: Numbers) -> bool:
    boxes = [box for p, *box in zip(present, xs, ys, widths, heights, strict=True) if p]
    return min([0, *widths, *heights]) == 0 and all(
        x + w <= u or u + s <= x or y + h <= v or v + t <= y
        for (x, y, w, h), (u, v, s, t) in combinations(boxes, 2)
    )


def _subcircuit(successors: Numbers, first: int) -> bool:
    """Nodes are numbered from `first`. A node that is its own successor is not in the circuit."""
    following = dict(enumerate(successors, first))
    if following.keys() != set(successors):
        return False
    visiting = {node for node, successor in following.items() if node != successor}
    node = min(visiting, default=first)
    while node in visiting:
        visiting.remove(node)
        node = following[node]
    return not visiting


def _circuit(successors: Numbers, first: int) -> bool:
    return _subcircuit(successors, first) and all(x != y for x, y in enumerate(successors, first))


def _table(values: Numbers, rows: Numbers) -> bool:
    return tuple(values) in zip(*[iter(rows)] * len(values), strict=True)


def _regular(
    word: Numbers, lowest: int, highest: int, moves: Numbers, state: int, finals: IntSet
) -> bool:
    """`moves` has a row for each state from 1, with the next state for each symbol, or else 0."""
    for symbol in word:
        if not (state and lowest <= symbol <= highest):
            return False
        state = moves[(state - 1) * (highest - lowest + 1) + symbol - lowest]
    return bool(state) and state in finals


def _inverse(forth: Numbers, first: int, back: Numbers, first_back: int) -> bool:
    return set(enumerate(forth, first)) == {(x, at) for at, x in enumerate(back, first_back)}


def _all_different(values: Numbers) -> bool:
    return len(set(values)) == len(values)


_OPERATORS: dict[str, Meaning] = {name: getattr(operator, name) for name in COMPARISONS}
# In each of these, the last argument equals the truth of the rest. It may be left out, and is true.
_CONNECTIVES: dict[str, Meaning] = {
    "bool_and": operator.and_,
    "bool_or": operator.or_,
    "bool_xor": operator.xor,
}
_MEANINGS: dict[str, Meaning] = {
    **{f"{kind}_{name}": holds for kind in ("int", "bool") for name, holds in _OPERATORS.items()},
    **{
        f"{kind}_lin_{name}": lambda cs, xs, c, holds=holds: holds(_dot(cs, xs), c)
        for kind in ("int", "bool")
        for name, holds in _OPERATORS.items()
    },
    **{f"array_{kind}_element": _element for kind in ("int", "bool", "var_int", "var_bool")},
    "int_plus": lambda a, b, c: a + b == c,
    "int_minus": lambda a, b, c: a - b == c,
    "int_times": lambda a, b, c: a * b == c,
    "int_div": lambda a, b, c: b and _quotient(a, b) == c,
    "int_mod": lambda a, b, c: b and a - b * _quotient(a, b) == c,
    "int_pow": _is_power,
    "int_pow_fixed": _is_power,
    "int_abs": lambda a, b: abs(a) == b,
    "int_min": lambda a, b, c: min(a, b) == c,
    "int_max": lambda a, b, c: max(a, b) == c,
    "array_int_minimum": lambda m, xs: min(xs, default=None) == m,
    "array_int_maximum": lambda m, xs: max(xs, default=None) == m,
    "bool2int": operator.eq,
    "bool_not": operator.ne,
    **{name: lambda a, b, r=1, of=of: of(a, b) == r for name, of in _CONNECTIVES.items()},
    "array_bool_and": lambda xs, r=1: all(xs) == r,
    "array_bool_or": lambda xs, r=1: any(xs) == r,
    "array_bool_xor": lambda xs, r=1: sum(xs) % 2 == r,
    "bool_clause": lambda positive, negative: any(positive) or not all(negative),
    "set_in": lambda value, values: value in values,
    "set_card": lambda a, size: len(a) == size,
    "set_eq": lambda a, b: set(a) == set(b),
    "set_ne": lambda a, b: set(a) != set(b),
    "set_le": lambda a, b: sorted(a) <= sorted(b),
    "set_lt": lambda a, b: sorted(a) < sorted(b),
    "set_subset": _is_subset,
    "set_superset": lambda a, b: _is_subset(b, a),
    "set_union": lambda a, b, c: set(a) | set(b) == set(c),
    "set_intersect": lambda a, b, c: set(a) & set(b) == set(c),
    "set_diff": lambda a, b, c: set(a) - set(b) == set(c),
    "set_symdiff": lambda a, b, c: set(a) ^ set(b) == set(c),
    "array_set_element": _set_element,
    "array_var_set_element": _set_element,
    "all_different_int": _all_different,
    "fzn_all_different_int": _all_different,
    "aspeed_all_different": _all_different,
    "aspeed_cumulative": _cumulative,
    "aspeed_disjunctive": _disjunctive,
    "aspeed_diffn": _diffn,
    "aspeed_circuit": _circuit,
    "aspeed_subcircuit": _subcircuit,
    "aspeed_table": _table,
    "aspeed_regular": _regular,
    "aspeed_inverse": _inverse,
}
