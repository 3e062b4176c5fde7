"""The table of `aspeed-run`'s options. The parser and the help are both made from it."""

from __future__ import annotations

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.base.quantities import (
    SIZE_EXAMPLES,
    TIME_EXAMPLES,
    parse_megabytes,
    parse_seconds,
)
from aspeed_runner.base.record import Record
from aspeed_runner.portfolio.model import PROBLEMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from aspeed_runner.cli.run_values import Values


class Argument(Record):
    """An option's argument. `convert` raises ValueError for text that is not what it `expects`."""

    placeholder: str
    convert: Callable[[str], object]
    expects: str


class Option(Record):
    """An option. It sets `key` to its converted argument or, for a switch, to `value`."""

    names: str
    key: str
    value: Argument | bool
    help: str


def _whole(least: int, expects: str) -> Argument:
    def convert(text: str) -> int:
        if not least <= (value := int(text)) < 1 << 63:
            raise ValueError(text)
        return value

    return Argument("N", convert, expects)


def _cpus(text: str) -> list[int]:
    from aspeed_runner.engine.processes.cores import parse_cpu_list

    return parse_cpu_list(text)


def choice(placeholder: str, *choices: str) -> Argument:
    def convert(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(text)
        return text.lower()

    return Argument(placeholder, convert, f"one of {', '.join(choices)}")


_FILE = Argument("FILE", str, "a file")
_TIME = Argument("S", parse_seconds, TIME_EXAMPLES)
_SIZE = Argument("MB", parse_megabytes, SIZE_EXAMPLES)
_CPUS = Argument("LIST", _cpus, "a list such as 0,2,4-7")
_ADDRESS = Argument("ADDRESS", str, "the address of a Dask scheduler, or its file")
# fmt: off
OPTIONS = (
    Option("--portfolio", "portfolio", _FILE,
           "else $ASPEED_PORTFOLIO, else defaults/PROBLEM.yaml or portfolio.yaml in "
           "~/.config/aspeed, else the built-in portfolio for the problem"),
    Option("-t --time-limit --time", "time_limit", _TIME, "wall seconds, or a time such as 5m"),
    Option("--memory-limit", "memory_limit", _SIZE,
           "per solver, over its whole process tree; or a size such as 4G"),
    Option("--total-memory", "total_memory", _SIZE,
           "for the whole run; else what the machine or its cgroup has free"),
    Option("--cores", "cores", _whole(1, "a whole number above zero"), "use at most N cores"),
    Option("--cpus", "cpus", _CPUS, "use exactly these, such as 0,2,4-7"),
    Option("--problem", "problem", choice("NAME", *PROBLEMS),
           f"one of {', '.join(PROBLEMS)}; else the portfolio's, else detected from the content"),
    Option("-c -D --const", "constants", Argument("NAME=VALUE", str, "NAME=VALUE"),
           "for ASP and MiniZinc: set a constant; it may be repeated"),
    Option("--interactive -in", "interactive", True,
           "an SMT-LIB dialogue on stdin and stdout; limits are for each query"),
    Option("--conflict", "conflict", True,
           "for MiniZinc: if there is no solution, print constraints that cannot hold together"),
    Option("--seed", "seed", _whole(0, "a whole number"), "the solvers' random seed"),
    Option("-q --quiet", "comments", False, "no comments"),
    Option("-n --no-model", "model", False, "no model"),
    Option("-v --verbose", "verbose", True, "a line on stderr for each step"),
    Option("--progress", "progress", True,
           "a live view on stderr: the cores, memory, best cost and bound"),
    Option("--relaxed", "relaxed", True,
           "solve a file that is empty, or has fewer clauses than it declares"),
    Option("--no-check", "check", False, "do not check the winner's model"),
    Option("--verify", "verify", True,
           "unsatisfiable counts only once a checker has accepted its proof"),
    Option("--lrat", "lrat", True, "write the proof as LRAT instead of DRAT"),
    Option("--binary", "binary", True, "write the proof in binary instead of as text"),
    Option("--no-sharing", "sharing", False, "do not pass solutions and bounds between solvers"),
    Option("--save-best", "save_best", _FILE,
           "keep the best solution there at all times, and go on from it"),
    Option("--start-from", "start_from", _FILE, "check the solution in it, and begin with that"),
    Option("--split", "split", True,
           "for SAT: cut the formula into cubes, and solve those beside the portfolio"),
    Option("--no-split", "split", False,
           "never split; the built-in portfolio otherwise does from eight cores on"),
    Option("--save-cubes", "save_cubes", _FILE,
           "split, keep the refuted cubes there, and go on from them"),
    Option("--report", "report", _FILE, "write a JSON report of every step"),
    Option("--events", "events", _FILE, "write a line of JSON for each event, as it happens"),
    Option("--history", "history", _FILE,
           "else $ASPEED_HISTORY: add this run to it, for `aspeed learn`"),
    Option("--second-arg", "second", choice("KIND", "proof", "result", "seed"),
           "what the second argument is: proof (default), result (MiniSat's result file) or seed"),
    Option("--socket", "socket", Argument("PATH", str, "a path"),
           "else $ASPEED_SOCKET: let the daemon run it; --portfolio is a name"),
    Option("--cluster", "cluster", _ADDRESS,
           "run the solvers on the workers of this Dask scheduler, or scheduler file"),
    Option("-h --help", "help", True, "show this text"),
    Option("--version", "version", True, "print the version"),
)
# fmt: on
BY_NAME = {name: option for option in OPTIONS for name in option.names.split()}


def setting(key: str, value: object) -> Values:
    """Return values that set one key, which is known only when the program runs."""
    return {key: value}  # type: ignore[misc]


def add_constant(values: Values, constant: str) -> None:
    values["constants"] = (*values.get("constants", ()), constant)


def converted(flag: str, text: str, option: Option | None = None) -> Values:
    """Return the key and the value that an option with an argument sets."""
    _, key, argument, _ = option or BY_NAME[flag]
    assert isinstance(argument, Argument)
    try:
        if text:
            return setting(key, argument.convert(text))
    except ValueError:
        pass
    raise AspeedError(f"{flag} needs {argument.expects}" + (f", not {text!r}" if text else ""))


def split_off_report(words: list[str]) -> tuple[str | None, list[str]]:
    """Return the report's file and all other words, of a command line that may be faulty."""
    for at, word in reversed(list(enumerate(words))):
        if word.startswith("--report="):
            return word.removeprefix("--report="), words[:at] + words[at + 1 :]
        if word == "--report" and at + 1 < len(words):
            return words[at + 1], words[:at] + words[at + 2 :]
    return None, words
