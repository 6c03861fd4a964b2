"""The sounds of the Separate and Compare tabs."""

from cilrma.audio.recording import at_microphone
from cilrma.audio.signal import Audio, Difference
from cilrma.outputs.runs import Run, reference_of
from cilrma.separation.filters.edited import Edited
from cilrma.separation.filters.separator import AnySeparator
from cilrma.tracks.sides import Side, heard, parts_heard, people_of
from cilrma.workspace.stored_view import ALL, BACKGROUND_LANE, Heard, Strip
from cilrma_gui.models.adjusting import Adjusting
from cilrma_gui.models.desk import Desk
from cilrma_gui.models.iterations import Iterations
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.programme import Choice, Player
from cilrma_gui.models.session import Session
from cilrma_gui.playback.track import Send, Sound

_LEVEL_SECONDS = 60  # of a longer recording, the level is measured before the polish, which is slow


class RunProgramme:
    """Digit 0 is the mixture, and n is source n: of the run on show, of the references, or of a difference.

    The digit after the last source is the background, if the run on show has one. ALL is the tracks that are
    soloed or, without those, the ones that are not muted.
    """

    def __init__(
        self,
        listening: Player,
        session: Session,
        iterations: Iterations,
        adjusting: Adjusting,
        desk: Desk,
        preferences: Preferences,
    ) -> None:
        self._listening, self._session, self._desk = listening, session, desk
        self._iterations, self._adjusting, self._preferences = iterations, adjusting, preferences
        self.digit = self._last_track = 0
        self._mic: int | None = None
        self.side: Side = "after"
        self._soloed: set[int] = set()
        self._flipped: set[int] = set()  # muted tracks, and the background if it is not muted
        self.hears_reference, self._is_editing = False, True
        self._stands_in = False  # source 1 is heard in place of ALL, while runs are compared
        self.difference: tuple[Run, Run] | None = None
        self._people: tuple[int, ...] = ()  # of the tracks that the digit, the solos and the mutes count
        self._was_edited = False
        self._measured: tuple[AnySeparator, AnySeparator] | None = None  # an origin, and what gives its level
        iterations.shown_changed.connect(self._follow_people)
        session.replaced.connect(self._reset)
        session.current_changed.connect(self._hear_the_run)
        for signal in (session.runs_changed, iterations.shown_changed, preferences.settings_changed, desk.changed):
            signal.connect(listening.update)

    @property
    def mic(self) -> int:
        """The microphone whose mixture is shown and heard: unless chosen, that of the track heard last."""
        recording, shown = self._session.recording, self._iterations.shown
        usual = shown.separator.mics[: self._last_track + 1][-1] if shown else self._preferences.settings.ref_mic
        return min(usual if self._mic is None else self._mic, recording.audio.n_channels - 1 if recording else 0)

    @property
    def soloed(self) -> set[int]:
        chosen = self._soloed if self.digit == ALL else {self.digit - 1}
        return chosen.intersection(range(self._n_lanes()))

    @property
    def muted(self) -> set[int]:
        return (self._flipped ^ {self._n_sources()}).intersection(range(self._n_lanes()))

    @property
    def audible(self) -> set[int]:
        """The tracks that are heard, with the background after the last."""
        return self.soloed or (set(range(self._n_lanes())) - self.muted if self.digit == ALL else set())

    @property
    def heard(self) -> Heard:
        digit = ALL if self._stands_in else self.digit
        return Heard(digit, self._mic, self.side, tuple(sorted(self._soloed)), tuple(sorted(self._flipped)))

    def restore(self, heard: Heard) -> None:
        self.choose(heard.digit if heard.digit in self._labels() else 0)
        self._mic, self._soloed, self._flipped = heard.mic, set(heard.soloed), set(heard.flipped)
        self.set_editing(self._is_editing, heard.side)

    def set_editing(self, is_editing: bool, side: Side = "after") -> None:
        """Only the lanes show the side, the faders and the pans. Out of their sight, a run is heard as it is.

        It is also heard by one source, since all of them together sound much the same in every run.
        """
        self._is_editing, self.side = is_editing, side if is_editing else "after"
        self._stands_in = self._stands_in and not (self.hears_reference or self.difference)
        if self._stands_in or self.digit == ALL:
            self.digit, self._stands_in = ALL if is_editing else 1, not is_editing
        self._listening.update()

    def greet_run(self) -> None:
        """After a run, Play gives everybody and not the mixture again."""
        is_first = len(self._session.runs) == 1
        if not self.digit and (is_first or self._is_editing) and not self._listening.transport.is_playing:
            self.choose(ALL)
            self.set_editing(self._is_editing)

    def hear_mic(self, mic: int) -> None:
        self._mic = mic
        self._listening.choose(0)

    def toggle_solo(self, index: int) -> None:
        self._set_soloed(self.soloed ^ {index})

    def toggle_mute(self, index: int) -> None:
        self._flipped ^= {index}
        self._set_soloed(self.soloed - {index})

    def set_side(self, side: Side) -> None:
        if side != self.side or self.hears_reference or self.difference or not self.digit:
            self.side, self.hears_reference, self.difference = side, False, None
            self.digit = self.digit or ALL
            self._listening.update()

    def toggle_side(self, side: Side) -> None:
        """Between that and "after"."""
        self.set_side("after" if self.side == side else side)

    def is_playing(self, digit: int) -> bool:
        """Whether the mixture, or that source of the run on show, is sounding now."""
        is_plain = not digit or not (self.hears_reference or self.difference or self.side != "after")
        return is_plain and self._listening.programme is self and self._listening.is_playing(digit)

    def toggle(self, digit: int) -> None:
        if digit and (self.hears_reference or self.difference):
            self.hears_reference, self.difference = False, None
            self._listening.choose(digit)
        else:
            self._listening.toggle(digit)

    def toggle_reference(self) -> None:
        self.hears_reference, self.difference, self.side = not self.hears_reference, None, "after"
        self.digit = max(self.digit, 1) if self.hears_reference else self.digit
        self._listening.update()

    def set_difference(self, runs: tuple[Run, Run] | None) -> None:
        self.hears_reference, self.difference, self.side = False, runs, "after"
        self.digit = max(self.digit, 1) if runs else self.digit
        self._listening.update()

    def describe(self) -> str:
        """What is heard, to go on from "Hearing"."""
        digit, shown = self.digit, self._iterations.shown
        if not digit or digit not in self._labels() or shown is None:
            return f"the mixture at microphone {self.mic + 1}"
        if self.hears_reference:
            return f"true source {digit}"
        if pair := self.difference:
            return f"source {digit} of run {pair[0].number} minus that of run {pair[1].number}"
        what = "all tracks" if digit == ALL else "the background" if digit > self._n_sources() else f"source {digit}"
        return f"{what} of run {shown.run.number}"

    def choices(self) -> list[Choice]:
        if self._session.recording is None:
            return []
        labels = self._labels()
        chosen = self.digit if self.digit in labels else 0
        return [Choice(digit, text, digit == chosen) for digit, text in labels.items()]

    def choose(self, digit: int) -> None:
        self.digit, self._soloed, self._stands_in = digit, set(), False
        if digit > 0:
            self._last_track, self._mic = digit - 1, None
        elif not digit:
            self.side = "after"

    def sound(self) -> Sound | None:
        recording, index = self._session.recording, self.digit - 1
        if recording is None:
            return None
        if not self.digit or self.digit not in self._labels():
            return Sound((recording.audio, self.mic), recording.audio.channel(self.mic))
        if self.hears_reference:
            reference, shown = recording.references[index], self._iterations.shown
            if shown and shown.run.scores and (shown.separator.has_own_mics or shown.run.result.edits):
                return Sound((recording, shown.run, index), reference_of(recording, shown.run, index))
            return Sound((reference, self.mic), at_microphone(reference, self.mic))
        first, *others = self._separators()
        indices, audio = frozenset(self.audible), recording.audio
        sound, level = heard(first, audio, indices, self.side), self._level(first, audio, indices)
        if others:
            assert self.difference is not None
            theirs = {self.difference[1].track_like(self.difference[0], index)}
            other = heard(others[0], audio, [n for n in range(others[0].n_sources) if n in theirs])
            return Sound((first, *others, index), Difference(sound, other), level)
        lanes = sorted(indices)
        parts = parts_heard(first, audio, lanes, self.side) if lanes else None
        return Sound((first, indices, self.side), sound, level, parts, tuple(map(self._send, lanes)))

    def _send(self, lane: int) -> Send:
        keys = *people_of(self._separators()[0]), BACKGROUND_LANE
        strip = self._desk.strip(keys[lane]) if self._is_editing else Strip()
        return Send(lane, *strip.gains)

    def _level(self, separator: AnySeparator, audio: Audio, indices: frozenset[int]) -> Sound:
        """One for every side and every Strength, so that only what they change is heard to change."""
        if indices == {separator.n_sources}:  # matched in loudness, the background would drown all else
            return Sound((audio, self.mic), audio.channel(self.mic))
        origin = self._adjusting.origin_of(separator)
        if self._measured is None or self._measured[0] is not origin:  # an edited one takes a moment to set up
            self._measured = origin, origin if audio.seconds <= _LEVEL_SECONDS else origin.with_polish(0)
        return Sound((origin, indices), heard(self._measured[1], audio, indices))

    def _labels(self) -> dict[int, str]:
        """By digit."""
        count = self._n_sources()
        labels = {0: "Mixture"} | {n + 1: str(n + 1) if n < count else "Background" for n in range(self._n_lanes())}
        return labels | {ALL: "All"} if self._is_plain() else labels

    def _is_plain(self) -> bool:
        return len(self._separators()) == 1 and not self.hears_reference

    def _n_lanes(self) -> int:
        return self._n_sources() + (self._is_plain() and self._separators()[0].has_background)

    def _set_soloed(self, soloed: set[int]) -> None:
        self.hears_reference, self.difference = False, None
        self.choose(min(soloed) + 1 if len(soloed) == 1 else ALL)
        self._soloed = soloed
        self._listening.update()

    def _separators(self) -> list[AnySeparator]:
        if self.difference and all(run in self._session.runs for run in self.difference):
            return [run.result.separator for run in self.difference]
        return [self._iterations.shown.separator] if self._iterations.shown else []

    def _n_sources(self) -> int:
        if self.hears_reference and self._session.recording:
            return len(self._session.recording.references)
        return min((separator.n_sources for separator in self._separators()), default=0)

    def _follow_people(self) -> None:
        """Where edits make tracks come and go, what is heard stays with its person."""
        separator = self._iterations.shown.separator if self._iterations.shown else None
        before, was_edited = self._people, self._was_edited
        self._people, self._was_edited = people_of(separator) if separator else (), isinstance(separator, Edited)
        if before and self._people and before != self._people and (was_edited or self._was_edited):
            moved = {n: self._people.index(one) for n, one in enumerate(before) if one in self._people}
            moved[len(before)] = len(self._people)  # the background
            self._soloed, self._flipped = (
                {moved[n] for n in one if n in moved} for one in (self._soloed, self._flipped)
            )
            self._last_track = moved.get(self._last_track, 0)
            if self.digit > 0 and not self.hears_reference:
                self.digit = moved[self.digit - 1] + 1 if self.digit - 1 in moved else ALL if self._is_editing else 1

    def _hear_the_run(self) -> None:
        self.hears_reference = False
        self._listening.update()

    def _reset(self) -> None:
        self.digit, self._mic, self.hears_reference, self.difference = 0, None, False, None
        self._last_track, self.side, self._soloed, self._flipped = 0, "after", set(), set()
        self._stands_in, self._people, self._measured = False, (), None
        self._listening.update()
