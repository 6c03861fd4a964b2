"""A lane's name, switches, fader, pan, meter and verdict."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from cilrma.separation.verdict.grades import TrackVerdict
from cilrma_gui.models.desk import Desk
from cilrma_gui.models.lanes import Lane, Lanes
from cilrma_gui.models.listening import Listening
from cilrma_gui.models.selecting import Selecting, Selection
from cilrma_gui.tabs.separate.timeline import HEADER_WIDTH
from cilrma_gui.widgets.basic import ElidedLabel, column, described, row, tick_box, tool_button, with_role
from cilrma_gui.widgets.desk_controls import PAN_STEPS, Fader, Meter, PanKnob
from cilrma_gui.widgets.menus import Action, Entries, pop_up

LANE_GAP = 6
_BAR = 4


class LaneHeader(QWidget):
    def __init__(
        self,
        lanes: Lanes,
        listening: Listening,
        desk: Desk,
        selecting: Selecting,
        of_person: Entries,
        save: Callable[[Lane], object],
    ) -> None:
        super().__init__()
        self._selecting, self._of_person = selecting, of_person
        heard = self._heard = listening.runs
        self._lanes, self._desk, self._transport = lanes, desk, listening.transport
        self._grip: tuple[int, int] | None = None  # the track that is being dragged, and the place that it had
        self.lane = Lane(-1, "", "", "")
        self.name = with_role(QLineEdit(), "name")
        self.name.editingFinished.connect(self._rename)
        self.name.returnPressed.connect(self.name.clearFocus)  # frees the digit keys
        self.tick = tick_box("")
        self.tick.clicked.connect(lambda is_on: lanes.set_ticked(self.lane.key, is_on))
        self.solo = tool_button("Solo", self._solo, text="S", role="switch")
        self.mute = tool_button("Mute", lambda: heard.toggle_mute(self.lane.index), text="M", role="switch")
        self.save = tool_button("Save", lambda: save(self.lane), icon_name="tray-arrow-down", role="flat")
        for switch in (self.solo, self.mute):
            switch.setCheckable(True)
            switch.setMinimumWidth(24)
        self.fader, self.pan, self.meter = Fader(), PanKnob(), Meter()
        self.fader.valueChanged.connect(lambda decibels: desk.set_fader(self.lane.key, decibels))
        self.pan.valueChanged.connect(lambda step: desk.set_pan(self.lane.key, step / PAN_STEPS))
        for control in (self.fader, self.pan):
            control.let_go.connect(self._fit_words)
        self._transport.moved.connect(self._show_peak)
        self.name.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # the lane's menu is more use there
        self.detail, self.verdict = ElidedLabel("help"), ElidedLabel("verdict")
        switches = row(self.solo, self.mute, self.fader, self.pan, gap=4)
        switches.setStretchFactor(self.fader, 1)
        switches.addStretch(0)
        words = column(self.verdict, self.detail, gap=0)
        controls = column(row(self.name, self.save, self.tick, grow=self.name, gap=2), switches, words, None, gap=2)
        layout = row(controls, self.meter, grow=controls, gap=4)
        layout.setContentsMargins(_BAR + 5, 0, 2, 0)
        self.setLayout(layout)
        self.setFixedWidth(HEADER_WIDTH)
        self.ensurePolished()
        self._full_height = layout.sizeHint().height()
        self.setMinimumHeight(self._full_height - self.detail.sizeHint().height())

    def show_lane(self, lane: Lane) -> None:
        lanes, heard = self._lanes, self._heard
        if lane.key != self.lane.key:
            self._rename()  # a name that is being typed belongs to the track that was here
        if lane != self.lane:
            self.lane = lane
            described(self.name, f"Name of {lane.name}", lane.name + ". Click to rename." * lane.is_nameable)
            described(self.tick, f"Export {lane.name}")
            described(self.solo, f"Solo {lane.name}" if lane.is_track else f"Hear {lane.name}")
            described(self.mute, f"Mute {lane.name}")
            described(self.save, f"Save {lane.name} as a file")
            self.solo.setText("S" if lane.is_track else "Hear")
            described(self.fader, f"Fader of {lane.name}", "How loud you hear it. A double click resets it.")
            described(
                self.pan,
                f"Pan of {lane.name}",
                "Drag to hear it more to the left or the right. A double click resets it.",
            )
            described(self.meter, f"Level of {lane.name}", "Its peak level after the fader, from −60 to 0 dBFS")
            self._show_verdict(lane.verdict)
            for part in (self.tick, self.mute, self.save, self.fader, self.pan, self.meter):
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
        self.tick.setChecked(lanes.is_ticked(lane.key))
        self.solo.setChecked(
            lane.index in heard.soloed if lane.is_track else (heard.digit, heard.mic) == (0, lane.index)
        )
        self.mute.setChecked(lane.index in heard.muted)
        strip = self._desk.strip(lane.key)
        self.fader.show_value(round(strip.decibels))
        self.pan.show_value(round(strip.pan * PAN_STEPS))
        self.detail.setText(" · ".join([*self._desk.in_words(lane.key) * lane.is_track, lane.detail]))
        self._fit_words()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not (self.lane.is_track and self._selecting.is_possible):
            return
        self._selecting.select(Selection(self.lane.person))
        moves = [
            Action(text, partial(self._move, step), is_enabled=lambda: self.lane.is_nameable)
            for text, step in (("Move up", -1), ("Move down", 1))
        ]
        pop_up(self, [*self._of_person, None, *moves], event.globalPos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.lane.is_nameable and self._lanes.is_final:
            self._grip = self.lane.index, self._lanes.place_of(self.lane.index)
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self._selecting.select(Selection(self.lane.person))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """The track follows the pointer from lane to lane."""
        if self._grip is not None:
            (index, place), step = self._grip, int(event.position().y() // (self.height() + LANE_GAP))
            self._lanes.move(index, place + step, is_held=True)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None
        self._lanes.let_go()
        self.unsetCursor()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_words()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, 0, _BAR, self.height(), QColor(self.lane.colour))

    def _move(self, step: int) -> None:
        self._lanes.move(self.lane.index, self._lanes.place_of(self.lane.index) + step)

    @Slot()
    def _show_peak(self) -> None:
        if self.meter.isVisible():
            self.meter.show_peak(self._transport.peak(self.lane.index), is_playing=self._transport.is_playing)

    def _fit_words(self) -> None:
        """A low lane has room for one line. The fader and the pan say what they are at while they are moved."""
        is_low = self.height() < self._full_height
        is_moving = self.fader.is_held or self.pan.is_held
        self.verdict.setVisible(self.lane.verdict is not None and not (is_low and is_moving))
        self.detail.setVisible(not is_low or self.verdict.isHidden())

    def _show_verdict(self, verdict: TrackVerdict | None) -> None:
        if verdict:
            with_role(self.verdict, "verdict" if verdict.grade == "good" else "fault").setText(verdict.summary)
            described(self.verdict, f"Verdict on {self.lane.name}: {verdict.summary}", verdict.text)

    def _solo(self) -> None:
        heard = self._heard
        (heard.toggle_solo if self.lane.is_track else heard.hear_mic)(self.lane.index)

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            self._lanes.rename(self.lane.key, self.name.text())
