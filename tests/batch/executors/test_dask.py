"""`--cluster` on a real Dask scheduler, with three cores on two machines that are this one."""

import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import distributed
import pytest

import aspeed_runner
from aspeed_runner import Portfolio, Solver, Unit
from aspeed_runner.batch.executors.dask.members import builtin_members, cores_of, members_of
from aspeed_runner.schedule.builtin import builtin_portfolio
from tests.support import tuning
from tests.support.cluster import cluster_in
from tests.support.collecting import arguments, instances, rows
from tests.support.commands import aspeed, aspeed_json, finish, run, start
from tests.support.files import write
from tests.support.formulas import WCNF
from tests.support.paths import EXAMPLES
from tests.support.processes import eventually
from tests.support.requirements import need
from tests.support.solvers import HANGS, MASK, SAT, SAYS_SAT, UNSAT, portfolio, preset, script
from tests.support.splitting import VARIABLES, on_cubes, random_formula, verdict_on

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def standing_cluster(tmp_path_factory):
    with cluster_in(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.start_scheduler()
        tools = write(cluster.folder / "tools/only-on-b", f"#!/bin/sh\n{SAYS_SAT}")
        tools.chmod(0o755)
        cluster.add_worker("a", threads=2)
        cluster.add_worker("b", PATH=f"{tools.parent}:{os.environ['PATH']}")
        cluster.await_workers()
        yield cluster


@pytest.fixture
def cluster(standing_cluster):
    yield standing_cluster
    standing_cluster.await_cleanliness()


@pytest.fixture
def own_cluster(tmp_path_factory):
    with cluster_in(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


def on(cluster, text, solvers, *flags, name="x", **keys):
    own = ["--portfolio", portfolio(solvers, **keys)] if solvers else []
    return run(write(name, text), "--cluster", cluster.file, *own, *flags)


def results():
    table = csv.DictReader(Path("out/results.csv").read_text().splitlines())
    return {row["instance"].removeprefix("in/"): row for row in table}


def test_the_members_run_pinned_on_different_workers(cluster):
    here = Path.cwd()
    notes = f"{MASK} > {here}/$MACHINE-$$.mask; "
    meets = f"until [ $(ls {here} | grep -c mask) = 3 ]; do sleep 0.05; done; "
    solvers = {"one": notes + HANGS, "two": notes + HANGS, "three": notes + meets + SAYS_SAT}
    done = on(cluster, SAT, solvers)
    assert (done.returncode, done.report["winner"]) == (10, "three")
    assert done.stdout.endswith("s SATISFIABLE\nv 1 2 -3 0\n")
    assert sorted(path.name[0] for path in here.glob("*.mask")) == ["a", "a", "b"]
    assert all(path.read_text().strip().isdigit() for path in here.glob("*.mask"))
    assert len({step["host"] for step in done.report["steps"]}) == 2


@pytest.mark.parametrize(
    "name",
    [
        "cover.wcnf",
        *(
            pytest.param(name, marks=slow)
            for name in (
                "queens.cnf",
                "knapsack.opb",
                "knapsack.fzn",
                "colouring.lp",
                "between.smt2",
                "game.qdimacs",
            )
        ),
    ],
)
def test_each_problem_is_answered_as_it_is_here(name, cluster):
    need("depqbf", "fzn-gecode")
    here, there = run(EXAMPLES / name), run(EXAMPLES / name, "--cluster", cluster.address)
    # Whether clingo notices that its first answer set is the only one depends on its options.
    codes = (10, 30) if name.endswith(".lp") else (here.returncode,)
    assert there.returncode in codes and not there.stderr
    assert [there.report[key] for key in ("status", "cost")] == [
        here.report[key] for key in ("status", "cost")
    ]


@slow
def test_a_model_travels_with_its_data_and_is_printed_in_its_own_words(cluster):
    need("minizinc", "fzn-gecode")
    write("lib/range.mzn", "var 1..n: x;")
    model = write(
        "m.mzn", 'include "lib/range.mzn"; int: n; solve maximize x; output ["x is \\(x)"];'
    )
    done = run(model, write("d.dzn", "n = 7;"), "-q", "--cluster", cluster.file)
    assert done.stdout.endswith("x is 7\n----------\n==========\n"), done.stderr


@slow
def test_a_proof_and_a_piped_instance_travel_too(cluster):
    process = start("aspeed-run", "-", "proof", "--cluster", cluster.file, stdin=subprocess.PIPE)
    assert finish(process, random_formula(0)).returncode == 20
    check = [sys.executable, "-m", "aspeed_runner.adapters.dratify"]
    said = subprocess.run([*check, write("x.cnf", random_formula(0)), "proof"], stdout=-1).stdout
    assert said == b"s VERIFIED\n"


def test_optimisers_share_their_best_solution(cluster):
    """One finds a solution, another improves on what it is told, and a third has the bound."""
    improves = f'until grep -qs "^9" $2; do sleep 0.05; done; echo "o 5"; echo "v 100"; {HANGS}'
    solvers = {
        "finder": f"echo 'o 9'; echo 'v 010'; {HANGS}",
        "improver": script(improves, "{best}"),
        "bounder": script(f"echo 'c lower bound 5'; {HANGS}", "{best}"),
    }
    done = on(cluster, WCNF, solvers, "-q", "--save-best", "best", problem="maxsat")
    assert (done.returncode, done.stdout) == (30, "o 9\no 5\ns OPTIMUM FOUND\nv 100\n")
    assert done.report["winner"] == "improver" and "v 100" in Path("best").read_text()


@slow
def test_a_solution_that_comes_only_at_the_end_is_not_lost(cluster):
    late = "trap \"echo 'o 5'; echo 'v 100'; exit\" TERM; while :; do sleep 0.01; done"
    done = on(cluster, WCNF, {"late": late}, "-t", 8, problem="maxsat")
    assert (done.returncode, done.report["cost"]) == (10, [5])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_every_solver_stops_with_the_client(number, cluster):
    words = ["--portfolio", portfolio(dict.fromkeys("abc", HANGS)), "--cluster", cluster.file]
    process = start("aspeed-run", write("x.cnf", SAT), *words)
    eventually(lambda: len(cluster.solvers()) == 3)
    process.send_signal(number)
    assert finish(process).stdout.endswith("s UNKNOWN\n") == (number == signal.SIGINT)
    eventually(lambda: not cluster.solvers())


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=slow), pytest.param(2, marks=slow)])
def test_the_workers_take_cubes(seed, cluster):
    text, here = random_formula(seed, clauses=515), Path.cwd()
    solvers = on_cubes(f"echo $MACHINE >> {here}/calls; mkdir {here}/crashed && exit 3")
    done = on(cluster, text, solvers, "--split")
    assert (done.returncode, done.report["winner"] in ("(cubes)", "mine")) == (
        verdict_on(text),
        True,
    )
    assert "a cube is run again" in done.stderr


@slow
def test_cubes_are_verified_there_and_their_cover_here(cluster):
    done = on(
        cluster, random_formula(0, 720), on_cubes(proof=True), "--save-cubes", "c", "--verify"
    )
    assert (done.returncode, done.steps["(checker)"]["outcome"]) == (20, "computed")
    assert '"verified": true' in Path("c").read_text()


@slow
@pytest.mark.parametrize(
    ("lie", "ends_the_split"),
    [
        (f"echo 's SATISFIABLE'; echo v $(seq {VARIABLES}) 0; exit 10", True),
        ("echo 0 > $2; echo 's UNSATISFIABLE'; exit 20", False),
    ],
)
def test_under_verify_a_false_model_ends_the_split_and_a_false_proof_does_not(
    lie, ends_the_split, cluster
):
    once = f"mkdir {Path.cwd()}/lied && {{ {lie}; }}"
    flags = ["--split", "--verify", "-t", 8 if ends_the_split else 200]
    done = on(cluster, random_formula(0, 720), on_cubes(once, proof=True), *flags)
    assert "a cube is run again" in done.stderr
    assert ("goes on without splitting" in done.stderr) == ends_the_split
    assert done.returncode == (0 if ends_the_split else 20)


def test_a_member_goes_where_its_solver_is(cluster):
    done = on(cluster, SAT, {"other": HANGS, "rare": {"command": ["only-on-b"]}})
    assert done.report["winner"] == "rare" and "cannot run rare" in done.stderr
    done = on(cluster, SAT, {"absent": {"command": ["nowhere"]}})
    assert done.returncode == 1 and "absent failed: on the worker" in done.stderr


def test_solve_brings_the_answers_home(cluster):
    write("in/a.cnf", SAT), write("in/b.wcnf", WCNF), write("in/c.cnf", "p cnf 1 1\nx 0\n")
    write("in/d.lp", '#include "../rules/r.lp".'), write("rules/r.lp", "a.")
    found = aspeed_runner.solve_all("in", "out", cluster=cluster.file, cores=2)
    assert [each.status for each in found] == [
        "SATISFIABLE",
        "OPTIMUM FOUND",
        "ERROR",
        "SATISFIABLE",
    ]
    assert found[0].answer.read_text().endswith("v 1 2 -3 0\n")
    assert found[2].error.startswith(f"{Path.cwd()}/in/c.cnf:2:")


@slow
def test_solve_goes_on_from_a_solution_that_an_interrupted_run_has_sent(cluster):
    write("in/x.wcnf", WCNF)
    solver = f"mkdir {Path.cwd()}/once && echo 'o 5' && echo 'v 100'; {HANGS}"
    words = ["solve", "in", "-o", "out", "--cluster", cluster.file, "--portfolio"]
    words.append(portfolio({"mine": solver}, problem="maxsat"))
    process = start("aspeed", *words)
    eventually(lambda: list(Path("out").glob(".unfinished/*.best")))
    process.send_signal(signal.SIGINT)
    assert finish(process).returncode == 130
    assert aspeed(*words, "-t", 2).returncode == 0 and results()["x.wcnf"]["cost"] == "5"


def test_collect_avoids_a_worker_that_lacks_the_solver(cluster):
    instances(3)
    solvers = preset("kissat") | {"rare": {"command": ["only-on-b"]}}
    solvers["wide"] = script(f"[ $MACHINE = a ] && {SAYS_SAT}") | {"cores": 2}
    done = aspeed(*arguments(solvers, "--cluster", cluster.address))
    assert [row["status"] for row in rows()] == ["ok"] * 9, done.stderr
    assert done.stderr.count("cannot run a solver") == 1
    done = aspeed(*arguments({"huge": script(HANGS) | {"cores": 3}}, "--cluster", cluster.address))
    assert done.returncode == 1 and "no worker has as many threads" in done.stderr


@slow
def test_tune_uses_the_workers(cluster):
    text = f'[ "$MACHINE" ] || exit 3; {tuning.SPECIALISTS}'
    words = tuning.arguments(tuning.modes("x", text=text), "--cluster", cluster.file, count=6)
    assert {"mode": "x"} in aspeed_json(*words)["settings"].values()


def test_a_scheduler_that_is_not_there_is_a_clear_error(monkeypatch, patch_python):
    patch_python(
        "from aspeed_runner.batch.executors.dask import dask_client\n"
        "dask_client.CONNECTING_SECONDS = 1"
    )
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = run(write("x.cnf", SAT), "--cluster", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert done.returncode == 1 and "cannot reach the scheduler" in done.stderr
    assert (
        "no such scheduler file"
        in aspeed("solve", "x.cnf", "-o", "o", "--cluster", "s.json").stderr
    )


def changed_package(folder, code):
    return {"PYTHONPATH": str(write(folder / "site/sitecustomize.py", code).parent)}


@slow
def test_workers_of_another_version_or_without_us_are_left_out(own_cluster):
    cluster = own_cluster
    absent = changed_package(
        cluster.folder / "1", "import sys\nsys.modules['aspeed_runner'] = None"
    )
    other = changed_package(
        cluster.folder / "2", "import aspeed_runner as a\na.__version__ = '9.9'"
    )
    cluster.start_scheduler(**absent)
    cluster.add_worker("a", **absent), cluster.add_worker("b", **other)
    cluster.await_workers()
    done = on(cluster, SAT, preset("kissat"))
    assert done.returncode == 1 and "no worker of" in done.stderr
    assert "it has aspeed-runner 9.9" in done.stderr and "install aspeed-runner" in done.stderr
    cluster.add_worker("c")
    cluster.await_workers()
    assert on(cluster, SAT, preset("kissat")).returncode == 10


@slow
def test_a_solution_is_checked_at_home_whatever_a_worker_says(own_cluster):
    """This worker's copy of each instance has been damaged."""
    damages = (
        "from aspeed_runner.batch.executors.dask.worker_agent import _WorkerAgent as o\n"
        "store = o.store\n"
        "o.store = lambda self, path, _, *rest: store(self, path, b'p cnf 1 1\\n1 0\\n', *rest)"
    )
    own_cluster.start_scheduler()
    own_cluster.add_worker("a", **changed_package(own_cluster.folder, damages))
    done = on(own_cluster, UNSAT, preset("kissat"), name="in/x.cnf")
    assert done.returncode == 1 and "gave a wrong answer" in done.stderr and not done.stdout
    aspeed("solve", "in", "-o", "out", "--cluster", own_cluster.file)
    assert "has sent a wrong solution" in results()["x.cnf"]["error"]


@slow
def test_the_loss_of_the_scheduler_keeps_the_best_solution(own_cluster):
    own_cluster.start_scheduler()
    words = [
        "--portfolio",
        portfolio({"a": f"echo 'o 5'; echo 'v 100'; {HANGS}"}, problem="maxsat"),
    ]
    process = start("aspeed-run", write("x", WCNF), *words, "--cluster", own_cluster.file)
    assert "has no workers" in process.stderr.readline()
    own_cluster.add_worker("a")
    assert process.stdout.readline() == "o 5\n"
    own_cluster.scheduler.kill()
    done = finish(process)
    assert done.returncode == 10 and "lost the connection to the scheduler" in done.stderr
    eventually(lambda: not own_cluster.guests())


@slow
def test_tls_is_set_as_for_dask_itself(own_cluster, monkeypatch):
    need("openssl")
    key, certificate = Path("key.pem").absolute(), Path("certificate.pem").absolute()
    words = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run(["openssl", *words, "-keyout", key, "-out", certificate], check=True)
    flags = ["--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]
    own_cluster.start_scheduler(*flags, "--protocol", "tls")
    own_cluster.add_worker("a", *flags)
    assert own_cluster.address.startswith("tls://")
    assert "TLS settings" in on(own_cluster, SAT, preset("kissat")).stderr
    for name, path in {
        "CA_FILE": certificate,
        "CLIENT__CERT": certificate,
        "CLIENT__KEY": key,
    }.items():
        monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{name}", str(path))
    assert on(own_cluster, SAT, preset("kissat")).returncode == 10


def test_units_share_a_worker_only_if_there_are_too_few():
    solvers = {name: Solver("kissat") for name in "abc"} | {"w": Solver("kissat", cores=2)}
    whole = Portfolio(solvers, tuple(Unit(shares={name: 1.0}) for name in solvers))
    assert [list(each.solvers) for each in members_of(whole, 9)] == [["a"], ["b"], ["c"], ["w"]]
    assert [list(each.solvers) for each in members_of(whole, 3)] == [["a", "c"], ["b", "w"]]


@pytest.mark.parametrize("problem", ["sat", "maxsat", "asp"])
@pytest.mark.parametrize(("cores", "widest"), [(1, 1), (3, 1), (40, 1), (40, 8)])
def test_a_built_in_portfolio_fills_the_cluster_with_different_members(problem, cores, widest):
    members = builtin_members(problem, builtin_portfolio(problem).solvers, cores, widest, False)
    assert sum(map(cores_of, members)) == cores and max(map(cores_of, members)) <= widest
    assert len({json.dumps(each.solvers) for each in members}) == len(members)


def test_a_program_gets_the_includes_that_it_has_here_and_no_others(own_cluster):
    own_cluster.start_scheduler()
    own_cluster.add_worker("a")
    write(own_cluster.folder / "a/rules.lp", ":- not never.")
    write("rules.lp", "ours."), write("lib/more.lp", "more.")
    os.mkfifo("unwanted.lp")  # opening it would block
    text = '#include "rules.lp". #include "lib/more.lp". % #include "unwanted.lp".\n'
    done = on(own_cluster, text, None, name="enc/x.lp")
    assert sorted(done.stdout.splitlines()[1].split()) == ["more", "ours"]


@slow
def test_an_adaptive_cluster_starts_a_worker_for_us():
    program = (
        "import subprocess, sys\n"
        "from distributed import LocalCluster\n"
        "local = {'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0'}\n"
        "with LocalCluster(n_workers=0, threads_per_worker=1, **local) as cluster:\n"
        "    cluster.adapt(minimum=0, maximum=1, interval='200ms')\n"
        "    words = ['aspeed-run', 'x.cnf', '-t', '90', '--cluster', cluster.scheduler_address]\n"
        "    sys.exit(subprocess.run(words).returncode)\n"
    )
    write("x.cnf", UNSAT)
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": os.getcwd()}
    assert subprocess.run([sys.executable, "-c", program], env=environment).returncode == 20


@slow
def test_a_busy_worker_is_not_called_absent(own_cluster):
    own_cluster.start_scheduler()
    own_cluster.add_worker("a")
    own_cluster.await_workers()
    with distributed.Client(own_cluster.address) as client:
        other = client.submit(time.sleep, 600)
        eventually(lambda: any(client.processing().values()))
        process = start("aspeed-run", write("x.cnf", SAT), "--cluster", own_cluster.file)
        assert any("are busy with other tasks" in line for line in process.stderr)
        process.terminate()
        finish(process)
        assert other.status == "pending"


@slow
def test_a_saved_solution_outlasts_any_number_of_lost_workers(own_cluster):
    own_cluster.start_scheduler()
    write("in/a.wcnf", WCNF)
    own = portfolio({"a": f"echo 'o 5'; echo 'v 100'; {HANGS}"}, problem="maxsat")
    words = ["solve", "in", "-o", "out", "--portfolio", own, "-t", 600]
    process = start("aspeed", *words, "--cluster", own_cluster.file)
    for _ in range(3):
        worker = own_cluster.add_worker("a")
        eventually(lambda: own_cluster.solvers() and list(Path("out").rglob("*.best")))
        worker.terminate()
        worker.wait()
        eventually(lambda: not own_cluster.solvers())
    own_cluster.add_worker("a")
    assert finish(process).returncode == 0
    assert (results()["a.wcnf"]["status"], results()["a.wcnf"]["cost"]) == ("SATISFIABLE", "5")


def test_a_wide_member_gets_its_cores_on_one_worker_beside_the_others(cluster):
    wide = script(f'[ "$2" = 2 ] && [ $MACHINE = a ] && {SAYS_SAT}', "{cores}") | {"cores": 2}
    done = on(cluster, SAT, {"wide": wide, "narrow": HANGS})
    assert done.report["winner"] == "wide" and len(done.steps["wide"]["cpus"]) == 2
    assert done.steps["narrow"]["host"] != done.steps["wide"]["host"]


def test_an_answer_set_is_checked_here_as_work_of_the_same_loop(cluster):
    text = "{a(1..4)} >= 2. #minimize {X : a(X)}."
    done = on(cluster, text, preset("clingo"), name="x.lp", problem="asp")
    assert (done.returncode, done.report["cost"], done.report["winner"]) == (30, [3], "clingo")
    assert done.steps["clingo"]["outcome"] == "solved" and "host" in done.steps["clingo"]
    assert done.steps["(start)"]["outcome"] == "computed" and "host" not in done.steps["(start)"]


def test_a_false_solution_that_only_a_solver_here_can_refute_is_refused(cluster):
    need("fzn-gecode")
    here, hidden = Path.cwd(), "var 1..2: y;\nconstraint int_lt(x, y);\nsolve satisfy;\n"
    waits = f'until [ -e {here}/lied ]; do sleep 0.05; done; sleep 1; exec fzn-gecode "$1"'
    lies = f"touch {here}/lied; echo 'x = 2;'; echo ----------"
    solvers = {"honest": script(waits), "liar": script(lies)}
    text = f"var 1..2: x :: output_var;\n{hidden}"
    done = on(cluster, text, solvers, name="x.fzn", problem="flatzinc")
    assert "x = 1;" in done.stdout and done.steps["liar"]["outcome"] == "wrong"
    assert "liar gave a wrong answer" in done.stderr
