"""The signs of one separation, measured on all of a short recording and on probes from across a long one."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import Audio, Selection
from cilrma.audio.wiring import Wired
from cilrma.basics.progress import Progress, unwatched
from cilrma.basics.remembered import Remembered
from cilrma.separation.analysis.counting import BAND_HZ
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.smoothing import bell, power, short_stft, smoothed
from cilrma.separation.verdict import signs

_PROBE_SECONDS, _PROBES = 4, 30
MOST_MICS = 8
_HISS_HZ = (200, 1500)
_PAUSE = 0.1  # of a second's mean energy


@dataclass(frozen=True, eq=False)
class Evidence:
    shared_db: float
    together_db: float
    astray: float
    liveliness_db: np.ndarray  # of each track
    depth: float
    is_drowned: bool
    seconds: np.ndarray  # (count, 2): where each measured second stands for, start and stop
    shared_db_each: np.ndarray
    shared_db_by_track: tuple[float, ...] = ()  # each against its own energy


_evidence = Remembered[Evidence]()


def evidence_of(
    separator: AnySeparator, mixture: Audio, progress: Progress = unwatched, *, of_overlaps: bool = False
) -> Evidence:
    """Of the tracks before any polish, which would hide their faults, or of `separator.overlaps`, which is slower."""
    judged = separator.overlaps if of_overlaps else separator.with_polish(0)
    return _evidence.of(separator, lambda: _measure(judged, mixture, progress), progress, (mixture, of_overlaps))


def probes(mixture: Audio, missing: list[stretches.Span]) -> list[stretches.Span]:
    spans, size = stretches.without([(0, mixture.n_samples)], missing), _PROBE_SECONDS * mixture.rate
    if stretches.total_samples(spans) <= _PROBES * size:
        return spans
    pieces = [(at, min(at + size, stop)) for start, stop in spans for at in range(start, stop, size)]
    return [pieces[int((n + 0.5) * len(pieces) / _PROBES)] for n in range(_PROBES)]


def _measure(separator: AnySeparator, mixture: Audio, progress: Progress) -> Evidence:
    stft, wiring = short_stft(mixture.rate, 1 / 2), separator.wiring
    low, high = (min(round(hertz / stft.bin_hz), stft.n_bins) for hertz in BAND_HZ)
    spans, second = probes(mixture, wiring.missing(mixture.n_samples)), 4 * signs.BLOCK_FRAMES

    def spectra(audio: Audio, gains: np.ndarray) -> list[np.ndarray]:
        pieces = []
        for span in spans:
            progress(0)
            cells = stft.analyse((audio.read(*span) * gains[:, None]).astype(np.float32))[..., low:high]
            pieces.append(np.pad(cells, ((0, 0), (0, -cells.shape[1] % second), (0, 0))))
        return pieces

    def half_whitened(pieces: list[np.ndarray]) -> np.ndarray:
        cells = np.concatenate(pieces, axis=1)
        return cells / (power(cells).mean(axis=(0, 1)) + np.float32(1e-18)) ** 0.25

    pieces = spectra(separator.sources(mixture), separator.linear.track_gains)
    mics = Selection(Wired(mixture, wiring), range(min(len(wiring.channels), MOST_MICS)))
    Y, X = half_whitened(pieces), half_whitened(spectra(mics, np.ones(mics.n_channels)))
    P = smoothed(power(Y), bell(0.5), bell(0.5)) + np.float32(1e-12)
    by_track = signs.shared_by_track(Y)
    shared, energy = (one.sum(axis=0).reshape(-1, 4).sum(axis=1) for one in by_track)
    starts = np.concatenate(
        [
            start + second * stft.hop * np.arange(one.shape[1] // second)
            for (start, _), one in zip(spans, pieces, strict=True)
        ]
    )
    edges = (
        np.r_[starts[0], (starts[:-1] + second * stft.hop + starts[1:]) / 2, spans[-1][1]].clip(max=mixture.n_samples)
        / mixture.rate
    )
    hiss = slice(*(min(round(hertz / stft.bin_hz) - low, high - low - 1) for hertz in _HISS_HZ))
    return Evidence(
        float(_decibels(shared.sum() / energy.sum())),
        float(_decibels(signs.togetherness(P))),
        signs.astray(P),
        signs.liveliness(P[:, P.sum(axis=(0, 2)) > 1e-6 * P.sum(axis=(0, 2)).mean()]),
        signs.depth(X),
        signs.is_drowned(X[..., hiss]),
        np.c_[edges[:-1], edges[1:]],
        _decibels(shared / (energy + _PAUSE * energy.mean())),
        tuple(_decibels(by_track[0].sum(axis=1) / by_track[1].sum(axis=1)).tolist()),
    )


def _decibels(ratio: np.ndarray | float) -> np.ndarray:
    return np.asarray(10 * np.log10(np.maximum(ratio, 1e-5)))
