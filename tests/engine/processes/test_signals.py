"""Requests to stop, as harnesses send them."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.answers import lines
from tests.support.commands import finish, run, start
from tests.support.files import write
from tests.support.processes import descendants, eventually, leftovers, signal_each, survivors
from tests.support.running import started
from tests.support.solvers import SAYS_SAT

STOPS = [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGXCPU]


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
    assert done.returncode == 0
    assert lines(done.stdout, "s") == ["UNKNOWN"]
    assert not Path("next").exists()
    assert not survivors()
    assert not leftovers()


@pytest.mark.parametrize("number", STOPS)
def test_a_signal_while_we_read_a_compressed_stream(number):
    process = start("aspeed-run", stdin=subprocess.PIPE)
    os.write(process.stdin.fileno(), b"\x1f\x8b")
    eventually(leftovers)
    process.send_signal(number)
    assert process.wait(60) == 0
    assert finish(process).stdout == "s UNKNOWN\n"
    assert not leftovers()


def test_the_time_limit_covers_waiting_for_the_instance():
    os.mkfifo("never")
    done = run("never", "-t", "0.2")
    assert done.returncode == 0
    assert done.stdout == "s UNKNOWN\n"


def test_nohup_is_respected():
    solver = f"touch ready; until [ -e go ]; do sleep 0.01; done; {SAYS_SAT}"
    process = started(solver=solver, preexec_fn=lambda: signal.signal(1, signal.SIG_IGN))
    signal_each([*descendants(process.pid), process.pid], signal.SIGHUP)
    write("go", "")
    assert finish(process).returncode == 10
