"""The one way from audio through an STFT and back, piece by piece."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.basics import threads


class StftProcessor(Audio):
    """Reads the frames that touch a piece, with `context` more on each side, changes them, and overlap-adds."""

    def __init__(
        self, inputs: Sequence[Audio], stft: Stft, n_channels: int, *, context: int = 0, most_frames: int | None = None
    ) -> None:
        """The inputs have one rate and length. A read longer than `most_frames` hops is made in parts."""
        super().__init__(inputs[0].rate, n_channels, inputs[0].n_samples)
        self._inputs, self._stft, self._context, self._most_frames = inputs, stft, context, most_frames
        self._inner = np.s_[:, context : -context or None]  # takes the context off a spectrogram

    @abstractmethod
    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        """The output (channels, len(frames), bins) for `frames`, which count from the start of the audio.

        Each input gives complex64 (channels, len(frames) + 2 · context, bins), which is silent outside the audio.
        They may be written over. Several threads may be in here at once.
        """

    def _read(self, start: int, stop: int) -> np.ndarray:
        size = self._most_frames * self._stft.hop if self._most_frames else stop - start
        pieces = [self._piece(at, min(at + size, stop)) for at in range(start, stop, size)]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def _piece(self, start: int, stop: int) -> np.ndarray:
        stft, own = self._stft, self._stft.frames_over(start, stop)
        span = stft.span(range(own.start - self._context, own.stop + self._context))
        framed = [stft.frames_of(one.read(*span).astype(np.float32, copy=False)) for one in self._inputs]
        whole = self._process([self._transformed(one) for one in framed], own) if self._context else None

        def output(chunk: range) -> np.ndarray:
            part = slice(chunk.start, chunk.stop)
            if whole is None:  # without context, a chunk goes all the way while it is in the cache
                return self._process([stft.transform(one[:, part]) for one in framed], own[part])
            return whole[:, part]

        first = stft.span(own)[0]
        return stft.overlap_add(output, len(own))[:, start - first : stop - first]

    def _transformed(self, frames: np.ndarray) -> np.ndarray:
        spectra = np.empty((*frames.shape[:2], self._stft.n_bins), np.complex64)

        def fill(chunk: range) -> None:
            spectra[:, chunk.start : chunk.stop] = self._stft.transform(frames[:, chunk.start : chunk.stop])

        threads.each(fill, self._stft.chunks(frames.shape[1]))
        return spectra
