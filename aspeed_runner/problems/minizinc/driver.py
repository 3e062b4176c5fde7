"""What MiniZinc's driver says: its messages, and what it finds in a model."""

import json
import shutil
import subprocess
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from aspeed_runner.errors import AspeedError, error_at
from aspeed_runner.portfolio.model import Solver, configured
from aspeed_runner.portfolio.presets import find_program

_SIGNS = {"min": 1, "max": -1, "sat": 0}


class ModelInterface(NamedTuple):
    """The `sign` makes a cost of the objective, and is 0 without one."""

    sign: int
    has_output_item: bool


def message_in(line: bytes) -> dict[str, Any]:
    """Empty for a solver's own chatter."""
    try:
        message = json.loads(line.decode(errors="surrogateescape"), strict=False)
    except (ValueError, RecursionError):
        return {}
    return message if isinstance(message, dict) else {}


def in_words(message: dict[str, Any]) -> str:
    stack = message.get("stack") or [{}]
    location = message.get("location") or stack[-1].get("location") or {}
    place = (
        f"{location['filename']}:{location.get('firstLine')}: " if "filename" in location else ""
    )
    return place + " ".join(str(message.get("message", message.get("what"))).split())[:500]


def interface_of(name: str, words: Sequence[str], solvers: Collection[Solver]) -> ModelInterface:
    """`words` name the model's files. It may include one that only some solver's library has."""
    faults = []
    for driver in _drivers(solvers):
        messages = _messages([*driver, "--model-interface-only", "--json-stream", *words])
        if found := messages.get("interface"):
            if lacking := [key for key, x in found["input"].items() if not x.get("optional")]:
                names = ", ".join(f"`{each}'" for each in lacking[:5])
                remedy = "give a data file, or -D NAME=VALUE"
                raise error_at(name, None, f"the model has no value for {names}; {remedy}")
            return ModelInterface(_SIGNS[found["method"]], found["has_output_item"])
        if "error" in messages:
            faults.append(in_words(messages["error"]))
    if faults:
        raise AspeedError(faults[0])
    cause = "it takes MiniZinc 2.6 or later to read it"
    raise error_at(name, None, f"{cause}; run `apt install minizinc`, or put one on PATH")


def _drivers(solvers: Collection[Solver]) -> Iterator[list[str]]:
    """A user's own command comes last, because it may not pass our flags on."""
    solvers = [configured(each, {}) for each in solvers]
    for solver in solvers:
        if solver.preset and (program := find_program(solver, "minizinc")):
            yield [*program.words, *solver.args]
    if path := shutil.which("minizinc"):
        yield [path, "-G", "std"]
    for solver in solvers:
        if not solver.preset:
            yield [word for word in (*solver.command, *solver.args) if "{instance}" not in word]


def _messages(argv: list[str]) -> dict[str, dict[str, Any]]:
    """The first of each type."""
    try:
        done = subprocess.run(argv, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError:
        return {}
    messages = map(message_in, reversed(done.stdout.splitlines()))
    return {str(each.get("type")): each for each in messages}
