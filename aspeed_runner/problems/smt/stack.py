"""The assertion stack, as the commands that bring a new solver to the state of a dialogue."""

from collections.abc import Iterator
from enum import Enum

from aspeed_runner.problems.smt.commands import Command
from aspeed_runner.problems.smt.script import traits_of_logic


class Kind(Enum):
    FORMULA = 0
    PUSH = 1
    # A solver must take it, but without it the formula is the same.
    REQUIREMENT = 2
    # A solver may refuse it and still answer.
    OPTION = 3


class Entry:
    """Entries are told apart by identity: equal text in a later level is another entry."""

    __slots__ = ("command", "kind", "position")

    def __init__(self, command: Command, kind: Kind, position: int) -> None:
        self.command, self.kind, self.position = command, kind, position


class AssertionStack:
    """A pop removes entries, so the stack never holds what a solver would only have to forget."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._pushes: list[int] = []

    @property
    def depth(self) -> int:
        return len(self._pushes)

    def holds(self, entry: Entry) -> bool:
        return entry.position < len(self.entries) and self.entries[entry.position] is entry

    def add(self, command: Command) -> Entry:
        entry = Entry(command, _kind_of(command), len(self.entries))
        self.entries.append(entry)
        return entry

    def take_back(self, entry: Entry) -> None:
        """It and all after it, among which there is no push."""
        del self.entries[entry.position :]

    def push(self, levels: int) -> None:
        for _ in range(levels):
            self._pushes.append(len(self.entries))
            self.entries.append(Entry(Command(b"(push 1)", 0), Kind.PUSH, len(self.entries)))

    def pop(self, levels: int) -> None:
        if not levels:
            return
        start = self._pushes[-levels]
        del self._pushes[-levels:]
        if self._option(b":global-declarations") == b"true":
            # Declarations outlive their level, so a new solver needs the whole history.
            for entry in self.entries[start:]:
                entry.kind = Kind.FORMULA if entry.kind == Kind.PUSH else entry.kind
            self.add(Command(b"(pop %d)" % levels, 0))
            return
        popped = self.entries[start:]
        del self.entries[start:]
        for entry in popped:
            if entry.kind in (Kind.OPTION, Kind.REQUIREMENT):  # options belong to no level
                self.add(entry.command)

    def reset(self) -> None:
        self.entries, self._pushes = [], []

    def traits(self) -> set[str]:
        """Those by which presets say what their solvers take."""
        traits = {"plain"}
        for command in self._preamble():
            name, first = command.words(2)
            if name == b"set-logic":
                traits |= traits_of_logic(first)
            elif _kind_of(command) == Kind.REQUIREMENT and first != b":produce-models":
                traits.discard("plain")
        return traits

    def _option(self, keyword: bytes) -> bytes | None:
        words = (command.words(3) for command in self._preamble())
        return {name: value for _, name, value in words}.get(keyword)

    def _preamble(self) -> Iterator[Command]:
        """The options and the logic, which stand before all else."""
        for entry in self.entries:
            if entry.kind not in (Kind.OPTION, Kind.REQUIREMENT):
                return
            yield entry.command


def _kind_of(command: Command) -> Kind:
    name, keyword, value = command.words(3)
    if name != b"set-option":
        return Kind.REQUIREMENT if name == b"set-logic" else Kind.FORMULA
    is_needed = keyword.startswith((b":produce-", b":global-declarations", b":interactive-mode"))
    return Kind.REQUIREMENT if is_needed and value == b"true" else Kind.OPTION
