"""The features of a CNF."""

from aspeed_runner.problems.cnf.rows import rows_of
from aspeed_runner.problems.features import Features
from aspeed_runner.problems.features.statistics import row_features
from aspeed_runner.problems.sat.instance import SatInstance


def compute(instance: SatInstance) -> Features:
    return row_features(rows_of(instance.cnf.clauses), "clause")
