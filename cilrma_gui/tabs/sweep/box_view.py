"""The grid of box plots. One widget paints it all: up to 72 pyqtgraph views would be slow to build and draw."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from cilrma.sweep.boxes import Box, BoxGrid
from cilrma.sweep.store import Row
from cilrma_gui.theme import theme

_Align = Qt.AlignmentFlag
_LEFT, _TOP, _BOTTOM, _GAP = 74, 22, 12, 8
_LEAST_HEIGHT, _LEAST_BOX_WIDTH = 62, 16
_MOST_DOTS = 3000  # with more runs than this, only the outliers get dots
_REACH_PIXELS = 8


class BoxView(QWidget):
    pointed = Signal(object)  # a Row, or None
    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__(mouseTracking=True)
        self.setAccessibleName("Box plots")
        self._grid: BoxGrid | None = None
        self._n_runs = 0

    def set_grid(self, grid: BoxGrid) -> None:
        self._grid = grid
        self._n_runs = sum(len(box.rows) for boxes in grid.cells.values() for box in boxes)
        width = max(_LEAST_BOX_WIDTH * len(grid.legend), 130) + _GAP
        self.setMinimumSize(
            _LEFT + width * len(grid.column_titles), _TOP + _BOTTOM + _LEAST_HEIGHT * len(grid.row_titles)
        )
        self.update()

    def dots(self, cell: tuple[int, int], box: Box) -> tuple[np.ndarray, np.ndarray]:
        """Where the box's runs are, in pixels. They are spread sideways, so that each can be picked."""
        centre, half = self._column(self._area(*cell), box.place)
        return centre + half * box.spread(), self._height(self._area(*cell), box.values)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (grid := self._grid) is None:
            return
        with QPainter(self) as painter:
            for line, row_title in enumerate(grid.row_titles):
                for column, column_title in enumerate(grid.column_titles):
                    area = self._area(line, column)
                    if area.adjusted(-_LEFT, -_TOP, 0, _GAP).intersects(event.rect()):
                        self._paint_cell(painter, area, "" if column else row_title, "" if line else column_title)
                        for box in grid.cells.get((line, column), []):
                            self._paint_box(painter, (line, column), box, QColor(grid.legend[box.place][1]))
            self._paint_numbers(painter, grid)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        row = self._row_at(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if row else Qt.CursorShape.ArrowCursor)
        self.pointed.emit(row)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (row := self._row_at(event.position())):
            self.picked.emit(row)

    def _area(self, line: int, column: int) -> QRectF:
        assert self._grid is not None
        width = (self.width() - _LEFT) / len(self._grid.column_titles)
        height = (self.height() - _TOP - _BOTTOM) / len(self._grid.row_titles)
        return QRectF(_LEFT + column * width, _TOP + line * height, width - _GAP, height - _GAP)

    def _column(self, area: QRectF, place: int) -> tuple[float, float]:
        """The middle of a box, and half its width."""
        assert self._grid is not None
        step = area.width() / len(self._grid.legend)
        return area.left() + (place + 0.5) * step, min(0.36 * step, 30)

    def _height(self, area: QRectF, values: np.ndarray) -> np.ndarray:
        assert self._grid is not None
        low, high = self._grid.extent
        return area.bottom() - (values - low) / (high - low) * area.height()

    def _paint_cell(self, painter: QPainter, area: QRectF, row_title: str, column_title: str) -> None:
        assert self._grid is not None
        colours, (low, high) = theme.colours, self._grid.extent
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.fillRect(area, QColor(colours.control))
        step = next((step for step in (1, 2, 5, 10, 20, 50) if step / (high - low) * area.height() > 18), 100)
        ticks = np.arange(np.ceil(low / step) * step, high, step)
        for tick, y in zip(ticks, self._height(area, ticks), strict=True):
            painter.setPen(QColor(colours.border))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            if row_title:
                painter.setPen(QColor(colours.muted))
                painter.drawText(
                    QRectF(0, y - 10, _LEFT - 4, 20), _Align.AlignRight | _Align.AlignVCenter, f"{tick + 0:.0f} dB"
                )
        painter.setPen(QColor(colours.text))
        painter.drawText(QRectF(area.left(), 0, area.width(), _TOP), _Align.AlignCenter, column_title)
        painter.save()
        painter.translate(0, area.center().y())
        painter.rotate(-90)
        painter.drawText(QRectF(-area.height(), 0, 2 * area.height(), 20), _Align.AlignCenter, row_title)
        painter.restore()

    def _paint_numbers(self, painter: QPainter, grid: BoxGrid) -> None:
        """Under the last row, as in the legend: colour alone does not tell everybody which box is which."""
        painter.setPen(QColor(theme.colours.muted))
        for column in range(len(grid.column_titles)):
            area = self._area(len(grid.row_titles) - 1, column)
            for place in range(len(grid.legend)):
                below = QRectF(self._column(area, place)[0] - 15, area.bottom(), 30, _BOTTOM + _GAP)
                painter.drawText(below, _Align.AlignCenter, str(place + 1))

    def _paint_box(self, painter: QPainter, cell: tuple[int, int], box: Box, colour: QColor) -> None:
        area, ink = self._area(*cell), QColor(theme.colours.text)
        centre, half = self._column(area, box.place)
        figures = np.array([box.low, box.lower_quartile, box.median, box.upper_quartile, box.high])
        low, lower, median, upper, high = self._height(area, figures)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(colour)
        painter.drawLine(QLineF(centre, low, centre, high))
        painter.fillRect(QRectF(centre - half, upper, 2 * half, lower - upper), colour)
        painter.fillRect(QRectF(centre - half, median - 1, 2 * half, 2), ink if lower - upper > 4 else colour)
        is_shown = box.is_outlier | (self._n_runs <= _MOST_DOTS)
        is_few = len(box.rows) * 40 < half * area.height() / 2
        ink.setAlpha(190 if is_few else 110)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_few)
        painter.setPen(
            QPen(
                ink,
                5 if is_few else 2,
                Qt.PenStyle.SolidLine,
                Qt.PenCapStyle.RoundCap if is_few else Qt.PenCapStyle.SquareCap,
            )
        )
        x, y = self.dots(cell, box)
        painter.drawPoints([QPointF(*dot) for dot in zip(x[is_shown].tolist(), y[is_shown].tolist(), strict=True)])

    def _row_at(self, position: QPointF) -> Row | None:
        best, nearest = None, float(_REACH_PIXELS)
        for cell, boxes in self._grid.cells.items() if self._grid else ():
            for box in boxes if self._area(*cell).contains(position) else ():
                x, y = self.dots(cell, box)
                distances = np.hypot(x - position.x(), y - position.y())
                if distances.min() < nearest:
                    best, nearest = box.rows[int(distances.argmin())], distances.min()
        return best
