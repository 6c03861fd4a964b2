"""How a recording's channels are connected to the separation."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio


@dataclass(frozen=True)
class Wiring:
    """Input m is `gains[m] · (channel channels[m], read delays[m] samples later − offsets[m])`."""

    channels: tuple[int, ...]
    delays: tuple[int, ...]
    offsets: tuple[float, ...]
    gains: tuple[float, ...]
    ref: int  # an index into these

    @property
    def ref_mic(self) -> int:
        """The recording's channel at which the sources are heard."""
        return self.channels[self.ref]

    def common_span(self, n_samples: int) -> tuple[int, int]:
        """The samples for which every input has something."""
        return -min(self.delays), n_samples - max(self.delays)


class Wired(Audio):
    """The inputs of the separation, in float32."""

    def __init__(self, audio: Audio, wiring: Wiring) -> None:
        super().__init__(audio.rate, len(wiring.channels), audio.n_samples)
        self._audio, self._wiring = audio, wiring

    def _read(self, start: int, stop: int) -> np.ndarray:
        wiring = self._wiring
        inputs = np.zeros((self.n_channels, stop - start), np.float32)
        for delay in set(wiring.delays):
            first, last = max(start, -delay), min(stop, self.n_samples - delay)
            if first >= last:
                continue
            piece = self._audio.read(first + delay, last + delay)
            for m in np.flatnonzero(np.equal(wiring.delays, delay)):
                # In float64, so that the same samples give the same run in whichever precision they come.
                centred = np.subtract(piece[wiring.channels[m]], wiring.offsets[m], dtype=float)
                np.multiply(centred, wiring.gains[m], out=inputs[m, first - start : last - start])
        return inputs
