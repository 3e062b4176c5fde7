"""The constraints that make one integer a function of others.

Each gets the builder and its arguments, and adds its translation. Where a function has no value, as
for a division by zero or an index outside the array, the constraint is false.
"""

from collections.abc import Callable, Sequence
from typing import Any

from aspeed_runner.adapters.flatzinc_cpsat.builder import (
    HIGHEST,
    LOWEST,
    NEVER,
    Builder,
    Term,
    bounds_of,
    domain_of,
    expression,
    expressions,
    linear,
)

# No base but -1, 0 and 1 has a power beyond this one that fits in CP-SAT's integers.
_LARGEST_EXPONENT = 62


def _magnitude(term: Term) -> int:
    return max(map(abs, bounds_of(term)))


def _operation(name: str, result: Term, operands: Sequence[Term]) -> str:
    return f"{name} {{target {expression(result)} {expressions('exprs', operands)}}}"


def _extreme(builder: Builder, sign: int, result: Term, terms: Sequence[Term]) -> None:
    """A minimum is the negated maximum of the negated terms."""
    signed = " ".join(f"exprs {expression(each, factor=sign)}" for each in terms)
    builder.add(
        f"lin_max {{target {expression(result, factor=sign)} {signed}}}" if terms else NEVER
    )


def _absolute(builder: Builder, a: Term, result: Term) -> None:
    both = f"exprs {expression(a)} exprs {expression(a, factor=-1)}"
    builder.add(f"lin_max {{target {expression(result)} {both}}}")


def _positive_divisor(builder: Builder, divisor: Term) -> Term:
    """Return the divisor's absolute value, which must not be zero."""
    if bounds_of(divisor)[0] > 0:
        return divisor
    absolute = builder.new_integer(range(1, max(_magnitude(divisor), 1) + 1))
    _absolute(builder, divisor, absolute)
    return absolute


def _divide(builder: Builder, a: Term, b: Term, result: Term) -> None:
    """Both FlatZinc and CP-SAT round towards zero, so the divisor's sign can be applied last."""
    if bounds_of(b)[0] > 0:
        builder.add(_operation("int_div", result, [a, b]))
        return
    quotient = builder.new_integer(range(-_magnitude(a), _magnitude(a) + 1))
    builder.add(_operation("int_div", quotient, [a, _positive_divisor(builder, b)]))
    is_positive = builder.is_in(b, [1, _magnitude(b) + 1])
    builder.add(linear([1, -1], [quotient, result], [0, 0]), is_positive)
    builder.add(linear([1, 1], [quotient, result], [0, 0]), ~is_positive)


def _remainder(builder: Builder, a: Term, b: Term, result: Term) -> None:
    """The remainder has the sign of `a`, whatever the sign of `b` is."""
    builder.add(_operation("int_mod", result, [a, _positive_divisor(builder, b)]))


def _power(builder: Builder, base: Term, exponent: Term, result: Term) -> None:
    low, high = bounds_of(exponent)
    for value in range(max(low, 0), min(high, _LARGEST_EXPONENT) + 1):
        if value in domain_of(exponent):
            _power_if(builder, builder.equals(exponent, value), base, value, result)
    if low >= 0 and high <= _LARGEST_EXPONENT:
        return
    # The other exponents leave only the bases -1, 0 and 1, or else the result 0.
    is_negative = builder.is_in(exponent, [min(low, -1), -1])
    is_other = ~builder.is_in(exponent, [0, _LARGEST_EXPONENT])
    is_unit, remainder = builder.is_in(base, [-1, 1]), builder.new_integer(range(-1, 2))
    _remainder(builder, exponent, 2, remainder)
    changes_sign = builder.conjunction(builder.equals(base, -1), builder.equals(remainder, 0))
    builder.add(linear([1], [base], [LOWEST, -1, 1, HIGHEST]), is_negative)
    builder.add(linear([1], [result], [0, 0]), is_negative, ~is_unit)
    builder.add(NEVER, is_other, ~is_negative, ~is_unit)
    builder.add(linear([1], [result], [1, 1]), is_other, changes_sign)
    builder.add(linear([1, -1], [result, base], [0, 0]), is_other, is_unit, ~changes_sign)


def _power_if(builder: Builder, condition: int, base: Term, exponent: int, result: Term) -> None:
    """If the condition is true, make the result base^exponent.

    The factors are a copy of the base, which is small enough for the result's domain. It is 0 if
    the condition is false, so that no product overflows.
    """
    if exponent == 0:
        builder.add(linear([1], [result], [1, 1]), condition)
        return
    largest = min(_magnitude(base), int(_magnitude(result) ** (1 / exponent) * 1.001) + 1)
    while largest**exponent > _magnitude(result):
        largest = min(largest - 1, int(_magnitude(result) ** (1 / exponent)) + 1)
    product = factor = builder.new_integer(range(-largest, largest + 1))
    builder.add(linear([1, -1], [factor, base], [0, 0]), condition)
    builder.add(linear([1], [factor], [0, 0]), ~condition)
    for count in range(2, exponent + 1):
        before, product = product, builder.new_integer(range(-(largest**count), largest**count + 1))
        builder.add(_operation("int_prod", product, [before, factor]))
    builder.add(linear([1, -1], [product, result], [0, 0]), condition)


def _element(builder: Builder, index: Term, array: Sequence[Term], result: Term) -> None:
    ends = f"linear_index {expression(index, offset=-1)} linear_target {expression(result)}"
    builder.add(f"element {{{ends} {expressions('exprs', array)}}}" if array else NEVER)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "array_int_element": _element,
    "array_bool_element": _element,
    "array_var_int_element": _element,
    "array_var_bool_element": _element,
    "int_plus": lambda builder, a, b, c: builder.add(linear([1, 1, -1], [a, b, c], [0, 0])),
    "int_minus": lambda builder, a, b, c: builder.add(linear([1, -1, -1], [a, b, c], [0, 0])),
    "int_times": lambda builder, a, b, c: builder.add(_operation("int_prod", c, [a, b])),
    "int_div": _divide,
    "int_mod": _remainder,
    "int_pow": _power,
    "int_pow_fixed": _power,
    "int_abs": _absolute,
    "int_min": lambda builder, a, b, c: _extreme(builder, -1, c, [a, b]),
    "int_max": lambda builder, a, b, c: _extreme(builder, 1, c, [a, b]),
    "array_int_minimum": lambda builder, result, terms: _extreme(builder, -1, result, terms),
    "array_int_maximum": lambda builder, result, terms: _extreme(builder, 1, result, terms),
}
