"""What the lanes show, which side of them is heard, and the Strength."""

from functools import partial

from PySide6.QtWidgets import QWidget

from cilrma.basics import limits
from cilrma.tracks.sides import Side
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.editing import Editing
from cilrma_gui.models.lanes import VIEWS, Lanes
from cilrma_gui.models.listening import Listening
from cilrma_gui.plot_widgets.colour_bar import colour_scale
from cilrma_gui.widgets.basic import Slider, combo, label, plain_tip, row, set_items, tool_button

_SIDES: dict[Side, str] = {
    "after": "Hear the separated track",
    "before": "Hear its microphone as it was recorded (B switches)",
    "removed": "Hear only what was taken out (D switches)",
}
_STEPS = 10  # of the slider, for 100%
_VIEW_TIP = "The waveform's grey is what was removed. The last three views look inside the method."
_STRENGTH_TIP = "More Strength removes more bleed, but can thin a voice. You hear the change at once."
_NO_STRENGTH = "Strength needs a run of Automatic. With more sources than microphones, it also needs a conversation."


class LaneToolbar(QWidget):
    def __init__(self, lanes: Lanes, listening: Listening, adjusting: Adjusting, editing: Editing) -> None:
        super().__init__()
        self._lanes, self._adjusting, self._heard = lanes, adjusting, listening.runs
        self.view = combo("View", VIEWS, _VIEW_TIP)
        self.view.activated.connect(lambda: lanes.set_view(self.view.currentData()))
        self.sides = {
            side: tool_button(name, partial(self._choose, side), text=side.capitalize())
            for side, name in _SIDES.items()
        }
        for one in self.sides.values():
            one.setCheckable(True)
        self.strength = Slider("Strength")
        self.strength.setRange(0, limits.MAX_POLISH * _STEPS)
        self.strength.setPageStep(_STEPS // 2)
        self.strength.setFixedWidth(100)
        self.strength.valueChanged.connect(
            lambda step: editing.set_strength(step / _STEPS, is_held=self.strength.is_held)
        )
        self.strength.let_go.connect(editing.let_go)
        self._caption, self._value = label("Strength", "muted"), label()
        self._value.setMinimumWidth(self.fontMetrics().horizontalAdvance("200% "))
        strength = row(self._caption, self.strength, self._value, gap=6)
        sides = row(*self.sides.values(), gap=2)
        self.setLayout(row(self.view, sides, strength, None, colour_scale(lanes.viewport), gap=12))
        for signal in (lanes.changed, listening.changed):
            signal.connect(self._refresh)

    def _choose(self, side: Side) -> None:
        self._heard.set_side(side)
        self._refresh()

    def _refresh(self) -> None:
        has_tracks, strength, has_strength = (
            bool(self._lanes.tracks()),
            self._adjusting.strength,
            self._adjusting.has_strength,
        )
        set_items(self.view, VIEWS, self._lanes.view)
        for side, one in self.sides.items():
            one.setEnabled(has_tracks)
            one.setChecked(has_tracks and self._heard.digit != 0 and side == self._heard.side)
        self.strength.show_value(round(strength * _STEPS))
        self._value.setText(f"{strength:.0%}")
        self.strength.setToolTip(plain_tip(_STRENGTH_TIP if has_strength else _NO_STRENGTH))
        for part in (self._caption, self.strength, self._value):
            part.setEnabled(has_strength and not self._lanes.is_live)
