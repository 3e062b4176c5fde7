"""Scripted solvers whose best settings are known, and calling `aspeed tune` on them."""

import csv
from pathlib import Path

from tests.support.files import write
from tests.support.solvers import SAT, SAYS_SAT, portfolio, script

# Instances of the kind x need the mode x to be quick, and those of the kind y the mode y.
SPECIALISTS = f"""echo run >> calls; [ $2 = crash ] && exit 3
[ $2 = liar ] && echo 's UNSATISFIABLE' && exit 20
[ $(grep -c '^1 0' "$1") -gt 1 ] && kind=y || kind=x
[ $2 = $kind ] || sleep $([ $2 = plain ] && echo 0.25 || echo 5); {SAYS_SAT}"""


def modes(*choices, text=SPECIALISTS):
    parameters = {"mode": {"choices": ["plain", *choices], "default": "plain"}}
    return {"s": script(text, "{mode}", "{seed}") | {"parameters": parameters}}


def arguments(solvers, *flags, count=12, budget=200):
    for at in range(count):
        extra = at % 2 * 30
        text = SAT.replace("3 3", f"3 {3 + extra}") + "1 0\n" * extra
        write(f"in/{at:02}.cnf", text)
    files = ["in", "--solvers", portfolio(solvers), "-o", "tuned.yaml"]
    return ["tune", *files, "--cutoff", 1, "--budget", budget, *flags]


def rows():
    return list(csv.DictReader(Path("tuned.yaml.tuning/runs.csv").read_text().splitlines()))
