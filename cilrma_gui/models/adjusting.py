"""Changing a kept run in place, without a new fit: its Strength, its edits, and where its tracks are heard."""

from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from cilrma.basics.progress import Progress
from cilrma.outputs.runs import Run, labels_of
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run.results import Result
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.scoring import Scoring
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest


class Adjusting:
    """A change holds for the current run, and for those to come of this recording."""

    def __init__(self, session: Session, scoring: Scoring, preferences: Preferences, jobs: Jobs) -> None:
        self._session, self._scoring, self._preferences = session, scoring, preferences
        self._origins: WeakKeyDictionary[AnySeparator, AnySeparator] = WeakKeyDictionary()
        self._relocator = Latest(jobs, self._on_relocated)

    @property
    def has_strength(self) -> bool:
        return bool(self._session.current and self._session.current.result.separator.has_polish)

    @property
    def strength(self) -> float:
        run = self._session.current
        return (run.result.settings if run and self.has_strength else self._preferences.settings).polish

    def set_strength(self, strength: float) -> None:
        self._preferences.set_settings(replace(self._preferences.settings, polish=strength))
        if (run := self._session.current) and self.strength != strength:
            result = run.result.with_polish(strength)
            self._origins[result.separator] = self.origin_of(run.result.separator)
            self.change(run, result)

    def set_layout(self, layout: str) -> None:
        """A worker prepares it, since the filter must be worked out for the other microphones."""
        self._preferences.set_settings(replace(self._preferences.settings, layout=layout))
        if (run := self._session.current) and run.result.can_switch_layout:
            self._scoring.give_way()
            self._relocator.replace(partial(_relocated, run, run.result, layout))

    def change(self, run: Run, result: Result) -> None:
        """It is seen and heard at once, and scored and judged once the changes pause."""
        self._scoring.match_soon(run)
        self._session.set_result(run, result)

    def correct(self, run: Run, result: Result) -> None:
        """`change`, to the same run with other edits."""
        origin = self.origin_of(run.result.separator)
        if _lanes_of(result) != _lanes_of(run.result):
            run.gain_curve = {}
        elif result.edits and result.separator is not origin:
            self._origins.setdefault(result.separator, origin)
        self.change(run, result)

    def origin_of(self, separator: AnySeparator) -> AnySeparator:
        """As it was before a change of Strength, and before edits that left the same lanes."""
        return self._origins.get(separator, separator)

    def _on_relocated(self, outcome: tuple[Run, Result, str, Result]) -> None:
        run, before, layout, after = outcome
        if run.result is not before:  # its Strength or its order has changed meanwhile
            self._relocator.request(partial(_relocated, run, run.result, layout))
        elif after is not before and run in self._session.runs:
            run.gain_curve = {}  # the true sources are those at other microphones now
            self.change(run, after)


def _lanes_of(result: Result) -> object:
    separator = result.separator
    return result.people, labels_of(result), separator.layout, separator.has_background, separator.wiring.channels


def _relocated(run: Run, before: Result, layout: str, _: Progress) -> tuple[Run, Result, str, Result]:
    after = before.with_layout(layout)
    after.mics  # noqa: B018  this is what takes the time
    return run, before, layout, after
