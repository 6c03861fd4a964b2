"""Going back to any iteration of the newest run."""

from PySide6.QtWidgets import QWidget

from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.separation import Separation
from cilrma_gui.widgets.basic import Slider, label, row

_NO_HISTORY = "Only a fresh run keeps its iterations. Separate again to step through them."


class IterationSlider(QWidget):
    def __init__(self, iterations: Iterations, separation: Separation) -> None:
        super().__init__()
        self._iterations, self._separation = iterations, separation
        self.slider = Slider("Iteration", "See and hear the newest run as it was after any iteration.")
        self.slider.setFixedWidth(160)
        self.slider.valueChanged.connect(iterations.show)
        self._count = label()
        self._count.setMinimumWidth(self.fontMetrics().horizontalAdvance("100/100 "))
        self.reason = label(role="help")
        self.setLayout(row(self.reason, label("Iteration", "muted"), self.slider, self._count))
        iterations.shown_changed.connect(self._refresh)
        separation.state_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        shown = self._iterations.shown
        self.slider.setEnabled(bool(shown and shown.snapshot) and not self._separation.is_running)
        self.reason.setText(_NO_HISTORY if shown and not shown.snapshot else "")
        self._count.setText(f"{shown.iteration}/{shown.run.result.planned_iterations}" if shown else "–")
        if shown:
            self.slider.blockSignals(True)
            self.slider.setMaximum(shown.run.result.planned_iterations)
            self.slider.blockSignals(False)
            # Where iterations were thinned out, the handle must be able to step over the gaps.
            self.slider.show_value(self.slider.value() if self.slider.hasFocus() else shown.iteration)
