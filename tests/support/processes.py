"""Waiting for events, and finding what a test has left behind."""

import os
import time
from contextlib import suppress
from pathlib import Path

import psutil

# Every process that a test starts inherits this variable, which is how survivors are found.
MARK = "ASPEED_TEST_MARK"
PATIENCE = 60


def eventually(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the awaited event did not come"
        time.sleep(0.005)
    return value


def appears(name):
    return eventually(Path(name).exists)


def survivors(mark=None):
    """The live processes that this test has started, directly or not.

    One that is just starting a program shows no environment, so a count of them must be awaited.
    """
    entry = f"{MARK}={mark or os.environ[MARK]}\0".encode()
    found = []
    for pid in psutil.pids():
        try:
            if pid != os.getpid() and entry in Path(f"/proc/{pid}/environ").read_bytes():
                found.append(pid)
        except OSError:
            continue
    return found


def survivors_named(name):
    found = []
    for pid in survivors():
        with suppress(psutil.NoSuchProcess):
            if (process := psutil.Process(pid)).name() == name:
                found.append(process)
    return found


def leftovers():
    return os.listdir(os.environ["TMPDIR"])


def signal_each(pids, number):
    for pid in pids:
        try:
            os.kill(pid, number)
        except ProcessLookupError:
            continue


def descendants(pid):
    """Children first, as harnesses signal them."""
    try:
        return [child.pid for child in psutil.Process(pid).children(recursive=True)][::-1]
    except psutil.NoSuchProcess:
        return []
