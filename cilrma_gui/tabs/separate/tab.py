"""The recording and its settings, beside the verdict, the lanes and the curves."""

from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStackedLayout, QWidget

from cilrma.visuals.charts import Chart
from cilrma.visuals.figure_files import Spectrogram
from cilrma_gui.commands import Commands
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.pane_grid import PaneGrid
from cilrma_gui.tabs.separate.curves import Curves
from cilrma_gui.tabs.separate.iteration_slider import IterationSlider
from cilrma_gui.tabs.separate.lane_header import LaneHeader
from cilrma_gui.tabs.separate.lane_stack import LaneStack
from cilrma_gui.tabs.separate.layout_switch import LayoutSwitch
from cilrma_gui.tabs.separate.question_strip import QuestionStrip
from cilrma_gui.tabs.separate.recording_card import RecordingCard
from cilrma_gui.tabs.separate.settings_form import SettingsForm
from cilrma_gui.tabs.separate.sidebar import Sidebar
from cilrma_gui.tabs.separate.status_strip import StatusStrip
from cilrma_gui.tabs.separate.timeline import Timing
from cilrma_gui.tabs.separate.toolbar import LaneToolbar
from cilrma_gui.tabs.separate.welcome import Welcome
from cilrma_gui.widgets.basic import column, holder, row
from cilrma_gui.widgets.correction_menus import CorrectionMenus
from cilrma_gui.widgets.menus import pop_up

_CURVES_SHARE, _LEAST_CURVES = 0.24, 138


class SeparateTab(QWidget):
    """Hands each of its views the models that it needs."""

    def __init__(self, bench: Workbench, commands: Commands) -> None:
        super().__init__()
        session, preferences, lanes, listening = bench.session, bench.preferences, bench.lanes, bench.listening
        self._lanes = lanes
        self.welcome = Welcome(bench.documents, commands)
        form = SettingsForm(preferences, session, bench.findings, bench.messages)
        parts = RecordingCard(bench, commands, form.found), form, LayoutSwitch(bench.reporting, bench.adjusting)
        self.sidebar = Sidebar(
            *parts, session, bench.separation, preferences, separate=bench.separate, export=commands.export
        )
        self.status = StatusStrip(bench.reporting, bench.messages, bench.try_remedy)
        self.toolbar = LaneToolbar(lanes, listening, bench.adjusting, bench.editing)
        self.question = QuestionStrip(bench.suggesting)
        selecting, menus = bench.selecting, CorrectionMenus(bench.corrections, bench.selecting)
        timing = Timing(lanes.viewport, bench.transport, selecting, lambda at: pop_up(self, menus.for_click(), at))
        new_header = partial(
            LaneHeader, lanes, listening, bench.desk, selecting, menus.of_person(), commands.save_track
        )
        self.lanes = LaneStack(
            lanes, listening, timing, bench.corrections, bench.jobs, new_header, commands.export_turns
        )
        slider = IterationSlider(bench.iterations, bench.separation)
        self.curves = Curves(PaneGrid(bench), slider, session, bench.iterations, preferences)
        stage = column(self.status, self.question, self.toolbar, self.lanes, self.curves, grow=self.lanes, gap=4)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(holder(row(self.sidebar, stage, grow=stage, gap=6)))
        bench.session.replaced.connect(lambda: self._pages.setCurrentIndex(1))

    def figure_panels(self) -> list[Chart | Spectrogram]:
        return [*self._lanes.figure_panels(), *(self.curves.grid.figure_panels() if self.curves.fold.is_open else ())]

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.curves.grid.setFixedHeight(max(round(_CURVES_SHARE * self.height()), _LEAST_CURVES))
