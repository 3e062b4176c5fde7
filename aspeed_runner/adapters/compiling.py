"""What the loops that numba compiles have in common."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from aspeed_runner.hidden_modules import hidden_modules

Function = TypeVar("Function", bound=Callable[..., Any])
# The state of a generator of random numbers, as an array of one.
Random = NDArray[np.uint64]


def compiled(function: Function) -> Function:
    """It must not allocate: counting references to the arrays would take most of the time.

    One whose name starts with an underscore can be called only by other compiled functions.
    """
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": True}
    # Making a function callable from Python takes longer than compiling it.
    options["no_cpython_wrapper"] = function.__name__.startswith("_")
    try:
        return cast(Function, njit(function, cache=True, **options))
    except RuntimeError:  # there is no folder in which it can keep the code
        return cast(Function, njit(function, **options))


def quick_start() -> AbstractContextManager[None]:
    """numba looks for these when it first runs, which would take a quarter of a second."""
    return hidden_modules("scipy.linalg", "cffi")


@compiled
def below(random: Random, bound: int) -> int:
    """A random number, from the high half of a linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1)
    return np.int64(random[0] >> np.uint64(32)) * bound >> 32  # type: ignore[return-value]
