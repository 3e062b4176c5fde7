"""The paper's facts: time/3, kappa/1 and units/1."""

import re
from dataclasses import replace

from aspeed_runner.errors import error_at
from aspeed_runner.runtimes.cells import Cells
from aspeed_runner.runtimes.table import Runs, Table

_STRING = r'"(?:[^"\\\n]|\\.)*"'
_COMMENT = re.compile(rf"({_STRING})|%\*.*?\*%|%[^\n]*", re.DOTALL)
_TERM = rf"\s*({_STRING}|[\w'.+-]+(?:\((?:{_STRING}|[^()\"])*\))?)\s*"
_TIME = re.compile(rf"time\s*\({_TERM},{_TERM},{_TERM}\)\s*\.\s*")
_SETTING = re.compile(rf"(kappa|units)\s*\({_TERM}\)\s*\.\s*")


def looks_like_facts(text: str) -> bool:
    return bool(re.match(r"\s*(time|kappa|units)\s*\(", _uncommented(text[: 1 << 16])))


def read_facts(text: str, name: str, cutoff: float | None) -> Table:
    text = _uncommented(text)
    runs = Runs(name)
    cells = Cells(runs)
    settings: dict[str, float] = {}
    at = len(text) - len(text.lstrip())
    line = text.count("\n", 0, at) + 1
    while at < len(text):
        if match := _TIME.match(text, at):
            instance, solver, seconds = map(_unquoted, match.groups())
            runs.add(instance, solver, cells.seconds(seconds, line))
        elif match := _SETTING.match(text, at):
            value = cells.number(_unquoted(match[2]), line)
            if settings.setdefault(match[1], value) != value:
                raise error_at(name, line, f"{match[1]} is given twice, differently; keep one")
            if value == 0 or (match[1] == "units" and value % 1):
                raise error_at(name, line, f"{match[1]} cannot be {value:g}; correct it")
        else:
            found = text[at : at + 40].partition("\n")[0]
            remedy = "only the facts time(I,S,T), kappa(K) and units(N) belong here"
            raise error_at(name, line, f"cannot read `{found}`; {remedy}")
        at, line = match.end(), line + match[0].count("\n")
    units = int(settings["units"]) if "units" in settings else None
    return replace(runs.table(cutoff, settings.get("kappa")), units=units)


def _uncommented(text: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)


def _unquoted(term: str) -> str:
    if not term.startswith('"'):
        return term
    return re.sub(r"\\(.)", lambda match: "\n" if match[1] == "n" else match[1], term[1:-1])
