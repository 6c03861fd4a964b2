"""What the lanes show, which side of them is heard, and how strong the polish is."""

from functools import partial

from PySide6.QtWidgets import QWidget

from cilrma.basics import limits
from cilrma.tracks.sides import Side
from cilrma_gui.models.lanes import VIEWS
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.colour_bar import colour_scale
from cilrma_gui.widgets.basic import Slider, combo, label, plain_tip, row, set_items, tool_button

_SIDES: dict[Side, str] = {
    "after": "Hear the separated track",
    "before": "Hear its microphone as it was recorded (B switches)",
    "removed": "Hear only what was taken out (D switches)",
}
_STEPS = 10  # of the slider, for a polish of 1
_VIEW_TIP = "The waveform's grey is what was removed. The last three views show the inside of the method."
_STRENGTH_TIP = "A stronger polish leaves less of the others, but can thin a voice. You hear a change at once."
_NO_POLISH = "This run has no polish. Automatic adds one, unless it has more sources than microphones."


class LaneToolbar(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._heard = bench, bench.listening.runs
        self.view = combo("View", VIEWS, _VIEW_TIP)
        self.view.activated.connect(lambda: bench.lanes.set_view(self.view.currentData()))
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
        self.strength.valueChanged.connect(lambda step: bench.set_polish(step / _STEPS))
        self._caption, self._value = label("Strength", "muted"), label()
        self._value.setMinimumWidth(self.fontMetrics().horizontalAdvance("200% "))
        strength = row(self._caption, self.strength, self._value, gap=6)
        sides = row(*self.sides.values(), gap=2)
        self.setLayout(row(self.view, sides, strength, None, colour_scale(bench.lanes.viewport), gap=12))
        for signal in (bench.lanes.changed, bench.listening.changed):
            signal.connect(self._refresh)

    def _choose(self, side: Side) -> None:
        self._heard.set_side(side)
        self._refresh()

    def _refresh(self) -> None:
        bench = self._bench
        shown, run, is_running = bench.separation.shown, bench.session.current, bench.separation.is_running
        set_items(self.view, VIEWS, bench.lanes.view)
        for side, one in self.sides.items():
            one.setEnabled(shown is not None)
            one.setChecked(shown is not None and self._heard.digit != 0 and side == self._heard.side)
        has_polish = bool(run and run.result.separator.has_polish)
        polish = run.result.settings.polish if run and has_polish else bench.preferences.settings.polish
        self.strength.show_value(round(polish * _STEPS))
        self._value.setText(f"{polish:.0%}")
        self.strength.setToolTip(plain_tip(_NO_POLISH if run and not has_polish else _STRENGTH_TIP))
        for part in (self._caption, self.strength, self._value):
            part.setEnabled(has_polish and not is_running)
