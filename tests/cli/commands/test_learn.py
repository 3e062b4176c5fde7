"""`aspeed learn`."""

from pathlib import Path

import pytest

from aspeed_runner import load_portfolio
from tests.support.commands import aspeed, aspeed_json, run
from tests.support.files import write
from tests.support.histories import history, slices_of
from tests.support.paths import EXAMPLES
from tests.support.solvers import HANGS, SAT, SAYS_SAT, portfolio

SOLVERS = {"a": HANGS, "b": SAYS_SAT, "c": "exit 0"}
B_WINS = [{"a": (3.3, "stopped"), "b": (2 + at / 50, "solved")} for at in range(60)]
LEARN = ["learn", "h.jsonl", "--portfolio", "p.yaml"]


@pytest.fixture(autouse=True)
def files(sandbox):
    history(portfolio(SOLVERS), B_WINS)


def test_it_writes_a_portfolio_that_runs_and_says_what_it_gains():
    learnt = aspeed_json(*LEARN, "-o", "better.yaml")
    assert slices_of(learnt["units"])["b"] > 4
    assert learnt["solvers"]["b"] == {"turns": 60, "answers": 60}
    assert 0 < learnt["gain_range"][0] < learnt["gain"] < learnt["gain_range"][1]
    assert learnt["chance_of_gain"] > 0.9
    assert run(write("x", SAT), "--portfolio", "better.yaml").report["winner"] == "b"


def test_a_few_runs_promise_nothing():
    history("p.yaml", [{"a": (0.01, "solved")}] * 2)
    assert "That is no clear gain" in aspeed(*LEARN).stdout


def test_an_untried_solver_gets_a_turn():
    assert slices_of(aspeed_json(*LEARN)["units"])["c"] > 0


def test_no_time_limit_is_added_and_every_solver_keeps_its_chance_beyond_it():
    aspeed(*LEARN, "-o", "better.yaml")
    learnt = load_portfolio("better.yaml")
    assert learnt.cutoff is None
    assert learnt.units[0].shares.keys() == set(SOLVERS)


def test_a_cutoff_stays_and_the_file_can_be_learnt_again_in_place():
    portfolio(SOLVERS, cutoff=100)
    aspeed(*LEARN, "--units", 2, "-o", "better.yaml")
    again = aspeed("learn", "h.jsonl", "--portfolio", "better.yaml", "-o", "better.yaml")
    assert "Wrote better.yaml." in again.stdout
    assert load_portfolio("better.yaml").cutoff == 100


def test_a_changed_command_is_named_and_forgotten():
    portfolio(SOLVERS | {"b": "exit 1"})
    assert "the command of b has changed" in aspeed(*LEARN).stderr
    assert aspeed_json(*LEARN)["solvers"]["b"] == {"turns": 0, "answers": 0}


def test_it_starts_from_a_table_which_runs_then_overrule():
    write("t.csv", "instance,a,c\n" + "".join(f"i{at},,7\n" for at in range(10)))
    flags = ["--portfolio", "p.yaml", "--table", "t.csv", "--cutoff", 10, "--no-explore"]
    assert slices_of(aspeed_json("learn", "new.jsonl", *flags)["units"])["c"] > 7
    history("p.yaml", [{"b": (7, "solved"), "c": (10, "stopped")}] * 100)
    assert slices_of(aspeed_json("learn", "h.jsonl", *flags)["units"])["b"] > 7


def test_runs_of_the_built_in_portfolio_need_no_file():
    for name in ("tiny", "queens"):
        run(EXAMPLES / f"{name}.cnf", "--history", "real.jsonl", "--cores", 1)
    assert aspeed_json("learn", "real.jsonl", "-o", "better.yaml")["runs"] == 2
    assert run(EXAMPLES / "pigeons.cnf", "--portfolio", "better.yaml").returncode == 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent --portfolio p.yaml", "absent: cannot read it"),
        ("empty --portfolio p.yaml", "it has no run of these solvers"),
        ("empty", "it has no run yet"),
        ("p.yaml", "this is not a history"),
        ("h.jsonl --portfolio p.yaml -o p.yaml", "refusing to overwrite"),
        ("h.jsonl --portfolio p.yaml -o h.jsonl", "refusing to overwrite"),
        (f"h.jsonl --portfolio p.yaml --cutoff 5 --table {EXAMPLES}/runtimes.csv", "none of the"),
    ],
)
def test_errors(arguments, message):
    write("empty", "")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = aspeed("learn", *arguments.split())
    assert (done.returncode, message in done.stderr) == (1, True), done.stderr
    assert before == {path: path.read_bytes() for path in Path().iterdir()}
