"""How well overlaps are separated, from made ones: one talker's solo is laid over another's, so the truth is known."""

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wiring
from cilrma.basics.progress import Progress
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.verdict.hearing import Hearing

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.8, 2.5
_EDGE_SECONDS = 0.15  # a cut sound lacks its echo, so the ends are not scored
_FADE_SECONDS = 0.02
_TRIALS = 8  # in all, but at least one for each track


def overlap_gains(separator: AnySeparator, mixture: Audio, hearing: Hearing, progress: Progress) -> list[float | None]:
    """For each track, how many dB nearer to its talker it is than its microphone. None where nothing can be tried."""
    count, rate = separator.n_sources, mixture.rate
    # A moved piece would be read on the wrong part of a drifting clock, or without the sound whose echo it has.
    if count < 2 or any(separator.wiring.clocks) or separator.wiring.echoes:
        return [None] * count
    solos = [
        [(round(start * rate), round(end * rate)) for start, end in hearing.solos(n) if end - start > _SHORTEST_SECONDS]
        for n in range(count)
    ]
    before, after, inputs = np.zeros(count), np.zeros(count), separator.inputs(mixture)
    edge = round(_EDGE_SECONDS * rate)
    for trial in range(max(_TRIALS, count)):
        progress(0)
        turn, first = divmod(trial, count)
        pair = [first, (first + 1 + turn % (count - 1)) % count]
        if turn >= len(solos[first]):
            continue
        at, end = solos[first][turn]
        # A filter holds for one section only.
        others = [one for one in solos[pair[1]] if not any((at < join) != (one[0] < join) for join in separator.joins)]
        if not others:
            continue
        source, source_end = others[(turn + first) % min(len(others), 3)]
        size = min(end - at, source_end - source, round(_LONGEST_SECONDS * rate))
        overlaid = _Overlaid(mixture, separator.wiring, at, source, size)
        tracks = separator.overlaps.sources(overlaid).read(at + edge, at + size - edge)[pair]
        mics = [separator.linear.heard_at[n] for n in pair]
        alone = np.array([inputs.read(start + edge, start + size - edge)[mics] for start in (at, source)], float)
        before[pair] += np.square(alone[[1, 0], [0, 1]]).sum(axis=1)
        after[pair] += np.square(tracks - alone[[0, 1], [0, 1]]).sum(axis=1)
    return [float(10 * np.log10(b / (a + 1e-6 * b))) if b else None for b, a in zip(before, after, strict=True)]


class _Overlaid(Audio):
    """The recording, with `size` samples from `source` added at `at`. Both count on the tracks' clock."""

    def __init__(self, mixture: Audio, wiring: Wiring, at: int, source: int, size: int) -> None:
        super().__init__(mixture.rate, mixture.n_channels, mixture.n_samples)
        from_edge = np.minimum(np.arange(size), np.arange(size)[::-1])
        self._mixture, self._pieces = mixture, []
        for channel, delay, offset in zip(wiring.channels, wiring.delays, wiring.offsets, strict=True):
            piece = mixture.read(source + delay, source + delay + size)[channel] - offset
            self._pieces.append((channel, at + delay, piece * np.minimum(from_edge / (_FADE_SECONDS * self.rate), 1)))

    def _read(self, start: int, stop: int) -> np.ndarray:
        samples = self._mixture.read(start, stop).astype(float)
        for channel, at, piece in self._pieces:
            if (first := max(start, at)) < (last := min(stop, at + len(piece))):
                samples[channel, first - start : last - start] += piece[first - at : last - at]
        return samples
