"""A short-window Wiener filter that removes what the linear filter left of the other sources."""

from dataclasses import dataclass, replace

import numpy as np

from cilrma.audio.signal import ArrayAudio, Audio
from cilrma.basics import threads
from cilrma.separation.filters.following import Following, is_worth_it
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.filters.separator import AnySeparator, Filtered, Separator
from cilrma.separation.filters.wrapper import Wrapper
from cilrma.separation.smoothing import bell, power, short_stft, smoothed

_TINY = np.float32(1e-18)  # the wired inputs have a fixed level, far above this
_AHEAD = 0.2  # a long filter smears a little of each sound backwards in time too
_GUIDE_STRENGTH, _TRIAL_SECONDS = 3, 20
_TRAIL_REACH = 3  # time constants
_LEAST_SOURCE = 0.15  # of a cell's power: a floor against musical noise


@dataclass(frozen=True, eq=False)
class Polish:
    """Track m holds a Gaussian leak of power `strength² · Σ_n leaks[i, m, n] · (recent power of track n)`."""

    leaks: np.ndarray  # float32 (bins of the short window, tracks, tracks), at the level of the wired inputs
    is_close: bool
    strength: float = 1.0
    follows: bool = False  # first take out the leak that head movements cause

    def tracks(self, linear: Audio) -> Audio:
        """`linear` is at the level of the wired inputs, and so is the result."""
        if not self.strength:
            return linear
        return _Polishing(Following(linear, self._strongest(linear)) if self.follows else linear, self)

    def following_if_needed(self, linear: np.ndarray, rate: int) -> "Polish":
        first = max((linear.shape[1] - _TRIAL_SECONDS * rate) // 2, 0)
        tracks = linear[:, first : first + _TRIAL_SECONDS * rate]
        guide = self._strongest(ArrayAudio(tracks, rate)).to_array(np.float32)
        return replace(self, follows=is_worth_it(tracks, guide, rate))

    def _strongest(self, linear: Audio) -> Audio:
        return _Polishing(linear, replace(self, strength=_GUIDE_STRENGTH))

    def applied(self, linear: np.ndarray, rate: int) -> np.ndarray:
        return self.tracks(ArrayAudio(linear, rate)).to_array(np.float32)


@dataclass(frozen=True, eq=False)
class Polished(Wrapper):
    """A linear filter, and a polish of its tracks."""

    inner: Separator
    polish: Polish

    @property
    def has_polish(self) -> bool:
        return True

    def sources(self, audio: Audio) -> Audio:
        if not self.polish.strength:
            return self.inner.sources(audio)
        return _Scaled(self._wired_tracks(audio), 1 / self.inner.track_gains)

    def images(self, audio: Audio) -> Audio:
        n_bins, n_sources, _ = self.inner.matrices.shape
        maps = np.einsum("imn,nk->inmk", self.inner.mixing(), np.eye(n_sources)).reshape(n_bins, -1, n_sources)
        return _Scaled(Filtered(self._wired_tracks(audio), self.stft, maps), 1 / np.tile(self.wiring.gains, n_sources))

    def reordered(self, order: list[int]) -> AnySeparator:
        return Picked(self, tuple(order))  # the polish of one track needs all the others

    def with_polish(self, strength: float) -> "Polished":
        return Polished(self.inner, replace(self.polish, strength=strength))

    def _wired_tracks(self, audio: Audio) -> Audio:
        return self.polish.tracks(_Scaled(self.inner.sources(audio), self.inner.track_gains))


class _Scaled(Audio):
    def __init__(self, audio: Audio, gains: np.ndarray) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._audio, self._gains = audio, gains

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._audio.read(start, stop) * self._gains[:, None]


class _Polishing(StftProcessor):
    """Every average has a finite reach, so a piece needs just that many frames around it."""

    def __init__(self, linear: Audio, polish: Polish) -> None:
        stft, self._adds_up = short_stft(linear.rate), not polish.is_close
        self._leaks = np.ascontiguousarray(polish.leaks.transpose(1, 2, 0)) * np.float32(polish.strength**2)
        # Bleed dies away with the room. What a distant pair leaves is later echo, and lingers.
        frames = (0.15 if polish.is_close else 0.3) * linear.rate / stft.hop
        super().__init__([linear], stft, linear.n_channels, context=round(_TRAIL_REACH * frames))
        decay = np.exp(-np.arange(self._context + 1) / frames)
        trail = (1 - _AHEAD) * np.r_[decay[::-1], 0 * decay[1:]] + _AHEAD * np.r_[0 * decay[1:], decay]
        self._trail = (trail / trail.sum()).astype(np.float32)

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        P, Y = power(spectra[0]), spectra[0][self._inner]
        recent = smoothed(P, self._trail, bell(0.8))[self._inner]
        present = (smoothed(P, bell(0.7), bell(0.4)) if self._adds_up else smoothed(P, bell(1.3), bell(0.6)))[
            self._inner
        ]

        def clean(chunk: range) -> None:
            part = np.s_[:, chunk.start : chunk.stop]
            Y[part] = self._wiener(Y[part], present[part], recent[part])

        threads.each(clean, self._stft.chunks(len(frames)))
        return Y

    def _wiener(self, Y: np.ndarray, present: np.ndarray, recent: np.ndarray) -> np.ndarray:
        """All are (tracks, frames, bins)."""
        leak = np.einsum("mni,nji->mji", self._leaks, recent) + _TINY
        if not self._adds_up:
            source = np.maximum(present - leak, _LEAST_SOURCE * present) + _TINY
            return Y * (source / (source + leak))
        # Tracks at one microphone must still add up to it, so what leaves one goes to those most in doubt.
        share = leak / (present + leak)
        removed, doubt = Y * share, present * share + _TINY
        return Y - removed + doubt / doubt.sum(axis=0) * removed.sum(axis=0)
