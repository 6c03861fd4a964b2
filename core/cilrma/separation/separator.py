"""What a run learns: a linear filter, which can be applied to a recording of any length."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wired, Wiring
from cilrma.separation.spectra import apply_per_bin
from cilrma.stft import Stft


@dataclass(frozen=True, eq=False)
class Separator:
    """`matrices` (bins, sources, inputs) give the sources at the reference microphone from the wired inputs."""

    stft: Stft
    wiring: Wiring
    matrices: np.ndarray

    @property
    def n_sources(self) -> int:
        return self.matrices.shape[1]

    @property
    def output_gain(self) -> float:
        """From the level of the wired inputs back to that of the recording."""
        return 1 / self.wiring.gains[self.wiring.ref]

    def sources(self, audio: Audio) -> Audio:
        """One channel per source."""
        return self._render(audio, list(range(self.n_sources)))

    def source(self, audio: Audio, index: int) -> Audio:
        return self._render(audio, [index])

    def images(self, audio: Audio) -> Audio:
        """Each source at every microphone in use: the first source's channels, then the second's, and so on."""
        rows = self.matrices.astype(complex)
        rows /= np.linalg.norm(rows, axis=2, keepdims=True) + 1e-300
        maps = np.einsum("imn,ink->inmk", np.linalg.pinv(rows), rows).reshape(len(rows), -1, rows.shape[2])
        return _Filtered(audio, self, maps, list(range(rows.shape[2])) * self.n_sources)

    def reordered(self, order: list[int]) -> "Separator":
        return Separator(self.stft, self.wiring, self.matrices[:, order])

    def _render(self, audio: Audio, sources: list[int]) -> Audio:
        return _Filtered(audio, self, self.matrices[:, sources], [self.wiring.ref] * len(sources))


class _Filtered(Audio):
    """Each piece comes from just the frames that touch it, so streaming equals filtering all at once."""

    def __init__(self, audio: Audio, separator: Separator, matrices: np.ndarray, heard_at: list[int]) -> None:
        """`heard_at` names the input at which each row of `matrices` is heard."""
        super().__init__(audio.rate, len(heard_at), audio.n_samples)
        self._inputs, self._separator, self._heard_at = Wired(audio, separator.wiring), separator, heard_at
        # In the order that `apply_per_bin` wants, so that it copies nothing.
        self._matrices = np.ascontiguousarray(matrices.transpose(1, 2, 0), np.complex64).transpose(2, 0, 1)

    def _read(self, start: int, stop: int) -> np.ndarray:
        stft, wiring = self._separator.stft, self._separator.wiring
        first, last = stft.span(stft.frames_over(start, stop))
        inputs = self._inputs.read(first, last)
        frames = stft.frames_of(inputs)
        padded = stft.overlap_add(
            lambda chunk: apply_per_bin(self._matrices, stft.transform(frames[:, chunk.start : chunk.stop])),
            frames.shape[1],
        )
        # Where an input is missing the filter would only amplify, so the sources share what there is.
        common = np.clip(np.subtract(wiring.common_span(self.n_samples), first), 0, None)
        for alone in (slice(common[0]), slice(common[1], None)):
            padded[:, alone] = inputs[self._heard_at, alone] / self._separator.n_sources
        return padded[:, start - first : stop - first] / np.take(wiring.gains, self._heard_at)[:, None]
