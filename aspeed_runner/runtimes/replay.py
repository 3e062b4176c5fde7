"""How long a schedule takes on each instance of a table."""

from collections.abc import Iterable, Sequence

import numpy as np

from aspeed_runner.portfolio.model import Step
from aspeed_runner.runtimes.table import Floats, Table

# Sums of decimal slices are a hair off in binary.
SLACK = 1 + 1e-12
Units = Sequence[Sequence[Step]]


def replay(table: Table, units: Iterable[Sequence[Step]], to_deadline: bool = True) -> Floats:
    """Seconds until the first answer; infinite for a timeout.

    With `to_deadline`, a unit's last step runs until the cutoff, as in the runner; without, it ends
    with its slice, as in the paper. A run that does not solve its instance uses its whole slice.
    """
    column = {name: index for index, name in enumerate(table.solvers)}
    answers = np.full(len(table.instances), np.inf)
    for steps in units:
        start = 0.0
        progress: dict[str, float] = {}
        for position, step in enumerate(steps, 1):
            seconds = table.cutoff - start
            if step.seconds is not None and not (to_deadline and position == len(steps)):
                seconds = min(seconds, step.seconds)
            done = progress.get(step.solver, 0.0) if step.resume else 0.0
            needs = table.runtimes[:, column[step.solver]]
            solved = (needs <= (done + seconds) * SLACK) & (needs >= done)
            answers = np.minimum(answers, np.where(solved, start + needs - done, np.inf))
            progress[step.solver] = done + seconds
            start += seconds
    return answers


def scaled(units: Units, factor: float) -> Units:
    return [
        [step._replace(seconds=(step.seconds or 0) * factor) for step in unit] for unit in units
    ]


def total_time(table: Table, units: Iterable[Sequence[Step]]) -> float:
    """The paper's criterion: summed time, a timeout counting the cutoff."""
    return float(np.minimum(replay(table, units, to_deadline=False), table.cutoff).sum())
