"""Measuring on this machine: one worker, and so one run, per core."""

import os
import selectors
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from platform import node

from aspeed_runner.collection.conditions import Conditions
from aspeed_runner.collection.runs import Measurement, Run
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.workers.worker import Worker
from aspeed_runner.files import open_input
from aspeed_runner.problems.answer import Outcome


@dataclass(frozen=True)
class Listener:
    """`row` also gets a failure's reason and output. `unusable` gets runs not made."""

    row: Callable[[Measurement, str], None]
    unusable: Callable[[list[Run], str], None]
    interrupted: Callable[[Run], None]
    tick: Callable[[], None] = lambda: None
    warn: Callable[[str], None] = lambda _: None


@dataclass(eq=False)
class _Core:
    """It stays with one instance while it can, because its worker has that unpacked and parsed."""

    cpu: int
    worker: Worker
    backlog: deque[Run] = field(default_factory=deque)
    run: Run | None = None


def measure(
    runs: Iterable[Run],
    paths: Mapping[str, str],
    conditions: Conditions,
    cpus: list[int],
    listener: Listener,
) -> None:
    instances = deque(deque(group) for _, group in groupby(runs, lambda run: run.instance))
    cores: list[_Core] = []

    def give_up(core: _Core, run: Run, reason: str) -> None:
        listener.unusable([run, *core.backlog], reason)
        core.backlog.clear()

    def start_next(core: _Core) -> None:
        while core.run is None:
            if not core.backlog and instances:
                core.backlog = instances.popleft()
            elif not core.backlog:  # help the core that has most left to do
                core.backlog = max((each.backlog for each in cores), key=len)
            if not core.backlog:
                return
            run = core.backlog.popleft()
            try:
                fd = open_input(paths[run.instance])
            except AspeedError as error:
                give_up(core, run, str(error))
                continue
            core.worker.start(conditions.job(run, paths[run.instance], core.cpu), fd)
            os.close(fd)
            core.run = run
            waiting.register(core.worker.channel.socket, selectors.EVENT_READ, core)

    def finish(core: _Core, run: Run) -> None:
        result = core.worker.result()
        waiting.unregister(core.worker.channel.socket)
        core.run, report = None, result.report
        if core.worker.retired:  # someone signalled it, so its time says nothing
            listener.interrupted(run)
            core.worker.close()
            core.worker = Worker(core.cpu)
        elif report and report.steps:
            step = report.steps[0]
            if step.outcome in (Outcome.MISSING, Outcome.ERROR):  # that says nothing of the solver
                listener.unusable([run], f"{run.solver} could not run on {node()}: {step.message}")
            else:
                account = "\n".join(filter(None, (step.message, step.output)))
                listener.row(conditions.measurement(run, report), account)
        else:
            give_up(core, run, result.error or "the cutoff is too short to start a solver")

    with selectors.DefaultSelector() as waiting:
        try:
            for cpu in cpus:
                cores.append(_Core(cpu, Worker(cpu)))
                start_next(cores[-1])
            while waiting.get_map():
                for key, _ in waiting.select(timeout=1):
                    finish(key.data, key.data.run)
                    start_next(key.data)
                listener.tick()
        finally:
            for core in cores:
                core.worker.stop()
            for core in cores:
                core.worker.close()
