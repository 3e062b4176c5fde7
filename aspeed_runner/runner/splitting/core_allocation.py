"""When a run splits its formula, and how the cubes and the portfolio divide the cores."""

from __future__ import annotations

import math

from aspeed_runner.engine.events import CUBES_STEP
from aspeed_runner.engine.work import WorkSource
from aspeed_runner.portfolio.model import Portfolio, Step, Unit, width
from aspeed_runner.runner.job import Job
from aspeed_runner.schedule.builtin import builtin_schedule
from aspeed_runner.schedule.fitting import run_queues
from aspeed_runner.schedule.run_queue import RunQueue, Turn

# Without --split, the built-in portfolio splits after so many seconds, if the formula has at most
# so many clauses.
PATIENCE, MOST_CLAUSES = 10.0, 1_000_000
# On one or two cores, the portfolio first runs alone for so many seconds, or for this part of the
# time limit if that is less.
HEAD_START, HEAD_STARTS_PART = 3.0, 0.1
# Of a core that they share, the cubes get this part. On a single core they get half.
CUBES_PART = 0.75


def delay_for(job: Job, clauses: int, cores: int) -> float | None:
    """Return the seconds after which a run that may split does so, or None if it never does."""
    if not job.split:
        return PATIENCE if clauses <= MOST_CLAUSES else None
    if cores > 2 or (job.portfolio and width(job.portfolio) < cores):
        return 0.0
    return min(HEAD_START, HEAD_STARTS_PART * (job.schedule_seconds or math.inf))


def cores_kept(job: Job, cores: int) -> int:
    """Return how many cores the portfolio keeps.

    If that is all, the cubes get a part of the last.
    """
    if job.portfolio:
        return min(width(job.portfolio), max(math.ceil(cores / 2), 2), cores)
    return min(max(cores // 8, 2) * (1 if job.split else 2), cores)


def on_fewer_cores(schedule: Portfolio, job: Job, going: set[str], cores: int) -> Portfolio:
    """Return the schedule for fewer cores.

    The built-in one is made anew from the solvers still `going`.
    """
    solvers = {name: x for name, x in schedule.solvers.items() if name in going and not x.seed}
    if job.portfolio or not solvers:
        return schedule
    dealt = builtin_schedule("sat", solvers, cores, job.needs_proofs)
    # Its opening steps have had their time.
    return Portfolio(dealt.solvers, tuple(Unit(shares=unit.shares) for unit in dealt.units))


def queue_of_cubes(unit: int, cubes: WorkSource) -> RunQueue:
    """Return the queue of a core that works only on cubes."""
    return RunQueue([], [Turn(CUBES_STEP, unit, 1.0, resume=True, is_share=True, source=cubes)])


def queues_with_cubes(
    schedule: Portfolio, kept: int, cores: int, limit: float | None, cubes: WorkSource
) -> list[RunQueue]:
    """Return a queue for each core. The portfolio has `kept` cores, and the `cubes` the rest."""
    units = schedule.units or tuple(Unit((Step(name),)) for name in schedule.solvers)
    if kept < cores or len(units) < cores:
        queues = run_queues(schedule, kept, limit)
        for queue in queues:
            queue.delay = 0.0
        numbers = range(len(units) + 1, len(units) + 1 + cores - len(queues))
        return queues + [queue_of_cubes(number, cubes) for number in numbers]
    # The first unit keeps a core of its own, if there are two.
    own, others = units[: cores - 1], units[cores - 1 :]
    part = CUBES_PART if own else 0.5
    scale = (1 - part) / sum(unit.weight for unit in others)
    units = (
        *(unit._replace(weight=1.0) for unit in own),
        *(unit._replace(weight=unit.weight * scale) for unit in others),
        Unit(shares={CUBES_STEP: 100.0}, weight=part),
    )
    queues = run_queues(schedule._replace(units=units), cores, limit)
    for queue in queues:
        queue.set_source(len(units), cubes)
    return queues
