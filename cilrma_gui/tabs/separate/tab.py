"""The recording and its settings, beside the verdict, the lanes and the curves."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStackedLayout, QWidget

from cilrma.visuals.charts import Chart
from cilrma.visuals.figure_files import Spectrogram
from cilrma_gui.commands import Commands
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.tabs.separate.curves import Curves
from cilrma_gui.tabs.separate.lane_stack import LaneStack
from cilrma_gui.tabs.separate.sidebar import Sidebar
from cilrma_gui.tabs.separate.status_strip import StatusStrip
from cilrma_gui.tabs.separate.toolbar import LaneToolbar
from cilrma_gui.tabs.separate.welcome import Welcome
from cilrma_gui.widgets.basic import column, holder, row

_CURVES_SHARE, _LEAST_CURVES = 0.24, 138


class SeparateTab(QWidget):
    def __init__(self, bench: Workbench, commands: Commands) -> None:
        super().__init__()
        self._bench = bench
        self.welcome, self.sidebar = Welcome(bench, commands), Sidebar(bench, commands)
        self.status, self.toolbar = StatusStrip(bench), LaneToolbar(bench)
        self.lanes, self.curves = LaneStack(bench, commands), Curves(bench)
        stage = column(self.status, self.toolbar, self.lanes, self.curves, grow=self.lanes, gap=4)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(holder(row(self.sidebar, stage, grow=stage, gap=6)))
        bench.session.replaced.connect(lambda: self._pages.setCurrentIndex(1))

    def figure_panels(self) -> list[Chart | Spectrogram]:
        return [
            *self._bench.lanes.figure_panels(),
            *(self.curves.grid.figure_panels() if self.curves.fold.is_open else ()),
        ]

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.curves.grid.setFixedHeight(max(round(_CURVES_SHARE * self.height()), _LEAST_CURVES))
