"""`collect`, `evaluate` and `train`, beside their commands."""

import logging
from pathlib import Path

import pytest

import aspeed_runner as aspeed
from aspeed_runner import AspeedError, Portfolio, Solver
from tests.support.commands import aspeed as command
from tests.support.commands import aspeed_json
from tests.support.files import write
from tests.support.paths import EXAMPLES, ROOT
from tests.support.solvers import SAT, UNSAT, portfolio

TWO = {"kissat": Solver("kissat"), "clasp": Solver("clasp")}


@pytest.fixture
def folder():
    write("some/a.cnf", SAT), write("some/b.cnf", UNSAT)
    return "some"


def test_collect_continues_the_commands_table(folder, caplog):
    file = portfolio({name: {"preset": name} for name in TWO})
    command("collect", "some/a.cnf", "--solvers", file, "--cutoff", 30, "-o", "runs.csv")
    with caplog.at_level(logging.INFO, "aspeed_runner"):
        table = aspeed.collect(folder, Portfolio(TWO), "30s", "runs.csv")
    assert "2 runs to do, 2 already in runs.csv" in caplog.text
    assert (table.instances, table.cutoff) == (("some/a.cnf", "some/b.cnf"), 30)
    assert (table.runtimes < 30).all()


def test_without_an_output_it_leaves_no_file(folder):
    table = aspeed.collect([Path(folder)], Portfolio(TWO), 30)
    assert [each.name for each in Path().iterdir()] == [folder]
    assert aspeed.plan(table, budget="5s").timeouts == 0
    assert aspeed.train(table, "p.yaml").selection is None


def test_evaluate_has_the_commands_figures():
    flags = ["--cutoff", 5, "--units", "1,2", "--folds", 3, "--approaches", "single-best,uniform"]
    theirs = aspeed_json("evaluate", EXAMPLES / "runtimes.csv", *flags)
    table = aspeed.load_table(EXAMPLES / "runtimes.csv", cutoff=5)
    ours = aspeed.evaluate(
        table, units=[1, 2], folds=3, approaches=["single-best", "uniform"], html="r.html"
    )
    assert (ours.results, ours.single_best) == (theirs["results"], theirs["single_best"])
    plan = eval(ours.recommendation["command"], {"aspeed": aspeed, "table": table})
    assert len(plan.units) == theirs["recommendation"]["units"]
    assert "aspeed.plan(table" in Path("r.html").read_text()


@pytest.mark.slow
def test_train_writes_a_portfolio_that_chooses_by_features():
    tables = ROOT / "benchmarks/tables"
    options = {"features": tables / "pb-features.csv", "solvers": EXAMPLES / "pb-solvers.yaml"}
    trained = aspeed.train(tables / "pb.csv", "own.yaml", one_solver=True, budget=10, **options)
    assert trained == aspeed.load_portfolio("own.yaml")
    assert Path(trained.selection.model).samefile("own.model.npz")
    assert aspeed.run(EXAMPLES / "knapsack.opb", trained).selection


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda: aspeed.collect("absent", Portfolio(TWO), 5), "no such file"),
        (lambda: aspeed.collect(5, Portfolio(TWO), 5), "instances must be a path"),
        (lambda: aspeed.collect("some", ["kissat"], 5), "solvers must be"),
        (lambda: aspeed.collect("some", Portfolio(TWO), "long"), "cutoff must be"),
        (lambda: aspeed.collect("some", Portfolio(TWO), 5, "some/a.cnf"), "a.cnf"),
        (lambda: aspeed.evaluate([[1.0]]), "table must be a Table"),
        (lambda: aspeed.evaluate(ROOT / "benchmarks/tables/pb.csv", units="two"), "whole number"),
        (lambda: aspeed.evaluate(ROOT / "benchmarks/tables/pb.csv", approaches="best"), "unknown"),
        (lambda: aspeed.train(ROOT / "benchmarks/tables/pb.csv", "some/a.cnf"), "refusing"),
        (lambda: aspeed.load_table(None), "path must be"),
        (lambda: aspeed.load_table(EXAMPLES / "runtimes.csv", "5 weeks"), "cutoff must be"),
        (lambda: aspeed.load_portfolio(None), "path must be"),
        (lambda: aspeed.save_portfolio(None, "p.yaml"), "must be a Portfolio"),
        (lambda: aspeed.plan(None), "table must be"),
    ],
)
def test_a_bad_argument_is_named_and_loses_nothing(act, cause, folder):
    with pytest.raises(AspeedError, match=cause):
        act()
    assert Path("some/a.cnf").read_text() == SAT
