"""Misbehaving solvers and harnesses: signals, strays and floods."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from tests.support import (
    HANGS,
    SAT,
    SAYS_SAT,
    UNSAT,
    appears,
    descendants,
    eventually,
    finish,
    leftovers,
    lines,
    portfolio,
    python,
    run,
    script,
    signal_each,
    solve,
    start,
    survivors,
    two_cores,
    write,
)

AFTER_LOSER = f"until [ -e ready ]; do sleep 0.01; done; {SAYS_SAT}"
STOPS = [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGXCPU]


def started(*flags, solver="mktemp; touch ready; sleep 600; exit", **options):
    solvers = {"first": solver, "next": f"touch next; {HANGS}"}
    path = portfolio(solvers, [("first", 300), ("next",)])
    process = start("aspeed-run", write("x.cnf", SAT), "--portfolio", path, *flags, **options)
    appears("ready")
    return process


@two_cores
@pytest.mark.parametrize(
    "loser",
    [
        "sleep 600 & touch ready; wait",
        "(setsid sleep 600 &); touch ready; sleep 600",
        "trap '' TERM; touch ready; while :; do :; done",
        "touch ready; kill -STOP $$",
        "touch ready; while :; do (sleep 600 &); sleep 0.01; done",
    ],
)
def test_losers_are_gone_when_we_exit(loser):
    done = solve(SAT, {"loser": loser, "winner": AFTER_LOSER})
    assert (done.returncode, done.steps["loser"]["outcome"]) == (10, "killed")
    assert not survivors() and not leftovers()


@pytest.mark.parametrize("target", ["pid", "group", "supervisor"])
def test_sigkill_leaves_nothing(target):
    wrapper = "mktemp; (setsid sleep 600 &); sh -c 'touch ready; sleep 600; :'; :"
    process = started(solver=wrapper, process_group=0)
    assert len(survivors()) >= 5 and leftovers()
    pid = descendants(process.pid)[-1] if target == "supervisor" else process.pid
    os.kill(-pid if target == "group" else pid, signal.SIGKILL)
    done = finish(process)
    assert (done.returncode, bool(done.stderr)) == (
        (1, True) if target == "supervisor" else (-9, False)
    )
    eventually(lambda: not survivors() and not leftovers())
    assert not Path("next").exists()


@pytest.mark.parametrize("prefix", ["", "setsid"])
def test_a_backgrounded_solver_ends_with_its_step(prefix):
    waits = "until [ -s pid ]; do :; done"
    solvers = {
        "detaches": f"{prefix} sh -c 'echo $$ > pid; exec sleep 600' & {waits}",
        "looks": f"[ -e /proc/$(cat pid) ] && exit 3; {SAYS_SAT}",
    }
    done = solve(SAT, solvers, [("detaches", 300), ("looks",)])
    assert (done.report["winner"], done.steps["detaches"]["outcome"]) == ("looks", "unknown")


@two_cores
def test_ending_one_step_spares_the_detached_helper_of_another():
    helper = "(setsid sh -c 'touch ready; until [ -e go ]; do sleep 0.01; done; touch helped' &)"
    solvers = {
        "helped": f"{helper}; until [ -e helped ]; do sleep 0.01; done; {SAYS_SAT}",
        "short": "until [ -e ready ]; do sleep 0.01; done",
        "later": f"touch go; {HANGS}",
    }
    done = solve(SAT, solvers, [("helped",)], [("short", 30), ("later",)], cutoff=60)
    assert done.report["winner"] == "helped"


@pytest.mark.parametrize("number", STOPS)
@pytest.mark.parametrize("manner", ["us alone", "solvers first", "nine times"])
def test_stop_signals_give_one_status_line(number, manner):
    process = started(
        preexec_fn=lambda: [
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0)),
            signal.signal(1, signal.SIG_DFL),
        ]
    )
    if manner == "solvers first":
        signal_each(descendants(process.pid)[:-1], number)
        time.sleep(0.01)
    for _ in range(9 if manner == "nine times" else 1):
        process.send_signal(number)
        time.sleep(0.001)
    done = finish(process)
    assert (done.returncode, lines(done.stdout, "s")) == (0, ["UNKNOWN"])
    assert not Path("next").exists() and not survivors() and not leftovers()


@pytest.mark.parametrize("number", STOPS)
def test_a_signal_while_we_read_a_compressed_stream(number):
    process = start("aspeed-run", stdin=subprocess.PIPE)
    os.write(process.stdin.fileno(), b"\x1f\x8b")
    eventually(leftovers)
    process.send_signal(number)
    assert process.wait(60) == 0
    assert finish(process).stdout == "s UNKNOWN\n" and not leftovers()


def test_the_time_limit_covers_waiting_for_the_instance():
    os.mkfifo("never")
    done = run("never", "-t", "0.2")
    assert (done.returncode, done.stdout) == (0, "s UNKNOWN\n")


def test_nohup_is_respected():
    solver = f"touch ready; until [ -e go ]; do sleep 0.01; done; {SAYS_SAT}"
    process = started(solver=solver, preexec_fn=lambda: signal.signal(1, signal.SIG_IGN))
    signal_each([*descendants(process.pid), process.pid], signal.SIGHUP)
    write("go", "")
    assert finish(process).returncode == 10


def test_suspending_the_runner_suspends_its_solvers():
    process = started(solver="touch ready; exec sleep 600")
    eventually(lambda: len(descendants(process.pid)) == 2)
    solver = psutil.Process(descendants(process.pid)[0])
    process.send_signal(signal.SIGTSTP)
    eventually(lambda: solver.status() == psutil.Process(process.pid).status() == "stopped")
    process.send_signal(signal.SIGCONT)
    eventually(lambda: solver.status() != "stopped")
    process.terminate()
    assert finish(process).returncode == 0


@pytest.mark.parametrize("flood", ["yes 'c noise'", "yes 'v 1 2 3'", "cat /dev/zero", "yes >&2"])
def test_a_flood_of_output_takes_no_memory(flood):
    solvers = {"flood": flood, "looks": f"grep VmHWM /proc/$PPID/status > peak; {SAYS_SAT}"}
    done = solve(SAT, solvers, [("flood", 1), ("looks",)])
    assert done.returncode == 10 and len(done.stdout + done.stderr) < 500
    assert int(Path("peak").read_text().split()[1]) < 100_000


def test_an_answer_after_megabytes_on_both_streams():
    noise = "yes 'c noise' | head -n 600000"
    assert solve(SAT, {"chatty": f"{noise}; {noise} >&2; {SAYS_SAT}"}).returncode == 10


def test_a_closed_stdout_ends_the_run():
    process = started()
    process.stdout.close()
    assert process.wait(60) == 1
    with process.stderr:
        assert "cannot write the answer" in process.stderr.read()
    assert not survivors()


def test_a_caller_that_does_not_read_keeps_neither_solvers_nor_us_alive():
    floods = (
        "for i in 9 8 7; do printf 'Answer: 1\\n%s\\nOptimization: %d\\n' $2 $i; sleep 0.1; done"
    )
    path = portfolio({"a": script(f"echo $$ > t; mv t pid; {floods}; sleep 600", "a" * 50_000)})
    process = start("aspeed-run", write("x.lp", "{a}."), "--portfolio", path, "-t", 2)
    appears("pid")
    eventually(lambda: not psutil.pid_exists(int(Path("pid").read_text())))
    process.terminate()
    assert process.wait(60) == 1 and "could not be written" in finish(process).stderr


def test_a_full_stdout_is_an_error():
    with open("/dev/full", "w") as full:
        done = run(write("x.cnf", SAT), stdout=full)
    assert done.returncode == 1 and "No space left" in done.stderr


def test_a_lost_proof_is_an_error():
    done = run(write("x.cnf", UNSAT), "/dev/full")
    assert (done.returncode, done.stdout) == (1, "") and "No space left" in done.stderr


def test_closed_standard_streams_do_not_derail_it():
    done = run(write("x.cnf", SAT), preexec_fn=lambda: [os.close(0), os.close(2)])
    assert done.returncode == 10


def test_a_failing_step_ends_with_its_reason_and_the_others_go_on():
    hog = "import time; x = b'x' * (300 << 20); time.sleep(600)"
    solvers = {
        "hog": script('"$2" -c "$3"; :', python("")["command"][0], hog),
        "crash": "ulimit -c 0; kill -SEGV $$",
        "missing": {"command": ["./no-such-solver"]},
        "good": SAYS_SAT,
    }
    steps = [("hog", 100), ("crash", 100), ("missing", 100), ("good",)]
    done = solve(SAT, solvers, steps, flags=["--memory-limit", 100])
    assert [step["outcome"] for step in done.report["steps"]] == [
        "memout",
        "crash",
        "missing",
        "solved",
    ]
    assert done.steps["hog"]["max_rss_mb"] > 100
    assert all(name in done.stderr for name in ("hog", "crash", "missing"))


def test_a_runner_under_a_solvers_name_does_not_call_itself(monkeypatch):
    wrapper = write("bin/kissat", '#!/bin/sh\nexec aspeed-run "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", f"{wrapper.parent.resolve()}:{os.environ['PATH']}")
    assert solve(SAT, {"kissat": {"preset": "kissat"}}).returncode == 10
