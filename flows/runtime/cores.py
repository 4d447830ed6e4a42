"""How many cores this process may use. `os.cpu_count()` gives the machine's, even in a small container."""

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min([allowed, *_quotas()])))


def _quotas() -> list[float]:
    """Linux's limits on processor time, in cores: a container's, and a systemd unit's and its parents'."""
    folders = [CGROUPS]
    with suppress(OSError, StopIteration):
        own = next(line for line in OWN_CGROUPS.read_text().splitlines() if line.startswith("0::/"))
        group = Path(own.removeprefix("0::/"))
        folders += [CGROUPS / each for each in (group, *group.parents)]
    limits = [[folder / "cpu.max"] for folder in folders]
    limits.append([CGROUPS / "cpu/cpu.cfs_quota_us", CGROUPS / "cpu/cpu.cfs_period_us"])  # cgroups v1
    quotas = []
    for paths in limits:
        with suppress(OSError, ValueError):  # no limit is written as "max", or as -1
            quota, period = map(int, " ".join(path.read_text() for path in paths).split())
            quotas += [quota / period] if quota > 0 else []
    return quotas
