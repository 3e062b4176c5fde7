"""Finding a problem's package, by its name or by what an instance looks like."""

from __future__ import annotations

import sys

from aspeed_runner.base.errors import error_at
from aspeed_runner.portfolio.model import PROBLEMS, Portfolio
from aspeed_runner.portfolio.presets import possible_problems
from aspeed_runner.problems.interface import Match, Protocol
from aspeed_runner.problems.source import Source, require_content, sources_of, suffix_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from types import ModuleType

    from aspeed_runner.problems.features import Features
    from aspeed_runner.problems.interface import Instance

IN_SEVERAL_FILES = ("asp", "minizinc")


def module_of(problem: str) -> ModuleType:
    name = f"aspeed_runner.problems.{problem}"
    __import__(name)  # importlib would be one more import on the start-up path
    return sys.modules[name]


def protocol_of(problem: str) -> Protocol:
    protocol: Protocol = module_of(problem).PROTOCOL
    return protocol


def read_instance(
    source: Source,
    problem: str,
    encodings: Sequence[str] = (),
    constants: Sequence[str] = (),
    flags: Sequence[str] = (),
) -> Instance:
    """Read and validate an instance. Encodings and constants are only for `IN_SEVERAL_FILES`."""
    others = sources_of(encodings, source.scratch, source.relaxed)
    if protocol_of(problem).may_be_empty:
        require_content([*others, source])
    more = {"others": others, "constants": constants, "flags": flags}
    instance: Instance = module_of(problem).read(source, **{k: x for k, x in more.items() if x})
    return instance


def builtin_features(instance: Instance, problem: str) -> Features:
    """Return the instance's built-in features. For most problems this imports NumPy."""
    features: Features = module_of(f"{problem}.features").compute(instance)
    return {name: float(value) for name, value in features.items()}


def by_suffix(name: str) -> str | None:
    """Return the problem that a file name's suffix suggests, or None."""
    suffix = suffix_of(name)
    return next((each for each in PROBLEMS if suffix in protocol_of(each).suffixes), None)


def detect(source: Source, default: str | None = None, portfolio: Portfolio | None = None) -> str:
    """Return the instance's problem. Its content decides, then the portfolio, then its suffix."""
    possible = []
    for problem in PROBLEMS:
        verdict = module_of(problem).recognise(source)
        if verdict == Match.CERTAIN:
            return problem
        if verdict == Match.POSSIBLE:
            possible.append(problem)
    if portfolio and len(possible) > 1:
        solvable = [each for each in possible if each in possible_problems(portfolio)]
        if len(solvable) == 1:
            return solvable[0]
    for problem in possible or PROBLEMS:
        if source.suffix in protocol_of(problem).suffixes:
            return problem
    if default:
        return default
    module_of("asp").refuse_linear_program(source)
    if not source.head.strip():
        raise error_at(source.name, None, "it is empty; check what has written it")
    cause = f"it could be {' or '.join(possible)}" if possible else "its format is unknown"
    raise error_at(
        source.name,
        None,
        f"{cause}; name the problem with --problem (a CNF needs a `p cnf` header)",
    )
