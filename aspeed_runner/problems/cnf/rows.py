"""`Clauses` as rows of an array."""

import numpy as np

from aspeed_runner.problems.arrays.rows import Rows
from aspeed_runner.problems.cnf.clauses import Clauses


def rows_of(clauses: Clauses) -> Rows:
    terminated = np.frombuffer(clauses.packed(), np.int32)
    lengths = np.diff(np.flatnonzero(terminated == 0), prepend=-1) - 1
    return Rows.of_lengths(lengths, terminated[terminated != 0])
