"""Finding the talkers of a recording by their places, and how many there are.

It starts with too many classes, each of whole frames, so that no bin can be permuted. It then drops those that have
no moments of their own, and merges those that are not distinct. One more class, which is never refitted, is the noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.basics import limits, threads
from cilrma.basics.progress import Progress
from cilrma.separation.analysis.directions import Directions
from cilrma.separation.analysis.distinctness import Distinctness
from cilrma.separation.analysis.sensor_noise import is_drowned
from cilrma.separation.models.cacgmm import Cacgmm, frame_priors, normalised
from cilrma.separation.smoothing import bell, power

# Set on ten real lone talkers, whose classes reach 0.5, and on the scenes, whose talkers mostly have 0.6 and more.
DISTINCT = 0.55
_SEPARABLE = 0.3  # a guest who leans over to a neighbour's microphone has 0.4 against that neighbour
_SURELY_ONE = 0.2  # such pairs are merged without a refit in between
_LEAST_PEAK = 0.15  # of the best class's half second: echo and noise have up to 0.14, and talkers 0.27 and more
_ARRAY_AXES = 8
_FOLD_FRAMES, _SEGMENT_FRAMES, _PEAK_FRAMES = 6, 8, 16
_SECONDS_PER_CLASS, _FIRST_CLASSES = 3, (5, 10)
_QUIET_PERCENT = 12
_STEPS, _LEARNING_STEPS = 3, 6
_HISS_HZ = (200, 1500)


@dataclass(frozen=True, eq=False)
class Talkers:
    """The last class is the noise. Each of the others is a talker, until `assigned` says otherwise."""

    directions: Directions
    covariances: np.ndarray  # (bins, classes, axes, axes), of the whitened cells
    class_priors: np.ndarray  # (classes, frames): each one's share of each fitted frame
    sound: np.ndarray  # (frames,): the share of the bins that are above the noise
    direct: np.ndarray  # (bins, classes, channels, channels): the covariance of each one's onsets, at equal gains
    membership: np.ndarray  # (talkers and the noise, classes)

    @property
    def priors(self) -> np.ndarray:
        return np.asarray(self.membership @ self.class_priors)

    @property
    def count(self) -> int:
        return len(self.membership) - 1

    def assigned(self, talkers: Sequence[int], count: int) -> "Talkers":
        """With class n as talker `talkers[n]` of `count`. A talker may have several classes, or none."""
        return replace(self, membership=np.eye(count + 1, dtype=np.float32)[:, [*talkers, count]])

    def heard_in(self, audio: Audio, frames: range) -> tuple[np.ndarray, np.ndarray]:
        """`priors` and `sound` for any frames of the same microphones."""
        cells = self.directions.read(audio, frames)
        mixture = self.directions.mixture(cells)
        return self.membership @ _shares(mixture, self.covariances, cells), _sound(mixture)


def find_talkers(fitted: Audio, count: int | None, progress: Progress, *, is_spread: bool) -> Talkers:
    """At most `count`, and as a rule that many. `is_spread` says that every microphone may have a talker."""
    directions, cells = Directions.of(fitted, limits.MAX_SOURCES if is_spread else _ARRAY_AXES)
    model, distinctness = _HeldOut(directions, cells), Distinctness(directions, cells)
    least = DISTINCT / 2 if _is_drowned(directions, cells) else DISTINCT
    first = int(np.clip(fitted.seconds / _SECONDS_PER_CLASS, *_FIRST_CLASSES))
    first = max(first, (count or 0) + 2, is_spread * (min(fitted.n_channels, limits.MAX_SOURCES) + 2))
    weights = model.whole_frames(_first_classes(model.whole, first), progress)
    while True:
        progress(1 - weights.shape[-2] / (first + 1))
        for _ in range(_STEPS):
            fits = model.log_likelihoods(weights)
            priors, posteriors = frame_priors(fits, model.whole.weights, 4)
            weights = posteriors[:, :-1] * np.sqrt(priors[:-1])
        apart = distinctness(posteriors[:, :-1], fits[:, :-1]) + np.diag(np.full(len(priors) - 1, np.inf))
        own = np.einsum("ikj,ij->kj", posteriors[:, :-1], distinctness.onsets) * priors[:-1]
        if not (groups := _regrouped(apart, own, count, least)):
            break
        weights = np.stack([weights[:, group].sum(axis=1) for group in groups], axis=1)
    return _talkers(model, directions, cells, distinctness, weights, posteriors)


def learn_talkers(
    fitted: Audio,
    alone: np.ndarray,
    is_told: np.ndarray,
    is_on_trial: np.ndarray,
    progress: Progress,
    *,
    is_spread: bool,
) -> tuple[Talkers, np.ndarray]:
    """From boolean (classes, frames), of which the frames `is_told` stay as they are. Also says which classes last.

    One that is on trial lasts if its cells can be told from those of all that are not. Otherwise it would take
    another's turns.
    """
    directions, cells = Directions.of(fitted, limits.MAX_SOURCES if is_spread else _ARRAY_AXES)
    model, distinctness = _HeldOut(directions, cells), Distinctness(directions, cells)
    lasting = np.ones(len(alone), bool)
    while True:
        weights, is_fixed = alone[lasting].astype(np.float32), is_told & alone[lasting].any(axis=0)
        for _ in range(_LEARNING_STEPS):
            progress(0)
            fits = model.log_likelihoods(weights)
            priors, posteriors = frame_priors(fits, model.whole.weights, 4)
            weights = np.where(is_fixed, alone[lasting], posteriors[:, :-1] * np.sqrt(priors[:-1]))
        on_trial = is_on_trial[lasting]
        apart = distinctness.separability(np.square(posteriors[:, :-1]), fits[:, :-1])[:, ~on_trial].min(axis=1)
        if not (fails := on_trial & (apart < _SEPARABLE)).any():
            return _talkers(model, directions, cells, distinctness, weights, posteriors), lasting
        lasting[np.flatnonzero(lasting)[fails]] = False


def _talkers(
    model: "_HeldOut",
    directions: Directions,
    cells: np.ndarray,
    distinctness: Distinctness,
    weights: np.ndarray,
    posteriors: np.ndarray,
) -> Talkers:
    covariances = np.concatenate([model.fitted(model.whole, weights * model.whole.weights), model.noise], axis=1)
    direct = np.square(posteriors[:, :-1]) * (distinctness.onsets / (power(cells).sum(axis=2) + 1e-12))[:, None]
    direct = np.stack([(cells * one[..., None]).mT @ cells.conj() for one in direct.swapaxes(0, 1)], axis=1)
    priors = _shares(model.whole, covariances, cells)
    return Talkers(directions, covariances, priors, _sound(model.whole), direct, np.eye(len(priors), dtype=np.float32))


def _shares(mixture: Cacgmm, covariances: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """(classes, frames): of a frame's cells or, if that is more, of its power. A hum has few cells, but loud ones."""
    from scipy.ndimage import convolve1d

    priors, posteriors = frame_priors(mixture.log_likelihoods(covariances), mixture.weights, 6)
    loud = np.einsum("ikj,ij->kj", posteriors, mixture.weights[:, 0] * power(cells).sum(axis=2))
    return np.maximum(priors, normalised(convolve1d(loud, bell(1), mode="constant")[None])[0])


def _sound(mixture: Cacgmm) -> np.ndarray:
    return np.asarray(mixture.weights.mean(axis=0)[0])


def _is_drowned(directions: Directions, cells: np.ndarray) -> bool:
    """Whether the differences between the microphones are mostly their own hiss, which hides poses and places alike."""
    low, high = np.searchsorted(directions.bins * directions.stft.bin_hz, _HISS_HZ)
    return bool(low < high and is_drowned(cells[low:high].T))


def _regrouped(apart: np.ndarray, own: np.ndarray, count: int | None, least: float) -> list[list[int]] | None:
    """The next classes, each as those that it is made of. None if they stay as they are.

    `own` (classes, frames) is how many onsets each has to itself.
    """
    groups, spare = {n: [n] for n in range(len(own))}, len(own) - (count or 1)
    if spare <= 0:
        return None
    if apart.min() > least:
        peaks = np.sort(own)[:, -_PEAK_FRAMES:].sum(axis=1)
        if peaks.min() < _LEAST_PEAK * peaks[own.sum(axis=1).argmax()]:
            return [group for n, group in groups.items() if n != peaks.argmin()]
        if not count and len(own) <= limits.MAX_SOURCES:
            return None
    rows, columns = np.triu_indices(len(own), 1)
    for at in np.argsort(apart[rows, columns], kind="stable"):
        a, b, merged = rows[at], columns[at], len(own) - len(groups)
        if merged and (apart[a, b] > _SURELY_ONE or merged == spare):
            break
        if len(groups.get(a, ())) == len(groups.get(b, ())) == 1:
            groups[a] += groups.pop(b)
    return list(groups.values())


def _first_classes(mixture: Cacgmm, count: int) -> np.ndarray:
    """Float32 (classes, frames), by Ward's clustering of quarter seconds. Nothing in it is random."""
    from scipy.cluster.hierarchy import fcluster, linkage

    sound = _sound(mixture)
    starts = np.arange(0, len(sound) - _SEGMENT_FRAMES + 1, _SEGMENT_FRAMES)
    heard = sound[: starts[-1] + _SEGMENT_FRAMES].reshape(len(starts), -1).mean(axis=1)
    kept = np.flatnonzero(heard >= 0.15 * np.percentile(heard, 90))
    labels = np.zeros(len(starts) + 1, int)
    labels[kept] = 1
    if len(kept) > 1:
        signatures = mixture.signatures(_SEGMENT_FRAMES)[kept]
        distances = np.sqrt((2 - 2 * (signatures @ signatures.T).astype(float)).clip(0))
        labels[kept] = fcluster(linkage(distances[np.triu_indices(len(kept), 1)], "ward"), count, "maxclust")
    return np.equal.outer(np.arange(1, labels.max() + 1), labels.repeat(_SEGMENT_FRAMES)[: len(sound)]).astype("f4")


class _HeldOut:
    """Each frame is judged by covariances that were fitted to others. Otherwise a class learns its own by heart."""

    def __init__(self, directions: Directions, cells: np.ndarray) -> None:
        from scipy.ndimage import gaussian_filter1d

        self.whole = directions.mixture(cells)
        is_even = np.arange(cells.shape[1]) // _FOLD_FRAMES % 2 == 0
        self._folds = [(np.flatnonzero(one), directions.mixture(cells[:, one])) for one in (is_even, ~is_even)]
        level = gaussian_filter1d(np.log1p(power(cells).sum(axis=2) / directions.floor).mean(axis=0), 1.5)
        level[:3] = level[-3:] = level.max()  # these frames reach past the ends
        is_quiet = level <= np.percentile(level, _QUIET_PERCENT)
        self.noise = self.fitted(self.whole, np.broadcast_to(is_quiet, self.whole.weights.shape).astype(np.float32))
        self._noise_fit = self.whole.log_likelihoods(self.noise)

    @staticmethod
    def fitted(mixture: Cacgmm, weights: np.ndarray, bins: slice = slice(None)) -> np.ndarray:
        """Two steps of the fixed point. Where a class has few cells, it leans to no direction."""
        first = mixture.shrunk_covariances(weights, weights, bins)
        return mixture.shrunk_covariances(weights / mixture.quadratic_forms(first, bins), weights, bins)

    def log_likelihoods(self, weights: np.ndarray) -> np.ndarray:
        """(bins, classes and the noise, frames), for classes that are fitted to cells of these weights."""
        weights = weights * self.whole.weights + np.float32(1e-12)
        fits = np.empty((len(weights), weights.shape[1] + 1, weights.shape[2]), np.float32)
        fits[:, -1:] = self._noise_fit

        def fill(bins: slice) -> None:
            for (frames, own), (others, other) in (self._folds, self._folds[::-1]):
                covariances = self.fitted(own, weights[bins][..., frames], bins)
                fits[bins, :-1, others] = other.log_likelihoods(covariances, bins)

        threads.each(fill, self.whole.bands())
        return fits

    def whole_frames(self, weights: np.ndarray, progress: Progress) -> np.ndarray:
        """(classes, frames), after steps in which a frame goes to one class."""
        from scipy.ndimage import gaussian_filter1d

        for _ in range(_STEPS):
            progress(0)
            fit = gaussian_filter1d((self.log_likelihoods(weights) * self.whole.weights).mean(axis=0), 2)
            weights = normalised(np.exp(np.maximum(115 * (fit - fit.max(axis=0)), -14))[None])[0, :-1]
        return weights
