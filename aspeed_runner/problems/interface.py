"""The classes through which the runner uses any problem: `Protocol`, `Instance` and `Reader`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from enum import Enum

from aspeed_runner.base.record import Record
from aspeed_runner.portfolio.model import Solver
from aspeed_runner.problems.answer import Answer, Cost, Status
from aspeed_runner.problems.source import Input, Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.portfolio.passing import PassedFlags

MAX_REMARK_BYTES = 1 << 16


class Match(Enum):
    """Whether a file's content looks like an instance of a problem."""

    NO = 0
    POSSIBLE = 1
    CERTAIN = 2


class CallVariant(Record):
    """One way to call a solver: the dialect that it gets, and further arguments."""

    dialect: str | None
    flags: tuple[str, ...] = ()


class ReaderOptions(Record):
    """What a reader may need to know about the solver run whose output it reads."""

    solver: Solver = Solver()
    result_file: str | None = None
    check: bool = False
    needs_model: bool = False
    # The solver looks only for solutions that cost less.
    to_beat: Cost | None = None


_OF_NO_SOLVER = ReaderOptions()


class Reader:
    """Turns one solver's stdout into an answer, in bounded memory."""

    # True once the output holds an answer that can be checked without the solver's exit.
    complete = False
    # True while `solution` has a new solution or bound to return.
    pending = False
    # The best cost that the solver has announced, with or without a model.
    promised: Cost | None = None
    # The solver says that no solution costs less.
    lower_bound: Cost | None = None
    # Whether we asked the solver to stop. It is set before `claim` is called.
    was_asked = False
    # The solver has found a solution and is still printing it.
    is_handing_over = False

    def __init__(self, reading: ReaderOptions = _OF_NO_SOLVER, longest_line: int = 1 << 26) -> None:
        self.reading = reading
        self._longest_line = longest_line
        self._partial = bytearray()
        # Messages of the solver that are not part of its answer, but are shown to the user.
        self.remarks = bytearray()

    def remark(self, text: bytes) -> None:
        self.remarks += text[: MAX_REMARK_BYTES - len(self.remarks)]

    def feed(self, data: bytes) -> None:
        whole, newline, rest = data.rpartition(b"\n")
        if newline:
            if len(self._partial) > self._longest_line:
                # An overlong line is dropped whole: its start could pass for a shorter model.
                self.lines(b"\n" + whole.partition(b"\n")[2])
            else:
                self.lines(bytes(self._partial) + whole)
            self._partial.clear()
        if len(self._partial) <= self._longest_line:
            self._partial += rest

    def lines(self, text: bytes) -> None:
        for line in text.split(b"\n"):
            self.line(line.rstrip())

    def finish(self, code: int | None) -> Answer | None:
        """Return the claim of a solver that exited with `code`, or that we killed (None).

        UNKNOWN means that it gave up, and None that it claimed nothing. Raises `Rejected`.
        """
        if self._partial and code is not None and code >= 0:
            self.feed(b"\n")
        return self.claim(code)

    def line(self, line: bytes) -> None:
        raise NotImplementedError

    def claim(self, code: int | None) -> Answer | None:
        raise NotImplementedError

    def solution(self) -> Answer | None:
        """Return the newest solution of an optimising solver. Raises `Rejected` if it is wrong."""
        return None


class Relay(Reader):
    """Passes a solver's output on unchanged.

    Until `start_relaying`, the output is kept in `held`.
    """

    has_output = is_relaying = is_silenced = False
    held = b""

    def feed(self, data: bytes) -> None:
        if self.is_relaying:
            self._out(data)
        else:
            self.held += data

    def start_relaying(self, out: Callable[[bytes], object]) -> None:
        held, self.held, self.is_relaying, self._out = self.held, b"", True, out
        out(held)


class OutputNeeds(Record):
    """What a caller asks of an instance, beyond its answer."""

    solution_as_data: bool = False
    # Each better solution is wanted at once, because the run may be killed at any time.
    saves_best: bool = False
    # For SMT: whether replies must keep the script's order, and whether commands precede the
    # script.
    keeps_order: bool = False
    has_preamble: bool = False


class Instance:
    """A validated instance."""

    # Whether the run goes on after a solution. Then solvers are asked to stop before they are
    # killed.
    optimising = False
    # Whether a model can be checked only by a solver, in the way that `confirmation` gives.
    needs_confirmation = False
    # Whether a saved solution may omit values that decide its cost. Then it is saved with a seal.
    hides_values = False
    # Whether the objective is maximised, so that the runner's costs are its negated values.
    maximises = False
    # Whether its commands are sent to the solvers one by one, by runner/dialogue/.
    is_dialogue = False
    has_one_query = False
    # Whether one solver's output goes to the caller through a `Relay`. `passed` has that solver's
    # flags.
    is_relayed = False
    passed: PassedFlags | None = None
    # A time limit that the instance itself sets.
    seconds: float | None = None
    warnings: tuple[str, ...] = ()
    # Words under which a preset's `args_for` lists further arguments.
    traits: tuple[str, ...] = ()
    # The number of bits in the largest sum of the instance's numbers.
    bits = 0
    # The file that solvers get, if the problem has no dialects.
    path: str

    def input_for(self, dialect: str | None, to_beat: Answer | None = None) -> Input:
        """Return the file for a solver of this dialect. Raises `Rejected` if it cannot hold the
        instance.

        This must be quick for any size, so slow conversions go into `Input.make`.
        """
        return Input(self.path)

    def accepts_bounds(self, solver: Solver) -> bool:
        """Whether the `bound` of this solver's preset, and its lower bounds, can be relied on."""
        return True

    def meet(self, solvers: Collection[Solver], needs: OutputNeeds) -> None:
        """Prepare for these solvers and needs before any solver runs, such as by asking MiniZinc's
        driver.
        """

    def ways_to_call(self, solver: Solver, dialect: str | None) -> list[CallVariant]:
        """Return the ways to call the solver. The next one is tried if the solver crashes."""
        return [CallVariant(dialect)]

    def reader(self, reading: ReaderOptions) -> Reader:
        raise NotImplementedError

    def preparation(self, solvers: Collection[Solver], is_wanted: bool) -> Preparation | None:
        """Return work that all these solvers would repeat, such as grounding, to be done once
        instead.

        Passing its result to the solvers takes time too. So unless it `is_wanted`, it is returned
        only if some solver needs it.
        """
        return None

    def given_solution(self, source: Source) -> Answer | Instance:
        """Return the file's solution, checked, or else this instance with its variables fixed to
        it.

        Raises `Rejected` if the solution does not fit.
        """
        raise NotImplementedError

    def solver_to_check(self, solver: Solver) -> Solver:
        """Return the solver, changed to print its first solution at once."""
        return solver._replace(cores=None)

    def stated_cost(self, source: Source) -> Cost | None:
        """Return the cost that a saved solution states, for problems that cannot compute it
        themselves.
        """
        return None

    def unsaved(self, answer: Answer) -> dict[str, object]:
        """Return, as JSON data, what `restored` needs besides the `saved` text."""
        return {}

    def restored(self, source: Source, unsaved: Mapping[str, object]) -> Answer:
        """Return the solution in a file that `saved` has written, without any check."""
        raise NotImplementedError

    def as_one_of_many(self, answer: Answer) -> Answer:
        """Return the answer's solution, without the claim that it is the only or the best one."""
        return Answer(Status.SATISFIABLE, answer.model, answer.cost, answer.printed)

    def confirmation(self, answer: Answer) -> Confirmation:
        """Return how the winner's model can be confirmed."""
        raise NotImplementedError

    def hint(self, answer: Answer) -> bytes:
        """Return the solution as adapters read it from the file of the best solution."""
        return b""

    def solution(self, answer: Answer) -> object:
        """Return the answer's model as JSON data, or None. api/results.py describes the forms."""
        return None

    def improvement(self, answer: Answer, model: bool) -> bytes:
        """Return the text that is printed as soon as a better solution is found."""
        return b""

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        raise NotImplementedError

    def statistics(self, answer: Answer, lower_bound: Cost | None, seconds: float) -> bytes:
        """Return the run's figures that are printed after the answer, if the caller has asked."""
        return b""

    def saved(self, answer: Answer) -> Iterator[bytes]:
        """Yield the text for --save-best: the output of a run that found only this solution."""
        yield self.improvement(answer, model=True)
        yield from self.render(answer, model=True)


class Preparation(Record):
    """Work for all solvers. Once `solver` has answered `instance`, they get `result` to solve."""

    name: str
    solver: Solver
    instance: Instance
    result: Instance


class Confirmation(Record):
    """How to confirm a model. It is right unless `is_refuted`, or `query` has another status."""

    answer: Answer
    query: Instance | None = None
    is_refuted: bool = False


class Sample(Record):
    """A tiny instance and its answer, for `aspeed check`.

    `not_for` names dialects and presets that cannot take it. With `only_for`, only that preset gets
    it.
    """

    text: str
    status: Status
    not_for: tuple[str, ...] = ()
    only_for: str | None = None
    cost: Cost | None = None

    def suits(self, preset: str | None, dialect: str | None) -> bool:
        return self.only_for in (None, preset) and not {preset, dialect} & set(self.not_for)


class Protocol:
    """How a problem's solvers talk to their callers. The defaults are the SAT competition's."""

    suffixes: tuple[str, ...] = ()
    comment: str | None = "c"
    unknown = b"s UNKNOWN\n"
    has_proofs = False
    # Whether its solutions can be saved, and started from.
    has_solutions = False
    # Whether a solution comes with an answer, and so outweighs a claim that there is none.
    has_witness = True
    # Whether a file without content is an instance by the format's grammar.
    may_be_empty = False
    # Whether byte-order marks and UTF-16 are to be undone.
    is_text = True
    # Whether callers read stdout and stderr as one stream, and take its first line for the verdict.
    verdict_first = False
    samples: tuple[Sample, ...] = ()

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        return {Status.SATISFIABLE: 10, Status.UNSATISFIABLE: 20, Status.OPTIMUM: 30}.get(
            answer.status, 0
        )
