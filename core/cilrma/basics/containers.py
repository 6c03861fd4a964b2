"""The caps that a Linux container, or any control group above this process, puts on memory and cores."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ROOT, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def free_bytes() -> list[int]:
    """Under each cap. Cached files count as free, since the kernel drops them when it must."""
    free = []
    for folder in _groups("memory"):
        for cap, used, cached in (
            ("memory.max", "memory.current", ("inactive_file", "active_file")),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file")),
        ):
            with suppress(OSError, ValueError):  # the other version of control groups, or "max"
                room = int((folder / cap).read_text()) - int((folder / used).read_text())
                counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                free.append(room + sum(int(counts.get(key, 0)) for key in cached))
    return free


def cores() -> list[float]:
    """Each quota of processor time, in cores."""
    quotas = []
    for folder in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                quotas += [quota / period] if quota > 0 else []
    return quotas


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except (OSError, ValueError):
        return
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(name.lstrip("/"))
            yield from (_ROOT / (controller if controllers else "") / one for one in (own, *own.parents))
