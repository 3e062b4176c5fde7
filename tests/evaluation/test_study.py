"""Drawing the folds."""

import pytest

from tests.support.evaluating import EXAMPLE, by_approach


@pytest.mark.slow
def test_folds_are_seeded():
    first, again, other = (
        by_approach(*EXAMPLE, "--folds", 3, "--seed", seed) for seed in (1, 1, 2)
    )
    assert first == again != other
