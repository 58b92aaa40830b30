"""Refuse work that cannot fit, before the system kills the process for it."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# Linux's two versions of control groups: the limit, the use, and the cache that can be freed.
NAMES = {
    "": ("memory.max", "memory.current", "active_file inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache"),
}


def require_memory(entries: float, purpose: str) -> None:
    """Raise a MemoryError unless this many floats fit in the memory now available."""
    if entries < 1e7:
        return
    import psutil  # not at the top, where every job would wait for it

    available = min([psutil.virtual_memory().available, *_left_in_groups()])
    if 8 * entries > available:
        raise MemoryError(
            f"{purpose} needs about {8 * entries / 1e9:.1f} GB of memory, "
            f"but {available / 1e9:.1f} GB are available"
        )


def _left_in_groups() -> Iterator[int]:
    """What a container's or a cluster job's limit leaves; a group's parents limit it too."""
    if not MEMBERSHIP.exists():
        return
    for line in MEMBERSHIP.read_text().splitlines():
        _, controller, path = line.split(":", 2)
        if controller not in NAMES:
            continue
        limit, used, cache = NAMES[controller]
        group = Path(path.lstrip("/"))
        for level in [group, *group.parents]:
            folder = GROUPS / controller / level
            with suppress(OSError, ValueError):  # not mounted, or the limit is "max"
                left = int((folder / limit).read_text()) - int((folder / used).read_text())
                stat = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                yield left + sum(int(stat.get(name, 0)) for name in cache.split())
