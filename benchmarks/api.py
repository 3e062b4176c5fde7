"""What the Python API costs beside PySAT and `aspeed-run`.

`python -m benchmarks.api`. The rivals take turns, and each figure is a median.
"""

import random
import sys
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

from pysat.formula import CNF
from pysat.solvers import Solver

import aspeed_runner as aspeed
from benchmarks.harness import in_turns, medians, seconds_of, target, timed, workplace
from tests.support.paths import EXAMPLES
from tests.support.python_programs import pigeons, queens

RIVALS = {
    "SatSolver": aspeed.SatSolver,
    "PySAT's default": Solver,
    "PySAT's CaDiCaL 3": partial(Solver, "cadical300"),
}
ENUMERATION = """
from {} as Solver
with Solver(bootstrap_with={}) as solver:
    assert len(list(solver.enum_models())) == 92
"""


def random_clauses(variables, count, seed):
    chance = random.Random(seed)
    picks = (chance.sample(range(1, variables + 1), 3) for _ in range(count))
    return [[chance.choice((x, -x)) for x in each] for each in picks]


def easy_call():
    def mean_call(make):
        with make(bootstrap_with=queens(8)) as solver:
            solver.solve()
            return timed(lambda: [solver.solve([1 + at % 64]) for at in range(2000)]) / 2000

    ours, *theirs = (
        1000 * x for x in in_turns([partial(mean_call, x) for x in RIVALS.values()], 5)
    )
    figures = f"{ours:.3f} ms; PySAT {theirs[0]:.3f} ms, and {theirs[1]:.3f} ms with CaDiCaL"
    target("an easy call, under 0.5 ms more than PySAT's", figures, ours - min(theirs) < 0.5)


def enumeration():
    imports = ("aspeed_runner import SatSolver", "pysat.solvers import Solver")
    commands = [[sys.executable, "-c", ENUMERATION.format(each, queens(8))] for each in imports]
    ours, theirs = medians(commands, rounds=9)
    figures = f"{ours:.3f} s; PySAT {theirs:.3f} s"
    target("92 solutions in a new interpreter, under 0.5 s", figures, ours < 0.5)


def adding():
    """Ours may still be on their way, so the time until a call is answered counts too."""
    clauses = random_clauses(500_000, 1_000_000, seed=0)

    def seconds(make, with_call):
        began = perf_counter()
        with make() as solver:
            for clause in clauses:
                solver.add_clause(clause)
            if with_call:
                solver.solve([1, -1])
            return perf_counter() - began

    for with_call in (False, True):
        rivals = [partial(seconds, each, with_call) for each in RIVALS.values()]
        ours, default, cadical = in_turns(rivals, rounds=3)
        figures = f"{ours:.2f} s; PySAT {default:.2f} s, and {cadical:.2f} s with CaDiCaL"
        what = "and a call, twice PySAT's CaDiCaL" if with_call else "twice PySAT's default"
        target(
            f"a million clauses, {what}", figures, ours <= 2 * (cadical if with_call else default)
        )


def hard_calls():
    """From making the solver to the answer."""
    formulas = {
        "pigeons": pigeons(14),
        "random, unsatisfiable": random_clauses(230, 1030, seed=1),
        "the same among 100,000 clauses": random_clauses(230, 1030, seed=1)
        + [[x, x + 1, x + 2] for x in range(300, 99_270)],
    }

    def seconds(clauses):
        began = perf_counter()
        with aspeed.SatSolver(bootstrap_with=clauses) as solver:
            assert solver.solve(time_limit=60) is False
            return perf_counter() - began

    for name, clauses in formulas.items():
        CNF(from_clauses=clauses).to_file("hard.cnf")
        rivals = [partial(seconds, clauses), partial(seconds_of, ["aspeed-run", "hard.cnf"])]
        ours, theirs = in_turns(rivals, rounds=5)
        figures = f"{ours:.2f} s; aspeed-run {theirs:.2f} s"
        target(f"a hard call within 0.3 s of aspeed-run, {name}", figures, ours - theirs <= 0.3)


def tiny_run():
    call = partial(timed, aspeed.run, Path(EXAMPLES, "tiny.cnf"))
    first, later = call(), median(call() for _ in range(200))
    figures = f"{1000 * later:.1f} ms; the first {1000 * first:.0f} ms"
    target("run on a tiny file, under 20 ms from the second call on", figures, later < 0.02)


if __name__ == "__main__":
    with workplace():
        for each in (easy_call, enumeration, adding, hard_calls, tiny_run):
            if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
                each()
