"""Holding instances back from a tuning."""

from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from aspeed_runner.tuning.split import groups_of


def held_back(names, seed):
    return [name for group in groups_of(names, seed) for name in group.held_back]


@given(st.lists(st.integers(1, 30), min_size=1, max_size=10), st.integers(0, 100))
def test_each_family_has_about_a_third_held_back(sizes, seed):
    names = [f"{family}/{at}.cnf" for family, size in enumerate(sizes) for at in range(size)]
    training = [name for group in groups_of(names, seed) for name in group.training]
    assert sorted(training + held_back(names, seed)) == sorted(names)
    counts = Counter(name.partition("/")[0] for name in held_back(names, seed))
    assert all(abs(counts[str(family)] - size / 3) < 1.5 for family, size in enumerate(sizes))


def test_the_seed_decides_and_not_the_order_of_the_arguments():
    names = [f"{at}.cnf" for at in range(30)]
    assert groups_of(names, 1) == groups_of(reversed(names), 1)
    assert set(held_back(names, 1)) != set(held_back(names, 2))
