"""`--split` on this machine."""

import json
import signal
from pathlib import Path

import pytest

import aspeed_runner
from aspeed_runner import Portfolio, Solver, Unit
from aspeed_runner.engine.events import CUBES_STEP
from aspeed_runner.runner.job import Job
from aspeed_runner.runner.splitting import core_allocation
from aspeed_runner.schedule.builtin import builtin_portfolio, builtin_schedule
from tests.support.commands import aspeed, finish, run, solve, start
from tests.support.files import write
from tests.support.formulas import WCNF, generated
from tests.support.processes import appears, eventually, survivors
from tests.support.requirements import seeds, two_cores
from tests.support.solvers import HANGS, SAT, SAYS_UNSAT, UNSAT, portfolio, preset
from tests.support.splitting import VARIABLES, on_cubes, random_formula, verdict_on

pytestmark = two_cores
HARD = random_formula(0)
COUNTS = "echo >> calls; n=$(wc -l < calls)"
# By turns it crashes, is killed, gives up, hangs, and says unsatisfiable without the exit code.
FAULTS = (
    f"{COUNTS}; case $((n % 12)) in 1) exit 3;; 3) kill -9 $$;; 5) echo 's UNKNOWN'; exit;; "
    f"7) [ $n -lt 40 ] && {HANGS};; "
    "9) echo 's UNSATISFIABLE'; exit 1;; esac"
)


def split(text, solvers, *flags):
    return solve(text, solvers, flags=["--split", "-t", 200, *flags])


def saved_cubes():
    return [json.loads(line) for line in Path("cubes").read_text().splitlines()[1:]]


def test_the_cubes_refute_what_the_whole_solver_cannot():
    done = split(HARD, on_cubes(), "--events", "events", "-v")
    assert (done.returncode, done.report["winner"]) == (20, "(cubes)")
    cubes = done.report["cubes"]
    assert cubes["refuted"] > 8 and (cubes["open"], cubes["part"]) == (0, 1)
    assert [step["solver"] for step in done.report["steps"]].count("(cubes)") == 1
    assert done.steps["mine"]["cpu"] != done.steps["(cubes)"]["cpu"]
    assert '"event": "cubes"' in Path("events").read_text() and "cubes are refuted" in done.stderr


@pytest.mark.parametrize("seed", seeds(4, 24))
def test_the_answer_is_right_whatever_happens_to_the_cubes(seed):
    text = random_formula(seed, clauses=515)
    done = split(text, on_cubes(FAULTS))
    assert done.returncode == verdict_on(text), done.stderr
    assert "a cube is run again" in done.stderr


def test_a_cube_that_is_never_refuted_keeps_the_answer_open():
    """Only those cubes fail that agree with one assignment, however they are cut."""
    agrees = f"tail -n +622 $1 | grep -q '^-' || {HANGS}"
    done = solve(HARD, on_cubes(agrees), flags=["--split", "-t", 6])
    assert done.returncode == 0 and done.report["cubes"]["refuted"] > 0


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("exit 3", "cubes keep failing: mine failed"),
        (f"echo 's SATISFIABLE'; echo v $(seq {VARIABLES}) 0; exit 10", "falsifies clause"),
    ],
)
def test_the_portfolio_goes_on_alone_if_its_solver_is_no_good_for_cubes(fault, cause):
    waits = f"until grep -q 'without spli[t]' events; do sleep 0.05; done; {SAYS_UNSAT}"
    mine = on_cubes(fault)["mine"]
    mine["command"][2] = mine["command"][2].replace(HANGS, f"{{ {waits}; }}")
    done = split(HARD, {"mine": mine}, "--events", "events")
    assert (done.returncode, done.report["winner"]) == (20, "mine")
    assert "goes on without splitting" in done.stderr and cause in done.stderr


def test_verify_checks_each_cube_and_the_cover():
    done = split(random_formula(0, 720), on_cubes(proof=True), "--verify", "--save-cubes", "cubes")
    assert (done.returncode, done.steps["(checker)"]["outcome"]) == (20, "computed")
    assert "cover" in done.steps["(checker)"]["command"][-1]
    assert {each["verified"] for each in saved_cubes()} == {True}


def test_under_verify_a_cube_with_a_false_proof_does_not_count():
    text = random_formula(1, clauses=400)
    lies = f"echo 0 > $2; {SAYS_UNSAT}"
    assert verdict_on(text) == 10 and split(text, on_cubes(lies, proof=True)).returncode == 20
    done = solve(text, on_cubes(lies, proof=True), flags=["--split", "--verify", "-t", 8])
    assert done.returncode == 0 and "its proof fails the check" in done.stderr


def test_with_a_proof_file_nothing_is_split():
    done = run(write("x.cnf", UNSAT), "proof", "--split")
    assert done.returncode == 20 and Path("proof").exists() and "nothing is split" in done.stderr
    assert "no cubes to save" in run("x.cnf", "proof", "--save-cubes", "cubes").stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_goes_on_from_its_saved_cubes(number):
    solvers = on_cubes(f"{COUNTS}; [ $n -gt 5 ] && [ ! -e go ] && touch stuck && {HANGS}")
    words = [write("x.cnf", HARD), "--portfolio", portfolio(solvers), "--save-cubes", "cubes"]
    process = start("aspeed-run", *words)
    appears("stuck")
    assert "another run is writing it" in run(*words).stderr
    process.send_signal(number)
    finish(process)
    eventually(lambda: not survivors())
    before = saved_cubes()
    assert 1 <= len(before) <= 5
    write("go", "")
    assert run(*words).returncode == 20
    after = saved_cubes()
    assert after[: len(before)] == before and all(after.count(each) == 1 for each in before)
    assert run(*words).report["steps"] == []
    assert "another formula" in run(write("y.cnf", SAT), *words[1:]).stderr


def test_a_file_of_the_user_is_not_taken_for_cubes():
    done = run(write("x.cnf", SAT), "--save-cubes", write("notes", "mine"))
    assert "refusing to overwrite" in done.stderr and Path("notes").read_text() == "mine"


def test_cubes_and_the_portfolio_can_share_one_core():
    done = solve(HARD, on_cubes(), flags=["--split", "--cores", 1])
    assert done.returncode == 20 and len({step["cpu"] for step in done.report["steps"]}) == 1


def test_only_sat_is_split_and_a_batch_passes_over_the_rest():
    assert "only SAT can be split" in run(write("in/x.wcnf", WCNF), "--split").stderr
    write("in/y.cnf", UNSAT)
    assert "Solved 2 of 2" in aspeed("solve", "in", "-o", "out", "--split").stdout


def test_without_a_solver_for_cubes_it_says_so():
    done = solve(HARD, preset("local-search"), flags=["--split", "-t", 1])
    assert "no solver of the portfolio can take cubes" in done.stderr


def test_python_can_split():
    path = portfolio(on_cubes())
    result = aspeed_runner.run(write("x.cnf", HARD), path, save_cubes="cubes", time_limit=200)
    assert (result.status, result.winner) == ("UNSATISFIABLE", "(cubes)") and saved_cubes()


@pytest.mark.parametrize(("flags", "splits"), [([], True), (["--no-split"], False)])
def test_with_eight_cores_the_built_in_portfolio_splits_in_time(flags, splits, patch_python):
    """Its eight cores are our two, four times over."""
    patch_python(
        "import os\n"
        "from aspeed_runner.engine.processes import cores\n"
        "from aspeed_runner.runner import choice\n"
        "from aspeed_runner.runner.splitting import core_allocation\n"
        "cores.CoreReservation.__enter__ = lambda _: sorted(os.sched_getaffinity(0))[:2] * 4\n"
        "choice.cores_for, core_allocation.PATIENCE = lambda *_: 8, 1.0\n"
    )
    text = generated("randkcnf", 3, 600, 3000)
    done = run(write("x.cnf", text), "-t", 3.5, "--events", "events", *flags)
    events = list(map(json.loads, Path("events").read_text().splitlines()))
    cubes = [x for x in events if x["event"] == "step-started" and x["solver"] == CUBES_STEP]
    assert done.returncode == 0 and bool(cubes) == splits
    if splits:
        assert cubes[0]["time"] >= 1 and len({x["unit"] for x in cubes}) > 1
        kissats = [x for x in events if x["event"] == "step-started" and x["solver"] == "kissat"]
        assert [x["resumed"] for x in kissats].count(False) == 1


@pytest.mark.parametrize(
    ("job", "kept"),
    [
        (Job("", split=True), {1: 1, 2: 2, 3: 2, 8: 2, 32: 4, 128: 16}),
        (Job(""), {8: 4, 32: 8}),
        (Job("", Portfolio({x: Solver("kissat") for x in "abcde"})), {2: 2, 3: 2, 8: 4, 32: 5}),
    ],
)
def test_the_portfolio_keeps_a_part_of_the_cores(job, kept):
    assert {cores: core_allocation.cores_kept(job, cores) for cores in kept} == kept


def test_on_two_cores_kissat_keeps_one_and_the_cubes_get_most_of_the_other():
    schedule = builtin_schedule("sat", builtin_portfolio("sat").solvers, 2)
    job = Job("", split=True)
    schedule = core_allocation.on_fewer_cores(schedule, job, set(schedule.solvers), 2)
    first, second = core_allocation.queues_with_cubes(
        schedule, kept=2, cores=2, limit=None, cubes="x"
    )
    assert [turn.solver for turn in first.upcoming] == ["kissat"]
    cubes = next(turn for turn in second.upcoming if turn.source == "x")
    assert second.part_of(cubes) == pytest.approx(0.75) and len(second.upcoming) > 2


def test_units_that_lose_their_cores_share_the_rest():
    solvers = {name: Solver("kissat") for name in "abc"}
    schedule = Portfolio(solvers, tuple(Unit(shares={name: 1.0}) for name in solvers))
    queues = core_allocation.queues_with_cubes(schedule, kept=2, cores=4, limit=None, cubes="x")
    names = [sorted(turn.solver for turn in queue.upcoming) for queue in queues]
    assert [queue.upcoming[0].source for queue in queues] == [None, None, "x", "x"]
    assert names == [["a", "c"], ["b"], [CUBES_STEP], [CUBES_STEP]]


@pytest.mark.parametrize(("failing_writes", "code"), [(3, 20), (10**6, 1)])
def test_cubes_that_could_not_be_saved_are_tried_again(failing_writes, code, patch_python):
    patch_python(
        "import itertools\n"
        "from aspeed_runner.base import line_file\n"
        "write, calls = line_file.write_all, itertools.count()\n"
        "def write_all(fd, data):\n"
        f"    if b'refuted' in data and next(calls) < {failing_writes}:\n"
        "        write(fd, data[:5])\n"
        "        raise OSError(28, 'No space left on device')\n"
        "    write(fd, data)\n"
        "line_file.write_all = write_all\n"
    )
    words = [
        write("x.cnf", HARD),
        "--portfolio",
        portfolio(on_cubes(COUNTS)),
        "--save-cubes",
        "cubes",
    ]
    done = run(*words)
    assert (done.returncode, "s UNSATISFIABLE" in done.stdout) == (code, True)
    assert ("lacks some refuted cubes" in done.stderr) == (code == 1)
    assert (run(*words).report["steps"] == []) == (code == 20)
