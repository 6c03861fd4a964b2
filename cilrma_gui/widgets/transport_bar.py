"""Play, loop, seek, what to hear, and how loud."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QToolButton

from cilrma.audio.signal import clock
from cilrma.workspace.stored_view import SPEEDS
from cilrma_gui.models.listening import Listening
from cilrma_gui.models.programme import Choice
from cilrma_gui.theme import GAP, icon
from cilrma_gui.widgets.basic import Slider, clear, combo, described, label, row, set_items, tool_button, with_role

_SPEEDS = {speed: f"{speed:g}×" for speed in SPEEDS}
_SEEK_STEPS = 1000
_MOST_IN_A_ROW = 11  # more buttons would not fit a small screen


class TransportBar(QFrame):
    def __init__(self, listening: Listening, *, with_choices: bool = True, with_matching: bool = True) -> None:
        super().__init__()
        with_role(self, "card")
        self._listening, self._with_choices = listening, with_choices
        self._transport = transport = listening.transport
        self._icons = icon("play"), icon("pause")
        self.play = tool_button("Play or pause (Space)", transport.toggle, icon_name="play")
        self._loop = tool_button(
            "Loop (L). Drag on a lane or a spectrogram to loop a part.",
            lambda: transport.set_looping(not transport.is_looping),
            icon_name="repeat",
        )
        self._loop.setCheckable(True)
        self.speed = combo("Speed", _SPEEDS, "Play slower or faster, at the same pitch. The keys are [ and ].")
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.speed.activated.connect(lambda: listening.set_speed(self.speed.currentData()))
        self._time = label()
        self._seek = Slider("Position")
        self._seek.setRange(0, _SEEK_STEPS)
        self._seek.setSingleStep(_SEEK_STEPS // 50)
        self._seek.setPageStep(_SEEK_STEPS // 10)
        self._seek.valueChanged.connect(lambda step: transport.seek(step / _SEEK_STEPS * transport.duration))
        self._hear, self._choices = label("Hear", "muted"), QGridLayout()
        self._choices.setSpacing(2)
        self._buttons: list[QToolButton] = []
        self._matched = described(
            QCheckBox("Match loudness"), "Match loudness", "Plays everything equally loud, since louder sounds better."
        )
        self._matched.clicked.connect(transport.set_matched)
        self._volume = Slider("Volume")
        self._volume.setRange(0, 100)
        self._volume.setFixedWidth(70)
        self._volume.valueChanged.connect(lambda step: transport.set_volume((step / 100) ** 2))
        self.extras = row()
        player = self.play, self._loop, self.speed, self._time, self._seek
        parts = *player, self._hear, self._choices, self.extras, self._matched
        self.setLayout(row(*parts, label("Volume", "muted"), self._volume, grow=self._seek, margin=GAP - 2))
        if not with_matching:
            self._matched.hide()
        transport.changed.connect(self._refresh)
        transport.moved.connect(self._show_position)
        listening.changed.connect(self._show_choices)
        self._refresh()
        self._show_choices()

    def _refresh(self) -> None:
        transport = self._transport
        for part in (self.play, self._loop, self.speed, self._seek):
            part.setEnabled(transport.order.sound is not None)
        self.play.setIcon(self._icons[transport.is_playing])
        self._loop.setChecked(transport.is_looping)
        self._matched.setChecked(transport.order.is_matched)
        self._volume.show_value(round(100 * transport.order.volume**0.5))
        widest = f"{clock(transport.duration)} / {clock(transport.duration)} "
        self._time.setFixedWidth(self._time.fontMetrics().horizontalAdvance(widest))
        self._show_position(transport.position)

    def _show_position(self, second: float) -> None:
        duration = self._transport.duration
        self._time.setText(f"{clock(second)} / {clock(duration)}")
        self._seek.show_value(round(_SEEK_STEPS * second / duration) if duration else 0)

    def _show_choices(self) -> None:
        choices = self._listening.programme.choices() if self._with_choices else []
        set_items(self.speed, _SPEEDS, self._listening.speed)
        self.speed.setVisible(self._with_choices and self._listening.has_speed)
        self._hear.setVisible(bool(choices))
        if [(b.property("digit"), b.text()) for b in self._buttons] != [(c.digit, c.label) for c in choices]:
            clear(self._choices)
            self._buttons = [self._choice_button(choice) for choice in choices]
            columns = len(choices) if len(choices) <= _MOST_IN_A_ROW else (len(choices) + 1) // 2
            for index, widget in enumerate(self._buttons):
                self._choices.addWidget(widget, *divmod(index, columns))
        for choice_button, choice in zip(self._buttons, choices, strict=True):
            choice_button.setChecked(choice.is_heard)

    def _choice_button(self, choice: Choice) -> QToolButton:
        digit, text = choice.digit, choice.label
        tip = f"Hear {text} (key {choice.key})" if digit < 10 else f"Hear {text}"
        widget = tool_button(tip, lambda: self._listening.choose(digit), text=text)
        widget.setProperty("digit", digit)
        widget.setCheckable(True)
        return widget
