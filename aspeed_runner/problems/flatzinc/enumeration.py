"""A run that prints many solutions of a model without an objective, all from one solver."""

from collections.abc import Iterator

from aspeed_runner.portfolio.model import Solver
from aspeed_runner.problems.answer import Answer, Outcome, Rejected, Status, require_exit
from aspeed_runner.problems.flatzinc.answers import END_OF_SOLUTION, MARKERS
from aspeed_runner.problems.flatzinc.claims import within_its_range
from aspeed_runner.problems.flatzinc.comments import CommentReader
from aspeed_runner.problems.flatzinc.instance import FlatZincInstance
from aspeed_runner.problems.interface import CallVariant, Instance, Reader, ReaderOptions, Relay
from aspeed_runner.problems.source import Input, Source

# The presets that find each solution exactly once.
_ENUMERATING = ("cpsat", "gecode")


class Enumeration(Instance):
    """Asks for `count` solutions, or for all if that is 0."""

    is_relayed = True

    def __init__(self, model: FlatZincInstance, count: int) -> None:
        self._model, self._count, self.path = model, count, model.path

    def input_for(self, dialect: str | None, to_beat: Answer | None = None) -> Input:
        return self._model.input_for(dialect)

    def ways_to_call(self, solver: Solver, dialect: str | None) -> list[CallVariant]:
        return [CallVariant(dialect, ("-n", str(self._count)) if self._count else ("-a",))]

    def reader(self, reading: ReaderOptions) -> Reader:
        if reading.solver.preset not in _ENUMERATING:
            raise Rejected(Outcome.SKIPPED, "only the presets cpsat and gecode enumerate solutions")
        return _SolutionsRelay(reading, self.path)

    def given_solution(self, source: Source) -> Answer:
        raise Rejected(Outcome.SKIPPED, "this run does not look for one best solution")

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        yield from answer.printed or [MARKERS[Status.UNKNOWN] + b"\n"]

    def statistics(self, answer: Answer, lower_bound: object, seconds: float) -> bytes:
        return self._model.statistics(answer, None, seconds)


class _SolutionsRelay(Relay, CommentReader):
    """Relays whole solutions. The closing marker is held until the solver has ended."""

    def __init__(self, reading: ReaderOptions, path: str) -> None:
        super().__init__(reading)
        self._path, self._solution, self._marker = path, b"", b""

    def feed(self, data: bytes) -> None:
        Reader.feed(self, data)

    def line(self, line: bytes) -> None:
        if line.startswith(b"%"):
            self.take_comment(line)
        elif line.startswith(b"====="):
            self._marker = line
        elif line == END_OF_SOLUTION:
            super().feed(self._solution + line + b"\n")
            self._solution, self.has_output = b"", True
        elif line:
            self._solution += line + b"\n"

    def claim(self, code: int | None) -> Answer | None:
        status = Status.SATISFIABLE if self.has_output else Status.UNSATISFIABLE
        exhausted = MARKERS[Status.OPTIMUM if self.has_output else status]
        if self.is_silenced or not (self.has_output or self._marker == exhausted):
            return None
        if not require_exit(code, (0,), "a result"):
            return (
                Answer(status, printed=[self.held], provisional=True) if self.has_output else None
            )
        if self._marker != exhausted:  # it has found as many as were asked for
            return Answer(status, printed=[self.held])
        # There are no further solutions, but perhaps only within the solver's range.
        rest = within_its_range(
            Answer(Status.UNSATISFIABLE), self._path, self.reading.solver, 0, None
        )
        if rest.caveat:
            return (
                Answer(status, printed=[self.held], caveat=rest.caveat) if self.has_output else rest
            )
        return Answer(status, printed=[self.held, exhausted + b"\n"])
