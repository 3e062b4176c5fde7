"""MiniZinc models with their data: the model's own output, FlatZinc's markers, and exit 0.

Each step runs the `minizinc` driver, so each solver gets the model flattened with its own library.
"""

from collections.abc import Sequence

from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.problems.interface import Instance, Match, Protocol, Sample
from aspeed_runner.problems.source import Source


class MiniZincProtocol(Protocol):
    suffixes = (".mzn", ".dzn", ".json")
    comment = "%"
    unknown = b"=====UNKNOWN=====\n"
    samples = (
        Sample("var 1..3: x; constraint x < 3; solve maximize x;\n", Status.OPTIMUM),
        Sample("var 1..3: x; constraint x * x = 2; solve satisfy;\n", Status.UNSATISFIABLE),
    )

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        return 0


PROTOCOL = MiniZincProtocol()


def recognise(source: Source) -> Match:
    is_flattened = b"output_var" in source.head or b"output_array" in source.head
    return Match.CERTAIN if source.suffix in (".mzn", ".dzn") and not is_flattened else Match.NO


def read(source: Source, others: Sequence[Source] = (), constants: Sequence[str] = ()) -> Instance:
    from aspeed_runner.problems.minizinc.instance import MiniZincInstance

    return MiniZincInstance(source, others, constants)
