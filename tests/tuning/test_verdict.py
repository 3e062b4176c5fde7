"""When tuned settings are recommended."""

import numpy as np
import pytest

from aspeed_runner.tuning.verdict import judged


@pytest.mark.parametrize(
    ("tuned", "pays"),
    [([0.05, 0.1], True), ([0.05, 0.27], False), ([0.159, 0.229], False), ([0.05, np.inf], False)],
)
def test_a_gain_must_be_clear_and_not_rest_on_one_instance(tuned, pays):
    assert judged(np.array(tuned), np.array([0.16, 0.23]), cutoff=1).pays == pays
