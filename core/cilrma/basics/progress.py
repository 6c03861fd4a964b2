"""How long work reports its progress, and how it is cancelled."""

from collections.abc import Callable

# Called with the share that is done, 0 to 1. It cancels the work by raising.
Progress = Callable[[float], None]


def unwatched(done: float) -> None:
    """The progress callback for callers who have none."""


def part_of(progress: Progress, index: int, count: int) -> Progress:
    """The callback for step `index` of `count` equal steps."""
    return lambda done: progress((index + done) / count)


def between(progress: Progress, start: float, stop: float) -> Progress:
    """For the part of a job that lies between these two shares of it."""
    return lambda done: progress(start + (stop - start) * done)


def never_back(progress: Progress) -> Progress:
    """For work whose steps may report less than those before. Every call is passed on, so that each can cancel."""
    most = 0.0

    def report(done: float) -> None:
        nonlocal most
        most = max(most, done)
        progress(most)

    return report
