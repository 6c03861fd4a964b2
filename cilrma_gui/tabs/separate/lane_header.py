"""A lane's name, switches and verdict."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from cilrma.separation.verdict.grades import TrackVerdict
from cilrma_gui.models.lanes import Lane, Lanes
from cilrma_gui.models.run_programme import RunProgramme
from cilrma_gui.tabs.separate.timeline import HEADER_WIDTH
from cilrma_gui.widgets.basic import ElidedLabel, column, described, row, tick_box, tool_button, with_role

_BAR = 4


class LaneHeader(QWidget):
    def __init__(self, lanes: Lanes, heard: RunProgramme, save: Callable[[Lane], object]) -> None:
        super().__init__()
        self._lanes, self._heard = lanes, heard
        self.lane = Lane(-1, "", "", "")
        self.name = with_role(QLineEdit(), "name")
        self.name.editingFinished.connect(self._rename)
        self.name.returnPressed.connect(self.name.clearFocus)  # frees the digit keys
        self.tick = tick_box("")
        self.tick.clicked.connect(lambda is_on: lanes.set_ticked(self.lane.tick, is_on))
        self.solo = tool_button("Solo", self._solo, text="Solo", role="switch")
        self.mute = tool_button("Mute", lambda: heard.toggle_mute(self.lane.index), text="Mute", role="switch")
        self.save = tool_button("Save", lambda: save(self.lane), icon_name="tray-arrow-down", role="flat")
        for switch in (self.solo, self.mute):
            switch.setCheckable(True)
        self.detail, self.verdict = ElidedLabel("help"), ElidedLabel("verdict")
        switches = row(self.solo, self.mute, None, self.save, gap=4)
        words = column(self.verdict, self.detail, gap=0)
        layout = column(row(self.name, self.tick, grow=self.name, gap=4), switches, words, None, gap=2)
        layout.setContentsMargins(_BAR + 5, 2, 2, 0)
        self.setLayout(layout)
        self.setFixedWidth(HEADER_WIDTH)

    def show_lane(self, lane: Lane) -> None:
        lanes, heard = self._lanes, self._heard
        if lane != self.lane:
            self.lane = lane
            described(self.name, f"Name of {lane.name}", lane.name + ". Click to rename." * lane.is_nameable)
            described(self.tick, f"Export {lane.name}")
            described(self.solo, f"Solo {lane.name}" if lane.is_track else f"Hear {lane.name}")
            described(self.mute, f"Mute {lane.name}")
            described(self.save, f"Save {lane.name} as a file")
            self.solo.setText("Solo" if lane.is_track else "Hear")
            self.detail.setText(lane.detail)
            self._show_verdict(lane.verdict)
            for part in (self.tick, self.mute, self.save):
                part.setVisible(lane.is_track)
            self.update()
        if not self.name.isModified() and self.name.text() != lane.name:
            self.name.setText(lane.name)
            self.name.setCursorPosition(0)
        may_rename = lane.is_nameable and lanes.is_final
        if self.name.isReadOnly() == may_rename:
            self.name.setReadOnly(not may_rename)
            self.name.setFocusPolicy(Qt.FocusPolicy.StrongFocus if may_rename else Qt.FocusPolicy.NoFocus)
        self.save.setEnabled(lanes.is_final)
        self.tick.setEnabled(lanes.is_final)
        self.tick.setChecked(lanes.is_ticked(lane.tick))
        self.solo.setChecked(
            lane.index in heard.soloed if lane.is_track else (heard.digit, heard.mic) == (0, lane.index)
        )
        self.mute.setChecked(lane.index in heard.muted)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, 0, _BAR, self.height(), QColor(self.lane.colour))

    def _show_verdict(self, verdict: TrackVerdict | None) -> None:
        self.verdict.setVisible(verdict is not None)
        if verdict:
            with_role(self.verdict, "verdict" if verdict.grade == "good" else "fault").setText(verdict.summary)
            described(self.verdict, f"Verdict on {self.lane.name}: {verdict.summary}", verdict.text)

    def _solo(self) -> None:
        heard = self._heard
        (heard.toggle_solo if self.lane.is_track else heard.hear_mic)(self.lane.index)

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            self._lanes.rename(self.lane.index, self.name.text())
