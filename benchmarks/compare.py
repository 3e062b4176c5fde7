"""Runs one comparison of benchmarks/entrants.py on the public instances, and prints its table.

`python -m benchmarks.compare --help` lists the comparisons and the options. The runs are kept in
build/measured, so a comparison continues where it was stopped. After a change to the code, give
--again with the entrants that it affects.
"""

import argparse
import csv
from itertools import groupby
from pathlib import Path

from aspeed_runner import Portfolio
from aspeed_runner.batch.instances import find_instances
from benchmarks.entrants import COMPARISONS, ours
from benchmarks.harness import command_in, earlier_tree, public_data, target, workplace
from benchmarks.measuring import (
    FOLDER,
    better_solutions,
    family_of,
    is_left_out,
    mean_scores,
    measure,
    par2,
    solved,
    virtual_best,
)


def parse_arguments(words=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare")
    parser.add_argument("name", choices=COMPARISONS)
    parser.add_argument("--seconds", type=float, help="another time limit")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--families", choices=["all", "built-with", "left-out"], default="all")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="every Nth instance")
    parser.add_argument("--per-family", type=int, metavar="N", help="the N smallest of a family")
    parser.add_argument("--only", nargs="+", metavar="ENTRANT", help="no targets are judged then")
    parser.add_argument("--again", nargs="+", default=[], metavar="ENTRANT", help="drop its runs")
    parser.add_argument("--earlier", metavar="COMMIT", help="add its aspeed-run, on two cores")
    return parser.parse_args(words)


def instances_of(comparison, options):
    folder = public_data(f"instances/{comparison.problem}")
    paths, _ = find_instances([str(folder)], Portfolio({}, problem=comparison.problem), ())
    found = comparison.choose([x for x in map(Path, paths) if x.name != "encoding.lp"])
    if options.families != "all":
        found = [x for x in found if is_left_out(x) == (options.families == "left-out")]
    if count := options.per_family or comparison.per_family:
        by_size = (
            sorted(own, key=lambda x: x.stat().st_size) for _, own in groupby(found, family_of)
        )
        found = [instance for own in by_size for instance in own[:count]]
    return found[:: options.every]


def drop_runs(name, entrants):
    for table in (FOLDER / name).glob("*.csv"):
        header, *rows = csv.reader(table.read_text().splitlines())
        with table.open("w") as file:
            kept = (row for row in rows if row[header.index("solver")] not in entrants)
            csv.writer(file, lineterminator="\n").writerows([header, *kept])


def print_table(results, left_out, seconds):
    """The last column compares the solutions of the first entrant with those of each other."""
    scores, first = mean_scores(results), next(iter(results.values()))
    print(f"{len(first)} runs of {seconds:g} s each, {sum(left_out)} of them in families left out")
    print(f"{'':24} solved  left out  solutions    PAR2  score  first is better : worse")
    for name, own in results.items():
        unseen = solved(x for x, is_unseen in zip(own, left_out, strict=True) if is_unseen)
        counts = f"{solved(own):6} {unseen:9} {sum(x.has_solution for x in own):10}"
        score = f"{scores[name]:.3f}" if scores else "     "
        duel = f"{better_solutions(first, own):16} : {better_solutions(own, first)}"
        print(f"{name:24} {counts} {par2(own, seconds):7.2f}  {score} {duel * bool(scores)}")


def run(options):
    comparison = COMPARISONS[options.name]
    seconds, entrants = options.seconds or comparison.seconds, comparison.entrants()
    entrants = {name: entrants[name] for name in options.only or entrants}
    if options.earlier:
        command = command_in(earlier_tree(options.earlier))
        entrants["earlier"] = ours(comparison.problem, cores=2, command=command)
    name, instances = f"{options.name}-{seconds:g}s", instances_of(comparison, options)
    drop_runs(name, options.again)
    results = measure(name, comparison.problem, entrants, instances, seconds, options.seeds)
    wrong = {name: sum(x.status == "wrong" for x in own) for name, own in results.items()}
    for team, members in comparison.teams.items():
        if results.keys() >= set(members):
            results[team] = virtual_best(*map(results.get, members))
    runs = [instance for instance in instances for _ in range(options.seeds)]
    print_table(results, list(map(is_left_out, runs)), seconds)
    target("no answer is wrong or contradicts another", wrong, not any(wrong.values()))
    if not options.only:
        comparison.judge(results, runs)
    return results


if __name__ == "__main__":
    arguments = parse_arguments()
    with workplace():
        run(arguments)
