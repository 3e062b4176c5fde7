"""Running entrants on instances with `aspeed collect`, and the figures of their results.

`collect` pins each run, checks each solution, and marks answers that contradict another run. An
entrant is any entry of a solvers file, and so may be `aspeed-run` itself.
"""

import csv
import math
import subprocess
from itertools import groupby
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from aspeed_runner import Portfolio, save_portfolio
from aspeed_runner.problems.answer import cost_in
from aspeed_runner.tables.solutions import score_of
from tests.support.paths import ROOT

FOLDER = ROOT / "build/measured"


class Result(NamedTuple):
    """`seconds` is infinite without a proof, and `cost` is None without a solution."""

    seconds: float = math.inf
    cost: tuple | None = None
    status: str = "refused"
    verdict: str = "UNKNOWN"

    @property
    def is_solved(self):
        return self.seconds < math.inf

    @property
    def has_solution(self):
        return self.status != "wrong" and self.verdict in ("SATISFIABLE", "OPTIMUM FOUND")


def family_of(instance):
    """Return the instance's family, which is a folder. ASP's have a subfolder `instances`."""
    return instance.parent.parent if instance.parent.name == "instances" else instance.parent


def measure(name, problem, entrants, instances, seconds, seeds=1):
    """Return each entrant's results, for each instance and seed in turn.

    Each family has a table of its own in FOLDER/name, so the entrants take turns by family. Runs
    that are in those tables already are not made again.
    """
    (folder := FOLDER / name).mkdir(parents=True, exist_ok=True)
    save_portfolio(Portfolio(entrants, problem=problem), solvers := folder / "entrants.yaml")
    results = {}
    for family, members in groupby(instances, family_of):
        table = folder / f"{family.name}.csv"
        flags = ["--solvers", solvers, "--cutoff", seconds, "--repeats", seeds, "-o", table]
        flags += ["--accept-rebuilt", "--redo-changed"]
        flags += [word for x in family.glob("encoding.lp") for word in ("--encoding", x)]
        command = ["aspeed", "collect", *map(str, [*members, *flags])]
        # It exits with 1 if it has refused an instance, and says why.
        said = subprocess.run(command, capture_output=True, text=True, check=False).stderr
        print(*(x for x in said.splitlines(True) if "note:" not in x), sep="", end="", flush=True)
        results |= _results_in(table)
    runs = [(instance.resolve(), seed) for instance in instances for seed in range(seeds)]
    return {x: [results.get((x, *run), Result()) for run in runs] for x in entrants}


def _results_in(table):
    results = {}
    for row in csv.DictReader(table.read_text().splitlines()) if table.exists() else ():
        run = row["solver"], (table.parent / row["instance"]).resolve(), int(row["seed"])
        seconds = float(row["runtime"]) if row["status"] == "ok" else math.inf
        cost = None if row["status"] == "wrong" else cost_in(row["cost"])
        results[run] = Result(seconds, cost, row["status"], row["verdict"])
    return results


def is_left_out(instance):
    """Whether the instance's family is one of those that nothing is built or tuned with.

    That is every second family in the order of their names. For MiniZinc it is the year 2020.
    """
    family = family_of(Path(instance))
    if family.parent.name == "minizinc":
        return family.name.startswith("2020")
    return sorted(family.parent.iterdir()).index(family) % 2 == 1


def solved(results):
    return sum(each.is_solved for each in results)


def par2(results, seconds):
    return mean(min(each.seconds, 2 * seconds) for each in results)


def virtual_best(*results):
    return [min(column, key=_rank) for column in zip(*results, strict=True)]


def better_solutions(results, others):
    """Count the instances on which the first results have a better solution than the others."""
    pairs = zip(results, others, strict=True)
    return sum(_quality(own) < _quality(other) for own, other in pairs)


def mean_scores(results):
    """Return each entrant's mean score against the best cost of any entrant.

    Only instances count for which some entrant has a cost. Without any, the result is empty.
    """
    columns = zip(*results.values(), strict=True)
    bests = [min((x.cost for x in column if x.cost), default=None) for column in columns]
    return {
        name: mean(
            score_of(x.cost, best) if x.cost else 0
            for x, best in zip(own, bests, strict=True)
            if best
        )
        for name, own in results.items()
        if any(bests)
    }


def _quality(result):
    return not result.has_solution, result.cost or ()


def _rank(result):
    return result.seconds, _quality(result)
