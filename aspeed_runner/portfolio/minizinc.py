"""The solvers that MiniZinc knows."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATIENCE = 10
_ADAPTERS = os.path.join(os.path.dirname(os.path.dirname(__file__)), "adapters")


def solver_in(args: Sequence[str]) -> str | None:
    """The one that these arguments of the driver ask for."""
    return next((name for flag, name in pairwise(args) if flag == "--solver"), None)


def driver_words(
    driver: str, name: str, args: Sequence[str], adapter: Sequence[str]
) -> list[str] | None:
    """None if the driver lacks the solver. An `adapter`, with its arguments, runs in between."""
    words = [driver, *(("--solver", name) if name else ())]
    asked = solver_in(args) or name
    if not asked or asked.endswith(".msc"):
        return words if not asked or os.path.isfile(asked) else None
    known = _solvers(driver, os.environ.get("MZN_SOLVER_PATH"))
    if any(tag.partition("@")[0].lower() not in known for tag in asked.split(",")):
        return None
    if not (adapter and asked == name and known[name].keys() >= {"configFile", "executable"}):
        return words
    # By its file, so that library and program match even where several versions are installed.
    words = [driver, "--solver", known[name]["configFile"], "--fzn-cmd", sys.executable]
    script = os.path.join(_ADAPTERS, f"{adapter[0]}.py")
    flags = ["-I", "-S", script, known[name]["executable"], *adapter[1:]]
    return words + [word for flag in flags for word in ("--fzn-flag", flag)]


@cache
def _solvers(driver: str, _search_path: str | None) -> dict[str, dict[str, str]]:
    """Each solver's files, by what the driver takes for it: its id, the end of that, or a tag."""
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
        return {}
    return {
        name.lower(): each.get("extraInfo", {})
        for each in sorted(solvers, key=_version)  # of several, the latest stays
        for name in (each["id"], each["id"].rpartition(".")[2], *each.get("tags", ()))
    }


def _version(solver: dict[str, Any]) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", solver.get("version", ""))]
