"""The built-in portfolios' method, replayed over many splits of the families.

Real runs can afford only one split, in which an instance or two decide. Here each half of twelve
random splits is planned on, and the other half is replayed from the members' table.

`python -m benchmarks.splits [PROBLEM...]`.
"""

import sys
from itertools import combinations
from pathlib import Path
from unittest.mock import patch

import numpy as np

from aspeed_runner import load_portfolio, load_table, plan
from aspeed_runner.evaluation.scores import par
from aspeed_runner.portfolio.presets import catalogue
from aspeed_runner.schedule import builtin
from aspeed_runner.schedule.fitting import as_it_runs
from aspeed_runner.tables.quality import scores
from aspeed_runner.tables.replay import replay
from aspeed_runner.tables.table import subset, with_widths
from benchmarks.builtins import CUTOFF, MEMBERS, planned_around_kissat
from tests.support.paths import ROOT

SPLITS = 12


def halves(table):
    families = np.array([Path(name).parent.name for name in table.instances])
    for seed in range(SPLITS):
        shuffled = np.random.default_rng(seed).permutation(np.unique(families))
        is_first = np.isin(families, shuffled[::2])
        first, second = (subset(table, np.flatnonzero(rows)) for rows in (is_first, ~is_first))
        yield first, second
        yield second, first


def builtin_times(problem, train, test, cores):
    if (problem, cores) == ("sat", 1):
        planned = planned_around_kissat(train)
    else:
        planned = plan(train, units=cores, robust=True, interleave=True).portfolio()
    shipped = catalogue(problem).builtin
    with patch.object(builtin, "_builtin", lambda _: shipped._replace(plans=[planned])):
        members = {name: shipped.solvers[name] for name in test.solvers}
        portfolio = builtin.builtin_schedule(problem, members, cores)
    return replay(test, as_it_runs(portfolio, cores, CUTOFF))


def rival_times(judged_on, test, cores):
    """The members, one for each core, that do best together on the first table."""
    teams = combinations(range(len(test.solvers)), cores)
    best = min(teams, key=lambda team: par(judged_on.runtimes[:, team].min(axis=1), CUTOFF, 2))
    return test.runtimes[:, best].min(axis=1)


def asp_plans():
    """Schedules of the ASP candidates, each planned without the family that it runs."""
    candidates = load_portfolio(ROOT / "benchmarks/asp-candidates.yaml")
    table = with_widths(load_table(ROOT / "benchmarks/tables/asp.csv"), candidates)
    families = np.array([Path(name).parts[1] for name in table.instances])
    for cores in (1, 2):
        times, score = np.zeros((2, len(families)))
        for family in np.unique(families):
            train, test = (np.flatnonzero(x) for x in (families != family, families == family))
            units = plan(subset(table, train), units=cores, robust=True, interleave=True).units
            times[test] = replay(subset(table, test), units)
            score[test] = scores(subset(table, test), units)
        figures = f"solved {np.isfinite(times).sum()}, PAR2 {par(times, CUTOFF, 2):.2f} s"
        print(f"asp, planned for {cores} cores: {figures}, score {score.mean():.3f}")


def main(problems):
    print("problem cores  PAR2 of: built-in  best in training  best in hindsight")
    for problem in problems:
        table = load_table(ROOT / f"benchmarks/tables/{problem}.csv")
        for cores in (1, 2):
            figures = []
            for train, test in halves(table):
                ours = builtin_times(problem, train, test, cores)
                rivals = rival_times(train, test, cores), rival_times(test, test, cores)
                figures.append([par(times, CUTOFF, 2) for times in (ours, *rivals)])
            print(f"{problem:7} {cores:5}", *(f"{each:18.2f}" for each in np.mean(figures, axis=0)))


if __name__ == "__main__":
    wanted = sys.argv[1:] or [*MEMBERS, "asp"]
    main(each for each in wanted if each != "asp")
    if "asp" in wanted:
        asp_plans()
