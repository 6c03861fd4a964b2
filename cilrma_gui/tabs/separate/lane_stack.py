"""The lanes under their ruler and the strip of turns. A worker draws those that are in sight."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import QPoint, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QStyle, QWidget

from cilrma.basics.progress import Progress
from cilrma.tracks.drawing import Drawing, draw
from cilrma_gui.models.corrections import Corrections
from cilrma_gui.models.lanes import Lane, Lanes
from cilrma_gui.models.listening import Listening
from cilrma_gui.tabs.separate.lane_header import LANE_GAP, LaneHeader
from cilrma_gui.tabs.separate.lane_plot import LanePlot
from cilrma_gui.tabs.separate.ruler import Ruler
from cilrma_gui.tabs.separate.timeline import HEADER_WIDTH, Timing
from cilrma_gui.tabs.separate.turn_bar import BAR_HEIGHT, TurnBar
from cilrma_gui.tabs.separate.turn_legend import TurnLegend
from cilrma_gui.tabs.separate.turn_strip import TurnStrip
from cilrma_gui.widgets.basic import column, holder, label, row, scrolling, tool_button, with_role
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

_FIT = "Show all (Ctrl+0). The wheel zooms time, Ctrl+wheel frequency; Shift+drag or right-drag scrolls."
_ROOMY_HEIGHT, _MOST_ROOMY = 86, 4  # more lanes than that shrink to what their heads need
_LIVE_MS = 1200  # between two drawings of a run under way, which needs the cores


class LaneRow(QWidget):
    def __init__(self, header: LaneHeader, bar: TurnBar, plot: LanePlot) -> None:
        super().__init__()
        self.header, self.bar, self.plot = header, bar, plot
        self.drawn: object = None
        timelines = column(bar, plot, grow=plot, gap=0)
        self.setLayout(row(header, timelines, grow=timelines, gap=0))


class LaneStack(QFrame):
    def __init__(
        self,
        lanes: Lanes,
        listening: Listening,
        timing: Timing,
        corrections: Corrections,
        jobs: Jobs,
        new_header: Callable[[], LaneHeader],
        export_turns: Callable[[], object],
    ) -> None:
        super().__init__()
        with_role(self, "card")
        self._model, self._listening, self._new_header, viewport = lanes, listening, new_header, lanes.viewport
        self._pool: list[LaneRow] = []
        self._lanes: list[Lane] = []
        self._timing, self._corrections = timing, corrections
        self.strip, self.ruler = TurnStrip(timing, corrections), Ruler(timing)
        self.legend = TurnLegend(self.strip)
        self.save_turns = tool_button(
            "Export who speaks when, as Audacity labels or RTTM", export_turns, icon_name="tray-arrow-down", role="flat"
        )
        fit = tool_button(_FIT, viewport.show_all, icon_name="fit-to-screen-outline", role="flat")
        self._top = column(
            row(_caption(self.legend, self.save_turns), self.strip, gap=0),
            row(_caption(label("Time (min:s)", "muted"), fit), self.ruler, gap=0),
            gap=1,
        )
        self._rows = column(gap=LANE_GAP)
        self.area = scrolling(self._rows)
        self.area.setMinimumHeight(80)
        self.setLayout(column(self._top, self.area, grow=self.area, margin=5, gap=0))
        self._painter = Latest(jobs, self._show_drawing)
        self._soon, self._draw_soon = QTimer(self, singleShot=True, interval=0), QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._refresh)
        self._draw_soon.timeout.connect(self._draw)
        self._is_behind = False
        for signal in (lanes.changed, listening.changed):
            signal.connect(self._soon.start)
        bar = self.area.verticalScrollBar()
        for signal in (viewport.changed, bar.valueChanged, bar.rangeChanged):
            signal.connect(self._draw_now)
        bar.rangeChanged.connect(self._make_room_for_the_bar)
        lanes.cleared.connect(self._forget)

    @property
    def rows(self) -> list[LaneRow]:
        return self._pool[: len(self._lanes)]

    @property
    def is_drawing(self) -> bool:
        return self._soon.isActive() or self._draw_soon.isActive() or self._painter.is_busy

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def _person_on_screen(self, place: QPoint) -> int | None:
        """Of the lane at that height."""
        for one in self.rows:
            if -LANE_GAP <= one.mapFromGlobal(place).y() <= one.height():
                return one.plot.person
        return None

    def _make_room_for_the_bar(self, _: int, most: int) -> None:
        width = self.style().pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent)
        self._top.setContentsMargins(0, 0, width if most else 0, 0)

    def _forget(self) -> None:
        self._painter.cancel()
        self.area.verticalScrollBar().setValue(0)
        for one in self._pool:
            one.drawn = None
            one.plot.show_drawing(None)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        lanes, heard = self._model, self._listening.runs
        self._lanes = lanes.all()
        if len(self._pool) < len(self._lanes):  # one at a time, so that the window stays alive
            bar = TurnBar(self._timing, self._corrections, self._person_on_screen)
            self._pool.append(new := LaneRow(self._new_header(), bar, LanePlot(self._timing)))
            new.plot.resized.connect(self._draw_now)
            self._rows.addWidget(new, 1)
            self._soon.start()
        muted, has_wave, has_picture = heard.muted - heard.soloed, lanes.has_wave, lanes.has_picture
        for one, lane in zip(self._pool, self._lanes, strict=False):
            one.header.show_lane(lane)
            one.bar.show_turns(lanes.sheet, lane)
            one.plot.person = lane.person
            one.plot.setMinimumHeight(_ROOMY_HEIGHT - BAR_HEIGHT if len(self._lanes) <= _MOST_ROOMY else 0)
            is_dim = lane.is_nameable and lane.index in muted
            one.plot.set_look(lane.colour, has_wave=has_wave, has_picture=has_picture, is_dim=is_dim)
        for index, one in enumerate(self._pool):
            one.setVisible(index < len(self._lanes))
            if index >= len(self._lanes) and one.drawn:
                one.drawn = None
                one.plot.show_drawing(None)
        self._refresh_top()
        if not self._model.is_live:
            self._draw_now()
        elif not self._draw_soon.isActive():
            self._draw_soon.start(_LIVE_MS)

    def _refresh_top(self) -> None:
        self.strip.set_turns(self._model.sheet, *self._model.strip())
        self.legend.refresh()
        self.save_turns.setEnabled(self._model.turns is not None)
        self.ruler.set_marks(*self._model.marks())

    def _draw_now(self) -> None:
        self._draw_soon.start(0)

    def _draw(self) -> None:
        """Only what differs from the drawing on show. While the worker is busy, that is not known yet."""
        self._is_behind = self._painter.is_busy
        if self._is_behind or not self.isVisible() or self._soon.isActive():
            return
        view, orders = self._model.viewport.view, []
        for one, lane in zip(self._pool, self._model.all(), strict=False):
            if one.visibleRegion().isEmpty():
                continue
            (key, material), sizes = self._model.material(lane), one.plot.pixel_sizes()
            if one.drawn != (key, view, sizes):
                one.drawn = key, view, sizes
                if isinstance(material, str):
                    one.plot.show_drawing(None, material)
                else:
                    orders.append((one.plot, material, sizes))

        def work(_: Progress) -> Iterator[tuple[LanePlot, Drawing]]:
            for plot, material, sizes in orders:
                yield plot, draw(material, view, *sizes)

        if orders:
            self._painter.request(work)
            self._painter.when_idle(self._catch_up)

    def _catch_up(self) -> None:
        if self._is_behind:
            self._draw_soon.start(_LIVE_MS if self._model.is_live else 0)

    def _show_drawing(self, outcome: tuple[LanePlot, Drawing]) -> None:
        plot, drawing = outcome
        plot.show_drawing(drawing)


def _caption(text: QWidget, button: QWidget) -> QWidget:
    layout = row(text, button, grow=text, gap=0)
    layout.setContentsMargins(4, 0, 2, 0)
    (frame := holder(layout)).setFixedWidth(HEADER_WIDTH)
    return frame
