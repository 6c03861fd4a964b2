"""Each microphone's gain over time, as a knob, an automatic gain or a compressor changes it.

Its level cannot tell, since voices come and go. But a fixed path says how much of a neighbour's sound it should have.
What it really has of that, cell by cell where the phases agree, is its gain over the neighbour's.
"""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.basics.progress import Progress, between, part_of
from cilrma.separation.faults.fusing import Readings, fused
from cilrma.separation.filters.mended import Faders
from cilrma.separation.models.paths import bleed_alone, fit_paths, through
from cilrma.separation.smoothing import bell, power, smoothed, turn_stft

Pair = tuple[int, int]  # a microphone, and the neighbour whose sound it hears

_RATE, _BAND_HZ = 4000, (120, 1800)  # a swaying head changes the highs, and hardly these
_NEIGHBOURS, _MOST_SCREENED = 3, 40  # with more pairs than that, the first look takes only the nearest
_ABOVE_FLOOR, _BELOW_MEAN = 10, 0.003  # a cell counts from this power on
_SHARPNESS, _WIDTH_DB, _REACH_DB = 10, 1.3, 30  # of agreement in phase and in level; wider, overlaps bias it
_CHANCE = (3, 6)  # deviations of the agreement that chance gives: none of a reading counts, and all of it
_SCREENED_BINS, _FEWEST_READINGS, _MOST_FITTED_FRAMES = 64, 24, 1200
_LOUD, _LOUD_FRAMES = 0.15, 25  # of the sound around; a noise suppressor turns down only the tails, which is no harm
_ROUNDS, _PIECE_SECONDS, _CONTEXT_SECONDS = 2, 120, 5
# The scenes and 24 real recordings have up to 0.6, bursts of noise at once 1.8, and a leveller on a swaying head 2.7.
_LEAST_WORTH_DB = 2
_IN_PHASE = 0.4  # coincident pairs have over 0.7, and close microphones under 0.1
_MOST_DB = 30


def find_faders(fitted: Audio, inputs: Audio, progress: Progress) -> Faders | None:
    """For all of `inputs`, of which `fitted` is an excerpt. None if their gains are steady."""
    excerpt = at_rate(fitted, _RATE).to_array(np.float32)
    pairs = _neighbours(excerpt)
    if worth_db(excerpt, pairs if len(pairs) <= _MOST_SCREENED else _neighbours(excerpt, 1)) < _LEAST_WORTH_DB:
        return None
    gains, blame = np.zeros((len(excerpt), _fine().n_frames(excerpt.shape[1]))), 0.5
    bleeds = _Bleeds.learned(excerpt, pairs)
    for done in range(_ROUNDS):
        progress(0.5 * done / _ROUNDS)
        gains = fused(bleeds.readings(excerpt, gains), with_offsets=True)
        if done == _ROUNDS - 1 and len(gains) == 2:
            blame = _blame(excerpt, gains, bleeds)
        gains = _attributed(gains, blame)
        bleeds = _Bleeds.learned(_unfaded(excerpt, gains), pairs)
    gains = _followed(at_rate(inputs, _RATE), bleeds, blame, between(progress, 0.5, 1))
    gains -= np.median(gains, axis=1, keepdims=True)
    return Faders(gains.clip(-_MOST_DB, _MOST_DB).astype(np.float32), _fine().hop / _RATE)


def _attributed(gains: np.ndarray, blame: float) -> np.ndarray:
    """Only ratios can be measured. Of many microphones most stay as they are; of two, the first gets that share."""
    if len(gains) == 2:
        return np.outer([blame, blame - 1], gains[0] - gains[1])
    return np.asarray(gains - np.median(gains - np.median(gains, axis=1, keepdims=True), axis=0))


def _blame(samples: np.ndarray, gains: np.ndarray, bleeds: "_Bleeds") -> float:
    """A gain acts after the room's echo, so a quick one fits better at the right place. A slow one moves the hiss."""

    def misfit(blame: float) -> float:
        own = _attributed(gains, blame)
        levels = 10 * np.log10(power(_fine_cells(_unfaded(samples, own))).sum(axis=0).T + 1e-30)
        hiss = [np.mean((one - np.percentile(one, 3)).clip(0, 10)) for one in (one[one > -200] for one in levels)]
        return float(sum(hiss) - 10 * np.log10(bleeds.readings(samples, own).precision.sum() + 1e-9))

    return min((0.0, 0.5, 1.0), key=misfit)


def worth_db(excerpt: np.ndarray, pairs: list[Pair]) -> float:
    """How much better some path does at times if it follows a gain: a quick look, at a few bins and a long window.

    A gain is the same at all frequencies, so the lower bins are tried with what the upper ones read, and the reverse.
    """
    from scipy.ndimage import maximum_filter1d

    band = _band(turn_stft(_RATE))
    X = _cells(excerpt)[np.linspace(band.start, band.stop, _SCREENED_BINS).astype(int)]
    scales = _Scales.of(X)
    heard, levels = scales.heard(X), power(X).sum(axis=0)
    is_loud = levels > _LOUD * maximum_filter1d(levels, _LOUD_FRAMES, axis=0)

    def worth(pair: Pair) -> float:
        m, n = pair
        weights = heard[..., m] * scales.leading(X, m, n)
        bleed = through(_paths(X, m, n, weights), X[..., [n]])
        y, bleed, weights = (np.array(np.split(one, 2)) for one in (X[..., m], bleed, weights))
        decibels, precision = np.swapaxes(list(map(_read, y, bleed, weights)), 0, 1)
        if (is_read := precision.all(axis=0) & is_loud[:, m] & is_loud[:, n]).sum() < _FEWEST_READINGS:
            return 0.0
        if _is_another_talker(X[..., m], X[..., n], heard[..., m], decibels.mean(axis=0)[is_read]):
            return 0.0
        floor, gains = 0.01 * power(y) + np.float32(1e-20), 10 ** (decibels[::-1, None] / 20)
        better = 10 * np.log10((power(y - bleed) + floor) / (power(y - gains * bleed) + floor))
        agreed = np.average(better, axis=1, weights=weights + 1e-9).min(axis=0)[is_read]
        return float(np.sort(agreed)[-max(len(agreed) // 20, _FEWEST_READINGS // 4)])

    return max(threads.each(worth, pairs))


def _is_another_talker(first: np.ndarray, second: np.ndarray, weights: np.ndarray, decibels: np.ndarray) -> bool:
    """At a coincident pair, talkers differ in level alone. That goes to and fro, and a knob does not."""
    from scipy.ndimage import median_filter

    if abs(np.average(np.cos(np.angle(first * second.conj())), weights=weights + 1e-9)) < _IN_PHASE:
        return False
    settled = median_filter(decibels, 9, mode="nearest")
    return bool(np.count_nonzero(np.diff(settled > (settled.min() + settled.max()) / 2)) != 1)


def _followed(inputs: Audio, bleeds: "_Bleeds", blame: float, progress: Progress) -> np.ndarray:
    """Piece by piece. Each goes on from where the last one ended, since only the gains' ratios can be measured."""
    stft = _fine()
    size, context = (round(seconds * _RATE / stft.hop) for seconds in (_PIECE_SECONDS, _CONTEXT_SECONDS))
    n_frames, pieces = stft.n_frames(inputs.n_samples), list[np.ndarray]()
    for first in range(0, n_frames, size):
        report, lead = part_of(progress, first // size, -(-n_frames // size)), min(context, first)
        samples = inputs.read((first - lead) * stft.hop, min(first + size + context, n_frames) * stft.hop)
        start = pieces[-1][:, -lead] if pieces else None
        gains = np.zeros((len(samples), stft.n_frames(samples.shape[1])))
        for done in range(2):  # the second time, the neighbours' own gains are known
            report(done / 2)
            gains = _attributed(fused(bleeds.readings(samples.astype(np.float32), gains), start=start), blame)
        gains += 0 if start is None else np.mean(start - gains[:, 0])
        pieces.append(gains[:, lead : lead + size])
    return np.hstack(pieces)[:, :n_frames]


@dataclass(frozen=True, eq=False)
class _Scales:
    """What counts as loud in each microphone."""

    thresholds: np.ndarray  # (bins, 1, microphones)
    means: np.ndarray  # (microphones,)

    @classmethod
    def of(cls, X: np.ndarray) -> "_Scales":
        P = power(X)
        floors, means = np.percentile(P, 10, axis=1, keepdims=True), P.mean(axis=1, keepdims=True)
        return cls(np.maximum(_ABOVE_FLOOR * floors, _BELOW_MEAN * means) + np.float32(1e-15), means.mean(axis=(0, 1)))

    def heard(self, X: np.ndarray) -> np.ndarray:
        P = power(X)
        return np.asarray(np.square(P / (P + self.thresholds)), np.float32)

    def leading(self, X: np.ndarray, m: int, n: int) -> np.ndarray | float:
        """Near 1 where n is the loudest but for m. Elsewhere both hear a third source, which has another path."""
        if X.shape[2] == 2:
            return 1.0
        others = [k for k in range(X.shape[2]) if k != m]
        P = smoothed((power(X[..., others]) / (self.means[others] + 1e-15)).T, bell(1.5), bell(0.1)) + np.float32(1e-15)
        return np.square(P[others.index(n)] / P.max(axis=0)).T


@dataclass(frozen=True, eq=False)
class _Bleeds:
    """The path of each pair, at gains of 0 dB."""

    taps: dict[Pair, np.ndarray]
    scales: _Scales  # at the short window

    @classmethod
    def learned(cls, samples: np.ndarray, pairs: list[Pair]) -> "_Bleeds":
        X = _cells(samples)
        scales = _Scales.of(X)
        heard = scales.heard(X)
        taps = {(m, n): _paths(X, m, n, heard[..., m] * scales.leading(X, m, n)) for m, n in pairs}
        return cls(taps, _Scales.of(_fine_cells(samples)))

    def readings(self, samples: np.ndarray, gains: np.ndarray) -> Readings:
        """`gains` (microphones, frames) are those known so far, in dB."""
        samples = _unfaded(samples, gains)
        X, Z = _cells(samples), _fine_cells(samples)
        heard = self.scales.heard(Z)

        def read(pair: Pair) -> tuple[np.ndarray, np.ndarray]:
            m, n = pair
            bleed = turn_stft(_RATE).synthesise(through(self.taps[pair], X[..., [n]]).T, samples.shape[1])
            decibels, trust = _read(Z[..., m], _fine_cells(bleed), heard[..., m] * self.scales.leading(Z, m, n))
            return decibels + gains[m] - gains[n], trust

        decibels, trust = np.swapaxes(threads.each(read, list(self.taps)), 0, 1)
        return Readings(list(self.taps), decibels, trust, len(samples))


def _paths(X: np.ndarray, m: int, n: int, weights: np.ndarray) -> np.ndarray:
    frames = np.arange(0, X.shape[1], X.shape[1] // _MOST_FITTED_FRAMES + 1)
    own, other = (np.convolve(power(X[..., k]).sum(axis=0), bell(1.5), "same") for k in (m, n))
    worth = bleed_alone(own.astype(float) / (other + 1e-30), (other > 0.1 * other.mean()) & (own > 0))
    return fit_paths(X[..., m], X[..., [n]], weights * worth, frames)


def _read(heard: np.ndarray, expected: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each frame of three (bins, frames): by how many dB `heard` is above `expected`, and the precision of that.

    It is the level at which most cells agree in phase. Cells of other sounds agree by chance, and add up to nothing.
    """
    from scipy.ndimage import gaussian_filter1d
    from scipy.special import i0e

    cross, tiny, n_frames = heard * expected.conj(), np.float32(1e-30), heard.shape[1]
    agreement = np.exp(_SHARPNESS * (cross.real / (np.abs(cross) + tiny) - 1)) - np.float32(i0e(_SHARPNESS))
    levels = 10 * (np.log10(power(heard) + tiny) - np.log10(power(expected) + tiny))
    size, steps = 2 * _REACH_DB + 1, np.round(levels).clip(-_REACH_DB, _REACH_DB).astype(int) + _REACH_DB
    votes = np.bincount((np.arange(n_frames) * size + steps).ravel(), (agreement * weights).ravel(), n_frames * size)
    votes = gaussian_filter1d(votes.reshape(n_frames, size)[:, 1:-1], _WIDTH_DB, mode="constant")
    level = (votes.argmax(axis=1) + 1 - _REACH_DB).astype(np.float32)
    for _ in range(2):
        near = weights * np.exp(-np.minimum(np.square((levels - level) / _WIDTH_DB) / 2, 20))
        own = near * agreement.clip(0)
        level = (own * levels).sum(axis=0) / (own.sum(axis=0) + 1e-9)
    chance = np.sqrt((i0e(2 * _SHARPNESS) - i0e(_SHARPNESS) ** 2) * np.square(near).sum(axis=0) + 0.3)
    count, scatter = own.sum(axis=0), (own * np.square(levels - level)).sum(axis=0)
    trust = np.interp((near * agreement).sum(axis=0) / chance, _CHANCE, (0, 1))
    return level, trust * count * (count + 1) / (scatter + 4)


def _neighbours(samples: np.ndarray, count: int = _NEIGHBOURS) -> list[Pair]:
    """Each microphone with the few whose levels rise and fall most like its own, both ways."""
    P = power(_fine_cells(samples)).sum(axis=0).T
    levels = np.log(P + 1e-4 * P.mean(axis=1, keepdims=True) + 1e-30)
    likeness = np.cov(levels) - np.diag(np.full(len(P), np.inf))
    nearest = np.argsort(-likeness, axis=1, kind="stable")[:, : min(count, len(P) - 1)].tolist()
    return sorted({pair for m, own in enumerate(nearest) for n in own for pair in ((m, n), (n, m))})


def _unfaded(samples: np.ndarray, gains: np.ndarray) -> np.ndarray:
    return np.asarray(samples / Faders(gains, _fine().hop / _RATE).at(_RATE, 0, samples.shape[1]))


def _fine() -> Stft:
    """Short enough for a compressor. Frame j is centred on sample j · hop."""
    return Stft.design(_RATE, "hann", 32, 1 / 2)


def _band(stft: Stft) -> slice:
    return slice(*(round(hertz / stft.bin_hz) for hertz in _BAND_HZ))


def _cells(samples: np.ndarray) -> np.ndarray:
    """(bins, frames, microphones)."""
    return np.ascontiguousarray(turn_stft(_RATE).analyse(samples).T)


def _fine_cells(samples: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(_fine().analyse(samples)[..., _band(_fine())].T)
