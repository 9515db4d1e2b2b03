"""The cores and the memory that this process may use, within the limits of its container."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_PROCESS = Path("/proc/self")
_reservations: list[None] = []  # appending and popping are atomic


def cores() -> int:
    """The threads that are worth starting: the cores that we may run on, or fewer under a CPU quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([allowed, *_cpu_quotas(_PROCESS)])


def free_cores() -> int:
    """The cores that no other work of ours has reserved, and at least one."""
    return max(cores() - len(_reservations), 1)


@contextmanager
def reserved_core() -> Iterator[None]:
    _reservations.append(None)
    try:
        yield
    finally:
        _reservations.pop()


def free_memory() -> int:
    """Bytes that this process can still get, from the machine and from each cgroup that encloses it."""
    import psutil

    free = psutil.virtual_memory().available
    for group in _cgroups(_PROCESS, "memory"):
        for limit, usage, reclaimable in (
            ("memory.max", "memory.current", "inactive_file"),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ):
            with suppress(OSError, ValueError):  # the other version of cgroups, or "max"
                left = int((group / limit).read_text()) - int((group / usage).read_text())
                free = min(free, left + _memory_statistic(group, reclaimable))
    return max(free, 0)


def _memory_statistic(group: Path, name: str) -> int:
    with suppress(OSError):
        if match := re.search(rf"^{name} (\d+)", (group / "memory.stat").read_text(), re.MULTILINE):
            return int(match[1])
    return 0


@cache
def _cpu_quotas(process: Path) -> list[int]:
    """The quota of each enclosing cgroup that has one, in cores, rounded up."""
    quotas = []
    for group in _cgroups(process, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
                quotas += [math.ceil(quota / period)] * (quota > 0)
    return quotas


def _cgroups(process: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's cgroup and of its visible ancestors, in versions 1 and 2."""
    try:
        memberships = [line.split(":", 2) for line in (process / "cgroup").read_text().splitlines()]
        mounts = [line.split() for line in (process / "mountinfo").read_text().splitlines()]
    except (OSError, ValueError):
        return
    for mount in mounts:
        root, top, kind, options = mount[3], Path(mount[4]), mount[-3], mount[-1].split(",")
        if kind != "cgroup2" and not (kind == "cgroup" and controller in options):
            continue
        for _, controllers, path in memberships:
            if controller in controllers.split(",") if kind == "cgroup" else not controllers:
                below = Path(path).relative_to(root).parts if Path(path).is_relative_to(root) else ()
                yield from (top.joinpath(*below[:depth]) for depth in range(len(below) + 1))
