"""What an evaluation recommends."""

from tests.support.commands import aspeed
from tests.support.evaluating import by_approach
from tests.support.files import write


def test_it_says_when_the_single_best_wins():
    write("t.csv", "instance,a,b\n" + "".join(f"i{n},{n + 1},\n" for n in range(12)))
    text = aspeed("evaluate", "t.csv", "--cutoff", 20).stdout
    assert "The single best solver wins" in text
    assert "--approach single-best" in text


def test_no_gain_is_claimed_beyond_that_over_the_whole_tables_best_solver():
    # Without any one instance, the solver that is slower on it has the lower sum.
    rows = "".join(f"a{n},1,3\nb{n},3,1\n" for n in range(4))
    table = [write("t.csv", f"instance,a,b\n{rows}"), "--cutoff", 10, "--units", 2, "--folds", 8]
    text = " ".join(aspeed("evaluate", *table).stdout.split())
    assert "its PAR10 is 50.0% lower. With only 8 instances, the gain may be chance." in text
    rows = by_approach(*table)
    assert (rows["single-best"]["par10"], rows["aspeed"]["folds_better"]) == (3, 4)
