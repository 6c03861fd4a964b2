"""A Chart on screen."""

import html
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from cilrma.visuals.charts import Chart, Line
from cilrma_gui.plot_widgets.canvas import Canvas, PointedBox
from cilrma_gui.theme import theme

_DOT_PIXELS = {"dots": 3, "marked": 5, "points": 9, "ring": 18}


class ChartPlot(Canvas):
    def __init__(self) -> None:
        super().__init__(PointedBox(enableMouse=False))
        self._chart: Chart | None = None
        self._lines: list[pg.PlotDataItem] = []
        self._marks: list[pg.InfiniteLine] = []
        self._legend = pg.LegendItem(offset=(-4, 4), verSpacing=-6, frame=False)
        self._legend.setParentItem(self.box)
        self._rules = pg.PlotCurveItem()  # the marks without a label, in one item, which is far quicker
        self.box.addItem(self._rules, ignoreBounds=True)
        self._cursor = pg.InfiniteLine()
        self._cursor.hide()
        self.box.addItem(self._cursor, ignoreBounds=True)

    def set_chart(self, chart: Chart) -> None:
        before, self._chart = self._chart, chart
        if before is not None and _looks_the_same(before, chart):
            return
        self.set_labels(chart.x_label, chart.y_label)
        self.left.setTicks([list(chart.y_ticks)] if chart.y_ticks else None)
        self.set_tick_room([text for _, text in chart.y_ticks])
        self.bottom.setTicks([list(chart.x_ticks)] if chart.x_ticks else None)
        self._make_lines(_looks(before) if before else [], chart)
        self._make_marks(*([mark for mark in one.marks if mark[1]] if one else () for one in (before, chart)))
        plain = np.repeat([at for at, text in chart.marks if not text], 2)
        low, high = chart.y_limits()
        pen = self.pen(theme.colours.faint, style=Qt.PenStyle.DotLine)
        self._rules.setData(plain, np.resize([2 * low - high, 2 * high - low], len(plain)), connect="pairs", pen=pen)
        for item, line in zip(self._lines, chart.lines, strict=True):
            item.setData(line.x, line.y)
        self.box.setAspectLocked(chart.is_square)
        self.box.setRange(xRange=chart.x_limits(), yRange=chart.y_limits(), padding=0.02)

    def set_cursor(self, position: float | None) -> None:
        self._cursor.setVisible(position is not None)
        if position is not None:
            self._cursor.setPen(self.pen(theme.colours.text))
            self._cursor.setValue(position)

    def restyle(self) -> None:
        super().restyle()
        if chart := self._chart:
            self._chart = None
            self.set_chart(chart)

    def _make_lines(self, old: list[tuple[str, str, str]], chart: Chart) -> None:
        """They are slow to make, and a running run only adds to them."""
        kept = len(old) if _looks(chart)[: len(old)] == old else 0
        while len(self._lines) > kept:
            self.box.removeItem(self._lines.pop())
        if not kept:
            self._legend.clear()
            self._legend.setLabelTextColor(theme.colours.text)
        for line in chart.lines[kept:]:
            self._lines.append(item := self._item(line))
            self.box.addItem(item)
            if line.label and chart.has_legend:
                self._legend.addItem(item, html.escape(line.label))

    def _item(self, line: Line) -> pg.PlotDataItem:
        is_dots, is_thin = line.style in ("dots", "points", "ring"), line.style == "thin" or len(line.x) > 600
        dots: dict[str, object] = {
            "symbol": "o",
            "symbolPen": None,
            "symbolBrush": line.colour,
            "symbolSize": _DOT_PIXELS.get(line.style),
        }
        if line.style == "ring":
            dots |= {"symbolPen": self.pen(theme.colours.text, 2), "symbolBrush": None}
        # Wide pens are slow on long lines, so a thin one stays a single pixel on any screen.
        pen = None if is_dots else pg.mkPen(line.colour) if is_thin else self.pen(line.colour, 2)
        return pg.PlotDataItem(pen=pen, antialias=True, connect="finite", **(dots if line.style in _DOT_PIXELS else {}))

    def _make_marks(self, old: Sequence[tuple[float, str]], new: Sequence[tuple[float, str]]) -> None:
        kept = len(old) if list(new[: len(old)]) == list(old) else 0
        while len(self._marks) > kept:
            self.box.removeItem(self._marks.pop())
        pen = self.pen(theme.colours.faint, style=Qt.PenStyle.DotLine)
        style = {"position": 1, "color": theme.colours.muted, "rotateAxis": (1, 0), "anchors": [(1, 0.15)] * 2}
        for at, text in new[kept:]:
            self._marks.append(mark := pg.InfiniteLine(at, pen=pen, label=text, labelOpts=style))
            mark.label.setFont(self.left.label.font())
            self.box.addItem(mark, ignoreBounds=True)


def _looks_the_same(one: Chart, other: Chart) -> bool:
    def contents(chart: Chart) -> object:
        return vars(chart) | {"lines": [(line.x.tobytes(), line.y.tobytes()) for line in chart.lines]}, _looks(chart)

    return contents(one) == contents(other)


def _looks(chart: Chart) -> list[tuple[str, str, str]]:
    return [(line.colour, line.label, line.style) for line in chart.lines]
