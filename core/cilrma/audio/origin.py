"""Where a recording comes from: enough to open it again in the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Origin:
    files: tuple[str, ...] = ()  # none for one that was made in memory
    join: bool = False
    channels: tuple[int, ...] | None = None  # None: all of them, and none is chosen by name
    start: float = 0.0
    end: float | None = None

    def narrowed(self, channels: Sequence[int] | None, start: float, end: float | None) -> "Origin":
        """After a selection, whose channels and seconds count within the one so far."""
        own = self.channels
        if channels is not None:
            own = tuple(int(channel if own is None else own[channel]) for channel in channels)
        return replace(self, channels=own, start=self.start + start, end=self.end if end is None else self.start + end)
