"""A spectrogram Picture on screen, with a playhead, and the mouse gestures that go with it."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal, Slot

from cilrma.visuals.charts import COLOURS
from cilrma.visuals.spectrograms import DB_PER_STEP, Picture
from cilrma_gui.models.viewport import Viewport
from cilrma_gui.playback.transport import Transport
from cilrma_gui.plot_widgets.canvas import Canvas, PointedBox

COLOUR_TABLE = pg.colormap.get("magma").getLookupTable(nPts=256)
STRIP_PIXELS = 7
STRIP_COLOUR = (0, 220, 170)


class _FrequencyAxis(pg.AxisItem):
    def logTickValues(self, low: float, high: float, size: float, _: Any) -> list[tuple[float | None, list[float]]]:
        for digits in (range(1, 10), (1, 2, 5), (1, 3), (1,)):
            ticks = [
                math.log10(d) + power for power in range(1, 6) for d in digits if low <= math.log10(d) + power <= high
            ]
            if len(ticks) < 2 or np.diff(ticks).min() / (high - low) * size > 16:
                break
        if len(ticks) < 2:  # zoomed in so far that the axis is as good as linear
            ticks = [math.log10(round(10 ** (low + (high - low) * part))) for part in (0.2, 0.5, 0.8)]
        return [(None, ticks)]

    def logTickStrings(self, values: list[float], *_: Any) -> list[str]:
        return [f"{10**value:.0f}" for value in values]

    def tickStrings(self, values: list[float], *_: Any) -> list[str]:
        return self.logTickStrings(values) if self.logMode else [f"{value:g}" for value in values]


class _Gestures(PointedBox):
    """The view never moves itself: it asks the viewport, which moves all the views that share it."""

    def __init__(self, viewport: Viewport) -> None:
        super().__init__()
        self._viewport = viewport

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        place, factor = self.mapSceneToView(event.scenePos()), 0.998 ** event.delta()
        if axis == 1 or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._viewport.zoom_frequency(factor, place.y())
        else:
            self._viewport.zoom_time(factor, place.x())
        event.accept()

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not event.modifiers() and axis is None:
            super().mouseDragEvent(event)
        else:
            event.accept()
            step = self.mapSceneToView(event.lastScenePos()) - self.mapSceneToView(event.scenePos())
            self._viewport.pan(step.x(), step.y())


class SpectrogramPlot(Canvas):
    pointed = Signal(str)  # the read-out under the cursor
    resized = Signal()

    def __init__(self, viewport: Viewport, transport: Transport) -> None:
        super().__init__(_Gestures(viewport), _FrequencyAxis("left"))
        self._viewport, self._transport = viewport, transport
        self.picture: Picture | None = None
        self._pointer: QPointF | None = None
        self._image, self._strip = pg.ImageItem(axisOrder="row-major"), pg.ImageItem(axisOrder="row-major")
        self._image.setLookupTable(COLOUR_TABLE)
        self._region = pg.LinearRegionItem(movable=False, brush=(255, 255, 255, 45), pen=(255, 255, 255, 170))
        self._playhead = pg.InfiniteLine(pen=self.pen("#ffffff"))
        self._cursor = pg.InfiniteLine(pen=self.pen(COLOURS[1], style=Qt.PenStyle.DashLine))
        self._cursor.hide()
        self.box.setBackgroundColor(tuple(COLOUR_TABLE[0]))
        for item in (self._image, self._strip, self._region, self._cursor, self._playhead):
            self.box.addItem(item, ignoreBounds=True)
        self.set_labels("Time (s)", "Hz")
        self.box.sigResized.connect(self._on_resized)
        self.scene().sigMouseMoved.connect(self._point)
        viewport.changed.connect(self._follow_viewport)
        transport.moved.connect(self._move_playhead)
        transport.changed.connect(self._show_region)
        self._follow_viewport()
        self._show_region()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._pointer = None
        self.pointed.emit("")

    def pixel_size(self) -> tuple[int, int]:
        ratio = self.devicePixelRatioF()
        return max(round(self.box.width() * ratio), 16), max(round(self.box.height() * ratio), 16)

    def set_axes(self, *, time: bool, frequency: bool) -> None:
        """An axis that a neighbour shows can be left out."""
        if (time, frequency) != (self.bottom.isVisible(), self.left.isVisible()):
            self.bottom.setVisible(time)
            self.left.setVisible(frequency)
            self.grid.setContentsMargins(0 if frequency else 8, 6, 10, 0 if time else 6)

    def set_cursor(self, second: float | None) -> None:
        self._cursor.setVisible(second is not None)
        self._cursor.setValue(second or 0)

    def set_picture(self, picture: Picture) -> None:
        self.picture = picture
        self._image.setImage(picture.pixels, autoLevels=False)
        self._image.setRect(_rectangle(picture.seconds, picture.view.frequencies))
        if picture.marked_rows is not None:
            strip = np.empty((len(picture.marked_rows), 1, 4), np.uint8)
            strip[:, 0, :3], strip[:, 0, 3] = np.sqrt(picture.marked_rows)[:, None] * STRIP_COLOUR, 255
            self._strip.setImage(strip, autoLevels=False)
        self._follow_viewport()
        if self._pointer is not None:
            self._point(self._pointer)

    @Slot()
    def _on_resized(self) -> None:
        self._follow_viewport()
        self.resized.emit()

    @Slot()
    def _follow_viewport(self) -> None:
        view, picture = self._viewport.view, self.picture
        if self.left.logMode != view.is_log:
            self.left.setLogMode(view.is_log)
        self.box.setRange(xRange=view.seconds, yRange=view.frequencies, padding=0)
        is_valid = picture is not None and picture.view.is_log == view.is_log
        self._image.setVisible(is_valid)
        self._image.setLevels((255 - view.range_db / DB_PER_STEP, 255))
        self._strip.setVisible(is_valid and picture is not None and picture.marked_rows is not None)
        if picture and self._strip.isVisible():
            left, right = view.seconds
            width = (right - left) * STRIP_PIXELS / max(self.box.width(), 1)
            self._strip.setRect(_rectangle((left, left + width), picture.view.frequencies))

    @Slot(float)
    def _move_playhead(self, second: float) -> None:
        self._playhead.setValue(second)

    @Slot()
    def _show_region(self) -> None:
        region = self._transport.region if self._transport.is_looping else None
        self._region.setVisible(region is not None)
        if region:
            self._region.setRegion(region)

    def preview_region(self, one_end: float, other_end: float) -> None:
        self._region.show()
        self._region.setRegion((one_end, other_end))

    def _point(self, position: QPointF) -> None:
        self._pointer, place = position, self.box.mapSceneToView(position)
        level = self.picture.decibels_at(place.x(), place.y()) if self.picture else None
        is_inside = level is not None and self.box.sceneBoundingRect().contains(position)
        self.pointed.emit(
            f"{place.x():.2f} s   {self._viewport.hertz(place.y()):.0f} Hz   {level:.1f} dBFS" if is_inside else ""
        )


def _rectangle(seconds: tuple[float, float], frequencies: tuple[float, float]) -> QRectF:
    return QRectF(seconds[0], frequencies[0], seconds[1] - seconds[0], frequencies[1] - frequencies[0])
