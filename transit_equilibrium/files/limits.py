"""Limits on what is read, well above what the largest cities bring, and on memory."""

from __future__ import annotations

import os
import sys
from pathlib import Path

import psutil

from ..errors import InputError

MAX_UNPACKED_BYTES = 8 * 10**9  # of the tables that are read from one feed, or of one workbook
MAX_ARCHIVE_DEPTH = 3  # a zip in a zip in a zip
MAX_ARCHIVE_FILES = 20_000  # searched for a feed, in an archive or a folder
MAX_ROWS = 100_000_000  # of one table
MAX_LINE_BYTES = 1_000_000  # of one row of a feed's table
MAX_ZONES = 20_000

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# By version of cgroups: the limit, the use, and the part of that use that can be reclaimed.
_CGROUP_V2 = ("memory.max", "memory.current", "inactive_file")
_CGROUP_V1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")


def require_memory(
    needed_bytes: float,
    what: str,
    remedy: str = "Close other programs, or use a computer with more memory.",
    file: str | os.PathLike[str] | None = None,
) -> None:
    """Refuse a step that would not fit. `what` begins the sentence: "Reading this table"."""
    free_bytes = available_memory()
    if needed_bytes > free_bytes:
        raise InputError(
            f"{what} needs about {size_text(needed_bytes)} of memory, "
            f"and {size_text(free_bytes)} is free.",
            remedy,
            file,
        )


def available_memory() -> int:
    """The bytes that this process can still take, under the machine's limits and its own."""
    # Windows and macOS page out other programs on demand, so free swap counts as room.
    rooms = [psutil.virtual_memory().available + _free_swap()]
    if sys.platform == "linux":
        rooms += _room_under_rlimits() + _room_under_cgroups()
    return max(0, min(rooms))


def size_text(size_bytes: float) -> str:
    """A size as people say it."""
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:,.0f} MB"


def _free_swap() -> int:
    try:
        return int(psutil.swap_memory().free)
    except (OSError, RuntimeError):  # Windows, where its performance counters are turned off
        return 0


def _room_under_rlimits() -> list[int]:
    process = psutil.Process()
    used = process.memory_info()
    caps = (
        (process.rlimit(psutil.RLIMIT_AS)[0], used.vms),
        (process.rlimit(psutil.RLIMIT_DATA)[0], used.data),
    )
    return [cap - taken for cap, taken in caps if cap != psutil.RLIM_INFINITY]


def _room_under_cgroups() -> list[int]:
    """The room in each control group that holds this process, as containers and clusters set."""
    try:
        memberships = [line.split(":", 2) for line in _OWN_CGROUPS.read_text().splitlines()]
    except OSError:
        return []
    rooms = []
    for _, controllers, name in memberships:
        if controllers in ("", "memory"):
            group = Path(name.lstrip("/"))
            names = _CGROUP_V1 if controllers else _CGROUP_V2
            for level in (group, *group.parents):
                rooms += _room_in_cgroup(_CGROUP_ROOT / controllers / level, *names)
    return rooms


def _room_in_cgroup(folder: Path, limit: str, usage: str, reclaimable: str) -> list[int]:
    try:
        room = int((folder / limit).read_text()) - int((folder / usage).read_text())
        stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    except (OSError, ValueError):  # no such group here, or its limit is "max"
        return []
    return [room + int(stat.get(reclaimable, 0))]
