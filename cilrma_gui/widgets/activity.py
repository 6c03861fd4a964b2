"""The status bar's view of the work in hand."""

from PySide6.QtWidgets import QProgressBar, QWidget

from cilrma_gui.widgets.basic import ElidedLabel, described, label, row, tool_button
from cilrma_gui.workers.jobs import Jobs, time_left


class Activity(QWidget):
    def __init__(self, jobs: Jobs, idle_text: str = "Ready") -> None:
        super().__init__()
        self._jobs, self._idle_text = jobs, idle_text
        self.text, self._left = ElidedLabel("muted"), label(role="muted")
        self._bar = described(QProgressBar(textVisible=False), "Progress")
        self._bar.setFixedWidth(180)
        self._cancel = tool_button("Stop this", self._stop, icon_name="close", role="flat")
        layout = row(self.text, self._left, self._bar, self._cancel, grow=self.text)
        layout.setContentsMargins(8, 0, 8, 0)
        self.setLayout(layout)
        self.setMinimumHeight(self._cancel.sizeHint().height())
        jobs.changed.connect(self._refresh)
        self._refresh()

    def set_idle_text(self, text: str) -> None:
        self._idle_text = text
        self._refresh()

    def _stop(self) -> None:
        for job in self._jobs.shown()[-1:]:
            self._jobs.stop(job)

    def _refresh(self) -> None:
        shown = self._jobs.shown()
        for part in (self._left, self._bar, self._cancel):
            part.setVisible(bool(shown))
        self.text.setText(" · ".join(f"{job.title}…" for job in reversed(shown)) or self._idle_text)
        if shown:
            job = shown[-1]
            self._bar.setMaximum(1000 if job.done else 0)
            self._bar.setValue(round(1000 * job.done))
            self._left.setText(time_left(job))
