"""The largest input that is accepted, and the check that a job fits in memory."""

import sys

import psutil

from cilrma.basics import containers
from cilrma.basics.errors import InputError

MAX_CHANNELS = 64
MAX_SOURCES = 16
MIN_RATE, MAX_RATE = 1_000, 384_000
MAX_HOURS = 24
TOO_LONG = f"is longer than {MAX_HOURS} hours. Split it into parts."
MIN_WINDOW_MS, MAX_WINDOW_MS = 16, 2048
MAX_BASES = 200
MAX_ITERATIONS = 10_000
MAX_POLISH = 2
MAX_SEED = 2**31 - 1


def free_memory() -> int:
    """Bytes this process can still take, under the machine's, the container's and its own cap."""
    free = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (cap := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                free.append(cap - taken)
        free += containers.free_bytes()
    return max(min(free), 0)


def require_memory(needed: float, job: str, remedy: str) -> None:
    """Refuse `job` before it starts if its `needed` bytes are not to be had."""
    if needed > (free := free_memory()):
        raise InputError(f"{job} needs about {_amount(needed)} of memory and {_amount(free)} is free. {remedy}")


def _amount(count: float) -> str:
    if count >= 1e9:
        return f"{count / 1e9:.1f} GB"
    return f"{count / 1e6:.0f} MB" if count >= 1e6 else "under 1 MB"
