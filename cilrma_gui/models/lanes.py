"""The lanes of the Separate tab: which there are, what they show, and which are ticked for export."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from cilrma.audio.signal import Audio
from cilrma.outputs.export import BACKGROUND
from cilrma.separation.filters.marks import Mark
from cilrma.separation.run import previews
from cilrma.separation.smoothing import short_stft
from cilrma.separation.verdict.grades import TrackVerdict
from cilrma.tracks import drawing
from cilrma.tracks.drawing import Material
from cilrma.tracks.sheet import Sheet
from cilrma.tracks.sides import inputs_of, people_of
from cilrma.tracks.turns import Turn, listed
from cilrma.visuals import charts, spectrograms
from cilrma.visuals.figure_files import Spectrogram
from cilrma.workspace.stored_view import BACKGROUND_LANE, Sight
from cilrma_gui.models.editing import Editing
from cilrma_gui.models.iterations import Iterations, Shown
from cilrma_gui.models.judging import Judging
from cilrma_gui.models.overviews import Overviews
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.models.viewport import Range, Viewport
from cilrma_gui.playback.transport import Transport

VIEWS = {
    "both": "Waveform and spectrogram",
    "waveform": "Waveform",
    "spectrogram": "Spectrogram",
    "microphones": "The microphones",
    "method": "As the method sees it",
    "residual": "Inconsistent residual",
    "model": "NMF model",
}
GREY = charts.COLOURS[-1]
_NO_MODEL = "Only the newest run keeps its model, until it is corrected. IVA and close microphones don't use one."
_NO_TURNS = Sheet()
_ONLY_TRACKS = "This view does not apply to the background."


@dataclass(frozen=True)
class Lane:
    """A track, the background after the last track, or a microphone."""

    index: int
    name: str
    colour: str
    detail: str
    is_track: bool = True
    is_background: bool = False
    verdict: TrackVerdict | None = None
    person: int | None = None  # of a track: the number that stays with it when others come and go

    @property
    def is_nameable(self) -> bool:
        return self.is_track and not self.is_background

    @property
    def key(self) -> int:
        """What its tick, its fader and its pan go by."""
        return BACKGROUND_LANE if self.is_background else self.index if self.person is None else self.person


class Lanes(QObject):
    changed = Signal()
    cleared = Signal()  # they are those of another recording now

    def __init__(
        self,
        session: Session,
        separation: Separation,
        iterations: Iterations,
        overviews: Overviews,
        judging: Judging,
        editing: Editing,
        transport: Transport,
    ) -> None:
        super().__init__()
        self._session, self._separation, self._overviews, self._transport = session, separation, overviews, transport
        self._iterations, self._judging, self._editing = iterations, judging, editing
        self.viewport, self.view = Viewport(is_mel=True), "both"
        self._flipped: set[int] = set()  # unticked tracks, and the background if it is ticked
        self._position = 0.0
        self._sheet: tuple[object, Sheet] = None, Sheet()  # and what it was made of
        session.replaced.connect(self._reset)
        transport.moved.connect(self._follow)
        for signal in (iterations.shown_changed, separation.state_changed, judging.changed, overviews.changed):
            signal.connect(self.changed)

    @property
    def shown(self) -> Shown | None:
        """None while the lanes are the microphones."""
        return None if self.view == "microphones" else self._iterations.shown

    @property
    def has_wave(self) -> bool:
        return self.view in ("both", "waveform", "microphones")

    @property
    def has_picture(self) -> bool:
        return self.view != "waveform"

    def all(self) -> list[Lane]:
        return self.tracks() if self.shown else self._microphones()

    def tracks(self) -> list[Lane]:
        if (shown := self._iterations.shown) is None:
            return []
        names = shown.run.track_names
        if not _has_the_runs_tracks(shown):
            names = tuple(f"Candidate {n + 1}" for n in range(shown.separator.n_sources))
        lanes = [
            Lane(n, names[n], charts.colour(person), self._detail(shown, n), person=person)
            for n, person in enumerate(people_of(shown.separator))
        ]
        if self.is_final and (judgement := self._judging.judgement):
            lanes = [replace(lane, verdict=one) for lane, one in zip(lanes, judgement.assessment.tracks, strict=True)]
        if _has_the_runs_tracks(shown):
            lanes = [lanes[index] for index in shown.run.track_order]
        rest = Lane(len(names), BACKGROUND, GREY, "what the tracks leave", is_background=True)
        return lanes + [rest] * shown.separator.has_background

    @property
    def is_final(self) -> bool:
        """Whether the lanes are those that an export would write."""
        shown = self.shown
        return bool(shown and shown.separator is shown.run.result.separator and not self._separation.is_running)

    @property
    def turns(self) -> list[Turn] | None:
        """Of the finished tracks, once they are all known."""
        shown = self._iterations.shown
        if shown is None or shown.separator is not shown.run.result.separator:
            return None
        return self._overviews.turns if shown.separator.turns is None or self.is_live else list(self.sheet.turns)

    @property
    def people(self) -> list[int]:
        """Of the finished tracks on show, from top to bottom."""
        run = self.shown.run if self.shown and self.is_final else None
        return [run.result.people[index] for index in run.track_order] if run else []

    @property
    def sheet(self) -> Sheet:
        """The turns that are known so far."""
        shown, outline = self._iterations.shown, self._overviews.of_tracks
        if shown is None or self.is_live:
            return _NO_TURNS
        separator = shown.separator
        made_of = separator, outline if separator.turns is None else None
        if made_of != self._sheet[0]:
            turns = listed(separator.turns) if separator.turns is not None else outline.turns if outline else []
            self._sheet = made_of, Sheet.of(separator, turns)
        return self._sheet[1]

    @property
    def is_live(self) -> bool:
        return self._separation.is_running

    def strip(self) -> tuple[list[Lane], str]:
        """The rows of `sheet` from top to bottom, and a word on what is missing."""
        if (shown := self._iterations.shown) is None or self.is_live:
            return [], "Shown once the tracks are separated"
        outline = self._overviews.of_tracks
        done = 1 if shown.separator.turns is not None else outline.done if outline else 0
        return [lane for lane in self.tracks() if not lane.is_background], "" if done == 1 else f"{done:.0%}"

    def marks(self) -> tuple[Sequence[Range], list[float], Sequence[Mark]]:
        """For the ruler: the stretches that went badly, the joins between sections, and what has a known cause."""
        shown, judgement = self._iterations.shown, self._judging.judgement
        joins = [at / shown.separator.stft.rate for at in shown.separator.joins] if shown else []
        return judgement.assessment.bad_spans if judgement else (), joins, shown.separator.marks if shown else ()

    def is_ticked(self, key: int) -> bool:
        """Takes a lane's `key`."""
        return (key in self._flipped) == (key == BACKGROUND_LANE)

    def set_ticked(self, key: int, is_ticked: bool) -> None:
        if is_ticked != self.is_ticked(key):
            self._flipped ^= {key}
            self.changed.emit()

    def follow_people(self, numbers: dict[int, int]) -> None:
        """Takes each person's new number, by the old."""
        self._flipped = {numbers.get(key, key) for key in self._flipped if key in numbers or key == BACKGROUND_LANE}
        self.changed.emit()

    def rename(self, person: int, name: str) -> None:
        if self.shown and person in self.people:
            self._editing.rename_track(self.shown.run, self.shown.run.result.people.index(person), name)
        self.changed.emit()

    def place_of(self, index: int) -> int:
        """That track's lane, from the top."""
        return [lane.index for lane in self.tracks()].index(index)

    def move(self, index: int, place: int, *, is_held: bool = False) -> None:
        if self.is_final and self.shown:
            self._editing.move_track(self.shown.run, index, place, is_held=is_held)

    def let_go(self) -> None:
        self._editing.let_go()

    @property
    def sight(self) -> Sight:
        view = self.viewport.view
        return Sight(self.view, view.seconds, view.frequencies, view.range_db, tuple(sorted(self._flipped)))

    def restore(self, sight: Sight) -> None:
        view, self._flipped = self.viewport.view, set(sight.flipped)
        self.viewport.show(sight.seconds or view.seconds, sight.frequencies or view.frequencies)
        self.viewport.set_range(sight.range_db or view.range_db)
        self.set_view(sight.view if sight.view in VIEWS else "both")

    def set_view(self, view: str) -> None:
        self.view = view
        self.changed.emit()

    def material(self, lane: Lane) -> tuple[object, Material | str]:
        """What tells whether it looks as it did, and what to draw or to say instead."""
        assert self._session.recording is not None
        audio, mics = self._session.recording.audio, self._overviews.of_mics
        of_mics = mics.overview if mics else None
        if (shown := self.shown) is None:
            before = drawing.Signal(audio.channel(lane.index), of_mics, lane.index)
            return (audio, lane.index, mics), Material(None, before)
        separator, tracks, index = shown.separator, self._overviews.of_tracks, lane.index
        inputs = inputs_of(separator)
        before = drawing.Signal(
            separator.inputs(audio).channel(inputs[index]), of_mics, separator.wiring.channels[inputs[index]]
        )
        if tracks and tracks.done == 1:  # on the tracks' clock
            before = replace(before, overview=tracks.overview, channel=len(inputs) + inputs[index])
        after = drawing.Signal(previews.track(separator, audio, index), tracks.overview if tracks else None, index)
        subject = self._subject(shown, audio, lane)
        key = separator, index, self.view, mics, tracks
        stand_in = spectrograms.of_filter(separator, audio, index)
        return key, subject if isinstance(subject, str) else Material(after, before, subject, stand_in)

    def figure_panels(self) -> list[Spectrogram]:
        if (recording := self._session.recording) is None:
            return []
        audio, shown, panels = recording.audio, self.shown, []
        for lane in self.all():
            if shown:
                subject = self._subject(shown, audio, lane) or spectrograms.as_heard(shown.separator, audio, lane.index)
            else:
                subject = spectrograms.of_audio(audio, short_stft(audio.rate), lane.index)
            if not isinstance(subject, str):
                panels.append(Spectrogram(lane.name, subject, self.viewport.view))
        return panels

    def _subject(self, shown: Shown, audio: Audio, lane: Lane) -> spectrograms.Subject | str | None:
        if self.view in ("method", "residual", "model") and shown.separator.is_imported:
            return "Another program made this track, so only its sound is known."
        if self.view == "method":
            moved = shown.snapshot.moved_bins if shown.snapshot and not lane.is_background else None
            return spectrograms.of_filter(shown.separator, audio, lane.index, moved)
        if self.view not in ("residual", "model"):
            return None
        if lane.is_background:
            return _ONLY_TRACKS
        if self.view == "residual":
            return spectrograms.of_residual(shown.separator, audio, lane.index)
        snapshot = self._iterations.with_model()
        return (snapshot and spectrograms.of_model(snapshot, lane.index)) or _NO_MODEL

    def _detail(self, shown: Shown, index: int) -> str:
        if self.view == "method" and not shown.separator.is_imported:
            moved = shown.snapshot.moved_bins if shown.snapshot else None
            swapped = "" if moved is None else f" · green: {moved.mean():.0%} re-sorted"
            return f"{shown.separator.stft.window_ms:.0f} ms{swapped}"
        mic = f"mic {shown.separator.mics[index] + 1}"
        if (scores := shown.run.scores) and scores.sdr_improvement and self.is_final:
            return f"{mic} · SDR gain {scores.of_track(index, 'sdr_improvement'):.1f} dB"
        return f"as {mic} hears it"

    def _microphones(self) -> list[Lane]:
        recording, intake = self._session.recording, self._session.intake
        if recording is None or intake is None:
            return []
        return [
            Lane(
                n,
                label.name or f"Mic {n + 1}",
                GREY,
                intake.left_out[n].what if n in intake.left_out else f"channel {n + 1}",
                is_track=False,
            )
            for n, label in enumerate(recording.audio.labels)
        ]

    def show_tracks(self) -> None:
        if self.view == "microphones":
            self.set_view("both")

    def _follow(self, second: float) -> None:
        """Turn the page with the playhead, unless the user is looking elsewhere."""
        left, right = self.viewport.view.seconds
        if left <= self._position <= right and second != self._position:
            self.viewport.reveal(second, 0.02 if second > right else 0.5)
        self._position = second

    def _reset(self) -> None:
        assert self._session.recording is not None
        audio, self._flipped, self.view = self._session.recording.audio, set(), "both"
        self._sheet = None, _NO_TURNS
        self.viewport.set_extent(audio.seconds, audio.rate / 2, self._session.top_db)
        self.viewport.show_all()
        self.cleared.emit()
        self.changed.emit()


def _has_the_runs_tracks(shown: Shown) -> bool:
    """False for an iteration from before the sources were counted, or of a candidate that was not chosen."""
    return shown.separator.mics == shown.run.result.mics and people_of(shown.separator) == shown.run.result.people
