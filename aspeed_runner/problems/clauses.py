"""Clauses, kept so that an assignment can be checked against them.

An assignment is a byte per literal, indexed by the literal itself (a negative one counts from the
end): 1 if it is true. Index 0, a clause's terminator, holds 2. Looking up every literal and
dropping the false ones leaves a string in which a falsified clause is a terminator with nothing
before it, and bytes methods find those at C speed.
"""

from __future__ import annotations

from aspeed_runner.problems.base import Rejected

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

MAX_VARIABLES = (1 << 28) - 1
END = b"\2"
PLAIN = b"0123456789- \n"
# From here on NumPy saves more time than its import costs.
LARGE_BYTES = 1 << 20


class Clauses:
    """Zero-terminated literals, added in pieces that may end inside a clause."""

    def __init__(self) -> None:
        self.count = 0
        self.variables = 0
        self.last_empty = 0  # counted from 1
        self.open = False
        self._literals: list[int] = []

    def add(self, text: bytes) -> bool:
        """False, with nothing added, unless the text is literals as strict solvers spell them."""
        if text.translate(None, PLAIN):
            return False
        spaced = b" " + text.replace(b"\n", b" ") + b" "
        if b"-0" in spaced or any(b" 0%d" % digit in spaced for digit in range(10)):
            return False
        try:
            literals = list(map(int, text.split()))
        except ValueError:
            return False
        if not literals:
            return True
        largest = max(max(literals), -min(literals))
        if not self._note(largest, literals.count(0), bytes(map(bool, literals))):
            return False
        self._literals += literals
        return True

    def first_falsified(self, assignment: bytearray) -> int | None:
        """The number of the first clause without a true literal, counted from 1."""
        before, previous = 0, END
        for marks in self._true_marks(assignment):
            if (at := (previous + marks).find(END + END)) >= 0:
                return before + marks.count(END, 0, at + 1)
            before += marks.count(END)
            previous = marks[-1:] or previous
        return None

    def falsified(self, assignment: bytearray) -> Iterator[bool]:
        """For each clause, whether it lacks a true literal."""
        from operator import not_

        carried = b""
        for marks in self._true_marks(assignment):
            *closed, carried = (carried[:1] + marks).split(END)
            yield from map(not_, closed)

    def assign(self, text: bytes, variables: int) -> bytearray:
        return assignment_of(_integers(text), variables)

    def _note(self, largest: int, zeros: int, nonzero: bytes) -> bool:
        if largest > MAX_VARIABLES:
            return False
        self.variables = max(self.variables, largest)
        at = (bytes([self.open]) + nonzero).rfind(b"\0\0")
        if at >= 0:
            self.last_empty = self.count + nonzero.count(0, 0, at + 1)
        self.count += zeros
        self.open = bool(nonzero[-1])
        return True

    def _true_marks(self, assignment: bytearray) -> Iterator[bytes]:
        yield bytes(map(assignment.__getitem__, self._literals)).translate(None, b"\0")


def clauses_for(size: int, scratch: str) -> Clauses:
    if size < LARGE_BYTES:
        return Clauses()
    import os

    # OpenBLAS would start a thread per core on import, and the supervisor forks.
    name = "OPENBLAS_NUM_THREADS"
    before, os.environ[name] = os.environ.get(name), "1"
    try:
        from aspeed_runner.problems.large_clauses import LargeClauses
    finally:
        del os.environ[name]
        os.environ.update({} if before is None else {name: before})
    return LargeClauses(scratch)


def assignment_of(literals: Iterable[int], variables: int) -> bytearray:
    """Variables left out become false; a solver's own extra variables are dropped."""
    table = bytearray(2 * variables + 1)
    for literal in literals:
        if -variables <= literal <= variables:
            table[literal] = 1
    return completed(table, variables)


def completed(table: bytearray, variables: int) -> bytearray:
    true, false = table[1 : variables + 1], table[:variables:-1]
    if int.from_bytes(true) & int.from_bytes(false):
        raise Rejected("wrong", "its model makes a variable both true and false")
    return from_values(true)


def from_values(true: bytes | bytearray) -> bytearray:
    """The assignment that has a 1 in `true` for each true variable."""
    return bytearray(END + true + true[::-1].translate(bytes.maketrans(b"\0\1", b"\1\0")))


def _integers(text: bytes) -> list[int]:
    try:
        return list(map(int, text.split()))
    except ValueError:
        raise Rejected("wrong", "its model holds something other than literals") from None
