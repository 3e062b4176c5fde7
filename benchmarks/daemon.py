"""The daemon's speed, and how it holds up."""

import random
import signal
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil

from aspeed_runner import AspeedError
from benchmarks.harness import medians, racing, target, workplace
from tests.support.answers import model_of
from tests.support.commands import finish, start
from tests.support.daemon import serving
from tests.support.files import write
from tests.support.processes import descendants, survivors
from tests.support.solvers import SAT, UNSAT, portfolio

PICOSAT = {"picosat": {"preset": "picosat"}}


def is_right(reply, name):
    if name == "unsat.cnf":
        return reply["exit_code"] == 20
    return reply["exit_code"] == 10 and model_of(reply["stdout"]) == [1, 2, -3]


def load(daemon, jobs, clients):
    """How many answers were right."""

    def ask(number):
        name = ("sat.cnf", "unsat.cnf")[number % 2]
        return is_right(daemon.ask("run", name, portfolio="one"), name)

    with ThreadPoolExecutor(clients) as pool:
        return sum(pool.map(ask, range(jobs)))


def start_up(daemon):
    commands = [
        ["aspeed-run", "sat.cnf", "--socket", daemon.socket, "--portfolio", "two"],
        ["aspeed-run", "sat.cnf", "--portfolio", "portfolios/two.yaml"],
        racing(["cadical", "picosat"], "sat.cnf"),
    ]
    through, without, theirs = medians(commands, rounds=100)
    figure = f"{through / theirs:.2f} ({through * 1e3:.1f} ms against {theirs * 1e3:.1f} ms)"
    target("through the daemon, at most 0.4 of GNU parallel", figure, through <= 0.4 * theirs)
    target("faster than without the daemon", f"{through / without:.2f}", through < without)


def throughput(daemon):
    began = time.monotonic()
    assert load(daemon, 1000, clients=4) == 1000
    rate = 1000 / (time.monotonic() - began)
    target("tiny jobs, at least 100 a second", f"{rate:.0f}", rate >= 100)


def crowd(daemon):
    def footprint():
        time.sleep(0.5)
        family = [
            psutil.Process(pid) for pid in (daemon.process.pid, *descendants(daemon.process.pid))
        ]
        return sum(each.memory_info().rss for each in family) / 2**20, sum(
            each.num_fds() for each in family
        )

    load(daemon, 200, clients=50)
    before, right, after = footprint(), load(daemon, 2000, clients=50), footprint()
    target("2,000 jobs from 50 clients, all right", right, right == 2000)
    figure = f"{before[0]:.1f} to {after[0]:.1f} MB, {before[1]} to {after[1]} descriptors"
    target(
        "memory and descriptors flat, workers included",
        figure,
        after[0] < before[0] + 2 and after[1] <= before[1],
    )


def dead_caller(daemon):
    """Until a job that needs every core has run, after one whose solver ignores SIGTERM."""
    instance = write("x.wcnf", "h 1 2 0\n5 -1 0\n9 -2 0\n")
    delays = []
    for _ in range(10):
        caller = start("aspeed-run", instance, "--socket", daemon.socket, "--portfolio", "deaf")
        caller.stdout.readline()
        began = time.monotonic()
        caller.kill()
        daemon.ask("run", "sat.cnf", portfolio="two")
        delays.append(time.monotonic() - began)
        finish(caller)
    target(
        "a dead caller's cores are free within 1 s",
        f"{max(delays):.2f} s at worst",
        max(delays) < 1,
    )


def kills(daemon):
    acknowledged, enough, chance = {}, threading.Event(), random.Random(0)

    def keep_submitting(name):
        while not enough.wait(0.05):
            try:
                acknowledged[daemon.ask("submit", name, portfolio="slow")["id"]] = name
            except AspeedError:
                continue

    left_running = 0
    with ThreadPoolExecutor() as pool:
        feeders = [pool.submit(keep_submitting, name) for name in ("sat.cnf", "unsat.cnf")]
        for _ in range(20):
            time.sleep(chance.uniform(0.1, 1))
            daemon.stop(signal.SIGKILL)
            time.sleep(1)
            left_running += len(survivors())
            daemon.start()
        enough.set()
        [feeder.result() for feeder in feeders]
    right = sum(
        is_right(daemon.ask("result", id=job, wait=True), name)
        for job, name in acknowledged.items()
    )
    figure = f"{right} of {len(acknowledged)} jobs right, {left_running} processes left after 1 s"
    target("20 SIGKILLs under load", figure, right == len(acknowledged) and not left_running)


def long_queue():
    """A daemon works off a thousand detached jobs, alone and with ten thousand behind them."""

    def rate(daemon, behind):
        daemon.ask("drain")
        for _ in range(1000 + behind - daemon.ask("status")["waiting"]):
            last = daemon.ask("submit", "sat.cnf", portfolio="one")["id"]
        asking = [["aspeed", "status", "--socket", daemon.socket]]
        (seconds,), began = medians(asking, rounds=10), time.monotonic()
        daemon.ask("resume")
        daemon.ask("result", id=last - behind, wait=True)
        return 1000 / (time.monotonic() - began), seconds

    with serving("--max-queue", 30_000, "--state", "long-queue") as daemon:
        short = statistics.median(rate(daemon, 0)[0] for _ in range(3))
        rates, seconds = zip(*(rate(daemon, 10_000) for _ in range(3)), strict=True)
    slowest, long = max(seconds), statistics.median(rates)
    target("`aspeed status` with 10,000 waiting, under 0.2 s", f"{slowest:.3f} s", slowest < 0.2)
    figure = f"{long:.0f} jobs a second against {short:.0f}"
    target("throughput with 10,000 waiting, within 10%", figure, long >= 0.9 * short)


if __name__ == "__main__":
    with workplace("parallel", "cadical", "picosat"):
        write("sat.cnf", SAT)
        write("unsat.cnf", UNSAT)
        portfolio(PICOSAT, name="portfolios/one.yaml")
        portfolio({"cadical": {"preset": "cadical"}} | PICOSAT, name="portfolios/two.yaml")
        portfolio(
            {"slow": 'setsid sleep 600 & sleep 0.05; picosat "$1"'}, name="portfolios/slow.yaml"
        )
        portfolio({"deaf": "trap '' TERM; echo v 01; sleep 600"}, name="portfolios/deaf.yaml")
        with serving() as running:
            for measure in (start_up, throughput, crowd, dead_caller, kills):
                measure(running)
        long_queue()
