"""The command line of `aspeed-run`, parsed by hand because typer takes longer than a whole run."""

from __future__ import annotations

import os
import sys

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.base.record import Record
from aspeed_runner.cli.run_flags import BY_NAME, Argument, add_constant, converted, setting
from aspeed_runner.runner.goals import Dialogue, FindConflict, Solve
from aspeed_runner.runner.job import Job
from aspeed_runner.runner.validation import validated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from aspeed_runner.cli.frontends.base import Frontend
    from aspeed_runner.cli.progress.viewer_process import ViewerProcess
    from aspeed_runner.cli.run_values import JobValues, Values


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
    # A file that gets the answer instead of stdout.
    answer: str | None = None
    frontend: Frontend | None = None
    progress: bool = False
    viewer: ViewerProcess | None = None


# Without a file, these programs reply to each command as it comes.
_TALKERS = ("yices-smt2", "cvc5")
_IN_SEVERAL_FILES = {
    **dict.fromkeys((".lp", ".asp"), "asp"),
    **dict.fromkeys((".mzn", ".dzn", ".mzc"), "minizinc"),
}


def parse(arguments: list[str], frontend: Frontend | None = None) -> RunOptions:
    values: Values = frontend.values if frontend else {}
    positional, guest = _read_words(arguments, frontend, values)
    is_smt_solver = values.pop("incremental", False) or os.path.basename(sys.argv[0]) in _TALKERS
    if is_smt_solver and positional in ([], ["-"]) and _client_waits(values):
        values["interactive"] = True
    if guest:
        guest.files = positional
        guest.conclude()
    if values.get("interactive") and values.setdefault("problem", "smt") != "smt":
        raise AspeedError("only SMT has dialogues; leave out --interactive")
    if values.get("interactive") and positional not in ([], ["-"]):
        raise AspeedError("--interactive reads stdin; give no file")
    if not values.get("model", True) and positional and _is_count(positional[0]):
        raise _no_count_after_n(positional[0])
    if "constants" in values or (len(positional) > 1 and "second" not in values):
        positional = _take_further_files(positional, values)
    return _options_from(positional, values, frontend)


def _read_words(
    arguments: list[str], frontend: Frontend | None, values: Values
) -> tuple[list[str], Frontend | None]:
    """Put the flags into `values`. Return the other words, and the front end that took flags.

    Under the name aspeed-run, that front end is a `guest`, which gets only flags that we lack.
    """
    guest = frontend
    positional: list[str] = frontend.files if frontend else []
    data: list[str] = []
    flatzinc_flags: list[str] = []
    has_model = any(".mzn" in word or word.endswith(("minizinc", ".dzn")) for word in arguments)
    words = iter(arguments)
    for word in words:
        flag, equals, attached = word.partition("=")
        option = BY_NAME.get(flag)
        if word == "--":
            positional += filter(None, words)
        elif frontend and frontend.take(word, words):
            continue
        elif word.startswith("--flatzinc-") and values.get("problem") == "flatzinc":
            from aspeed_runner.cli.frontends.borrowed_flags import flatzinc_flag

            flatzinc_flags.append(flatzinc_flag(word))
        elif has_model and (flags := _minizinc_flag(word, words)):
            values["flags"] = (*values.get("flags", ()), *flags)
        elif option and option.key == "constants":
            add_constant(values, attached if equals else next(words, ""))
        elif option and isinstance(option.value, Argument):
            values |= converted(flag, attached if equals else next(words, ""))
        elif option and not equals:
            values |= setting(option.key, option.value)
        elif word.startswith(("-c", "-D")) and equals:
            add_constant(values, word[2:])
        elif word in ("-d", "--data") and has_model:
            data.append(next(words, ""))
        elif word.startswith("-") and word != "-" and not os.path.exists(word):
            from aspeed_runner.cli.frontends.borrowed_flags import borrowed_flag, unknown_option

            if (borrowed := borrowed_flag(word, words)) is not None:
                values |= borrowed
            elif not (guest := guest or _guest_for(arguments, values)).take_other(word, words):
                raise unknown_option(word)
        elif word:  # StarExec adds an empty argument
            positional.append(word)
    if data and (values.setdefault("problem", "minizinc") != "minizinc" or not all(data)):
        raise AspeedError("-d needs a file of data for a MiniZinc model; give one, or leave it out")
    if "flags" in values and values.setdefault("problem", "minizinc") != "minizinc":
        raise AspeedError(f"only MiniZinc takes {values['flags'][0]}; leave it out")
    if flatzinc_flags:
        values["flags"] = tuple(flatzinc_flags)
    positional += data
    if counts := _counts_of_answer_sets(positional, values, guest):
        guest = guest or _guest_for([], values)
        guest.count(counts[-1])
        positional = [word for word in positional if word not in counts]
    return positional, guest


def _minizinc_flag(word: str, following: Iterator[str]) -> tuple[str, ...]:
    from aspeed_runner.cli.frontends.borrowed_flags import minizinc_flag

    return minizinc_flag(word, following)


def _options_from(positional: list[str], values: Values, frontend: Frontend | None) -> RunOptions:
    """Take the output files and the socket out of `values`, and make the job from the rest."""
    if len(positional) > 2:
        remedy = "give only INSTANCE and PROOF, or add --problem asp for a program in several files"
        raise AspeedError(f"unexpected argument {positional[2]!r}; {remedy}")
    instance = positional[0] if positional and positional[0] != "-" else None
    second = positional[1] if len(positional) == 2 else None
    kind = values.pop("second", "proof")
    if second and kind == "seed":
        values |= converted("--seed", second)
    portfolio = values.pop("portfolio", os.environ.get("ASPEED_PORTFOLIO") or None)
    if "conflict" in values and (others := values.keys() & {"cluster", "socket", "interactive"}):
        raise AspeedError(f"--conflict does not go with --{min(others)}; leave out one")
    if "cluster" in values and "socket" in values:
        raise AspeedError("--cluster does not go with --socket; leave out one")
    usual_socket = (
        None if values.keys() & {"cluster", "conflict"} else os.environ.get("ASPEED_SOCKET")
    )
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
    is_lrat, is_binary = values.pop("lrat", False), values.pop("binary", False)
    # The front end still reads `interactive` when it words the result.
    fields = values.copy()
    fields.pop("interactive", None)
    goal = FindConflict() if fields.pop("conflict", False) else Solve()
    job_fields: JobValues = fields
    job = validated(
        Job(
            instance or "<stdin>",
            goal=Dialogue() if values.get("interactive") else goal,
            proof=bool(proof),
            proof_format="binary-" * is_binary + ("lrat" if is_lrat else "drat"),
            events=bool(events or progress),
            **job_fields,
        )
    )
    result = second if kind == "result" else None
    if result and not job.model:
        raise AspeedError("a result file holds the model; leave out -n")
    if frontend:
        frontend.job = job
    files = instance, portfolio, proof, result, report, socket, history, events, answer
    return RunOptions(job, *files, frontend, progress)


def _guest_for(arguments: list[str], values: Values) -> Frontend:
    """Return the front end for foreign flags: CaDiCaL's with --lrat, as Lean calls it, else
    clingo's.
    """
    from aspeed_runner.cli.frontends.cadical import CadicalFrontend
    from aspeed_runner.cli.frontends.clingo import ClingoFlags

    guest = CadicalFrontend() if "--lrat" in arguments else ClingoFlags()
    guest.values = values
    return guest


def _counts_of_answer_sets(words: list[str], values: Values, guest: Frontend | None) -> list[str]:
    """Return the bare numbers beside a logic program, which clingo takes for counts of models."""
    counts = list(filter(_is_count, words))
    if not counts or "second" in values or _problem_of(words, values, guest) != "asp":
        return []
    if not values.get("model", True):
        raise _no_count_after_n(counts[0])
    return counts


def _problem_of(words: list[str], values: Values, guest: Frontend | None) -> str | None:
    from aspeed_runner.problems.source import suffix_of

    first = next((word for word in words if word != "-" and not _is_count(word)), "")
    usual = guest.problem if guest else "asp" if values.get("constants") else None
    return values.get("problem") or _IN_SEVERAL_FILES.get(suffix_of(first), usual)


def _take_further_files(words: list[str], values: Values) -> list[str]:
    """For ASP and MiniZinc, move all files but the last into `values` as encodings.

    Return the rest.
    """
    problem = _problem_of(words, values, None)
    if problem is None or problem not in _IN_SEVERAL_FILES.values():
        if "constants" in values:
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
    values |= {"problem": problem, "encodings": tuple(files[:-1])}
    return files[-1:]


def _client_waits(values: Values) -> bool:
    """Whether stdin is a pipe or terminal that is still open.

    Remote runs take only whole scripts.
    """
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


def _is_count(word: str) -> bool:
    """Whether the word is a number and not a file. clingo and MiniZinc take it for a count."""
    return word.isdigit() and not os.path.exists(word)


def _no_count_after_n(count: str) -> AspeedError:
    cause = "here -n hides the answer, and takes no number"
    return AspeedError(f"cannot honour -n {count}: {cause}; write --models={count} for ASP")
