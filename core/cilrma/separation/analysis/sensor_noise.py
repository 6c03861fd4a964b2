"""Telling when the microphones' own hiss covers the differences between them."""

import numpy as np

from cilrma.separation.smoothing import power


def is_drowned(X: np.ndarray) -> bool:
    """Whether, in (microphones, frames, bins) of three or more, the second strongest direction is steady noise."""
    by_bin = X.transpose(2, 0, 1)
    values, axes = np.linalg.eigh((by_bin @ by_bin.conj().swapaxes(1, 2)).astype(complex))
    second = power((axes[:, None, :, -2].conj() @ by_bin)[:, 0])
    floor = np.percentile(second, 20, axis=1) / -np.log(0.8)  # the mean of a steady noise with that percentile
    is_steady = np.median(second.mean(axis=1) / (floor + 1e-30)) < 6
    return bool(len(X) > 2 and is_steady and np.median(values[:, -2] / (values[:, 0].clip(0) + 1e-30)) < 10)
