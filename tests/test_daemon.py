"""`aspeed serve` and its clients."""

import gzip
import json
import os
import signal
import socket
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from aspeed_runner import AspeedError
from aspeed_runner.daemon.client import Client
from aspeed_runner.daemon.queue import CoreQueue, Ticket
from tests.daemons import serving
from tests.support import (
    CPUS,
    EXAMPLES,
    HANGS,
    ROOT,
    SAT,
    SAYS_SAT,
    UNSAT,
    absent,
    appears,
    aspeed,
    descendants,
    eventually,
    finish,
    portfolio,
    run,
    start,
    two_cores,
    write,
)

WAITS = f"echo $$ > t; mv t ready; until [ -e go ]; do sleep 0.01; done; {SAYS_SAT}"
ONE_CORE = ["--cpus", CPUS[0]]


def shelve(name, solvers, *units, **keys):
    return portfolio(solvers, *units, name=f"shelf/{name}.yaml", **keys)


@pytest.fixture(autouse=True)
def stock(sandbox):
    write("x", SAT)
    shelve("quick", {"a": SAYS_SAT})
    shelve("waits", {"a": WAITS})


def solver_is_gone():
    return not psutil.pid_exists(int(Path("ready").read_text()))


@pytest.mark.parametrize(
    ("text", "solvers", "flags"),
    [
        (SAT, {"kissat": {"preset": "kissat"}}, []),
        (gzip.compress(SAT.replace("3 3", "3 9").encode()), {"a": SAYS_SAT}, ["-n"]),
        ((EXAMPLES / "pigeons.cnf").read_text(), {"kissat": {"preset": "kissat"}}, ["proof"]),
        ("h 1 2 0\n5 -1 0\n9 -2 0\n", {"a": "echo o 5; echo v 10; echo s OPTIMUM FOUND"}, []),
        ("p cnf 1 1\n1", {"a": SAYS_SAT}, []),
        (UNSAT, {"liar": SAYS_SAT}, []),
        (SAT, {"a": HANGS}, ["-t", 1]),
    ],
    ids=["model", "warning", "proof", "maxsat", "bad input", "all fail", "timeout"],
)
def test_the_result_is_the_same_as_without(text, solvers, flags):
    def observed(*more):
        write("proof", "")
        done = run(write("x", text), "-q", *flags, *more)
        steps = [(step["solver"], step["outcome"], list(step)) for step in done.steps.values()]
        return done.returncode, done.stdout, done.stderr, Path("proof").read_text(), steps

    path = shelve("p", solvers)
    with serving() as daemon:
        assert observed("--socket", daemon.socket, "--portfolio", "p") == observed(
            "--portfolio", path
        )


def test_stdin_the_variable_and_the_built_in_portfolios(monkeypatch):
    with serving() as daemon:
        monkeypatch.setenv("ASPEED_SOCKET", daemon.socket)
        assert finish(start("aspeed-run", stdin=subprocess.PIPE), UNSAT).returncode == 20
        assert run("x", "--portfolio", "sat", "-v").stderr.count("starts") >= 1
        assert "give a name, not a file" in run("x", "--portfolio", "../shelf/quick").stderr


def test_solutions_are_streamed_and_a_signal_gets_the_best():
    shelve("p", {"a": f"echo o 9; echo v 01; {HANGS}"})
    with serving() as daemon:
        arguments = [
            write("w", "h 1 2 0\n5 -1 0\n9 -2 0\n"),
            "-q",
            "--portfolio",
            "p",
            "--socket",
            daemon.socket,
        ]
        process = start("aspeed-run", *arguments)
        assert process.stdout.readline() == "o 9\n"
        process.terminate()
        assert finish(process).stdout == "s SATISFIABLE\nv 01\n"


def test_a_dead_caller_frees_its_core():
    with serving(*ONE_CORE) as daemon:
        process = start("aspeed-run", "x", "--portfolio", "waits", "--socket", daemon.socket)
        appears("ready")
        process.kill()
        finish(process)
        assert daemon.ask("run", "x", portfolio="quick")["exit_code"] == 10 and solver_is_gone()


def test_time_in_the_queue_is_not_charged():
    with serving(*ONE_CORE) as daemon, ThreadPoolExecutor() as pool:
        daemon.ask("submit", "x", portfolio="waits", options={"time_limit": 3})
        queued = pool.submit(daemon.ask, "run", "x", portfolio="quick", options={"time_limit": 2})
        assert queued.result()["exit_code"] == 10 and queued.result()["report"]["wall_seconds"] < 2


@two_cores
def test_no_core_is_given_to_two_jobs():
    mask = "cpu=$(grep Cpus_allowed_list /proc/self/status | cut -f2)"
    claim = f"{mask}; mkdir on$cpu || touch clash; sleep 0.02; rmdir on$cpu"
    shelve("narrow", {"a": claim}), shelve("wide", {"a": claim, "b": claim})
    with serving() as daemon, ThreadPoolExecutor(10) as pool:
        replies = list(
            pool.map(
                lambda name: daemon.ask("run", "x", portfolio=name),
                ["narrow", "narrow", "wide"] * 15,
            )
        )
    assert [len(reply["report"]["steps"]) for reply in replies] == [1, 1, 2] * 15
    assert not Path("clash").exists()


def started_order(cores, arrivals):
    """Jobs arrive as (user, width), and end in the order in which they start."""
    queue, order = CoreQueue(range(cores)), []
    tickets = [Ticket(*each, lambda at=at: order.append(at)) for at, each in enumerate(arrivals)]
    for ticket in tickets:
        queue.enter(ticket)
    for at in order:
        queue.leave(tickets[at])
    return order


def test_neither_a_flood_nor_narrow_jobs_starve_others():
    assert started_order(1, [(1, 1)] * 5 + [(2, 1)] * 2) == [0, 5, 1, 6, 2, 3, 4]
    assert started_order(2, [(1, 1)] * 6 + [(2, 2)]).index(6) == 2
    assert started_order(2, [(1, 2)] * 6 + [(2, 1)]).index(6) == 1


def test_detached_jobs(monkeypatch):
    with serving(*ONE_CORE) as daemon:
        monkeypatch.setenv("ASPEED_SOCKET", daemon.socket)
        first, second = (
            aspeed("submit", "x", "--portfolio", "waits").stdout.strip() for _ in range(2)
        )
        third = aspeed("submit", write("u", UNSAT), "--proof").stdout.strip()
        Path("x").unlink()
        appears("ready")
        assert [line.split()[1] for line in aspeed("jobs").stdout.splitlines()[1:]] == [
            "running",
            "queued",
            "queued",
        ]
        assert "add --wait" in aspeed("result", first).stderr
        assert aspeed("cancel", second).stdout == f"job {second} is cancelled\n"
        write("go", "")
        done = aspeed("result", first, "--wait")
        assert done.returncode == 10 and done.stdout.endswith("s SATISFIABLE\nv 1 2 -3 0\n")
        assert aspeed("result", second).stdout == "s UNKNOWN\n"
        assert (
            aspeed("result", third, "--wait", "--proof", "p").returncode == 20
            and Path("p").read_text()
        )
        assert "no job 99" in aspeed("result", 99).stderr


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_jobs_and_results_survive_a_restart(number):
    with serving() as daemon:
        jobs = [daemon.ask("submit", "x", portfolio=name)["id"] for name in ("quick", "waits")]
        result = daemon.ask("result", id=jobs[0], wait=True)
        appears("ready")
        assert daemon.stop(number) == (0 if number == signal.SIGTERM else -9)
        eventually(solver_is_gone)
        write("go", "")
        daemon.start()
        assert daemon.ask("result", id=jobs[0]) == result
        assert daemon.ask("result", id=jobs[1], wait=True)["exit_code"] == 10


def test_a_released_store_opens_whole_and_a_later_one_is_refused():
    write("store/jobs/job-a/instance", UNSAT), write("store/jobs/job-b/stdout", "s UNSATISFIABLE\n")
    with closing(sqlite3.connect("store/jobs.sqlite")) as database:
        database.executescript(
            (ROOT / "tests/released/jobs-v1.sql").read_text().replace("UID", str(os.getuid()))
        )
    with serving("--keep-days", 1e6) as daemon:
        assert [daemon.ask("result", id=job, wait=True)["exit_code"] for job in (1, 2)] == [20, 20]
        assert (
            "another daemon uses it" in aspeed("serve", "--socket", "s", "--state", "store").stderr
        )
        assert "already listens" in aspeed("serve", "--socket", daemon.socket).stderr
    with closing(sqlite3.connect("store/jobs.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    assert "schema version is 99" in aspeed("serve", "--socket", "s", "--state", "store").stderr


def test_old_results_expire():
    with serving("--keep-days", 1e-6) as daemon:
        daemon.ask("submit", "x", portfolio="quick")
        eventually(lambda: not daemon.states() and not os.listdir("store/jobs"))


def test_sighup_reloads_and_a_broken_file_keeps_its_old_version():
    with serving() as daemon:
        write("shelf/quick.yaml", "solvers: ["), shelve("new", {"fresh": SAYS_SAT})
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: "new" in Path("daemon.log").read_text())
        assert [
            daemon.ask("run", "x", portfolio=name)["report"]["winner"] for name in ("quick", "new")
        ] == ["a", "fresh"]
        assert "quick.yaml:1: not valid YAML" in Path("daemon.log").read_text()


def test_a_killed_worker_fails_only_its_job():
    shelve("p", {"a": f"echo $$ > ready; kill -9 $PPID; {HANGS}"})
    with serving(*ONE_CORE) as daemon:
        assert "was killed" in daemon.ask("run", "x", portfolio="p")["error"] and solver_is_gone()
        assert daemon.ask("run", "x", portfolio="quick")["exit_code"] == 10


def test_users_see_and_cancel_only_their_own_jobs():
    if os.geteuid():
        absent("becoming a second user needs root")

    def as_nobody(daemon, op, **fields):
        reading, writing = os.pipe()
        if (child := os.fork()) == 0:
            try:
                os.setuid(65534)
                os.write(writing, json.dumps(daemon.ask(op, **fields)).encode())
            except AspeedError as error:
                os.write(writing, json.dumps({"refused": str(error)}).encode())
            finally:
                os._exit(0)
        os.waitpid(child, 0), os.close(writing)
        with open(reading) as pipe:
            return json.load(pipe)

    with serving() as daemon:
        ours = daemon.ask("submit", "x", portfolio="waits")["id"]
        theirs = as_nobody(
            daemon, "submit", instance=write(f"{daemon.socket}.cnf", SAT), portfolio="quick"
        )["id"]
        assert [job["id"] for job in as_nobody(daemon, "jobs")["jobs"]] == [theirs]
        assert all(
            "no job" in as_nobody(daemon, op, id=ours)["refused"] for op in ("cancel", "result")
        )
        assert daemon.states() == ["running"]
        write("go", "")
        assert as_nobody(daemon, "result", id=theirs, wait=True)["exit_code"] == 10


@pytest.mark.parametrize(
    "text",
    [
        '#include "x".',
        "a. #script (python)\nopen('pwned', 'w')\n#end.",
        '(set-option :regular-output-channel "pwned")(check-sat)',
        '(set-logic ALL)(include "x")(check-sat)',
        "(set-logic ALL)(check-sat-using smt)",
    ],
)
def test_an_instance_cannot_make_a_solver_touch_files(text):
    with serving() as daemon:
        reply = daemon.ask("run", write("hostile", text), portfolio="quick")
    assert reply["exit_code"] == 1 and "the daemon" in reply["error"]


def test_limits():
    limits = ["--max-instance-mb", 0.01, "--max-queue", 4, "--max-job-seconds", 100]
    with serving(*ONE_CORE, *limits) as daemon:
        big = b"c\n" * 100_000
        for content, flags, message in [
            (big, [], "limit of 0.01 MB"),
            (gzip.compress(big), [], "limit of 0.0"),
            (SAT, ["-t", 101], "is 100 s"),
        ]:
            done = run(write("y", content), "--socket", daemon.socket, *flags)
            assert done.returncode == 1 and message in done.stderr
        for _ in range(3):
            daemon.ask("submit", "x", portfolio="waits")
        with pytest.raises(AspeedError, match="one user's limit"):
            daemon.ask("submit", "x", portfolio="waits")


def test_a_job_ends_at_the_daemons_time_limit():
    with serving("--max-job-seconds", 0.5) as daemon:
        assert daemon.ask("run", "x", portfolio="waits")["report"]["status"] == "UNKNOWN"


def test_a_schedule_is_scaled_to_the_daemons_time_limit():
    shelve("long", {"a": HANGS, "b": SAYS_SAT}, [("a", 1000), ("b",)], cutoff=100_000)
    with serving("--max-job-seconds", 30) as daemon:
        assert daemon.ask("run", "x", portfolio="long")["exit_code"] == 10


def test_bad_clients_are_refused_and_hold_up_nobody():
    def connect():
        connection = stack.enter_context(socket.socket(socket.AF_UNIX))
        connection.connect(daemon.socket)
        return connection

    with serving("--max-connections", 8) as daemon, ExitStack() as stack:
        for data, message in [
            (b"\xff\0\n", "one JSON object"),
            (b"[" * 50_000 + b"\n", "one JSON object"),
            (b"x" * 70_000, "longer than the limit"),
            (b'{"version": 2}\n', "protocol version 1"),
            (b'{"version": 1, "op": "run", "command": ["id"]}\n', "command: Extra inputs"),
            (b'{"version": 1, "op": "run", "name": "x"}\n', "attach the instance"),
        ]:
            (connection := connect()).sendall(data)
            assert any(message in line for line in stack.enter_context(connection.makefile()))
        with pytest.raises(AspeedError, match="regular file"):
            daemon.ask("run", "/dev/zero")
        for _ in range(30):
            connect().sendall(b'{"vers')
        assert daemon.ask("run", "x", portfolio="quick")["exit_code"] == 10
        job = daemon.ask("submit", "x", portfolio="waits")["id"]
        with pytest.raises(AspeedError, match="too many connections"):
            for _ in range(5):
                stack.enter_context(closing(Client(daemon.socket))).request(
                    "result", id=job, wait=True
                )


def test_descriptors_and_workers_do_not_pile_up():
    with serving() as daemon:
        process = psutil.Process(daemon.process.pid)
        daemon.ask("run", "x", portfolio="quick")
        before = process.num_fds()
        for _ in range(40):
            daemon.ask("run", "x", portfolio="quick")
            daemon.ask("cancel", id=daemon.ask("submit", "x", portfolio="quick")["id"])
        eventually(
            lambda: process.num_fds() <= before and len(descendants(process.pid)) <= 2 * len(CPUS)
        )
        assert len(daemon.states()) == 40
