"""What `aspeed solve` costs, beside GNU parallel."""

import subprocess
import time
from pathlib import Path

import psutil

from benchmarks.harness import in_turns, seconds_of, target, workplace
from tests.support.files import write
from tests.support.solvers import SAT


def solve(folder, count):
    """Its seconds, and the most MB that it and its lasting helpers have had together."""
    output = Path(f"out-{time.monotonic_ns()}")
    command = ["aspeed", "solve", folder, "-o", output, "--jobs", "2"]
    began, peaks = time.perf_counter(), {}
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            guards = process.children()
            for each in (process, *guards, *(x for guard in guards for x in guard.children())):
                peaks[each.pid] = max(peaks.get(each.pid, 0), each.memory_info().rss)
            process.wait(0.5)
        except (psutil.NoSuchProcess, psutil.TimeoutExpired):
            continue
    seconds = time.perf_counter() - began
    assert (output / "results.csv").read_text().count(",SATISFIABLE,") == count
    return seconds, sum(peaks.values()) / 2**20


if __name__ == "__main__":
    with workplace("parallel"):
        for number in range(10_000):
            write(f"all/{number // 1000}/{number}.cnf", SAT)
        rival = ["parallel", "-j2", "aspeed-run --cores 1 {} > {/}.out; true", ":::"]
        rival += sorted(Path("all/0").iterdir())
        ours, theirs = in_turns([lambda: solve("all/0", 1000)[0], lambda: seconds_of(rival)], 1)
        figure = f"{ours:.1f} s against {theirs:.1f} s"
        target("1,000 tiny instances, faster than GNU parallel", figure, ours < theirs)
        few, many = solve("all/0", 1000)[1], solve("all", 10_000)[1]
        figure = f"{many:.0f} MB against {few:.0f} MB"
        target("memory at 10,000, within a fifth of that at 1,000", figure, many <= 1.2 * few)
