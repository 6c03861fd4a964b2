"""Linear timecode on a channel, and what leaks of it into the others."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cilrma.audio.signal import Audio

_BITS_PER_SECOND = 1500, 5200  # 80 in a frame, at 24 to 60 frames a second
_REACH = 8  # taps on each side: crosstalk has no delay, but it favours the highs
_BLOCK = 512
_SIGNIFICANT = 10  # times what the taps explain of unrelated sound


def is_timecode(samples: np.ndarray, rate: int) -> bool:
    """Its sign flips after each bit, and also in the middle of a 1: there are just two lengths, in no short cycle."""
    centred = samples.astype(float) - samples.mean()
    # Turned over by the edges alone, since a recorder's low cut lets the flat parts sag towards zero.
    edges = np.flatnonzero(np.abs(centred) > 0.4 * np.quantile(np.abs(centred), 0.9))
    flips = edges[1:][np.diff(np.sign(centred[edges])) != 0]
    if len(lengths := np.diff(flips)) < 200:
        return False
    usual = np.quantile(lengths, 0.8)
    is_whole = lengths > 0.75 * usual
    bit = lengths[is_whole].mean()
    is_regular = np.abs(lengths - np.where(is_whole, bit, bit / 2)) <= max(0.15 * bit, 1)
    if not (_BITS_PER_SECOND[0] < rate / bit < _BITS_PER_SECOND[1] and is_regular.mean() > 0.95):
        return False
    halves = np.diff(np.flatnonzero(is_whole)) - 1
    halves = halves[halves > 0]
    return bool(len(np.unique(halves)) > 2 and (halves % 2 == 0).mean() > 0.9)


@dataclass(frozen=True)
class Leak:
    """Channel m has channel `source` in it, through the centred filter `taps[m]`. No taps means none of it."""

    source: int
    taps: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, samples: np.ndarray, source: int) -> "Leak | None":
        """Fitted to (channels, samples), most of all to each channel's pauses."""
        size, count = 2 * _REACH + 1, (samples.shape[1] - 2 * _REACH) // _BLOCK
        if count < 4:
            return None
        shifted = sliding_window_view(samples[source].astype(float), size)[: count * _BLOCK].reshape(count, _BLOCK, -1)
        gram = shifted.swapaxes(1, 2) @ shifted
        taps = []
        for channel, own in enumerate(samples[:, _REACH : _REACH + count * _BLOCK].astype(float)):
            taps.append(() if channel == source else _fitted(shifted, gram, (own - own.mean()).reshape(count, -1)))
        return cls(source, tuple(taps)) if any(taps) else None


def _fitted(shifted: np.ndarray, gram: np.ndarray, own: np.ndarray) -> tuple[float, ...]:
    if not own.any():
        return ()
    cross, rest = np.einsum("bst,bs->bt", shifted, own), own
    for _ in range(3):
        power = np.square(rest).mean(axis=1)
        weights = 1 / (power + 1e-8 * np.square(own).mean())
        normal, target = np.tensordot(weights, gram, 1), weights @ cross
        taps = np.linalg.solve(normal + 1e-8 * np.trace(normal) * np.eye(len(normal)) / len(normal), target)
        rest = own - shifted @ taps
    return tuple(taps.tolist()) if taps @ target > _SIGNIFICANT * len(taps) else ()


class Unleaked(Audio):
    def __init__(self, audio: Audio, leak: Leak) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._audio, self._leak = audio, leak

    def _read(self, start: int, stop: int) -> np.ndarray:
        reach = max(map(len, self._leak.taps)) // 2
        piece = self._audio.read(start - reach, stop + reach).astype(float)
        samples = piece[:, reach : reach + stop - start]
        for channel, taps in enumerate(self._leak.taps):
            if taps and stop > start:
                samples[channel] -= np.correlate(piece[self._leak.source], taps, "valid")
        return samples
