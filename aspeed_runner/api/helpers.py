"""The helper processes below which solvers run, kept from one call to the next."""

import atexit
import os
import sys
from pathlib import Path
from time import monotonic
from weakref import WeakSet

from aspeed_runner.runner.workers.idle import IdleWorkers
from aspeed_runner.runner.workers.worker import Worker

MAX_IDLE, IDLE_SECONDS = 4, 60
# A helper within this many seconds of its idle limit gets no job, since it is about to exit.
_MARGIN_SECONDS = 10


class Helper(Worker):
    def __init__(self) -> None:
        self.inherited_state, self.idle_since = _inherited_state(), monotonic()
        super().__init__(idle_seconds=IDLE_SECONDS)
        _started.add(self)

    def is_usable(self) -> bool:
        """Whether it can take a job, and what it has inherited is still the caller's state."""
        is_fresh = monotonic() < self.idle_since + IDLE_SECONDS - _MARGIN_SECONDS
        return is_fresh and super().is_usable() and self.inherited_state == _inherited_state()


_idle = IdleWorkers(Helper, MAX_IDLE)
_started: WeakSet[Helper] = WeakSet()
take_helper = _idle.take


def give_back(helper: Helper) -> None:
    helper.idle_since = monotonic()
    _idle.give_back(helper)


@atexit.register
def end_helpers() -> None:
    _idle.close()
    # Busy helpers are stopped but not closed, because other threads may be reading from them.
    busy = [each for each in list(_started) if each.is_ours]
    for helper in busy:
        helper.stop()
    for helper in busy:
        helper.wait()


def _inherited_state() -> object:
    """Return what a new process would inherit: environment, folder, import path, user and cores."""
    folder = os.stat(".")
    status = Path("/proc/thread-self/status").read_bytes().splitlines()
    rights = [x for x in status if x.startswith((b"Umask", b"Uid", b"Gid", b"Cpus_allowed:"))]
    return dict(os.environb), folder.st_dev, folder.st_ino, list(sys.path), rights
