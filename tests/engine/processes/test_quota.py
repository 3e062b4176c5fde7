"""CPU quotas, on a mock of the cgroup files."""

import pytest

from aspeed_runner.engine.processes import quota
from tests.support.commands import solve
from tests.support.daemon import serving
from tests.support.files import write
from tests.support.requirements import two_cores
from tests.support.solvers import SAT

V1 = "5:memory:/docker/a\n4:cpu,cpuacct:/docker/a\n0::/\n"


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "5000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 8),
        ("0::/\n", {"cpu.max": "9900000 100000\n"}, 8),
        ("0::/a/b:c\n", {"a/cpu.max": "300 100\n", "a/b:c/cpu.max": "500 100\n"}, 3),
        ("0::/a\n", {"other/cpu.max": "100 100\n"}, 8),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "40\n", "cpu,cpuacct/cpu.cfs_period_us": "10\n"}, 4),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n", "cpu,cpuacct/cpu.cfs_period_us": "10\n"}, 8),
        ("", {}, 8),
    ],
)
def test_the_lowest_quota_above_us_counts(membership, files, cores, monkeypatch):
    monkeypatch.setattr(quota, "MEMBERSHIP", str(write("membership", membership)))
    monkeypatch.setattr(quota, "MOUNT", "mount")
    for name, text in files.items():
        write(f"mount/{name}", text)
    assert quota.within_quota(8) == cores


@two_cores
def test_the_default_number_of_cores_respects_it(patch_python):
    write("membership", "0::/\n")
    write("cpu.max", "100000 100000\n")
    mock = "from aspeed_runner.engine.processes import quota\n"
    patch_python(mock + "quota.MEMBERSHIP, quota.MOUNT = 'membership', '.'")

    def cores(*flags):
        done = solve(SAT, {"a": "exit 0", "b": "exit 0"}, flags=flags)
        return len({step["cpu"] for step in done.report["steps"]})

    assert cores() == 1
    assert cores("--cores", 2) == 2
    with serving() as daemon:
        steps = daemon.ask("run", "x")["report"]["steps"]
    assert len({step["cpu"] for step in steps}) == 1
