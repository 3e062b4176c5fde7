"""An SMT-LIB script: the file that solvers get, and the answer that we print."""

from collections.abc import Iterator

from aspeed_runner.problems.answer import Answer
from aspeed_runner.problems.interface import Instance, Reader, Reading
from aspeed_runner.problems.smt.answers import WORDS, SmtReader
from aspeed_runner.problems.smt.safety import refuse_file_access
from aspeed_runner.problems.smt.script import edited, scan
from aspeed_runner.problems.source import Source
from aspeed_runner.problems.spool import Spool


class SmtInstance(Instance):
    def __init__(self, source: Source) -> None:
        self._scratch = source.scratch
        with source.mapped() as text:
            if source.untrusted:
                refuse_file_access(source, text)
            edits, self.traits, self._marked, queries = scan(source, text)
            self.is_dialogue = queries > 1
            if edits and not self.is_dialogue:
                self.path = source.derive("instance.smt2", edited(text, edits))
            else:
                self.path = source.link(".smt2")

    def reader(self, reading: Reading) -> Reader:
        return SmtReader(reading, Spool(self._scratch), self._marked)

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        yield WORDS[answer.status] + b"\n"
        if model and answer.printed:
            yield from answer.printed
