"""What users of clingo type: several files, constants, and flags that need other words here."""

import os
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


def program_files(words: list[str], prints_models: bool) -> list[str]:
    """The encodings, and last the instance. To clingo, a bare number is a count of answers."""
    counts = [word for word in words if word.isdigit() and not os.path.exists(word)]
    if counts and not prints_models:
        cause = f"here -n hides the answer, and {_ONE_ANSWER}"
        raise AspeedError(f"cannot honour -n {counts[0]}: {cause}")
    if set(counts) - {"1"}:
        raise AspeedError(f"cannot honour {min(set(counts) - {'1'})} as a count: {_ONE_ANSWER}")
    if words.count("-") > 1:
        raise AspeedError("stdin can be read only once; leave out one -")
    return sorted((word for word in words if word not in counts), key=lambda word: word == "-")
