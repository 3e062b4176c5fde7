"""Jobs that outlive their connection."""

import signal
from pathlib import Path

import pytest

from tests.support.commands import aspeed
from tests.support.daemon import serving
from tests.support.daemon_jobs import ONE_CORE, solver_is_gone
from tests.support.files import write
from tests.support.processes import appears, eventually
from tests.support.solvers import UNSAT


@pytest.mark.slow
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
        assert done.returncode == 10
        assert done.stdout.endswith("s SATISFIABLE\nv 1 2 -3 0\n")
        assert aspeed("result", second).stdout == "s UNKNOWN\n"
        assert aspeed("result", third, "--wait", "--proof", "p").returncode == 20
        assert Path("p").read_text()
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
