"""The open recording, and what was found in it. Each finding can be overruled."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QFrame, QLayout

from cilrma.audio.signal import clock
from cilrma.basics.words import counted
from cilrma_assets import DEMOS
from cilrma_gui.commands import Commands
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import (
    ElidedLabel,
    button,
    clear,
    column,
    label,
    menu_button,
    row,
    tick_box,
    tool_button,
    with_role,
)

OPEN_TIP = "One file with a channel per microphone, or one file per microphone. A finished stereo song will not do."
_MOST_LISTED = 6


class RecordingCard(QFrame):
    def __init__(self, bench: Workbench, commands: Commands, found: QLayout) -> None:
        """`found` has the fields for the kind of microphones and the number of sources."""
        super().__init__()
        with_role(self, "card")
        self._bench = bench
        self._name, self._facts, self._true_sources = ElidedLabel("heading"), ElidedLabel("muted"), ElidedLabel("muted")
        self.left_out: dict[int, QCheckBox] = {}
        self._faults, self.without_source = column(gap=1), label(role="help", wrap=True)
        self.sync = tick_box(
            "Put the recorders in step",
            "Their tracks are moved onto one clock. Untick it to use the channels just as they lie.",
        )
        self.sync.clicked.connect(lambda is_on: self._set(sync=is_on))
        self.timing, self.one_way = label(role="help", wrap=True), label(role="help", wrap=True)
        crop = tool_button("Choose channels and a time range", commands.select, icon_name="crop", role="flat")
        add = tool_button("Add the true sources, for scores", commands.add_references, icon_name="plus", role="flat")
        demos = {title: partial(bench.documents.open_demo, name) for name, title in DEMOS.items()}
        parts = (
            column(row(self._name, crop, grow=self._name), self._facts, gap=0),
            found,
            self.without_source,
            self.one_way,
            self._faults,
            column(self.sync, self.timing, gap=1),
            row(self._true_sources, add, grow=self._true_sources),
            row(
                button("Open…", commands.open, tip=OPEN_TIP),
                menu_button("Demos", demos, "Synthetic recordings with their true sources"),
            ),
        )
        self.setLayout(column(*parts, margin=GAP, gap=4))
        bench.session.replaced.connect(self._list_faults)
        for signal in (bench.session.references_changed, bench.findings.changed, bench.preferences.settings_changed):
            signal.connect(self._refresh)

    def _set(self, **changes: object) -> None:
        preferences = self._bench.preferences
        preferences.set_settings(replace(preferences.settings, **changes))  # type: ignore[arg-type]

    def _read_faults(self) -> None:
        self._set(keep=tuple(channel for channel, box in self.left_out.items() if not box.isChecked()))

    def _list_faults(self) -> None:
        assert self._bench.session.intake is not None
        faults, self.left_out = (
            sorted(self._bench.session.intake.left_out.items(), key=lambda one: one[1].is_certain),
            {},
        )
        clear(self._faults)
        for channel, fault in faults[:_MOST_LISTED]:
            tip = "Nothing could be separated with it." if fault.is_certain else "Untick it to use it all the same."
            box = self.left_out[channel] = tick_box(f"Leave out channel {channel + 1}", tip)
            box.setEnabled(not fault.is_certain)
            box.clicked.connect(self._read_faults)
            self._faults.addWidget(box)
            self._faults.addWidget(label(f"It is {fault.what}.", "help", wrap=True))
        if more := [str(channel + 1) for channel, _ in faults[_MOST_LISTED:]]:
            self._faults.addWidget(label(f"Also left out: {', '.join(more)}.", "help", wrap=True))
        self._refresh()

    def _refresh(self) -> None:
        recording, findings, settings = (
            self._bench.session.recording,
            self._bench.findings,
            self._bench.preferences.settings,
        )
        if recording is None:
            return
        audio, count = recording.audio, len(recording.references)
        self._name.setText(recording.name)
        self._facts.setText(f"{audio.n_channels} channels · {audio.rate / 1000:g} kHz · {clock(audio.seconds)}")
        self._true_sources.setText(counted(count, "true source") if count else "No true sources, so no scores")
        for channel, box in self.left_out.items():
            box.setChecked(channel not in settings.keep)
        spare = ", ".join(str(channel + 1) for channel in findings.without_source)
        self.without_source.setText(f"No source was found at channel {spare}, so there is no track for that.")
        self.without_source.setVisible(
            bool(spare) and settings.is_automatic and not (settings.layout or settings.n_sources)
        )
        self.one_way.setText("\n".join(findings.one_way))
        self.one_way.setVisible(bool(findings.one_way) and settings.is_automatic and settings.layout != "array")
        self.sync.setChecked(settings.sync)
        self.timing.setText("\n".join(findings.timing))
        self.sync.setVisible(bool(findings.timing) or not settings.sync)
        self.timing.setVisible(bool(findings.timing))
