"""What solvers inherit."""

import os

import aspeed_runner
from tests.support.commands import run, solve
from tests.support.files import write
from tests.support.solvers import SAT, SAYS_SAT, portfolio


def test_a_runner_under_a_solvers_name_does_not_call_itself(monkeypatch):
    wrapper = write("bin/kissat", '#!/bin/sh\nexec aspeed-run "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", f"{wrapper.parent.resolve()}:{os.environ['PATH']}")
    assert solve(SAT, {"kissat": {"preset": "kissat"}}).returncode == 10


SHOWS_SETTING = "#script (python)\nimport sys\nprint(sys.stdout.write_through)\n#end.\na.\n"


def test_our_own_python_processes_ignore_the_callers_settings(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    assert "False\n" in run(write("x.lp", SHOWS_SETTING)).stdout
    monkeypatch.setenv("PYTHONWARNINGS", "error")
    monkeypatch.setenv("PYTHONIOENCODING", "no-such-encoding")
    assert "False\n" in aspeed_runner.run("x.lp").output


def test_a_users_own_solver_keeps_them(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    path = portfolio({"a": f'[ "$PYTHONUNBUFFERED" = 1 ] || exit 3; {SAYS_SAT}'})
    assert run(write("x.cnf", SAT), "--portfolio", path).returncode == 10
    assert aspeed_runner.run("x.cnf", aspeed_runner.load_portfolio(path)).exit_code == 10
