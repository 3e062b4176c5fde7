"""`--progress`, and `aspeed show` for a finished run."""

import json
import os
import signal
from pathlib import Path

import psutil
import pytest

from aspeed_runner.cli.wording import gap_text, span
from tests.support.commands import aspeed, finish, run, start
from tests.support.daemon import serving
from tests.support.daemon_jobs import shelve
from tests.support.files import write
from tests.support.formulas import WCNF
from tests.support.processes import appears, eventually
from tests.support.requirements import two_cores
from tests.support.solvers import HANGS, SAT, portfolio, script
from tests.support.splitting import on_cubes, random_formula
from tests.support.terminal import on_a_terminal

AWAITS = "touch ready; until [ -e go ]; do sleep 0.01; done"
OPTIMISERS = {
    "[b]finder": f"echo o 9; echo v 010; {AWAITS}; echo o 5; echo v 100; {HANGS}",
    "bounder": script(f"echo 'c lower bound 4'; {HANGS}", "{best}"),
}


def arguments(*flags):
    path = portfolio(OPTIMISERS, problem="maxsat")
    return [write("x.wcnf", WCNF), "--portfolio", path, "-q", "--progress", *flags]


@two_cores
def test_the_view_follows_the_run_and_leaves_only_the_answer():
    with on_a_terminal("aspeed-run", *arguments("-t", "5m")) as terminal:
        terminal.shows("x.wcnf", "of 5 min", "MB", "9 by [b]finder", "4 by bounder", "55.6%")
        write("go", "")
        terminal.shows("5 by [b]finder", "20%")
        terminal.type("\x03")
        assert terminal.exit_code() == 10
        lines = [line.removeprefix("^C") for line in terminal.lines()]
        assert lines == ["o 9", "o 5", "s SATISFIABLE", "v 100"]


@two_cores
def test_it_counts_cubes_and_keeps_out_of_stdout():
    solvers = on_cubes(f"mkdir first || {{ {AWAITS}; }}")
    words = [write("x.cnf", random_formula(0)), "--portfolio", portfolio(solvers), "-q", "--split"]
    with (
        open("out", "w") as out,
        on_a_terminal("aspeed-run", *words, "--progress", stdout=out) as t,
    ):
        t.shows("(cubes)", "1 refuted")
        write("go", "")
        assert (t.exit_code(), t.lines()) == (20, [])
    assert Path("out").read_text() == "s UNSATISFIABLE\n"


@pytest.mark.parametrize("through_the_daemon", [False, True])
def test_without_a_terminal_it_prints_a_line_now_and_then(through_the_daemon):
    path = shelve("p", {"finder": OPTIMISERS["[b]finder"]}, problem="maxsat")
    with serving() as daemon:
        where = ["p", "--socket", daemon.socket] if through_the_daemon else [path]
        process = start("aspeed-run", write("x", WCNF), "-q", "--progress", "--portfolio", *where)
        line = next(each for each in process.stderr if "cost" in each)
        assert "running finder; " in line and line.endswith("MB; cost 9 by finder\n")
        process.terminate()
        assert finish(process).stdout == "o 9\ns SATISFIABLE\nv 010\n"


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGKILL])
def test_the_run_does_not_depend_on_the_viewer(number):
    solvers = {"a": f"{AWAITS}; echo 's SATISFIABLE'; echo 'v 1 2 -3 0'"}
    process = start("aspeed-run", write("x", SAT), "--portfolio", portfolio(solvers), "--progress")
    appears("ready")
    (viewer,) = [x for x in psutil.Process(process.pid).children() if not x.children()]
    viewer.send_signal(number)
    write("go", "")
    done = finish(process)
    assert (done.returncode, done.stderr) == (10, "")


def test_a_killed_run_takes_its_viewer_along():
    process = start("aspeed-run", *arguments())
    appears("ready")
    process.kill()
    assert finish(process).returncode == -9


@two_cores
def test_a_report_is_drawn_with_its_names_as_text():
    solvers = {"<script>$x$": OPTIMISERS["[b]finder"], "bounder": OPTIMISERS["bounder"]}
    words = [write("x", WCNF), "--portfolio", portfolio(solvers, problem="maxsat")]
    write("go", "")
    process = start("aspeed-run", *words, "--report", "r.json", "--events", "events")
    eventually(
        lambda: os.path.exists("events") and '[5], "lower_bound": [4]' in Path("events").read_text()
    )
    process.terminate()
    finish(process)
    assert "The cost is 5, the bound 4 and the gap 20%." in aspeed("show", "r.json").stdout
    for _ in range(2):  # the second replaces the first
        assert aspeed("show", "r.json", "--html", "r.html").returncode == 0
    page = Path("r.html").read_text()
    assert page.count("<svg") == 2 and "<script>" not in page and "&lt;script&gt;$x$" in page
    assert "refusing to overwrite" in aspeed("show", "r.json", "--html", "x").stderr


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"steps": [], "winner": None, "status": "ERROR", "error": "why"},
        {"cost": [1, 10**400], "improvements": [{"time": 0, "solver": "a", "cost": [1, 10**400]}]},
        {"lower_bound": [0], "improvements": [{"time": 0, "solver": "a", "lower_bound": [0]}]},
    ],
)
def test_any_report_can_be_drawn(change):
    write("r.json", json.dumps(run(write("x", SAT)).report | change).encode("utf-16"))
    assert aspeed("show", "r.json", "--html", "r.html").returncode == 0


def test_what_is_no_report_is_a_clear_error():
    broken = write(
        "r.json", '{"status": "UNKNOWN", "winner": null, "wall_seconds": "x", "steps": []}'
    )
    assert "no report of a run (wall_seconds: " in aspeed("show", broken).stderr
    assert "no report of a run" in aspeed("show", portfolio({"a": HANGS}), "--html", "h").stderr


def test_gaps_and_times_in_words():
    pairs = [((10,), (9,)), ((-9,), (-10,)), ((0,), (0,)), ((3, 8), (3, 6)), ((3, 8), (3,))]
    assert [gap_text(*each) for each in pairs] == [
        "10%",
        "10%",
        "0%",
        "25% at level 2",
        "0% up to level 1",
    ]
    assert list(map(span, (0.123, 9.94, 61, 7260, 200_000))) == [
        "0.12 s",
        "9.9 s",
        "1 min 1 s",
        "2 h 1 min",
        "2 d 7 h",
    ]
