"""A lane's waveform and spectrogram on screen."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent, QWheelEvent

from cilrma.tracks.drawing import Drawing
from cilrma.visuals.spectrograms import DB_PER_STEP, Picture
from cilrma_gui.models.selecting import Selection
from cilrma_gui.plot_widgets.spectrogram_plot import COLOUR_TABLE, STRIP_COLOUR, STRIP_PIXELS
from cilrma_gui.tabs.separate.timeline import DRAG_PIXELS, Timeline, Timing
from cilrma_gui.theme import theme
from cilrma_gui.widgets.correction_menus import band_in_words

_WAVE_SHARE = 0.42
_HERTZ = 1000, 4000, 10_000, 200, 2000, 500, 20_000, 8000, 100, 3000, 6000, 1500  # the first that have room are shown
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class LanePlot(Timeline):
    """A drag up or down its spectrogram selects a band."""

    resized = Signal()

    def __init__(self, timing: Timing) -> None:
        super().__init__(timing)
        self.person: int | None = None
        self.drawing: Drawing | None = None
        self.message = self.readout = self._colour = ""
        self._wave_share, self._is_dim = _WAVE_SHARE, False
        self._pixmaps: tuple[object, QPixmap | None, QPixmap | None] = None, None, None

    def set_look(self, colour: str, *, has_wave: bool, has_picture: bool, is_dim: bool) -> None:
        look = colour, (_WAVE_SHARE if has_picture else 1) * has_wave, is_dim
        if look != (self._colour, self._wave_share, self._is_dim):
            self._colour, self._wave_share, self._is_dim = look
            self.update()

    def show_drawing(self, drawing: Drawing | None, message: str = "") -> None:
        self.drawing, self.message = drawing, message
        self.update()

    def pixel_sizes(self) -> tuple[int, int, int]:
        """The width, and the heights of the waveform and of the spectrogram."""
        ratio, (wave, picture) = self.devicePixelRatioF(), self._areas()
        return max(round(wave.width() * ratio), 16), round(wave.height() * ratio), round(picture.height() * ratio)

    def person_at(self, place: QPointF) -> int | None:
        return self.person

    def is_a_drag(self, step: QPointF) -> bool:
        return super().is_a_drag(step) or (self._pressed is not None and self._is_band(self._pressed, step))

    def on_drag(self, pressed: QPointF, place: QPointF, *, is_over: bool) -> None:
        if self._is_band(pressed, place - pressed):
            low, high = sorted(round(self._viewport.hertz(self._height_at(one.y()))) for one in (pressed, place))
            self._selecting.select(Selection(self.person, band=(low, high) if low < high else None))
        else:
            super().on_drag(pressed, place, is_over=is_over)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def leaveEvent(self, event: QEvent) -> None:
        self.readout = ""
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        place, picture, readout = event.position(), self.drawing and self.drawing.picture, ""
        if picture and self._areas()[1].contains(place):
            second, height = self.second_at(place.x()), self._height_at(place.y())
            if (level := picture.decibels_at(second, height)) is not None:
                readout = f" {second:.2f} s   {self._viewport.hertz(height):.0f} Hz   {level:.1f} dBFS "
        if readout != self.readout:
            self.readout = readout
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._viewport.zoom_frequency(0.998 ** event.angleDelta().y(), self._height_at(event.position().y()))
        else:
            super().wheelEvent(event)

    def on_pan(self, step: QPointF) -> None:
        super().on_pan(step)
        self._viewport.pan(0, self._height_at(0) - self._height_at(step.y()))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, drawing, (wave_area, picture_area) = theme.colours, self.drawing, self._areas()
        wave, picture = self._as_pixmaps()
        with QPainter(self) as painter:
            painter.setPen(QColor(colours.muted))
            if self.message:
                painter.drawText(self.area, Qt.AlignmentFlag.AlignCenter, self.message)
                return
            if event.rect().left() < self.gutter:
                self._paint_axes(painter, wave_area, picture_area)
            painter.setClipRect(self.area)
            painter.setOpacity(0.4 if self._is_dim else 1)
            painter.fillRect(wave_area, QColor(colours.control))
            painter.fillRect(picture_area, QColor(*COLOUR_TABLE[0].tolist()))
            if drawing and wave:
                painter.drawPixmap(self.span(drawing.seconds, 0, wave_area.height()), wave, QRectF(wave.rect()))
            if drawing and drawing.picture and picture and picture_area.height():
                self._paint_picture(painter, drawing.picture, picture)
            painter.setOpacity(1)
            painter.setClipRect(self.area)
            self._paint_band(painter)
            self.paint_transport(painter, self.person)
            if self.readout:
                box = painter.boundingRect(self.area, Qt.AlignmentFlag.AlignRight, self.readout)
                painter.fillRect(box, QColor(colours.card))
                painter.setPen(QColor(colours.text))
                painter.drawText(box, self.readout)

    def _areas(self) -> tuple[QRectF, QRectF]:
        area = self.area
        cut = round(self._wave_share * area.height())
        return area.adjusted(0, 0, 0, cut - area.height()), area.adjusted(0, cut, 0, 0)

    def _is_band(self, pressed: QPointF, step: QPointF) -> bool:
        is_upright = abs(step.y()) > max(DRAG_PIXELS, abs(step.x()) / 2)
        is_open = self.person is not None and self._selecting.is_possible
        return is_upright and is_open and self._areas()[1].contains(pressed)

    def _paint_band(self, painter: QPainter) -> None:
        selection, area, colours = self._selecting.selection, self._areas()[1], theme.colours
        if selection.band is None or selection.person != self.person or not area.height():
            return
        bottom, top = (self._y_of(float(self._viewport.view.height(hertz))) for hertz in selection.band)
        painter.setPen(accent := QColor(colours.accent))
        painter.setBrush(QColor(accent.red(), accent.green(), accent.blue(), 70))
        painter.drawRect(QRectF(area.left() - 1, top, area.width() + 2, bottom - top).intersected(area))
        text = f" {band_in_words(selection.band)}. Right-click to send this band to another track. "
        box = painter.boundingRect(self.area, Qt.AlignmentFlag.AlignLeft, text)
        painter.fillRect(box, QColor(colours.card))
        painter.setPen(QColor(colours.text))
        painter.drawText(box, text)

    def _y_of(self, height: float) -> float:
        (low, high), area = self._viewport.view.frequencies, self._areas()[1]
        return area.bottom() - (height - low) / (high - low) * area.height()

    def _height_at(self, y: float) -> float:
        (low, high), area = self._viewport.view.frequencies, self._areas()[1]
        return low + (area.bottom() - y) / max(area.height(), 1) * (high - low)

    def _paint_picture(self, painter: QPainter, picture: Picture, pixmap: QPixmap) -> None:
        bottom, top = map(self._y_of, picture.view.frequencies)
        painter.setClipRect(self._areas()[1])
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawPixmap(self.span(picture.seconds, top, bottom - top), pixmap, QRectF(pixmap.rect()))
        if picture.marked_rows is not None:
            strip = (np.sqrt(picture.marked_rows[::-1, None]) * STRIP_COLOUR).astype(np.uint8)
            image = QImage(strip.tobytes(), 1, len(strip), 3, QImage.Format.Format_RGB888).copy()
            painter.drawImage(QRectF(self.gutter, top, STRIP_PIXELS, bottom - top), image)

    def _paint_axes(self, painter: QPainter, wave_area: QRectF, picture_area: QRectF) -> None:
        line, view, width = self.fontMetrics().height(), self._viewport.view, self.gutter - 4
        if self.drawing and wave_area.height():
            decibels = f"{round(20 * np.log10(self.drawing.peak))} dB".replace("-", "−")
            painter.drawText(QRectF(-9, 0, width + 9, line), _RIGHT, decibels)
        if not picture_area.height():
            return
        low, high = view.frequencies
        between = [float(f"{view.hertz(low + part * (high - low)):.3g}") for part in (0.5, 0.2, 0.8)]
        taken: list[float] = []
        is_zoomed_in = sum(low < view.height(hertz) < high for hertz in _HERTZ) < 3
        for hertz in between if is_zoomed_in else _HERTZ:
            y = self._y_of(view.height(hertz))
            is_inside = picture_area.top() + line / 2 - 3 <= y <= picture_area.bottom() - line / 2
            if is_inside and all(abs(y - other) >= line for other in taken):
                taken.append(y)
                text = f"{hertz / 1000:g} kHz" if hertz >= 1000 else f"{hertz:g} Hz"
                painter.drawText(QRectF(-9, y - line / 2, width + 9, line), _RIGHT, text)
                painter.drawLine(self.gutter - 2, round(y), self.gutter, round(y))

    def _as_pixmaps(self) -> tuple[QPixmap | None, QPixmap | None]:
        drawing, range_db = self.drawing, self._viewport.view.range_db
        if (key := (drawing, range_db, self._colour, theme.colours)) != self._pixmaps[0]:
            wave = picture = None
            if drawing and drawing.wave is not None:
                faint = QColor(theme.colours.faint).rgba()
                wave = _pixmap(drawing.wave, [0, faint, QColor(self._colour).rgba()])
            if drawing and drawing.picture:
                steps = np.clip(255 + (np.arange(256) - 255) * DB_PER_STEP / range_db * 255, 0, 255).astype(int)
                table = 0xFF000000 + COLOUR_TABLE[steps].astype(np.int64) @ (1 << 16, 1 << 8, 1)
                picture = _pixmap(drawing.picture.pixels[::-1], table.tolist())
            self._pixmaps = key, wave, picture
        return self._pixmaps[1:]


def _pixmap(pixels: np.ndarray, table: list[int]) -> QPixmap:
    (height, width), data = pixels.shape, pixels.tobytes()
    image = QImage(data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable(table)
    return QPixmap.fromImage(image)
