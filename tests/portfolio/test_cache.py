"""The cache of validated portfolios."""

import os
from pathlib import Path

import pytest

from aspeed_runner.portfolio.cache import MAX_ENTRIES, cached
from tests.support.commands import run
from tests.support.files import write
from tests.support.solvers import SAT, SAYS_SAT, portfolio


@pytest.mark.parametrize("damage", ["stale", "flipped", "cut", "shared", "unwritable"])
def test_a_bad_cache_is_harmless(damage, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").resolve()))
    arguments = [write("x", SAT), "--portfolio", portfolio({"first": SAYS_SAT})]
    run(*arguments)
    (entry,) = [path for path in Path("cache/aspeed").iterdir() if b"first" in path.read_bytes()]
    assert entry.stat().st_mode & 0o777 == 0o600
    assert entry.parent.stat().st_mode & 0o777 == 0o700
    data = entry.read_bytes()
    if damage == "stale":
        portfolio({"other": SAYS_SAT})
    elif damage == "shared":
        entry.chmod(0o666)
    elif damage == "unwritable":
        monkeypatch.setenv("XDG_CACHE_HOME", "/dev/null/cache")
    else:
        entry.write_bytes(data[:-9] if damage == "cut" else b"FIRST".join(data.rsplit(b"first", 1)))
    assert run(*arguments).report["winner"] == ("other" if damage == "stale" else "first")
    assert entry.stat().st_mode & 0o777 == 0o600


def test_the_same_text_in_another_folder_runs_that_folders_program():
    write("x", SAT)
    for folder, body in (("one", SAYS_SAT), ("two", "echo 's UNKNOWN'")):
        write(f"{folder}/solver", f"#!/bin/sh\n{body}\n").chmod(0o755)
        portfolio({"a": {"command": ["./solver"]}}, name=f"{folder}/p.yaml")
    assert [run("x", "--portfolio", f"{each}/p.yaml").returncode for each in ("one", "two")] == [
        10,
        0,
    ]


def test_a_full_cache_drops_its_oldest_entries(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").resolve()))
    for number in range(MAX_ENTRIES):
        cached(b"old %d" % number, lambda: "old")
    for entry in Path("cache/aspeed").iterdir():
        os.utime(entry, (0, 0))
    keys = [b"new %d" % number for number in range(MAX_ENTRIES - 1)]
    for key in keys:
        cached(key, lambda: "kept")
    assert {cached(key, lambda: "built again") for key in keys} == {"kept"}
    assert len(os.listdir("cache/aspeed")) == MAX_ENTRIES
