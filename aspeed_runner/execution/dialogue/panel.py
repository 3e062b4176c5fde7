"""The solvers of a dialogue, which stay alive between its queries, and waiting for them."""

from __future__ import annotations

import errno
import os
import select
from time import monotonic

from aspeed_runner.execution.command import dialogue_command
from aspeed_runner.execution.dialogue.member import Member
from aspeed_runner.execution.report import StepReport, seconds_since
from aspeed_runner.portfolio.presets import preset_of
from aspeed_runner.problems.answer import Rejected

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.diagnostics import Diagnostics
    from aspeed_runner.execution.processes.signals import StopRequests
    from aspeed_runner.problems.smt.stack import AssertionStack

_LONGEST_WAIT = 3600.0


class Panel:
    """The `favourite` is asked first. `steps` has each solver's use over the whole dialogue."""

    def __init__(
        self, context: RunContext, cpus: list[int], stop: StopRequests, diagnostics: Diagnostics
    ) -> None:
        self.context, self.cpus, self.stop, self.diagnostics = context, cpus, stop, diagnostics
        self.members: dict[str, Member] = {}
        self.steps: dict[str, StepReport] = {}
        solvers = context.portfolio.solvers
        for name, solver in solvers.items():
            try:
                command = dialogue_command(solver, context.problem, context.job.seed)
            except Rejected as rejection:
                diagnostics.failed(name, rejection)
            else:
                self.members[name] = Member(
                    name, command.argv, command.environment(context.environment)
                )
        # z3 takes nearly everything, and goes on after an error.
        by_tolerance = sorted(self.members, key=lambda name: solvers[name].preset != "z3")
        self.favourite = self.members[by_tolerance[0]] if by_tolerance else None
        self._owners: dict[int, Member] = {}
        self._poll = select.poll()
        self._poll.register(stop.fd, select.POLLIN)
        if diagnostics.console.fd is not None:  # errors are reported whatever we ask for
            self._poll.register(diagnostics.console.fd, 0)

    def is_fit(self, member: Member, stack: AssertionStack) -> bool:
        if member.refusal and stack.holds(member.refusal[0]):
            return False
        preset = preset_of(self.context.portfolio.solvers[member.name], self.context.problem)
        if not (preset and preset.only_for):
            return True
        instance = self.context.instance
        if stack.has_doubtful_options() and "plain" in preset.only_for:
            return False  # Bitwuzla would skip them without a word
        return set(preset.only_for) <= (
            set(instance.traits) if instance.is_dialogue else stack.traits()
        )

    def keepers_of(self, limits: set[str]) -> set[Member]:
        """The solvers that give up at one of these resource limits."""
        solvers, problem = self.context.portfolio.solvers, self.context.problem
        presets = {x: preset_of(solvers[name], problem) for name, x in self.members.items()}
        return {
            member for member, preset in presets.items() if preset and limits & {*preset.limits}
        }

    def wake(self, member: Member, cpu: int) -> None:
        """Start it, or let it go on, on this core. Raises OSError."""
        if member.process is None:
            process = member.start(cpu)
            for fd in (process.stdout, process.stderr):
                self._owners[fd] = member
                self._poll.register(fd, select.POLLIN)
            start = seconds_since(self.context.started)
            step = StepReport(
                member.name, self.cpus.index(cpu) + 1, cpu, start, start, command=member.argv
            )
            self.steps.setdefault(member.name, step)
            self.diagnostics.step_progress(step, "starts")
            return
        if member.cpu != cpu:
            member.process.move_to(cpu)
            member.cpu = cpu
        member.process.resume()

    def end(self, member: Member) -> None:
        """Its next process will catch up from the assertion stack."""
        if (process := member.process) is None:
            return
        others = {x.process.pid for x in self.members.values() if x.process and x is not member}
        process.reap(others)
        for fd in (process.stdout, process.stderr):
            self._unwatch(fd)
        process.close()
        member.forget_process()
        step = self.steps[member.name]
        self.steps[member.name] = step._replace(
            end=seconds_since(self.context.started),
            cpu_seconds=round(step.cpu_seconds + process.cpu_seconds, 6),
            max_rss_mb=round(max(step.max_rss_mb, process.peak_mb), 1),
        )

    def close(self) -> None:
        for member in self.members.values():
            self.end(member)

    def wait(self, until: float, also: int | None = None) -> bool:
        """Returns at the first event, and tells whether `also` can be read."""
        writers = {x.stdin: x for x in self.members.values() if x.unsent}
        passing = dict.fromkeys(writers, select.POLLOUT) | (
            {} if also is None else {also: select.POLLIN}
        )
        for fd, wanted in passing.items():
            self._poll.register(fd, wanted)
        timeout = min(max(until - monotonic(), 0.0), _LONGEST_WAIT)
        ready = dict(self._poll.poll(1000 * timeout))
        for fd in passing:
            self._poll.unregister(fd)
        if self.diagnostics.console.fd in ready and also not in ready:  # the client is gone
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
        for fd in ready:
            if fd == self.stop.fd:
                os.read(fd, 4096)
            elif fd in writers:
                writers[fd].write()
            elif fd in self._owners and not self._owners[fd].read(fd):
                self._unwatch(fd)
        return also in ready

    def _unwatch(self, fd: int) -> None:
        if self._owners.pop(fd, None):
            self._poll.unregister(fd)
