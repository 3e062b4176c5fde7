"""What one Slurm task does, and the files through which it talks to the collector.

A task reads NUMBER.todo and, after each run, replaces NUMBER.done with everything that it has so
far. Each file has one writer and appears by rename, which shared file systems get right.
"""

import json
import signal
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from aspeed_runner.collection.conditions import Conditions
from aspeed_runner.collection.local import Listener, measure
from aspeed_runner.collection.runs import Measurement, Run
from aspeed_runner.engine.processes.cores import Claim, allowed_cpus
from aspeed_runner.files import write_atomically
from aspeed_runner.portfolio.model import from_plain, to_plain


def write_todo(
    path: Path, runs: list[Run], paths: Mapping[str, str], conditions: Conditions
) -> None:
    todo = {
        "runs": runs,
        "paths": {run.instance: paths[run.instance] for run in runs},
        "portfolio": to_plain(conditions.portfolio),
        "conditions": [
            conditions.folder,
            conditions.cutoff,
            conditions.memory_limit,
            conditions.verify,
            conditions.encodings,
            conditions.constants,
        ],
        "caps": [[run, conditions.caps[run]] for run in runs if run in conditions.caps],
    }
    write_atomically(path, [json.dumps(todo).encode()])


def read_todo(path: Path) -> tuple[list[Run], dict[str, str], Conditions]:
    todo = json.loads(path.read_bytes())
    conditions = Conditions(from_plain(todo["portfolio"]), *todo["conditions"])
    conditions = replace(conditions, caps={Run(*run): cap for run, cap in todo.get("caps", ())})
    return [Run(*run) for run in todo["runs"]], todo["paths"], conditions


def replay_done(path: Path, listener: Listener) -> None:
    done = json.loads(path.read_bytes())
    for row, reason in done["rows"]:
        listener.row(Measurement(*row), reason)
    for runs, reason in done["unusable"]:
        listener.unusable([Run(*run) for run in runs], reason)


def run_batch(todo: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # submitit would ignore a cancellation
    runs, paths, conditions = read_todo(Path(todo))
    target = Path(todo).with_suffix(".done")
    done: dict[str, list[Any]] = {"rows": [], "unusable": []}
    if target.exists():  # Slurm has requeued this task
        done["rows"] = json.loads(target.read_bytes())["rows"]
    finished = {Measurement(*row).run for row, _ in done["rows"]}

    def save(kind: str, *entry: object) -> None:
        done[kind].append(entry)
        write_atomically(target, [json.dumps(done).encode()])

    # An interrupted run is left out, so that the collector submits it again.
    listener = Listener(
        lambda *entry: save("rows", *entry),
        lambda *entry: save("unusable", *entry),
        interrupted=lambda _: None,
    )
    with Claim(1, allowed_cpus()) as cpus:
        measure([run for run in runs if run not in finished], paths, conditions, cpus, listener)
