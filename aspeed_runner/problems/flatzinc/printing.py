"""Answers in FlatZinc's form, which MiniZinc's share."""

from collections.abc import Iterator

from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.problems.flatzinc.answers import END_OF_SOLUTION, MARKERS
from aspeed_runner.problems.interface import Instance


class PrintsSolutions(Instance):
    """An answer's model is the text of its solution."""

    def solution(self, answer: Answer) -> object:
        from aspeed_runner.problems.flatzinc.data import data_in

        return data_in(answer.model)

    def improvement(self, answer: Answer, model: bool) -> bytes:
        return (answer.model if model else b"") + END_OF_SOLUTION + b"\n"

    def saved(self, answer: Answer) -> Iterator[bytes]:
        yield answer.model + END_OF_SOLUTION + b"\n"
        if answer.status == Status.OPTIMUM:
            yield MARKERS[answer.status] + b"\n"

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        if answer.status != Status.SATISFIABLE:
            yield MARKERS[answer.status] + b"\n"
        elif answer.cost is None:
            yield self.improvement(answer, model)
