"""Which of an array's tracks are sources. A source has moments to itself; echo and noise have none."""

import numpy as np

from cilrma.separation.smoothing import bell, power_of, short_stft, smoothed

BAND_HZ = (80, 6250)
_DECAY_DB_PER_SECOND = 40  # slower than the echo of most rooms, so that echo never owns a cell
_ABOVE_FLOOR = 10
_LEAST_BINS = 0.15  # that a source owns in its best half second; echo owns up to 0.06
_LEAST_SHARE = 0.3  # of the usual bin, for music that never pauses; echo and noise have up to 0.1
_LEAST_ENERGY = 0.1  # of a source's energy that is in its own cells; noise has up to 0.05
_AUDIBLE, _NEARLY_ALL = 0.01, 0.9  # of all energy
_LOUD, _LOUD_ENERGY = 0.2, 0.5  # a bass owns few bins, so a track with this share of all energy needs none


def evidence(tracks: np.ndarray, rate: int) -> np.ndarray:
    """For each of float32 (tracks, samples), a figure that is above 1 for a source.

    A track owns a cell in which it is above its own floor, and above all that the others have lately had.
    """
    from scipy.ndimage import uniform_filter1d

    stft = short_stft(rate, 1 / 2)
    low, high = (min(round(hertz / stft.bin_hz), stft.n_bins) for hertz in BAND_HZ)
    P = smoothed(power_of(tracks, stft, high), bell(1), bell(1))[..., low:]
    lately, decay = P.copy(), np.float32(10 ** (-_DECAY_DB_PER_SECOND / 10 * stft.hop / rate))
    for frame in range(1, P.shape[1]):
        np.maximum(lately[:, frame], decay * lately[:, frame - 1], out=lately[:, frame])
    floor = np.percentile(P, 20, axis=1, keepdims=True)
    owns = np.greater(P, np.maximum(lately.sum(axis=0) - lately, _ABOVE_FLOOR * floor))
    bins = uniform_filter1d(owns.mean(axis=2), round(0.5 * rate / stft.hop), mode="constant").max(axis=1)
    spectra = P.mean(axis=1)
    presence = np.maximum(bins / _LEAST_BINS, (spectra / (spectra.sum(axis=0) + 1e-30)).mean(axis=1) / _LEAST_SHARE)
    P /= np.sqrt(P.mean(axis=(0, 1))) + 1e-18  # half whitened, or the lowest bins would decide
    energy = (P * owns).sum(axis=(1, 2), dtype=float) / (P.sum(axis=(1, 2), dtype=float) + 1e-300)
    loudness = np.square(tracks).sum(axis=1, dtype=float)
    as_bass = np.minimum(loudness / (_LOUD * loudness.sum() + 1e-300), energy / _LOUD_ENERGY)
    return np.maximum(np.minimum(presence, energy / _LEAST_ENERGY), np.where(as_bass > 1, as_bass, 0))


def source_tracks(tracks: np.ndarray, rate: int, count: int | None = None) -> tuple[int, ...]:
    """The tracks that are sources, or the `count` most like one, loudest first."""
    found = evidence(tracks, rate)
    energy = np.square(tracks).sum(axis=1, dtype=float)
    if not (found > 1).any():  # steady sounds only, so nothing says which of them is wanted
        found = energy / (_AUDIBLE * energy.sum() + 1e-300)
    if not count:  # whatever it is, a track with nearly all the sound is no background
        found[energy > _NEARLY_ALL * energy.sum()] = np.inf
    chosen = np.lexsort((-energy, -found))[: count or max(int((found > 1).sum()), 1)]
    return tuple(sorted(chosen.tolist(), key=lambda n: -energy[n]))


def heard_above_noise(tracks: np.ndarray, rate: int, count: int | None = None) -> tuple[int, ...]:
    """Likewise for tracks that share out each cell. There, even noise has cells to itself, but only faint ones."""
    P = smoothed(power_of(tracks, short_stft(rate, 1 / 2)), bell(1), bell(1))
    total = P.sum(axis=0)
    above = (P * (total > _ABOVE_FLOOR * np.percentile(total, 20, axis=0))).sum(axis=(1, 2), dtype=float)
    chosen = np.argsort(-above, kind="stable")[: count or max(int((above > _AUDIBLE * above.sum()).sum()), 1)]
    return tuple(sorted(chosen.tolist(), key=lambda n: -P[n].sum()))
