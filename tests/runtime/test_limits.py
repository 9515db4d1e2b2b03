"""Limits of containers, read from made-up cgroup trees."""

import pytest

from jaxjsp.runtime import limits

MIB = 2**20
VERSION_2 = {
    "cgroup": "0::/jobs/job7/step\n",
    "mountinfo": "30 20 0:26 / {top} rw - cgroup2 cgroup2 rw\n",
    "top/jobs/cpu.max": "max 100000",
    "top/jobs/job7/cpu.max": "250000 100000",
    "top/jobs/job7/memory.max": str(100 * MIB),
    "top/jobs/job7/memory.current": str(70 * MIB),
    "top/jobs/job7/memory.stat": f"active_file 5\ninactive_file {10 * MIB}\n",
    "top/jobs/job7/step/memory.max": "max",
    "top/jobs/job7/step/memory.current": "1",
}
VERSION_1_IN_A_CONTAINER = {
    "cgroup": "4:memory:/docker/abc/inner\n3:cpu,cpuacct:/docker/abc\n0::/\n",
    "mountinfo": "30 20 0:26 /docker/abc {top}/cpu rw master:1 - cgroup cgroup rw,cpu,cpuacct\n"
    "31 20 0:27 /docker/abc {top}/memory rw - cgroup cgroup rw,memory\n",
    "top/cpu/cpu.cfs_quota_us": "300000\n",
    "top/cpu/cpu.cfs_period_us": "100000\n",
    "top/memory/memory.limit_in_bytes": str(2**62),
    "top/memory/memory.usage_in_bytes": "1",
    "top/memory/inner/memory.limit_in_bytes": str(50 * MIB),
    "top/memory/inner/memory.usage_in_bytes": str(10 * MIB),
}


@pytest.mark.parametrize("files", [VERSION_2, VERSION_1_IN_A_CONTAINER])
def test_the_tightest_enclosing_limits_hold(files, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text.format(top=tmp_path / "top"))
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert (limits.cores(), limits.free_memory()) == (3, 40 * MIB)


def test_without_cgroups_the_machine_is_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert limits.cores() == 64 and limits.free_memory() > 100 * MIB
