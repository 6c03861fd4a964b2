"""The complex angular central Gaussian mixture model, or cACGMM (Ito, Araki and Nakatani, 2016).

It says which source each cell comes from. Cells are (bins, frames, microphones), whitened, and
posteriors (bins, sources, frames).
"""

from collections.abc import Callable

import numpy as np

from cilrma.basics import threads
from cilrma.basics.progress import Progress
from cilrma.separation.alignment.by_bin import find_order
from cilrma.separation.smoothing import bell, power

_LOADING = 1e-5
_QUIET = 0.02  # of a bin's mean power; pauses must not claim a class
_BANDS = 16
_MISMATCH = 1e-3  # of a source's power that other frames have in directions that the fitted ones lack


class Cacgmm:
    def __init__(self, cells: np.ndarray, heard: np.ndarray, counted: np.ndarray) -> None:
        """`heard` (bins, frames) is each cell's power over its bin's mean. Only `counted` bins vote on a frame."""
        self.n_mics = cells.shape[2]
        unit = cells / np.sqrt(power(cells).sum(axis=2, keepdims=True) + np.float32(1e-30))
        self._upper = rows, columns = np.triu_indices(self.n_mics)
        self._products = np.ascontiguousarray(unit[..., rows] * unit[..., columns].conj()).view(np.float32)
        self.weights, self._counted = (heard / (heard + np.float32(_QUIET)))[:, None], counted

    @classmethod
    def weighted(cls, cells: np.ndarray, weights: np.ndarray) -> "Cacgmm":
        """With the caller's own weights (bins, frames)."""
        mixture = cls(cells, weights, np.ones(len(cells), bool))
        mixture.weights = weights[:, None]
        return mixture

    def bands(self) -> list[slice]:
        """The bins, in parts that stay in the cache."""
        size = max(2**16 // self.weights.shape[2], 1)
        return [slice(at, at + size) for at in range(0, len(self.weights), size)]

    def quadratic_forms(self, R: np.ndarray, bins: slice = slice(None)) -> np.ndarray:
        """xᴴR⁻¹x of unit cells, with each R scaled to determinant 1."""
        rows, columns = self._upper
        inverse = np.linalg.inv(R) * (np.linalg.det(R).real ** (1 / self.n_mics))[..., None, None]
        packed = np.ascontiguousarray(inverse[..., rows, columns] * (2 - (rows == columns)), np.complex64)
        return np.maximum(packed.view(np.float32) @ self._products[bins].swapaxes(1, 2), np.float32(1e-6))

    def likelihoods(self, forms: np.ndarray) -> np.ndarray:
        """Up to a factor in each cell."""
        return (forms.min(axis=1, keepdims=True) / forms) ** self.n_mics

    def log_likelihoods(self, R: np.ndarray, bins: slice = slice(None)) -> np.ndarray:
        """(bins, sources, frames), up to a constant."""
        return np.float32(-self.n_mics) * np.log(self.quadratic_forms(R, bins))

    def spatial_covariances(self, weights: np.ndarray, bins: slice = slice(None)) -> np.ndarray:
        """R (bins, sources, microphones, microphones): the weighted sum of x xᴴ, with trace 1."""
        (rows, columns), packed = self._upper, (weights @ self._products[bins]).view(np.complex64)
        R = np.empty((*packed.shape[:2], self.n_mics, self.n_mics), complex)
        R[..., columns, rows], R[..., rows, columns] = packed.conj(), packed
        return R / (np.trace(R, axis1=2, axis2=3).real[..., None, None] + 1e-30) + _LOADING * np.eye(self.n_mics)

    def shrunk_covariances(self, weights: np.ndarray, counts: np.ndarray, bins: slice = slice(None)) -> np.ndarray:
        """`spatial_covariances` of the cells that `counts` adds up, and of a cell along each axis."""
        count, size = counts.sum(axis=2)[..., None, None], self.n_mics
        even = (size + _MISMATCH * count) * np.eye(size) / size
        return np.asarray((count * self.spatial_covariances(weights, bins) + even) / (count + size))

    def signatures(self, length: int) -> np.ndarray:
        """A unit vector for each `length` frames. Those of frames that point the same way are alike."""
        (rows, columns), n_bins, count = self._upper, len(self.weights), self.weights.shape[2] // length
        weights = self.weights[..., : count * length].reshape(n_bins, count, 1, length)
        sums = (weights @ self._products[:, : count * length].reshape(n_bins, count, length, -1)).view(np.complex64)
        sums -= weights.sum(axis=3, keepdims=True) * np.float32((rows == columns) / self.n_mics)
        sums *= np.where(rows == columns, 1, 2**0.5).astype(np.float32)
        vectors = sums.swapaxes(0, 1).reshape(count, -1).view(np.float32)
        return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + np.float32(1e-12)))

    def prior_by_bin(self, posteriors: np.ndarray) -> np.ndarray:
        return normalised((posteriors * self.weights).sum(axis=2, keepdims=True))

    def prior_by_frame(self, posteriors: np.ndarray) -> np.ndarray:
        return normalised((posteriors * self.weights)[self._counted].sum(axis=0, keepdims=True))

    def prior_by_band(self, posteriors: np.ndarray) -> np.ndarray:
        from scipy.ndimage import uniform_filter1d

        return normalised(uniform_filter1d(posteriors, max(int(self._counted.sum()) // _BANDS, 1), axis=0).clip(1e-3))

    def refitted(self, posteriors: np.ndarray, steps: int, prior: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Expectation and maximisation."""
        n_bins, n_frames = len(self.weights), self.weights.shape[2]
        shape = (n_bins, posteriors.shape[1], n_frames)
        posteriors, forms = np.broadcast_to(posteriors, shape).astype(np.float32), np.ones(shape, np.float32)

        def step(bins: slice) -> None:
            forms[bins] = self.quadratic_forms(
                self.spatial_covariances(self.weights[bins] * posteriors[bins] / forms[bins], bins), bins
            )
            posteriors[bins] = normalised((beliefs[bins] + np.float32(1e-4)) * self.likelihoods(forms[bins]))

        for _ in range(steps):
            beliefs = np.broadcast_to(prior(posteriors), shape)
            threads.each(step, self.bands())
        return posteriors

    def activity(self, posteriors: np.ndarray) -> np.ndarray:
        """How each posterior departs from its mean over time, at unit length."""
        mean = self.prior_by_bin(posteriors)
        activity = (posteriors - mean) * self.weights
        return activity / (np.linalg.norm(activity, axis=2, keepdims=True) + np.float32(1e-9))

    def aligned(self, posteriors: np.ndarray, reaches: tuple[float, ...]) -> np.ndarray:
        order = np.tile(np.arange(posteriors.shape[1]), (len(posteriors), 1))
        order[self._counted] = find_order(self.activity(posteriors)[self._counted], reaches)
        return np.take_along_axis(posteriors, order[..., None], axis=1)


def normalised(values: np.ndarray) -> np.ndarray:
    values = values + np.float32(1e-20)
    return values / values.sum(axis=1, keepdims=True)


def frame_priors(log_likelihoods: np.ndarray, weights: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Each source's share of each frame (sources, frames), which shows overlaps, and the cells' posteriors.

    A frame's shares depend on the 4 · `steps` frames on each side.
    """
    from scipy.ndimage import convolve1d

    # The floor keeps denormal numbers, which are slow, out of all that follows.
    likelihoods = np.exp(np.maximum(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True), np.float32(-9)))
    priors = np.ones(likelihoods.shape[1:], np.float32)
    for _ in range(steps):
        beliefs = priors + np.float32(1e-4)
        totals = np.einsum("ikj,kj->ij", likelihoods, beliefs)
        shares = np.einsum("ikj,ij->kj", likelihoods, weights[:, 0] / totals) * beliefs
        priors = normalised(convolve1d(shares, bell(1.4), mode="constant")[None] + np.float32(1e-6))[0]
    likelihoods *= beliefs
    likelihoods /= totals[:, None]
    return priors, np.maximum(likelihoods, np.float32(1e-6), out=likelihoods)


def fit_posteriors(
    mixture: Cacgmm, count: int, rng: np.random.Generator, progress: Progress, priors: np.ndarray | None = None
) -> np.ndarray:
    """The posteriors of `count` sources, from their `priors` (sources, frames) or else from a random start."""
    n_bins, _, n_frames = mixture.weights.shape
    if priors is None:
        start = normalised(rng.standard_exponential((n_bins, count, n_frames), np.float32))
        posteriors = mixture.aligned(mixture.refitted(start, 10, mixture.prior_by_bin), (1, 1, 0.08, 0.005))
    else:
        posteriors = normalised(priors[None])
    for done in range(3):  # from the frames' verdict, so that bins in a poor optimum start afresh
        progress((1 + done) / 5)
        posteriors = mixture.refitted(normalised(mixture.prior_by_frame(posteriors) ** 3), 8, mixture.prior_by_frame)
    progress(0.8)
    posteriors = mixture.aligned(mixture.refitted(posteriors, 3, mixture.prior_by_bin), (0.08, 0.005))
    return mixture.refitted(posteriors, 5, mixture.prior_by_band)
