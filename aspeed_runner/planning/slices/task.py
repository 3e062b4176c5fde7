"""The scheduling problem as the search sees it, and a solution to it."""

from dataclasses import dataclass, field

import numpy as np

from aspeed_runner.planning.slices.norm import Norm
from aspeed_runner.planning.slices.ticks import (
    UNSOLVED,
    check_resolution,
    cutoff_in_ticks,
    to_ticks,
)
from aspeed_runner.runtimes.table import Ints, Table


@dataclass(frozen=True, eq=False)
class TickTable:
    """A runtime table in ticks, in which equal rows are joined and unsolvable ones left out."""

    ticks: Ints  # by row and solver; UNSOLVED where the run fails
    weights: Ints  # how many instances each row stands for
    instances: int  # in the whole table
    capacity: int  # the cutoff
    units: int
    norm: Norm

    @property
    def solvers(self) -> int:
        return int(self.ticks.shape[1])

    @property
    def solvable(self) -> int:
        return int(self.weights.sum())


@dataclass(frozen=True, order=True)
class Schedule:
    """Each solver's slice in ticks, which is 0 if it has none, and its unit. Better is lower."""

    timeouts: int
    cost: int
    slices: tuple[int, ...] = field(compare=False)
    units: tuple[int, ...] = field(compare=False)


def make_task(table: Table, resolution: float, units: int, norm: Norm) -> TickTable:
    check_resolution(table, resolution)
    capacity = cutoff_in_ticks(table.cutoff, resolution)
    ticks = to_ticks(table.runtimes, resolution)
    ticks = np.where(ticks <= capacity, ticks, UNSOLVED)
    rows, weights = merge_rows(ticks, np.ones(len(ticks), np.int64))
    return TickTable(rows, weights, len(ticks), capacity, units, norm)


def make_schedule(
    task: TickTable, slices: Ints, units: Ints, timeouts: int | None = None
) -> Schedule:
    """The timeouts are counted here unless the caller knows them."""
    if timeouts is None:
        solved = (task.ticks <= slices).any(axis=1)
        timeouts = task.instances - int(task.weights @ solved)
    cost = int(task.norm.costs(slices).sum())
    return Schedule(timeouts, cost, tuple(slices.tolist()), tuple(units.tolist()))


def merge_rows(ticks: Ints, weights: Ints) -> tuple[Ints, Ints]:
    """The distinct rows that some solver solves, and the summed weight of each."""
    solvable = (ticks < UNSOLVED).any(axis=1)
    ticks = np.ascontiguousarray(ticks[solvable])
    # Comparing each row as one string of bytes is far faster than np.unique(axis=0).
    as_bytes = ticks.view(f"V{ticks.itemsize * ticks.shape[1]}").ravel()
    _, first, group = np.unique(as_bytes, return_index=True, return_inverse=True)
    return ticks[first], np.bincount(group, weights[solvable], len(first)).astype(np.int64)
