"""Programs in several files, constants, clingo's flags, and grounding once."""

import csv
import gzip
import random
import signal
import subprocess
from pathlib import Path

import clingo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aspeed_runner
from aspeed_runner.problems.asp.program import definitions_of
from tests.support.commands import aspeed, finish, run, solve, start
from tests.support.daemon import serving
from tests.support.files import write
from tests.support.requirements import seeds, two_cores
from tests.support.solvers import portfolio, preset

ENCODING = "#const n = 1.\nbig(X) :- item(X), X > n.\n#show big/1.\n#program later.\n"
TWO = preset("clingo") | preset("clingo-trendy")
ENDLESS = "p(0). p(X + 1) :- p(X)."


@pytest.fixture(autouse=True)
def files(sandbox):
    write("enc.lp", ENCODING), write("inst.lp", "item(1..3).")


def atoms(text):
    return set(text.splitlines()[1].split())


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("enc.lp inst.lp", {"big(2)", "big(3)"}),
        ("inst.lp enc.lp 1 --outf=0 --time-limit=60", {"big(2)", "big(3)"}),
        ("enc.lp inst.lp -c n=2", {"big(3)"}),
        ("-cn=1+1 enc.lp inst.lp enc.lp", {"big(3)"}),
        ("enc.lp inst.lp --const=n=2", {"big(3)"}),
    ],
)
def test_an_encoding_an_instance_and_constants(arguments, expected):
    assert atoms(run(*arguments.split()).stdout) == expected
    assert Path("inst.lp").read_text() == "item(1..3)."


@pytest.mark.parametrize("arguments", [["enc.lp", "-"], ["-", "enc.lp"]])
def test_one_of_the_files_may_be_stdin(arguments):
    done = finish(start("aspeed-run", *arguments, stdin=subprocess.PIPE), "item(7).")
    assert atoms(done.stdout) == {"big(7)"}


def test_files_as_people_save_and_name_them():
    write('a "b\\/enc', '#include "part.lp".'), write('a "b\\/part.lp', ENCODING)
    write("one", gzip.compress(b"item(5).\r\n")), write("two", "item(6).".encode("utf-16"))
    assert atoms(run('a "b\\/enc', "one", "two", "--problem", "asp").stdout) == {"big(5)", "big(6)"}


def test_an_error_names_its_own_file_and_line():
    done = run(write("bad.lp", "a.\nb :- (."), "inst.lp")
    assert done.returncode == 1
    assert "bad.lp:2" in done.stderr


def test_a_script_in_the_encoding_is_noticed():
    main = "def main(c):\n    c.ground([('base', [])]); c.solve(); print('hi')"
    done = run(write("script.lp", f"#script (python)\n{main}\n#end.\n"), "inst.lp")
    assert "hi\n" in done.stdout
    assert "(grounder)" not in done.steps


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("enc.lp inst.lp -n 1", "here -n hides the answer"),
        ("-n 1 enc.lp", "here -n hides the answer, and takes no number; write --models=1"),
        ("enc.lp absent.lp inst.lp", "absent.lp: cannot read it"),
        ("enc.lp ground.lp", "ground.lp: it is ground already"),
        ("enc.lp -c N=1", "does not define a constant"),
        ("enc.lp -c", "does not define a constant"),
        ("enc.lp -c n=1.evil", "does not define a constant"),
        ("enc.lp -c n=1 -c n=2", "the constant n is given twice"),
        ("enc.lp -c n=1+", " the command line:1:"),
        ("enc.lp -c n=1 --problem sat", "only ASP and MiniZinc have constants"),
        ("enc.lp inst.lp --report enc.lp", "enc.lp"),
    ],
)
def test_what_cannot_be_honoured_says_what_to_write(arguments, message):
    write("ground.lp", "asp 1 0 0\n0\n")
    done = run(*arguments.split())
    assert done.returncode == 1
    assert message in done.stderr
    assert Path("enc.lp").read_text() == ENCODING


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'"\\.%#*()a1 \n-,', "#sup", '"x. b. %"']), max_size=6).map("".join)
)
def test_a_value_stays_one_term_and_means_what_it_does_to_clingo(value):
    def facts(arguments, program):
        control = clingo.Control(arguments, logger=lambda *_: None)
        control.add(program)
        control.ground()
        return [atom.symbol for atom in control.symbolic_atoms]

    try:
        ours = facts([], f"#const n = 0. p(n).\n{definitions_of([f'n={value}']).decode()}")
    except (aspeed_runner.AspeedError, RuntimeError):
        return
    assert ours == facts(["-c", f"n={value}"], "#const n = 0. p(n).")


def test_the_api_and_the_daemon():
    result = aspeed_runner.run("inst.lp", encodings=["enc.lp"], constants={"n": 2})
    assert atoms(result.output) == {"big(3)"}
    write("inst.lp", gzip.compress(b"item(1..3)."))
    with serving() as daemon:
        arguments = ["enc.lp", "inst.lp", "-c", "n=2", "--socket", daemon.socket]
        assert atoms(run(*arguments).stdout) == {"big(3)"}
        job = aspeed("submit", *arguments).stdout.strip()
        assert "big(3)" in aspeed("result", job, "--wait", "--socket", daemon.socket).stdout
        write("enc.lp", '#include "inst.lp".')
        assert "does not allow #include" in run(*arguments).stderr


def test_collect_takes_one_encoding_for_a_folder_and_notices_when_it_changes():
    (
        write("set/enc.lp", ":- item(X), X > n."),
        write("set/a.lp", "item(1)."),
        write("set/b.lp", "item(3)."),
    )
    command = ["collect", "set", "--encoding", "set/enc.lp", "--cutoff", 60, "-o", "runs.csv"]
    command += ["--solvers", portfolio(preset("clingo"))]
    assert aspeed(*command, "-c", "n=2").returncode == 0
    with open("runs.csv") as file:
        verdicts = {row["instance"]: row["verdict"] for row in csv.DictReader(file)}
    assert verdicts == {"set/a.lp": "SATISFIABLE", "set/b.lp": "UNSATISFIABLE"}
    assert "0 runs to do" in aspeed(*command, "-c", "n=2").stderr
    assert "encoding or constant" in aspeed(*command, "-c", "n=3").stderr
    write("set/enc.lp", ":- item(X), X < n.")
    assert "encoding or constant" in aspeed(*command, "-c", "n=2").stderr


def test_a_program_is_grounded_once_and_then_clasp_can_take_it_too():
    done = run("enc.lp", "inst.lp", "--portfolio", portfolio(preset("clasp")))
    outcomes = [(step["solver"], step["outcome"]) for step in done.report["steps"]]
    assert outcomes == [("(grounder)", "computed"), ("clasp", "solved")]
    assert atoms(done.stdout) == {"big(2)", "big(3)"}


def test_a_solver_with_constants_of_its_own_grounds_for_itself():
    own = {"own": {"preset": "clingo", "args": ["-c", "n=2"]}}
    done = run("enc.lp", "inst.lp", "--portfolio", portfolio(own | TWO, [("own",)]))
    assert atoms(done.stdout) == {"big(3)"}


@pytest.mark.parametrize("seed", seeds(quick=4, total=20))
def test_grounding_once_keeps_the_answer(seed):
    chance = random.Random(seed)

    def atom():
        return f"p({chance.randint(1, 4)})"

    rules = [
        '{p(1..4)}. q(X, "a b") :- p(X), not p(X + 1). -r(X) :- X = 1..4, not p(X).',
        f"#external e. [true] :- {atom()}, {atom()}, e. :- not {atom()}, {atom()}.",
        f":- #count {{X: p(X)}} < {chance.randint(1, 4)}. #minimize {{2**X@X/3: p(X)}}.",
        chance.choice(["", '#show q/2. #show (X, 1): p(X). #show "x\\"y".']),
    ]
    once, alone = (
        solve("\n".join(rules), x, flags=["--cores", 1]) for x in (TWO, preset("clingo"))
    )
    assert "(grounder)" in once.steps.keys() - alone.steps.keys()
    assert (once.returncode, once.report["cost"]) == (alone.returncode, alone.report["cost"])
    ours, theirs = (
        sorted(" ".join(each.stdout.splitlines()[-3:]).split()) for each in (once, alone)
    )
    assert ours == theirs


@two_cores
def test_solvers_with_a_core_each_ground_for_themselves():
    assert "(grounder)" not in solve("{a}.", TWO).steps


@pytest.mark.parametrize("cores", [1, pytest.param(2, marks=two_cores)])
def test_the_built_in_portfolio_starts_with_clingo_with_threads_on_all_cores(cores):
    step = run("enc.lp", "inst.lp", "--cores", cores).report["steps"][0]
    assert (step["solver"], len(step.get("cpus", [0]))) == ("clingo-parallel", cores)
    assert any(word.startswith("--parallel-mode=") for word in step["command"])


def test_a_script_never_gets_threads():
    done = run(write("x.lp", "#script (python)\ndef f(): pass\n#end.\n{a}."))
    assert done.returncode == 10
    assert not {"clingo-parallel", "(completion)"} & done.steps.keys()


def test_grounding_is_inside_the_limits():
    done = solve(ENDLESS, TWO, flags=["-t", 1, "--cores", 1])
    assert (done.returncode, done.stdout) == (1, "UNKNOWN\n")
    assert [step["outcome"] for step in done.report["steps"]] == ["timeout"]


def test_a_signal_ends_the_grounder():
    flags = ["--portfolio", portfolio(TWO), "--cores", 1, "-v"]
    process = start("aspeed-run", write("x.lp", ENDLESS), *flags)
    while "(grounder) starts" not in process.stderr.readline():
        assert process.poll() is None
    process.send_signal(signal.SIGTERM)
    assert finish(process).stdout == "UNKNOWN\n"
