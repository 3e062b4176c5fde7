"""The command line, as real callers and harnesses use it."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import cnfgen
import pytest

import aspeed_runner
from aspeed_runner.cli.run_options import HELP
from tests.support import (
    BIN,
    EXAMPLES,
    HANGS,
    SAT,
    SAYS_SAT,
    UNSAT,
    aspeed,
    finish,
    lines,
    need,
    portfolio,
    run,
    start,
    survivors,
    write,
)

MODEL = "s SATISFIABLE\nv 1 2 -3 0\n"


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("-q x", MODEL),
        ("x --quiet", MODEL),
        ("-verb=0 -model x", MODEL),
        ("x -v -s", MODEL),
        ("-t 30 x", MODEL),
        ("--time=30 x", MODEL),
        ("x . ''", MODEL),
        ("x 4294967295 --second-arg seed", MODEL),
        ("--cores=1 --time-limit 30.5 --memory-limit 4000 --problem sat -- x", MODEL),
        ("-q -n x", "s SATISFIABLE\n"),
    ],
)
def test_accepted_command_lines(line, ending):
    write("x", SAT)
    done = run(*shlex.split(line))
    assert done.returncode == 10 and done.stdout.endswith(ending)
    assert (done.stdout == ending) == any(flag in line for flag in ("-q", "-verb"))
    assert ("starts" in done.stderr) == (" -v " in line)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x p --lrat --binary=true", "cannot honour --lrat"),
        ("x --unsat", "unknown option --unsat"),
        ("x --portfolo p", "did you mean '--portfolio'"),
        ("x -t", "-t needs a number"),
        ("x -t 0", "above zero"),
        ("x --time=nan", "above zero"),
        ("x --cpus 60000", "not ours to use"),
        ("x --problem tsp", "one of sat"),
        ("x p q", "unexpected argument 'q'"),
        ("x x", "refusing to overwrite"),
        ("x same --report same", "two outputs"),
        ("x y", "refusing to overwrite"),
        ("x no/such/proof", "folder does not exist"),
        ("absent", "absent: cannot read it"),
        (".", "this is a folder"),
        ("x --portfolio absent.yaml", "absent.yaml: cannot read it"),
        ("x --socket absent.sock", "no daemon answers"),
    ],
)
def test_refused_command_lines(line, message):
    write("x", SAT), write("y", UNSAT)
    done = run(*shlex.split(line))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert message in done.stderr


def test_version_is_alone_on_stdout():
    for done in (run("--version"), aspeed("--version")):
        assert (done.returncode, done.stdout, done.stderr) == (
            0,
            f"{aspeed_runner.__version__}\n",
            "",
        )


def test_the_help_examples_work():
    assert run("--help").stdout == HELP
    Path("examples").symlink_to(EXAMPLES)
    for example in HELP.partition("examples:\n")[2].splitlines():
        assert run(*example.split()[1:]).returncode == 20


def test_where_the_portfolio_comes_from(monkeypatch):
    write("x", SAT)
    portfolio({"here": SAYS_SAT}, name="portfolio.yaml")
    assert run("x").report["winner"] in ("kissat", "cadical", "clasp")
    portfolio({"config": SAYS_SAT}, name="config/aspeed/portfolio.yaml")
    assert run("x").report["winner"] == "config"
    monkeypatch.setenv("ASPEED_PORTFOLIO", str(portfolio({"variable": SAYS_SAT})))
    assert run("x").report["winner"] == "variable"
    assert run("x", "--portfolio", "portfolio.yaml").report["winner"] == "here"


@pytest.mark.parametrize("sameas", ["kissat", "sat4j", "minisat"])
def test_as_the_solver_behind_cnfgen(sameas):
    command = "aspeed-run" + " --second-arg=result" * (sameas == "minisat")
    assert cnfgen.PigeonholePrinciple(5, 4).solve(cmd=command, sameas=sameas) == (False, None)
    formula = cnfgen.PigeonholePrinciple(4, 4)
    satisfiable, model = formula.solve(cmd=command, sameas=sameas)
    assert satisfiable and all(set(clause) & set(model) for clause in formula.clauses())


def test_under_runlim():
    need("runlim")
    write("x", SAT)

    def limited(solvers, limit):
        command = ["runlim", limit, BIN / "aspeed-run", "x", "--portfolio", portfolio(solvers)]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)

    assert lines(limited({"a": SAYS_SAT}, "--real-time-limit=60").stdout, "s") == ["SATISFIABLE"]
    # Only by counting the solver's CPU time can runlim reach this limit.
    done = limited({"a": "while :; do :; done", "b": HANGS}, "--time-limit=2")
    assert lines(done.stdout, "s") == ["UNKNOWN"] and "out of time" in done.stderr
    assert not survivors()


def test_typed_input():
    ours, theirs = os.openpty()
    process = start("aspeed-run", "-q", stdin=theirs)
    os.write(ours, SAT.encode() + b"\x04")
    assert finish(process).stdout == MODEL
    os.close(ours), os.close(theirs)


def test_a_known_portfolio_needs_no_heavy_import():
    arguments = [write("x", SAT), "--portfolio", portfolio({"a": {"preset": "kissat"}})]
    run(*arguments)
    command = [sys.executable, "-X", "importtime", BIN / "aspeed-run", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    modules = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "aspeed_runner.execution.supervisor" in modules
    assert not modules & {"typer", "pydantic", "yaml", "clingo", "numpy", "asyncio", "dataclasses"}
