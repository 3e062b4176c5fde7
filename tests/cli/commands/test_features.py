"""`aspeed features`."""

import csv
import shutil
import signal
from pathlib import Path

import pytest

from tests.support.commands import aspeed, finish, start
from tests.support.files import write
from tests.support.paths import EXAMPLES
from tests.support.processes import appears
from tests.support.solvers import HANGS, SAT, UNSAT, portfolio, script


def rows_of(path):
    with open(path) as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def with_command(text, *more, **keys):
    command = {"name": "own", "version": 3} | script(text, *more)
    return [
        "--solvers",
        portfolio({"a": {"command": ["true"]} | keys.pop("solver", {})}, features=command, **keys),
    ]


def test_a_folder_gives_a_row_for_each_instance_named_as_collect_does():
    write("set/a.cnf", SAT), write("set/deep/=b.cnf", UNSAT), write("set/notes.txt", "hello")
    for _ in range(2):
        done = aspeed("features", "set", "-o", "set/features.csv")
        assert done.returncode == 0, done.stderr
    rows = rows_of("set/features.csv")
    assert {name: row["sat-1:clauses"] for name, row in rows.items()} == {
        "a.cnf": "3",
        "deep/=b.cnf": "2",
    }
    assert list(rows["a.cnf"])[:2] == ["instance", "seconds"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("cover.wcnf", "maxsat"),
        ("knapsack.opb", "pb"),
        ("game.qdimacs", "qbf"),
        ("between.smt2", "smt"),
        ("colouring.lp", "asp"),
        ("knapsack.fzn", "flatzinc"),
    ],
)
def test_the_problem_is_told_from_the_instance(name, problem):
    assert aspeed("features", EXAMPLES / name).stdout.startswith(f"instance,seconds,{problem}-1:")


def test_instances_of_two_problems_make_no_table():
    done = aspeed("features", EXAMPLES / "tiny.cnf", EXAMPLES / "cover.wcnf", "-o", "f.csv")
    assert "different feature sets, maxsat-1 and sat-1" in done.stderr
    assert not Path("f.csv").exists()


def test_a_bad_instance_is_named_and_the_others_are_kept():
    done = aspeed(
        "features", write("good.cnf", SAT), write("bad.cnf", "p cnf 1 1\nx 0\n"), "-o", "f.csv"
    )
    assert done.returncode == 1
    assert "bad.cnf:2:" in done.stderr
    assert list(rows_of("f.csv")) == ["good.cnf"]


def test_a_command_serves_a_generic_problem_and_may_write_a_file():
    flags = with_command(
        'echo chatter; printf "words,fixed\\n%s,1\\n" $(wc -w < "$1") > "$2"',
        "{result}",
        problem="generic",
        solver={"answer_codes": [0]},
    )
    aspeed("features", write("$(x); y.txt", "one two three"), *flags, "-o", "f.csv")
    assert rows_of("f.csv")["$(x); y.txt"]["own-3:words"] == "3"


@pytest.mark.slow
def test_an_instance_whose_features_run_late_has_an_empty_row_with_their_cost():
    flags = with_command(f'grep -q "cnf 1" "$1" && {HANGS}; echo n 1')
    done = aspeed(
        "features", write("a.cnf", SAT), write("b.cnf", UNSAT), *flags, "-t", 3, "-o", "f.csv"
    )
    assert done.returncode == 0
    assert "b.cnf: the features took more than 3 s" in done.stderr
    rows = rows_of("f.csv")
    assert (rows["a.cnf"]["own-3:n"], rows["b.cnf"]["own-3:n"]) == ("1", "")
    assert float(rows["b.cnf"]["seconds"]) >= 2.9


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_no_command_running_and_the_old_file_whole(number):
    old = write("f.csv", "instance,seconds,own-3:n\nx,1,1\n").read_text()
    instances = [write(f"{at}.cnf", SAT) for at in range(5)]
    process = start(
        "aspeed",
        "features",
        *instances,
        *with_command(f"touch ready; {HANGS}"),
        "-t",
        600,
        "-o",
        "f.csv",
    )
    appears("ready")
    process.send_signal(number)
    assert finish(process).returncode != 0
    assert Path("f.csv").read_text() == old


def test_it_does_not_overwrite_a_table_of_runtimes():
    shutil.copy(EXAMPLES / "runtimes.csv", "runs.csv")
    done = aspeed("features", EXAMPLES / "tiny.cnf", "-o", "runs.csv")
    assert "refusing to overwrite it" in done.stderr
