"""The type of what the parser of `aspeed-run` collects. Only the type checker imports this."""

from typing import TypedDict

from aspeed_runner.portfolio.passing import PassedFlags


class JobValues(TypedDict, total=False):
    """The fields of `Job` that a command line can set. Those not given keep their defaults."""

    problem: str
    time_limit: float | None
    memory_limit: float | None
    total_memory: float
    cores: int
    cpus: list[int]
    seed: int
    comments: bool
    model: bool
    verbose: bool
    check: bool
    relaxed: bool
    sharing: bool
    verify: bool
    encodings: tuple[str, ...]
    constants: tuple[str, ...]
    flags: tuple[str, ...]
    passed: PassedFlags
    stands_in_for: str
    preamble: str
    hard_seconds: float
    start_from: str
    save_best: str
    split: bool
    save_cubes: str
    cluster: str


class Values(JobValues, total=False):
    """With the options that the command itself acts on. `OPTIONS` says what most of them mean."""

    portfolio: str
    socket: str
    history: str
    report: str
    events: str
    progress: bool
    second: str
    lrat: bool
    binary: bool
    interactive: bool
    conflict: bool
    help: bool
    version: bool
    # An SMT solver's --incremental, which starts a dialogue if stdin is still open.
    incremental: bool
    # A file that gets the answer instead of stdout.
    answer: str
