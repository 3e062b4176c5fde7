"""`aspeed-run --socket`: the same call, run by the daemon."""

from __future__ import annotations

import errno
import os
import select
from time import monotonic

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.cli.delivery import (
    ReportOnError,
    Terminal,
    clear_destinations,
    deliver_and_record,
    event_file_of,
    open_instance,
)
from aspeed_runner.cli.run_options import RunOptions
from aspeed_runner.daemon.client import EVENTS, NOTES, STDOUT, Client, as_one_file, job_fields
from aspeed_runner.engine.processes.signals import Interrupted, StopRequests
from aspeed_runner.runner.job import Job, Result, unanswered

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.cli.side_files import SideFiles

# After a stop request, we wait this many seconds for the daemon, and then answer UNKNOWN.
PATIENCE = 0.9


def run_remotely(options: RunOptions) -> int:
    with ReportOnError(options.report):
        options = options._replace(job=_for_the_daemon(options.job))
        _require_daemon_can_run(options.job)
        events = event_file_of(options)
        with Terminal(events, options) as terminal:
            if options.job.side_files:
                from aspeed_runner.cli.side_files import SideFiles

                with SideFiles(options.job, terminal) as files:
                    result = files.with_faults(_result(options, terminal, files))
            else:
                result = _result(options, terminal)
    if result.report:  # old outputs are kept if the instance was refused
        clear_destinations(options)
    return deliver_and_record(result, options, events)


def relay_notes(client: Client, terminal: Terminal) -> None:
    for chunk in client.unread(NOTES):
        terminal.err(chunk)


def _for_the_daemon(job: Job) -> Job:
    """Return the job without flags that only tune a solver or add clingo's heading and summary."""
    passed = job.passed if job.passed and job.passed.restriction else None
    return job._replace(passed=passed, flags=tuple(x for x in job.flags if x != "--as-clingo"))


def _require_daemon_can_run(job: Job) -> None:
    if job.cpus:
        raise AspeedError("the daemon chooses the cores; use --cores instead of --cpus")
    if job.passed or job.preamble or (job.flags and job.problem == "asp"):
        cause = "the daemon runs its solvers only with the flags of its own portfolios"
        raise AspeedError(f"{cause}; leave out --socket, and unset ASPEED_SOCKET")
    if job.problem == "flatzinc" and any(x.startswith("--solutions") for x in job.flags):
        raise AspeedError("the daemon does not enumerate solutions; unset ASPEED_SOCKET")
    if job.is_dialogue:
        cause = "the daemon holds no dialogues, because an idle client would keep its cores"
        raise AspeedError(f"{cause}; leave out --socket, and unset ASPEED_SOCKET")


def _result(options: RunOptions, terminal: Terminal, files: SideFiles | None = None) -> Result:
    job, stop, started = options.job, StopRequests(), monotonic()
    try:
        with stop.within(job.time_limit):
            fds = [as_one_file(open_instance(options.instance), job)]
            fds += files.descriptors() if files else []
        with stop.within(None):
            client = Client(options.socket or "")
            client.request("run", fds, **job_fields(job, options.portfolio))
    except Interrupted:
        return unanswered(job, started)
    waiting = select.poll()
    for fd, events in (
        (client.channel.socket.fileno(), select.POLLIN),
        (stop.fd, select.POLLIN),
        (Terminal.fd, 0),
    ):
        waiting.register(fd, events)
    while True:
        if not client.channel.has_message():
            ready = dict(waiting.poll(PATIENCE * 1000 if stop.received else None))
            if Terminal.fd in ready:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
            if not ready:
                return unanswered(job, started)
            if stop.fd in ready:
                os.read(stop.fd, 1 << 16)
                if stop.received:
                    waiting.unregister(stop.fd)
                    client.send({"op": "stop"})
                continue
        message = client.reply()
        relay_notes(client, terminal)
        for chunk in client.unread(EVENTS):
            terminal.log(chunk)
        if message["event"] == "result":
            return client.result(message)
        if message["event"] == "attachment" and files:
            files.write(message["name"], *client.channel.take_fds())
        if message["event"] == "output":
            for chunk in client.unread(STDOUT, message["stdout"]):
                terminal.out(chunk)
