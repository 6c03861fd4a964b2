"""A room from above, with sources and a microphone array that can be dragged."""

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Signal
from PySide6.QtWidgets import QGraphicsRectItem

from cilrma.simulation.rooms import Room
from cilrma.visuals.charts import colour
from cilrma_gui.plot_widgets.canvas import Canvas
from cilrma_gui.theme import theme


class FloorPlan(Canvas):
    moved = Signal(int, float, float)  # a source's index, or −1 for the array, and where to

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Floor plan")
        self.setMinimumSize(400, 340)
        self.set_labels("Width (m)", "Depth (m)")
        self.box.setAspectLocked()
        self._walls = QGraphicsRectItem()
        self._microphones = pg.ScatterPlotItem(size=6, pen=None, brush=theme.colours.text)
        self._walls.setPen(self.pen(theme.colours.muted, 2))
        self._walls.setBrush(pg.mkBrush(theme.colours.control))
        self.box.addItem(self._walls)
        self.box.addItem(self._microphones)
        self.handles: dict[int, pg.TargetItem] = {}

    def set_room(self, room: Room) -> None:
        self._walls.setRect(QRectF(0, 0, *room.size[:2]))
        self.box.setRange(self._walls.rect(), padding=0.04)
        self._microphones.setData(pos=room.microphones)
        places = {-1: room.array} | dict(enumerate(room.sources))
        for index in places.keys() - self.handles.keys():
            self.handles[index] = self._handle(index)
        for index, handle in self.handles.items():
            handle.setVisible(index in places)
            if index in places and not handle.moving:
                handle.setPos(*places[index])

    def _handle(self, index: int) -> pg.TargetItem:
        is_array = index < 0
        handle = pg.TargetItem(
            size=30 if is_array else 20,
            symbol="o",
            pen=theme.colours.text if is_array else colour(index),
            brush=(0, 0, 0, 0) if is_array else colour(index),
            label="Microphones" if is_array else str(index + 1),
            labelOpts={
                "color": theme.colours.text if is_array else "black",
                "offset": (0, -12 * is_array),
                "anchor": (0.5, 0 if is_array else 0.5),
            },
        )
        handle.sigPositionChangeFinished.connect(lambda: self.moved.emit(index, handle.pos().x(), handle.pos().y()))
        self.box.addItem(handle)
        return handle
