"""Whether two classes of cells are two sources, or one source's poses, echo or path through the room."""

import numpy as np

from cilrma.basics import threads
from cilrma.separation.analysis.directions import Directions, whitening
from cilrma.separation.smoothing import power

_TOP_HZ = 2000  # above this, a few centimetres of sway change a direction as much as another seat does
_LOADING = 0.1  # whitened in full, even the poses of a lone talker would point apart
_DIRECT = 0.85  # talkers' shares of onsets differ by less than this factor, and an echo's by 0.5 to 0.75
_NEVER_TOGETHER = 0.8  # one person is never in two places at once, so such classes must differ by more
_CONFUSED = 0.7  # over the number of axes: a lone talker's classes have 1.1 and more
_SEGMENT_FRAMES = 4
_NEAR = (2, 8)  # segments apart: too far to share samples, and too near (1 s) for a walker to get far
_FAR = 1e-3  # the weight of all other pairs of segments, for classes that never meet


class Distinctness:
    """separability · (1 − likeness), for each pair of classes. Two people have about 1, and one person about 0.3.

    Separability is how surely a cell is put in its own class. A walker's places have it too. But where one place
    follows another they are alike, and that is the likeness: how the directions of onsets correlate from one
    second to the next across two classes, over how they do within them.
    """

    def __init__(self, directions: Directions, cells: np.ndarray) -> None:
        from scipy.signal import lfilter

        energy = power(cells).sum(axis=2) + np.float32(1e-20)
        self._loud = directions.weights(cells) * np.sqrt(energy / (energy + energy.mean(axis=1, keepdims=True)))
        echo = lfilter([0, 0, 0.3], [1, -0.7], energy.astype(float), axis=1)
        self.onsets = (self._loud * np.square(energy / (energy + echo)) + 1e-8).astype(np.float32)  # (bins, frames)
        self._low = slice(int(np.searchsorted(directions.bins * directions.stft.bin_hz, _TOP_HZ)))
        turned = cells @ whitening(cells, self.onsets, directions.whitening.shape[2], _LOADING)
        self._unit = turned / np.sqrt(power(turned).sum(axis=2, keepdims=True) + np.float32(1e-30))

    def __call__(self, posteriors: np.ndarray, log_likelihoods: np.ndarray) -> np.ndarray:
        """(classes, classes), from two (bins, classes, frames) of a model that has not seen those frames."""
        sure = np.square(posteriors)
        onsets = np.einsum("ikj,ij->kj", sure, self.onsets).astype(float)
        direct = onsets.sum(axis=1) / (np.einsum("ikj,ij->k", sure, self._loud) + 1e-30)
        direct = np.minimum.outer(direct, direct) / (_DIRECT * np.maximum.outer(direct, direct) + 1e-30)
        separable = self.separability(sure, log_likelihoods) * np.minimum(direct, 1)
        onsets /= np.linalg.norm(onsets, axis=1, keepdims=True) + 1e-30
        unlike = (1 - self.likeness(sure)) * np.minimum(_NEVER_TOGETHER + onsets @ onsets.T, 1)
        is_sharp = separable > 1 - _CONFUSED / self._unit.shape[2]  # neighbours at a small pair are alike, but this
        return np.asarray(separable * np.where(is_sharp, np.maximum(unlike, 1), unlike))

    def separability(self, weights: np.ndarray, log_likelihoods: np.ndarray) -> np.ndarray:
        fits, own = log_likelihoods[self._low], (weights * self._loud[:, None])[self._low]

        def row(a: int) -> np.ndarray:
            return np.einsum("ikj,ij->k", np.tanh((fits[:, [a]] - fits) / 2), own[:, a]) / (own[:, a].sum() + 1e-9)

        found = np.array(threads.each(row, range(own.shape[1])), float)
        return np.asarray((found + found.T) / 2)

    def likeness(self, weights: np.ndarray) -> np.ndarray:
        n_bins, n_frames, size = self._unit.shape
        n_segments, (rows, columns) = n_frames // _SEGMENT_FRAMES, np.triu_indices(size)
        scale, trace = np.where(rows == columns, 1, 2**0.5).astype("f4"), np.float32((rows == columns) / size)

        def sums(bins: slice) -> np.ndarray:
            unit = self._unit[bins, : n_segments * _SEGMENT_FRAMES]
            products = np.ascontiguousarray((unit[..., rows] * unit[..., columns].conj() - trace) * scale).view("f4")
            own = (weights[bins] * self.onsets[bins, None])[..., : unit.shape[1]] + np.float32(1e-9)
            own = own.reshape(len(own), -1, n_segments, _SEGMENT_FRAMES).swapaxes(1, 2)
            signatures = own @ products.reshape(len(own), n_segments, _SEGMENT_FRAMES, -1)
            return np.stack([_over_pairs(signatures), _over_pairs(own.sum(axis=3, keepdims=True))], axis=1)

        step = max(2**18 // (n_frames * len(rows)), 1)
        products, shared = np.concatenate(
            threads.each(sums, [np.s_[at : at + step] for at in range(0, n_bins, step)])
        ).swapaxes(0, 1)
        # Within a class, the bins are weighed as they are across the pair: two bands of one voice share few.
        across = products.sum(axis=0) / (shared.sum(axis=0) + 1e-30)
        own, counts = np.diagonal(products, 0, 1, 2)[..., None], np.diagonal(shared, 0, 1, 2)[..., None]
        trust = shared / (counts + 0.1 * counts.mean(axis=0) + 1e-30)
        within = ((own * trust).sum(axis=0) / ((counts * trust).sum(axis=0) + 1e-30)).clip(1e-9)
        return np.asarray(across / np.sqrt(within * within.T)).clip(-1, 1)


def _over_pairs(values: np.ndarray) -> np.ndarray:
    """(bins, segments, classes, size) → (bins, a, b): the weighted sum of a · b over pairs of segments."""
    n_bins, n_segments, n_classes, _ = values.shape
    by_class = np.ascontiguousarray(values.swapaxes(1, 2))
    so_far, at = np.cumsum(by_class, axis=2), np.arange(n_segments)

    def up_to(lag: int) -> np.ndarray:
        return so_far[:, :, np.maximum(at - lag, 0)] * (at >= lag)[:, None].astype(np.float32)

    earlier = up_to(_NEAR[0]) - np.float32(1 - _FAR) * up_to(_NEAR[1] + 1)
    found = by_class.reshape(n_bins, n_classes, -1) @ earlier.reshape(n_bins, n_classes, -1).mT
    return np.asarray(found + found.mT, float)
