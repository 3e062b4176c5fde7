"""What looking for structure costs where there is none, and what it gains where there is.

`python -m benchmarks.structure`.
"""

import json
import math
import os
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from aspeed_runner import Solver
from aspeed_runner.problems.arrays.rows import Rows
from aspeed_runner.problems.cnf.rows import clause_lines
from benchmarks.entrants import built_in
from benchmarks.harness import target, workplace
from benchmarks.measuring import FOLDER, measure
from tests.support.commands import start
from tests.support.files import write
from tests.support.formulas import generated
from tests.support.solvers import portfolio

CRAFTED = ["php 41 40", "tseitin 300 4", "cliquecoloring 18 10 9", "parity 41"]
DETECTORS = {
    "symmetry": {"preset": "kissat", "reduce": ["symmetry"]},
    "counting": {"preset": "exact", "reduce": ["cardinality"]},
    "parity": {"preset": "pycryptosat", "reduce": ["parity"]},
}


def random_3_sat(megabytes):
    clauses = int(megabytes * 1e6 / (24 if megabytes < 100 else 27))
    chance, variables = np.random.default_rng(0), int(clauses / 4.2)
    shape = (clauses, 3)
    literals = chance.integers(1, variables + 1, shape) * chance.choice([-1, 1], shape)
    with open(path := Path("random.cnf"), "wb") as file:
        file.write(b"p cnf %d %d\n" % (variables, clauses))
        file.writelines(clause_lines(Rows.of_matrix(literals)))
    return path


def detection(megabytes):
    """The file's MB, and the seconds and the MB of the largest process for all three searches."""
    # In a process of its own, since a child's peak memory starts at its parent's.
    with ProcessPoolExecutor(1) as pool:
        path = pool.submit(random_3_sat, megabytes).result()
    steps = [*((name, 1000) for name in DETECTORS), ("last",)]
    file = portfolio(DETECTORS | {"last": "exit 0"}, steps)
    process = start("aspeed-run", path, "--portfolio", file, "--report", "report.json")
    _, process.returncode, used = os.wait4(process.pid, 0)
    searches = json.loads(Path("report.json").read_text())["steps"][:-1]
    assert [step["outcome"] for step in searches] == ["unknown"] * 3, searches
    seconds = sum(step["end"] - step["start"] for step in searches)
    return path.stat().st_size / 1e6, seconds, used.ru_maxrss * 1024 / 1e6


def crafted():
    shutil.rmtree(FOLDER / "crafted", ignore_errors=True)
    paths = [write(f"crafted/{at}.cnf", generated(*x.split())) for at, x in enumerate(CRAFTED)]
    entrants = built_in("sat") | {"kissat": Solver("kissat")}
    results = measure("crafted", "sat", entrants, paths, seconds=60)
    for words, *runs in zip(CRAFTED, *results.values(), strict=True):
        two, one, kissat = (each.seconds for each in runs)
        figures = f"two cores {two:.1f} s, one {one:.1f} s, kissat {kissat:.0f} s"
        target(f"{words} in seconds", figures, max(two, one) < 10 and kissat == math.inf)


def main():
    crafted()
    small, large = detection(40), detection(400)
    for size, seconds, memory in (small, large):
        figures = f"{seconds:.1f} s, {memory:.0f} MB"
        is_met = seconds <= 5 * size / 40 and memory <= 10 * size
        target(f"{size:.0f} MB: 5 s for each 40 MB, and ten times the file", figures, is_met)


if __name__ == "__main__":
    with workplace():
        main()
