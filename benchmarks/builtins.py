"""Measures the built-in portfolios' members, and plans configs/planned from that.

`python -m benchmarks.builtins [PROBLEM...]`. The tables are kept in build/measured, so it continues
where it was stopped.
"""

import csv
import shutil
import subprocess
import sys
from contextlib import chdir

from aspeed_runner import Portfolio, save_portfolio
from aspeed_runner.portfolio.presets import catalogue
from benchmarks.harness import public_data, workplace
from tests.support.commands import aspeed
from tests.support.paths import ROOT

CUTOFF = 10
FOLDER = ROOT / "build/measured"
MEMBERS = {
    "pb": ["scip", "exact", "cpsat", "clasp-usc"],
    "maxsat": ["uwrmaxsat", "wmaxcdcl", "cpsat", "scip", "rc2-stratified", "clasp-usc"],
    "sat": ["kissat", "cadical3", "clasp"],
    "smt": ["z3", "yices", "bitwuzla", "cvc5"],
}
# On one core, these have won with a schedule for each instance, in benchmarks/selecting.py.
PER_INSTANCE = ("pb",)


def measured(problem):
    """The rows of the problem's table, which is completed first."""
    if not (FOLDER / problem).exists():
        shutil.copytree(public_data(f"instances/{problem}"), FOLDER / problem)
    instances = sorted(str(path.relative_to(FOLDER)) for path in FOLDER.glob(f"{problem}/*/*"))
    solvers = {name: catalogue(problem).builtin.solvers[name] for name in MEMBERS[problem]}
    with chdir(FOLDER):
        save_portfolio(Portfolio(solvers, problem=problem), f"{problem}.yaml")
        flags = ["--solvers", f"{problem}.yaml", "--cutoff", str(CUTOFF), "-o", f"{problem}.csv"]
        # It exits with 1 if it has refused an instance.
        subprocess.run(["aspeed", "collect", *instances, *flags], check=False)
        with open(f"{problem}.csv") as file:
            return list(csv.DictReader(file))


def features(problem):
    if not (path := FOLDER / f"{problem}-features.csv").exists():
        assert aspeed("features", FOLDER / problem, "-o", path).returncode == 0
    return path


def plan(problem, rows, folder):
    with open("training.csv", "w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    folder.mkdir(exist_ok=True)
    for units in (1, 2):
        flags = [
            "--units",
            units,
            "--robust",
            "--interleave",
            "--solvers",
            FOLDER / f"{problem}.yaml",
        ]
        if units == 1 and problem in PER_INSTANCE:
            flags += ["--per-instance", "--features", features(problem)]
        done = aspeed("plan", "training.csv", *flags, "-o", folder / f"{problem}-{units}.yaml")
        assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    with workplace():
        for each in sys.argv[1:] or MEMBERS:
            plan(each, measured(each), ROOT / "configs/planned")
