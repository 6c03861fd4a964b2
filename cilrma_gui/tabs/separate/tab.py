"""The mixture, the sources as they come apart, and the curves."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QSplitter, QStackedLayout, QWidget

from cilrma import METHODS, charts, limits, pictures
from cilrma.audio.recording import Recording
from cilrma.charts import Chart
from cilrma.figures import Spectrogram
from cilrma.runs import can_score
from cilrma_gui.commands import Commands
from cilrma_gui.models.separation import Shown
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plots.pane import Panel
from cilrma_gui.plots.pane_grid import PaneGrid
from cilrma_gui.plots.view_bar import ViewBar
from cilrma_gui.tabs.separate.sidebar import Sidebar
from cilrma_gui.tabs.separate.welcome import Welcome
from cilrma_gui.widgets.basic import column, combo, holder, row, set_items

_LAYERS = {"source": "Spectrogram", "residual": "Inconsistent residual", "model": "NMF model"}
_LAYER_TIP = "The estimate, the part of it that no real signal has, or the low-rank model that ILRMA fits to it."
_MOST_IN_A_COLUMN = 4


class SeparateTab(QWidget):
    def __init__(self, bench: Workbench, commands: Commands) -> None:
        super().__init__()
        self._bench = bench
        self.welcome, self.sidebar = Welcome(bench, commands), Sidebar(bench, commands)
        self.pictures, self.curves = PaneGrid(bench), PaneGrid(bench)
        self._mic = combo("Microphone", {}, "The microphone whose signal is shown and heard here.")
        self._mic.activated.connect(self._choose_mic)
        self.pictures.pane(0).extras.insertWidget(0, self._mic)
        self.layers: list[QComboBox] = []
        for index in range(3):  # made now, or making them would stall the first run's first frame
            self.pictures.pane(index).need_spectrogram()
            self.curves.pane(index).need_chart()
        splitter = QSplitter(childrenCollapsible=False, handleWidth=6)
        splitter.addWidget(holder(column(self.pictures, ViewBar(self.pictures), grow=self.pictures, gap=4)))
        splitter.addWidget(self.curves)
        splitter.setSizes([6400, 3600])
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(holder(row(self.sidebar, splitter, grow=splitter, gap=6)))
        for signal in (bench.separation.shown_changed, bench.preferences.settings_changed, bench.session.runs_changed):
            signal.connect(self._refresh)

    def figure_panels(self) -> list[Chart | Spectrogram]:
        return self.pictures.figure_panels() + self.curves.figure_panels()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _choose_mic(self, mic: int) -> None:
        self._bench.listening.runs.set_mic(mic)
        self._refresh()

    def _refresh(self) -> None:
        bench = self._bench
        recording, shown, settings = bench.session.recording, bench.separation.shown, bench.preferences.settings
        if recording is None or not self.isVisible():
            return
        self._pages.setCurrentIndex(1)
        audio, mic = recording.audio, bench.listening.runs.mic
        set_items(self._mic, {index: f"Mic {index + 1}" for index in range(audio.n_channels)}, mic)
        stft = shown.separator.stft if shown else settings.stft(audio.rate)
        count = shown.separator.n_sources if shown else settings.n_sources or min(audio.n_channels, limits.MAX_SOURCES)
        detail = f"{stft.window_ms:.0f} ms window" + (f" · below: run {shown.run.short_title}" if shown else "")
        mixture = Panel("Mixture", pictures.of_audio(audio, stft, mic), detail)
        panels = [self._playable(mixture, 0), *(self._source_panel(recording, shown, index) for index in range(count))]
        self.pictures.set_panels(panels, 1 if len(panels) <= _MOST_IN_A_COLUMN else 2)
        self.curves.set_panels(self._curve_panels(recording, shown))
        is_past = shown is not None and shown.iteration < shown.run.result.iterations
        for pane in self.curves.panes:
            if pane.chart:
                pane.chart.set_cursor(shown.iteration if shown and is_past else None)

    def _playable(self, panel: Panel, digit: int) -> Panel:
        listening = self._bench.listening
        return replace(
            panel, play=partial(listening.runs.toggle, digit), is_playing=partial(listening.runs.is_playing, digit)
        )

    def _layer(self, index: int) -> QComboBox:
        while len(self.layers) <= index:
            box = combo(f"What source {len(self.layers) + 1} shows", _LAYERS, _LAYER_TIP)
            box.activated.connect(self._refresh)
            self.layers.append(box)
            self.pictures.pane(len(self.layers)).extras.insertWidget(0, box)
        return self.layers[index]

    def _source_panel(self, recording: Recording, shown: Shown | None, index: int) -> Panel:
        title, layer = f"Source {index + 1}", self._layer(index)
        layer.setEnabled(shown is not None)
        if shown is None:
            return Panel(title, "Press Separate, and this source appears here.")
        content: pictures.Subject | str
        moved = shown.snapshot.moved_bins if shown.snapshot else None
        if layer.currentData() == "residual":
            content = pictures.of_residual(shown.separator, recording.audio, index)
        elif layer.currentData() == "model":
            snapshot = self._bench.separation.with_model()
            content = (
                snapshot and pictures.of_model(snapshot, index)
            ) or "Only the newest run keeps its model, and IVA has none."
        else:
            content = pictures.of_source(shown.separator, recording.audio, index, moved)
        details = []
        if (scores := shown.run.scores) and scores.sdr_improvement and shown.iteration == shown.run.result.iterations:
            details.append(f"SDR gain {scores.sdr_improvement[index]:.1f} dB")
        if moved is not None and index == 0 and layer.currentData() == "source":
            details.append(f"green: realigned bins ({moved.mean():.0%})")
        return self._playable(Panel(title, content, " · ".join(details)), index + 1)

    def _curve_panels(self, recording: Recording, shown: Shown | None) -> list[Panel]:
        if shown is None:
            panels = [
                Panel("Negative log-likelihood", "The cost that the method tries to lower."),
                Panel("Inconsistency energy", "How much of the estimate no real signal could have."),
            ]
            return [*panels, Panel("SDR gain", "How much cleaner the sources get.")] if recording.references else panels
        run = shown.run
        trace = replace(run.trace(), label="")
        panels = [Panel.of(charts.staged_cost_chart(trace)), Panel.of(charts.inconsistency_chart([trace]))]
        if METHODS[run.result.settings.method].is_staged:
            panels[0] = replace(panels[0], detail="from 0 per window")
        if not recording.references:
            return panels
        if not can_score(recording, run.result):
            return [
                *panels,
                Panel("SDR gain", f"Scores need as many sources as references: {len(recording.references)}."),
            ]
        if not run.scores:
            return [*panels, Panel("SDR gain", "Scored when the run has ended, so as not to slow it.")]
        mean = run.scores.mean("sdr_improvement")
        chart = charts.gain_chart(trace, {run.result.iterations: mean} | run.gain_curve)
        return [
            *panels,
            Panel(chart.title, chart, f"{mean:.1f} dB" + (", on an excerpt" if run.scores.is_excerpt else "")),
        ]
