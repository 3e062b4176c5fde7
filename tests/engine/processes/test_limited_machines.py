"""Pythons, kernels and sandboxes that lack a call."""

import pytest

from tests.support.collecting import arguments, instances, statuses
from tests.support.commands import aspeed, finish, run, start
from tests.support.daemon import serving
from tests.support.files import write
from tests.support.solvers import SAT, preset

REFUSE = """
import errno, os
def refuse(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")
"""
LACKS = {
    "functions": "import os; del os.pidfd_open, os.memfd_create; os.O_TMPFILE = os.O_DIRECTORY",
    "system calls": f"{REFUSE}os.pidfd_open = os.memfd_create = refuse",
}


@pytest.mark.parametrize("lack", LACKS)
def test_neither_pidfds_nor_memfds_are_needed(lack, patch_python):
    patch_python(LACKS[lack])
    assert run(write("x.cnf", SAT)).returncode == 10
    instances(1)
    assert aspeed(*arguments(preset("kissat"))).returncode == 0
    assert statuses() == {"kissat": "ok"}
    with serving() as daemon:
        piped = start("aspeed-run", "--socket", daemon.socket, stdin=-1)
        assert finish(piped, SAT).returncode == 10


def test_a_solver_that_cannot_be_pinned_runs_unpinned(patch_python):
    patch_python(f"{REFUSE}import psutil; psutil.Process.cpu_affinity = refuse")
    done = run(write("x.cnf", SAT))
    assert done.returncode == 10
    assert "ran unpinned" in done.stderr


def test_our_own_failure_to_fork_is_no_solvers_row(patch_python):
    patch_python(f"{REFUSE}os.pipe = refuse if 'worker' in ' '.join(os.sys.orig_argv) else os.pipe")
    instances(1)
    done = aspeed(*arguments(preset("kissat")))
    assert done.returncode == 1
    assert "could not be started" in done.stderr
    assert statuses() == {}
