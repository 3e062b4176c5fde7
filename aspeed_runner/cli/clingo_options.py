"""What users of clingo type: several files, constants, and flags that need other words here."""

import re

from aspeed_runner.errors import AspeedError

_ONE_ANSWER = "a portfolio gives one answer set, or an optimal one; to enumerate, run clingo itself"
_IN_ARGS = "put it into the `args` of a solver in your portfolio"
_ADVICE = {
    r"--models|-n\d|--enum-mode|-e$|--project|--opt-mode": _ONE_ANSWER,
    r"--parallel-mode|-t\d": "write --cores N",
    r"--stats": "write --report FILE",
    r"--outf|--out-|--verbose=|-V": "the output is always clingo's text; --report FILE gives JSON",
    r"--quiet=|-q\d": "write -n for no answer sets; else each better one is printed",
    r"--text|--output|--mode=|--pre$": "it only solves; run clingo itself for the ground program",
    r"--configuration|--opt-|--heuristic|--dom-mod|--sign-def|--restarts|--warn|-W": _IN_ARGS,
}


def advice_on(word: str) -> AspeedError | None:
    """For a flag of clingo's."""
    advice = next((text for start, text in _ADVICE.items() if re.match(start, word)), None)
    return AspeedError(f"cannot honour {word}: {advice}") if advice else None


def program_files(files: list[str], counts: list[str]) -> list[str]:
    """The encodings, and last the instance."""
    if set(counts) - {"1"}:
        raise AspeedError(f"cannot honour {min(set(counts) - {'1'})} as a count: {_ONE_ANSWER}")
    if files.count("-") > 1:
        raise AspeedError("stdin can be read only once; leave out one -")
    return sorted(files, key=lambda word: word == "-")
