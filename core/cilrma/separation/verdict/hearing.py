"""The finished tracks beside their microphones, on all of a short recording and on probes of a long one."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.separation.analysis.turns import active_at
from cilrma.separation.filters.separator import AnySeparator, Turns
from cilrma.separation.smoothing import power
from cilrma.separation.verdict import activity
from cilrma.separation.verdict.evidence import MOST_MICS, probes

_MARGIN_SECONDS = 0.2  # around another's turn, for its breath and its echo
_BAND_HZ, _BIN_STEP = (150, 5000), 2
_OWN_PROBES, _OWN_SECONDS = 2, 4


@dataclass(frozen=True, eq=False)
class Hearing:
    """In columns of `step` seconds."""

    step: float
    times: np.ndarray  # the middle of each column, in seconds
    tracks: np.ndarray  # (tracks, columns): power
    mics: np.ndarray  # the same of each track's microphone
    is_active: np.ndarray  # boolean (tracks, columns)
    is_alone: np.ndarray
    track_cells: np.ndarray  # (tracks, columns, bins): power, at the level of the wired inputs
    mic_cells: np.ndarray  # complex (microphones, columns, bins), with the same bins

    def solos(self, track: int) -> list[tuple[float, float]]:
        """In seconds, the longest first. None reaches from one probe into the next."""
        is_joined = np.r_[np.diff(self.times) < 1.5 * self.step, True]
        found = activity.runs(self.is_alone[track] & is_joined)
        spans = [(float(self.times[first]), float(self.times[last - 1])) for first, last in found]
        return sorted(spans, key=lambda span: span[0] - span[1])


def hear(separator: AnySeparator, mixture: Audio, progress: Progress) -> Hearing:
    size, heard_at = activity.column_samples(mixture.rate), separator.linear.heard_at
    stft, step = Stft(mixture.rate, "hann", size, size), size / mixture.rate
    low, high = (round(hertz / stft.bin_hz) for hertz in _BAND_HZ)
    gains = np.array(separator.wiring.gains, np.float32)[:, None]
    some = np.unique(np.linspace(0, len(gains) - 1, MOST_MICS).round().astype(int))
    sources, inputs = separator.sources(mixture), separator.inputs(mixture)

    def cells(samples: np.ndarray) -> np.ndarray:
        return stft.transform(samples.reshape(len(samples), -1, size))[..., low:high:_BIN_STEP].copy()

    pieces = []
    for start, stop in _spans(separator, mixture):
        for first in range(start, stop, 256 * size):
            progress(0)
            count = -(-min(stop - first, 256 * size) // size)
            tracks, mics = (one.read(first, first + count * size).astype(np.float32) for one in (sources, inputs))
            pieces.append(
                (
                    (first + size * (np.arange(count)[None] + 0.5)) / mixture.rate,
                    activity.column_levels(tracks, size).astype(float),
                    activity.column_levels(mics, size)[heard_at].astype(float),
                    power(cells(tracks * gains[heard_at])),
                    cells((mics * gains)[some]),
                )
            )
    (times,), tracks, mics, track_cells, mic_cells = (np.concatenate(one, axis=1) for one in zip(*pieces, strict=True))
    turns, at = separator.turns, times
    if turns is None:
        at = (np.arange(len(times)) + 0.5) * step  # the probes end to end
        turns = activity.turns_from_levels(tracks, mics, step, len(times) * step)
    is_active = active_at(turns, len(tracks), at)
    is_alone = activity.alone_at(turns, len(tracks), at, _MARGIN_SECONDS)
    return Hearing(step, times, tracks, mics, is_active, is_alone, track_cells, mic_cells)


def _spans(separator: AnySeparator, mixture: Audio) -> list[stretches.Span]:
    """The probes and, since those may miss somebody who says little, the longest turns of each track."""
    missing = separator.wiring.missing(mixture.n_samples)
    spans = probes(mixture, missing)
    for start, end in _longest(separator.turns or (), separator.n_sources):
        own = round(start * mixture.rate), min(round(min(end, start + _OWN_SECONDS) * mixture.rate), mixture.n_samples)
        spans += stretches.without([own], [*missing, *spans])
    return sorted(spans)


def _longest(turns: Turns, n_tracks: int) -> list[tuple[float, float]]:
    by_length = sorted(turns, key=lambda turn: turn[1] - turn[2])
    return [
        turn[1:] for track in range(n_tracks) for turn in [one for one in by_length if one[0] == track][:_OWN_PROBES]
    ]
