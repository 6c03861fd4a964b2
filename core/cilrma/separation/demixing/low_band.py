"""A recording at a high sample rate, cut down to the band in which its sources can be told apart.

The search runs on that band alone. Its snapshots are put back on the recording's bins, and `subbands` adds the rest.
"""

from dataclasses import dataclass, replace

import numpy as np

from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import ArrayAudio
from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.separation.demixing.guided import lengthened
from cilrma.separation.demixing.subbands import continued
from cilrma.separation.filters.polish import Polished
from cilrma.separation.filters.separator import Separator
from cilrma.separation.models.variance import Factors
from cilrma.separation.problem import Problem
from cilrma.separation.smoothing import power_of, short_stft
from cilrma.separation.snapshots import Snapshot

_FACTORS = (24, 12, 6, 4, 3, 2)  # a window that many times as long is still quick for the FFT
_LEAST_RATE = 14_000  # which keeps the band that sources are counted in
_LEAST_SHARE = 0.8  # of the energy; with less, as of birds or bats, the highs are the sources
_PASSBAND = 0.9  # the resampler's


@dataclass(frozen=True, eq=False)
class LowBand:
    whole: Problem
    problem: Problem  # at a rate `factor` times lower; with a factor of 1, nothing here changes anything
    factor: int = 1

    @classmethod
    def of(cls, whole: Problem) -> "LowBand":
        """Close microphones are left whole: they have no ILRMA stages, which take the time."""
        rate = whole.audio.rate
        factor = next((one for one in _FACTORS if not rate % one and rate // one >= _LEAST_RATE), 1)
        if whole.own_mics or factor == 1:
            return cls(whole, whole)
        # A whole number of the lower rate's samples, so that both have the same frames.
        padded = np.pad(whole.fitted, ((0, 0), (0, -whole.fitted.shape[1] % factor)))
        fitted = at_rate(ArrayAudio(padded, rate), rate // factor).to_array(np.float32)
        if np.square(fitted).mean(dtype=float) < _LEAST_SHARE * np.square(whole.fitted).mean(dtype=float):
            return cls(whole, whole)
        return cls(whole, replace(whole, audio=at_rate(whole.audio, rate // factor), fitted=fitted), factor)

    def shown(self, snapshot: Snapshot) -> Snapshot:
        """At the recording's rate. Its highs are not separated yet, so each track has an equal share of them."""
        if self.factor == 1:
            return snapshot
        low = snapshot.separator.linear
        stft, (_, n_sources, n_inputs) = self._widened(low.stft), low.matrices.shape
        highs = np.eye(n_inputs)[low.wiring.ref] / n_sources if snapshot.iteration else np.eye(n_sources, n_inputs)
        moved, factors, more = snapshot.moved_bins, snapshot.factors, (0, stft.n_bins - low.stft.n_bins)
        return replace(
            snapshot,
            separator=self._joined(low, highs),
            moved_bins=None if moved is None else np.pad(moved, more),
            factors=factors and Factors(np.pad(factors.bases, ((0, 0), (0, 0), more)), factors.activations),
            mixture=self.whole.audio,
        )

    def completed(self, low: Polished, guide: np.ndarray, window: Stft, progress: Progress) -> Polished:
        """With the highs separated too, at that window. `guide` is its clean tracks, float32 (sources, samples)."""
        if self.factor == 1:
            return low
        stft, known = self._widened(window), power_of(guide, window, int(_PASSBAND * window.n_bins))
        matrices = continued(self.whole.fitted, stft, low.wiring.ref, known, progress)
        highs = lengthened(matrices, stft, self._widened(low.stft))
        # The highs are taken to leak as the octave below them does.
        leaks, short, shorter = low.polish.leaks, short_stft(stft.rate), short_stft(low.stft.rate)
        seam = int(_PASSBAND * shorter.n_bins)
        below = (np.arange(short.n_bins) * short.bin_hz / shorter.bin_hz).round().astype(int)
        leaks = np.r_[leaks[:seam], leaks[seam // 2 : seam].mean(axis=0, keepdims=True)][np.minimum(below, seam)]
        return Polished(self._joined(low.inner, highs), replace(low.polish, leaks=leaks))

    def _widened(self, stft: Stft) -> Stft:
        """The same frames and bins, and more bins above them."""
        return replace(stft, rate=self.factor * stft.rate, length=self.factor * stft.length, hop=self.factor * stft.hop)

    def _joined(self, low: Separator, highs: np.ndarray) -> Separator:
        stft, seam = self._widened(low.stft), int(_PASSBAND * low.stft.n_bins)
        matrices = np.empty((stft.n_bins, *low.matrices.shape[1:]), np.complex64)
        matrices[:seam], matrices[seam:] = low.matrices[:seam], np.broadcast_to(highs, matrices.shape)[seam:]
        return replace(low, stft=stft, matrices=matrices)
