"""The echo canceller: each channel less what a loudspeaker played to it of the others."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.echo import residual
from cilrma.audio.signal import Audio
from cilrma.audio.sync.clocks import Clock, read_on

_CLOCK_REACH = 4096  # samples; more than `read_on` takes around a piece
_VOLUME_SECONDS = 0.05


def volume_block(rate: int) -> int:
    """The samples for which an echo has one volume."""
    return round(_VOLUME_SECONDS * rate)


@dataclass(frozen=True)
class EchoPath:
    """Channel `target` hears channel `source` through a filter, `delay` samples later."""

    source: int
    target: int
    delay: int
    clock: Clock | None = None  # the source's lag on the target's clock, if the delay changes
    taps: bytes = b""  # float32; as bytes, a wiring can be compared and hashed
    lead: int = 0  # the taps that come before the delay
    volumes: bytes = b""  # float32, a factor for each `volume_block`; none if it is 1 throughout

    @property
    def response(self) -> np.ndarray:
        return np.frombuffer(self.taps, np.float32)

    @property
    def volume(self) -> np.ndarray:
        return np.frombuffer(self.volumes, np.float32)

    def played(self, sources: Audio, start: int, stop: int) -> np.ndarray:
        """What the source has for those samples of the target, before the filter."""
        own = sources.channel(self.source)
        if self.clock:
            return read_on(self.clock, own, start, stop)[0]
        return own.read(start - self.delay, stop - self.delay)[0].astype(np.float32, copy=False)

    def echo(self, sources: Audio, start: int, stop: int) -> np.ndarray:
        from scipy.signal import oaconvolve

        played = self.played(sources, start + self.lead - len(self.response) + 1, stop + self.lead)
        echo: np.ndarray = oaconvolve(played, self.response, "valid")
        if self.volumes:
            block = volume_block(sources.rate)
            first = min(max(start // block - 1, 0), len(self.volume) - 1)
            near = self.volume[first : stop // block + 2]
            echo *= np.interp(np.arange(start, stop), block * (first + 0.5 + np.arange(len(near))), near)
        return echo

    def needs(self, start: int, stop: int) -> tuple[int, int]:
        """The samples of the source that `echo` reads."""
        least, most = (min(self.clock.lags), max(self.clock.lags)) if self.clock else (-self.delay, -self.delay)
        return start + round(least) - len(self.response) - _CLOCK_REACH, stop + round(most) + self.lead + _CLOCK_REACH


@dataclass(frozen=True)
class Echoes:
    """With one round, each loudspeaker played the other channels as they are.

    With more, it played them without their own echoes, and each round takes out more of those.
    """

    paths: tuple[EchoPath, ...]
    rounds: int = 1
    leaks: tuple[tuple[float, ...], ...] = ()  # for each of `targets`, as `residual.leaks` gives them

    @property
    def targets(self) -> list[int]:
        return sorted({path.target for path in self.paths})

    def cancelled(self, audio: Audio) -> Audio:
        """With all of its channels."""
        sources = audio
        for _ in range(self.rounds):
            sources = self.less(audio, sources)
        leaks = {target: own for target, own in zip(self.targets, self.leaks, strict=False) if own}
        return _Suppressed(audio, sources, leaks) if leaks else sources

    def less(self, audio: Audio, sources: Audio) -> Audio:
        """`audio` less the echoes of `sources`."""
        return _Cancelled(audio, sources, self.paths)


class _Cancelled(Audio):
    def __init__(self, audio: Audio, sources: Audio, paths: tuple[EchoPath, ...]) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._audio, self._sources, self._paths = audio, sources, paths

    def _read(self, start: int, stop: int) -> np.ndarray:
        from scipy.ndimage import maximum_filter1d

        needed = np.array([path.needs(start, stop) for path in self._paths])
        sources, reach = _Held(self._sources, int(needed.min()), int(needed.max())), volume_block(self.rate) // 4
        around = self._audio.read(start - reach, stop + reach)
        samples = around[:, reach:-reach].copy()
        for target in {path.target for path in self._paths}:
            echo = np.sum([path.echo(sources, start, stop) for path in self._paths if path.target == target], axis=0)
            is_on = around[target] != 0  # a muted microphone hears no echo
            samples[target] -= echo if is_on.all() else echo * maximum_filter1d(is_on, 2 * reach + 1)[reach:-reach]
        return samples


class _Suppressed(Audio):
    def __init__(self, audio: Audio, cancelled: Audio, leaks: dict[int, tuple[float, ...]]) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._audio, self._cancelled, self._leaks = audio, cancelled, leaks

    def _read(self, start: int, stop: int) -> np.ndarray:
        stft = residual.stft_at(self.rate)
        frames = stft.frames_over(start, stop)
        span = stft.span(range(frames.start - residual.CONTEXT, frames.stop + residual.CONTEXT))
        heard, left, first = self._audio.read(*span), self._cancelled.read(*span), stft.span(frames)[0]
        samples = left[:, start - span[0] : stop - span[0]].copy()
        for target, leaks in self._leaks.items():
            kept = residual.suppressed(left[target], heard[target] - left[target], leaks, stft)
            samples[target] = kept[start - first : stop - first]
        return samples


class _Held(Audio):
    """A piece of other audio in its place, read once."""

    def __init__(self, audio: Audio, start: int, stop: int) -> None:
        super().__init__(audio.rate, audio.n_channels, audio.n_samples)
        self._start, self._samples = start, audio.read(start, stop)

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._samples[:, start - self._start : stop - self._start]
