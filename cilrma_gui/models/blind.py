"""The programme of a blind test. It names its sounds only by the labels that the listener sees."""

from collections.abc import Callable, Sequence

from cilrma.audio.signal import Audio
from cilrma.blind_tests import Stimulus
from cilrma.runs import Run
from cilrma_gui.models.programme import Choice
from cilrma_gui.playback.track import Sound


def stimulus(run: Run, source: int) -> Stimulus:
    return Stimulus(run.title, run.result.separator.source(run.result.mixture, source))


class BlindProgramme:
    def __init__(self, labels: dict[int, str], audio_of: Callable[[int], Audio]) -> None:
        self._labels, self._audio_of = labels, audio_of
        self.digit = min(labels)
        self.trial = 0

    def choices(self) -> list[Choice]:
        return [Choice(digit, text, digit == self.digit) for digit, text in self._labels.items()]

    def choose(self, digit: int) -> None:
        self.digit = digit

    def sound(self) -> Sound:
        # Keyed by label, not by audio: a switch to an equal sound would otherwise be quicker, and tell.
        return Sound((self, self.digit, self.trial), self._audio_of(self.digit))


def common_sources(runs: Sequence[Run]) -> dict[int, str]:
    return {n: f"Source {n + 1}" for n in range(min(run.result.separator.n_sources for run in runs))}
