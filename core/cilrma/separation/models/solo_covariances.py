"""Each talker's full-rank spatial covariance, learned where they speak alone, and the Wiener filter that it gives.

The observation is some microphones and the tracks of a long linear filter. At a short window those tracks are no mix
of the microphones, so the model gets what the long filter knows of the echo, and measures what it leaves of the sway.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cilrma.basics import threads
from cilrma.separation import kernels
from cilrma.separation.smoothing import bell, power, smoothed
from cilrma.separation.spectra import apply_per_bin

_STEPS = 4
_OVER_FRAMES, _OVER_BINS = bell(0.7), bell(0.8)
REACH = (_STEPS + 1) * (len(_OVER_FRAMES) // 2)  # the frames on each side that a frame's filter depends on
_LOADING = 1e-4  # float32 inverts Σ to three digits at this
# These were set on the swaying scenes with other voices and on the real takes. Halving or doubling one costs 0.3 dB.
_QUIET = 0.07  # of a bin's mean power: louder cells count alike
_DOUBT = 0.03  # of all linear tracks' power that each talker starts with
_SHARPNESS = 0.3  # smoothing evens out the talkers' variances, and this power of their shares undoes that


@dataclass(frozen=True, eq=False)
class SoloCovariances:
    """The channels are all inputs and then the linear tracks, each times its entry of `gains`."""

    observed: tuple[int, ...]  # the channels that the filter looks at
    gains: np.ndarray  # float32 (bins, channels)
    covariances: np.ndarray  # complex64 (bins, talkers, channels, observed)

    @classmethod
    def learned(cls, cells: np.ndarray, observed: tuple[int, ...], weights: np.ndarray) -> "SoloCovariances":
        """From cells (bins, frames, channels), which are used up, and each talker's weight for each frame."""
        gains = ((power(cells).mean(axis=1) + 1e-12) ** -0.5).astype(np.float32)
        cells *= gains[:, None]

        def of_bin(X: np.ndarray) -> np.ndarray:
            seen = X[:, observed]
            own = weights / (power(seen).mean(axis=1) + np.float32(_QUIET))
            return np.asarray(X.T @ (own[:, :, None] * seen.conj()))

        R = np.array(threads.each(of_bin, cells))  # type: ignore[arg-type]
        at = np.arange(len(observed))
        R /= R[:, :, observed, at].real.mean(axis=2)[..., None, None] + np.float32(1e-12)
        R[:, :, observed, at] += _LOADING
        return cls(observed, gains, R)

    def images(
        self, X: np.ndarray, priors: np.ndarray, heard: list[tuple[int, int]], strength: float = 1.0
    ) -> np.ndarray:
        """The observed (channels, frames, bins) → (len(heard), frames, bins): each (talker, input) of `heard`.

        `priors` (talkers, frames) is 1 where one speaks and tiny elsewhere. At an observed input the talkers add up.
        """
        lanes, (_, n_frames, n_bins), n_talkers = kernels.lanes, X.shape, len(priors)
        X = np.ascontiguousarray(X * self.gains.T[self.observed, None])
        x = lanes.zeros(lanes.n_tiles(n_bins), n_frames, 2 * len(X))
        kernels.spectra.pack(X, x, 0)
        u, ratio = lanes.zeros(*x.shape[:3]), lanes.zeros(n_talkers, len(x), n_frames)
        priors = priors.astype(np.float32)[..., None]
        tracks = [self.observed.index(channel) for channel in range(self.gains.shape[1])[-n_talkers:]]
        v = smoothed(power(X[tracks]), _OVER_FRAMES, _OVER_BINS) + np.float32(1e-9)
        v = priors * (v + _DOUBT * v.sum(axis=0))
        v *= (power(X).mean(axis=0) + np.float32(1e-9)) / v.sum(axis=0)
        for left in reversed(range(_STEPS + 1)):
            if not left:
                v *= (v / v.sum(axis=0)) ** np.float32(_SHARPNESS * strength**2)
            v += np.float32(1e-6) * v.sum(axis=0) + np.float32(1e-9)
            self._solve(x, lanes.to_tiles(v), u, ratio)
            if left:
                v *= np.nan_to_num(lanes.from_tiles(ratio, n_bins)).clip(1e-3, 1e3)
                v = smoothed(v, _OVER_FRAMES, _OVER_BINS) * np.sqrt(priors)
        parts = lanes.from_tiles(u.transpose(2, 0, 1, 3), n_bins)
        talkers, inputs = map(list, zip(*heard, strict=True))
        maps = self.covariances[:, talkers, inputs] / self.gains[:, inputs, None]
        return np.asarray(v[talkers] * apply_per_bin(maps, parts[::2] + np.complex64(1j) * parts[1::2]))

    def _solve(self, x: np.ndarray, v: np.ndarray, u: np.ndarray, ratio: np.ndarray) -> None:
        R, size = self._tiled, len(self.observed)
        threads.spread(
            lambda *tiles: kernels.wiener.solve(x, v, R, kernels.lanes.zeros(size, size, 2), u, ratio, *tiles), len(x)
        )

    @cached_property
    def _tiled(self) -> np.ndarray:
        R = self.covariances[:, :, self.observed]
        rows = np.stack([R.real, R.imag], axis=-1).reshape(len(R), 1, -1).transpose(1, 2, 0)
        return kernels.lanes.to_tiles(rows).reshape(-1, *R.shape[1:], 2, kernels.lanes.WIDTH)
