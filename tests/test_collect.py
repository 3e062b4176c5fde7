"""`aspeed collect` on this machine."""

import csv
import gzip
import resource
import shutil
import signal
from pathlib import Path

import pytest

from aspeed_runner import load_table
from tests.support import (
    EXAMPLES,
    HANGS,
    ROOT,
    SAT,
    SAYS_SAT,
    SAYS_UNSAT,
    UNSAT,
    appears,
    aspeed,
    aspeed_json,
    eventually,
    finish,
    portfolio,
    python,
    script,
    start,
    survivors,
    two_cores,
    write,
)

COUNTS = f"echo run >> calls; {SAYS_SAT}"


def arguments(solvers, *flags, cutoff=60, **keys):
    return [
        "collect",
        "in",
        "--solvers",
        portfolio(solvers, **keys),
        "--cutoff",
        cutoff,
        "-o",
        "runs.csv",
        *flags,
    ]


def instances(count):
    for number in range(count):
        write(f"in/{number:02}.cnf", SAT)


def rows():
    table = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert all(None not in row and row["command"] for row in table)
    assert len({(row["instance"], row["solver"], row["seed"]) for row in table}) == len(table)
    return table


def statuses():
    return {row["solver"]: row["status"] for row in rows()}


def calls():
    return len(Path("calls").read_text().split())


def test_real_solvers_give_a_table_that_needs_no_cutoff():
    (
        write("in/a/x.cnf", SAT),
        write("in/b/x.cnf", gzip.compress(UNSAT.encode())),
        write("in/notes.txt", ""),
    )
    done = aspeed(
        *arguments(
            {"kissat": {"preset": "kissat"}, "=cmd": {"preset": "clasp"}}, "--aslib", "scenario"
        )
    )
    assert done.returncode == 0 and "notes.txt" in done.stderr
    assert {(row["instance"], row["verdict"]) for row in rows()} == {
        ("in/a/x.cnf", "SATISFIABLE"),
        ("in/b/x.cnf", "UNSATISFIABLE"),
    }
    assert all(
        float(row[key]) > 0 for row in rows() for key in ("runtime", "cpu_seconds", "max_rss_mb")
    )
    assert (
        set(statuses()) == {"kissat", "'=cmd"} and aspeed_json("plan", "runs.csv")["timeouts"] == 0
    )
    table, exported = load_table("runs.csv"), load_table("scenario")
    assert table.solvers == exported.solvers and (table.runtimes == exported.runtimes).all()
    assert "=cmd" in table.solvers and exported.cutoff == 60 and exported.folds


def test_linked_folders_are_followed_once():
    write("in/a.cnf", SAT), write("elsewhere/b.cnf", SAT)
    Path("in/link").symlink_to("../elsewhere"), Path("elsewhere/back").symlink_to("../in")
    aspeed(*arguments({"a": SAYS_SAT}))
    assert {row["instance"] for row in rows()} == {"in/a.cnf", "in/link/b.cnf"}


def test_each_status():
    instances(1)
    solvers = {
        "ok": SAYS_SAT,
        "timeout": HANGS,
        "memout": python("import time; x = b'x' * (200 << 20); time.sleep(600)"),
        "crash": "exit 3",
        "wrong": "echo 's SATISFIABLE'; echo 'v -1 0'",
    }
    done = aspeed(*arguments(solvers, "--memory-limit", 80, cutoff=3))
    assert statuses() == {name: name for name in solvers} and "WRONG ANSWER by wrong" in done.stderr


@pytest.mark.parametrize(
    ("text", "first", "second", "expected"),
    [
        (SAT, SAYS_UNSAT, SAYS_SAT, ["wrong", "ok"]),
        (SAT, SAYS_SAT, SAYS_UNSAT, ["ok", "wrong"]),
        (
            "h 1 2 0\n5 -1 0\n9 -2 0\n",
            "echo s OPTIMUM FOUND; echo v 01",
            "echo s OPTIMUM FOUND; echo v 10",
            ["wrong", "ok"],
        ),
        ("p cnf 1 1\ne 1 0\n1 0\n", "echo s cnf 1 1 1", "echo s cnf 0 1 1", ["wrong", "wrong"]),
    ],
)
def test_disagreement_is_loud_and_refuted_answers_are_not_solved(text, first, second, expected):
    write("in/x", text)
    aspeed(*arguments({"first": first}))
    assert "SOLVERS DISAGREE" in aspeed(*arguments({"first": first, "second": second})).stderr
    assert list(statuses().values()) == expected


@two_cores
def test_each_run_has_a_core_of_its_own():
    instances(12)
    mask = "cpu=$(grep Cpus_allowed_list /proc/self/status | cut -f2)"
    alone = "mkdir on$cpu || exit 3; echo $cpu >> cpus; sleep 0.05; rmdir on$cpu"
    aspeed(
        *arguments(
            {"a": f"{mask}; {alone}; {SAYS_SAT}"},
            "--jobs",
            2,
        )
    )
    assert [row["status"] for row in rows()] == ["ok"] * 12
    assert [each.isdigit() for each in set(Path("cpus").read_text().split())] == [True, True]


def test_only_what_is_new_is_run():
    instances(2)
    aspeed(*arguments({"a": COUNTS}))
    instances(3)
    aspeed(*arguments({"a": COUNTS, "b": COUNTS}))
    aspeed(*arguments({"b": COUNTS}))
    assert calls() == len(rows()) == 6


def test_repeats_have_their_own_seeds():
    instances(1)
    aspeed(*arguments({"a": script(f'echo "$2" >> calls; {SAYS_SAT}', "{seed}")}, "--repeats", 3))
    assert (
        sorted(Path("calls").read_text().split())
        == sorted(row["seed"] for row in rows())
        == ["0", "1", "2"]
    )


@pytest.mark.parametrize(
    ("solver", "cutoff", "message"),
    [(f":; {COUNTS}", 60, "another command for a"), (COUNTS, 30, "a cutoff of 60 s, not 30")],
)
def test_changed_conditions_are_noticed(solver, cutoff, message):
    instances(2)
    aspeed(*arguments({"a": COUNTS}))
    before = rows()
    assert message in aspeed(*arguments({"a": solver}, cutoff=cutoff)).stderr and rows() == before
    aspeed(*arguments({"a": solver}, "--redo-changed", cutoff=cutoff))
    assert calls() == 4 and len(rows()) == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_collection_continues(number):
    instances(8)
    solver = (
        f"[ ! -e go -a -e calls ] && [ $(wc -l < calls) = 5 ] && touch stuck && sleep 600; {COUNTS}"
    )
    process = start("aspeed", *arguments({"a": solver}, "--jobs", 1))
    appears("stuck")
    assert "another collector" in aspeed(*arguments({"a": solver})).stderr
    process.send_signal(number)
    assert finish(process).returncode == (-9 if number == signal.SIGKILL else 130)
    eventually(lambda: not survivors())
    write("go", "")
    assert len(rows()) == 5 and aspeed(*arguments({"a": solver})).returncode == 0
    assert calls() == len(rows()) == 8 and not Path("runs.csv.lock").exists()


@pytest.mark.parametrize(("cut", "repeated"), [(1, 0), (3, 1), (40, 1)])
def test_a_torn_last_row_is_run_again(cut, repeated):
    instances(3)
    aspeed(*arguments({"a": COUNTS}))
    write("runs.csv", Path("runs.csv").read_bytes()[:-cut])
    aspeed(*arguments({"a": COUNTS}))
    assert (len(rows()), calls()) == (3, 3 + repeated)


def test_a_full_disk_leaves_whole_rows():
    instances(20)
    command = arguments({"a": SAYS_SAT})
    done = aspeed(
        *command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))
    )
    assert done.returncode == 1 and "finished runs are kept" in done.stderr and 0 < len(rows()) < 20
    assert aspeed(*command).returncode == 0 and len(rows()) == 20


def test_a_table_saved_by_a_spreadsheet_continues():
    instances(2)
    aspeed(*arguments({"a": COUNTS}))
    saved = (
        Path("runs.csv")
        .read_text()
        .replace(",", ";")
        .replace("0.", "0,")
        .replace("00,cnf", "00.cnf")
    )
    write("runs.csv", saved.replace("\n", "\r\n").encode("utf-8-sig"))
    instances(3)
    aspeed(*arguments({"a": COUNTS}))
    assert calls() == len(rows()) == 3 and load_table("runs.csv").runtimes.max() < 60


def test_a_released_table_continues():
    write("in/x.cnf", SAT)
    shutil.copy(ROOT / "tests/released/runs-v1.csv", "runs.csv")
    done = aspeed(
        "collect", "in", "--solvers", EXAMPLES / "solvers.yaml", "--cutoff", 5, "-o", "runs.csv"
    )
    assert "0 runs to do, 3 already" in done.stderr and load_table("runs.csv").runtimes.shape == (
        1,
        3,
    )


def test_refusals():
    instances(1), write("in/bad.cnf", "p cnf 1 1\n1")
    assert "was not found" in aspeed(*arguments({"a": {"command": ["./absent"]}})).stderr
    assert "needs a core" in aspeed(*arguments({"a": COUNTS}, "--jobs", 9999)).stderr
    done = aspeed(*arguments({"a": COUNTS, "b": COUNTS}))
    assert done.returncode == 1 and "bad.cnf:2" in done.stderr and len(rows()) == 2
    write("runs.csv", "instance,a\ni,1\n")
    assert "not written by" in aspeed(*arguments({"a": COUNTS})).stderr
    assert Path("runs.csv").read_text() == "instance,a\ni,1\n"
