"""The results of a solver's run: an answer, or the reason why its output is rejected."""

from __future__ import annotations

from enum import StrEnum

from aspeed_runner.base.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any


class Status(StrEnum):
    SATISFIABLE = "SATISFIABLE"
    UNSATISFIABLE = "UNSATISFIABLE"
    OPTIMUM = "OPTIMUM FOUND"
    UNKNOWN = "UNKNOWN"
    UNBOUNDED = "UNBOUNDED"  # FlatZinc only
    ANSWERED = "ANSWERED"  # generic only
    ERROR = "ERROR"  # every solver of the run failed


class Outcome(StrEnum):
    """Why a step ended. docs/integration.md describes each outcome."""

    SOLVED = "solved"
    TIMEOUT = "timeout"
    PAUSED = "paused"
    KILLED = "killed"
    INTERRUPTED = "interrupted"
    UNKNOWN = "unknown"
    MEMOUT = "memout"
    CRASH = "crash"
    MISSING = "missing"
    WRONG = "wrong"
    SKIPPED = "skipped"
    NO_PROOF = "no-proof"
    ERROR = "error"  # a fault of the runner or the machine, not of the solver
    COMPUTED = "computed"  # the feature step or the proof checker finished
    UNVERIFIED = "unverified"


# A cost has a number for each priority level, the most important first. Lower is better.
Cost = tuple[float, ...]


def cost_text(cost: Iterable[float] | None) -> str:
    return " ".join(map(str, cost or ()))


def cost_in(text: str) -> Cost | None:
    """Return the cost that `cost_text` wrote, or None for no text. Raises ValueError."""
    numbers = (int(x) if x.removeprefix("-").isdecimal() else float(x) for x in text.split())
    return tuple(numbers) or None


class Answer(Record):
    """A solver's result. The form of `model` is known only to the package of its problem.

    `printed` is other output that the instance asked for, such as the prints of an ASP script. A
    `provisional` answer is used only if no other answer comes, and contradicts none. `caveat` is a
    warning for the user. `ends_run` marks an answer that proves nothing, but which no other solver
    could improve.
    """

    status: Status
    model: Any = None
    cost: Cost | None = None
    printed: Iterable[bytes] | None = None
    provisional: bool = False
    caveat: str | None = None
    ends_run: bool = False
    # Set on the final answer of a run that the time limit or a signal has ended.
    cut_short_by: Outcome | None = None
    # The solver's name, if the answer comes from a job of several solvers on another machine.
    found_by: str | None = None


class Rejected(Exception):
    """A solver's output, or the solver itself, cannot be used on this instance."""

    def __init__(self, outcome: Outcome, reason: str) -> None:
        super().__init__(reason)
        self.outcome = outcome


def require_exit(code: int | None, allowed: tuple[int, ...], claim: str) -> bool:
    """Whether the solver's exit code confirms a claim that cannot be checked otherwise.

    It returns False if the solver was killed, and raises `Rejected` for a code that is not
    `allowed`.
    """
    if code is None or code < 0 or code >= 128:
        return False
    if code not in allowed:
        is_another_verdict = code in (10, 20, 30)
        outcome = Outcome.WRONG if is_another_verdict else Outcome.CRASH
        raise Rejected(outcome, f"it claimed {claim} but exited with code {code}")
    return True


class InstanceRefused(Rejected):
    """A solver has reported an error in the instance. `line` is 0 if it named no line."""

    def __init__(self, reason: str, line: int = 0) -> None:
        super().__init__(Outcome.CRASH, reason)
        self.line = line
