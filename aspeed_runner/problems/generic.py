"""Any command. The portfolio says what makes an answer, and the winner's is relayed."""

import re
from collections.abc import Iterator

from aspeed_runner.problems.base import (
    NO,
    UNKNOWN,
    Answer,
    Instance,
    Protocol,
    Reader,
    Reading,
    Rejected,
)
from aspeed_runner.problems.source import Source
from aspeed_runner.problems.spool import Spool

ANSWERED = "ANSWERED"
# As with timeout(1), because 0 may well be one of the answers.
NO_ANSWER = 124


class GenericProtocol(Protocol):
    comment = None
    unknown = b""
    is_text = False

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        return int(answer.model[1]) if answer.model else NO_ANSWER


PROTOCOL = GenericProtocol()


def recognise(source: Source) -> int:
    return NO


def read(source: Source) -> Instance:
    return GenericInstance(source)


class GenericInstance(Instance):
    def __init__(self, source: Source) -> None:
        self._scratch = source.scratch
        self._path = source.link(
            source.suffix if re.fullmatch(r"\.[a-z0-9]{1,12}", source.suffix) else ""
        )

    def file_for(self, dialect: str | None) -> str:
        return self._path

    def reader(self, reading: Reading) -> Reader:
        if not reading.solver.answer_codes and not reading.solver.answer_pattern:
            remedy = "give the portfolio `problem: generic`, and `answer_codes` or `answer_pattern`"
            raise Rejected("skipped", f"nothing says what its answers look like; {remedy}")
        return GenericReader(reading, Spool(self._scratch))

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        if model and answer.model:
            yield from answer.model[0]


class GenericReader(Reader):
    def __init__(self, reading: Reading, output: Spool) -> None:
        super().__init__(reading, longest_line=1 << 20)
        self._output = output
        self._pattern = re.compile((reading.solver.answer_pattern or "").encode())
        self._matched = not reading.solver.answer_pattern

    def feed(self, data: bytes) -> None:
        self._output.write(data)
        if not self._matched:
            super().feed(data)

    def line(self, line: bytes) -> None:
        self._matched = self._matched or bool(self._pattern.search(line))

    def finish(self, code: int | None) -> Answer | None:
        if self._partial:
            super().feed(b"\n")  # past the spool, which must stay as the solver wrote it
        if code is None or code < 0:
            return None
        codes = self.reading.solver.answer_codes
        if self._matched and (code in codes if codes else code < 128):
            self._output.require_whole()
            return Answer(ANSWERED, (self._output, code))
        return Answer(UNKNOWN) if code == 0 else None
