"""What `--verify` costs, on the unsatisfiable SAT instances that kissat solves within 3 s.

`python -m benchmarks.verifying`. It uses the checker that `aspeed-run` finds. The runs with and
without the flag are made at the same time, on one core each.
"""

from concurrent.futures import ThreadPoolExecutor
from statistics import median

from benchmarks.builtins import FOLDER, measured
from benchmarks.harness import workplace
from tests.support.commands import run
from tests.support.solvers import portfolio, preset

LIMIT = 30


def main():
    rows = [
        row
        for row in measured("sat")
        if (row["solver"], row["verdict"]) == ("kissat", "UNSATISFIABLE")
    ]
    instances = sorted(row["instance"] for row in rows if float(row["runtime"]) < 3)
    flags, ratios = ["--portfolio", portfolio(preset("kissat")), "-t", LIMIT], []
    for instance in instances:
        with ThreadPoolExecutor(2) as pool:
            runs = [
                pool.submit(run, FOLDER / instance, *flags, *more) for more in ([], ["--verify"])
            ]
        plain, verified = (each.result() for each in runs)
        outcome = verified.steps["kissat"]["outcome"]
        assert outcome != "wrong", verified.stderr
        before, after = plain.report["wall_seconds"], verified.report["wall_seconds"]
        print(f"{instance[:70]:70} {before:5.2f} s {after:6.2f} s {outcome}", flush=True)
        ratios.append(after / before if outcome == "solved" else float("inf"))
    finite = [each for each in ratios if each < float("inf")]
    print(f"{len(finite)} of {len(ratios)} are verified within {LIMIT} s")
    print(
        f"times as long: median {median(ratios):.1f}, from {min(finite):.1f} to {max(finite):.1f}"
    )


if __name__ == "__main__":
    with workplace():
        main()
