"""Talking to Slurm. Only squeue says what is alive, because many clusters have no accounting."""

import math
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from aspeed_runner.collection.batch import run_batch
from aspeed_runner.errors import AspeedError

# For starting Python, and for unpacking and checking around each run.
_START_SECONDS = 300
_SECONDS_PER_RUN = 30
_RUNNER_MB = 500


class ClusterBusy(AspeedError):
    """A Slurm command failed, which may pass."""


@dataclass(frozen=True)
class Cluster:
    partition: str | None = None
    account: str | None = None

    def check(self) -> None:
        try:
            import submitit  # noqa: F401
        except ImportError:
            raise AspeedError(
                "--slurm needs submitit; install the `slurm` extra: pip install '.[slurm]'"
            ) from None
        if not all(map(shutil.which, ("sbatch", "squeue", "scontrol"))):
            raise AspeedError("Slurm's commands are not on PATH; run this on a submit host")
        for value in filter(None, (self.partition, self.account)):
            # They end up in a batch script.
            if not re.fullmatch(r"[\w.,@+:-]+", value):
                raise AspeedError(f"{value!r} is not the name of a partition or an account")

    def array_limit(self) -> int:
        settings = _ask("scontrol", "show", "config")
        limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", settings)
        return max(min(map(int, limits), default=1000), 1)

    def alive(self) -> set[tuple[str, int]]:
        """The name and array index of each of this user's pending or running tasks."""
        listing = _ask("squeue", "--me", "--all", "--noheader", "--array", "--format=%K %j")
        pairs = (line.partition(" ")[::2] for line in listing.splitlines())
        return {(name.strip(), int(index) if index.isdigit() else 0) for index, name in pairs}

    def submit(
        self, name: str, todos: list[Path], runs: int, cutoff: float, memory: float | None
    ) -> None:
        """One array, in which task N works on todos[N], of at most so many runs."""
        import submitit

        # In submitit's folder names, % starts a placeholder.
        if "%" in str(todos[0]):
            raise AspeedError(
                "Slurm cannot work in a folder with % in its path; use another output"
            )
        executor = submitit.SlurmExecutor(todos[0].parent / "logs")
        executor.update_parameters(
            job_name=name,
            time=math.ceil((_START_SECONDS + runs * (cutoff + _SECONDS_PER_RUN)) / 60),
            cpus_per_task=1,
            partition=self.partition,
            account=self.account,
            mem=f"{math.ceil(memory) + _RUNNER_MB}M" if memory else None,
            array_parallelism=len(todos),
            stderr_to_stdout=True,
            use_srun=False,
            wckey=None,
        )
        try:
            executor.map_array(run_batch, map(str, todos))
        except submitit.core.utils.FailedJobError as error:
            raise ClusterBusy(f"sbatch refused the jobs: {' '.join(str(error).split())}") from None


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=120, check=False
        )
    except subprocess.TimeoutExpired:
        raise ClusterBusy(f"{command[0]} did not answer") from None
    if done.returncode:
        raise ClusterBusy(f"{command[0]} failed: {' '.join(done.stderr.split())}")
    return done.stdout
