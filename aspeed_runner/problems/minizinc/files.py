"""Which files make up a MiniZinc instance, and whether it minimises or maximises."""

import os
import re
from collections.abc import Iterable

from aspeed_runner.problems.source import Source, suffix_of

MODEL_SUFFIX, DATA_SUFFIXES = ".mzn", (".dzn", ".json")
# These are reserved words, so outside comments, strings and quoted names they mean only this.
_GOAL = re.compile(
    rb'\binclude\s*"([^"\n]*)"|\b(minimize|maximize|satisfy)\b'
    rb'|%[^\n]*|/\*.*?\*/|"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'',
    re.DOTALL,
)
_SIGNS = {b"minimize": 1, b"maximize": -1, b"satisfy": 0}


def model_beside(data: Source) -> str:
    """For a data file that is given alone."""
    folder = os.path.dirname(data.origin or "")
    models = [
        name for name in (os.listdir(folder) if folder else ()) if suffix_of(name) == MODEL_SUFFIX
    ]
    if len(models) != 1:
        cause = f"it is data, and there are {len(models)} models beside it"
        raise data.error(None, f"{cause}; name its model too, with --model if you collect")
    return os.path.join(folder, models[0])


def without_models_of_data(paths: list[str]) -> list[str]:
    """Of a folder's files, the instances: a model is none if there is data for it."""
    with_data = {os.path.dirname(path) for path in paths if suffix_of(path) in DATA_SUFFIXES}
    return [x for x in paths if suffix_of(x) != MODEL_SUFFIX or os.path.dirname(x) not in with_data]


def sign_of(models: Iterable[str]) -> int:
    """1 for minimising, -1 for maximising, and else 0. An included file may say which."""
    files = list(map(os.path.realpath, models))
    for path in files:  # which grows on the way
        with open(path, "rb") as file:
            text = file.read()
        for found in _GOAL.finditer(text):
            if found[2]:
                return _SIGNS[found[2]]
            name = os.path.join(os.path.dirname(path), os.fsdecode(found[1] or b""))
            if os.path.isfile(name) and os.path.realpath(name) not in files:
                files.append(os.path.realpath(name))
    return 0
