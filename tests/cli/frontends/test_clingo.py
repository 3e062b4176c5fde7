"""The runner as clingo, and clingo's flags under our own name, beside the real one."""

import json
import random
import re
import signal
from pathlib import Path

import psutil
import pytest

from tests.support.commands import finish, run, start
from tests.support.files import write
from tests.support.links import REAL_CLINGO, called, link, real
from tests.support.processes import descendants, signal_each
from tests.support.requirements import seeds
from tests.support.solvers import portfolio, preset

ONE = 'a. b("x y") :- a.'
BEST = "1 {p(1..3)} 1. :~ p(X). [X@2] :~ p(1). [4@1]"
ENDLESS = "{p(1..60)}."
PIGEONS = "{in(X, 1..14)} 1 :- X = 1..15. :- 2 {in(X, Y): X = 1..15}, Y = 1..14. "
MODES = ["0", "-n 0 --project", "--opt-mode=optN", "--opt-mode=enum -n0", "--opt-mode=ignore 0"]
MODES += ["-e brave --opt-mode=ignore", "--enum-mode=cautious --opt-mode=ignore", "", "--quiet=1"]


def random_program(chance):
    def body():
        return ", ".join(chance.choice(["", "not "]) + x for x in chance.sample("abcdefg", 2))

    lines = ["{a; b; c}.", *(f"#show {atom}/0." for atom in chance.sample("abcdefg", 5))]
    for _ in range(chance.randint(4, 10)):
        head = chance.choice([*"defg", "", "d; e", "{f; g}", "1 {a; d; g} 2"])
        lines.append(f"{head} :- {body()}.")
    weak = (f":~ {body()}. [{chance.randint(-1, 2)}@{x % 2},{x}]" for x in range(4))
    return "\n".join([*lines, *(weak if chance.random() < 0.5 else ())])


def gist(done, flags):
    """What does not depend on the order of the search."""
    fields = json.loads(done.stdout)
    found = [(sorted(x["Value"]), x.get("Costs")) for x in fields["Call"][-1].get("Witnesses", ())]
    costs, verdict = fields["Models"].get("Costs"), (fields["Result"], done.returncode)
    if "brave" in flags or "cautious" in flags:
        return verdict, found[-1:]
    if costs and "enum" not in flags:
        optimal = found[-fields["Models"]["Optimal"] :]
        return verdict, costs, sorted(optimal) if "optN" in flags else None
    # After one answer set, it is chance whether the search has shown that there is no other.
    return (verdict, sorted(found)) if "0" in flags else (verdict[0], verdict[1] == 20, len(found))


@pytest.mark.parametrize("seed", seeds(quick=9, total=180))
def test_random_programs_have_clingos_answers(seed):
    flags = MODES[seed % len(MODES)]
    words = [write("x.lp", random_program(random.Random(seed))), *flags.split(), "--outf=2"]
    if seed % 4 == 3:
        several = preset("clingo") | preset("clingo-trendy") | preset("clingo-frumpy")
        own = ["--portfolio", portfolio(several)]
    else:
        own = []
    assert gist(called("clingo", *words, *own), flags) == gist(real(REAL_CLINGO, *words), flags)


def without_times(text):
    return re.sub(r" \(Time: .*|(?m:^(CPU Time|Time|Threads) *:.*\n)", "", text)


@pytest.mark.parametrize("program", [ONE, "a. :- a.", "a. :~ a. [3]"])
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-V0",
        "-q",
        "--quiet=1",
        "--quiet=2,0 -W none",
        "0 -t 1",
        "--outf=1 -V0",
        "--text",
        "-q1,0",
        "-q0,1",
        "-q2,1",
    ],
)
def test_the_text_is_clingos(program, flags):
    words = [write("e.lp", "#const n = 1."), write("x.lp", program), "-c", "n=2", *flags.split()]
    ours, theirs = called("clingo", *words), real(REAL_CLINGO, *words)
    assert without_times(ours.stdout) == without_times(theirs.stdout)
    assert (ours.returncode, ours.stderr) == (theirs.returncode, "")


@pytest.mark.parametrize("flags", ["--outf=2 -q1", "--outf=2 --opt-mode=optN --quiet=1"])
def test_json_names_the_users_files_and_has_the_optimum(flags):
    fields = json.loads(
        run(write('a "b".lp', BEST), write("x.lp", "% no facts"), *flags.split()).stdout
    )
    (witness,) = fields["Call"][0]["Witnesses"]
    assert (witness["Value"], witness["Costs"], fields["Result"]) == (
        ["p(1)"],
        [1, 4],
        "OPTIMUM FOUND",
    )
    assert fields["Input"] == ['a "b".lp', "x.lp"]


def test_a_sat_solvers_answer_has_those_forms_too():
    own = portfolio({"a": {"preset": "kissat", "reduce": ["completion"]}})
    fields = json.loads(called("clingo", "--outf=2", "--portfolio", own, stdin=ONE).stdout)
    assert (fields["Input"], fields["Call"][0]["Witnesses"][0]["Value"]) == (
        ["stdin"],
        ["a", 'b("x y")'],
    )
    assert (
        "only clingo can honour --models=0"
        in called("clingo", 0, "--portfolio", own, stdin=ONE).stderr
    )


@pytest.mark.parametrize("flags", ["0", "--models=0", "-n0", "--models 0 -W none --stats", "9"])
def test_under_our_own_name(flags):
    done = run(write("x.lp", "{a; b}. c :- d."), *flags.split())
    assert (done.returncode, done.stdout.count("Answer: "), done.report["status"]) == (
        30,
        4,
        "SATISFIABLE",
    )
    assert ("does not occur" in done.stderr, "Choices" in done.stdout) == (
        "-W" not in flags,
        "--stats" in flags,
    )


def test_n_and_t_keep_their_meanings_under_each_name():
    write("x.lp", "{a; b}.")
    assert run("x.lp", "-n", "-t", 60).stdout == "SATISFIABLE\n"
    done = called(
        "clingo", "x.lp", "-n", 3, "-t", 1, "--conf=trendy", "--trans-ext=all", "--report=r.json"
    )
    (step,) = json.loads(Path("r.json").read_text())["steps"]
    assert (done.returncode, done.stdout.count("Answer: ")) == (10, 3)
    assert {"--parallel-mode=1", "--configuration=trendy"} <= set(step["command"])


@pytest.mark.parametrize("count", ["1", "-n 1", "-n1", "--models=1"])
def test_a_count_of_one_ends_an_optimisation_at_its_first_answer_set(count):
    write("objective.lp", ":~ X = 1..15, not in(X, _). [1,X]")
    words = [write("x.lp", PIGEONS + '#include "objective.lp".'), *count.split()]
    ours, theirs = called("clingo", *words), real(REAL_CLINGO, *words)
    assert (ours.returncode, ours.stdout.count("Answer: ")) == (theirs.returncode, 1) == (10, 1)


def test_a_count_of_one_leaves_a_plain_program_to_any_solver():
    own = portfolio({"a": {"preset": "kissat", "reduce": ["completion"]}})
    assert called("clingo", "-n", 1, "--portfolio", own, stdin=ONE).returncode == 10


@pytest.mark.parametrize("count", ["1", "-n1", "--models=1", "--models 1"])
def test_under_our_own_name_a_count_of_one_is_the_best_answer_set(count):
    done = run(write("x.lp", BEST), *count.split())
    assert done.stdout.endswith("Optimization: 1 4\nOPTIMUM FOUND\n")


def test_all_calls_of_a_script_are_shown():
    program = (
        "#script (python)\ndef main(c):\n c.ground(); c.solve(); print('x'); c.solve()\n#end.\na."
    )
    lines = called("clingo", write("x.lp", program), "-V0").stdout.split()
    assert lines == ["a", "x", "a", "SATISFIABLE"]


def test_no_empty_solution_is_saved_where_clingos_output_is_passed_on():
    program = write("x.lp", f"#script (python)\n#end.\n{BEST}")
    done = called("clingo", program, "--save-best", "best")
    assert "a script does not go with --save-best" in done.stderr
    assert not Path("best").exists()


def test_an_enumeration_outlasts_the_slices_and_stays_one_solvers():
    steps = [("clingo", 1), ("clingo-trendy", 1), ("clingo",)]
    own = portfolio(preset("clingo") | preset("clingo-trendy"), steps)
    process = start(
        link("clingo"), write("x.lp", "{p(1..14)}."), 0, "--portfolio", own, "--report=r.json"
    )
    first = process.stdout.readline()
    with pytest.raises(psutil.TimeoutExpired):  # it waits for its reader
        psutil.Process(process.pid).wait(2)
    lines = (first + process.stdout.read()).splitlines()
    models = [lines[at + 1] for at, line in enumerate(lines) if line.startswith("Answer: ")]
    assert (len(models), len(set(models)), finish(process).returncode) == (2**14, 2**14, 30)


def test_an_endless_enumeration_streams_in_bounded_memory_until_it_is_stopped():
    process = start(link("clingo"), write("x.lp", ENDLESS), 0, "-t1", text=False)
    process.stdout.read(1 << 20)
    supervisor = psutil.Process(descendants(process.pid)[-1])
    before = supervisor.memory_info().rss
    process.stdout.read(40 << 20)
    assert supervisor.memory_info().rss - before < 10 << 20
    process.terminate()
    done = finish(process)
    assert (done.returncode, bool(re.search(rb"Models +: \d+\+", done.stdout[-500:]))) == (11, True)


@pytest.mark.parametrize("threads", ["-t1", "-t2"])
@pytest.mark.parametrize(
    ("program", "flags", "result", "code", "witnesses"),
    [
        (ENDLESS, "0 -q", "SATISFIABLE", 11, 0),
        (PIGEONS + ":- X = 1..15, not in(X, _).", "0", "UNKNOWN", 1, 0),
        (
            PIGEONS + ":~ X = 1..15, not in(X, _). [1,X]",
            "--opt-mode=optN -q1",
            "SATISFIABLE",
            11,
            1,
        ),
    ],
    ids=["many", "none", "unproved"],
)
def test_a_time_limit_keeps_what_clingo_has_found(program, flags, result, code, witnesses, threads):
    words = [write("x.lp", program), *flags.split(), threads, "--outf=2", "--time-limit=2"]
    done = called("clingo", *words)
    fields = json.loads(done.stdout)
    assert (fields["Result"], done.returncode, done.stderr) == (result, code, "")
    assert len(fields["Call"][0].get("Witnesses", ())) == witnesses


def test_a_remark_with_the_word_error_costs_no_output():
    done = called("clingo", write("x.lp", "a :- not error."), "--text")
    assert (done.stdout, done.returncode) == ("a.\n", 0)


def test_a_reader_that_leaves_ends_it():
    process = start(link("clingo"), write("x.lp", ENDLESS), 0)
    process.stdout.readline()
    process.stdout.close()
    assert process.wait(60) != 0
    process.stderr.close()


def test_no_other_solver_goes_on_where_one_has_died():
    own = portfolio(
        preset("clingo") | preset("clingo-trendy"), [("clingo", 60), ("clingo-trendy",)]
    )
    process = start(link("clingo"), write("x.lp", ENDLESS), 0, "--portfolio", own)
    process.stdout.readline()
    signal_each(descendants(process.pid)[:1], signal.SIGKILL)
    done = finish(process)
    assert (done.returncode, "version" in done.stdout, "answers are missing" in done.stderr) == (
        65,
        False,
        True,
    )


@pytest.mark.parametrize("flags", ["", "0", "--outf=2", "0 --outf=2"])
@pytest.mark.parametrize("case", ["a :- b(.", None, "p(0). p(X + 1) :- p(X)."])
def test_errors_and_time_limits_have_clingos_exit_codes(case, flags):
    words = [write("x.lp", case) if case else "absent.lp", "--time-limit=1", *flags.split()]
    ours = called("clingo", *words)
    assert ours.returncode == real(REAL_CLINGO, *words).returncode
    assert "UNKNOWN" in (
        json.loads(ours.stdout)["Result"] if "outf" in flags else ours.stdout.split()
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--models=many", "--models needs a number"),
        ("--opt-mode=best", "--opt-mode needs"),
        ("--configuration=nonsense", "'nonsense'"),
        ("--lemma-out=x", "unknown option --lemma-out"),
        ("0 --save-best best", "--models=0 does not go with"),
        ("--project --problem sat", "only ASP takes --project"),
        ("--time-lim=5 --problem sat", "only ASP takes --time-lim=5"),
        ("--cons=a=1 --problem sat", "only ASP takes --cons=a=1"),
        ("-n 0", "write --models=0"),
        ("0 --socket nowhere", "leave out --socket"),
    ],
)
def test_what_it_cannot_honour_is_named(words, cause):
    done = run(write("x.lp", ONE), *words.split())
    assert (done.returncode, cause in done.stderr) == (1, True), done.stderr


def test_its_flags_do_not_turn_a_cnf_into_a_program():
    assert "only ASP takes --stats" in run(write("x.cnf", "p cnf 0 0\n"), "--stats").stderr


@pytest.mark.parametrize(
    ("flags", "program"),
    [
        (["-n 0"], "1 {a; b; c} 1."),
        (["-c n=2", "-n0"], "1 {p(1..n)} 1."),
        (["0", "--no-sat-prepro"], "{a; b}."),
        (["0", "--mode=clasp"], "3 1 2 0 0\n0\n2 a\n0\nB+\n0\nB-\n1\n0\n1\n"),
        ([], ""),
    ],
)
def test_flags_as_callers_write_them(flags, program):
    words = [*flags, "--outf=2", write("x.lp", program)]
    assert gist(called("clingo", *words), "0") == gist(real(REAL_CLINGO, *words), "0")


@pytest.mark.parametrize("program", ["a.\nb :- c(.", "p(X) :- not q(X)."])
def test_an_error_in_the_program_is_said_in_clingos_words(program):
    path = write("my file.lp", program)
    ours, theirs = called("clingo", path), real(REAL_CLINGO, path)
    assert (ours.returncode, ours.stderr.splitlines()[0]) == (65, theirs.stderr.splitlines()[0])


@pytest.mark.parametrize("flags", [[], ["0"]])
@pytest.mark.parametrize("program", [BEST, PIGEONS + ":- X = 1..15, not in(X, _)."])
def test_the_summary_has_clingos_fields(program, flags):
    words = [*flags, "--outf=2", "--time-limit=1", write("x.lp", program)]
    ours, theirs = (
        json.loads(x.stdout) for x in (called("clingo", *words), real(REAL_CLINGO, *words))
    )
    assert ours["Time"].keys() == theirs["Time"].keys()
    assert ours.get("TIME LIMIT") == theirs.get("TIME LIMIT")
    assert "INTERRUPTED" not in ours
