"""`aspeed evaluate --approaches online`."""

from pathlib import Path

from tests.support.commands import aspeed, aspeed_json
from tests.support.files import write

FLAGS = ["--cutoff", 10, "--folds", 2, "--approaches", "uniform,online"]


def table(name, row):
    return write(name, "instance,a,b,c\n" + "".join(f"i{at},{row}\n" for at in range(120)))


def test_it_learns_and_the_report_draws_the_curve():
    result = aspeed_json("evaluate", table("t.csv", ",6,"), *FLAGS, "--html", "r.html")
    assert [each["timeouts"] for each in result["results"]] == [120, 0]
    first, *_, last = result["learning_curve"]
    assert (first["runs"], last["runs"]) == (0, 60)
    assert first["par10"] > last["par10"] == result["results"][1]["par10"]
    assert "The learning curve" in Path("r.html").read_text()


def test_nothing_is_learnt_from_the_test_table():
    flags = [*FLAGS[:2], *FLAGS[4:], "--test", table("test.csv", "6,,")]
    assert aspeed_json("evaluate", table("t.csv", ",6,"), *flags)["results"][1]["solved"] == 0


def test_the_recommended_command_works():
    rows = "".join(f"a{at},1,\nb{at},,2\n" for at in range(20))
    write("t.csv", f"instance,kissat,clasp\n{rows}")
    write("solvers.yaml", "solvers: {kissat: {preset: kissat}, clasp: {preset: clasp}}")
    result = aspeed_json("evaluate", "t.csv", *FLAGS[:4], "--approaches", "online")
    assert "Wrote portfolio.yaml" in aspeed(*result["recommendation"]["command"].split()[1:]).stdout
