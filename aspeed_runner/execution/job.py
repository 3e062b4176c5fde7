"""What to run, and what came of it."""

from __future__ import annotations

from aspeed_runner.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from aspeed_runner.portfolio.model import Portfolio


class Job(Record):
    """One call of the runner. Without a portfolio, the problem's built-in one runs."""

    name: str
    portfolio: Portfolio | None = None
    problem: str | None = None
    time_limit: float | None = None
    memory_limit: float | None = None
    cores: int | None = None
    cpus: list[int] | None = None
    seed: int = 0
    comments: bool = True
    model: bool = True
    verbose: bool = False
    check: bool = True
    proof: bool = False
    # For the daemon: limits that, unlike `time_limit`, do not shape the schedule.
    max_seconds: float | None = None
    max_bytes: int | None = None
    untrusted: bool = False
    # For measuring: the clock starts after the instance is read, which the next job may reuse.
    measuring: bool = False


class Result(Record):
    """`output` is the rest of stdout, and `notes` go to stderr after it."""

    exit_code: int
    report: dict[str, Any]
    output: Iterable[bytes] = ()
    proof: Iterable[bytes] | None = None
    notes: Iterable[str] = ()
    error: str | None = None


class Console:
    """Where a job's live output goes."""

    # Polled for errors: when its reader is gone, the job is pointless.
    fd: int | None = None

    def out(self, data: bytes) -> None:
        raise NotImplementedError

    def note(self, message: str) -> None:
        raise NotImplementedError
