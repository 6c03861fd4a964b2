"""Mending the block permutations of a filter's tracks."""

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.separation.alignment import by_harmonics
from cilrma.separation.alignment.by_block import find_block_order
from cilrma.separation.analysis.counting import evidence
from cilrma.separation.filters.separator import Separator
from cilrma.separation.smoothing import power_of, short_stft


def mended(separator: Separator, inputs: np.ndarray) -> Separator:
    """`inputs` is what it was fitted to."""
    tracks = separator.applied(inputs)
    is_source = evidence(tracks, separator.stft.rate) > 1 if len(tracks) > 2 else np.ones(len(tracks), bool)
    if is_source.sum() > 1:
        separator = _by_block(separator, tracks, np.flatnonzero(is_source))
    return _by_harmonics(separator, separator.applied(inputs), is_source)


def _by_block(separator: Separator, tracks: np.ndarray, sources: np.ndarray) -> Separator:
    stft = short_stft(separator.stft.rate, 1 / 2)
    order = np.tile(np.arange(len(tracks)), (stft.n_bins, 1))
    order[:, sources] = sources[find_block_order(power_of(tracks[sources], stft) + np.float32(1e-18), stft.bin_hz)]
    return separator.reordered_by_bin(order, stft)


def _by_harmonics(separator: Separator, tracks: np.ndarray, is_source: np.ndarray) -> Separator:
    stft = Stft.design(separator.stft.rate, "hann", by_harmonics.WINDOW_MS, 1 / 4)
    P = power_of(tracks, stft, min(round(by_harmonics.TOP_HZ / stft.bin_hz), stft.n_bins))
    order = np.tile(np.arange(len(tracks)), (stft.n_bins, 1))
    order[: P.shape[2]] = by_harmonics.find_bass_order(P, stft.bin_hz, is_source)
    return separator.reordered_by_bin(order, stft)
