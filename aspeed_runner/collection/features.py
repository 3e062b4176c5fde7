"""Computing many instances' features just as a run would, on one worker per core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from math import nan
from queue import SimpleQueue
from typing import NamedTuple

from aspeed_runner.engine.processes.cores import Claim, allowed_cpus, physical_count
from aspeed_runner.engine.processes.quota import within_quota
from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.job import Job
from aspeed_runner.execution.report import SelectionReport
from aspeed_runner.execution.workers.worker import Worker
from aspeed_runner.files import open_input
from aspeed_runner.runtimes.features import MAX_FEATURES, FeatureTable


class Extracted(NamedTuple):
    """It has a `report` with features, or else a `fault`."""

    seconds: float
    report: SelectionReport | None = None
    fault: str | None = None


def extract(job: Job, worker: Worker) -> Extracted:
    """The job names the instance. Raises `AspeedError` if that, or the model, is unusable."""
    fd = open_input(job.name)
    try:
        worker.start(job._replace(measuring=True, features_only=True), fd)
    finally:
        os.close(fd)
    result = worker.result()
    if result.error or not result.report:
        raise AspeedError(result.error)
    report, seconds = result.report.selection, result.report.wall_seconds
    if report and report.features is not None:
        return Extracted(report.feature_seconds or 0.0, report)
    return Extracted(seconds, fault=(report and report.message) or "the features were interrupted")


def extract_all(
    paths: Sequence[str], job: Job, advance: Callable[[], None], seconds: float | None = None
) -> list[Extracted | AspeedError]:
    """The job has the portfolio and the limits. Raises TimeoutError after so many `seconds`."""
    allowed = allowed_cpus()
    count = min(within_quota(physical_count(allowed)), len(paths))
    idle: SimpleQueue[tuple[int, Worker]] = SimpleQueue()

    def on_an_idle_worker(path: str) -> Extracted | AspeedError:
        cpu, worker = idle.get()
        try:
            return extract(job._replace(name=path, cpus=[cpu]), worker)
        except AspeedError as error:
            return error
        finally:
            idle.put((cpu, worker))

    results = []
    with Claim(count, allowed) as cpus:
        workers, pool = [Worker(cpu) for cpu in cpus], ThreadPoolExecutor(count)
        try:
            for each in zip(cpus, workers, strict=True):
                idle.put(each)
            for result in pool.map(on_an_idle_worker, paths, timeout=seconds):
                if any(worker.retired for worker in workers):
                    raise AspeedError("a worker was stopped from outside; run this again")
                results.append(result)
                advance()
        finally:
            for worker in workers:
                worker.stop()
            pool.shutdown(cancel_futures=True)
            for worker in workers:
                worker.close()
    return results


def as_table(extracted: Sequence[Extracted]) -> FeatureTable:
    reports = [each.report for each in extracted if each.report]
    if not reports:
        raise AspeedError("no instance has features; mend the causes above")
    sets = sorted({report.feature_set or "" for report in reports})
    if len(sets) > 1:
        cause = f"the instances have different feature sets, {' and '.join(sets)}"
        raise AspeedError(f"{cause}; give those of one problem")
    names = list(dict.fromkeys(name for report in reports for name in report.features or ()))
    if not 0 < len(names) <= MAX_FEATURES:
        cause = f"there are {len(names)} features, and there must be from 1 to {MAX_FEATURES}"
        raise AspeedError(f"{cause}; correct the feature command")
    by_name = [(each.report and each.report.features) or {} for each in extracted]
    values = [[features.get(name, nan) for name in names] for features in by_name]
    return FeatureTable.in_one_step(sets[0], names, values, [each.seconds for each in extracted])
