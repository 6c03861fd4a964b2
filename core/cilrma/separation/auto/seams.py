"""Mending the block permutations among those of a filter's tracks that are sources."""

import numpy as np

from cilrma.separation.alignment.by_block import find_block_order
from cilrma.separation.analysis.counting import evidence
from cilrma.separation.filters.separator import Separator
from cilrma.separation.smoothing import power_of, short_stft


def mended(separator: Separator, inputs: np.ndarray) -> Separator:
    """`inputs` is what it was fitted to."""
    tracks = separator.applied(inputs)
    stft = short_stft(separator.stft.rate, 1 / 2)
    sources = np.flatnonzero(evidence(tracks, stft.rate) > 1) if len(tracks) > 2 else np.arange(2)
    if len(sources) < 2:
        return separator
    order = np.tile(np.arange(len(tracks)), (stft.n_bins, 1))
    order[:, sources] = sources[find_block_order(power_of(tracks[sources], stft) + np.float32(1e-18), stft.bin_hz)]
    return separator.reordered_by_bin(order, stft)
