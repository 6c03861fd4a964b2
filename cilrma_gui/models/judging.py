"""How the current run went."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from cilrma.evaluation.scoring import faint_sources
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run.remedies import Remedy, remedy_for
from cilrma.separation.run.results import Result
from cilrma.separation.verdict.verdict import Assessment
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

    def __init__(self, session: Session, separation: Separation, jobs: Jobs) -> None:
        super().__init__()
        self._session, self._separation = session, separation
        self._known: WeakKeyDictionary[AnySeparator, Judgement] = WeakKeyDictionary()
        self._asked: AnySeparator | None = None
        self._judge = Latest(jobs, self._on_judged)
        for signal in (session.current_changed, separation.state_changed, separation.scoring.idle):
            signal.connect(self._look)

    @property
    def judgement(self) -> Judgement | None:
        """None while it is being made, and for a run that was stopped."""
        run = self._session.current
        return self._known.get(self._key(run.result)) if run and not self._separation.is_running else None

    @property
    def remedy(self) -> Remedy | None:
        run, judgement = self._session.current, self.judgement
        return remedy_for(run.result, judgement.assessment.cure) if run and judgement else None

    def _key(self, result: Result) -> AnySeparator:
        """The tracks are judged before the polish, so its strength does not matter."""
        return self._separation.origin_of(result.separator)

    def _look(self) -> None:
        result = run.result if (run := self._session.current) else None
        if result is None:
            self._asked = None
            self._judge.cancel()
        elif result.is_finished and not result.is_imported and self._separation.is_at_rest and not self.judgement:
            key = self._key(result)
            if key is not self._asked:
                self._asked = key
                self._judge.request(lambda _: (key, _judgement(result)))
        self.changed.emit()

    def _on_judged(self, outcome: tuple[AnySeparator, Judgement]) -> None:
        self._known[outcome[0]] = outcome[1]
        self.changed.emit()
        if self.judgement is outcome[1]:
            self.judged.emit()


def _judgement(result: Result) -> Judgement:
    return Judgement(result.assessment, faint_sources(result.separator, result.mixture))
