"""`aspeed tune`."""

import json
import shutil
import signal
from pathlib import Path

import pytest

from aspeed_runner import load_portfolio
from aspeed_runner.tuning.state import load_state
from tests.support.collecting import calls
from tests.support.commands import aspeed, aspeed_json, finish, run, start
from tests.support.files import write
from tests.support.paths import ROOT
from tests.support.processes import eventually
from tests.support.solvers import HANGS, SAT, SAYS_SAT, script
from tests.support.tuning import SPECIALISTS, arguments, modes, rows


def found(result):
    return sorted(each.get("mode", "plain") for each in result["settings"].values())


@pytest.mark.slow
def test_it_finds_both_specialists_and_drops_the_crash_and_the_liar():
    done = aspeed(*arguments(modes("x", "y", "slow", "crash", "liar"), "--units", 2, "--json"))
    result = json.loads(done.stdout)
    assert (found(result), result["recommended"]) == (["x", "y"], "tuned")
    assert result["held_back"]["tuned"]["par2"] < result["held_back"]["defaults"]["par2"]
    assert "(mode=crash): it crashed on in/" in done.stderr
    assert "(mode=liar): it answered wrongly on in/" in done.stderr
    assert run("in/00.cnf", "--portfolio", "tuned.yaml").returncode == 10
    state = json.loads(Path("tuned.yaml.tuning/state.json").read_text())
    (slow,) = (name for name, each in state["settings"].items() if each[1] == {"mode": "slow"})
    slow_rows = [row for row in rows() if row["solver"] == slow]
    # It never saw an instance that is held back, and was stopped before the cutoff.
    assert {row["instance"] for row in slow_rows} <= set(state["training"])
    assert min(float(row["runtime"]) for row in slow_rows) < 1
    before = calls()
    assert found(
        aspeed_json(*arguments(modes("x", "y", "slow", "crash", "liar"), "--units", 2))
    ) == ["x", "y"]
    assert calls() == before


@pytest.mark.slow
def test_a_gain_in_training_alone_gives_the_defaults_under_two_seeds():
    # Once the defaults are measured, it learns which instances are for training.
    text = f"""if [ $2 = x ]; then
        grep -q "training[^]]*0$(grep -c '^2 0' "$1").cnf" tuned.yaml.tuning/state.json || sleep 5
    else sleep 0.25; fi; {SAYS_SAT}"""
    words = arguments(modes("x", text=text), "--units", 2, count=6)
    for at in range(6):
        write(f"in/0{at}.cnf", SAT.replace("3 3", f"3 {3 + at}") + "2 0\n" * at)
    done = aspeed(*words)
    assert "mode=x" in done.stdout
    assert "There is no clear gain, so use the defaults." in done.stdout
    solvers = load_portfolio("tuned.yaml").solvers.values()
    assert sorted((x.command[-2], x.seed) for x in solvers) == [("plain", 0), ("plain", 2)]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_the_same_command_continues(number):
    words = arguments(modes("x", "y"), "--units", 2)
    process = start("aspeed", *words)
    eventually(lambda: Path("calls").exists() and calls() > 20)
    process.send_signal(number)
    assert finish(process).returncode in (130, -9)
    kept = [row for row in rows() if row["status"] == "ok"]
    assert found(aspeed_json(*words)) == ["x", "y"]
    assert len(kept) >= 16 and all(row in rows() for row in kept)


@pytest.mark.slow
def test_the_budget_ends_runs_that_are_under_way():
    words = arguments(modes("x", text=HANGS), "--cutoff", 3600, budget=10)
    assert "the budget ran out while the defaults were measured" in aspeed(*words).stderr


@pytest.mark.slow
def test_a_budget_that_ends_in_the_first_round_is_no_verdict_on_the_settings():
    solvers = modes("x", "y", text=f"[ $2 = plain ] || sleep 600; {SAYS_SAT}")
    words = arguments(solvers, "--settings", 1, "--cutoff", 3600, count=6, budget=30)
    said = aspeed(*words).stdout
    assert "Tried 1 setting " in said and "before the first round had ended" in said


@pytest.mark.slow
def test_it_finds_a_range_of_numbers():
    text = f'awk "BEGIN {{ exit !($2 > 0.6 && $3 >= 30) }}" || sleep 0.3; {SAYS_SAT}'
    decay, depth = {"min": 0.0, "max": 1, "default": 0.1}, {"min": 1, "max": 1000, "default": 2}
    parameters = {"decay": decay, "depth": depth | {"log": True}}
    solvers = {"s": script(text, "{decay}", "{depth}") | {"parameters": parameters}}
    result = aspeed_json(*arguments(solvers, "--settings", 1, count=6, budget=45))
    (values,) = result["settings"].values()
    assert values["decay"] > 0.6 and values["depth"] in range(30, 1001)


@pytest.mark.slow
def test_per_instance_gives_a_portfolio_that_chooses():
    text = SPECIALISTS.replace("|| sleep", "&& sleep 0.6 || sleep").replace("0.25", "5")
    aspeed_json(*arguments(modes("x", "y", text=text), "--per-instance", count=36))
    assert load_portfolio("tuned.yaml").selection.model == str(Path("tuned.model.npz").resolve())
    reports = [run(f"in/0{at}.cnf", "--portfolio", "tuned.yaml", "-t", 3).report for at in (0, 1)]
    assert len({each["winner"] for each in reports} - {None}) == 2
    assert "chosen" in [each["selection"]["outcome"] for each in reports]


@pytest.mark.slow
def test_features_are_computed_within_the_budget_and_only_once():
    words = [*arguments(modes("x"), count=6, budget=40), "--per-instance", "--cutoff", 3600]
    text = "echo run >> extracted; [ -e quick ] || sleep 600; echo size 1"
    features = {"name": "own", "version": 1, "command": ["sh", "-c", text, "-"]}
    write("p.yaml", json.dumps({"solvers": modes("x"), "features": features}))
    done = aspeed(*words)
    assert (done.returncode, "the features take too much of the budget" in done.stderr) == (0, True)
    write("quick", "")
    assert aspeed(*words, "--budget", 200).returncode == 0
    Path("extracted").unlink()
    assert aspeed(*words, "--budget", 200).returncode == 0
    assert not Path("extracted").exists()


@pytest.mark.slow
def test_a_real_solver_with_an_encoding():
    for size in range(3, 9):
        write(f"in/{size}.lp", f"n({size}).")
    encoding = write("e.lp", "{ p(1..N) } = 2 :- n(N).")
    write("s.yaml", "solvers: {clingo: {preset: clingo}}")
    flags = ["--solvers", "s.yaml", "--encoding", encoding, "--cutoff", 5, "--budget", 45]
    result = aspeed_json("tune", "in", *flags, "-o", "tuned.yaml")
    assert result["tried"] > 5 and result["dropped"] == {}


def test_the_released_state_opens():
    shutil.copy(ROOT / "tests/released/tuning-v1.json", "state.json")
    state = load_state(Path(), terms={})
    assert all(name == setting.name for name, setting in state.settings.items())
    assert any(state.settings[name].values for name in state.members)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solvers", "flags", "count", "message"),
    [
        ({"s": SAYS_SAT}, [], 6, "no solver has anything to tune"),
        (modes("x"), [], 2, "tuning needs 6 instances"),
        (modes("x", text="echo bad flag >&2; exit 3"), [], 6, "crash on every instance"),
        (modes("x"), ["-o", "p.yaml"], 6, "refusing to overwrite"),
        (modes("x"), [], 6, "and builds (--cutoff 2); restore that"),
    ],
)
def test_errors(solvers, flags, count, message):
    if "restore" in message:
        write("tuned.yaml.tuning/state.json", '{"terms": {"limits": ["2", ""]}}')
    done = aspeed(*arguments(solvers, *flags, count=count))
    assert (done.returncode, message in done.stderr) == (1, True), done.stderr
    assert not Path("tuned.yaml").exists()
