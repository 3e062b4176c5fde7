"""Fitting a portfolio's units to the cores and the time that there are."""

from __future__ import annotations

import math

from aspeed_runner.portfolio.model import Portfolio, Step, Unit, joint_steps, one_core_each
from aspeed_runner.schedule.run_queue import FIRST_ROUND, RunQueue, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeVar

    Item = TypeVar("Item")

# Steps are stretched to fill a time limit of up to so many horizons. Otherwise that limit would
# fall into the first round of shares after them.
STRETCH = 3
# A solver needs about so long to start, so fitting to a horizon makes no slice shorter.
SHORTEST_SLICE = 0.1
# With shares, only so many cores start at once. The others start so many seconds later, which
# spares a tiny instance their processes.
EAGER_CORES, LATE_START = 2, 0.2
# With shares, a solver's first turn gets extra time to read the instance: so many times our own.
LOADING_FACTOR = 2


def deal(weights: dict[Item, float], cores: int) -> list[list[Item]]:
    """Return a group of items for each core.

    Each item, the heaviest first, joins the lightest group.
    """
    groups: list[list[Item]] = [[] for _ in range(min(cores, len(weights)))]
    for item in sorted(weights, key=lambda item: -weights[item]):
        min(groups, key=lambda group: sum(weights[each] for each in group)).append(item)
    return groups


def run_queues(
    portfolio: Portfolio, cores: int, limit: float | None, reading_seconds: float = 0.0
) -> list[RunQueue]:
    """Return a queue for each core that has work. Our own reading took `reading_seconds`."""
    units = dict(enumerate(portfolio.units or [Unit((Step(x),)) for x in portfolio.solvers], 1))
    partners: dict[str, tuple[int, ...]] = {}
    if joint_steps(portfolio):
        from aspeed_runner.schedule.joint_steps import each_step_once

        units, partners = each_step_once(portfolio)
    # Without a cutoff a schedule's seconds are absolute, and its last steps have no length.
    span = portfolio.cutoff if portfolio.units else limit
    groups = sorted(deal({number: unit.weight for number, unit in units.items()}, cores))
    queues = [
        _queue({number: units[number] for number in group}, span, portfolio.horizon, limit)
        for group in groups
    ]
    for at, queue in enumerate(queues):
        queue.partners, queue.weight = partners, sum(units[number].weight for number in groups[at])
        if any(unit.shares for unit in units.values()):
            queue.delay = LATE_START if at >= EAGER_CORES else 0.0
            queue.loading = LOADING_FACTOR * max(reading_seconds - SHORTEST_SLICE, 0.0)
    return queues


def as_it_runs(portfolio: Portfolio, cores: int, limit: float) -> Sequence[Sequence[Step]]:
    """Return each core's steps up to the time limit, as they run if no solver ends early.

    A wide step stays in each unit that lists it, so it must not need to borrow a core.
    """
    return [x.rehearse(limit) for x in run_queues(one_core_each(portfolio), cores, limit)]


def stretched(horizon: float, limit: float | None) -> float:
    """Return how long steps take under this limit, if they were planned for this horizon."""
    return limit if limit and limit <= STRETCH * horizon else horizon


def _queue(
    group: dict[int, Unit], span: float | None, horizon: float | None, limit: float | None
) -> RunQueue:
    """Return the queue of the units that share one core. Their slices shrink by their weights."""
    total = sum(unit.weight for unit in group.values())
    parts = {number: unit.weight / total for number, unit in group.items()}
    has_shares = any(unit.shares for unit in group.values())
    has_rounds = has_shares or (len(group) > 1 and not span)
    steps, shares = [], []
    for number, unit in group.items():
        turns = _turns(number, unit, None if has_rounds else span or limit)
        if has_rounds:  # a unit without shares uses its last step as its share
            own = _shares(number, unit.shares) if unit.shares else [turns.pop()._replace(seconds=1)]
            shares += _scaled(own, parts[number])
        if horizon:
            turns = _scaled(turns, stretched(horizon, limit) / horizon * parts[number], floor=True)
        elif span:
            turns = _scaled(turns, (limit or span) / span * parts[number])
        steps.append(turns)
    merged = _merged(steps)
    seconds = sum(turn.seconds for turn in merged)
    if has_rounds and len(group) > 1 and not (span or horizon) and limit and seconds > limit / 2:
        merged = _scaled(merged, limit / 2 / seconds)
    if has_shares:
        first_round = horizon or _round_that_fits(limit)
    else:
        first_round = min(FIRST_ROUND * max(1, len(group) / 2), (limit or math.inf) / 4)
    return RunQueue(merged, [x._replace(is_share=True) for x in _scaled(shares, first_round)])


def _turns(number: int, unit: Unit, span: float | None) -> list[Turn]:
    """Return the unit's steps as turns. With a `span`, the last is lengthened to fill it."""
    seconds = [step.seconds or 0.0 for step in unit.steps]
    if span:
        seconds[-1] = max(seconds[-1], span - sum(seconds[:-1]))
    return [
        Turn(step.solver, number, length, step.resume, is_rescue=step.solver == unit.rescue)
        for step, length in zip(unit.steps, seconds, strict=True)
    ]


def _shares(number: int, shares: dict[str, float]) -> list[Turn]:
    """Return the shares as the turns of a round of one second."""
    total = sum(shares.values())
    return [Turn(solver, number, share / total, resume=True) for solver, share in shares.items()]


def _scaled(turns: list[Turn], factor: float, floor: bool = False) -> list[Turn]:
    shortest = SHORTEST_SLICE if floor else 0.0
    return [x._replace(seconds=max(x.seconds * factor, min(x.seconds, shortest))) for x in turns]


def _merged(units: list[list[Turn]]) -> list[Turn]:
    """Return every unit's first turn, then every unit's second, and so on."""
    depth = max(map(len, units))
    return [turns[index] for index in range(depth) for turns in units if index < len(turns)]


def _round_that_fits(limit: float | None) -> float:
    """Return a length for the first round such that, as rounds double, one ends at the limit."""
    if limit is None:
        return FIRST_ROUND
    rounds = 2
    while limit / (2**rounds - 1) > 2 * FIRST_ROUND:
        rounds += 1
    return float(limit / (2**rounds - 1))
