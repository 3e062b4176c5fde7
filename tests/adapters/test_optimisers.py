"""The optimisers' adapters, with their real libraries, against brute force."""

import random
import subprocess
import sys

import pytest

from aspeed_runner.portfolio.presets import catalogue
from tests.support.answers import lines
from tests.support.commands import solve
from tests.support.files import write
from tests.support.optimising import RANDOM, hard_opb, hard_wcnf
from tests.support.paths import EXAMPLES
from tests.support.requirements import seeds
from tests.support.solvers import preset

ADAPTERS = [
    (problem, name)
    for problem in RANDOM
    for name, each in catalogue(problem).presets.items()
    if each.dialect == "arrays" and not each.only_models
]
# The generated sums have up to so many bits more than their numbers.
SUM_BITS = 7


@pytest.mark.parametrize("seed", seeds(quick=2, total=10))
@pytest.mark.parametrize(("problem", "name"), ADAPTERS)
def test_it_agrees_with_brute_force_up_to_its_limit(problem, name, seed):
    limit = catalogue(problem).presets[name].max_bits or {"pb": 90, "maxsat": 63}[problem]
    case = RANDOM[problem](random.Random(seed), bits=limit - SUM_BITS if seed % 2 else 0)
    case.assert_solved_by(solve(case.text, preset(name), problem=problem))


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "name"), ADAPTERS)
def test_degenerate_instances(problem, name):
    cases = {
        "maxsat": [("h 1 0\n", 30), ("h 1 0\nh -1 0\n3 2 0\n", 20), ("h 0\n", 20), ("2 0\n", 30)],
        "pb": [("min: +1 x1 -1 x1;\n+1 x1 +1 ~x1 >= 1;", 30), ("+2 x1 -2 x1 >= 1;", 20)],
    }
    for text, code in cases[problem]:
        assert solve(text, preset(name), problem=problem).returncode == code, text


def covering(seed):
    """A small covering problem, whose first solutions are not optimal."""
    chance = random.Random(seed)

    def terms(top):
        return " ".join(f"+{chance.randint(1, top)} x{at}" for at in range(1, 29))

    return f"min: {terms(70)} ;\n" + "".join(f"{terms(40)} >= 260 ;\n" for _ in range(7))


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("cpsat", "relative_gap_limit=0.5"),
        ("cpsat", "absolute_gap_limit=200"),
        ("cpsat", "stop_after_first_solution=true"),
        ("scip", "limits/gap=0.5"),
        ("scip", "limits/solutions=1"),
    ],
)
def test_a_search_that_the_user_cuts_short_claims_no_false_optimum(name, setting):
    statuses = set()
    for text in map(covering, range(2)):
        done = solve(text, {name: {"preset": name, "args": ["--set", setting]}})
        statuses.add(done.report["status"])
        if done.report["status"] == "OPTIMUM FOUND":
            assert done.report["cost"] == solve(text, preset("exact")).report["cost"]
    assert "SATISFIABLE" in statuses


@pytest.mark.parametrize("name", ["scip", "cpsat"])
def test_a_floating_point_solver_is_skipped_beyond_its_precision(name):
    text = f"min: +{2**53} x1 +{2**53 + 1} x2;\n+1 x1 +1 x2 >= 1;\n"
    done = solve(text, preset(name) | preset("exact"), [(name, 60), ("exact",)])
    assert done.steps[name]["outcome"] == "skipped"
    assert done.report["cost"] == [2**53]


def test_scip_is_skipped_where_it_would_stall():
    terms = " ".join(f"+{2**25 - at} x{at}" for at in range(1, 11))
    done = solve(f"min: {terms};\n{terms} >= {2**26};\n", preset("scip"))
    assert done.steps["scip"]["outcome"] == "skipped"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text"),
    [*((x, hard_opb()) for x in ("scip", "exact", "cpsat")), ("uwrmaxsat", hard_wcnf())],
    ids=lambda each: each[:9].strip(),
)
def test_the_best_solution_is_kept_at_the_end_of_a_slice(name, text):
    done = solve(text, preset(name) | {"next": "exit 0"}, [(name, 4), ("next",)])
    assert done.returncode == 10
    assert done.report["winner"] == name
    assert done.stderr == ""


@pytest.mark.parametrize(("name", "example"), [("scip", "knapsack.opb"), ("rc2", "cover.wcnf")])
def test_an_adapter_is_a_solver_by_itself(name, example):
    command = [sys.executable, "-m", f"aspeed_runner.adapters.{name}"]
    done = subprocess.run([*command, EXAMPLES / example], capture_output=True, text=True)
    assert done.returncode == 30
    assert lines(done.stdout, "s") == ["OPTIMUM FOUND"]
    done = subprocess.run([*command, write("x.opb", "+1 x1 >=")], capture_output=True, text=True)
    assert done.stderr.startswith("error: x.opb:1:")


@pytest.mark.parametrize("name", ["scip", "exact"])
def test_a_running_adapter_takes_up_a_better_solution(name):
    """The planted solution is very hard to find, and easy to prove optimal."""
    planted = [at % 2 for at in range(50)]
    command = [sys.executable, "-m", f"aspeed_runner.adapters.{name}", "--best=best"]
    with subprocess.Popen(
        [*command, write("x.opb", hard_opb(planted))], stdout=-1, text=True
    ) as process:
        try:
            while not (line := process.stdout.readline()).startswith("o "):
                assert line
            write("draft", f"0\n{''.join(map(str, planted))}{'0' * 72}\n").rename("best")
            output = process.communicate(timeout=60)[0]
        finally:
            process.kill()
    assert lines(output, "o")[-1] == "0"
    assert process.returncode == 30
