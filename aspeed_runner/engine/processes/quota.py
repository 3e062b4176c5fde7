"""What a container's cgroup grants: so many cores' worth of time, and so much memory.

Beyond a CPU quota the kernel throttles every process, so a slice gets only part of its time.
"""

from __future__ import annotations

import os

MEMBERSHIP = "/proc/self/cgroup"
MOUNT = "/sys/fs/cgroup"


def within_quota(cores: int) -> int:
    """As many of so many cores as can be busy at once; at least one."""
    if cores <= 1:
        return cores
    return max(1, int(min([cores, *_quotas()])))


def free_memory() -> int:
    """The machine's available bytes, or a container's limit if that is lower."""
    available = _read("/proc/meminfo").partition("MemAvailable:")[2].split()[:1]
    limits = [_read(f"{MOUNT}/{x}").strip() for x in ("memory.max", "memory/memory.limit_in_bytes")]
    amounts = [int(each) << 10 for each in available] + [int(x) for x in limits if x.isdigit()]
    return min(amounts, default=1 << 62)


def _quotas() -> list[float]:
    """Those of our cgroup and of each one above it, in either version of cgroups."""
    quotas = []
    for line in _read(MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            limits = [_read(f"{folder}/cpu.max").split() for folder in _upwards(MOUNT, path)]
        elif "cpu" in controllers.split(","):
            limits = [
                [_read(f"{folder}/cpu.cfs_{name}_us").strip() for name in ("quota", "period")]
                for folder in _upwards(f"{MOUNT}/{controllers}", path)
            ]
        else:
            continue
        # No quota is spelt `max` or `-1`.
        quotas += [int(each[0]) / int(each[1]) for each in limits if each and each[0].isdigit()]
    return quotas


def _upwards(mount: str, path: str) -> list[str]:
    """In a container only the last may exist, because its own cgroup is mounted as the root."""
    names = [name for name in path.split("/") if name not in ("", "..")]
    return [os.path.join(mount, *names[:depth]) for depth in range(len(names), -1, -1)]


def _read(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return os.fsdecode(file.readall())
    except OSError:
        return ""
