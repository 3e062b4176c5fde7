"""The agendas of a built-in portfolio: an opening, and then rounds of turns by the shares."""

from __future__ import annotations

from aspeed_runner.execution.agenda import FIRST_ROUND, Agenda, Turn, continuing
from aspeed_runner.portfolio.model import Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.portfolio.builtin import CorePlan, Lineup

# An opening is stretched to a time limit of up to so many times its length. Such a limit would
# otherwise fall into the first round after it.
STRETCH = 3
RESCUE_PART = 0.15


def lineup_agendas(lineup: Lineup, limit: float | None) -> list[Agenda]:
    return [_agenda(lineup, unit, core, limit, set()) for unit, core in enumerate(lineup.cores, 1)]


def with_own_opening(lineup: Lineup, opening: list[Step], started: set[str]) -> Agenda:
    """For the only core, from here on. The solvers that have `started` are continued."""
    core = lineup.cores[0]._replace(opening=tuple(opening))
    return _agenda(lineup._replace(first=None), 1, core, None, set(started))


def opening_seconds(planned: float, limit: float | None) -> float:
    return limit if limit and limit <= STRETCH * planned else planned


def _agenda(
    lineup: Lineup, unit: int, core: CorePlan, limit: float | None, started: set[str]
) -> Agenda:
    span = sum(step.seconds or 0 for step in core.opening)
    is_planned = any(step.solver == lineup.rescue for step in core.opening)
    rescue = lineup.rescue if core.opening and not is_planned else None
    steps = _with_rescue(core.opening, rescue, span)
    scale = opening_seconds(span, limit) / span if span else 1.0
    steps = [step._replace(seconds=(step.seconds or 0) * scale) for step in steps]
    if lineup.first and lineup.first.solver in core.shares:
        steps.insert(0, lineup.first)
    turns = [x._replace(is_rescue=x.solver == rescue) for x in continuing(steps, unit, started)]
    # Rounds follow even a full opening, in case all of its solvers give up.
    first_round = span or _first_round(limit)
    rotation = [
        Turn(solver, unit, first_round * share, resume=solver in started)
        for solver, share in core.shares.items()
    ]
    return Agenda(turns, rotation)


def _with_rescue(opening: tuple[Step, ...], rescue: str | None, span: float) -> list[Step]:
    """The rescue comes before the last step, and the others make room for it."""
    if rescue is None:
        return list(opening)
    steps = [step._replace(seconds=(step.seconds or 0) * (1 - RESCUE_PART)) for step in opening]
    steps.insert(max(len(steps) - 1, 1), Step(rescue, RESCUE_PART * span))
    return steps


def _first_round(limit: float | None) -> float:
    """Such that a limit falls on the end of a round, as long as the rounds double."""
    if limit is None:
        return FIRST_ROUND
    rounds = 2
    while limit / (2**rounds - 1) > 2 * FIRST_ROUND:
        rounds += 1
    return float(limit / (2**rounds - 1))
