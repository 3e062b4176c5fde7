"""FlatZinc: solutions closed by dashes, markers of equals signs, and always exit 0."""

import re
from collections.abc import Sequence

from aspeed_runner.problems import minizinc
from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.problems.flatzinc.answers import MARKERS
from aspeed_runner.problems.flatzinc.instance import FlatZincInstance
from aspeed_runner.problems.interface import Instance, Match, Protocol, Sample
from aspeed_runner.problems.source import Source


class FlatZincProtocol(Protocol):
    suffixes = (".fzn",)
    has_solutions = True
    comment = "%"
    unknown = MARKERS[Status.UNKNOWN] + b"\n"
    samples = (
        Sample(
            "var 1..3: x :: output_var;\nconstraint int_lt(x, 3);\nsolve maximize x;\n",
            Status.OPTIMUM,
        ),
        Sample(
            "var 1..3: x :: output_var;\nconstraint int_lt(x, 1);\nsolve satisfy;\n",
            Status.UNSATISFIABLE,
        ),
    )

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        return 0


PROTOCOL = FlatZincProtocol()


def recognise(source: Source) -> Match:
    declaration = rb"(?:(?:var|set of)\s[^:;(]+|array\s*\[[^:;]+|int|bool|float)\s*:(?![-~])"
    other = rb"(?:predicate|constraint)\s+\w+\s*\(|solve\s+(?:::|satisfy|minimize|maximize)"
    start = rb"(?:\s|%%[^\n]*+)*+(?:%b|%b)" % (declaration, other)
    is_model = minizinc.recognise(source) == Match.CERTAIN
    return Match.CERTAIN if re.match(start, source.head) and not is_model else Match.NO


def read(source: Source, flags: Sequence[str] = ()) -> Instance:
    """The `flags` may have --statistics, and --solutions=N, where 0 means all."""
    model = FlatZincInstance(source, prints_statistics="--statistics" in flags)
    counts = [int(x.partition("=")[2]) for x in flags if x.startswith("--solutions=")]
    if model.optimising or counts[-1:] in ([], [1]):
        return model
    from aspeed_runner.problems.flatzinc.enumeration import Enumeration

    return Enumeration(model, counts[-1])
