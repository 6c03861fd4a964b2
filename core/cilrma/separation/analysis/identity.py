"""Keeping a person on one track when they move."""

from itertools import permutations

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.separation.filters.sectioned import ABSENT
from cilrma.separation.filters.separator import Separator
from cilrma.separation.smoothing import power

_BAND_HZ = (200, 4000)
_PITCH_HZ = (70, 400)
SAME_PITCH = 1.15  # one talker of the scenes varies by less, from one sentence to the next
_LEAST_SECONDS = 3  # that each of two places must be heard for
_STRAY = 0.06  # of the tracks' energy that may lie on the wrong side of a handover


def followers(earlier: Separator, later: Separator, inputs: np.ndarray) -> list[int]:
    """For each of `earlier`'s tracks, which of `later`'s goes on with it, or ABSENT. `inputs` are those of `later`.

    The earlier filter still cancels whoever stayed in all tracks but their own.
    """
    from scipy.optimize import linear_sum_assignment

    stft = Stft.design(later.stft.rate, "hann", 256, 1 / 2)
    band = slice(*(min(round(hertz / stft.bin_hz), stft.n_bins - 1) for hertz in _BAND_HZ))
    old, new = (
        stft.analyse(one.applied(inputs))[..., band].transpose(2, 0, 1).astype(complex) for one in (earlier, later)
    )
    normal = new @ new.conj().swapaxes(1, 2)
    normal += (1e-6 * np.trace(normal, axis1=1, axis2=2)[:, None, None] + 1e-30) * np.eye(later.n_sources)
    passed = np.log(power(old @ new.conj().swapaxes(1, 2) @ np.linalg.inv(normal)) + 1e-4).mean(axis=0)
    matched = dict(zip(*(one.tolist() for one in linear_sum_assignment(passed, maximize=True)), strict=True))
    return [matched.get(n, ABSENT) for n in range(earlier.n_sources)]


def by_pitch(earlier: np.ndarray, later: np.ndarray, rate: int) -> list[int]:
    """The same for two sets of float32 (tracks, samples), where nobody has stayed and only the voices tell."""
    from scipy.optimize import linear_sum_assignment

    before, after = (np.log([median_pitch(one, rate) for one in tracks]) for tracks in (earlier, later))
    rows, columns = linear_sum_assignment(np.square(before[:, None] - after))
    matched = dict(zip(rows.tolist(), columns.tolist(), strict=True))
    return [matched.get(n, ABSENT) for n in range(len(earlier))]


def handover(tracks: np.ndarray, rate: int, *, needs_witness: bool = True) -> tuple[int, int, int] | None:
    """Two of float32 (tracks, samples) that are one voice in two places, and the sample that parts them.

    With microphones to spare, each place gets a track. One ends before the other begins, and their pitch is alike.
    """
    size = rate // 4
    energy = np.square(tracks[:, : tracks.shape[1] // size * size]).reshape(len(tracks), -1, size).sum(axis=2)
    is_active = energy > 0.1 * np.percentile(energy, 95, axis=1, keepdims=True)
    so_far = np.cumsum(energy, axis=1) / (energy.sum(axis=1, keepdims=True) + 1e-30)
    for first, second in permutations(range(len(tracks)), 2):
        stray = 1 - so_far[first] + so_far[second]
        if stray.min() > _STRAY or is_active[[first, second]].sum(axis=1).min() < 4 * _LEAST_SECONDS:
            continue
        cut = (round(float(np.flatnonzero(stray < stray.min() + 0.005).mean())) + 1) * size
        # Someone else must go on throughout: otherwise this is just one speaker after another.
        is_witnessed = ((so_far[:, cut // size - 1] > 0.1) & (so_far[:, cut // size - 1] < 0.9)).any()
        pitches = median_pitch(tracks[first, :cut], rate), median_pitch(tracks[second, cut:], rate)
        if (is_witnessed or not needs_witness) and max(pitches) < SAME_PITCH * min(pitches):
            return first, second, cut
    return None


def median_pitch(samples: np.ndarray, rate: int) -> float:
    """The median of the loudest frames' pitch, by their autocorrelation."""
    import scipy.fft

    stft = Stft.design(rate, "hann", 48, 1 / 2)
    spectra = np.abs(stft.analyse(samples))
    loud = spectra[np.argsort(np.square(spectra).sum(axis=1))[-len(spectra) // 6 :]]
    shortest, longest = (max(round(rate / hertz), 1) for hertz in _PITCH_HZ[::-1])
    return rate / float(shortest + np.median(scipy.fft.irfft(loud)[:, shortest:longest].argmax(axis=1)))
