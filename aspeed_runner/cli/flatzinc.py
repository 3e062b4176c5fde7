"""`fzn-aspeed`: `aspeed-run` with FlatZinc's standard flags, where `-t` counts milliseconds."""

import sys

from aspeed_runner.cli import run

_RENAMED = {"-p": "--cores", "-r": "--seed"}


def main() -> None:
    arguments = ["--problem", "flatzinc", "--quiet"]
    words = iter(sys.argv[1:])
    for word in words:
        if word == "-t":
            value = next(words, "")
            if value != "0":  # no limit
                arguments += ["--time-limit", f"{value}e-3" if value.isdigit() else value]
        elif word in ("-n", "-s"):
            # These mean something else to aspeed-run, and must be refused rather than misread.
            arguments.append(f"--flatzinc{word}")
        elif word != "-i":  # better solutions are always printed as they come
            arguments.append(_RENAMED.get(word, word))
    sys.argv[1:] = arguments
    run.main()
