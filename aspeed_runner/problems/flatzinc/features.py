"""Counts of the variables and the kinds of constraints in a FlatZinc model."""

from aspeed_runner.problems.features import Features
from aspeed_runner.problems.features.counts import word_counts
from aspeed_runner.problems.interface import Instance

_WORDS = {
    "variables": b"var ",
    "boolean_variables": b"var bool",
    "float_variables": b"var float",
    "set_variables": b"var set",
    "introduced": b"var_is_introduced",
    "arrays": b"array ",
    "constraints": b"constraint ",
    "linear": b"int_lin_",
    "linear_equations": b"int_lin_eq",
    "clauses": b"bool_clause",
    "reified": b"_reif",
    "elements": b"_element",
    "products": b"int_times",
    "all_different": b"all_different",
    "cumulative": b"cumulative",
    "tables": b"table",
    "searches": b"_search",
}


def compute(instance: Instance) -> Features:
    return word_counts(instance.path, _WORDS) | {"has_objective": instance.optimising}
