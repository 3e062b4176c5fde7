"""`fzn-aspeed`: `aspeed-run` with FlatZinc's standard flags, where `-t` counts milliseconds."""

import os
import re
import sys

from aspeed_runner.cli import run

HELP = """\
usage: fzn-aspeed [options] MODEL.fzn

Run a portfolio of FlatZinc solvers on MODEL.fzn, and answer as a single one would.
`aspeed minizinc` registers this program with MiniZinc.

options:
  -t MS              time limit in milliseconds; 0 for none
  -p N               use at most N cores; 0 for all
  -r N               the solvers' random seed
  -i                 print better solutions as they come, which is always done
  -a                 the same; for a model without an objective, print all solutions
  -n N               for a model without an objective, print N solutions
  -s                 print the objective, its bound and the time as statistics
  -f                 allow free search, which some of the solvers do anyway
  -v                 live progress on stderr
  --portfolio FILE   else the default portfolio for FlatZinc
  --report FILE      write a JSON report of every step
  -h, --help         show this text

The other long options of aspeed-run work too.

example:
  fzn-aspeed -t 60000 -p 2 examples/knapsack.fzn
"""
# MiniZinc passes a negative seed on as an unsigned one.
_SEEDS = 1 << 63
_TAIL_BYTES = 1 << 12


def main() -> None:
    if "-h" in sys.argv[1:] or "--help" in sys.argv[1:]:
        print(HELP, end="")
        return
    arguments = ["--problem", "flatzinc", "--quiet"]
    words = iter(sys.argv[1:])
    for word in words:
        if word in ("-t", "-p", "-r"):
            arguments += _translated(word, next(words, ""))
        elif word == "-a" and any(map(_has_objective, sys.argv[1:])):
            continue  # with an objective, -a only asks for each better solution
        elif word in ("-a", "-n"):
            # aspeed-run has other meanings for these flags, so they get names of their own.
            arguments.append(f"--flatzinc-solutions={next(words, '') if word == '-n' else 0}")
        elif word == "-s":
            arguments.append("--flatzinc-statistics")
        elif word not in ("-i", "-f"):
            arguments.append(word)
    run.main(arguments)


def _translated(flag: str, value: str) -> list[str]:
    if flag == "-r":
        is_whole = value.removeprefix("-").isdecimal()
        return ["--seed", str(int(value) % _SEEDS) if is_whole else value]
    if value == "0":  # no limit
        return []
    if flag == "-p":
        return ["--cores", value]
    return ["--time-limit", f"{value}ms" if value[-1:].isdigit() else value]


def _has_objective(path: str) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - _TAIL_BYTES, 0))
        tail = re.sub(rb"%.*", b"", file.read())
    return bool(re.search(rb"\b(min|max)imize\s[^;]*;\s*$", tail))
