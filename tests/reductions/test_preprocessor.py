"""Real preprocessors before real solvers."""

import random
import sys
from itertools import product
from pathlib import Path

import pytest

from aspeed_runner import load_portfolio, save_portfolio
from tests.support.collecting import arguments, instances, rows
from tests.support.commands import aspeed, finish, run, solve, start
from tests.support.files import write
from tests.support.formulas import clauses_of
from tests.support.paths import EXAMPLES, ROOT
from tests.support.processes import appears
from tests.support.requirements import need, seeds
from tests.support.solvers import SAT, SAYS_SAT, UNSAT, portfolio, script

SHUFFLER = [sys.executable, "-S", str(ROOT / "tests/support/shuffler.py")]
SHUFFLES = {
    "command": [*SHUFFLER, "{instance}", "{output}", "{state}"],
    "restore": [*SHUFFLER, "{state}", "{solution}"],
}
WCNF = "h 1 2 0\n3 -1 0\n5 -2 0\n"
COPIES = {"command": ["cp", "{instance}", "{output}"]}


def after(*reductions, preset="kissat"):
    return {"preset": preset, "reduce": reductions}


def shell(text):
    return script(text, "{output}")


def is_met(clause, values):
    return any(values[abs(x) - 1] == (x > 0) for x in clause)


@pytest.mark.parametrize("seed", seeds(quick=4, total=40))
def test_a_chain_of_reductions_agrees_with_brute_force(seed):
    clauses = [x for x in clauses_of(random.Random(seed), 6, 7 + 7 * (seed % 2)) if x] + [[6, -6]]
    text = f"p cnf 6 {len(clauses)}\n" + "".join(f"{' '.join(map(str, x))} 0\n" for x in clauses)
    done = solve(text, {"a": after(SHUFFLES, COPIES, SHUFFLES)})
    has_model = any(all(is_met(x, v) for x in clauses) for v in product([False, True], repeat=6))
    assert (done.returncode, done.stderr) == (10 if has_model else 20, "")
    if has_model:
        model = [int(word) > 0 for word in done.stdout.splitlines()[-1].split()[1:-1]]
        assert all(is_met(clause, model) for clause in clauses)


@pytest.mark.parametrize("seed", seeds(quick=2, total=20))
def test_an_optimum_agrees_with_brute_force(seed):
    chance = random.Random(seed)
    soft = [(chance.randint(1, 9), x) for x in [*clauses_of(chance, 6, 14), [6], [-6]] if x]
    text = "".join(f"{weight} {' '.join(map(str, x))} 0\n" for weight, x in soft)
    done = solve(text, {"a": after(SHUFFLES, preset="clasp")}, problem="maxsat")

    def cost(values):
        return sum(weight for weight, clause in soft if not is_met(clause, values))

    best = min(map(cost, product([False, True], repeat=6)))
    assert (done.returncode, done.report["cost"], done.stderr) == (30, [best], "")
    assert cost([bit == "1" for bit in done.stdout.split()[-1]]) == best


def test_cadical_as_a_preprocessor_that_decides_the_instance():
    need("cadical")
    simplifies = {"command": ["cadical", "-q", "-P1", "-c", "0", "-o", "{output}", "{instance}"]}
    done = run(EXAMPLES / "pigeons.cnf", "--portfolio", portfolio({"a": after(simplifies)}))
    assert (done.returncode, list(done.steps)) == (20, ["(reduce)", "a"])


def test_a_qbf_is_reduced_and_its_witness_confirmed():
    need("depqbf")
    solvers = portfolio({"a": after(COPIES, preset="depqbf")})
    done = run("-q", EXAMPLES / "game.qdimacs", "--portfolio", solvers)
    assert (done.stdout, done.stderr) == ("s cnf 1 3 3\nV 1 0\n", "")


def test_a_model_that_needs_restoring_is_refused_without_it():
    negates = shell("""echo 'p cnf 3 1 -1 0' | sed 's/1 -1/1\\n-1/' > "$2" """)
    done = solve(SAT, {"a": after(negates), "b": f"sleep 1; {SAYS_SAT}"}, [("a", 60), ("b",)])
    assert (done.report["winner"], done.steps["a"]["outcome"]) == ("b", "wrong")


@pytest.mark.parametrize(
    ("reduction", "said"),
    [
        (shell("echo oops >&2; exit 3"), "exited with code 3 and no answer: oops"),
        (shell("exit 0"), "wrote nothing to {output}"),
        (shell('echo nonsense > "$2"'), "expected `p cnf"),
        ({"command": ["./absent", "{output}"]}, "absent was not found"),
        (COPIES | {"restore": ["false"]}, "false exited with code 1"),
        (COPIES | {"restore": ["true"]}, "gave no complete model"),
        (COPIES | {"restore": ["absent"]}, "absent was not found"),
    ],
)
def test_a_faulty_one_costs_a_warning_and_fails_the_check(reduction, said):
    done = solve(SAT, {"a": after(reduction), "b": SAYS_SAT}, [("a", 60), ("b",)])
    assert (done.returncode, done.report["winner"]) == (10, "b")
    assert said in done.stderr
    checked = aspeed("check", portfolio({"a": after(reduction)}))
    assert checked.returncode == 1
    assert said in checked.stdout


def test_only_the_solver_can_call_a_solution_optimal():
    boasts = COPIES | {"restore": ["sh", "-c", 'echo "s OPTIMUM FOUND"; grep ^v "$0"']}
    done = solve(WCNF, {"a": script("echo v 11") | {"reduce": [boasts]}})
    assert (done.report["status"], done.report["cost"]) == ("SATISFIABLE", [8])


def test_an_empty_output_is_no_instance_unless_the_exit_code_refutes_it():
    done = solve(WCNF, {"a": after(shell(': > "$2"'), preset="clasp")})
    assert "wrote nothing" in done.stderr
    assert solve(UNSAT, {"a": after(shell("exit 20"))}).returncode == 20


def test_the_check_notices_a_restorer_that_loses_the_optimum():
    solver = after(COPIES | {"restore": ["sh", "-c", "echo v 11"]}, preset="clasp")
    done = aspeed("check", portfolio({"a": solver}, problem="maxsat"))
    assert "its optimum costs 8 where the least is 3" in done.stdout


def test_a_qbfs_verdict_stands_without_its_restored_witness():
    need("depqbf")
    solvers = portfolio({"a": after(COPIES | {"restore": ["false"]}, preset="depqbf")})
    done = run("-q", EXAMPLES / "game.qdimacs", "--portfolio", solvers)
    assert done.stdout == "s cnf 1 3 3\n"
    assert "the witness could not be restored" in done.stderr


def test_it_is_told_its_own_seconds():
    tells = script('echo $3 > told; cp "$1" "$2"', "{output}", "{seconds}") | {"seconds": 70}
    solve(SAT, {"a": after(tells)}, flags=["-t", 1000])
    assert Path("told").read_text() == "70\n"


def test_a_good_one_passes_the_check():
    assert aspeed("check", portfolio({"a": after(SHUFFLES)})).stdout.startswith("ok")


def test_a_signal_leaves_nothing_of_it():
    path = portfolio({"a": after(shell("setsid sleep 600 & touch ready; sleep 600"))})
    process = start("aspeed-run", "-q", write("x.cnf", SAT), "--portfolio", path)
    appears("ready")
    process.terminate()
    assert finish(process).stdout == "s UNKNOWN\n"


@pytest.mark.slow
def test_collect_counts_its_time():
    instances(1)
    slow, stuck = shell('sleep 0.5; cp "$1" "$2"'), shell("exec sleep 600")
    aspeed(*arguments({"slow": after(slow), "stuck": after(stuck)}, cutoff=3))
    found = {row["solver"]: row for row in rows()}
    assert [found[name]["status"] for name in ("slow", "stuck")] == ["ok", "timeout"]
    assert float(found["slow"]["runtime"]) > 0.5


def test_its_programs_move_with_the_portfolio():
    entry = {"command": ["./pre", "{output}"], "restore": ["./post"], "seconds": 5}
    save_portfolio(load_portfolio(portfolio({"a": after(entry)}, name="in/p.yaml")), "in/p.yaml")
    Path("in").rename("moved")
    (moved,) = load_portfolio("moved/p.yaml").solvers["a"].reduce
    assert moved["restore"] == [str(Path("moved/post").resolve())]


def test_a_problem_without_checked_solutions_is_refused():
    done = solve("a.", {"a": after(COPIES, preset="clingo")})
    assert "only sat, maxsat, pb, qbf can be reduced" in done.stderr
