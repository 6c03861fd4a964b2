"""How the current run went."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from cilrma.evaluation.scoring import faint_sources
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run.remedies import Remedy, remedy_for
from cilrma.separation.run.results import Result
from cilrma.separation.verdict.verdict import Assessment
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest


@dataclass(frozen=True)
class Judgement:
    assessment: Assessment
    warnings: list[str]


class Judging(QObject):
    changed = Signal()
    judged = Signal()  # the current run, for the first time

    def __init__(self, session: Session, separation: Separation, adjusting: Adjusting, jobs: Jobs) -> None:
        super().__init__()
        self._session, self._separation, self._adjusting = session, separation, adjusting
        self._known: WeakKeyDictionary[AnySeparator, Judgement] = WeakKeyDictionary()
        self._latest: WeakKeyDictionary[AnySeparator, Judgement] = WeakKeyDictionary()  # by `Adjusting.origin_of`
        self._asked: AnySeparator | None = None
        self._judge = Latest(jobs, self._on_judged)
        for signal in (session.current_changed, session.runs_changed, separation.rested):
            signal.connect(self._look)

    @property
    def judgement(self) -> Judgement | None:
        """None at first, and for a run that was stopped. After a change of Strength, the last one stands in."""
        if (run := self._session.current) is None or self._separation.is_running:
            return None
        separator = run.result.separator
        return self._known.get(separator) or self._latest.get(self._adjusting.origin_of(separator))

    @property
    def remedy(self) -> Remedy | None:
        run, judgement = self._session.current, self.judgement
        return remedy_for(run.result, judgement.assessment.cure) if run and judgement else None

    def _look(self) -> None:
        result = run.result if (run := self._session.current) else None
        if result is None:
            self._asked = None
            self._judge.cancel()
        elif result.is_finished and not result.is_imported and self._separation.is_at_rest:
            separator = result.separator
            if separator not in self._known and separator is not self._asked:
                self._asked = separator
                self._judge.request(lambda _: (separator, _judgement(result)))
        self.changed.emit()

    def _on_judged(self, outcome: tuple[AnySeparator, Judgement]) -> None:
        separator, judgement = outcome
        is_first = self.judgement is None
        self._known[separator] = self._latest[self._adjusting.origin_of(separator)] = judgement
        self.changed.emit()
        if is_first and self.judgement is judgement:
            self.judged.emit()


def _judgement(result: Result) -> Judgement:
    return Judgement(result.assessment, faint_sources(result.separator, result.mixture))
