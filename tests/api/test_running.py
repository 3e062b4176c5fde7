"""`run` and `start`: what they take, how they end, and their helper process."""

import asyncio
import gc
import gzip
import io
import json
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import psutil
import pytest
from jupyter_client.manager import KernelManager
from pysat.formula import CNF, WCNF

import aspeed_runner as aspeed
from aspeed_runner import AspeedError
from aspeed_runner.api import helpers
from tests.support.commands import finish
from tests.support.files import write
from tests.support.processes import (
    PATIENCE,
    appears,
    eventually,
    leftovers,
    survivors,
    survivors_named,
)
from tests.support.python_programs import output_of, started
from tests.support.solvers import SAT, portfolio

SOFT = "h 1 2 0\n3 -1 0\n5 -2 0\n"
FINDS_ONE = "echo o 5; echo v 01; touch begun; exec sleep 600"


def unending():
    """An instance, and a portfolio that finds the second-best solution and then waits."""
    return write("x.wcnf", SOFT), portfolio({"a": FINDS_ONE}, problem="maxsat")


def children():
    return [each.pid for each in psutil.Process().children()]


def test_it_takes_open_files_from_where_they_stand():
    Path("x.cnf.gz").write_bytes(gzip.compress(SAT.encode()))
    with open(write("x", "skip this\n" + SAT)) as text, open("x.cnf.gz", "rb") as packed:
        text.readline()
        with gzip.open("x.cnf.gz") as unpacked:
            files = [text, packed, unpacked, io.StringIO(SAT), io.BytesIO(SAT.encode())]
            assert [aspeed.run(each).model for each in files] == [[1, 2, -3]] * 5


def test_it_takes_pysats_formulas_and_plain_lists():
    assert aspeed.run(CNF(from_string=SAT)).solution == [1, 2, -3]
    assert aspeed.run([[1], (-2,)]).solution == [1, -2]
    assert [aspeed.run(x).status for x in ([], [[1], [], []])] == ["SATISFIABLE", "UNSATISFIABLE"]
    result = aspeed.run(WCNF(from_string=SOFT))
    assert (result.status, result.cost, result.lower_bound) == ("OPTIMUM FOUND", 3, 3)
    assert (result.solution, result.model) == ([1, -2], None)
    (spare := WCNF(from_string=SOFT)).nv = 4
    assert len(aspeed.run(spare, time_limit=float("inf")).solution) == 4


@pytest.mark.parametrize("limit", ["500ms", 0.5, timedelta(seconds=0.5)])
def test_limits_may_have_units(limit):
    result = aspeed.run(*unending(), time_limit=limit, memory_limit="1G")
    assert result.status in ("SATISFIABLE", "UNKNOWN")
    assert result.steps[0]["outcome"] == "timeout"


@pytest.mark.parametrize("function", [aspeed.run, aspeed.start])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"instance": 5}, "instance must be a path, an open file"),
        ({"instance": None}, "instance must be"),
        ({"instance": "absent.cnf"}, "cannot read it"),
        ({"instance": "a\0b"}, "must be a path"),
        ({"instance": [[1, 0, 2]]}, "literal 0"),
        ({"instance": [1, 2]}, "list of literals"),
        ({"instance": WCNF(from_string="1.5 1 0\n")}, "weight must be a whole number"),
        ({"portfolio": {"solvers": {}}}, "portfolio must be a Portfolio"),
        ({"time_limit": "soon"}, "such as 90s"),
        ({"time_limit": [1]}, "time_limit must be"),
        ({"time_limit": float("nan")}, "above zero"),
        ({"memory_limit": "4X"}, "such as 500M"),
        ({"cores": 1.5}, "whole number"),
        ({"cores": "2"}, "whole number"),
        ({"seed": "x"}, "seed must be"),
        ({"problem": "cnf"}, "unknown problem"),
        ({"constants": ["n=1"]}, "must be a mapping"),
        ({"proof": 3}, "proof must be a path"),
        ({"proof": "old", "start_from": "old"}, "refusing to overwrite the input"),
    ],
)
def test_a_bad_argument_is_named_at_once(function, arguments, cause):
    write("old", "1 2 -3 0\n")
    with pytest.raises(AspeedError, match=cause):
        function(**{"instance": [[1]]} | arguments)
    assert not children()


def test_calls_share_a_helper_until_the_surroundings_change(monkeypatch):
    tells = portfolio({"a": 'echo "$WORD $PWD" >> "$OLD/seen"; echo s UNSATISFIABLE; exit 20'})
    tells, instance, home = aspeed.load_portfolio(tells), write("x", SAT), Path.cwd()
    monkeypatch.setenv("OLD", str(home))
    seen = []
    for change in (bool, bool, lambda: monkeypatch.setenv("WORD", "new"), lambda: os.chdir("/")):
        change()
        aspeed.run(home / instance, tells)
        seen += children()
    assert [seen.index(pid) for pid in seen] == [0, 0, 2, 3]
    assert (home / "seen").read_text() == f" {home}\n {home}\nnew {home}\nnew /\n"


def test_a_helper_that_has_died_or_ended_is_replaced(monkeypatch):
    aspeed.run([[1]])
    os.kill(*children(), signal.SIGKILL)
    eventually(lambda: not survivors())
    monkeypatch.setattr(helpers, "IDLE_SECONDS", 1)
    assert aspeed.run([[1]]).model == [1]
    eventually(lambda: not survivors())
    assert aspeed.run([[-1]]).model == [-1]


def test_threads_and_forks_get_their_own_answers():
    with ThreadPoolExecutor(6) as pool:
        models = pool.map(lambda x: aspeed.run([[x]]).model, range(1, 30))
    assert [model[-1] for model in models] == list(range(1, 30))
    output = output_of("""
        import multiprocessing
        def last(x):
            return aspeed.run([[x]]).model[-1]
        last(1)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(last, range(2, 8)), last(9))
    """)
    assert output == "[2, 3, 4, 5, 6, 7] 9\n"


def test_no_helper_outlives_the_interpreter():
    instance, slow = unending()
    output_of(f"""
        running = aspeed.start("{instance}", "{slow}")
        aspeed.run([[1]])
        while not running.best:
            time.sleep(0.01)
    """)
    assert (survivors(), leftovers()) == ([], [])


def test_nor_its_kill():
    instance, slow = unending()
    program = started(
        f'r = aspeed.start("{instance}", "{slow}"); aspeed.run([[1]]); print(); r.result()'
    )
    program.stdout.readline()
    appears("begun")
    program.kill()
    finish(program)
    eventually(lambda: not survivors() and not leftovers())


def test_a_handle_has_the_best_solution_before_and_after_it_is_cancelled():
    told = []
    running = aspeed.start(*unending(), on_event=told.append)
    improved = next(each for each in running.events() if each["event"] == "improved")
    assert (improved["cost"], running.best.cost, running.best.solution) == ([5], 5, [-1, 2])
    with pytest.raises(TimeoutError):
        running.result(timeout="10ms")
    assert not running.done()
    running.cancel()
    assert (running.done(), survivors()) == (True, [])
    result = running.result()
    assert (result.status, result.cost, result.solution) == ("SATISFIABLE", 5, [-1, 2])
    assert running.best.solution == [-1, 2]
    assert told == list(running.events())
    assert [told[0]["event"], told[-1]["event"]] == ["run-started", "run-ended"]


def test_cancelling_at_once_or_too_late_is_no_error():
    with aspeed.start(*unending()) as running:
        assert running.best is None
    assert running.result().status == "UNKNOWN"
    finished = aspeed.start([[1]])
    finished.result()
    with aspeed.start(*unending()) as other:
        finished.cancel()
        eventually(lambda: other.best)
        assert (finished.best.solution, other.done()) == ([1], False)


def test_dropping_the_handle_cancels_the_run():
    running = aspeed.start(*unending())
    appears("begun")
    del running
    gc.collect()
    eventually(lambda: not survivors())


def test_errors_of_the_run_and_of_the_callback_come_from_result():
    with pytest.raises(AspeedError, match="is not a literal"):
        aspeed.start(io.StringIO("p cnf 1 1\nz 0\n")).result()
    with pytest.raises(ZeroDivisionError):
        aspeed.start(*unending(), on_event=lambda _: 1 / 0).result()
    with pytest.raises(AspeedError, match="did you mean 'time_limit'"):
        aspeed.start([[1]], timelimit=1)


def test_a_callback_may_cancel():
    is_known = threading.Event()

    def on_event(event):
        if is_known.wait() and event["event"] == "improved" and running.best.cost <= 5:
            running.cancel()

    running = aspeed.start(*unending(), on_event=on_event)
    is_known.set()
    assert running.result().cost == 5


def test_a_stuck_callback_does_not_hold_up_the_run():
    goes_on, steps = threading.Event(), [("a", 0.001)] * 300 + [("b",)]
    busy = portfolio({"a": "sleep 1", "b": "touch last; echo s UNSATISFIABLE; exit 20"}, steps)
    running = aspeed.start([[1]], busy, on_event=lambda _: goes_on.wait())
    appears("last")
    goes_on.set()
    assert running.result().winner == "b"


def test_it_can_be_awaited_and_cancelled_by_asyncio():
    async def main():
        results = await asyncio.gather(aspeed.start([[1]]), aspeed.start([[-1]]))
        running = aspeed.start(*unending())
        await asyncio.to_thread(eventually, lambda: running.best)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(running, 0.01)
        assert (running.done(), survivors_named("sleep")) == (True, [])
        return [each.model for each in results], (await running).cost

    assert asyncio.run(main()) == ([[1], [-1]], 5)


@pytest.mark.parametrize(
    ("waiting", "result"),
    [
        ("aspeed.run(*given)", "interrupt.result"),
        ("(running := aspeed.start(*given)).result()", "running.result()"),
        ("list((running := aspeed.start(*given)).events())", "running.result()"),
        ("asyncio.run(awaited(running := aspeed.start(*given)))", "running.result()"),
    ],
)
def test_ctrl_c_stops_the_solvers_and_keeps_the_best_solution(waiting, result):
    code = f"""
        import asyncio, psutil
        async def awaited(handle):
            await handle
        given = {tuple(map(str, unending()))}
        try:
            {waiting}
        except KeyboardInterrupt as interrupt:
            print(psutil.Process().children(), {result}.cost, {result}.solution)
    """
    program = started(code, process_group=0)
    appears("begun")
    eventually(lambda: psutil.Process(program.pid).status() == "sleeping")
    os.killpg(program.pid, signal.SIGINT)
    assert finish(program).stdout == "[] 5 [-1, 2]\n"


@pytest.mark.slow
def test_in_jupyter(monkeypatch):
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    write("kernels/ours/kernel.json", json.dumps({"argv": argv, "display_name": "ours"}))
    monkeypatch.setenv("JUPYTER_PATH", os.getcwd())
    monkeypatch.setenv("IPYTHONDIR", os.getcwd())
    kernel = KernelManager(kernel_name="ours", transport="ipc", ip="k", connection_file="k.json")
    kernel.start_kernel()
    client = kernel.client()
    client.start_channels()
    try:
        client.wait_for_ready(PATIENCE)

        def cell(code):
            reply = client.execute_interactive(
                code, timeout=PATIENCE, output_hook=id, stop_on_error=False
            )
            return reply["content"].get("ename")

        assert not cell("import aspeed_runner as a; s = a.SatSolver(bootstrap_with=[[1]])")
        assert not cell("assert (await a.start([[-1]])).model == [-1]")
        threading.Thread(target=lambda: appears("begun") and kernel.interrupt_kernel()).start()
        assert cell(f"a.run(*{tuple(map(str, unending()))})") == "KeyboardInterrupt"
        assert not cell("import sys; assert sys.last_value.result.cost == 5 and s.solve()")
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
