"""How a recording's channels are connected to the separation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cilrma.audio.echo.paths import Echoes
from cilrma.audio.signal import Audio
from cilrma.audio.sync.clocks import Clock, read_on
from cilrma.audio.timecode import Leak, Unleaked


@dataclass(frozen=True)
class Wiring:
    """Input m is `gains[m] · (channel channels[m], read delays[m] samples later − offsets[m])`.

    An input that has a clock is read on that instead, and its delay is the one where it begins.
    """

    channels: tuple[int, ...]
    delays: tuple[int, ...]
    offsets: tuple[float, ...]
    gains: tuple[float, ...]
    ref: int  # an index into these
    clocks: tuple[Clock | None, ...] = ()  # empty if no input has one
    gaps: tuple[tuple[int, int], ...] = ()  # samples at which a recorder has stopped, or has dropped sound
    leak: Leak | None = None  # of timecode, which is taken out first
    echoes: Echoes | None = None  # which are taken out next

    @property
    def ref_mic(self) -> int:
        """The recording's channel at which the sources are heard."""
        return self.channels[self.ref]

    def common_span(self, n_samples: int) -> tuple[int, int]:
        """The samples for which every input has something."""
        last = [round(one.lags[-1]) if (one := self.clock(m)) else delay for m, delay in enumerate(self.delays)]
        return -min(self.delays), n_samples - max(last)

    def missing(self, n_samples: int) -> list[tuple[int, int]]:
        """All spans in which some input has nothing. They can overlap."""
        start, stop = self.common_span(n_samples)
        return [(0, start), *self.gaps, (stop, n_samples)]

    def narrowed(self, inputs: list[int]) -> "Wiring":
        """With just those inputs."""
        kept: dict[str, Any] = {
            name: tuple(values[m] for m in inputs)
            for name in ("channels", "delays", "offsets", "gains", "clocks")
            if (values := getattr(self, name))
        }
        return replace(self, **kept, ref=inputs.index(self.ref) if self.ref in inputs else 0)

    def clock(self, index: int) -> Clock | None:
        return self.clocks[index] if self.clocks else None

    @property
    def has_several_recorders(self) -> bool:
        return any(self.delays) or any(self.clocks)


class Wired(Audio):
    """The inputs of the separation, in float32."""

    def __init__(self, audio: Audio, wiring: Wiring) -> None:
        super().__init__(audio.rate, len(wiring.channels), audio.n_samples)
        audio = Unleaked(audio, wiring.leak) if wiring.leak else audio
        self._audio, self._wiring = wiring.echoes.cancelled(audio) if wiring.echoes else audio, wiring

    def _read(self, start: int, stop: int) -> np.ndarray:
        wiring = self._wiring
        inputs = np.zeros((self.n_channels, stop - start), np.float32)
        steady = [m for m in range(self.n_channels) if not wiring.clock(m)]
        for m, clock in enumerate(wiring.clocks):
            if clock:
                inputs[m] = read_on(clock, _Conditioned(self._audio, wiring, m), start, stop)[0]
        for delay in {wiring.delays[m] for m in steady}:
            first, last = max(start, -delay), min(stop, self.n_samples - delay)
            if first >= last:
                continue
            piece = self._audio.read(first + delay, last + delay)
            for m in (m for m in steady if wiring.delays[m] == delay):
                # In float64, so that the same samples give the same run in whichever precision they come.
                centred = np.subtract(piece[wiring.channels[m]], wiring.offsets[m], dtype=float)
                np.multiply(centred, wiring.gains[m], out=inputs[m, first - start : last - start])
        return inputs


class InCommon(Wired):
    """The same, but all are silent wherever one has nothing, as they were for the fit.

    A filter that cancels one input with another amplifies either by itself, and would ring on past the edge.
    """

    def _read(self, start: int, stop: int) -> np.ndarray:
        inputs = super()._read(start, stop)
        for first, last in np.clip(self._wiring.missing(self.n_samples), start, stop).tolist():
            inputs[:, first - start : last - start] = 0
        return inputs


class _Conditioned(Audio):
    """One input, still on its own clock."""

    def __init__(self, audio: Audio, wiring: Wiring, index: int) -> None:
        super().__init__(audio.rate, 1, audio.n_samples)
        self._channel = audio.channel(wiring.channels[index])
        self._offset, self._gain = wiring.offsets[index], wiring.gains[index]

    def _read(self, start: int, stop: int) -> np.ndarray:
        return np.subtract(self._channel.read(start, stop), self._offset, dtype=float) * self._gain
