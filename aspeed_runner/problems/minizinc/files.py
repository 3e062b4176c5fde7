"""Which files make up a MiniZinc instance."""

import os
import re

from aspeed_runner.problems.source import Source, suffix_of

MODEL_SUFFIX, DATA_SUFFIXES = ".mzn", (".dzn", ".json")
_CHECKER = re.compile(r"(?i)\.mzc(\.mzn)?(?=(\.(gz|bz2|xz|lzma|zstd?))?$)")


def suffix_for_driver(name: str) -> str:
    if checker := _CHECKER.search(name):
        return checker[0].lower()
    return suffix_of(name) if suffix_of(name) in DATA_SUFFIXES else MODEL_SUFFIX


def model_beside(data: Source) -> str:
    """For a data file that is given alone."""
    folder = os.path.dirname(data.origin or "")
    names = os.listdir(folder) if folder else ()
    models = [x for x in names if suffix_of(x) == MODEL_SUFFIX and not _CHECKER.search(x)]
    if len(models) != 1:
        cause = f"it is data, and there are {len(models)} models beside it"
        raise data.error(None, f"{cause}; name its model too, with --model if you collect")
    return os.path.join(folder, models[0])


def without_models_of_data(paths: list[str]) -> list[str]:
    """Of a folder's files, the instances: a checker is none, nor is a model that has data."""
    with_data = {os.path.dirname(path) for path in paths if suffix_of(path) in DATA_SUFFIXES}
    paths = [path for path in paths if not _CHECKER.search(path)]
    return [x for x in paths if suffix_of(x) != MODEL_SUFFIX or os.path.dirname(x) not in with_data]
