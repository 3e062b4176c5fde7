"""Rewriting the global constraints of our CP-SAT library as standard FlatZinc, for other solvers.

This works on the text, because the model may have floats. A term is a name or a number. Every new
variable is determined by the model's own, so that no solution is found twice.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from mmap import mmap
from typing import Any

from aspeed_runner.problems.flatzinc.syntax import Interval, constraint, declaration, items, values

# The names of these constraints begin with this.
PREFIX = b"aspeed_"
Term = bytes | int
Terms = Sequence[Term]


def decomposed(text: mmap | bytes) -> Iterator[bytes]:
    """Yield the model with standard constraints in place of ours."""
    declarations, constraints, writer = [], [], _Writer()
    definitions: dict[bytes, bytes] = {}

    def resolved(term: Any) -> Any:
        if isinstance(term, list):
            return list(map(resolved, term))
        return resolved(values(definitions[term])[0]) if term in definitions else term

    for item in items(text):
        whole = text[item.start : item.start + len(item.text)] + b";\n"
        name, arguments = constraint(item) or (b"", b"")
        if name.startswith(PREFIX):
            getattr(writer, name.removeprefix(PREFIX).decode())(*resolved(values(arguments)))
        elif item.text.startswith((b"constraint", b"solve")):
            constraints.append(whole)
        elif not item.text.startswith(b"predicate " + PREFIX):
            declarations.append(whole)
            if (declared := declaration(item)) and declared.value:
                definitions[declared.name] = declared.value
    yield from (*declarations, *writer.variables, *writer.constraints, *constraints)


def _text_of(term: Any) -> bytes:
    if isinstance(term, list | tuple):
        return b"[%b]" % b",".join(map(_text_of, term))
    if isinstance(term, Interval):
        return b"%d..%d" % term
    if isinstance(term, frozenset):
        return b"{%b}" % b",".join(map(_text_of, sorted(term)))
    return term if isinstance(term, bytes) else b"%d" % term


def _as_boolean(term: Term) -> bytes:
    return term if isinstance(term, bytes) else b"true" if term else b"false"


class _Writer:
    """Has a method for each of the constraints, with its arguments."""

    def __init__(self) -> None:
        self.variables: list[bytes] = []
        self.constraints: list[bytes] = []

    def all_different(self, terms: Terms) -> None:
        for a, b in combinations(terms, 2):
            self._post(b"int_ne", a, b)

    def cumulative(
        self, present: Terms, starts: Terms, sizes: Terms, uses: Terms, most: Term
    ) -> None:
        """The resource is enough at all times if it is enough whenever a task starts."""
        self._not_negative([*sizes, *uses])
        for moment in starts:
            factors, loads = [-1], [most]
            for is_present, start, size, use in zip(present, starts, sizes, uses, strict=True):
                has_begun = self._truth(b"int_le_reif", start, moment)
                goes_on = self._truth(b"int_lin_le_reif", [1, -1, -1], [moment, start, size], -1)
                runs = self._truth(b"array_bool_and", [_as_boolean(is_present), has_begun, goes_on])
                load = self._result(b"0..1", b"bool2int", runs)
                factors.append(use if isinstance(use, int) else 1)
                loads.append(
                    load if isinstance(use, int) else self._result(b"int", b"int_times", load, use)
                )
            self._post(b"int_lin_le", factors, loads, 0)

    def disjunctive(self, present: Terms, starts: Terms, sizes: Terms) -> None:
        self._apart(present, [(starts, sizes)])

    def diffn(self, present: Terms, xs: Terms, ys: Terms, widths: Terms, heights: Terms) -> None:
        self._apart(present, [(xs, widths), (ys, heights)])

    def circuit(self, successors: Terms, first: int) -> None:
        self.subcircuit(successors, first)
        for node, successor in enumerate(successors, first):
            self._post(b"int_ne", successor, node)

    def subcircuit(self, successors: Terms, first: int) -> None:
        """The circuit's least node is its root. Its other nodes have their distances from that."""
        count = len(successors)
        self.all_different(successors)
        is_out = [self._truth(b"int_eq_reif", x, node) for node, x in enumerate(successors, first)]
        is_in = [self._truth(b"bool_not", each) for each in is_out]
        is_root = [self._truth(b"array_bool_and", [is_in[at], *is_out[:at]]) for at in range(count)]
        distances = [self._variable(b"0..%d" % count) for _ in successors]
        for at, successor in enumerate(successors):
            is_zero = self._truth(b"int_eq_reif", distances[at], 0)
            self._post(b"bool_or", is_root[at], is_out[at], is_zero)
            index = self._index(successor, first, count)
            following = self._result(b"0..%d" % count, b"array_var_int_element", index, distances)
            closes = self._truth(b"array_var_bool_element", index, is_root)
            counts_on = self._truth(b"int_lin_eq_reif", [1, -1], [following, distances[at]], 1)
            self._post(b"bool_clause", [is_out[at], closes, counts_on], [])

    def table(self, terms: Terms, rows: Sequence[int]) -> None:
        if not (distinct := list(dict.fromkeys(zip(*[iter(rows)] * len(terms), strict=True)))):
            self._post(b"bool_eq", b"true", b"false")
            return
        row = self._variable(b"1..%d" % len(distinct))
        for term, column in zip(terms, zip(*distinct, strict=True), strict=True):
            self._post(b"array_int_element", row, column, term)

    def regular(
        self, word: Terms, lowest: int, highest: int, moves: Sequence[int], state: Term, finals: Any
    ) -> None:
        symbols = highest - lowest + 1
        for symbol in word:
            self._post(b"int_eq", symbol, self._variable(b"%d..%d" % (lowest, highest)))
            move = self._variable(b"1..%d" % len(moves))
            self._post(b"int_lin_eq", [symbols, 1, -1], [state, symbol, move], symbols + lowest - 1)
            state = self._result(
                b"1..%d" % (len(moves) // symbols), b"array_int_element", move, moves
            )
        last = self._result(b"1..%d" % (len(moves) // symbols), b"int_eq", state)
        self._post(b"set_in", last, finals)

    def inverse(self, forth: Terms, first: int, back: Terms, first_back: int) -> None:
        if len(forth) != len(back):
            self._post(b"bool_eq", b"true", b"false")
            return
        for place, term in enumerate(forth, first):
            self._post(
                b"array_var_int_element", self._index(term, first_back, len(back)), back, place
            )
        for place, term in enumerate(back, first_back):
            self._post(b"array_var_int_element", self._index(term, first, len(forth)), forth, place)

    def _apart(self, present: Terms, dimensions: list[tuple[Terms, Terms]]) -> None:
        """Of any two that are present, one ends before the other starts, in some dimension."""
        self._not_negative([size for _, sizes in dimensions for size in sizes])
        for pair in combinations(range(len(present)), 2):
            orders = [
                self._truth(b"int_lin_le_reif", [1, 1, -1], [starts[a], sizes[a], starts[b]], 0)
                for starts, sizes in dimensions
                for a, b in (pair, pair[::-1])
            ]
            self._post(b"bool_clause", orders, [_as_boolean(present[at]) for at in pair])

    def _not_negative(self, terms: Terms) -> None:
        for term in terms:
            self._post(b"int_le", 0, term)

    def _index(self, term: Term, first: int, count: int) -> bytes:
        """Return a variable for the term's place among so many numbers from `first`, from 1."""
        index = self._variable(b"1..%d" % count)
        self._post(b"int_lin_eq", [1, -1], [term, index], first - 1)
        return index

    def _truth(self, name: bytes, *arguments: Any) -> bytes:
        return self._result(b"bool", name, *arguments)

    def _result(self, domain: bytes, name: bytes, *arguments: Any) -> bytes:
        """Return a new variable, which is the last argument of a new constraint."""
        self._post(name, *arguments, result := self._variable(domain))
        return result

    def _variable(self, domain: bytes) -> bytes:
        name = b"ASPEED_INTRODUCED_%d_" % len(self.variables)
        self.variables.append(b"var %b: %b :: var_is_introduced;\n" % (domain, name))
        return name

    def _post(self, name: bytes, *arguments: Any) -> None:
        self.constraints.append(
            b"constraint %b(%b);\n" % (name, b",".join(map(_text_of, arguments)))
        )
