"""The one player of the whole app."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal, Slot

from cilrma_gui.playback.engine import Engine, Order
from cilrma_gui.playback.track import Sound

_SHORTEST_LOOP = 0.05


class Transport(QObject):
    changed = Signal()
    moved = Signal(float)
    failed = Signal(object)

    _stopped = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.order = Order()
        self.is_looping = False
        self.has_failed = False  # then only Play itself tries again, so that the message is not repeated
        self.region: tuple[float, float] | None = None
        self._stopped.connect(self._on_stopped)
        self._engine = Engine(self._stopped.emit)
        self._clock = QTimer(self, interval=40)
        self._clock.timeout.connect(lambda: self.moved.emit(self.position))

    @property
    def is_playing(self) -> bool:
        return self.order.is_playing

    @property
    def duration(self) -> float:
        return self.order.sound.audio.seconds if self.order.sound else 0.0

    @property
    def position(self) -> float:
        count, second = self._engine.place
        return min(second if count == self.order.seek[0] else self.order.seek[1], self.duration)

    def peak(self, lane: int) -> float:
        """Of that lane as it is heard now."""
        return self._engine.peaks.get(lane, 0.0) if self.is_playing else 0.0

    def set_sound(self, sound: Sound | None) -> None:
        """The place is kept, and so is playing, unless there is nothing to play."""
        if sound != self.order.sound:
            self._update(sound=sound, is_playing=self.is_playing and sound is not None)

    def set_playing(self, is_playing: bool) -> None:
        self.has_failed = self.has_failed and not is_playing
        if is_playing and self.position >= self.duration:
            self.seek(0)
        self._update(is_playing=is_playing and self.order.sound is not None)

    def toggle(self) -> None:
        self.set_playing(not self.is_playing)

    def seek(self, second: float) -> None:
        """A jump out of the loop's region clears the region."""
        second = min(max(second, 0), self.duration)
        if self.region and not self.region[0] <= second < self.region[1]:
            self.region = None
        self._update(seek=(self.order.seek[0] + 1, second))

    def skip(self, direction: int) -> None:
        self.seek(self.position + direction * min(max(self.duration / 50, 1), 10))

    def rewind(self) -> None:
        self.region = None
        self.seek(0)

    def set_looping(self, is_looping: bool) -> None:
        self.is_looping = is_looping
        self._update()

    def set_region(self, one_end: float, other_end: float) -> None:
        start, end = max(min(one_end, other_end), 0), min(max(one_end, other_end), self.duration)
        if end - start >= _SHORTEST_LOOP:
            self.region, self.is_looping = (start, end), True
            if not start <= self.position < end:
                self.seek(start)
        self._update()

    def restore(self, second: float, region: tuple[float, float] | None, *, is_looping: bool) -> None:
        self.seek(second)
        if region:
            self.set_region(*region)
        self.set_looping(is_looping)

    def set_volume(self, volume: float) -> None:
        self._update(volume=volume)

    def set_matched(self, is_matched: bool) -> None:
        self._update(is_matched=is_matched)

    def set_device(self, name: str) -> None:
        self.has_failed = False
        self._update(device=name)

    def close(self) -> None:
        self._clock.stop()
        self._engine.close()

    def _update(self, **changes: Any) -> None:
        self.order = replace(self.order, **changes)
        self.order = replace(self.order, loop=(self.region or (0, self.duration)) if self.is_looping else None)
        self._engine.send(self.order)
        if not self.is_playing:
            self._clock.stop()
        elif not self._clock.isActive():
            self._clock.start()
        self.changed.emit()
        self.moved.emit(self.position)

    @Slot(object)
    def _on_stopped(self, error: Exception | None) -> None:
        self._update(is_playing=False)
        if error:
            self.has_failed = True
            self.failed.emit(error)
        else:
            self.seek(self.region[0] if self.region else 0)
