"""Counts in a MiniZinc instance's data, which is what tells one model's instances apart."""

from aspeed_runner.problems.features import Features
from aspeed_runner.problems.features.counts import word_counts
from aspeed_runner.problems.interface import Instance

_WORDS = {
    "statements": b";",
    "commas": b",",
    "arrays": b"[",
    "rows": b"|",
    "sets": b"{",
    "ranges": b"..",
    "minus_signs": b"-",
}


def compute(instance: Instance) -> Features:
    return word_counts(instance.path, _WORDS) | {"has_objective": instance.optimising}
