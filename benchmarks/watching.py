"""What `--progress` costs a run on a terminal."""

import time

import psutil

from benchmarks.harness import in_turns, target, workplace
from tests.support.files import write
from tests.support.formulas import generated
from tests.support.paths import EXAMPLES
from tests.support.terminal import on_a_terminal


def seconds_for_a_tiny_run(*flags):
    began = time.perf_counter()
    with on_a_terminal("aspeed-run", EXAMPLES / "tiny.cnf", *flags) as terminal:
        assert terminal.exit_code() == 10
    return time.perf_counter() - began


def viewers_share_of_a_core(seconds=20):
    hard = write("hard.cnf", generated("randkcnf", 3, 600, 3000))
    with on_a_terminal("aspeed-run", hard, "--progress", "-t", "5m") as terminal:
        terminal.shows("kissat")
        (viewer,) = [x for x in psutil.Process(terminal.pid).children() if not x.children()]
        viewer.cpu_percent()
        for _ in range(seconds):
            time.sleep(1)
            terminal.lines()
        return viewer.cpu_percent()


if __name__ == "__main__":
    with workplace():
        runs = [lambda: seconds_for_a_tiny_run("--progress"), seconds_for_a_tiny_run]
        watched, plain = in_turns(runs, 40)
        figure = f"{1000 * watched:.0f} ms against {1000 * plain:.0f} ms"
        target("a tiny run, at most a tenth slower", figure, watched <= 1.1 * plain)
        percent = viewers_share_of_a_core()
        target("the viewer takes under 2% of a core", f"{percent:.1f}%", percent < 2)
