"""What the problems' `features` modules share: `statistics` of arrays, and `counts` of words.

A problem's `features` module provides `compute(instance)`. Its features must not depend on how the
file was saved. Models are trained on their values, so a released version must never change.
"""

# The version of each problem's built-in feature set.
VERSION = 1

Features = dict[str, float]


def builtin_set(problem: str) -> str:
    return f"{problem}-{VERSION}"
