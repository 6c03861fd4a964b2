"""A Formula on screen. A worker typesets it."""

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from cilrma.visuals.typesetting import Formula, typeset
from cilrma_gui.theme import theme
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

_PIXELS = 64  # of the font as it is typeset; it is drawn smaller
_GAP, _MARGIN, _NUMBER = 0.5 * _PIXELS, 10, 40


class FormulaView(QWidget):
    def __init__(self, jobs: Jobs, font_pixels: int) -> None:
        """It shrinks from `font_pixels` until it fits."""
        super().__init__()
        self.formula, self.font_pixels = Formula("", ()), font_pixels
        self.inks: list[np.ndarray | None] = []  # None for a row of plain text
        self._setter = Latest(jobs, self._on_typeset)
        self._wanted = self.formula

    def set_formula(self, formula: Formula) -> None:
        self._wanted = formula
        if self.isVisible():
            self._typeset()

    def sizeHint(self) -> QSize:
        return QSize(200, round(sum(self._heights()) * self.font_pixels / _PIXELS) + 4)

    def showEvent(self, event: QShowEvent) -> None:
        self._typeset()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.inks:
            return
        heights, colours, font, ratio = self._heights(), theme.colours, self.font(), self.devicePixelRatioF()
        font.setPixelSize(round(0.8 * _PIXELS))
        metrics = QFontMetrics(font)
        widest = max(
            metrics.horizontalAdvance(row.text) if ink is None else ink.shape[1]
            for row, ink in zip(self.formula.rows, self.inks, strict=True)
        )
        room = self.width() - 2 * _MARGIN - _NUMBER * any(row.number for row in self.formula.rows)
        scale = min(self.font_pixels / _PIXELS, room / widest, self.height() / sum(heights))
        font.setPixelSize(max(int(0.8 * _PIXELS * scale), 1))
        top = (self.height() - scale * sum(heights)) / 2
        with QPainter(self) as painter:
            painter.setFont(font)
            for index, (row, ink, height) in enumerate(zip(self.formula.rows, self.inks, heights, strict=True)):
                box = QRectF(_MARGIN, top, self.width() - 2 * _MARGIN, scale * height)
                top += box.height()
                if index == self.formula.marked:
                    painter.fillRect(box.adjusted(-5, 0, 5, 0), QColor(colours.selection))
                painter.setPen(QColor(colours.text))
                if ink is None:
                    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, row.text)
                else:
                    image = _image(ink, colours.text, scale * ratio)
                    image.setDevicePixelRatio(ratio)
                    painter.drawImage(_MARGIN, round(box.center().y() - scale * len(ink) / 2), image)
                painter.setPen(QColor(colours.muted))
                painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, row.number)

    def _heights(self) -> list[float]:
        return [1.25 * _PIXELS if ink is None else len(ink) + _GAP for ink in self.inks]

    def _typeset(self) -> None:
        if (formula := self._wanted) != self.formula or self._setter.is_busy:
            self._setter.request(
                lambda _: (formula, [typeset(row.text, _PIXELS) if "$" in row.text else None for row in formula.rows])
            )

    def _on_typeset(self, outcome: tuple[Formula, list[np.ndarray | None]]) -> None:
        self.formula, self.inks = outcome
        self.setAccessibleName(self.formula.title)
        self.updateGeometry()
        self.update()


def _image(ink: np.ndarray, colour: str, scale: float) -> QImage:
    (height, width), data = ink.shape, ink.tobytes()
    image = QImage(data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable([alpha << 24 | int(colour[1:], 16) for alpha in range(256)])
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied).scaledToWidth(
        max(round(scale * width), 1), Qt.TransformationMode.SmoothTransformation
    )
