"""Formulas that are worth cutting, and solvers that take only their cubes."""

import random
import subprocess

from aspeed_runner import Solver
from aspeed_runner.portfolio.presets import find_program
from tests.support.formulas import dimacs
from tests.support.solvers import HANGS, script

KISSAT = find_program(Solver("kissat"), "sat").path
VARIABLES = 120
# A cube's file ends with a unit clause.
IS_CUBE = "tail -n 1 $1 | grep -q '^[-0-9]* 0$'"


def random_formula(seed, clauses=620, variables=VARIABLES):
    """With the usual numbers it is unsatisfiable, and with 515 clauses it is as often as not."""
    chance, names = random.Random(seed), range(1, variables + 1)
    rows = [[chance.choice([x, -x]) for x in chance.sample(names, 3)] for _ in range(clauses)]
    return dimacs(rows, variables)


def verdict_on(text):
    return subprocess.run([KISSAT, "-q"], input=text.encode(), capture_output=True).returncode


def on_cubes(before=":", proof=False):
    """It hangs on the whole formula. On a cube it is kissat, after the shell commands `before`."""
    text = f"{IS_CUBE} || {HANGS}; {before}; exec {KISSAT} -q --no-binary $1 $2"
    return {"mine": script(text, *(["{proof}"] if proof else []))}
