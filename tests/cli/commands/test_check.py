"""`aspeed check`."""

from tests.support.commands import aspeed
from tests.support.paths import EXAMPLES
from tests.support.solvers import portfolio, script


def test_check_finds_and_tries_each_solver():
    solvers = {
        "good": {"preset": "kissat"},
        "absent": {"command": ["./absent"]},
        "biased": "echo 's UNSATISFIABLE'; exit 20",
    }
    done = aspeed("check", portfolio(solvers))
    assert [line.split()[:2] for line in done.stdout.splitlines()] == [
        ["ok", "good:"],
        ["FAILED", "absent:"],
        ["FAILED", "biased:"],
    ]
    assert done.returncode == 1
    assert aspeed("check", EXAMPLES / "solvers.yaml").returncode == 0


def test_a_misspelt_placeholder_gets_a_warning():
    solver = script('exec aspeed-run "${1}"', "--seed={sead}", "{seconds}", "{level}", "{}")
    solver["parameters"] = {"level": {"choices": [1, 2], "default": 1}}
    done = aspeed("check", portfolio({"a": solver}))
    assert done.returncode == 0, done.stderr
    (warning,) = done.stderr.splitlines()
    assert "a: {sead} is no placeholder" in warning
    assert "did you mean 'seed'" in warning
