"""One job that is a dialogue, from its first command to its report."""

from __future__ import annotations

import math
import os

from aspeed_runner import __version__
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.choice import describe_portfolio
from aspeed_runner.execution.dialogue.conversation import Conversation
from aspeed_runner.execution.dialogue.panel import Panel
from aspeed_runner.execution.job import Result
from aspeed_runner.execution.report import Report, StepReport, seconds_since
from aspeed_runner.files import CHUNK, open_input
from aspeed_runner.problems.answer import Outcome, Status
from aspeed_runner.problems.smt.answers import VERDICTS
from aspeed_runner.problems.smt.commands import Splitter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.diagnostics import Diagnostics
    from aspeed_runner.execution.processes.signals import StopRequests


def converse(
    context: RunContext, cpus: list[int], stop: StopRequests, diagnostics: Diagnostics
) -> Result:
    """With the commands on stdin if the job is interactive, and else those of its instance."""
    panel = Panel(context, cpus, stop, diagnostics)
    if not panel.members:
        portfolio = describe_portfolio(context.job, context.problem)
        raise AspeedError(
            "\n  ".join([f"every solver failed in {portfolio}:", *diagnostics.all_failures()])
        )
    conversation, error = Conversation(panel), None
    fd = os.dup(0) if context.job.interactive else open_input(context.instance.path)
    try:
        _listen(fd, conversation, panel)
    except AspeedError as fault:
        error = str(fault)
    except OSError:  # not `finally`: when we are orphaned, the guard has reaped them all
        panel.close()
        raise
    finally:
        os.close(fd)
    panel.close()
    for failure in () if error else diagnostics.failures.values():
        diagnostics.warn(failure)
    report = _report(conversation, panel, has_failed=error is not None)
    owes_verdict = context.instance.has_one_query and not conversation.queries
    output = [context.protocol.unknown] if owes_verdict else []
    return Result(int(error is not None), report, output, notes=diagnostics.held_back, error=error)


def _listen(fd: int, conversation: Conversation, panel: Panel) -> None:
    splitter = Splitter(panel.context.job.name)
    while not conversation.is_over and not panel.stop.received:
        try:
            has_come = panel.wait(math.inf, also=fd)
        except BrokenPipeError:  # the client has left, and is owed no reply
            return
        if has_come:
            data = os.read(fd, CHUNK)
            conversation.carry_out(splitter.feed(data) if data else splitter.finish())
            if not data:
                return


def _report(conversation: Conversation, panel: Panel, has_failed: bool) -> Report:
    context, queries = panel.context, conversation.queries
    is_answered = bool(queries) and all(query.winner for query in queries)
    is_answered &= not (has_failed or panel.stop.received)
    winners = {query.winner for query in queries}

    def outcome_of(name: str) -> Outcome:
        if is_answered:
            return Outcome.SOLVED if name in winners else Outcome.KILLED
        if has_failed or name in panel.diagnostics.failures:
            return Outcome.CRASH
        if panel.stop.received:
            return Outcome.INTERRUPTED
        return Outcome.TIMEOUT if conversation.was_cut_short else Outcome.UNKNOWN

    steps = [step._replace(outcome=outcome_of(name)) for name, step in panel.steps.items()]
    if has_failed and not steps:  # no solver takes this logic
        steps = [
            StepReport(x, 1, panel.cpus[0], 0, 0, outcome=Outcome.SKIPPED) for x in panel.members
        ]
    status = Status.ANSWERED if is_answered else Status.UNKNOWN
    if is_answered and context.instance.has_one_query:
        status = VERDICTS[queries[0].verdict.encode()]
    return Report(
        status=Status.ERROR if has_failed else status,
        winner=queries[-1].winner if is_answered else None,
        wall_seconds=seconds_since(context.started),
        problem=context.problem,
        steps=tuple(steps),
        portfolio=context.job.portfolio_file,
        version=__version__,
        queries=tuple(queries),
    )
