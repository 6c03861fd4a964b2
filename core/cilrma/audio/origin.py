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

    def extent(self) -> str:
        """Which part this is, in words that suit a file's name: "1m30s to 2m05s, channels 1 3". Empty for all."""
        parts = []
        if self.start or self.end is not None:
            parts.append(f"{_time(self.start)} to {'end' if self.end is None else _time(self.end)}")
        if self.channels is not None:
            parts.append(f"channels {' '.join(str(channel + 1) for channel in self.channels)}")
        return ", ".join(parts)


def _time(seconds: float) -> str:
    minutes, rest = divmod(round(1000 * seconds), 60_000)
    return f"{minutes}m{rest // 1000:02}s" + f"{rest % 1000:03}" * bool(rest % 1000)
