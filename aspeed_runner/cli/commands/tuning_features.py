"""The features for `aspeed tune --per-instance`: computed within the budget, and only once."""

from collections.abc import Mapping
from pathlib import Path

from aspeed_runner.cli.commands.features import Computed, compute
from aspeed_runner.cli.commands.output import say
from aspeed_runner.execution.selecting.model_check import set_of
from aspeed_runner.files import write_atomically
from aspeed_runner.portfolio.model import PROBLEMS, Portfolio
from aspeed_runner.problems.features import builtin_set
from aspeed_runner.runtimes.feature_csv import features_as_csv, read_feature_csv

FILE = "features.csv"


def features_within(
    seconds: float, paths: Mapping[str, str], given: Portfolio, cutoff: float, folder: Path
) -> Computed | None:
    """None if they take longer. Each instance gets at most the cutoff."""
    if (folder / FILE).exists():
        stored = Computed(*read_feature_csv(folder / FILE))
        if paths.keys() <= set(stored.instances) and _is_set_of(given, stored):
            return stored
    try:
        computed = compute(paths, given, cutoff, seconds_in_all=seconds)
    except TimeoutError:
        cause = "the features take too much of the budget, so no choice is made by them"
        say(f"{cause}; raise --budget, and the same command continues", "warning")
        return None
    write_atomically(folder / FILE, [features_as_csv(*computed)])
    return computed


def _is_set_of(given: Portfolio, stored: Computed) -> bool:
    if given.features:
        return stored.features.feature_set == set_of(given.features)
    return stored.features.feature_set in map(builtin_set, PROBLEMS)
