"""A pyqtgraph view with two axes, in the theme's colours. PlotItem would also build menus that we never show."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal, Slot
from PySide6.QtGui import QPen

from cilrma_gui.theme import theme


class PointedBox(pg.ViewBox):
    """Tells of the left button, in the plot's own units."""

    clicked = Signal(QPointF)
    dragged = Signal(QPointF, QPointF, bool)  # where it began, where it is, and whether it is over

    def __init__(self, **options: Any) -> None:
        super().__init__(enableMenu=False, **options)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(self.mapSceneToView(event.scenePos()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        if event.button() == Qt.MouseButton.LeftButton and axis is None:
            start, now = map(self.mapSceneToView, (event.buttonDownScenePos(), event.scenePos()))
            self.dragged.emit(start, now, event.isFinish())


class Canvas(pg.GraphicsView):
    def __init__(self, box: pg.ViewBox | None = None, left: pg.AxisItem | None = None) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(False)  # so that a dropped file reaches the window
        self.setMinimumSize(110, 50)
        self.box = box or pg.ViewBox(enableMenu=False, enableMouse=False)
        self.box.disableAutoRange()
        self.left, self.bottom = left or pg.AxisItem("left"), pg.AxisItem("bottom")
        self.grid = pg.GraphicsLayout()
        self.grid.setContentsMargins(0, 6, 10, 0)
        self.grid.setSpacing(0)
        self.grid.addItem(self.left, 0, 0)
        self.grid.addItem(self.box, 0, 1)
        self.grid.addItem(self.bottom, 1, 1)
        self.setCentralItem(self.grid)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() - 1)
        for axis in (self.left, self.bottom):
            axis.linkToView(self.box)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickFont=font, tickLength=3, maxTickLevel=1, maxTextLevel=1, hideOverlappingLabels=10)
            axis.label.setFont(font)
        self.set_tick_room([])
        self.bottom.setHeight(round(2.15 * self.fontMetrics().height()))
        theme.changed.connect(self._on_theme)
        Canvas.restyle(self)

    @Slot()
    def _on_theme(self) -> None:
        """PySide disconnects a deleted widget's slot only if no subclass overrides it."""
        self.restyle()

    def restyle(self) -> None:
        colours = theme.colours
        self.setBackground(colours.card)
        for axis in (self.left, self.bottom):
            axis.setPen(self.pen(colours.faint))
            axis.setTextPen(colours.muted)

    def pen(self, colour: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
        """pyqtgraph counts a pen's width in the screen's own pixels, which halves it at 200% scaling."""
        return pg.mkPen(colour, width=width * self.devicePixelRatioF(), style=style)

    def set_tick_room(self, texts: Sequence[str]) -> None:
        """Enough for numbers, and for these labels on the left axis."""
        metrics = self.fontMetrics()
        widest = max((metrics.horizontalAdvance(line) for text in texts for line in text.splitlines()), default=0)
        self.left.setWidth(max(round(3.9 * metrics.height()), widest + 10))

    def set_labels(self, x_label: str, y_label: str) -> None:
        for axis, text in ((self.bottom, x_label), (self.left, y_label)):
            if axis.labelText != text:
                axis.setLabel(text, color=theme.colours.muted)
