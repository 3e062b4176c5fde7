"""The files that a job needs on another machine.

There, each file lies below one folder under its whole path, so that relative includes still work.
"""

import os
import re
from collections.abc import Callable
from itertools import pairwise

from aspeed_runner.execution.job import Job
from aspeed_runner.portfolio.defaults import Default
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.portfolio.quick_loading import cached_portfolio
from aspeed_runner.problems.minizinc.files import DATA_SUFFIXES, MODEL_SUFFIX
from aspeed_runner.problems.registry import IN_SEVERAL_FILES, by_suffix
from aspeed_runner.problems.source import mapped_file, suffix_of

_INCLUDE = re.compile(rb'include\s*"([^"\n\0]{1,4096})"')


def self_contained(job: Job) -> Job:
    """With its portfolios loaded, and with paths that do not depend on our folder."""
    defaults = {
        problem: Default(each.path, each.portfolio or cached_portfolio(each.path))
        for problem, each in (job.defaults or {}).items()
    }
    return with_paths(job._replace(defaults=defaults), os.path.abspath)


def with_paths(job: Job, moved: Callable[[str], str]) -> Job:
    """Its name stays, because the instance is handed over as an open file."""

    def with_model(portfolio: Portfolio | None) -> Portfolio | None:
        if not (portfolio and (selection := portfolio.selection)):
            return portfolio
        return portfolio._replace(selection=selection._replace(model=moved(selection.model)))

    defaults = (job.defaults or {}).items()
    return job._replace(
        encodings=tuple(map(moved, job.encodings)),
        flags=tuple(moved(x) if _is_folder(flag) else x for flag, x in pairwise(["", *job.flags])),
        portfolio=with_model(job.portfolio),
        defaults={
            key: each._replace(portfolio=with_model(each.portfolio)) for key, each in defaults
        },
    )


def files_for(job: Job, instance: str) -> list[str]:
    """Of a job that is `self_contained`. Solvers are not among them: they must be installed."""
    named: list[str] = []
    with_paths(job, lambda path: named.append(path) or path)  # type: ignore[func-returns-value]
    files = [instance, *(x for x in named if not os.path.isdir(x))]
    if (job.named_problem or by_suffix(instance)) not in IN_SEVERAL_FILES:
        return files
    folders = list(filter(os.path.isdir, named))
    if suffix_of(instance) in DATA_SUFFIXES and not job.encodings:
        folders.append(os.path.dirname(instance))
    for folder in folders:
        paths = (os.path.join(folder, name) for name in sorted(os.listdir(folder)))
        files += [x for x in paths if suffix_of(x) == MODEL_SUFFIX and os.path.isfile(x)]
    for path in files:  # which grows meanwhile
        files += [each for each in _included_by(path) if each not in files]
    return list(dict.fromkeys(files))


def _is_folder(flag: str) -> bool:
    return flag in ("-I", "--search-dir")


def _included_by(path: str) -> list[str]:
    """What does not lie beside it may be in a library. A solver will say so if it is not."""
    try:
        with mapped_file(path) as text:
            names = {os.fsdecode(name) for name in _INCLUDE.findall(text)}
    except (OSError, ValueError):
        return []
    relative = (x for x in sorted(names) if not os.path.isabs(x))
    paths = (os.path.normpath(os.path.join(os.path.dirname(path), x)) for x in relative)
    return list(filter(os.path.isfile, paths))
