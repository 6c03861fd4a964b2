"""A multichannel Wiener filter from a full-rank spatial model (Duong, Vincent and Gribonval, 2010)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cilrma.basics import threads
from cilrma.basics.progress import Progress, between
from cilrma.separation import kernels
from cilrma.separation.models.cacgmm import Cacgmm, fit_posteriors, normalised
from cilrma.separation.smoothing import bell, power

_TOP_HZ = 8000  # above this, many recordings hold only noise
FIT_STEPS, _STEPS = 6, 4
_OVER_FRAMES, _OVER_BINS = bell(0.7), bell(0.5)
REACH = _STEPS * (len(_OVER_FRAMES) // 2)  # the frames on each side that a frame's filter depends on
_LOADING = 1e-5


@dataclass(frozen=True, eq=False)
class FullRankModel:
    whitening: np.ndarray  # complex64 (bins, microphones, microphones); the whitened cells have a mean power of 1
    covariances: np.ndarray  # complex64 (bins, sources, microphones, microphones) of those, with trace 1
    bin_hz: float

    def images(self, X: np.ndarray, mics: list[int]) -> np.ndarray:
        """X (microphones, frames, bins) → (sources · len(mics), frames, bins). The sources add up to X."""
        cells, mixture = _cells(X, self.whitening, self.bin_hz)
        R = self.covariances.astype(complex)
        likelihoods = mixture.likelihoods(mixture.quadratic_forms(R))
        posteriors = normalised(likelihoods)
        for prior in (mixture.prior_by_frame,) * 3 + (mixture.prior_by_band,) * 3:
            posteriors = normalised((prior(posteriors) + np.float32(1e-4)) * likelihoods)
        v = _first_variances(cells, posteriors)
        for _ in range(_STEPS):
            v = _stepped(v, _explained(cells, v, R)[1])
        maps = (np.linalg.inv(self.whitening.astype(complex))[:, None, mics] @ R).astype(np.complex64)
        images = v[:, :, None] * (maps @ _explained(cells, v, R)[0].swapaxes(1, 2)[:, None])
        return images.reshape(len(R), -1, X.shape[1]).transpose(1, 2, 0)

    def steady_filter(self, mic: int) -> np.ndarray:
        """(bins, sources, microphones): the Wiener filter while all sources sound alike."""
        R, whitening = self.covariances.astype(complex), self.whitening.astype(complex)
        heard = (np.linalg.inv(whitening)[:, None, [mic]] @ R)[:, :, 0]
        return (heard @ np.linalg.solve(R.sum(axis=1), whitening)).astype(np.complex64)


def fit_full_rank(
    X: np.ndarray,
    bin_hz: float,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
    priors: np.ndarray | None = None,
) -> Iterator[tuple[FullRankModel, float]]:
    """The model and its cost, after the clustering and after each step. X is (microphones, frames, bins)."""
    whitening = _whitening(X)
    cells, mixture = _cells(X, whitening, bin_hz)
    posteriors = fit_posteriors(mixture, count, rng, between(progress, 0, 0.7), priors)
    R, v = mixture.spatial_covariances((posteriors + np.float32(1e-3)) ** 2), _first_variances(cells, posteriors)
    del mixture, posteriors
    for step in range(FIT_STEPS + 1):
        progress(0.7 + 0.3 * step / FIT_STEPS)
        _, ratio, slope, cost = _explained(cells, v, R)
        yield FullRankModel(whitening, R.astype(np.complex64), bin_hz), float(cost.sum())
        R = R + R @ slope @ R / cells.shape[1]
        R = (R + R.conj().swapaxes(2, 3)) / 2
        scales = np.trace(R, axis1=2, axis2=3).real + 1e-30
        R = R / scales[..., None, None] + _LOADING * np.eye(len(X))
        v = _stepped(v, ratio) * scales[..., None].astype(np.float32) + np.float32(1e-7)


def _whitening(X: np.ndarray) -> np.ndarray:
    by_bin = X.transpose(2, 0, 1)
    energy = power(by_bin).sum(axis=1, keepdims=True)
    mean = energy.mean(axis=2, keepdims=True) + np.float32(1e-12)
    values, axes = np.linalg.eigh(((by_bin / (energy + 0.02 * mean)) @ by_bin.conj().swapaxes(1, 2)).astype(complex))
    whitening = axes.conj().swapaxes(1, 2) / np.sqrt(values + 1e-6 * values[:, -1:] + 1e-12)[:, :, None]
    level = power(whitening.astype(np.complex64) @ by_bin).sum(axis=1).mean(axis=1, dtype=float)
    return (whitening / np.sqrt(level + 1e-12)[:, None, None]).astype(np.complex64)


def _cells(X: np.ndarray, whitening: np.ndarray, bin_hz: float) -> tuple[np.ndarray, Cacgmm]:
    cells = np.ascontiguousarray((whitening @ X.transpose(2, 0, 1)).swapaxes(1, 2))
    return cells, Cacgmm(cells, power(cells).sum(axis=2), np.arange(len(cells)) * bin_hz <= _TOP_HZ)


def _first_variances(cells: np.ndarray, posteriors: np.ndarray) -> np.ndarray:
    return (posteriors + np.float32(1e-3)) * power(cells).sum(axis=2)[:, None] + np.float32(1e-7)


def _stepped(v: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    from scipy.ndimage import correlate1d

    v = correlate1d(v * np.sqrt(ratio.clip(1e-6)), _OVER_FRAMES, axis=2, mode="constant")
    return correlate1d(v, _OVER_BINS, axis=0, mode="nearest") + np.float32(1e-7)


def _explained(cells: np.ndarray, v: np.ndarray, R: np.ndarray) -> tuple[np.ndarray, ...]:
    u, ratio, slope = np.empty_like(cells), np.empty(v.shape, np.float32), np.zeros(R.shape, complex)
    arrays = cells, np.ascontiguousarray(v, np.float32), np.ascontiguousarray(R), u, ratio, slope, np.zeros(len(R))
    threads.spread(lambda start, stop: kernels.spatial.explain(*(one[start:stop] for one in arrays)), len(cells))
    return arrays[3:]
