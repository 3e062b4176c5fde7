"""The start of `aspeed-run`."""

import os
import subprocess
import sys

import aspeed_runner
from tests.support.commands import finish, run, solve, start
from tests.support.files import write
from tests.support.paths import BIN
from tests.support.solvers import SAT, SAYS_SAT, portfolio

MODEL = "s SATISFIABLE\nv 1 2 -3 0\n"


def test_typed_input():
    ours, theirs = os.openpty()
    process = start("aspeed-run", "-q", stdin=theirs)
    os.write(ours, SAT.encode() + b"\x04")
    assert finish(process).stdout == MODEL
    os.close(ours)
    os.close(theirs)


def test_a_known_portfolio_needs_no_heavy_import():
    arguments = [write("x", SAT), "--portfolio", portfolio({"a": {"preset": "kissat"}})]
    run(*arguments)
    command = [sys.executable, "-X", "importtime", BIN / "aspeed-run", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    modules = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "aspeed_runner.engine.loop" in modules
    assert not modules & {"typer", "pydantic", "yaml", "clingo", "numpy", "asyncio", "dataclasses"}


def test_the_report_has_what_an_audit_needs():
    path = portfolio({"a": {"preset": "kissat", "args": ["--sat"]}})
    report = run(write("x.cnf", SAT), "--portfolio", path).report
    assert report["portfolio"] == str(path.resolve())
    assert report["version"] == aspeed_runner.__version__
    program, flag, _ = report["steps"][0]["command"]
    assert program.endswith("/kissat")
    assert flag == "--sat"
    assert run("x.cnf").report["portfolio"] is None


def test_what_the_winner_says_on_stderr_is_passed_on_once():
    solvers = dict.fromkeys("ab", f"echo 'a deprecated flag' >&2; {SAYS_SAT}")
    assert solve(SAT, solvers).stderr.count("a deprecated flag") == 1
