"""Each lane's fader and pan. They change what is heard, and no file."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from cilrma.outputs.runs import Run
from cilrma.workspace.stored_view import BACKGROUND_LANE, LOWEST_DB, Strip
from cilrma_gui.models.session import Session


class Desk(QObject):
    """Its methods take a lane's `key`."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.strips: dict[int, Strip] = {}

    def strip(self, key: int) -> Strip:
        return self.strips.get(key, Strip())

    def set_fader(self, key: int, decibels: float) -> None:
        self._set(key, replace(self.strip(key), decibels=decibels))

    def set_pan(self, key: int, pan: float) -> None:
        self._set(key, replace(self.strip(key), pan=pan))

    def in_words(self, key: int) -> list[str]:
        """What is not at rest: "−6 dB", "30% left"."""
        strip = self.strip(key)
        level = "silent" if strip.decibels <= LOWEST_DB else f"{strip.decibels:+g} dB".replace("-", "−")
        side = f"{abs(strip.pan):.0%} {'right' if strip.pan > 0 else 'left'}"
        return [level] * bool(strip.decibels) + [side] * bool(strip.pan)

    def restore(self, strips: dict[int, Strip]) -> None:
        self.strips = dict(strips)
        self.changed.emit()

    def follow_order(self, run: Run, order: list[int]) -> None:
        """The tracks of that run were just numbered anew."""
        if run is self._session.current:
            self.restore({order.index(key) if key in order else key: one for key, one in self.strips.items()})

    def follow_people(self, numbers: dict[int, int]) -> None:
        """Takes each person's new number, by the old."""
        numbers = numbers | {BACKGROUND_LANE: BACKGROUND_LANE}
        self.restore({numbers[key]: one for key, one in self.strips.items() if key in numbers})

    def _set(self, key: int, strip: Strip) -> None:
        if strip != self.strip(key):
            self.restore(self.strips | {key: strip})
            self._session.mark_edited()
