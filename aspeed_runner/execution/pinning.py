"""Pinning with psutil, without paying for the rest of it.

Importing the package takes 15 ms, a third of a whole run on a tiny instance, while pinning is one
call into its C extension. So the extension is loaded alone. If a release of psutil has moved it,
the public interface does the same job, only later.
"""

from __future__ import annotations

import _imp
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_EXTENSION = "psutil._psutil_linux"


class _Location:
    """All that the import machinery asks of a module spec."""

    def __init__(self, origin: str) -> None:
        self.name, self.origin = _EXTENSION, origin


def from_extension() -> Callable[[int, list[int]], object] | None:
    for folder in filter(os.path.isabs, sys.path):
        if os.path.isfile(path := os.path.join(folder, "psutil", "_psutil_linux.abi3.so")):
            try:
                module = _imp.create_dynamic(_Location(path))  # type: ignore[arg-type]
                _imp.exec_dynamic(module)
            except ImportError:
                return None
            return getattr(module, "proc_cpu_affinity_set", None)
    return None


def from_package() -> Callable[[int, list[int]], object]:
    import psutil

    return lambda pid, cpus: psutil.Process(pid).cpu_affinity(cpus)


pin = from_extension() or from_package()
