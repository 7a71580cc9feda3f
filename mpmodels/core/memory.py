"""How much memory the process holds and the machine can give."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

from mpmodels.core.errors import InputError

MEGABYTE = 2**20
_UNITS = {"k": 2**10, "": MEGABYTE, "m": MEGABYTE, "g": 2**30, "t": 2**40}
# For each version of control groups: the files with the limit and the use, and the statistic of reclaimable cache.
_GROUP_FILES = {
    "cgroup2": ("memory.max", "memory.current", "inactive_file"),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def resident_bytes() -> int:
    return int(psutil.Process().memory_info().rss)


def default_limit() -> int:
    """What the process holds now, and three quarters of what it can still get."""
    spare = min([int(psutil.virtual_memory().available), *spare_in_groups()])
    return resident_bytes() + spare * 3 // 4


def spare_in_groups(process: Path = Path("/proc/self")) -> Iterator[int]:
    """The bytes left in each Linux control group with a limit, from the process's own up to the root.

    A container's limit is on the root that it sees, but a SLURM job's is on a group some levels above the process.
    """
    for folder, (limit, used, cache) in _groups(process):
        with contextlib.suppress(OSError, ValueError):  # This group has no limit, or it is "max".
            spare = int((folder / limit).read_text()) - int((folder / used).read_text())
            with contextlib.suppress(OSError, KeyError):  # The kernel gives up cached files before it kills anything.
                spare += int(dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))[cache])
            yield max(0, spare)


def _groups(process: Path) -> Iterator[tuple[Path, tuple[str, str, str]]]:
    try:
        memberships = [line.split(":", 2) for line in (process / "cgroup").read_text().splitlines()]
        mounts = [line.split() for line in (process / "mountinfo").read_text().splitlines()]
    except (OSError, ValueError):  # This is not Linux.
        return
    for _, controllers, group in memberships:
        system = "cgroup" if "memory" in controllers.split(",") else None if controllers else "cgroup2"
        for mount in mounts:
            # The fields are described in proc_pid_mountinfo(5).
            if mount[-3] == system and (system == "cgroup2" or "memory" in mount[-1].split(",")):
                inside = Path(group).relative_to(mount[3]) if Path(group).is_relative_to(mount[3]) else Path()
                for folder in (inside, *inside.parents):
                    yield Path(mount[4]) / folder, _GROUP_FILES[system]


def parse_size(size: float | str) -> int:
    """Bytes, from "500MB", "2G" or a bare number of megabytes."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(?:i?b)?)?", str(size).strip().lower())
    if not match or not float(match[1]):
        raise InputError(f"expected a size such as 500MB or 2GB, found {size!r}", place="memory limit")
    return int(float(match[1]) * _UNITS[match[2] or ""])
