"""`aspeed tune` beside plain random search: `python -m benchmarks.tuning [SECONDS [SEED]]`.

Both look for two settings of clasp on two cores. Then the portfolios really run on instances that
neither has seen, taking turns with two seeds of the defaults. SEED is that of both searches.
"""

import json
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from statistics import mean

import numpy as np

from aspeed_runner import Portfolio, load_portfolio, save_portfolio
from aspeed_runner.batch.collect.conditions import Conditions
from aspeed_runner.batch.collect.runs_file import RunsFile
from aspeed_runner.tuning.proposals import propose
from aspeed_runner.tuning.runs import OutOfTime, TuningRuns
from aspeed_runner.tuning.space import Space
from benchmarks.harness import target, workplace
from tests.support.commands import run, start
from tests.support.paths import EXAMPLES
from tests.support.requirements import CPUS

# cnfgen's arguments. The sizes are such that the defaults need about a tenth of a second.
FAMILIES = [
    "randkcnf 3 205 873",
    "randkcnf 5 47 990",
    "php 9 8",
    "op 19",
    "tseitin 22 4",
    "kcolor 3 gnm 330 759",
    "subsetcard 16",
    "kclique 8 gnp 44 0.5",
]
# A few slow runs rule a PAR2, so the test needs more instances than the search.
SEEDS = {"train": range(1, 9), "test": range(101, 117)}
CUTOFF = 1
SOLVERS = EXAMPLES / "clasp.yaml"


def generate():
    def make(folder, at, seed):
        command = ["cnfgen", "-q", "-S", str(seed), *FAMILIES[at].split(), "-T", "shuffle"]
        with open(f"{folder}/{at}-{seed}.cnf", "w") as file:
            subprocess.run(command, stdout=file, check=True)

    for folder in SEEDS:
        Path(folder).mkdir()
    cases = [(x, at, seed) for x in SEEDS for at in range(len(FAMILIES)) for seed in SEEDS[x]]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda case: make(*case), cases))


def tune(budget, seed):
    flags = ["--cutoff", CUTOFF, "--units", 2, "--jobs", 2, "--budget", budget, "--json"]
    flags += ["--seed", seed]
    began = time.monotonic()
    process = start(
        "aspeed", "tune", "train", "--solvers", SOLVERS, *flags, "-o", "tuned.yaml", stderr=None
    )
    print(json.loads(process.communicate()[0]), flush=True)
    seconds = time.monotonic() - began
    target(f"within the budget of {budget:g} s", f"{seconds:.0f} s", seconds <= budget)


def search_at_random(space, budget, seed):
    """The defaults and then random settings, each on all instances. The best pair wins."""
    paths, chance = {str(path): str(path) for path in Path("train").iterdir()}, random.Random(seed)
    conditions = Conditions(load_portfolio(SOLVERS), ".", CUTOFF, None)
    setting = space.defaults(1)[0]
    measured = []
    with RunsFile("random.csv", print) as runs_file, suppress(OutOfTime):
        bench = TuningRuns(runs_file, space, conditions, paths, CPUS[:2], print)
        bench.deadline = time.monotonic() + budget
        while True:
            bench.run([setting], list(paths))
            measured.append(setting)
            (setting,) = propose(space, "clasp", [x.name for x in measured], 1, chance)
    times = {x.name: np.minimum(bench.times(x.name, paths), 2 * CUTOFF) for x in measured}
    pair = min(
        combinations(measured, 2),
        key=lambda x: np.minimum(times[x[0].name], times[x[1].name]).sum(),
    )
    print(f"random search tried {len(measured)} settings:", *pair, sep="\n  ", flush=True)
    return pair


def times_of(files):
    times = {file: [] for file in files}
    for instance in sorted(Path("test").iterdir()):
        for file in files:
            report = run(instance, "--portfolio", file, "-t", CUTOFF, "-n").report
            times[file].append(report["wall_seconds"] if report["winner"] else 2 * CUTOFF)
    for file, each in times.items():
        solved = sum(x < 2 * CUTOFF for x in each)
        print(f"  {file:14} {solved} of {len(each)}, PAR2 {mean(each):.3f} s")
    return [np.array(each) for each in times.values()]


def ratio(times, baseline):
    """With the range of the middle 90% of resamples of the instances."""
    samples = np.random.default_rng(0).integers(len(times), size=(2000, len(times)))
    low, high = np.quantile(times[samples].sum(1) / baseline[samples].sum(1), [0.05, 0.95])
    return f"{times.sum() / baseline.sum():.2f} ({low:.2f} to {high:.2f})"


if __name__ == "__main__":
    with workplace():
        budget = float(sys.argv[1]) if sys.argv[1:] else 150
        seed = int(sys.argv[2]) if sys.argv[2:] else 0
        space = Space(load_portfolio(SOLVERS))
        generate()
        tune(budget, seed)
        pairs = {
            "random.yaml": search_at_random(space, budget, seed),
            "defaults.yaml": space.defaults(2),
        }
        for file, pair in pairs.items():
            save_portfolio(Portfolio({x.name: space.solver(x) for x in pair}, problem="sat"), file)
        tuned, at_random, defaults = times_of(["tuned.yaml", *pairs])
        figures = f"{ratio(tuned, defaults)}; random search {ratio(at_random, defaults)}"
        target("at most 0.8 of the PAR2 of two seeds", figures, tuned.sum() <= 0.8 * defaults.sum())
