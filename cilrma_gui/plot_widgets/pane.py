"""A titled card that holds a spectrogram, a chart, or a line on what will appear there."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QFrame, QStackedLayout, QWidget

from cilrma.lessons.texts import defined
from cilrma.visuals.charts import Chart
from cilrma.visuals.spectrograms import Subject
from cilrma_gui.plot_widgets.chart_plot import ChartPlot
from cilrma_gui.plot_widgets.spectrogram_plot import SpectrogramPlot
from cilrma_gui.theme import icon, swatch
from cilrma_gui.widgets.basic import ElidedLabel, column, label, plain_tip, row, tool_button, with_role


@dataclass(frozen=True)
class Panel:
    """What a pane shows. Text as `content` is a placeholder."""

    title: str
    content: Subject | Chart | QWidget | str
    detail: str = ""
    colour: str = ""
    play: Callable[[], object] | None = None
    is_playing: Callable[[], bool] = bool
    help: str = ""  # a sentence under the title
    term: str = ""  # of the glossary, which the title and that sentence then define on hover

    @classmethod
    def of(cls, chart: Chart) -> "Panel":
        return cls(chart.title, chart if chart.lines else chart.placeholder)


class Pane(QFrame):
    has_plot = Signal(bool)
    chart_pointed = Signal(QPointF)  # by a click or a drag

    def __init__(self, make_spectrogram: Callable[[], SpectrogramPlot]) -> None:
        super().__init__()
        with_role(self, "card")
        self._make_spectrogram = make_spectrogram
        self.panel = Panel("", "")
        self.spectrogram: SpectrogramPlot | None = None
        self.chart: ChartPlot | None = None
        self._icons = icon("play-circle-outline"), icon("pause-circle")
        self._dot, self.title, self._detail = label(), ElidedLabel("heading"), ElidedLabel("muted")
        self.play = tool_button("Play", self._on_play, icon_name="play-circle-outline", role="flat")
        self.extras = row()
        self._placeholder = label(role="muted", wrap=True)
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = QStackedLayout()
        self._body.addWidget(self._placeholder)
        header = row(self.play, self._dot, self.title, self._detail, None, self.extras, gap=6)
        header.setContentsMargins(4, 0, 2, 0)
        self._help = ElidedLabel("help")
        self._help.setContentsMargins(4, 0, 0, 0)
        self.setLayout(column(header, self._help, self._body, grow=self._body, margin=3, gap=0))

    def set_panel(self, panel: Panel) -> None:
        before, self.panel = self.panel, panel
        self.title.setText(panel.title)
        self.setAccessibleName(panel.title)
        self._detail.setText(panel.detail)
        self._help.setText(panel.help)
        self._help.setVisible(bool(panel.help))
        for text in (self.title, self._help) if panel.term else ():
            text.setToolTip(plain_tip(defined(panel.term)))
        self._dot.setVisible(bool(panel.colour))
        if panel.colour and panel.colour != before.colour:
            self._dot.setPixmap(swatch(panel.colour).pixmap(13, 13))
        self.play.setVisible(panel.play is not None)
        self.play.setAccessibleName(f"Play {panel.title}")
        self.show_playing()
        self.has_plot.emit(isinstance(panel.content, Subject | Chart))
        if isinstance(panel.content, str):
            self._placeholder.setText(panel.content)
            self._body.setCurrentWidget(self._placeholder)
        elif isinstance(panel.content, Chart):
            if panel.content is not before.content:
                self.need_chart().set_chart(panel.content)
            self._body.setCurrentWidget(self.need_chart())
        elif isinstance(panel.content, QWidget):
            if self._body.indexOf(panel.content) < 0:
                self._body.addWidget(panel.content)
            self._body.setCurrentWidget(panel.content)
        else:
            self._body.setCurrentWidget(self.need_spectrogram())

    def need_chart(self) -> ChartPlot:
        if self.chart is None:
            self.chart = ChartPlot()
            self.chart.box.clicked.connect(self.chart_pointed)
            self.chart.box.dragged.connect(lambda _, now, __: self.chart_pointed.emit(now))
            self._body.addWidget(self.chart)
        return self.chart

    def need_spectrogram(self) -> SpectrogramPlot:
        if self.spectrogram is None:
            self.spectrogram = self._make_spectrogram()
            self._body.addWidget(self.spectrogram)
        return self.spectrogram

    def show_playing(self) -> None:
        wanted = self._icons[self.panel.is_playing()]
        if wanted.cacheKey() != self.play.icon().cacheKey():  # icons are slow to paint
            self.play.setIcon(wanted)

    def _on_play(self) -> None:
        if self.panel.play:
            self.panel.play()
