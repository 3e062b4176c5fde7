"""The built-in portfolios with and without sharing, on hard instances at a longer limit.

Of each family, it takes the first instance for which a member has a solution but none a proof. Both
ways run at the same time, on one core each. The runs are kept in build/measured.

`python -m benchmarks.sharing [PROBLEM...]`.
"""

import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.builtins import FOLDER, measured
from benchmarks.harness import workplace
from benchmarks.strength import OPTIMISING, qualities, result_from, run_portfolio, solved

LIMIT = 20
WAYS = {"sharing": ["--cores", 1], "no sharing": ["--cores", 1, "--no-sharing"]}


def hard_instances(problem):
    rows = measured(problem)
    proved = {row["instance"] for row in rows if row["status"] == "ok"}
    feasible = {row["instance"] for row in rows if row["cost"]}
    by_family = {Path(each).parent: each for each in sorted(feasible - proved, reverse=True)}
    return sorted(by_family.values())


def both_ways(instance):
    path = FOLDER / "sharing-runs.jsonl"
    path.touch()
    stored = dict(map(json.loads, path.read_text().splitlines()))
    if instance not in stored:
        with ThreadPoolExecutor(len(WAYS)) as pool:
            run = partial(run_portfolio, instance, limit=LIMIT)
            stored[instance] = list(pool.map(run, WAYS.values()))
        with open(path, "a") as file:
            file.write(json.dumps([instance, stored[instance]]) + "\n")
    return [result_from(*each) for each in stored[instance]]


def compare(problem):
    pairs = list(map(both_ways, hard_instances(problem)))
    results = dict(zip(WAYS, zip(*pairs, strict=True), strict=True))
    costs = [[each.cost or (math.inf,) for each in pair] for pair in pairs]
    print(f"{problem}, {len(pairs)} instances")
    for at, (name, quality) in enumerate(qualities(results).items()):
        better = sum(pair[at] < pair[1 - at] for pair in costs)
        proofs = solved(results[name])
        print(f"  {name:10}  {proofs} proofs, better on {better}, quality {quality:.3f}")


if __name__ == "__main__":
    with workplace():
        for each in sys.argv[1:] or OPTIMISING:
            compare(each)
