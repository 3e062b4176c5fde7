"""This checkout beside an earlier commit, in one run.

`python -m benchmarks.release COMMIT [tiny] [dialogue] [daemon]`. The two take turns, in an
order that alternates.
"""

import os
import sys
import time
from statistics import median

from benchmarks.daemon import PICOSAT, load
from benchmarks.dialogue import QUERIES, seconds_with
from benchmarks.harness import earlier_tree, seconds_of, target, workplace
from tests.support.daemon import serving
from tests.support.dialogues import OURS
from tests.support.files import write
from tests.support.paths import ROOT
from tests.support.solvers import SAT, UNSAT, portfolio

JOBS = 400


def in_turns(measure, cases):
    """The results of this checkout, and those of the commit."""
    results = {ROOT: [], earlier_tree(sys.argv[1]): []}
    for at, case in enumerate(cases):
        for tree in list(results)[:: 1 if at % 2 else -1]:
            os.environ["PYTHONPATH"] = str(tree)
            results[tree].append(measure(case))
    return results.values()


def compare(what, measure, rounds):
    """The first round fills the caches."""
    ours, theirs = (each[1:] for each in in_turns(lambda _: measure(), range(rounds + 1)))
    ratio = median(a / b for a, b in zip(ours, theirs, strict=True))
    figure = f"{ratio:.3f} ({median(ours) * 1e3:.2f} ms against {median(theirs) * 1e3:.2f} ms)"
    target(f"{what}, at most 5% slower", figure, ratio <= 1.05)


def tiny():
    path = portfolio({name: {"preset": name} for name in ("cadical", "picosat")})
    for label, flags in (("a portfolio file", ["--portfolio", path]), ("the built-in one", [])):
        command = ["aspeed-run", "sat.cnf", *flags]
        compare(f"a whole run on a tiny CNF with {label}", lambda x=command: seconds_of(x), 200)


def dialogue():
    compare("a dialogue's query", lambda: seconds_with(OURS) / QUERIES, 15)


def daemon():
    def seconds_per_job():
        with serving() as running:
            load(running, 20, clients=4)
            began = time.perf_counter()
            assert load(running, JOBS, clients=4) == JOBS
            return (time.perf_counter() - began) / JOBS

    portfolio(PICOSAT, name="portfolios/one.yaml")
    compare("a job of the daemon", seconds_per_job, 9)


if __name__ == "__main__":
    names = sys.argv[2:]
    with workplace("git", "cadical", "picosat"):
        write("sat.cnf", SAT), write("unsat.cnf", UNSAT)
        for each in (tiny, dialogue, daemon):
            if each.__name__ in names or not names:
                each()
