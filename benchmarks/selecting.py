"""What it costs to give an instance its own schedule, and what it gains in real runs.

`python -m benchmarks.selecting [costs] [runs]`. The runs are kept in build/measured.
"""

import csv
import shutil
import sys
import time
from pathlib import Path

import numpy as np

from aspeed_runner import load_portfolio, save_portfolio
from aspeed_runner.selection.decision import Unfamiliar, decide
from aspeed_runner.selection.scheduling import Situation
from aspeed_runner.selection.storage import load_model
from aspeed_runner.tables.aslib.features import read_scenario_features
from benchmarks.builtins import CUTOFF, measured
from benchmarks.entrants import ours
from benchmarks.harness import medians, public_data, seconds_of, target, workplace
from benchmarks.measuring import FOLDER, is_left_out, mean_scores, measure, par2, solved
from benchmarks.reading import generate
from tests.support.commands import aspeed
from tests.support.paths import EXAMPLES


def plan(*arguments):
    done = aspeed("plan", *arguments, "--per-instance", "-o", "own.yaml")
    assert done.returncode == 0, done.stderr
    return done.stdout


def large_instances():
    for kind in ("cnf", "wcnf", "opb"):
        generate(kind, 40)
    header, clauses = Path("large.cnf").read_bytes().split(b"\n", 1)
    universals = " ".join(map(str, range(1, 1000))).encode()
    Path("large.qdimacs").write_bytes(b"%b\na %b 0\n%b" % (header, universals, clauses))
    for path in sorted(Path().glob("large.*")):
        whole = seconds_of(["aspeed", "features", path, "-o", "features.csv"])
        with open("features.csv") as file:
            seconds = float(next(csv.DictReader(file))["seconds"])
        what = f"features of {path.stat().st_size / 1e6:.0f} MB of {path.suffix} in under 3 s"
        target(
            what, f"{seconds:.2f} s; the whole command, with reading, {whole:.1f} s", seconds < 3
        )


def largest_model():
    """That of the scenario with the most solvers."""
    plan(folder := public_data("aslib/SAT20-MAIN"), "--one-solver", "--budget", 2)
    model, (_, features) = load_model("own.model.npz"), read_scenario_features(folder)
    for units in (1, 8):
        times = []
        for row in features.values.tolist():
            began = time.perf_counter()
            try:
                values = dict(zip(features.names, row, strict=True))
                decide(model, values, Situation(model.cutoff, units, {}, model.solvers))
            except Unfamiliar:
                continue
            times.append(1000 * (time.perf_counter() - began))
        figure = f"median {np.median(times):.1f} ms, at most {max(times):.1f} ms"
        target(
            f"from features to a schedule of {units} units in under 50 ms", figure, max(times) < 50
        )


def start_up():
    """With the model that `largest_model` has left."""
    selection = load_portfolio("own.yaml").selection
    plain = load_portfolio(EXAMPLES / "portfolio.yaml")
    save_portfolio(plain, "plain.yaml")
    solvers = dict.fromkeys(load_model(selection.model).solvers[:1], plain.solvers["kissat"])
    save_portfolio(
        plain._replace(solvers=plain.solvers | solvers, selection=selection), "model.yaml"
    )
    commands = [
        ["aspeed-run", EXAMPLES / "tiny.cnf", "--portfolio", f"{x}.yaml"]
        for x in ("model", "plain")
    ]
    with_model, without = medians(commands, rounds=60)
    figure = (
        f"{with_model / without:.2f} ({with_model * 1e3:.1f} ms against {without * 1e3:.1f} ms)"
    )
    target(
        "a tiny instance within 5% of the time without a model", figure, with_model < 1.05 * without
    )


def costs():
    large_instances()
    largest_model()
    start_up()


def runs():
    """Trained on every second PB family. Both ways run at the same time, on one core each."""
    rows = measured("pb")
    with open("training.csv", "w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        for row in rows:
            if not is_left_out(FOLDER / row["instance"]):
                writer.writerow(row | {"instance": FOLDER / row["instance"]})
    print(plan("training.csv", "--solvers", EXAMPLES / "pb-solvers.yaml"))
    save_portfolio(load_portfolio("own.yaml")._replace(selection=None), "fixed.yaml")
    (kept := FOLDER / "selecting-plans").mkdir(exist_ok=True)
    for file in (*Path().glob("own.*"), "fixed.yaml"):
        shutil.copy(file, kept)
    entrants = {x: ours("pb", "--portfolio", kept / f"{x}.yaml") for x in ("own", "fixed")}
    instances = sorted(filter(is_left_out, {FOLDER / row["instance"] for row in rows}))
    results = measure("selecting", "pb", entrants, instances, CUTOFF)
    for name, score in mean_scores(results).items():
        figures = f"PAR2 {par2(results[name], CUTOFF):.2f} s, score {score:.3f}"
        print(f"{name:6} solved {solved(results[name])} of {len(instances)}, {figures}")


if __name__ == "__main__":
    with workplace():
        for each in sys.argv[1:] or ("costs", "runs"):
            {"costs": costs, "runs": runs}[each]()
