"""Other programs' flags that `aspeed-run` takes under any name, because their callers pass them."""

from __future__ import annotations

import os

from aspeed_runner.base.errors import AspeedError, closest
from aspeed_runner.cli.run_flags import BY_NAME, Option, choice, converted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from aspeed_runner.cli.run_values import Values

_SWITCHES: dict[str, Values] = {
    # MiniSat's, Glucose's and RSat's, as SageMath passes them.
    "-verb=0": {"comments": False},
    **{flag: {"model": True} for flag in ("-model", "-s")},
    # Those of z3, cvc5 and Yices.
    **{flag: {} for flag in ("-smt2", "--smt2-model-format")},
    "--incremental": {"incremental": True},
    # These ask for what clingo does by default.
    **{flag: {} for flag in ("--models=1", "-n1", "--opt-mode=opt", "--outf=0", "--fast-exit")},
    # CaDiCaL's, as Lean passes them.
    **{flag: {"binary": False} for flag in ("--no-binary", "--binary=false")},
    "--binary=true": {"binary": True},
    "--lrat=true": {"lrat": True},
}
_LANGUAGE = Option("--lang", "", choice("", "smt2", "smt2.6", "smt", "smtlib2"), "")
_MINIZINC_SWITCHES = {
    "--output-objective": ("--output-objective",),
    **dict.fromkeys(("-s", "--statistics"), ("--statistics",)),
}


def borrowed_flag(word: str, following: Iterator[str]) -> Values | None:
    """Return the values that the flag sets, or None if it is none of these flags."""
    flag, equals, attached = word.partition("=")
    if flag == _LANGUAGE.names:
        converted(flag, attached if equals else next(following, ""), _LANGUAGE)
        return {}
    return _SWITCHES.get(word)


def minizinc_flag(word: str, following: Iterator[str]) -> tuple[str, ...]:
    """Return the words to pass on to MiniZinc's driver, or none if this is no flag of MiniZinc."""
    flag, equals, value = ("-I", word[2:], word[2:]) if word[:2] == "-I" else word.partition("=")
    if flag not in ("-I", "--search-dir", "--output-mode"):
        return _MINIZINC_SWITCHES.get(word, ())
    value = value if equals else next(following, "")
    if flag == "--output-mode" and value not in ("item", "dzn", "json"):
        raise AspeedError(f"--output-mode needs one of item, dzn, json, not {value!r}")
    if flag != "--output-mode" and not os.path.isdir(value):
        raise AspeedError(f"{flag} needs a folder, not {value!r}")
    return flag, value if flag == "--output-mode" else os.path.abspath(value)


def flatzinc_flag(word: str) -> str:
    """Return the job's flag for one that `fzn-aspeed` has passed on."""
    flag, _, count = word.replace("--flatzinc-", "--", 1).partition("=")
    if flag == "--statistics":
        return flag
    if flag != "--solutions" or not (count.isascii() and count.isdigit() and len(count) < 10):
        raise AspeedError(f"-n needs a whole number, not {count!r}")
    return f"{flag}={count}"


def unknown_option(word: str) -> AspeedError:
    if word.startswith(("--frat", "--veripb")):
        return AspeedError(f"cannot honour {word}: proofs are DRAT, or LRAT with --lrat")
    if word == "-a":
        remedy = "for all solutions, use `minizinc --solver aspeed` or fzn-aspeed"
        return AspeedError(f"cannot honour -a: a portfolio gives one answer; {remedy}")
    if word.partition("=")[0] == "--solver":
        return AspeedError("cannot honour --solver: name the solvers in a --portfolio")
    close = closest(word.partition("=")[0], [*BY_NAME, *_SWITCHES])
    remedy = f"did you mean {close!r}?" if close else "see aspeed-run --help"
    return AspeedError(f"unknown option {word}; {remedy}")
