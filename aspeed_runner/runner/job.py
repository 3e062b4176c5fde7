"""A job, which says what to run, and its result."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable

from aspeed_runner import __version__
from aspeed_runner.base.files import has_content
from aspeed_runner.base.record import Record
from aspeed_runner.portfolio.defaults import Default
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.runner.goals import Dialogue, Goal, Measure, Solve
from aspeed_runner.runner.reporting.report import Report, seconds_since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.portfolio.passing import PassedFlags

# From so many cores on, the built-in portfolio splits a formula without being asked to.
CORES_TO_SPLIT = 8
# The fields with the path of a file that a job reads or writes, besides its instance and outputs.
SIDE_FILES = ("start_from", "save_best", "save_cubes")


class Job(Record):
    """One call of the runner.

    It runs the entry of `defaults` for the instance's problem, else `portfolio`, else the problem's
    built-in portfolio.
    """

    name: str
    portfolio: Portfolio | None = None
    portfolio_path: str | None = None
    defaults: dict[str, Default] | None = None
    problem: str | None = None
    goal: Goal = Solve()
    time_limit: float | None = None
    memory_limit: float | None = None
    total_memory: float | None = None
    cores: int | None = None
    cpus: list[int] | None = None
    seed: int = 0
    comments: bool = True
    model: bool = True
    verbose: bool = False
    check: bool = True
    # A file that looks incomplete is solved as it is written.
    relaxed: bool = False
    proof: bool = False
    proof_format: str = "drat"
    sharing: bool = True
    # With `events`, the job's events go to the console's log. With `tells_solution`, the last event
    # has the solution as data. With `tells_best`, the first names a file that has the best solution
    # so far.
    events: bool = False
    tells_solution: bool = False
    tells_best: bool = False
    verify: bool = False
    # For ASP and MiniZinc: the files that go with the instance, and words such as n=5.
    encodings: tuple[str, ...] = ()
    constants: tuple[str, ...] = ()
    # For MiniZinc, further words for its driver. For ASP and FlatZinc, flags about the answers.
    flags: tuple[str, ...] = ()
    passed: PassedFlags | None = None
    # For SMT under another solver's name: that name, the commands that its flags stand for, and the
    # seconds after which the run ends without a reply.
    stands_in_for: str | None = None
    preamble: str = ""
    hard_seconds: float | None = None
    # The daemon's limits, and whether the instance comes from another user.
    max_seconds: float | None = None
    max_bytes: int | None = None
    max_proof_bytes: int | None = None
    untrusted: bool = False
    # Files with a solution: one to begin with, and one that always has the best.
    start_from: str | None = None
    save_best: str | None = None
    # For SAT: whether to split, where None leaves it to the built-in portfolio, and the file that
    # keeps the refuted cubes.
    split: bool | None = None
    save_cubes: str | None = None
    # The Dask scheduler whose workers run the solvers. There, other workers' solutions appear in
    # the `inbox`.
    cluster: str | None = None
    inbox: str | None = None
    # Set by callers that do not know the instance. Options that do not suit it are then ignored,
    # and so is a saved solution that does not fit.
    is_lenient: bool = False

    @property
    def named_problem(self) -> str | None:
        return self.problem or (self.portfolio.problem if self.portfolio else None)

    @property
    def is_dialogue(self) -> bool:
        return isinstance(self.goal, Dialogue)

    @property
    def is_measured(self) -> bool:
        return isinstance(self.goal, Measure)

    @property
    def side_files(self) -> dict[str, str]:
        """The paths of the files that go with the instance, by the names of their fields."""
        return {field: path for field in SIDE_FILES if (path := getattr(self, field))}

    @property
    def needs_proofs(self) -> bool:
        return self.proof or self.verify

    @property
    def shares(self) -> bool:
        """Whether solvers get each other's solutions."""
        return self.sharing and not self.is_measured

    def may_split(self, problem: str, cores: int) -> bool:
        """Whether the run may split.

        Never with a proof file, since the cubes' proofs cannot be joined.
        """
        if problem != "sat" or self.proof or self.split is not None:
            return problem == "sat" and bool(self.split) and not self.proof
        return cores >= CORES_TO_SPLIT and not (self.portfolio or self.passed)

    @property
    def starts(self) -> list[str]:
        """The files of solutions to begin with.

        That of --save-best counts, so that it never gets worse.
        """
        saved = self.save_best if self.save_best and has_content(self.save_best) else None
        return list(dict.fromkeys(filter(None, (self.start_from, saved))))

    @property
    def portfolio_file(self) -> str | None:
        return self.portfolio_path and os.path.abspath(self.portfolio_path)

    @property
    def schedule_seconds(self) -> float | None:
        """The seconds that the schedule is scaled to."""
        limit = self.time_limit or (self.portfolio.cutoff if self.portfolio else None)
        return limit and min(limit, self.max_seconds or math.inf)

    def deadline(self, started: float) -> float:
        if self.is_dialogue:
            return started + (self.hard_seconds or math.inf)
        return started + (self.schedule_seconds or self.max_seconds or math.inf)


class Result(Record):
    """A finished job. `output` is what remains to be printed, and `notes` go to stderr after it."""

    exit_code: int
    report: Report | None
    output: Iterable[bytes] = ()
    proof: Iterable[bytes] | None = None
    notes: Iterable[str] = ()
    error: str | None = None
    solution: object = None
    # The text of each warning, also of those that were printed during the run.
    warnings: tuple[str, ...] = ()


def unanswered(job: Job, started: float, problem: str | None = None) -> Result:
    """Return the result of a job that was stopped before its instance had been read."""
    from aspeed_runner.problems.registry import by_suffix, protocol_of

    problem = job.named_problem or problem or by_suffix(job.name) or "sat"
    protocol = protocol_of(problem)
    report = Report(Status.UNKNOWN, wall_seconds=seconds_since(started), problem=problem)
    report = report._replace(portfolio=job.portfolio_file, version=__version__)
    exit_code = protocol.exit_code(Answer(Status.UNKNOWN), interrupted=True)
    return Result(exit_code, report, output=[protocol.unknown])
