"""A real Dask scheduler and its workers, on loopback or on hosts in network namespaces."""

import json
import os
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from glob import glob
from pathlib import Path

import psutil

from tests.support.paths import BIN
from tests.support.processes import MARK, eventually, survivors
from tests.support.requirements import absent, need

# So that a cut link is noticed soon. Dask takes no less.
QUICK = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s"}


class Cluster:
    """Its processes have a mark of their own, since they may outlive a test."""

    def __init__(self, folder, stack):
        self.folder, self.mark, self.workers = Path(folder), os.urandom(8).hex(), []
        self.file, self._stack = self.folder / "scheduler.json", stack

    def start_scheduler(self, *flags, host="127.0.0.1", inside=(), **variables):
        words = ["scheduler", "--host", host, "--port", "0", "--no-dashboard"]
        words += ["--dashboard-address", f"{host}:0", "--scheduler-file", self.file, *flags]
        self.scheduler = self._start(words, "scheduler", inside, variables)
        eventually(lambda: self.file.exists() and self.file.read_text().endswith("}"))
        self.address = json.loads(self.file.read_text())["address"]

    def add_worker(self, machine, *flags, threads=1, host="127.0.0.1", inside=(), **variables):
        """Workers of one machine share its temporary folder."""
        words = ["worker", self.address, "--host", host, "--nthreads", threads, "--no-nanny"]
        words += ["--no-dashboard", "--dashboard-address", f"{host}:0", *flags]
        worker = self._start(words, machine, inside, variables | {"MACHINE": machine})
        self.workers.append(worker)
        return worker

    def await_workers(self):
        for worker in self.workers:
            eventually(lambda log=worker.log: "Registered to" in log.read_text())

    def guests(self):
        """All that the workers have started for us."""
        own = {self.scheduler.pid, *(worker.pid for worker in self.workers)}
        return [pid for pid in survivors(self.mark) if pid not in own]

    def solvers(self, name="sleep"):
        found = []
        for pid in self.guests():
            with suppress(psutil.NoSuchProcess):
                found += [pid] if psutil.Process(pid).name() == name else []
        return found

    def files(self):
        return glob(f"{self.folder}/*/aspeed-*") + glob(f"{self.folder}/*/*/worker-*/aspeed-*")

    def await_cleanliness(self):
        eventually(lambda: not self.guests() and not self.files())

    def _start(self, words, machine, inside, variables):
        (home := self.folder / machine).mkdir(exist_ok=True)
        log = self.folder / f"{machine}-{time.monotonic_ns()}.log"
        environment = os.environ | {MARK: self.mark, "TMPDIR": str(home)} | variables
        with log.open("w") as file:
            command = [*inside, BIN / "dask", *map(str, words)]
            process = subprocess.Popen(command, cwd=home, env=environment, stdout=file, stderr=file)
        process.log = log
        self._stack.callback(process.wait)
        self._stack.callback(process.send_signal, signal.SIGKILL)
        return process


@contextmanager
def cluster_in(folder):
    with ExitStack() as stack:
        yield Cluster(folder, stack)


class Network:
    """Hosts whose only link is a bridge, which is in a namespace of its own too."""

    def __init__(self, stack):
        need("ip", "unshare")
        if os.geteuid():
            absent("network namespaces need root")
        self._stack, self._prefix, self.addresses = stack, f"aspeed{os.urandom(3).hex()}-", {}
        self._add("switch")
        self._ip("switch", "link", "add", "bridge", "up", "type", "bridge")

    def add_host(self, name):
        self._add(name)
        self.addresses[name] = address = f"10.77.0.{len(self.addresses) + 1}"
        peer = ["peer", "name", "eth0", "netns", self._prefix + name]
        self._ip("switch", "link", "add", f"to-{name}", "type", "veth", *peer)
        self._ip("switch", "link", "set", f"to-{name}", "master", "bridge", "up")
        self._ip(name, "address", "add", f"{address}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            self._ip(name, "link", "set", device, "up")
        return address

    def inside(self, name, hidden=None):
        """The words before a command. On that host, the `hidden` folder is empty."""
        script = 'hostname "$1"; [ -z "$2" ] || mount -t tmpfs none "$2"; shift 2; exec "$@"'
        own = ["unshare", "--uts", "--mount", "sh", "-ec", script, "sh", name, str(hidden or "")]
        return ["ip", "netns", "exec", self._prefix + name, *own]

    def cut(self, name):
        """Its packets vanish without a word."""
        self._ip("switch", "link", "set", f"to-{name}", "nomaster")

    def bytes_sent_to(self, name):
        link = self._ip("switch", "-json", "-statistics", "link", "show", f"to-{name}")
        return json.loads(link)[0]["stats64"]["tx"]["bytes"]

    def _add(self, name):
        subprocess.run(["ip", "netns", "add", self._prefix + name], check=True)
        self._stack.callback(subprocess.run, ["ip", "netns", "delete", self._prefix + name])

    def _ip(self, name, *words):
        command = ["ip", "-n", self._prefix + name, *words]
        return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
