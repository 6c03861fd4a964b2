"""The one driver of the demixing update."""

import numpy as np

from cilrma.basics import threads
from cilrma.separation import kernels
from cilrma.separation.spectra import demixing_scratch


def iterative_projection(
    x: np.ndarray,
    matrices: np.ndarray,
    rows: np.ndarray,
    variance: np.ndarray,
    activations: np.ndarray | None = None,
    *,
    sweeps: int = 1,
    tiles: range | None = None,
    frames: np.ndarray | None = None,
    power: np.ndarray | None = None,
) -> None:
    """Update `matrices` (bins, sources, sources; complex128) and their tiled `rows` in place, for the tiled `x`.

    `variance` is tiled as a power is or, with `activations` (sources, frames, K), it is their tiled bases.
    Only `tiles` change, and only the frames that the mask `frames` picks count.
    `power` gets the new |Y|² of those tiles; it does not go with `frames`.
    """
    n, width = matrices.shape[1], kernels.lanes.WIDTH
    chosen = range(len(x)) if tiles is None else tiles
    V = np.zeros((n, 0, 0), np.float32) if activations is None else activations
    no_power = kernels.lanes.zeros(0, 1, 1)
    wanted = [no_power] * (sweeps - 1) + [no_power if power is None else power]

    def whole(start: int, stop: int) -> None:
        scratch, first = demixing_scratch(n), chosen.start
        for p in wanted:
            kernels.demixing.update_demixing(x, rows, variance, V, matrices, *scratch, first + start, first + stop, p)

    def picked(start: int, stop: int) -> None:
        scratch, own = demixing_scratch(n), V if activations is None else np.ascontiguousarray(V[:, frames])
        for t in chosen[start:stop]:  # tile by tile, so that the frames are never a large copy
            z, r = np.ascontiguousarray(x[t : t + 1, frames]), variance[:, t : t + 1]
            r, W = np.ascontiguousarray(r[:, :, frames] if activations is None else r), matrices[t * width :][:width]
            for _ in range(sweeps):
                kernels.demixing.update_demixing(z, rows[t : t + 1], r, own, W, *scratch, 0, 1, no_power)

    assert frames is None or power is None
    threads.spread(whole if frames is None else picked, len(chosen))
