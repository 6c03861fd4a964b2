"""The kernel that averages a power spectrogram over neighbouring frames and bins."""

import numpy as np

from cilrma.separation.kernels.compiling import kernel
from cilrma.separation.kernels.lanes import WIDTH, load, splat, store


@kernel
def smooth(p: np.ndarray, over_frames: np.ndarray, over_bins: np.ndarray, out: np.ndarray) -> None:
    """out[n, j, i] = Σ_ab over_frames[a]·over_bins[b]·p[n, j + a, i + b − B], where over_bins has 2B + 1 taps.

    p and out are (sources, frames, bins), not tiled, with at least WIDTH bins. The edge bins repeat outwards.
    """
    I, B = p.shape[2], len(over_bins) // 2
    row = np.empty(I + 2 * B, np.float32)
    for n in range(out.shape[0]):
        for j in range(out.shape[1]):
            for first in range(0, I, WIDTH):
                i, total = min(first, I - WIDTH), splat(0)  # the last tile overlaps the one before
                for a in range(len(over_frames)):
                    total += load(p, (n, j + a, i)) * over_frames[a]
                store(row, (B + i,), total)
            for b in range(B):
                row[b], row[B + I + b] = row[B], row[B + I - 1]
            for first in range(0, I, WIDTH):
                i, total = min(first, I - WIDTH), splat(0)
                for b in range(len(over_bins)):
                    total += load(row, (i + b,)) * over_bins[b]
                store(out, (n, j, i), total)
