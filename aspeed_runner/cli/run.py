"""The entry point of `aspeed-run`.

Keep imports few: every call pays for them before a solver starts.
"""

from __future__ import annotations

import gc
import os
import signal
import sys
from time import monotonic

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import NoReturn

    from aspeed_runner.cli.frontends.base import Frontend
    from aspeed_runner.cli.run_options import RunOptions
    from aspeed_runner.engine.loop import Loop
    from aspeed_runner.runner.context import RunContext
    from aspeed_runner.runner.job import Job
    from aspeed_runner.runner.result import Decision

# The solver names that aspeed-run can be called under, each with its module in frontends/.
FRONTEND = {
    x: x.partition("-")[0] for x in ("z3", "cvc5", "yices-smt2", "clingo", "cadical", "kissat")
}


def main(arguments: list[str] | None = None) -> NoReturn:
    words = sys.argv[1:] if arguments is None else arguments
    started = monotonic()
    gc.disable()  # imports make no garbage, and collecting costs a millisecond
    from aspeed_runner.engine.processes.signals import STOP_SIGNALS

    # Stop signals are blocked until the supervisor can answer them with a status line.
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    frontend = _frontend_for(os.path.basename(sys.argv[0]))
    # Interpreter shutdown takes milliseconds and has nothing to do.
    os._exit(reporting_errors(lambda: run(words, started, frontend), frontend))


def _frontend_for(name: str) -> Frontend | None:
    if name not in FRONTEND:
        return None
    module = __import__(f"aspeed_runner.cli.frontends.{FRONTEND[name]}", fromlist=["FRONTEND"])
    frontend: Frontend = module.FRONTEND()
    return frontend


def reporting_errors(action: Callable[[], int], frontend: Frontend | None = None) -> int:
    from aspeed_runner.base.errors import AspeedError
    from aspeed_runner.cli.delivery import Terminal, lost_answer

    try:
        return action()
    except BrokenPipeError as error:
        message = str(lost_answer(error))
    except (AspeedError, OSError) as error:
        message = str(error)
    except MemoryError:
        message = "out of memory; raise the limit on this process"
    output, code = frontend.after_error(message) if frontend else (b"", 1)
    try:
        Terminal().out(output)
    except AspeedError:
        pass  # the first error is the one that is reported
    if text := frontend and frontend.error_text(message):
        Terminal().err(text.encode(errors="backslashreplace"))
    else:
        Terminal().note(f"error: {message}")
    return code


def run(arguments: list[str], started: float, frontend: Frontend | None = None) -> int:
    from aspeed_runner import __version__
    from aspeed_runner.cli.delivery import ReportOnError, Terminal, check_destinations
    from aspeed_runner.cli.run_flags import split_off_report
    from aspeed_runner.cli.run_options import parse

    _fill_standard_streams()
    flags = arguments[: arguments.index("--")] if "--" in arguments else arguments
    if frontend and not set(frontend.version_flags).isdisjoint(flags):
        Terminal().out(frontend.version())
        return 0
    if "--help" in flags or "-h" in flags or "--version" in flags:
        from aspeed_runner.cli.run_help import help_text

        Terminal().out((f"{__version__}\n" if "--version" in flags else help_text()).encode())
        return 0
    with ReportOnError(*split_off_report(flags)):
        options = _parse_as(frontend, arguments) if frontend else parse(arguments)
        check_destinations(options)
    is_typed = options.instance is None and os.isatty(0)
    if is_typed and not options.job.is_dialogue:
        _take_typed_input()
    if not options.progress:
        return _run_anywhere(options, started, is_typed)
    from aspeed_runner.cli.progress.viewer_process import ViewerProcess

    viewer = ViewerProcess(options.job.name, options.job.time_limit)
    try:
        return _run_anywhere(options._replace(viewer=viewer), started, is_typed)
    finally:
        viewer.reap()


def _parse_as(frontend: Frontend, arguments: list[str]) -> RunOptions:
    from aspeed_runner.cli.frontends.base import NeedsRealProgram
    from aspeed_runner.cli.run_options import parse

    try:
        return parse(arguments, frontend)
    except NeedsRealProgram as refusal:
        frontend.hand_over(arguments, refusal.word)


def _run_anywhere(options: RunOptions, started: float, is_typed: bool) -> int:
    if options.socket:
        from aspeed_runner.cli.remote import run_remotely

        return run_remotely(options)
    from aspeed_runner.engine.processes.guard import guarded

    if is_typed and options.job.is_dialogue:
        _relay_typed_input()

    def work(scratch: str) -> int:
        return reporting_errors(lambda: _run_here(options, scratch, started), options.frontend)

    return guarded(work)


def _run_here(options: RunOptions, scratch: str, started: float) -> int:
    from aspeed_runner.cli.delivery import (
        ReportOnError,
        Terminal,
        clear_destinations,
        deliver_and_record,
        event_file_of,
        open_instance,
    )
    from aspeed_runner.engine.processes.signals import StopRequests
    from aspeed_runner.runner.runner import Runner

    stop = StopRequests()
    with ReportOnError(options.report):
        job = with_users_portfolios(options.job, options.portfolio)
        events = event_file_of(options)
        gc.freeze()
        gc.enable()
        with Terminal(events, options) as terminal:
            runner = Runner(scratch, terminal, stop)
            if job.cluster:
                runner.on_cluster = _cluster_solving()
            result = runner.run(
                job,
                lambda: open_instance(options.instance),
                started,
                before_solving=lambda: clear_destinations(options),
            )
    exit_code = deliver_and_record(result, options, events)
    runner.finish_compiling()
    return exit_code


def _cluster_solving() -> Callable[[RunContext, Loop], Decision]:
    from aspeed_runner.batch.executors.choice import require_dask

    require_dask()
    from aspeed_runner.batch.executors.dask.run import solve_on_cluster

    return solve_on_cluster


def with_users_portfolios(job: Job, path: str | None) -> Job:
    """Return the job with the portfolio at `path`, or else with the user's default ones."""
    from aspeed_runner.base.files import xdg_folder
    from aspeed_runner.portfolio.defaults import find_defaults
    from aspeed_runner.portfolio.quick_loading import cached_portfolio

    folder = xdg_folder("XDG_CONFIG_HOME", "~/.config")
    if path is None and os.path.isabs(folder):
        job = job._replace(defaults=find_defaults(folder))
        if os.path.lexists(general := os.path.join(folder, "portfolio.yaml")):
            path = general
    return job._replace(portfolio=cached_portfolio(path), portfolio_path=path) if path else job


def _fill_standard_streams() -> None:
    """Open /dev/null on any closed standard stream, so that none of our files gets its number."""
    while (fd := os.open(os.devnull, os.O_RDONLY)) <= 2:
        pass
    os.close(fd)


def _take_typed_input() -> None:
    """Copy the terminal's input to a file, since the supervisor's process group may not read it."""
    from aspeed_runner.base.files import nameless_file
    from aspeed_runner.cli.delivery import Terminal

    Terminal().note("reading the instance from the terminal; end it with Ctrl-D, or see --help")
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    mask = signal.pthread_sigmask(signal.SIG_SETMASK, ())
    with open(nameless_file(), "w+b") as copy:
        copy.write(sys.stdin.buffer.read())
        copy.seek(0)
        os.dup2(copy.fileno(), 0)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _relay_typed_input() -> None:
    """Pass the terminal's input through a pipe, by a child that stays in the foreground group."""
    from aspeed_runner.base import kernel
    from aspeed_runner.base.files import stream_of, write_all

    parent, (ours, theirs) = os.getpid(), os.pipe()
    if os.fork() == 0:
        try:
            kernel.signal_on_death_of(parent, signal.SIGKILL)
            for chunk in stream_of(0):
                write_all(theirs, chunk)
        finally:
            os._exit(0)
    os.dup2(ours, 0)
    for fd in (ours, theirs):
        os.close(fd)
