"""The Wiener filter that knows who speaks when: guided source separation (Boeddeker et al., 2018), but blind."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cilrma.audio.signal import Audio, Mixed, Selection, Stack
from cilrma.separation.filters.gates import Gates
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.filters.separator import AnySeparator, Turns
from cilrma.separation.filters.wrapper import Wrapper
from cilrma.separation.models.solo_covariances import REACH, SoloCovariances
from cilrma.separation.smoothing import frame_times, turn_stft

_MOST_VALUES = 2**22  # of the observed cells that are held at once


@dataclass(frozen=True, eq=False)
class GuidedWiener(Wrapper):
    """Track n is talker n of `model`, and is heard where track n of `inner` is. Without `hints`, all may speak."""

    inner: AnySeparator  # its linear tracks are observed beside the microphones
    model: SoloCovariances
    strength: float = 1.0
    hints: Turns | None = None

    @property
    def has_background(self) -> bool:
        return False

    @property
    def has_polish(self) -> bool:
        return True

    def sources(self, audio: Audio) -> Audio:
        return self._at(audio, list(enumerate(self.linear.heard_at))) if self.strength else self.inner.sources(audio)

    def images(self, audio: Audio) -> Audio:
        pairs = list(np.ndindex(self.n_sources, len(self.wiring.channels)))
        return self._at(audio, pairs) if self.strength else self.inner.images(audio)

    def reordered(self, order: list[int]) -> AnySeparator:
        return Picked(self, tuple(order))  # each track needs all the others

    def with_polish(self, strength: float) -> "GuidedWiener":
        return replace(self, strength=strength)

    def guided_by(self, turns: Turns) -> "GuidedWiener":
        return replace(self, hints=turns)

    def _at(self, audio: Audio, heard: list[tuple[int, int]]) -> Audio:
        def separate(inputs: Audio) -> Audio:
            observed = Selection(stacked(self.inner, audio, inputs), self.model.observed)
            return _Images(observed, self.model, self._gates, heard, max(self.strength, 1))

        return self._separated(audio, separate, [mic for _, mic in heard])

    @cached_property
    def _gates(self) -> Gates:
        hints = self.hints or ()
        return Gates.of(hints, self.n_sources, max((end for *_, end in hints), default=0) + 1)


def stacked(linear: AnySeparator, audio: Audio, inputs: Audio) -> Audio:
    """The wired `inputs`, and then the tracks of `linear` at their level."""
    return Stack([inputs, Mixed(linear.sources(audio), np.diag(linear.linear.track_gains))])


class _Images(StftProcessor):
    def __init__(
        self, observed: Audio, model: SoloCovariances, gates: Gates, heard: list[tuple[int, int]], strength: float
    ) -> None:
        stft = turn_stft(observed.rate)
        most = max(_MOST_VALUES // (stft.n_bins * max(observed.n_channels, len(heard))), 16 * REACH)
        super().__init__([observed], stft, len(heard), context=REACH, most_frames=most)
        self._model, self._gates, self._heard, self._strength = model, gates, heard, strength

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        priors = self._gates.priors(frame_times(self._stft, range(frames.start - REACH, frames.stop + REACH)))
        return self._model.images(spectra[0], priors, self._heard, self._strength)[self._inner]
