"""A cluster's workers as cores of the loop, and their jobs as processes."""

import os
from collections.abc import Callable

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.batch.executors.dask.cluster import DaskCluster
from aspeed_runner.batch.executors.dask.messages import JobEnded, JobImproved, Node, RemoteJob
from aspeed_runner.engine.core import Core
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.processes.solver_process import Process
from aspeed_runner.runner.job import Job


class RemoteProcess(Process):
    """A job on a worker. Once it has `exited`, `ended` is its last message."""

    ended: JobEnded | None = None

    def __init__(
        self, cluster: DaskCluster, remote: RemoteJob, on_improved: Callable[[JobImproved], object]
    ) -> None:
        self.remote, self.argv = remote, []
        self._cluster, self._on_improved = cluster, on_improved

    def take(self, message: JobImproved | JobEnded) -> None:
        if isinstance(message, JobImproved):
            self._on_improved(message)
            return
        self.ended, self.exited = message, True
        steps = message.result.report.steps if message.result and message.result.report else ()
        self.cpu_seconds = sum(step.cpu_seconds for step in steps)
        self.peak_mb = max((step.max_rss_mb for step in steps), default=0.0)

    def ask_to_stop(self) -> None:
        self.was_asked = True
        self._cluster.stop(self.remote)

    def kill(self) -> None:
        if self.remote in self._cluster.remote_jobs:
            self._cluster.cancel(self.remote)


class Hosts:
    """Starts jobs for the file `instance`, and passes the cluster's messages to their processes.

    `nodes` has the workers whose cores the loop has, by address. If the cluster has become
    unusable, `error` says why, and there are no nodes.
    """

    def __init__(self, cluster: DaskCluster, loop: Loop, instance: str) -> None:
        self.cluster, self._loop, self._instance = cluster, loop, os.path.abspath(instance)
        self.nodes: dict[str, Node] = {}
        self.error: AspeedError | None = None
        self._processes: dict[RemoteJob, RemoteProcess] = {}
        loop.machine.watch(cluster.fd, self._receive)

    def update_cores(self) -> None:
        """Give the loop the cores of new workers, and take away those of workers that have left."""
        present = {} if self.error else {node.address: node for node in self.cluster.nodes}
        for address, node in self.nodes.items():
            if present.get(address) is not node:
                self._loop.remove_host(address)
        for address, node in present.items():
            if self.nodes.get(address) is not node:
                self._loop.add_cores(range(node.cores), address)
        self.nodes = present

    def cores_of(self, node: Node) -> list[Core]:
        return [core for core in self._loop.cores if core.host == node.address]

    def start(
        self,
        job: Job,
        node: Node,
        on_improved: Callable[[JobImproved], object] = bool,
        solution: bytes | None = None,
        period: float | None = None,
    ) -> RemoteProcess:
        """Start the job from the `solution`. Solutions are exchanged every `period` seconds."""
        remote = self.cluster.start(job, self._instance, node, solution, period)
        process = self._processes[remote] = RemoteProcess(self.cluster, remote, on_improved)
        return process

    def reap(self, process: RemoteProcess) -> None:
        process.kill()
        del self._processes[process.remote]

    def _receive(self) -> None:
        try:
            for message in self.cluster.messages():
                self._processes[message.remote].take(message)
        except AspeedError as error:
            self.error = self.error or error
