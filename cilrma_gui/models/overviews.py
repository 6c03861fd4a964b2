"""The whole recording and the tracks on show in outline, and who speaks when. A worker fills them in."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from cilrma.basics.progress import Progress
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run.turns import turns_of
from cilrma.tracks.overview import Overview
from cilrma.tracks.turns import Turn, find_turns, listed
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.workers.jobs import Jobs
from cilrma_gui.workers.latest import Latest

_KEPT = 3  # one can take 100 MB
_REPORT_SECONDS = 1.5


@dataclass(frozen=True, eq=False)
class Outline:
    separator: AnySeparator | None  # None for the microphones
    overview: Overview
    done: float
    turns: list[Turn]


class Overviews(QObject):
    changed = Signal()

    def __init__(
        self, session: Session, separation: Separation, iterations: Iterations, adjusting: Adjusting, jobs: Jobs
    ) -> None:
        super().__init__()
        self._session, self._separation, self._jobs = session, separation, jobs
        self._iterations, self._adjusting = iterations, adjusting
        self.of_mics: Outline | None = None
        self._of_tracks: list[Outline] = []  # the newest last
        self._asked: AnySeparator | None = None
        self._is_wanted, self._must_wait = True, False
        self._mics_filler, self._tracks_filler = Latest(jobs, self._on_mics), Latest(jobs, self._on_tracks)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._follow)
        session.replaced.connect(self._start_over)
        for signal in (iterations.shown_changed, separation.rested):
            signal.connect(self._soon.start)
        jobs.changed.connect(self._give_way)

    @property
    def of_tracks(self) -> Outline | None:
        """Of the tracks on show or, until that is begun, of the same fit at another Strength."""
        if (shown := self._iterations.shown) is None:
            return None
        same = [one for one in self._of_tracks if one.separator is shown.separator]
        origin = self._adjusting.origin_of
        alike = [one for one in self._of_tracks if one.separator and origin(one.separator) is origin(shown.separator)]
        return next(reversed(same or alike), None)

    @property
    def turns(self) -> list[Turn] | None:
        """Once they are all known."""
        outline, shown = self.of_tracks, self._iterations.shown
        is_whole = outline and shown and outline.done == 1 and outline.separator is shown.separator
        return outline.turns if outline and is_whole else None

    def set_wanted(self, is_wanted: bool) -> None:
        """The tracks' overview takes as long as an export, so it is begun only while it is in sight."""
        self._is_wanted = is_wanted
        self._soon.start()

    def _give_way(self) -> None:
        self._must_wait = bool(self._jobs.writing())

    def _start_over(self) -> None:
        assert self._session.recording is not None
        audio, top_db = self._session.recording.audio, self._session.top_db
        self.of_mics, self._of_tracks, self._asked = None, [], None
        self._tracks_filler.cancel()
        self._mics_filler.replace(lambda progress: self._fill(Overview(audio, audio.n_channels, top_db), progress))

    def _follow(self) -> None:
        recording, shown, top_db = self._session.recording, self._iterations.shown, self._session.top_db
        separator = shown.separator if shown and not self._separation.is_running else None
        if separator is not self._asked:
            self._asked = None
            self._tracks_filler.cancel()
        may_start = self._is_wanted and self._separation.is_at_rest and self.turns is None
        if not (recording and separator and may_start) or separator is self._asked:
            return
        self._asked, earlier = separator, self.of_tracks

        def work(progress: Progress) -> Iterator[Outline]:
            overview = Overview.of_tracks(separator, recording.audio, top_db)
            if earlier:
                overview.begin_as(earlier.overview)
            for outline in self._fill(overview, progress):
                if outline.done == 1:  # the very ones of `Result.turns`, which filling the overview has measured
                    turns = listed(turns_of(separator, recording.audio, progress))
                else:
                    turns = find_turns(overview, separator, recording.audio.seconds)
                yield Outline(separator, overview, outline.done, turns)

        self._tracks_filler.request(work)

    def _fill(self, overview: Overview, progress: Progress) -> Iterator[Outline]:
        reported = 0.0
        for done in overview.fill(progress):
            if done == 1 or time.monotonic() - reported > _REPORT_SECONDS:
                reported = time.monotonic()
                yield Outline(None, overview, done, [])
            while self._must_wait and done < 1:  # an export gets the cores
                progress(done)
                time.sleep(0.05)

    def _on_mics(self, outline: Outline) -> None:
        self.of_mics = outline
        self.changed.emit()

    def _on_tracks(self, outline: Outline) -> None:
        others = [one for one in self._of_tracks if one.done == 1 and one.separator is not outline.separator]
        self._of_tracks = [*others, outline][-_KEPT:]
        self.changed.emit()
