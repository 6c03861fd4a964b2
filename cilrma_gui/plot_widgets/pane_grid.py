"""A grid of panes. Its spectrograms share a viewport, and are drawn by a worker."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QPointF, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from cilrma.visuals.charts import Chart
from cilrma.visuals.figure_files import Spectrogram
from cilrma.visuals.spectrograms import Picture, Subject, draw
from cilrma_gui.models.viewport import Viewport
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.pane import Pane, Panel
from cilrma_gui.plot_widgets.spectrogram_plot import SpectrogramPlot
from cilrma_gui.theme import GAP
from cilrma_gui.widgets import files
from cilrma_gui.widgets.basic import tool_button
from cilrma_gui.workers.latest import Latest


class PaneGrid(QWidget):
    pointed = Signal(str)

    def __init__(self, bench: Workbench, viewport: Viewport | None = None) -> None:
        super().__init__()
        self._bench, self.viewport = bench, viewport or bench.viewport
        self._pool: list[Pane] = []  # panes are slow to make, so they are hidden and used again
        self._shape = (0, 1)
        # A drag sets the loop, unless this is set and takes it (pane index, start, now, is over).
        self.on_drag: Callable[[int, QPointF, QPointF, bool], bool] = lambda *_: False
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(GAP - 2)
        self._painter = Latest(bench.jobs, self._show_pictures)
        self._drawn: dict[Pane, object] = {}
        self._is_behind = False
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._draw)
        self.viewport.changed.connect(self._soon.start)
        bench.transport.changed.connect(self._show_playing)
        bench.listening.changed.connect(self._show_playing)

    @property
    def panes(self) -> list[Pane]:
        return self._pool[: self._shape[0]]

    @property
    def is_drawing(self) -> bool:
        return self._soon.isActive() or self._painter.is_busy

    def pane(self, index: int) -> Pane:
        while len(self._pool) <= index:
            self._pool.append(self._new_pane(len(self._pool)))
        return self._pool[index]

    def set_panels(self, panels: Sequence[Panel], columns: int = 1) -> None:
        for index, panel in enumerate(panels):
            self.pane(index).set_panel(panel)
        if self._shape != (len(panels), columns):
            self._arrange(len(panels), columns)
        for index, pane in enumerate(self.panes):
            if pane.spectrogram:
                # A whole row has a time axis or none, or its panes would differ in height under one frequency axis.
                below = panels[(index // columns + 1) * columns :][:columns]
                has_time = len(below) < columns or not all(isinstance(one.content, Subject) for one in below)
                beside = panels[index - 1].content if index % columns else None
                pane.spectrogram.set_axes(time=has_time, frequency=columns < 4 or not isinstance(beside, Subject))
        self._soon.start()

    def figure_panels(self, panes: Sequence[Pane] | None = None) -> list[Chart | Spectrogram]:
        panels = [pane.panel for pane in (self.panes if panes is None else panes)]
        return [
            panel.content
            if isinstance(panel.content, Chart)
            else Spectrogram(panel.title, panel.content, self.viewport.view)
            for panel in panels
            if isinstance(panel.content, Chart | Subject)
        ]

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def _new_pane(self, index: int) -> Pane:
        pane = Pane(partial(self._new_spectrogram, index))
        pane.setParent(self)

        def export() -> None:
            files.export_figure(self, self._bench, self.figure_panels([pane]))

        button = tool_button("Export this plot", export, icon_name="tray-arrow-down", role="flat")
        pane.extras.addWidget(button)
        pane.has_plot.connect(button.setEnabled)
        pane.chart_pointed.connect(lambda place: self.on_drag(index, place, place, True))
        return pane

    def _new_spectrogram(self, index: int) -> SpectrogramPlot:
        transport = self._bench.transport
        plot = SpectrogramPlot(self.viewport, transport)

        def drag(start: QPointF, now: QPointF, is_over: bool) -> None:
            if self.on_drag(index, start, now, is_over):
                return
            plot.preview_region(start.x(), now.x())
            if is_over:
                transport.set_region(start.x(), now.x())

        def click(place: QPointF) -> None:
            if not self.on_drag(index, place, place, True):
                transport.seek(place.x())

        plot.box.clicked.connect(click)
        plot.box.dragged.connect(drag)
        plot.pointed.connect(self.pointed)
        plot.resized.connect(self._soon.start)
        return plot

    def _arrange(self, count: int, columns: int) -> None:
        self._shape = count, columns
        # First, since showing a pane lays the grid out at once.
        for line in range(max(self._grid.rowCount(), -(-count // columns))):
            self._grid.setRowStretch(line, int(line * columns < count))
        for line in range(max(self._grid.columnCount(), min(columns, count))):
            self._grid.setColumnStretch(line, int(line < min(columns, count)))
        for index, pane in enumerate(self._pool):
            self._grid.removeWidget(pane)
            if index < count:
                self._grid.addWidget(pane, *divmod(index, columns))
            else:
                pane.set_panel(Panel("", ""))  # lets go of the audio
                self._drawn.pop(pane, None)
            pane.setVisible(index < count)

    def _draw(self) -> None:
        """Only what differs from the picture on show. While the worker is busy, that is not known yet."""
        self._is_behind = self._painter.is_busy
        if self._is_behind or not self.isVisible():
            return
        view, orders = self.viewport.view, []
        for pane in self.panes:
            if (plot := pane.spectrogram) and isinstance(subject := pane.panel.content, Subject):
                size = plot.pixel_size()
                if self._drawn.get(pane) != (subject.key, view, size):
                    self._drawn[pane] = subject.key, view, size
                    orders.append((plot, subject, size))
        if orders:
            self._painter.request(lambda _: [(plot, draw(subject, view, *size)) for plot, subject, size in orders])
            self._painter.when_idle(self._catch_up)

    def _catch_up(self) -> None:
        if self._is_behind:
            self._draw()

    def _show_pictures(self, pictures: list[tuple[SpectrogramPlot, Picture]]) -> None:
        for plot, picture in pictures:
            plot.set_picture(picture)

    def _show_playing(self) -> None:
        for pane in self.panes:
            pane.show_playing()
