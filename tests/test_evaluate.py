"""`aspeed evaluate`."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.support import EXAMPLES, SAYS_SAT, aspeed, aspeed_json, need, portfolio, shared, write

EXAMPLE = [EXAMPLES / "runtimes.csv", "--cutoff", 5]
COMPLEMENTARY = "instance,a,b\n" + "".join(f"a{n},1,\nb{n},,2\n" for n in range(10)) + "none,,\n"


def by_approach(*arguments):
    return {row["approach"]: row for row in aspeed_json("evaluate", *arguments)["results"]}


def test_the_figures_by_hand():
    rows = by_approach(write("t.csv", COMPLEMENTARY), "--test", "t.csv", "--cutoff", 10)
    assert list(rows) == ["single-best", "uniform", "ppfolio", "aspeed", "aspeed-robust", "oracle"]
    keys = ("timeouts", "par10", "par2", "mean_time", "gap_closed")
    assert [rows["single-best"][key] for key in keys] == pytest.approx(
        [11, 1110 / 21, 230 / 21, 5.5, 0]
    )
    assert [rows["uniform"][key] for key in keys] == pytest.approx(
        [1, 180 / 21, 100 / 21, 4, 930 / 980]
    )
    assert [rows["oracle"][key] for key in keys] == pytest.approx([1, 130 / 21, 50 / 21, 1.5, 1])


def test_nothing_of_a_test_fold_reaches_planning():
    """Each instance has a solver of its own, so an approach that solves any has seen it."""
    rows = [f"i{at}," + ",".join("9" if at == each else "" for each in range(5)) for at in range(5)]
    results = by_approach(write("t.csv", "\n".join(["instance,a,b,c,d,e", *rows])), "--cutoff", 10)
    assert {name for name, row in results.items() if row["timeouts"] < 5} == {"oracle"}


def test_a_reduced_cutoff_hides_the_longer_runs():
    write("t.csv", "instance,quick,deep\n" + "".join(f"e{n},1,2\nh{n},,50\n" for n in range(10)))
    arguments = ["t.csv", "--cutoff", 100, "--approaches", "aspeed"]
    assert by_approach(*arguments)["aspeed"]["timeouts"] == 0
    assert by_approach(*arguments, "--train-cutoff", 10)["aspeed"]["timeouts"] == 10


def test_folds_are_seeded():
    first, again, other = (
        by_approach(*EXAMPLE, "--folds", 3, "--seed", seed) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_an_existing_portfolio_is_scaled_to_the_table():
    path = portfolio({"a": SAYS_SAT, "b": SAYS_SAT}, [("b", 30), ("a", 70)], cutoff=100)
    row = by_approach(write("t.csv", COMPLEMENTARY), "--cutoff", 10, "--portfolio", path)[
        "portfolio"
    ]
    assert (row["timeouts"], row["mean_time"]) == (1, 3)


def test_alignments_against_the_random_one():
    result = aspeed_json(
        "evaluate", write("t.csv", COMPLEMENTARY), "--test", "t.csv", "--cutoff", 10, "--alignments"
    )
    times = {row["alignment"]: row["mean_time"] for row in result["alignments"]}
    assert times == {"optimal": 3.75, "smallest-slice": 3.75, "fewest-timeouts": 3.75, "random": 4}


def test_it_ends_with_a_command_that_works():
    text = aspeed(
        "evaluate", write("my t.csv", COMPLEMENTARY), "--cutoff", 10, "--units", "1,2,4"
    ).stdout
    assert "Use aspeed-robust on 1 unit" in text and "More units add" in text
    assert (
        aspeed(*shlex.split(text.splitlines()[-1])[1:]).returncode == 0
        and Path("portfolio.yaml").exists()
    )


def test_it_says_when_the_single_best_wins():
    write("t.csv", "instance,a,b\n" + "".join(f"i{n},{n + 1},\n" for n in range(12)))
    text = aspeed("evaluate", "t.csv", "--cutoff", 20).stdout
    assert "The single best solver wins" in text and "--approach single-best" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--folds", 1], "needs two folds"),
        (["--units", "1,x"], "whole numbers"),
        (["--approaches", "oracel"], "did you mean 'oracle'"),
        (["--train-cutoff", 6], "must not be above"),
        (["--test", "other.csv"], "has no solver 'kissat'"),
    ],
)
def test_bad_options(flags, message):
    write("other.csv", COMPLEMENTARY)
    done = aspeed("evaluate", *EXAMPLE, *flags)
    assert done.returncode == 1 and message in done.stderr


def test_the_report_is_self_contained_and_names_stay_text():
    need("chromium")
    write("t.csv", COMPLEMENTARY.replace("a,b", "<script>x</script>,$\\frac{$ --> <b>", 1))
    done = aspeed(
        "evaluate",
        "t.csv",
        "--cutoff",
        10,
        "--units",
        "1,2",
        "--train-cutoff",
        3,
        "--html",
        "r.html",
    )
    page = Path("r.html").read_text()
    assert done.returncode == 0 and not re.search(r'(src|href)="(?!#)|url\((?!#)|@import', page)
    flags = "--headless --no-sandbox --disable-gpu --disable-quic --no-first-run"
    flags += " --disable-background-networking --disable-component-update --disable-sync"
    command = ["chromium", *flags.split(), "--user-data-dir=profile", "--dump-dom", "r.html"]
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(Path.cwd()), "TMPDIR": "/tmp"}
    dom = subprocess.run(
        command, capture_output=True, text=True, check=True, env=environment
    ).stdout
    assert (
        dom.count("<svg") == 4
        and "<td>&lt;script&gt;x" in dom
        and "<script" not in dom
        and "<b>" not in dom
    )


def test_held_out_figures_of_a_real_scenario():
    rows = by_approach(shared("aslib/QBF-2011"), "--budget", 60)
    assert [rows[name]["timeouts"] for name in ("single-best", "uniform", "oracle")] == [
        579,
        357,
        314,
    ]
    assert abs(rows["aspeed"]["timeouts"] - 345) <= 3
