"""Spectrograms, plain or in the kernels' tiled layout, and what is computed from them once per stage."""

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.basics import threads
from cilrma.separation import kernels


def tiled_stft(signals: np.ndarray, stft: Stft, mapping: np.ndarray | None = None) -> np.ndarray:
    """The STFT of float32 (channels, samples), after `mapping` (bins, rows, channels) if there is one."""
    frames = stft.frames_of(stft.pad(signals))
    rows = len(signals) if mapping is None else mapping.shape[1]
    tiles = kernels.lanes.zeros(kernels.lanes.n_tiles(stft.n_bins), frames.shape[1], 2 * rows)

    def fill(chunk: range) -> None:
        values = stft.transform(frames[:, chunk.start : chunk.stop])
        kernels.spectra.pack(values if mapping is None else apply_per_bin(mapping, values), tiles, chunk.start)

    threads.each(fill, stft.chunks(frames.shape[1]))
    return tiles


def tiled_matrices(matrices: np.ndarray) -> np.ndarray:
    """(bins, sources, channels) as the kernels' rows."""
    n_bins, n_sources, n_channels = matrices.shape
    rows = kernels.lanes.zeros(kernels.lanes.n_tiles(n_bins), n_sources, 2 * n_channels)
    kernels.spectra.pack_matrices(np.ascontiguousarray(matrices, complex), rows)
    return rows


def demixing_scratch(n_sources: int) -> tuple[np.ndarray, np.ndarray]:
    """The U and the work of `kernels.demixing.update_demixing`, for one thread."""
    return kernels.lanes.zeros(n_sources, n_sources, n_sources, 2), kernels.lanes.zeros(5, n_sources)


def apply_per_bin(matrices: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Matrices (bins, rows, channels) times complex64 (channels, frames, bins) → (rows, frames, bins)."""
    by_row = np.ascontiguousarray(matrices.transpose(1, 2, 0), np.complex64)
    out = by_row[:, 0, None] * values[0]
    for channel in range(1, len(values)):
        out += by_row[:, channel, None] * values[channel]
    return out


def correlation(left: np.ndarray, right: np.ndarray, n_bins: int) -> np.ndarray:
    """Σ_j y_ij x_ijᴴ of two tiled spectrograms, as (bins, rows of `left`, rows of `right`)."""
    shape = (left.shape[2] // 2, right.shape[2] // 2)
    sums = np.zeros((len(left), *shape, 2, kernels.lanes.WIDTH))
    threads.spread(lambda start, stop: kernels.spectra.correlate(left, right, sums, start, stop), len(left))
    return np.ascontiguousarray(sums.transpose(0, 4, 1, 2, 3)).view(complex).reshape(-1, *shape)[:n_bins]


def principal_axes(signals: np.ndarray, stft: Stft, count: int, ref: int) -> np.ndarray:
    """The `count` strongest directions of each bin, as rows: (bins, count, channels).

    Each has the phase of channel `ref`. The solver's arbitrary phases would make the start inconsistent.
    """
    tiles = tiled_stft(signals, stft)
    sums = correlation(tiles, tiles, stft.n_bins)
    vectors = np.concatenate(threads.spread(lambda start, stop: np.linalg.eigh(sums[start:stop])[1], len(sums)))
    vectors *= np.exp(-1j * np.angle(vectors[:, [ref]]))
    return vectors[:, :, : -count - 1 : -1].conj().swapaxes(1, 2)


def frame_spectra(audio: Audio, stft: Stft, frames: range) -> np.ndarray:
    """(channels, frames, bins). Frames that lie far apart are read one by one."""
    spectra = np.empty((audio.n_channels, len(frames), stft.n_bins), np.complex64)
    batch = 32 if frames.step * stft.hop <= 2 * stft.length else 1
    for at in range(0, len(frames), batch):
        some = frames[at : at + batch]
        samples = audio.read(*stft.span(range(some[0], some[-1] + 1))).astype(np.float32, copy=False)
        spectra[:, at : at + batch] = stft.transform(stft.frames_of(samples)[:, :: frames.step])
    return spectra


def rebinned(values: np.ndarray, old: Stft, new: Stft) -> np.ndarray:
    """(bins, ...) of one window, at the nearest bins of another."""
    return values[np.linspace(0, old.n_bins - 1, new.n_bins).round().astype(int)]
