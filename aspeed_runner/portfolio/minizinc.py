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
    files = known[name].get("extraInfo", {}) if adapter and asked == name else {}
    if not (files.get("configFile") and files.get("executable")):
        return words
    # By its file, so that library and program match even where several versions are installed.
    words = [driver, "--solver", files["configFile"], "--fzn-cmd", sys.executable]
    script = os.path.join(_ADAPTERS, f"{adapter[0]}.py")
    flags = ["-I", "-S", script, files["executable"], *adapter[1:]]
    return words + [word for flag in flags for word in ("--fzn-flag", flag)]


def listing_of(driver: str, name: str | None) -> dict[str, Any]:
    """What the driver knows of this solver, or else of its default one."""
    known = _solvers(driver, os.environ.get("MZN_SOLVER_PATH"))
    if name:
        return known.get(name.partition("@")[0].lower(), {})
    return next((x for x in known.values() if x.get("extraInfo", {}).get("isDefault")), {})


def library_of(listing: dict[str, Any]) -> str | None:
    """The folder of a solver's own constraints. -Gname is one beside the folder of solvers."""
    files = listing.get("extraInfo", {})
    library: str = files.get("mznlib", "")
    if library.startswith("-G") and files.get("configFile"):
        return os.path.join(os.path.dirname(os.path.dirname(files["configFile"])), library[2:])
    return library if os.path.isabs(library) else None


@cache
def _solvers(driver: str, _search_path: str | None) -> dict[str, dict[str, Any]]:
    """Each solver, by what the driver takes for it: its id, the end of that, or a tag."""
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
        name.lower(): each
        for each in sorted(solvers, key=_version)  # of several, the latest stays
        for name in (each["id"], each["id"].rpartition(".")[2], *each.get("tags", ()))
    }


def _version(solver: dict[str, Any]) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", solver.get("version", ""))]
