"""The command line of `aspeed-run`."""

import shlex

import pytest

from tests.support.commands import run
from tests.support.files import write
from tests.support.solvers import SAT, UNSAT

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
    assert done.returncode == 10
    assert done.stdout.endswith(ending)
    assert (done.stdout == ending) == any(flag in line for flag in ("-q", "-verb"))
    assert ("starts" in done.stderr) == (" -v " in line)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x p --frat --binary=true", "cannot honour --frat"),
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
    write("x", SAT)
    write("y", UNSAT)
    done = run(*shlex.split(line))
    assert done.returncode == 1
    assert done.stdout == ""
    assert done.stderr.count("\n") == 1
    assert message in done.stderr
