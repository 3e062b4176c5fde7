"""Answering a client's commands as one solver would.

Levels, echoes and the options that concern the talk itself are kept here. Other commands that
change the state go onto the assertion stack once some solver has taken them, and are an error only
if none does. A query is a race, and the questions after it go to its winner.
"""

from __future__ import annotations

import math
from collections import deque
from itertools import takewhile
from time import monotonic

from aspeed_runner import __version__
from aspeed_runner.errors import error_at
from aspeed_runner.execution.dialogue.member import is_refusal
from aspeed_runner.execution.dialogue.race import Race
from aspeed_runner.execution.report import QueryReport, seconds_since
from aspeed_runner.problems.smt.stack import AssertionStack, Kind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from aspeed_runner.execution.dialogue.member import Member
    from aspeed_runner.execution.dialogue.panel import Panel
    from aspeed_runner.problems.smt.commands import Command

# For so many seconds, the favourite is alone on a query, and on commands that change the state.
QUERY_HEAD_START, STATE_HEAD_START = 0.02, 1.0
MAX_DEPTH = 1_000_000
_UNKNOWN = b"unknown"
_QUESTIONS = (b"get-", b"eval", b"simplify", b"display", b"labels", b"help", b"apply")
_ON_THE_LAST_QUERY = (
    b"get-model",
    b"get-value",
    b"get-assignment",
    b"get-unsat",
    b"get-proof",
    b"eval",
)
_OURS = (b"", b"push", b"pop", b"reset", b"reset-assertions", b"echo", b"exit", b"set-info")
_OUR_OPTIONS = (
    b":print-success",
    b":regular-output-channel",
    b":diagnostic-output-channel",
    b":timeout",
)
_OUR_INFO = {
    b":name": b'"aspeed-runner"',
    b":version": b'"%b"' % __version__.encode(),
    b":error-behavior": b"continued-execution",
}


class Conversation:
    """In a script, a refused command that may change the formula is an error that ends it."""

    def __init__(self, panel: Panel) -> None:
        self._panel, self._job, self._stack = panel, panel.context.job, AssertionStack()
        self.queries: list[QueryReport] = []
        self.is_over = self.was_cut_short = False
        self._prints_success = False
        self._timeout = math.inf
        self._last_query: Command | None = None
        # Who can say more about the last query, and whether it has.
        self._holder: Member | None = None
        self._has_told = False

    def carry_out(self, commands: Iterable[Command]) -> None:
        waiting, in_batches = deque(commands), True
        while waiting and not self.is_over and not self._panel.stop.received:
            if not _changes_state(waiting[0]):
                self._carry_out_one(waiting.popleft())
                continue
            # A round trip for each of a long run of assertions would take longer than solving.
            batch = list(takewhile(_changes_state, waiting)) if in_batches else [waiting[0]]
            done = self._add(batch)
            in_batches &= done == len(batch)
            for _ in range(done):
                waiting.popleft()

    def _carry_out_one(self, command: Command) -> None:
        name, first, second = command.name, *command.words(3)[1:]
        if name.startswith(b"check-sat"):
            self._say(self._query(command))
        elif name.startswith(_QUESTIONS):
            if self._job.model or self._job.interactive:
                self._say(self._own_answer(name, first) or self._question(command))
        elif name == b"echo":
            self._say(first[1:-1].replace(b'""', b'"') + b"\n")
        elif name == b"reset-assertions":
            self._stack.pop(self._stack.depth)
            self._add([command])  # solvers differ on whether declarations outlast it
        elif fault := self._change_own_state(name, first, second):
            self._refuse(command, _error(fault), changes_formula=True)
        else:
            self._acknowledge()

    def _change_own_state(self, name: bytes, first: bytes, second: bytes) -> str | None:
        if name in (b"push", b"pop"):
            room = MAX_DEPTH - self._stack.depth if name == b"push" else self._stack.depth
            levels = first or b"1"
            if not (levels.isdigit() and len(levels) < 10 and int(levels) <= room):
                return f"{name.decode()} needs a number of levels up to {room}"
            (self._stack.push if name == b"push" else self._stack.pop)(int(levels))
        elif name == b"reset":
            self._stack.reset()
            self._last_query = self._holder = None
        elif name == b"set-option" and first == b":print-success":
            self._prints_success = second == b"true"
        elif name == b"set-option" and first == b":timeout":  # z3's, in milliseconds
            self._timeout = (int(second[:12]) / 1000 if second.isdigit() else 0) or math.inf
        self.is_over = name == b"exit"
        return None if name else "this is no SMT-LIB command; check its syntax, and send UTF-8"

    def _add(self, batch: list[Command]) -> int:
        """Returns how many of the commands have had their reply."""
        entries = list(map(self._stack.add, batch))
        race = Race(self._panel, self._stack, None, lambda _: True, self._panel.context.deadline)
        winner = race.run(STATE_HEAD_START)
        if winner or race.was_cut_short:
            for entry in entries:
                if remark := winner and winner.remarks.get(entry):
                    self._refuse(entry.command, remark, changes_formula=False)
                else:
                    self._acknowledge()
            return len(batch)
        # The solver that came furthest has taken all commands before the one that it refused.
        refusals = [x.refusal for x in race.failed if x.refusal and x.refusal[0] in entries]
        nobody = entries[0], _error(self._why_nobody_answers())
        refused, reply = max(refusals, key=lambda each: each[0].position, default=nobody)
        self._stack.take_back(refused)
        for _ in range(taken := entries.index(refused)):
            self._acknowledge()
        self._refuse(refused.command, reply, refused.kind == Kind.FORMULA or not refusals)
        return taken + 1

    def _query(self, command: Command) -> bytes:
        began, race = monotonic(), self._race_for(command)
        winner = race.run(QUERY_HEAD_START)
        unsure = [x for x in race.failed if _verdict(x.answer) == _UNKNOWN]
        self._last_query, self._has_told = command, False
        self._holder = winner or next(iter(unsure), None)
        self.was_cut_short = race.was_cut_short and not winner
        verdict = _verdict(winner.answer) if winner else _UNKNOWN
        self.queries.append(
            QueryReport(verdict.decode(), winner.name if winner else None, seconds_since(began))
        )
        if winner or unsure or race.was_cut_short or race.ran_out_of_memory:
            return verdict + b"\n"
        errors = [x.answer for x in race.failed if x.answer and is_refusal(x.answer)]
        self._refuse(command, (errors or [_error(self._why_nobody_answers())])[0], True)
        return b""

    def _race_for(self, query: Command) -> Race:
        limit = self._job.schedule_seconds if self._job.interactive else None
        deadline = min(
            monotonic() + min(limit or math.inf, self._timeout), self._panel.context.deadline
        )
        return Race(self._panel, self._stack, query.text, _decides, deadline)

    def _own_answer(self, name: bytes, keyword: bytes) -> bytes | None:
        if name == b"get-option" and keyword == b":print-success":
            return b"true\n" if self._prints_success else b"false\n"
        info = _OUR_INFO | ({b":reason-unknown": b"timeout"} if self.was_cut_short else {})
        if name == b"get-info" and keyword in info:
            return b"(%b %b)\n" % (keyword, info[keyword])
        return None

    def _question(self, command: Command, may_repeat: bool = True) -> bytes:
        self._panel.wait(until=0)
        holder = self._holder
        if holder and self._last_query and (holder.has_died or not holder.process):
            if self._has_told:  # another model might contradict what the client has heard
                return _error(f"{holder.name} has ended, and its model with it; repeat the query")
            self._holder = holder = self._race_for(self._last_query).run(QUERY_HEAD_START)
        if holder is None and self._last_query and command.name.startswith(_ON_THE_LAST_QUERY):
            return _error("the last query has no answer")  # some solver may know an older one
        self._panel.favourite = holder or self._panel.favourite
        race = Race(
            self._panel, self._stack, command.text, lambda _: True, self._panel.context.deadline
        )
        winner = race.run(math.inf if holder else STATE_HEAD_START)
        if holder and not holder.process and may_repeat:
            return self._question(command, may_repeat=False)
        if winner is None or not winner.answer:
            return _error("no solver could answer this")
        self._has_told |= not is_refusal(winner.answer)
        return winner.answer

    def _why_nobody_answers(self) -> str:
        failures = self._panel.diagnostics.failures.values()
        return (
            "; ".join(failures) or "no solver of the portfolio takes this logic and these options"
        )

    def _refuse(self, command: Command, reply: bytes, changes_formula: bool) -> None:
        if self._job.interactive:
            # A client reads one reply, but z3 may find several errors in one command.
            first, end, _ = reply.partition(b'")\n')
            self._say(first + end)
            return
        said = " ".join(reply[:300].decode(errors="replace").split())
        if changes_formula:
            cause = f"no solver takes this command, so later verdicts would be void: {said}"
            raise error_at(self._job.name, command.line, cause)
        self._panel.diagnostics.warn(f"{self._job.name}:{command.line}: {said}")

    def _acknowledge(self) -> None:
        if self._prints_success:
            self._say(b"success\n")

    def _say(self, reply: bytes) -> None:
        if reply:
            self._panel.diagnostics.console.out(reply if reply.endswith(b"\n") else reply + b"\n")


def _changes_state(command: Command) -> bool:
    name = command.name
    if name == b"set-option":
        return command.words(2)[1] not in _OUR_OPTIONS
    return not (name in _OURS or name.startswith((b"check-sat", *_QUESTIONS)))


def _verdict(reply: bytes | None) -> bytes:
    """Empty unless the reply is just that."""
    lines = [x.strip() for x in (reply or b"").splitlines() if x.strip() and not x.startswith(b";")]
    return lines[0] if lines in ([b"sat"], [b"unsat"], [_UNKNOWN]) else b""


def _decides(reply: bytes) -> bool:
    return _verdict(reply) in (b"sat", b"unsat")


def _error(message: str) -> bytes:
    return b'(error "%b")\n' % message.replace('"', "'").encode(errors="replace")
