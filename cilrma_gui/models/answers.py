"""The analysis of a study's answers that the Compare tab shows, if any."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from cilrma.basics.files import printable
from cilrma.studies.analysis import Analysis, analyse
from cilrma.studies.answers import read_answers
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest


class Answers(QObject):
    changed = Signal()

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.analysis: Analysis | None = None
        self.name = ""
        self._reader = Latest(jobs, self._on_analysed)

    def open(self, paths: Sequence[Path]) -> None:
        name = printable(paths[0].name) + f" + {len(paths) - 1} more" * (len(paths) > 1)
        self._reader.replace(lambda _: (name, analyse(read_answers(paths))), "Analysing the answers")

    def close(self) -> None:
        self._on_analysed(("", None))

    def _on_analysed(self, outcome: tuple[str, Analysis | None]) -> None:
        self.name, self.analysis = outcome
        self.changed.emit()
