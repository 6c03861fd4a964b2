"""A Chart on screen."""

import html
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt

from cilrma.charts import Chart, Line
from cilrma_gui.plots.canvas import Canvas
from cilrma_gui.theme import theme


class ChartPlot(Canvas):
    def __init__(self) -> None:
        super().__init__()
        self._chart: Chart | None = None
        self._lines: list[pg.PlotDataItem] = []
        self._marks: list[pg.InfiniteLine] = []
        self._legend = pg.LegendItem(offset=(-4, 4), verSpacing=-6, frame=False)
        self._legend.setParentItem(self.box)
        self._cursor = pg.InfiniteLine()
        self._cursor.hide()
        self.box.addItem(self._cursor, ignoreBounds=True)

    def set_chart(self, chart: Chart) -> None:
        before, self._chart = self._chart, chart
        if before is not None and _looks_the_same(before, chart):
            return
        self.set_labels(chart.x_label, chart.y_label)
        if before is None or _looks(before) != _looks(chart):
            self._make_lines(chart)
        self._make_marks(before.marks if before else (), chart.marks)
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

    def _make_lines(self, chart: Chart) -> None:
        for item in self._lines:
            self.box.removeItem(item)
        self._legend.clear()
        self._legend.setLabelTextColor(theme.colours.text)
        self._lines = [self._item(line) for line in chart.lines]
        for item, line in zip(self._lines, chart.lines, strict=True):
            self.box.addItem(item)
            if line.label and chart.has_legend:
                self._legend.addItem(item, html.escape(line.label))

    def _item(self, line: Line) -> pg.PlotDataItem:
        is_dots, is_thin = line.style == "dots", line.style == "thin" or len(line.x) > 600
        dots = {"symbol": "o", "symbolPen": None, "symbolBrush": line.colour, "symbolSize": 3 if is_dots else 5}
        # Wide pens are slow on long lines, so a thin one stays a single pixel on any screen.
        pen = None if is_dots else pg.mkPen(line.colour) if is_thin else self.pen(line.colour, 2)
        return pg.PlotDataItem(
            pen=pen, antialias=True, connect="finite", **(dots if is_dots or line.style == "marked" else {})
        )

    def _make_marks(self, old: Sequence[tuple[float, str]], new: Sequence[tuple[float, str]]) -> None:
        """They are slow to make, and a running run only adds to them."""
        kept = len(old) if list(new[: len(old)]) == list(old) else 0
        while len(self._marks) > kept:
            self.box.removeItem(self._marks.pop())
        pen = self.pen(theme.colours.faint, style=Qt.PenStyle.DotLine)
        style = {"position": 1, "color": theme.colours.muted, "rotateAxis": (1, 0), "anchors": [(1, 0.15)] * 2}
        for at, text in new[kept:]:
            self._marks.append(mark := pg.InfiniteLine(at, pen=pen, label=text or None, labelOpts=style))
            if text:
                mark.label.setFont(self.left.label.font())
            self.box.addItem(mark, ignoreBounds=True)


def _looks_the_same(one: Chart, other: Chart) -> bool:
    def contents(chart: Chart) -> object:
        return vars(chart) | {"lines": [(line.x.tobytes(), line.y.tobytes()) for line in chart.lines]}, _looks(chart)

    return contents(one) == contents(other)


def _looks(chart: Chart) -> list[tuple[str, str, str]]:
    return [(line.colour, line.label, line.style) for line in chart.lines]
