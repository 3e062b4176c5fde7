"""What may win, what we print, and proofs."""

import re
from pathlib import Path

import dratify
import pytest

from tests.support import (
    EXAMPLES,
    HANGS,
    SAT,
    SAYS_SAT,
    SAYS_UNSAT,
    UNSAT,
    lines,
    model_of,
    need,
    portfolio,
    run,
    script,
    solve,
    two_cores,
    write,
)

LIAR = "echo 's SATISFIABLE'; echo 'v -1 0'; exit 10"
PIGEONS = EXAMPLES / "pigeons.cnf"


def refutes(proof, instance):
    return dratify.check_proof(
        dratify.parse_dimacs(Path(instance).read_text()), Path(proof).read_text()
    ).ok


def test_a_false_model_does_not_stop_the_sibling():
    done = solve(UNSAT, {"liar": LIAR, "slow": f"sleep 0.3; {SAYS_UNSAT}"})
    assert (done.returncode, done.steps["liar"]["outcome"]) == (20, "wrong")
    assert "liar gave a wrong answer: its model falsifies clause 1" in done.stderr


def test_no_check_takes_the_model_on_trust():
    assert solve(UNSAT, {"liar": LIAR}, flags=["--no-check"]).returncode == 10


@pytest.mark.parametrize("ending", ["exit 0", "exit 30", HANGS])
def test_a_valid_model_wins_however_the_solver_ends(ending):
    assert solve(SAT, {"a": SAYS_SAT.replace("exit 10", ending)}).returncode == 10


@pytest.mark.parametrize(
    "solver",
    [
        "echo 's UNSATISFIABLE'; exit 10",
        "echo 's UNSATISFIABLE'; exit 1",
        "echo 's UNSATISFIABLE'; ulimit -c 0; kill -SEGV $$",
        "echo 's UNSATISFIABLE'; echo 's SATISFIABLE'; exit 20",
        "echo 'c s UNSATISFIABLE'; exit 20",
        "echo 'parse error in line 1'; exit 0",
        "echo 's SATISFIABLE'; echo 'v 1 2'; exit 10",
        "echo 's SATISFIABLE'; echo 'v 1 -1 2 -3 0'; exit 10",
        "echo 's SATISFIABLE'; echo 'v 1 two -3 0'; exit 10",
    ],
)
def test_doubtful_claims_do_not_win(solver):
    done = solve(SAT, {"doubtful": solver, "good": SAYS_SAT}, [("doubtful", 60), ("good",)])
    assert done.report["winner"] == "good" and "doubtful" in done.stderr


def test_the_model_is_rewritten():
    solver = r"printf 'c \360\237\216\211\r\ns SATISFIABLE\r\nv -2  1 \r\nv 0\r\n'; exit 10"
    done = solve("p cnf 4 1\n1 -2 0\n", {"odd \U0001f389 s UNSATISFIABLE": solver})
    assert done.stdout.isascii() and done.stdout.count("SATISFIABLE") == 1
    assert done.stdout.endswith("\ns SATISFIABLE\nv 1 -2 -3 -4 0\n")


@pytest.mark.parametrize("variables", [0, 1, 99, 100, 101, 10_200])
def test_model_lines_are_short_and_complete(variables):
    done = run(write("x", f"p cnf {variables} 0\n"), "-q")
    assert [abs(literal) for literal in model_of(done.stdout)] == list(range(1, variables + 1))
    assert re.fullmatch(r"s SATISFIABLE\n(v( -?[1-9]\d*)+\n)*v( -?[1-9]\d*)* 0\n", done.stdout)
    assert max(map(len, done.stdout.splitlines())) < 4096


def test_when_every_solver_rejects_the_input_their_messages_are_shown():
    done = solve(SAT, {"a": 'echo "$1: cannot parse" >&2; exit 1', "b": "echo 'ERROR in line 2'"})
    assert (done.returncode, done.stdout) == (1, "")
    assert "x: cannot parse" in done.stderr and "ERROR in line 2" in done.stderr


@two_cores
def test_the_proof_is_the_winners_and_whole():
    solvers = {
        "loser": script('while :; do echo loser >> "$2"; touch ready; sleep 0.01; done', "{proof}"),
        "winner": script(
            'echo one > "$2"; echo \'s UNSATISFIABLE\'; sleep 0.3; echo two >> "$2"; exit 20',
            "{proof}",
        ),
    }
    assert solve(UNSAT, solvers, flags=["proof"]).returncode == 20
    assert Path("proof").read_text() == "one\ntwo\n"


@pytest.mark.parametrize(
    "solver",
    [SAYS_UNSAT, script(SAYS_UNSAT, "{proof}"), script(f': > "$2"; {SAYS_UNSAT}', "{proof}")],
)
def test_unsatisfiable_needs_a_proof_when_one_is_asked_for(solver):
    write("proof", "old")
    done = solve(UNSAT, {"a": solver}, flags=["proof"])
    assert (done.returncode, done.steps["a"]["outcome"]) == (1, "no-proof")
    assert Path("proof").read_text() == "old"


@pytest.mark.parametrize(("argument", "path"), [("p.drat", "p.drat"), ("out", "out/proof.out")])
def test_the_built_in_portfolio_leaves_a_valid_proof(argument, path):
    Path("out").mkdir()
    assert lines(run(PIGEONS, argument).stdout, "s") == ["UNSATISFIABLE"]
    assert refutes(path, PIGEONS)
    assert not refutes(write("empty", "0\n"), PIGEONS)


@pytest.mark.parametrize("preset", ["kissat", "cadical", "glucose", "picosat"])
@pytest.mark.parametrize(
    "text", [PIGEONS.read_text(), UNSAT, "p cnf 1 1\n0\n"], ids=["pigeons", "units", "empty"]
)
def test_each_proof_preset(preset, text):
    need(*{preset} & {"cadical", "picosat"})
    path = portfolio({preset: {"preset": preset}})
    assert run(write("x.cnf", text), "proof", "--portfolio", path).returncode == 20
    assert refutes("proof", "x.cnf")
