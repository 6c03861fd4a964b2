"""The zoom, pan and colour scale that a group of spectrograms shares."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from cilrma.visuals.spectrograms import View

_LOWEST_LOG_HZ = 20
_NARROWEST = 1e-3  # of the frequency axis
_SHORTEST_SECONDS = 0.02

Range = tuple[float, float]


def _inside(wanted: Range, whole: Range, least: float) -> Range:
    size = min(max(wanted[1] - wanted[0], least), whole[1] - whole[0])
    start = min(max((wanted[0] + wanted[1] - size) / 2, whole[0]), whole[1] - size)
    return start, start + size


def _scaled(span: Range, around: float, factor: float) -> Range:
    return around + (span[0] - around) * factor, around + (span[1] - around) * factor


class Viewport(QObject):
    changed = Signal()

    def __init__(self, *, is_mel: bool = False) -> None:
        super().__init__()
        self._duration, self._highest_hz = 1.0, 8000.0
        self.view = View((0, self._duration), (0, self._highest_hz), is_mel=is_mel)

    @property
    def duration(self) -> float:
        return self._duration

    def set_extent(self, duration: float, highest_hz: float, top_db: float) -> None:
        """Another extent shows the whole of it."""
        if (duration, highest_hz, top_db) != (self._duration, self._highest_hz, self.view.top_db):
            self._duration, self._highest_hz = duration, highest_hz
            self.view = replace(self.view, top_db=top_db)
            self.show_all()

    def show_all(self) -> None:
        self.show((0, self._duration), self._all_frequencies())

    def set_log(self, is_log: bool) -> None:
        self.view = replace(self.view, is_log=is_log)
        self.show(self.view.seconds, self._all_frequencies())

    def set_range(self, range_db: float) -> None:
        self.view = replace(self.view, range_db=range_db)
        self.changed.emit()

    def zoom_time(self, factor: float, around: float) -> None:
        self.show(_scaled(self.view.seconds, around, factor), self.view.frequencies)

    def zoom_frequency(self, factor: float, around: float) -> None:
        self.show(self.view.seconds, _scaled(self.view.frequencies, around, factor))

    def pan(self, seconds: float, frequency: float) -> None:
        (left, right), (low, high) = self.view.seconds, self.view.frequencies
        self.show((left + seconds, right + seconds), (low + frequency, high + frequency))

    def reveal(self, second: float, place: float = 0.5) -> None:
        """If it is out of sight, put it at that share of the width."""
        left, right = self.view.seconds
        if not left <= second <= right:
            self.pan(second - left - place * (right - left), 0)

    def hertz(self, height: float) -> float:
        """The frequency at a place on the vertical axis."""
        low, high = self._all_frequencies()
        height = min(max(height, low), high)
        return float(self.view.hertz(height))

    def _all_frequencies(self) -> Range:
        return float(self.view.height(_LOWEST_LOG_HZ * self.view.is_log)), float(self.view.height(self._highest_hz))

    def show(self, seconds: Range, frequencies: Range) -> None:
        whole = self._all_frequencies()
        self.view = replace(
            self.view,
            seconds=_inside(seconds, (0, self._duration), _SHORTEST_SECONDS),
            frequencies=_inside(frequencies, whole, _NARROWEST * (whole[1] - whole[0])),
        )
        self.changed.emit()
