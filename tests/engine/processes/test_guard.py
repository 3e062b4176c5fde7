"""Killing and suspending the runner."""

import os
import signal
from pathlib import Path

import psutil
import pytest

from tests.support.commands import finish
from tests.support.processes import descendants, eventually, leftovers, survivors, survivors_named
from tests.support.running import started


@pytest.mark.parametrize("target", ["pid", "group", "supervisor"])
def test_sigkill_leaves_nothing(target):
    wrapper = "mktemp; (setsid sleep 600 &); sh -c 'touch ready; sleep 600; :'; :"
    process = started(solver=wrapper, process_group=0)
    eventually(lambda: len(survivors_named("sleep")) == 2)
    assert leftovers()
    pid = descendants(process.pid)[-1] if target == "supervisor" else process.pid
    os.kill(-pid if target == "group" else pid, signal.SIGKILL)
    done = finish(process)
    assert done.returncode == (1 if target == "supervisor" else -signal.SIGKILL)
    assert ("killed by signal 9" in done.stderr) == (target == "supervisor")
    eventually(lambda: not survivors() and not leftovers())
    assert not Path("next").exists()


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
