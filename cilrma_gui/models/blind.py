"""The programme of a blind test. It names its sounds only by their digits."""

from collections.abc import Callable, Iterable, Sequence

from cilrma.audio.signal import Audio
from cilrma.evaluation.blind_tests import Stimulus
from cilrma.outputs.runs import Run
from cilrma.separation.run import previews
from cilrma_gui.models.programme import Choice
from cilrma_gui.playback.track import Sound


def stimuli(runs: Sequence[Run], source: int) -> list[Stimulus]:
    """Each run's track of one of the `common_sources`."""
    return [
        Stimulus(run.title, previews.track(run.result.separator, run.result.mixture, index))
        for run in runs
        if (index := run.track_like(runs[0], source)) is not None
    ]


class BlindProgramme:
    def __init__(self, digits: Iterable[int], audio_of: Callable[[int], Audio | None]) -> None:
        self._digits, self._audio_of = sorted(digits), audio_of
        self.digit = min(self._digits, default=0)
        self.trial = 0

    def choices(self) -> list[Choice]:
        return [Choice(digit, str(digit), digit == self.digit) for digit in self._digits]

    def choose(self, digit: int) -> None:
        self.digit = digit

    def sound(self) -> Sound | None:
        # Keyed by digit, not by audio: a switch to an equal sound would otherwise be quicker, and tell.
        audio = self._audio_of(self.digit)
        return Sound((self, self.digit, self.trial), audio) if audio else None


def common_sources(runs: Sequence[Run]) -> dict[int, str]:
    """The first run's tracks whose people have one in every run."""
    return {
        n: f"Source {n + 1}"
        for n in range(runs[0].result.separator.n_sources)
        if all(run.track_like(runs[0], n) in range(run.result.separator.n_sources) for run in runs)
    }
