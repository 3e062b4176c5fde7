"""Schedules per instance on the ASlib scenarios that have features, with `aspeed evaluate`.

`python -m benchmarks.per_instance [UNITS...]`. Each scenario is cross-validated on its own folds,
with the same defaults. The results are kept in build/per-instance; delete it after a change.
"""

import json
import sys
import time
from statistics import mean

from benchmarks.harness import public_data, target, workplace
from tests.support.commands import start
from tests.support.paths import ROOT

FOLDER = ROOT / "build/per-instance"
APPROACHES = ("aspeed-robust", "selection", "per-instance")
# The PAR10 of the best of the eight entries to the algorithm selection competition, on other
# splits. From Lindauer, van Rijn and Kotthoff, Artificial Intelligence 272, table D.6.
BEST_OF_2015 = {
    "ASP-POTASSCO": 516,
    "CPMP-2015": 1979,
    "CSP-2010": 6516,
    "MAXSAT12-PMS": 3375,
    "QBF-2011": 8653,
    "SAT11-HAND": 17130,
    "SAT11-INDU": 13314,
    "SAT11-RAND": 9428,
    "SAT12-INDU": 2680,
}
SCENARIOS = [*BEST_OF_2015, "CSP-Minizinc-Time-2016", "MAXSAT-WPMS-2016", "MIP-2016", "SAT20-MAIN"]


def evaluated(scenario, units):
    """Each approach's figures, and under `seconds` how long that took."""
    path = FOLDER / f"{scenario}-{units}.json"
    if not path.exists():
        flags = ["--units", units, "--approaches", ",".join(APPROACHES), "--json"]
        began = time.monotonic()
        process = start("aspeed", "evaluate", public_data(f"aslib/{scenario}"), *flags)
        out, err = process.communicate()
        assert process.returncode == 0, err
        results = {each["approach"]: each for each in json.loads(out)["results"]}
        FOLDER.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(results | {"seconds": time.monotonic() - began}))
    return json.loads(path.read_text())


def gap_left(results, approach):
    return 1 - results[approach]["gap_closed"]


def judge(units):
    print(f"\n{units} units: PAR10 and the gap left of {', '.join(APPROACHES)}; seconds")
    by_scenario = {}
    for scenario in SCENARIOS:
        by_scenario[scenario] = results = evaluated(scenario, units)
        cells = (f"{results[x]['par10']:6.0f} {gap_left(results, x):5.2f}" for x in APPROACHES)
        print(f"  {scenario:24}", *cells, f"{results['seconds']:4.0f}", sep="  ", flush=True)
    fixed, one_solver, ours = (
        mean(gap_left(results, name) for results in by_scenario.values()) for name in APPROACHES
    )
    print(f"  mean gap left: {fixed:.3f}, {one_solver:.3f}, {ours:.3f}")
    if units > 1:
        target("less gap left than aspeed-robust", f"{ours:.3f}, {fixed:.3f}", ours < fixed)
    else:
        target("at most 0.30 of the gap left", f"{ours:.3f}", ours <= 0.30)
        wins = sum(
            by_scenario[x]["per-instance"]["par10"] < best for x, best in BEST_OF_2015.items()
        )
        target("below the best entry of 2015 on 7 of 9 scenarios", wins, wins >= 7)
    longest = max(results["seconds"] for results in by_scenario.values())
    target("each scenario in under 2 minutes", f"{longest:.0f} s", longest < 120)


if __name__ == "__main__":
    with workplace():
        for each in sys.argv[1:] or (1, 2, 4):
            judge(int(each))
