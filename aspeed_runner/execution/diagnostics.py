"""What a run tells its user on stderr: warnings, failures and live progress."""

from __future__ import annotations

import re

from aspeed_runner.execution.report import seconds_since
from aspeed_runner.problems.answer import Outcome

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.execution.attempt import Attempt
    from aspeed_runner.execution.console import Console
    from aspeed_runner.execution.context import RunContext
    from aspeed_runner.execution.report import StepReport
    from aspeed_runner.problems.answer import Rejected

_VERBS = {
    Outcome.WRONG: "gave a wrong answer",
    Outcome.SKIPPED: "is skipped",
    Outcome.NO_PROOF: "cannot win",
}


class Diagnostics:
    def __init__(self, context: RunContext, console: Console) -> None:
        self._context, self.console = context, console
        # For protocols in which nothing may come before the verdict.
        self.held_back: list[str] = []
        # Each solver's first failure.
        self.failures: dict[str, str] = {}
        # The first attempt that had something to say and did not fail.
        self.first_speaker: Attempt | None = None

    def relay_remarks(self, attempt: Attempt | None) -> None:
        """Only one solver's, because the others would say the same of the instance again."""
        attempt = attempt or self.first_speaker
        if attempt is None:
            return
        text = self._with_instance_name(attempt.reader.remarks.decode(errors="replace"))
        lines = [without_verdicts(line.expandtabs()) for line in text.splitlines() if line.strip()]
        if lines:
            name = without_verdicts(attempt.name)
            self.held_back.append("\n  ".join([f"warning: {name} said:", *lines]))

    def warn(self, message: str) -> None:
        if self._context.protocol.verdict_first:
            self.held_back.append(f"warning: {without_verdicts(message)}")
        else:
            self.console.note(f"warning: {without_verdicts(message)}")

    def failed(self, solver: str, rejection: Rejected) -> None:
        """Kept for the end, where it is a warning or part of the one error message."""
        verb = _VERBS.get(rejection.outcome, "failed")
        reason = self._with_instance_name(str(rejection))
        self.failures.setdefault(solver, without_verdicts(f"{solver} {verb}: {reason}"))

    def all_failures(self) -> list[str]:
        """A fault of the instance is the same for each solver, and is told once."""
        first_with: dict[str, str] = {}
        lines = []
        for solver, failure in self.failures.items():
            name = without_verdicts(solver)
            first = first_with.setdefault(failure.removeprefix(name), name)
            lines.append(failure if first == name else f"{name}: the same as {first}")
        return lines

    def all_failed_alike(self) -> bool:
        """Then the fault is the instance's, and further solvers would not help."""
        reasons = {text.removeprefix(solver) for solver, text in self.failures.items()}
        return len(reasons) == 1 < len(self.failures) and reasons.pop().startswith(" failed")

    def progress(self, event: str) -> None:
        if self._context.job.verbose:
            now = seconds_since(self._context.started)
            self.console.note(without_verdicts(f"{now:8.3f} s  {event}"))

    def step_progress(self, step: StepReport, event: str) -> None:
        self.progress(f"unit {step.unit}, cpu {step.cpu}: {step.solver} {event}")

    def _with_instance_name(self, text: str) -> str:
        return with_instance_name(text, self._context.scratch, self._context.job.name)


def with_instance_name(text: str, scratch: str, name: str) -> str:
    """Solvers know the instance, and its constants, only by names in the scratch folder."""
    if scratch not in text:
        return text
    text = re.sub(re.escape(scratch) + r"/command-line\.\w+", "the command line", text)
    return re.sub(re.escape(scratch) + r"/instance[\w.-]*", lambda _: name, text)


def without_verdicts(text: str) -> str:
    """Harnesses look for a verdict anywhere in a log, so a quoted one must not match."""
    for word in ("UNSATISFIABLE", "SATISFIABLE", "OPTIMUM", "UNKNOWN"):
        text = text.replace(word, word.lower())
    return "".join(char if char.isprintable() else "?" for char in text)
