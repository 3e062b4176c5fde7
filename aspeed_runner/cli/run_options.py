"""The command line of `aspeed-run`, parsed by hand because typer takes longer than a whole run."""

from __future__ import annotations

import os
import sys

from aspeed_runner.errors import AspeedError, suggestion
from aspeed_runner.execution.job import Job
from aspeed_runner.portfolio.model import PROBLEMS
from aspeed_runner.quantities import (
    SIZE_EXAMPLES,
    TIME_EXAMPLES,
    parse_megabytes,
    parse_seconds,
)
from aspeed_runner.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from aspeed_runner.cli.manners.base import Manners
    from aspeed_runner.cli.watching.link import ViewerLink

HELP = """\
usage: aspeed-run [INSTANCE] [PROOF] [options]
       aspeed-run ENCODING.lp... INSTANCE.lp [-c NAME=VALUE] [options]
       aspeed-run MODEL.mzn [DATA.dzn...] [-D NAME=VALUE] [options]
       aspeed-run --interactive [options]

Run a portfolio of solvers on INSTANCE, and answer as a single solver would.
Without INSTANCE, or with -, read stdin. Compressed input is fine.
PROOF is a file, or a folder that gets proof.out, for a proof of unsatisfiability.
Called as z3, cvc5, yices-smt2, clingo, cadical or kissat, it also takes that program's flags.

options, which may stand anywhere:
  --portfolio FILE     else $ASPEED_PORTFOLIO, else defaults/PROBLEM.yaml or portfolio.yaml
                       in ~/.config/aspeed, else the built-in portfolio for the problem
  -t, --time-limit S   wall seconds, or a time such as 5m; also --time=S
  --memory-limit MB    per solver, over its whole process tree; or a size such as 4G
  --total-memory MB    for the whole run; else what the machine or its cgroup has free
  --cores N            use at most N cores
  --cpus LIST          use exactly these, such as 0,2,4-7
  --problem NAME       sat, maxsat, pb, qbf, asp, flatzinc, minizinc, smt or generic;
                       else the portfolio's, else detected from the content
  -c NAME=VALUE        for ASP and MiniZinc: set a constant; also --const and -D
  --models=N, --opt-mode=optN, --enum-mode=brave, --project, --outf=2
                       for ASP, as in clingo; so are its other flags that we lack
  -I DIR, --output-mode MODE, --output-objective
                       for MiniZinc, as in `minizinc`
  --interactive, -in   an SMT-LIB dialogue on stdin and stdout; limits are for each query
  --seed N             the solvers' random seed
  -q, --quiet          no comments
  -n, --no-model       no model
  -v, --verbose        a line on stderr for each step
  --progress           a live view on stderr: the cores, memory, best cost and bound
  --no-check           do not check the winner's model
  --verify             unsatisfiable counts only once a checker has accepted its proof
  --lrat, --binary     write the proof as LRAT instead of DRAT; in binary instead of as text
  --no-sharing         do not pass solutions and bounds between solvers
  --save-best FILE     keep the best solution there at all times, and go on from it
  --start-from FILE    check the solution in it, and begin with that
  --split              for SAT: cut the formula into cubes, and solve those beside the portfolio;
                       from eight cores on, the built-in portfolio does so unless --no-split
  --save-cubes FILE    split, keep the refuted cubes there, and go on from them
  --report FILE        write a JSON report of every step
  --events FILE        write a line of JSON for each event, as it happens
  --history FILE       else $ASPEED_HISTORY: add this run to it, for `aspeed learn`
  --second-arg KIND    what the second argument is: proof (default), result (MiniSat's
                       result file) or seed
  --socket PATH        else $ASPEED_SOCKET: let the daemon run it; --portfolio is a name
  --cluster ADDRESS    run the solvers on the workers of this Dask scheduler, or scheduler file
  -h, --help           show this text
  --version            print the version

exit code for SAT: 10 satisfiable, 20 unsatisfiable, 0 unknown, 1 error

examples:
  aspeed-run examples/pigeons.cnf
  aspeed-run examples/pigeons.cnf -t 5m --memory-limit 4G --cores 1 -q
"""


class RunOptions(Record):
    job: Job
    instance: str | None
    portfolio: str | None
    proof: str | None
    result: str | None
    report: str | None
    socket: str | None
    history: str | None
    events: str | None
    # A file that takes the place of stdout.
    answer: str | None = None
    manners: Manners | None = None
    progress: bool = False
    viewer: ViewerLink | None = None


def _whole(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not least <= (value := int(text)) < 1 << 63:
            raise ValueError(text)
        return value

    return convert


def _cpus(text: str) -> list[int]:
    from aspeed_runner.engine.processes.cores import parse_cpu_list

    return parse_cpu_list(text)


class _Option(Record):
    """It takes a value. `convert` raises ValueError unless it gets what it `expects`."""

    key: str
    convert: Callable[[str], object]
    expects: str


def _choice(key: str, *choices: str) -> _Option:
    def convert(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(text)
        return text.lower()

    return _Option(key, convert, f"one of {', '.join(choices)}")


_TIME_LIMIT = _Option("time_limit", parse_seconds, TIME_EXAMPLES)
_VALUED = {
    "--portfolio": _Option("portfolio", str, "a file"),
    "--time-limit": _TIME_LIMIT,
    "--time": _TIME_LIMIT,
    "-t": _TIME_LIMIT,
    "--memory-limit": _Option("memory_limit", parse_megabytes, SIZE_EXAMPLES),
    "--total-memory": _Option("total_memory", parse_megabytes, SIZE_EXAMPLES),
    "--events": _Option("events", str, "a file"),
    "--save-best": _Option("save_best", str, "a file"),
    "--save-cubes": _Option("save_cubes", str, "a file"),
    "--start-from": _Option("start_from", str, "a file"),
    "--cores": _Option("cores", _whole(1), "a whole number above zero"),
    "--cpus": _Option("cpus", _cpus, "a list such as 0,2,4-7"),
    "--problem": _choice("problem", *PROBLEMS),
    "--seed": _Option("seed", _whole(0), "a whole number"),
    "--report": _Option("report", str, "a file"),
    "--history": _Option("history", str, "a file"),
    "--second-arg": _choice("second", "proof", "result", "seed"),
    "--lang": _choice("language", "smt2", "smt2.6", "smt", "smtlib2"),
    "--cluster": _Option("cluster", str, "the address of a Dask scheduler, or its file"),
    "--socket": _Option("socket", str, "a path"),
}
_FLAGS: dict[str, dict[str, bool]] = {
    **{flag: {"comments": False} for flag in ("-q", "--quiet", "-verb=0")},
    **{flag: {"model": False} for flag in ("-n", "--no-model")},
    **{flag: {"verbose": True} for flag in ("-v", "--verbose")},
    # Glucose's and RSat's ways to ask for the model, as SageMath passes them.
    **{flag: {"model": True} for flag in ("-model", "-s")},
    "--progress": {"progress": True},
    "--no-check": {"check": False},
    "--verify": {"verify": True},
    "--split": {"split": True},
    "--no-split": {"split": False},
    "--no-sharing": {"sharing": False},
    **{flag: {"interactive": True} for flag in ("--interactive", "-in")},
    # Clients pass these to z3, cvc5 and Yices.
    **{flag: {} for flag in ("-smt2", "--smt2-model-format")},
    "--incremental": {"incremental": True},
    # What clingo does by default.
    **{flag: {} for flag in ("--models=1", "-n1", "--opt-mode=opt", "--outf=0", "--fast-exit")},
    **{flag: {"binary": False} for flag in ("--no-binary", "--binary=false")},
    **{flag: {"binary": True} for flag in ("--binary", "--binary=true")},
    **{flag: {"lrat": True} for flag in ("--lrat", "--lrat=true")},
}
# Without a file, these programs reply to each command as it comes.
_TALKERS = ("yices-smt2", "cvc5")
_IN_SEVERAL_FILES = {
    **dict.fromkeys((".lp", ".asp"), "asp"),
    **dict.fromkeys((".mzn", ".dzn", ".mzc"), "minizinc"),
}


def parse(arguments: list[str], manners: Manners | None = None) -> RunOptions:
    """Under our own name, a `guest` takes the flags of another program that we lack."""
    guest = manners
    values: dict[str, Any] = manners.values if manners else {}
    positional: list[str] = manners.files if manners else []
    constants: list[str] = values.setdefault("constants", [])
    data: list[str] = []
    has_model = any(".mzn" in word or word.endswith("minizinc") for word in arguments)
    words = iter(arguments)
    for word in words:
        flag, equals, attached = word.partition("=")
        if word == "--":
            positional += filter(None, words)
        elif manners and manners.take(word, words):
            continue
        elif word in _FLAGS:
            values |= _FLAGS[word]
        elif flag in _VALUED:
            values |= _value(flag, attached if equals else next(words, ""))
        elif flag in ("-c", "--const", "-D"):
            constants.append(attached if equals else next(words, ""))
        elif word.startswith(("-c", "-D")) and equals:
            constants.append(word[2:])
        elif word in ("-d", "--data") and has_model:
            data.append(next(words, ""))
        elif has_model and (flags := _minizinc_flag(word, words)):
            values["flags"] = (*values.get("flags", ()), *flags)
        elif word.startswith("-") and word != "-" and not os.path.exists(word):
            guest = guest or _guest_for(arguments, values)
            if not guest.take_other(word, words):
                raise _unknown(word)
        elif word:  # StarExec adds an empty argument
            positional.append(word)
    if data and (values.setdefault("problem", "minizinc") != "minizinc" or not all(data)):
        raise AspeedError("-d needs a file of data for a MiniZinc model; give one, or leave it out")
    if "flags" in values and values.setdefault("problem", "minizinc") != "minizinc":
        raise AspeedError(f"only MiniZinc takes {values['flags'][0]}; leave it out")
    positional += data
    if counts := _counts_of_answer_sets(positional, values, guest):
        guest = guest or _guest_for([], values)
        guest.count(counts[-1])
        positional = [word for word in positional if word not in counts]
    del values["constants"]
    values.pop("language", None)
    is_smt_solver = values.pop("incremental", False) or os.path.basename(sys.argv[0]) in _TALKERS
    if is_smt_solver and positional in ([], ["-"]) and _client_waits(values):
        values["interactive"] = True
    if guest:
        guest.files = positional
        guest.conclude()
    if values.get("interactive") and values.setdefault("problem", "smt") != "smt":
        raise AspeedError("only SMT has dialogues; leave out --interactive")
    if values.get("interactive") and (positional not in ([], ["-"]) or values.get("verify")):
        raise AspeedError("--interactive reads stdin, and has no proofs; give no file or --verify")
    if not values.get("model", True) and positional and _is_count(positional[0]):
        raise _no_count_after_n(positional[0])
    if constants or (len(positional) > 1 and "second" not in values):
        positional = _take_further_files(positional, constants, values)
    if len(positional) > 2:
        remedy = "give only INSTANCE and PROOF, or add --problem asp for a program in several files"
        raise AspeedError(f"unexpected argument {positional[2]!r}; {remedy}")
    instance = positional[0] if positional and positional[0] != "-" else None
    second = positional[1] if len(positional) == 2 else None
    kind = values.pop("second", "proof")
    if second and kind == "seed":
        values |= _value("--seed", second)
    portfolio = values.pop("portfolio", os.environ.get("ASPEED_PORTFOLIO") or None)
    if "cluster" in values and ("socket" in values or values.get("interactive")):
        other = "--socket" if "socket" in values else "--interactive"
        raise AspeedError(f"--cluster does not go with {other}; leave out one")
    usual_socket = None if "cluster" in values else os.environ.get("ASPEED_SOCKET")
    socket = values.pop("socket", usual_socket or None)
    history = values.pop("history", os.environ.get("ASPEED_HISTORY") or None)
    report, events = values.pop("report", None), values.pop("events", None)
    proof = second if kind == "proof" else None
    if proof == "-":
        raise AspeedError("stdout carries only the answer; name a file for the proof")
    if proof and (os.path.isdir(proof) or proof.endswith("/")):
        proof = os.path.join(proof, "proof.out")
    if kind == "result" and values.setdefault("problem", "sat") != "sat":
        raise AspeedError("only SAT has result files; leave out --second-arg")
    answer, progress = values.pop("answer", None), values.pop("progress", False)
    if "save_cubes" in values and (not values.setdefault("split", True) or proof):
        other = "a proof file" if proof else "--no-split"
        raise AspeedError(f"there are no cubes to save with {other}; leave out --save-cubes")
    values["proof_format"] = _proof_format(values)
    job = Job(instance or "<stdin>", proof=bool(proof), events=bool(events or progress), **values)
    if (job.save_best or job.start_from) and (job.interactive or not job.check):
        other = "--interactive" if job.interactive else "--no-check"
        raise AspeedError(f"only checked solutions are saved and started from; leave out {other}")
    if (job.save_best or job.start_from) and job.problem == "asp" and job.flags:
        _require_one_best_solution(job)
    result = second if kind == "result" else None
    if result and not job.model:
        raise AspeedError("a result file holds the model; leave out -n")
    if manners:
        manners.job = job
    files = instance, portfolio, proof, result, report, socket, history, events, answer
    return RunOptions(job, *files, manners, progress)


def _guest_for(arguments: list[str], values: dict[str, Any]) -> Manners:
    """Lean passes CaDiCaL's options along with --lrat, whatever the solver is called."""
    from aspeed_runner.cli.manners.cadical import CadicalManners
    from aspeed_runner.cli.manners.clingo import ClingoFlags

    guest = CadicalManners() if "--lrat" in arguments else ClingoFlags()
    guest.values = values
    return guest


def _counts_of_answer_sets(
    words: list[str], values: dict[str, Any], guest: Manners | None
) -> list[str]:
    """The bare numbers beside a logic program."""
    counts = list(filter(_is_count, words))
    if not counts or "second" in values or _problem_of(words, values, guest) != "asp":
        return []
    if not values.get("model", True):
        raise _no_count_after_n(counts[0])
    return counts


def _problem_of(words: list[str], values: dict[str, Any], guest: Manners | None) -> str | None:
    from aspeed_runner.problems.source import suffix_of

    first = next((word for word in words if word != "-" and not _is_count(word)), "")
    usual = guest.problem if guest else "asp" if values.get("constants") else None
    return values.get("problem") or _IN_SEVERAL_FILES.get(suffix_of(first), usual)


def _require_one_best_solution(job: Job) -> None:
    from aspeed_runner.problems.asp.flags import needing_clingo

    if flag := needing_clingo(job.flags):
        raise AspeedError(f"{flag} does not go with --save-best and --start-from; leave out one")


def _proof_format(values: dict[str, Any]) -> str:
    is_lrat, is_binary = (bool(values.pop(key, False)) for key in ("lrat", "binary"))
    if is_lrat and values.get("verify"):
        raise AspeedError("--verify checks only DRAT proofs; leave out it or --lrat")
    return "binary-" * is_binary + ("lrat" if is_lrat else "drat")


def split_off_report(words: list[str]) -> tuple[str | None, list[str]]:
    """The report's file and all other words, of a command line that may be faulty."""
    for at, word in reversed(list(enumerate(words))):
        if word.startswith("--report="):
            return word.removeprefix("--report="), words[:at] + words[at + 1 :]
        if word == "--report" and at + 1 < len(words):
            return words[at + 1], words[:at] + words[at + 2 :]
    return None, words


def _take_further_files(
    words: list[str], constants: list[str], values: dict[str, Any]
) -> list[str]:
    """ASP and MiniZinc have no proofs, so their second argument can only be another file."""
    problem = _problem_of(words, values | {"constants": constants}, None)
    if problem not in _IN_SEVERAL_FILES.values():
        if constants:
            raise AspeedError("only ASP and MiniZinc have constants; leave out -c and -D")
        return words
    counts = list(filter(_is_count, words))
    if counts and not values.get("model", True):
        raise _no_count_after_n(counts[0])
    if others := set(counts) - {"1"}:
        raise AspeedError(f"cannot honour {min(others)} as a count: a portfolio gives one solution")
    if words.count("-") > 1:
        raise AspeedError("stdin can be read only once; leave out one -")
    files = sorted((word for word in words if word not in counts), key=lambda word: word == "-")
    values.update(problem=problem, encodings=tuple(files[:-1]), constants=tuple(constants))
    return files[-1:]


def _client_waits(values: dict[str, Any]) -> bool:
    """Whether stdin is still open for more. The daemon takes only whole scripts."""
    import select

    if (
        values.keys() & {"socket", "cluster"}
        or os.environ.get("ASPEED_SOCKET")
        or values.get("problem", "smt") != "smt"
    ):
        return False
    poll = select.poll()
    poll.register(0, select.POLLHUP)
    return not (os.path.isfile("/proc/self/fd/0") or poll.poll(0))


def _minizinc_flag(word: str, following: Iterator[str]) -> tuple[str, ...]:
    """The words to pass on to MiniZinc's driver, if this is one of the flags that we do."""
    flag, equals, value = ("-I", word[2:], word[2:]) if word[:2] == "-I" else word.partition("=")
    if flag not in ("-I", "--search-dir", "--output-mode"):
        return (word,) if word == "--output-objective" else ()
    value = value if equals else next(following, "")
    if flag == "--output-mode" and value not in ("item", "dzn", "json"):
        raise AspeedError(f"--output-mode needs one of item, dzn, json, not {value!r}")
    if flag != "--output-mode" and not os.path.isdir(value):
        raise AspeedError(f"{flag} needs a folder, not {value!r}")
    return flag, value if flag == "--output-mode" else os.path.abspath(value)


def _is_count(word: str) -> bool:
    """To clingo and MiniZinc, a bare number is a count of answers."""
    return word.isdigit() and not os.path.exists(word)


def _no_count_after_n(count: str) -> AspeedError:
    cause = "here -n hides the answer, and takes no number"
    return AspeedError(f"cannot honour -n {count}: {cause}; write --models={count} for ASP")


def _value(flag: str, text: str) -> dict[str, object]:
    key, convert, expected = _VALUED[flag]
    try:
        if text:
            return {key: convert(text)}
    except ValueError:
        pass
    raise AspeedError(f"{flag} needs {expected}" + (f", not {text!r}" if text else ""))


def _unknown(word: str) -> AspeedError:
    if word.startswith(("--frat", "--veripb")):
        return AspeedError(f"cannot honour {word}: proofs are DRAT, or LRAT with --lrat")
    if word.startswith("--flatzinc") or word == "-a":
        return AspeedError(
            f"cannot honour {word[-2:]}: a portfolio gives one answer, without statistics"
        )
    if word.partition("=")[0] == "--solver":
        return AspeedError("cannot honour --solver: name the solvers in a --portfolio")
    remedy = suggestion(word.partition("=")[0], [*_VALUED, *_FLAGS])
    remedy = remedy if remedy.startswith("did") else "see aspeed-run --help"
    return AspeedError(f"unknown option {word}; {remedy}")
