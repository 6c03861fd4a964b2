"""Tracks that are put together from stretches of other audio, without a click."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from cilrma.audio.signal import Audio

_FADE_SECONDS = 0.02  # on each side of an edge


class Routed(Audio):
    def __init__(
        self, like: Audio, sources: Sequence[Callable[[], Audio]], gains: Sequence[np.ndarray], edges: np.ndarray
    ) -> None:
        """Each source has its gains (outputs, its channels, stretches), and is made only if they ever call for it."""
        super().__init__(like.rate, len(gains[0]), like.n_samples)
        self._sources, self._gains = [cache(one) for one in sources], gains
        # The first and the last stretch go on for ever, so nothing fades at the ends.
        self._edges = np.r_[-like.rate, edges[1:-1] * like.rate, like.n_samples + like.rate]

    def _read(self, start: int, stop: int) -> np.ndarray:
        fade, out = _FADE_SECONDS * self.rate, np.zeros((self.n_channels, stop - start))
        first, last = np.searchsorted(self._edges, [start - fade, stop + fade], "right")
        edges, times = self._edges[first - 1 : last + 1], np.arange(start, stop)
        for source, gains in zip(self._sources, self._gains, strict=True):
            own = gains[..., first - 1 : last]
            samples = source().read(start, stop) if own.any() else out
            for output, channel in np.argwhere(own.any(axis=2)):
                if not np.ptp(steps := own[output, channel]):
                    out[output] += float(steps[0]) * samples[channel]
                else:  # the mean of the gain around each sample
                    so_far = np.r_[0, np.cumsum(steps * np.diff(edges))]
                    means = np.interp(times + fade, edges, so_far) - np.interp(times - fade, edges, so_far)
                    out[output] += np.round(means / (2 * fade), 6) * samples[channel]
        return out
