"""The solvers that MiniZinc knows."""

import json
import os
import subprocess
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

_PATIENCE = 10


def solver_in(args: Sequence[str]) -> str | None:
    """The one that these arguments of the driver ask for."""
    return next((name for flag, name in pairwise(args) if flag == "--solver"), None)


def has_solver(driver: str, name: str) -> bool:
    """By its id, the end of that or a tag, as the driver takes them; or by its own file."""
    if name.endswith(".msc"):
        return os.path.isfile(name)
    known = _names(driver, os.environ.get("MZN_SOLVER_PATH"))
    return all(tag.partition("@")[0].lower() in known for tag in name.split(","))


@cache
def _names(driver: str, _search_path: str | None) -> frozenset[str]:
    try:
        listing = subprocess.run(
            [driver, "--solvers-json"],
            capture_output=True,
            stdin=subprocess.DEVNULL,
            timeout=_PATIENCE,
            check=False,
        )
        solvers = json.loads(listing.stdout, strict=False)
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return frozenset()
    names = ((each["id"], each["id"].rpartition(".")[2], *each.get("tags", ())) for each in solvers)
    return frozenset(name.lower() for each in names for name in each)
