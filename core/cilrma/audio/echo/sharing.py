"""Which channel hears which, and how late.

Microphones in one room each hear the other's source, at one lag: if that is long, their recorders are out of step.
A loudspeaker takes sound one way only, or both ways at lags that no shift could undo together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads scipy.fft on first use

from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Audio, Selection
from cilrma.audio.stft import Stft
from cilrma.audio.stretches import Span
from cilrma.audio.sync import delays
from cilrma.basics.progress import Progress

MOST_SECONDS = 1.1
_RATE = 8000
_STFT = Stft(_RATE, "hann", 1024, 512)
_MARGIN = round(MOST_SECONDS * _RATE)
_BINS = slice(13, 448)  # 100 to 3500 Hz
_ABOVE_800_HZ = slice(90, None)  # of those; lower down, neighbours in an array are in phase too
_SIGNIFICANT = 10  # peak over RMS, as in `delays`
_LOUD = 0.05  # of a bin's mean power
_OWN = 10  # times the bleed
_FADING = 0.4  # of the bleed's power in each frame, as in a room that rings for 1 s
_FEWEST_FRAMES = 6
_FEWEST_CELLS = 800  # of a stretch; with fewer, chance alone has a clarity of 0.1
_FEWEST_SILENT = 3000  # cells, if the other is all zeros: one recorder may have a second of speech before the other


@dataclass(frozen=True)
class Lags:
    """At these seconds, one channel follows another by so many seconds."""

    times: tuple[float, ...]
    seconds: tuple[float, ...]
    is_faint: bool  # always beside a stronger match within the room, so it may be a mere reflection

    @property
    def is_within_a_room(self) -> bool:
        return abs(self.seconds[0]) <= delays.ROOM_SECONDS

    def reversed(self) -> "Lags":
        return replace(self, seconds=tuple(-one for one in self.seconds))


class Sharing:
    """Measured on some stretches of the recording, below 4 kHz."""

    def __init__(self, audio: Audio, channels: list[int], spans: list[Span], progress: Progress) -> None:
        spans = [span for span in spans if (span[1] - span[0]) * _RATE > 2 * _STFT.length * audio.rate]
        self._times, self._progress = [(start + stop) / 2 / audio.rate for start, stop in spans], progress
        self._pieces: dict[int, list[np.ndarray]] = {channel: [] for channel in channels}
        self._whitened: dict[int, list[np.ndarray]] = {}
        self._lags: dict[tuple[int, int], list[Lags]] = {}
        low = at_rate(Selection(audio, channels), _RATE)
        for start, stop in spans:
            progress(0)
            piece = low.read(start * _RATE // audio.rate - _MARGIN, stop * _RATE // audio.rate + _MARGIN)
            for channel, samples in zip(channels, piece, strict=True):
                self._pieces[channel].append(samples)
        for channel, pieces in self._pieces.items():
            peak = max((np.abs(one).max() for one in pieces), default=0) or 1
            self._pieces[channel] = [(one / peak).astype(np.float32) for one in pieces]

    @property
    def is_empty(self) -> bool:
        return not self._times

    def lags(self, first: int, second: int) -> list[Lags]:
        """Those at which `second` matches `first` in some stretches: within a room, and beyond it on either side."""
        if first > second:
            return [one.reversed() for one in self.lags(second, first)]
        if (first, second) not in self._lags:
            self._lags[first, second] = self._matches(first, second)
        return self._lags[first, second]

    def _matches(self, first: int, second: int) -> list[Lags]:
        seconds = np.arange(-_MARGIN, _MARGIN + 1) / _RATE
        zones = (np.sign(seconds) * (np.abs(seconds) > delays.ROOM_SECONDS)).astype(int)
        found: dict[tuple[int, bool], list[tuple[float, float]]] = {}
        for time, ours, theirs in zip(self._times, self._spectra(first), self._spectra(second), strict=True):
            match = np.abs(np.roll(scipy.fft.irfft(theirs * ours.conj()), _MARGIN)[: len(seconds)])
            least, direct = _SIGNIFICANT * np.sqrt(np.mean(match**2)), match[zones == 0].max()
            for zone in (0, -1, 1):
                best = int((match * (zones == zone)).argmax())
                if match[best] > least:
                    found.setdefault((zone, bool(match[best] < direct)), []).append((time, float(seconds[best])))
        return [
            Lags(tuple(time for time, _ in own), tuple(lag for _, lag in own), is_faint)
            for (zone, is_faint), own in found.items()
            if not (is_faint and (zone, False) in found)
        ]

    def clarity(self, source: int, others: Sequence[int], lags: Lags, *, where_found: bool = False) -> float | None:
        """How clearly the first of `others` has, that much later, what the source has and none of them explains.

        It is the mean agreement of their phases, from 0 to 1. None if the source has no such sound of its own.
        With `where_found`, only the stretches count that showed the lags.
        """
        shifts = np.round(np.interp(self._times, lags.times, lags.seconds) * _RATE).astype(int)
        X, heard = self._cells(source, 0 * shifts), [self._cells(one, shifts) for one in others]
        own = _own_cells([_power([x]) for x in X], [_power(each) for each in zip(*heard, strict=True)])
        total, count, reach = 0.0, 0, round(delays.ROOM_SECONDS * _RATE)
        for time, x, y, is_own in zip(self._times, X, heard[0], own, strict=True):
            if is_own.sum() >= _FEWEST_CELLS and (time in lags.times or not where_found):
                phases = _phases(y * x.conj() * is_own).sum(axis=0)
                paths = np.abs(scipy.fft.ifft(phases, _STFT.length, norm="forward"))
                total, count = total + float(np.roll(paths, reach)[: 2 * reach].max()), count + int(is_own.sum())
        return total / count if total or count >= _FEWEST_SILENT else None

    def in_phase(self, first: int, second: int) -> float:
        """The share of their coherence that has no delay at all, which is 1 for a panned sound."""
        shifts = np.zeros(len(self._times), int)
        X, Y = (np.concatenate(self._cells(one, shifts)) for one in (first, second))
        cross = (Y * X.conj())[:, _ABOVE_800_HZ]
        coherence = (cross / (np.abs(cross) + _LOUD * np.abs(cross).mean(axis=0) + np.float32(1e-30))).mean(axis=0)
        return float(np.square(coherence.real.clip(0)).sum() / (np.square(np.abs(coherence)).sum() + 1e-30))

    def _cells(self, channel: int, shifts: np.ndarray) -> list[np.ndarray]:
        """(frames, bins) of each stretch."""
        self._progress(0)
        pieces = zip(self._pieces[channel], shifts.tolist(), strict=True)
        return [_STFT.transform(_STFT.frames_of(np.roll(one, -by)[_MARGIN:-_MARGIN]))[:, _BINS] for one, by in pieces]

    def _spectra(self, channel: int) -> list[np.ndarray]:
        """Of each stretch with all its cells equally loud, so that a faint echo counts as much as a voice."""
        self._progress(0)
        if channel not in self._whitened:
            self._whitened[channel] = []
            for piece in self._pieces[channel]:
                cells = _STFT.analyse(piece)
                cells /= np.abs(cells) + 1e-3 * np.abs(cells).mean() + np.float32(1e-20)
                size = 2 * scipy.fft.next_fast_len((len(piece) + _MARGIN) // 2 + 1, real=True)
                self._whitened[channel].append(scipy.fft.rfft(_STFT.synthesise(cells, len(piece)), size))
        return self._whitened[channel]


def _phases(cells: np.ndarray) -> np.ndarray:
    return cells / (np.abs(cells) + np.float32(1e-30))


def _power(channels: Sequence[np.ndarray]) -> np.ndarray:
    """Of all together, and smoothed across the bins."""
    from scipy.ndimage import convolve1d

    return convolve1d(np.square(np.abs(channels), dtype=float).sum(axis=0), np.ones(5), axis=1) + 1e-30


def _own_cells(source: list[np.ndarray], others: list[np.ndarray]) -> list[np.ndarray]:
    """In each stretch's (frames, bins): where the source is loud, and far above its usual share of the others."""
    usual, usual_of_others = (np.concatenate(one).mean(axis=0) for one in (source, others))

    def coupling(P: np.ndarray, Q: np.ndarray, fewest: int) -> np.ndarray:
        is_loud = 0.5 * usual_of_others <= Q
        ratios = np.sort(np.where(is_loud, P / Q, np.inf), axis=0)[is_loud.sum(axis=0) // 3, range(P.shape[1])]
        return np.where(is_loud.sum(axis=0) >= fewest, ratios, 0)

    overall, own = coupling(np.concatenate(source), np.concatenate(others), 1), []
    for P, Q in zip(source, others, strict=True):
        bleed = Q * np.maximum(overall, coupling(P, Q, _FEWEST_FRAMES))  # a loudspeaker may be louder here
        for frame in range(1, len(bleed)):
            np.maximum(bleed[frame], _FADING * bleed[frame - 1], out=bleed[frame])
        own.append(np.maximum(_LOUD * usual, _OWN * bleed) < P)
    return own
