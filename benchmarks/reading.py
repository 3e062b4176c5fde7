"""How soon the first solver starts on a large WCNF or OPB file, and on a tiny instance."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from aspeed_runner.problems.arrays.rows import Rows
from aspeed_runner.problems.arrays.text import fields, lines, signed
from aspeed_runner.problems.maxsat import wcnf
from aspeed_runner.problems.maxsat.formula import WeightedFormula
from aspeed_runner.problems.pb import writing
from aspeed_runner.problems.pb.formula import Constraints, Formula, Sums
from benchmarks.harness import medians, target, workplace
from tests.support.paths import EXAMPLES, ROOT
from tests.support.solvers import portfolio, script

DIALECTS = {"wcnf": [None, "old-32", "arrays"], "opb": [None, "linear-32", "arrays"]}
TINY = ["tiny.cnf", "cover.wcnf", "knapsack.opb", "between.smt2"]


def generate(kind, megabytes):
    """Short rows of random literals, which is the most work for each byte."""
    chance = np.random.default_rng(0)
    count = int(megabytes * 1e6 / {"cnf": 24, "wcnf": 27, "opb": 49}[kind])
    variables = 500_000
    literals = chance.integers(1, variables + 1, 3 * count) * chance.choice([-1, 1], 3 * count)
    rows = Rows.of_lengths(np.full(count, 3), literals)
    if kind == "cnf":
        ends = np.tile(np.frombuffer(b"0\n", np.uint8), (count, 1))
        body = lines(rows, fields(signed(literals), b" "), ends)
        text = [b"p cnf %d %d\n" % (variables, count), body]
    elif kind == "wcnf":
        is_hard = chance.random(count) < 0.8
        weights = chance.integers(1, 100, count) * ~is_hard
        text = wcnf.written(WeightedFormula(variables, rows, is_hard, weights), old=False)
    else:
        sums = Sums(rows, chance.integers(1, 100, 3 * count))
        constraints = Constraints(sums, chance.integers(1, 100, count), chance.random(count) < 0.1)
        objective = Sums(Rows.of_lists([range(1, variables + 1)]), chance.integers(1, 9, variables))
        text = writing.written(Formula(variables, Rows.of_lists([]), constraints, objective))
    with open(f"large.{kind}", "wb") as file:
        file.writelines(text)


def first_start(path, dialect):
    """Seconds until a solver of that dialect runs, and the largest process's megabytes."""
    solver = script("date +%s.%N > started") | ({"dialect": dialect} if dialect else {})
    command = ["aspeed-run", path, "--portfolio", portfolio({"a": solver})]
    began = time.time()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0
    return float(Path("started").read_text()) - began, used.ru_maxrss / 1000


def large(kind):
    worst = {}
    for megabytes in (40, 400):
        # In a process of its own, since a child's peak memory starts at its parent's.
        call = f"from benchmarks.reading import generate; generate({kind!r}, {megabytes})"
        subprocess.run(
            [sys.executable, "-c", call], env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True
        )
        size = os.path.getsize(path := f"large.{kind}") / 1e6
        figures = [first_start(path, dialect) for dialect in DIALECTS[kind]]
        for dialect, (seconds, memory) in zip(DIALECTS[kind], figures, strict=True):
            print(f"{size:.0f} MB {kind}, dialect {dialect}: {seconds:.1f} s, {memory:.0f} MB")
        worst[megabytes], memory = map(max, zip(*figures, strict=True))
        target("memory at most 10 times the file", f"{memory / size:.1f}", memory <= 10 * size)
    target("first solver within 5 s on 40 MB", f"{worst[40]:.1f} s", worst[40] <= 5)
    target(
        "linear up to 400 MB", f"{worst[400] / worst[40]:.1f} times", worst[400] <= 12 * worst[40]
    )


def tiny():
    subprocess.run([sys.executable, "-m", "venv", "lean"], check=True)
    subprocess.run(["lean/bin/pip", "install", "--quiet", ROOT], check=True, capture_output=True)
    # Without this environment's own folder, which holds the wheels' programs.
    path = ":".join(x for x in os.environ["PATH"].split(":") if not x.startswith(sys.prefix))
    for name in TINY:
        for cores in ("1", "2"):
            arguments = [EXAMPLES / name, "--cores", cores]
            commands = [
                ["env", f"PATH={path}", f"{prefix}/bin/aspeed-run", *arguments]
                for prefix in (sys.prefix, "lean")
            ]
            ours, lean = medians(commands, rounds=10, codes=(0, 10, 20, 30))
            figure = f"{ours / lean:.2f} ({ours * 1e3:.0f} ms against {lean * 1e3:.0f} ms)"
            target(
                f"{name} on {cores} cores, at most twice as slow with extras",
                figure,
                ours <= 2 * lean,
            )


if __name__ == "__main__":
    with workplace("z3"):
        for each in DIALECTS:
            large(each)
        tiny()
