"""The sounds of the Separate and Compare tabs."""

from typing import TYPE_CHECKING

from cilrma.audio.recording import at_microphone
from cilrma.audio.signal import Difference
from cilrma.runs import Run
from cilrma.separation.separator import Separator
from cilrma_gui.models.preferences import Preferences
from cilrma_gui.models.programme import Choice
from cilrma_gui.models.separation import Separation
from cilrma_gui.models.session import Session
from cilrma_gui.playback.track import Sound

if TYPE_CHECKING:
    from cilrma_gui.models.listening import Listening


class RunProgramme:
    """Digit 0 is the mixture, and n is source n: of the run on show, of the references, or of a difference."""

    def __init__(
        self, listening: "Listening", session: Session, separation: Separation, preferences: Preferences
    ) -> None:
        self._listening, self._session = listening, session
        self._separation, self._preferences = separation, preferences
        self.digit = 0
        self._mic: int | None = None
        self.hears_reference = False
        self.difference: tuple[Run, Run] | None = None
        session.replaced.connect(self._reset)
        session.current_changed.connect(self._hear_the_run)
        for signal in (session.runs_changed, separation.shown_changed, preferences.settings_changed):
            signal.connect(listening.update)

    @property
    def mic(self) -> int:
        """The microphone whose mixture is shown and heard."""
        recording, shown = self._session.recording, self._separation.shown
        usual = shown.separator.wiring.ref_mic if shown else self._preferences.settings.ref_mic
        return min(usual if self._mic is None else self._mic, recording.audio.n_channels - 1 if recording else 0)

    def set_mic(self, mic: int) -> None:
        self._mic = mic
        self._listening.update()

    def is_playing(self, digit: int) -> bool:
        """Whether the mixture, or that source of the run on show, is sounding now."""
        is_plain = not digit or not (self.hears_reference or self.difference)
        return is_plain and self._listening.programme is self and self._listening.is_playing(digit)

    def toggle(self, digit: int) -> None:
        if digit and (self.hears_reference or self.difference):
            self.hears_reference, self.difference = False, None
            self._listening.choose(digit)
        else:
            self._listening.toggle(digit)

    def toggle_reference(self) -> None:
        self.hears_reference, self.difference = not self.hears_reference, None
        self.digit = max(self.digit, int(self.hears_reference))
        self._listening.update()

    def set_difference(self, runs: tuple[Run, Run] | None) -> None:
        self.hears_reference, self.difference = False, runs
        self.digit = max(self.digit, int(runs is not None))
        self._listening.update()

    def choices(self) -> list[Choice]:
        if self._session.recording is None:
            return []
        count = self._n_sources()
        heard = self.digit if self.digit <= count else 0
        return [Choice(digit, str(digit) if digit else "Mixture", digit == heard) for digit in range(count + 1)]

    def choose(self, digit: int) -> None:
        self.digit = digit

    def sound(self) -> Sound | None:
        recording, index = self._session.recording, self.digit - 1
        if recording is None:
            return None
        if not 0 <= index < self._n_sources():
            return Sound((recording.audio, self.mic), recording.audio.channel(self.mic))
        if self.hears_reference:
            reference = recording.references[index]
            return Sound((reference, self.mic), at_microphone(reference, self.mic))
        parts = [one.source(recording.audio, index) for one in self._separators()]
        key = (*self._separators(), index)
        return Sound(key, Difference(*parts), parts[0]) if len(parts) == 2 else Sound(key, parts[0])

    def _separators(self) -> list[Separator]:
        if self.difference and all(run in self._session.runs for run in self.difference):
            return [run.result.separator for run in self.difference]
        return [self._separation.shown.separator] if self._separation.shown else []

    def _n_sources(self) -> int:
        if self.hears_reference and self._session.recording:
            return len(self._session.recording.references)
        return min((separator.n_sources for separator in self._separators()), default=0)

    def _hear_the_run(self) -> None:
        self.hears_reference = False
        self._listening.update()

    def _reset(self) -> None:
        self.digit, self._mic, self.hears_reference, self.difference = 0, None, False, None
        self._listening.update()
