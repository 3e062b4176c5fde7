"""A MiniZinc model and its data: the files that the driver gets, and the answer that we print."""

import os
from collections.abc import Sequence

from aspeed_runner.problems.answer import Answer
from aspeed_runner.problems.flatzinc.printing import PrintsSolutions
from aspeed_runner.problems.interface import Input, Reader, Reading
from aspeed_runner.problems.minizinc.answers import BOUND_FILE, OBJECTIVE_OUTPUT, MiniZincReader
from aspeed_runner.problems.minizinc.files import DATA_SUFFIXES, MODEL_SUFFIX, model_beside, sign_of
from aspeed_runner.problems.source import Source, sources_of


class MiniZincInstance(PrintsSolutions):
    """`path` is the last of the user's files, which tends to be the data."""

    def __init__(self, source: Source, others: Sequence[Source], constants: Sequence[str]) -> None:
        self._source, sources = source, [*others, source]
        if all(each.suffix in DATA_SUFFIXES for each in sources):
            os.mkdir(folder := os.path.join(source.scratch, "model"))
            sources = [*sources_of([model_beside(source)], folder), *sources]
        self._files = list(map(_readable, sources))
        self.path = self._files[-1]
        self._sign = sign_of(path for path in self._files if path.endswith(MODEL_SUFFIX))
        if constants:
            assignments = (os.fsencode(each.rstrip("; ")) + b";\n" for each in constants)
            self._files.append(source.derive("command-line.dzn", assignments))
        if self._sign:
            self._files.append(source.derive("aspeed-objective.mzn", [OBJECTIVE_OUTPUT]))
        self.optimising = bool(self._sign)
        self.traits = ("optimisation",) if self._sign else ()

    def input_for(self, dialect: str | None, to_beat: Answer | None = None) -> Input:
        """Only an integer objective is bounded: solvers differ on what `<` means for floats."""
        first, *others = self._files
        to_beat = None if dialect == "unbounded" else to_beat
        if not (to_beat and to_beat.cost and isinstance(cost := to_beat.cost[0], int)):
            return Input(first, others=tuple(others))
        relation = b"<" if self._sign > 0 else b">"
        constraint = b"constraint _objective %b %d;\n" % (relation, self._sign * cost)
        path, make, *_ = self._source.deferred(
            f"{self._source.serial()}-{BOUND_FILE}", lambda: [constraint]
        )
        return Input(first, make, to_beat, (*others, path))

    def reader(self, reading: Reading) -> Reader:
        return MiniZincReader(reading, self._sign)


def _readable(source: Source) -> str:
    """The driver goes by suffixes. Under its own name, a model finds the files that it includes."""
    suffix = source.suffix if source.suffix in DATA_SUFFIXES else MODEL_SUFFIX
    is_as_it_lies = source.path == source.origin and source.path.endswith(suffix)
    return source.path if is_as_it_lies else source.link(suffix)
