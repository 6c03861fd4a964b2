"""The recipe for close microphones. Each keeps its own source, so there is no order to find and no ILRMA stage."""

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.separation.analysis.balance import Levels
from cilrma.separation.demixing.estimate import back_projection
from cilrma.separation.demixing.guided import Correction, Linear, per_short_bin
from cilrma.separation.filters.polish import Polish
from cilrma.separation.smoothing import bell, power_of, short_stft, smoothed

_RISE = 10 ** (2 / 10)  # of a track's inconsistency, past which a longer window is fitting chance
_NEGLIGIBLE = 1e-7  # such a share is rounding, and may do as it likes
_LEAK = 4  # the true leak is about this many times each of its two measures


class CloseRecipe:
    adds_up = False

    def __init__(self, inputs: np.ndarray, rate: int) -> None:
        self._levels, self._rate = Levels.of(inputs, rate), rate
        self._coupling = self._levels.coupling()

    def first_guide(self, start: Linear) -> np.ndarray:
        """Each microphone, less the cells that the bleed from the others would explain."""
        stft = short_stft(self._rate)
        local = smoothed(power_of(start.tracks, stft), bell(2), bell(2))
        bleed = self._bleed(local, stft)

        def masked(X: np.ndarray, frames: slice) -> np.ndarray:
            ratio = 2 * bleed[:, frames] / (local[:, frames] + np.float32(1e-18))
            return X / (1 + np.square(np.minimum(ratio, 1e9)))

        return stft.rebuilt(stft.frames_of(stft.pad(start.tracks)), masked, start.tracks.shape[1])

    def next_guide(self, linear: Linear, polish: Polish) -> np.ndarray:
        """Polished as if all the bleed were still there.

        At a room's resonance it can be, and the step after would take what is left for the track's own sound.
        """
        coupling = self._levels.per_bin(self._coupling, short_stft(self._rate))
        return Polish(polish.leaks + coupling, is_close=True).applied(linear.tracks, self._rate)

    def variance(self, guide: np.ndarray, stft: Stft) -> np.ndarray:
        """The floor follows the bleed. A fixed one would be far above a faint bleed, and do harm."""
        P = smoothed(power_of(guide, stft), bell(0.5), bell(1))
        floor = 1e-4 * P.mean(axis=1, keepdims=True) + np.float32(1e-18)
        for chunk in stft.chunks(P.shape[1]):  # in place, or this would be the run's peak of memory
            part = P[:, chunk.start : chunk.stop]
            part += 0.03 * self._bleed(part, stft) + floor
        return P

    def correct(self, correction: Correction, energy: np.ndarray, *, is_first: bool) -> np.ndarray:
        return correction.shrunk(1, energy)

    def rescaled(self, matrices: np.ndarray) -> np.ndarray:
        """Row n times (W⁻¹)_nn."""
        n_bins, count, _ = matrices.shape
        to_own = (np.tile(one, (n_bins, 1)) for one in np.eye(count, dtype=complex))
        scales = np.array([back_projection(matrices, one)[0][:, n] for n, one in enumerate(to_own)]).T
        return matrices * np.where(np.isfinite(scales), scales, 1)[:, :, None]

    def is_better(self, longer: Linear, shorter: Linear) -> bool:
        """A longer filter removes more bleed, which adds inconsistency. So only a clear rise counts against it."""
        return bool((longer.shares < np.maximum(_RISE * shorter.shares, _NEGLIGIBLE)).all())

    def polish(self, linear: Linear, first: Linear) -> Polish:
        """The leak is measured twice: by the inconsistency, and by the coupling that is left between the tracks."""
        stft = short_stft(self._rate)
        coupling = self._levels.per_bin(self._coupling, stft)
        inconsistent, energy = (per_short_bin(one, linear.stft) for one in (linear.inconsistent, linear.energy))
        left = np.minimum(_LEAK * inconsistent / (np.einsum("imn,in->im", coupling, energy) + 1e-30), 1)
        measured = self._levels.per_bin(Levels.of(linear.tracks, self._rate).coupling(10), stft)
        return Polish(np.sqrt(left[:, :, None] * coupling * _LEAK * measured).astype(np.float32), is_close=True)

    def _bleed(self, P: np.ndarray, stft: Stft) -> np.ndarray:
        """The power (channels, frames, bins) that each channel gets from the others."""
        coupling = np.ascontiguousarray(self._levels.per_bin(self._coupling, stft).transpose(1, 2, 0))
        return np.einsum("mni,nji->mji", coupling, P)
