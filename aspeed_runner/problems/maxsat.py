"""MaxSAT: both WCNF dialects in, the MaxSAT Evaluation's `o`, `s` and `v` lines out."""

import re
from collections.abc import Iterator
from itertools import compress, islice

from aspeed_runner.problems.base import (
    CERTAIN,
    NO,
    OPTIMUM,
    POSSIBLE,
    SATISFIABLE,
    UNSATISFIABLE,
    Answer,
    Instance,
    Protocol,
    Reader,
    Reading,
    Rejected,
)
from aspeed_runner.problems.clauses import MAX_VARIABLES, clauses_for, from_values
from aspeed_runner.problems.dimacs import literal_of, shown, statements
from aspeed_runner.problems.objective import ObjectiveReader
from aspeed_runner.problems.source import Source

MAX_WEIGHT = 2**64 - 1
_PLAIN_CLAUSE = re.compile(rb"(h|\d{1,19}) ((?:-?[1-9]\d{0,7} )*0)")
_BATCH = 20_000
# The weight, which is None for a hard clause, and the literals with their closing 0.
Clause = tuple[int | None, bytes]


class MaxSatProtocol(Protocol):
    suffixes = (".wcnf",)
    samples = (
        ("h 1 2 0\n3 -1 0\n5 -2 0\n", OPTIMUM),
        ("h 1 0\nh -1 0\n1 2 0\n", UNSATISFIABLE),
    )


PROTOCOL = MaxSatProtocol()


def recognise(source: Source) -> int:
    lines = [line[:200].lower().split() for _, line in islice(statements(source), 10_000)]
    if lines and lines[0][:2] == [b"p", b"wcnf"]:
        return CERTAIN
    if not lines or not all(re.fullmatch(rb"(h|\d+)( [-+]?\d*)*", b" ".join(x)) for x in lines):
        return NO
    # Without hard clauses it could as well be a CNF that lacks its header.
    return CERTAIN if any(words[0] == b"h" for words in lines) else POSSIBLE


def read(source: Source) -> Instance:
    return MaxSatInstance(source)


class MaxSatInstance(Instance):
    optimising = True

    def __init__(self, source: Source) -> None:
        self._source = source
        self._read_header()
        self.hard, self.soft = (clauses_for(source.size, source.scratch) for _ in range(2))
        self.weights: list[int] = []
        # Empty soft clauses cost under every assignment.
        self.floor = 0
        clauses = self._clauses()
        while batch := list(islice(clauses, _BATCH)):
            self.hard.add(b" ".join(text for weight, text in batch if weight is None))
            self.soft.add(b" ".join(text for weight, text in batch if weight is not None))
            self.weights += [weight for weight, _ in batch if weight is not None]
            self.floor += sum(weight or 0 for weight, text in batch if text == b"0")
        self.occurring = max(self.hard.variables, self.soft.variables)
        self.variables = max(self.occurring, self._declared[0] if self._declared else 0)
        count = self.hard.count + self.soft.count
        if self._declared and (count != self._declared[1] or self.occurring > self._declared[0]):
            found = f"{count} clauses over {self.occurring} variables"
            self.warnings = (
                f"{source.name}: the header does not fit the {found}; solving it as written",
            )

    def file_for(self, dialect: str | None) -> str:
        if dialect == "old-32" and (heaviest := max(self.weights, default=0)) >= 2**31:
            raise Rejected("skipped", f"the weight {heaviest} does not fit its 32-bit integers")
        old = dialect.startswith("old") if dialect else bool(self._declared)
        return self._source.derive(f"instance-{'old' if old else 'new'}.wcnf", self._written(old))

    def reader(self, reading: Reading) -> Reader:
        return MaxSatReader(self, reading)

    def improvement(self, answer: Answer, model: bool) -> bytes:
        return b"o %d\n" % answer.cost[0] if answer.cost else b""

    def render(self, answer: Answer, model: bool) -> Iterator[bytes]:
        yield b"s %b\n" % answer.status.encode()
        if model and answer.model is not None:
            bits = answer.model[1 : self.variables + 1].translate(bytes.maketrans(b"\0\1", b"01"))
            yield b"v %b\n" % bits if bits else b"v\n"

    def _read_header(self) -> None:
        number, line = next(statements(self._source), (0, b""))
        words = line[:200].lower().split()
        self._declared: list[int] = []
        self._weighted = words[:2] != [b"p", b"cnf"]
        if words[:1] != [b"p"]:
            return
        lengths = {b"cnf": (4,), b"wcnf": (4, 5)}.get(b"".join(words[1:2]), ())
        if len(words) not in lengths or not b"".join(words[2:]).isdigit():
            raise self._source.error(number, "the header must be `p wcnf VARIABLES CLAUSES [TOP]`")
        self._declared = [int(word) for word in words[2:]]
        if self._declared[0] > MAX_VARIABLES:
            raise self._source.error(number, f"more variables than the limit of {MAX_VARIABLES}")

    def _clauses(self) -> Iterator[Clause]:
        source = self._source
        top = self._declared[2] if len(self._declared) > 2 else None

        def weighed(word: bytes, number: int) -> int | None:
            if word == b"h":
                return None
            if not word.isdigit() or len(word) > 20 or int(word) > MAX_WEIGHT:
                remedy = "a clause starts with `h` or a whole number below 2^64"
                raise source.error(number, f"`{shown(word)}` is not a weight; {remedy}")
            return None if top is not None and int(word) >= top else int(word)

        pending: list[bytes] | None = None
        weight, number = None, 0
        for number, line in islice(statements(source), bool(self._declared), None):
            if pending is None and self._weighted and (plain := _PLAIN_CLAUSE.fullmatch(line)):
                yield weighed(plain[1], number), plain[2]
                continue
            if line == b"%":
                break
            for word in line.replace(b"\xc2\xa0", b" ").split():
                if pending is None:
                    pending, weight = [], weighed(word, number) if self._weighted else 1
                    if self._weighted:
                        continue
                pending.append(b"%d" % literal_of(source, number, word))
                if pending[-1] == b"0":
                    yield weight, b" ".join(pending)
                    pending = None
        if pending is not None:
            message = "the last clause has no closing 0, so the file looks truncated"
            raise source.error(number, f"{message}; fetch it again, or add the 0")

    def _written(self, old: bool) -> Iterator[bytes]:
        """Solvers stumble over empty clauses and zero weights, so neither is passed on as such."""
        hard = b"%d" % (sum(self.weights) + 1) if old else b"h"
        false = self.variables + 1
        needs_false = bool(self.hard.last_empty or self.soft.last_empty or not self.variables)
        if old:
            count = self.hard.count + sum(map(bool, self.weights)) + needs_false
            yield b"p wcnf %d %d %b\n" % (self.variables + needs_false, count, hard)
        if needs_false:
            yield b"%b -%d 0\n" % (hard, false)
        for weight, text in self._clauses():
            if weight != 0:
                literals = b"%d 0" % false if text == b"0" else text
                yield b"%b %b\n" % (hard if weight is None else b"%d" % weight, literals)


class MaxSatReader(ObjectiveReader):
    def __init__(self, instance: MaxSatInstance, reading: Reading) -> None:
        super().__init__(reading, instance.variables, instance.floor)
        self._instance = instance

    def is_whole(self, text: bytes | bytearray, words: int) -> bool:
        if words <= 1 and (bits := self._bits(bytes(text))) is not None:
            return len(bits) >= self._instance.occurring
        return text.endswith(b" 0") or words >= self._instance.variables

    def evaluate(self, text: bytes) -> Answer:
        instance, variables = self._instance, self._instance.variables
        if (bits := self._bits(text)) is not None:
            values = bits[:variables].translate(bytes.maketrans(b"01", b"\0\1"))
            assignment = from_values(values.ljust(variables, b"\0"))
        else:
            assignment = instance.hard.assign(text, variables)
        if self.reading.check and (number := instance.hard.first_falsified(assignment)):
            raise Rejected("wrong", f"its model falsifies hard clause {number}")
        cost = sum(compress(instance.weights, instance.soft.falsified(assignment)))
        return Answer(SATISFIABLE, assignment, (cost,))

    def _bits(self, text: bytes) -> bytes | None:
        word = text.strip()
        return None if word.translate(None, b"01") else word
