"""A few bins of a whole recording: enough to tell where its sounds come from, and small enough to keep."""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads scipy.fft on first use

from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wired, Wiring
from cilrma.basics.progress import Progress
from cilrma.basics.remembered import Remembered

_FRAME_SECONDS = 0.256
_HERTZ = np.linspace(250, 3500, 64)
_MOST_CHANNELS = 6
_QUIET = 0.03  # of a bin's mean power


@dataclass(frozen=True, eq=False)
class Sketch:
    cells: np.ndarray  # complex64 (bins, frames, channels): whitened, and of length 1
    weights: np.ndarray  # (bins, frames): near 1 for sound, and near 0 in pauses
    hop: int  # the frames don't overlap

    @classmethod
    def of(cls, audio: Audio, progress: Progress) -> "Sketch":
        hop = scipy.fft.next_fast_len(round(_FRAME_SECONDS * audio.rate), real=True)
        bins = np.round(_HERTZ * min(hop / audio.rate, 0.45 * hop / _HERTZ[-1])).astype(int)
        channels = np.unique(np.linspace(0, audio.n_channels - 1, _MOST_CHANNELS).round().astype(int))
        window, pieces = np.sin(np.pi * np.arange(hop) / hop).astype(np.float32), []
        for block in audio.blocks(progress, multiple_of=hop):
            frames = block[channels, : block.shape[1] // hop * hop].reshape(len(channels), -1, hop)
            pieces.append(scipy.fft.rfft(frames * window)[..., bins])
        X = np.concatenate(pieces, axis=1).T.astype(complex)
        energy = np.square(np.abs(X)).sum(axis=2) + 1e-300
        weights = energy / (energy + _QUIET * energy.mean(axis=1, keepdims=True))
        X /= np.sqrt(energy)[..., None]
        values, axes = np.linalg.eigh((X * weights[..., None]).swapaxes(1, 2) @ X.conj())
        X = X @ (axes.conj() / np.sqrt(values + 1e-3 * values[:, -1:] + 1e-30)[:, None])
        X /= np.linalg.norm(X, axis=2, keepdims=True) + 1e-30
        return cls(X.astype(np.complex64), weights.astype(np.float32), hop)

    def directions(self, start: int, stop: int) -> np.ndarray:
        """A vector that is alike for spans whose sound comes from the same places."""
        frames = slice(start // self.hop, stop // self.hop)
        cells, weights = self.cells[:, frames], self.weights[:, frames, None]
        scatter = (cells * weights).swapaxes(1, 2) @ cells.conj()
        count = cells.shape[2]
        scatter -= np.trace(scatter, axis1=1, axis2=2)[:, None, None] * np.eye(count, dtype=np.float32) / count
        return scatter.view(np.float32).ravel()


_sketches = Remembered[Sketch]()


def sketch_of(audio: Audio, wiring: Wiring, progress: Progress) -> Sketch:
    """Of the wired inputs. It is kept as long as the audio."""
    return _sketches.of(audio, lambda: Sketch.of(Wired(audio, wiring), progress), progress, replace(wiring, gains=()))
