"""The global constraints that our MiniZinc library keeps. `semantics` says what each means."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

from aspeed_runner.adapters.flatzinc_cpsat.builder import (
    HIGHEST,
    NEVER,
    Builder,
    Term,
    bounds_of,
    expression,
    expressions,
    linear,
)
from aspeed_runner.problems.flatzinc.model.terms import IntSet

Terms = Sequence[Term]


def _not_negative(builder: Builder, term: Term) -> Term:
    low, high = bounds_of(term)
    return term if low >= 0 else builder.copy_of(term, range(max(high, 0) + 1))


def _intervals(builder: Builder, present: list[int], starts: Terms, sizes: Terms) -> list[int]:
    """Add an interval for each task, with its literal of presence, and return their numbers."""
    numbers = []
    for is_present, start, given_size in zip(present, starts, sizes, strict=True):
        if isinstance(size := _not_negative(builder, given_size), int):
            end = expression(start, offset=size)
        else:
            low, high = map(sum, zip(bounds_of(start), bounds_of(size), strict=True))
            end = expression(last := builder.new_integer(range(low, high + 1)))
            builder.add(linear([1, 1, -1], [start, size, last], [0, 0]))
        interval = f"interval {{start {expression(start)} size {expression(size)} end {end}}}"
        conditions = [] if is_present == builder.true else [is_present]
        numbers.append(builder.add(interval, *conditions))
    return numbers


def _cumulative(
    builder: Builder, present: Terms, starts: Terms, sizes: Terms, uses: Terms, most: Term
) -> None:
    if not starts:
        return
    builder.add(linear([1], [most], [0, HIGHEST]))
    counted = [_with_positive_use(builder, *task) for task in zip(present, uses, strict=True)]
    tasks = _intervals(builder, [is_present for is_present, _ in counted], starts, sizes)
    demands = expressions("demands", [use for _, use in counted])
    builder.add(f"cumulative {{capacity {expression(most)} intervals: {tasks} {demands}}}")


def _with_positive_use(builder: Builder, present: Term, use: Term) -> tuple[int, Term]:
    """Return a task's literal of presence and its use, such that a task without use is absent.

    CP-SAT 9.15 loses solutions in which a variable use is zero while the resource is full.
    """
    low, high = bounds_of(use := _not_negative(builder, use))
    if low > 0 or high == 0:
        return builder.literal(present), use
    is_zero, positive = builder.equals(use, 0), builder.new_integer(range(1, high + 1))
    builder.add(linear([1], [positive], [1, 1]), is_zero)
    builder.add(linear([1, -1], [positive, use], [0, 0]), ~is_zero)
    return builder.conjunction(builder.literal(present), ~is_zero), positive


def _disjunctive(builder: Builder, present: Terms, starts: Terms, sizes: Terms) -> None:
    tasks = _intervals(builder, builder.literals(present), starts, sizes)
    builder.add(f"no_overlap {{intervals: {tasks}}}")


def _diffn(builder: Builder, present: Terms, xs: Terms, ys: Terms, ws: Terms, hs: Terms) -> None:
    literals = builder.literals(present)
    across, up = _intervals(builder, literals, xs, ws), _intervals(builder, literals, ys, hs)
    builder.add(f"no_overlap_2d {{x_intervals: {across} y_intervals: {up}}}")


def _circuit(builder: Builder, successors: Terms, first: int, may_skip: bool = False) -> None:
    nodes, arcs = range(len(successors)), []
    for tail, successor in enumerate(successors):
        builder.add(linear([1], [successor], [first, first + nodes[-1]]))
        for head in nodes:
            is_taken = builder.equals(successor, first + head)
            if head == tail and not may_skip:
                builder.add(NEVER, is_taken)
                is_taken = ~builder.true
            # Each node has its loop, if only a false one, since CP-SAT ignores a node without arcs.
            if is_taken != ~builder.true or head == tail:
                arcs.append((tail, head, is_taken))
    if arcs:
        tails, heads, literals = map(list, zip(*arcs, strict=True))
        builder.add(f"circuit {{tails: {tails} heads: {heads} literals: {literals}}}")


def _table(builder: Builder, terms: Terms, rows: Sequence[int]) -> None:
    builder.add(f"table {{{expressions('exprs', terms)} values: {list(rows)}}}" if rows else NEVER)


def _regular(
    builder: Builder,
    word: Terms,
    lowest: int,
    highest: int,
    moves: Sequence[int],
    start: int,
    finals: IntSet,
) -> None:
    symbols = highest - lowest + 1
    possible = [at for at, state in enumerate(moves) if state]
    ends = [state for state in range(1, len(moves) // max(symbols, 1) + 1) if state in finals]
    if not (word and possible and ends):
        builder.add(linear([], [], [0, 0]) if not word and start in finals else NEVER)
        return
    builder.add(
        f"automaton {{starting_state: {start} final_states: {ends} "
        f"transition_tail: {[at // symbols + 1 for at in possible]} "
        f"transition_label: {[at % symbols + lowest for at in possible]} "
        f"transition_head: {[moves[at] for at in possible]} {expressions('exprs', word)}}}"
    )


def _inverse(builder: Builder, forth: Terms, first: int, back: Terms, first_back: int) -> None:
    """CP-SAT would expand its own `inverse` like this, but in 9.15 that loses some solutions."""
    if len(forth) != len(back):
        builder.add(NEVER)
        return
    places = range(len(forth))
    rows = [[builder.equals(each, first_back + at) for at in places] for each in forth]
    columns = [[builder.equals(each, first + at) for at in places] for each in back]
    for row, column in product(places, places):
        if {rows[row][column], columns[column][row]} != {~builder.true}:
            builder.equate(rows[row][column], columns[column][row])
    for literals in (*rows, *columns):
        builder.add(f"exactly_one {{literals: {[x for x in literals if x != ~builder.true]}}}")


def _all_different(builder: Builder, terms: Terms) -> None:
    builder.add(f"all_diff {{{expressions('exprs', terms)}}}")


GLOBALS: dict[str, Callable[..., object]] = {
    "all_different_int": _all_different,
    "fzn_all_different_int": _all_different,
    "aspeed_all_different": _all_different,
    "aspeed_cumulative": _cumulative,
    "aspeed_disjunctive": _disjunctive,
    "aspeed_diffn": _diffn,
    "aspeed_circuit": _circuit,
    "aspeed_subcircuit": partial(_circuit, may_skip=True),
    "aspeed_table": _table,
    "aspeed_regular": _regular,
    "aspeed_inverse": _inverse,
}
