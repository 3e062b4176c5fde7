"""Measures the built-in portfolios' members, and plans configs/planned from that.

`python -m benchmarks.builtins [PROBLEM...]`. The tables are kept in build/measured, so it continues
where it was stopped.
"""

import csv
import shutil
import subprocess
import sys
from contextlib import chdir
from dataclasses import replace

import numpy as np

import aspeed_runner
from aspeed_runner import Portfolio, Solver, Step, Unit, load_portfolio, load_table, save_portfolio
from aspeed_runner.portfolio.model import one_core_each, resumed
from aspeed_runner.portfolio.presets import catalogue
from aspeed_runner.tables.table import subset, with_cutoff
from benchmarks.harness import public_data, workplace
from benchmarks.measuring import FOLDER
from tests.support.commands import aspeed
from tests.support.paths import ROOT

CUTOFF = 10
MEMBERS = {
    "pb": ["scip", "exact", "cpsat", "clasp-usc"],
    "maxsat": ["uwrmaxsat", "wmaxcdcl", "cpsat", "scip", "rc2-stratified", "clasp-usc"],
    "sat": [
        *("kissat", "cadical3", "clasp"),
        *("symmetry", "counting", "counting-lp", "parity", "local-search"),
    ],
    "smt": ["z3", "yices", "bitwuzla", "cvc5"],
}
# On one core, these have won with a schedule for each instance, in benchmarks/selecting.py.
PER_INSTANCE = ("pb",)
# On one core, kissat has the first so many seconds and the last so many, and the rest is planned.
# So an easy instance pays nothing, and kissat has most of the core.
KISSAT_FIRST, KISSAT_LAST = 4, 1


def members_file(problem):
    solvers = {name: catalogue(problem).builtin.solvers[name] for name in MEMBERS[problem]}
    path = FOLDER / f"{problem}.yaml"
    save_portfolio(one_core_each(Portfolio(solvers, problem=problem)), path)
    return path


def measured(problem):
    """The rows of the problem's table, which is completed first."""
    if not (FOLDER / problem).exists():
        shutil.copytree(public_data(f"instances/{problem}"), FOLDER / problem)
    instances = sorted(str(path.relative_to(FOLDER)) for path in FOLDER.glob(f"{problem}/*/*"))
    with chdir(FOLDER):
        flags = [
            "--solvers",
            members_file(problem),
            "--cutoff",
            str(CUTOFF),
            "-o",
            f"{problem}.csv",
        ]
        # It exits with 1 if it has refused an instance.
        subprocess.run(["aspeed", "collect", *instances, *flags], check=False)
        with open(f"{problem}.csv") as file:
            return list(csv.DictReader(file))


def features(problem):
    if not (path := FOLDER / f"{problem}-features.csv").exists():
        assert aspeed("features", FOLDER / problem, "-o", path).returncode == 0
    return path


def planned_around_kissat(table, solvers=None):
    """The plan for one core, from the instances that kissat's first seconds leave open."""
    runtimes, kissat = table.runtimes.copy(), table.solvers.index("kissat")
    runtimes[:, kissat] -= KISSAT_FIRST
    left = subset(replace(table, runtimes=runtimes), np.flatnonzero(runtimes[:, kissat] > 0))
    left = with_cutoff(left, CUTOFF - KISSAT_FIRST - KISSAT_LAST)
    middle = aspeed_runner.plan(left, robust=True, interleave=True).portfolio(solvers)
    steps = [Step("kissat", KISSAT_FIRST), *middle.units[0].steps, Step("kissat", KISSAT_LAST)]
    solvers = {"kissat": Solver("kissat")} | middle.solvers
    return middle._replace(solvers=solvers, units=(Unit(resumed(steps)),), cutoff=CUTOFF)


def plan(problem, rows, folder):
    with open("training.csv", "w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    folder.mkdir(exist_ok=True)
    for units in (1, 2):
        if (problem, units) == ("sat", 1):
            members = load_portfolio(members_file("sat"))
            planned = planned_around_kissat(load_table("training.csv"), members)
            save_portfolio(planned, folder / "sat-1.yaml")
            continue
        flags = [
            "--units",
            units,
            "--robust",
            "--interleave",
            "--solvers",
            members_file(problem),
        ]
        if units == 1 and problem in PER_INSTANCE:
            flags += ["--per-instance", "--features", features(problem)]
        done = aspeed("plan", "training.csv", *flags, "-o", folder / f"{problem}-{units}.yaml")
        assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    with workplace():
        for each in sys.argv[1:] or MEMBERS:
            plan(each, measured(each), ROOT / "configs/planned")
