"""Where each track's sound comes from, as the microphones tell it. This does not depend on how the tracks were made.

A signature is the mean direction of a second of one track's own cells, after whitening. Those of one place are alike.
"""

from dataclasses import dataclass

import numpy as np

from cilrma.separation.smoothing import power
from cilrma.separation.verdict.hearing import Hearing

_SECONDS = 1.0
_LEAST_CELLS = 0.04  # of a second's cells that a track must own, or its signature is mostly chance
_AT_PLACE = 0.6
_FEWEST = 3  # signatures that make a place


@dataclass(frozen=True, eq=False)
class Places:
    """Of one track."""

    apart: float  # 0 if its seconds form two equal groups, 1 if the groups have nothing in common
    closeness: float  # the likeness within the looser group
    returns: int  # how often the track changes between the groups
    change: float  # the second at which it first does
    strays: tuple[float, ...]  # the middles of its seconds that come from another track's place


def places_of(hearing: Hearing) -> list[Places]:
    times, signatures = _signatures(hearing)
    centres = [own.mean(axis=0) if len(own) >= _FEWEST else None for own in signatures]
    found = []
    for track, own in enumerate(signatures):
        likeness = own @ own.T
        others = [centre for n, centre in enumerate(centres) if n != track and centre is not None]
        strays: tuple[float, ...] = ()
        if others and len(own) > _FEWEST:
            at_home = (likeness.sum(axis=1) - 1) / (len(own) - 1)
            # A centre's squared length is how alike its own seconds are.
            usual = _AT_PLACE * np.square(others).sum(axis=1)
            is_stray = (own @ np.transpose(others) > np.maximum(2 * at_home[:, None], usual)).any(axis=1)
            strays = tuple(times[track][is_stray].tolist())
        found.append(Places(*_two_groups(likeness, times[track]), strays))
    return found


def _signatures(hearing: Hearing) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """For each track the times, and unit vectors (seconds, features)."""
    X, P = hearing.mic_cells.transpose(2, 0, 1), hearing.track_cells.transpose(0, 2, 1)
    (n_bins, n_mics, n_columns), energy = X.shape, power(X).sum(axis=1) + np.float32(1e-20)
    floor = np.maximum(
        10 * np.percentile(energy, 10, axis=1, keepdims=True), 0.003 * energy.mean(axis=1, keepdims=True)
    )
    loud = np.square(energy / (energy + floor))
    values, axes = np.linalg.eigh(((X * (loud / energy)[:, None]) @ X.conj().swapaxes(1, 2)).astype(complex))
    whitening = axes.conj().swapaxes(1, 2) / np.sqrt(values.clip(0) + 1e-3 * values[:, -1:] + 1e-30)[:, :, None]
    Z = whitening.astype(np.complex64) @ X
    Z /= np.sqrt(power(Z).sum(axis=1, keepdims=True)) + np.float32(1e-18)
    total, size = P.sum(axis=0) + np.float32(1e-20), round(_SECONDS / hearing.step)
    times, signatures = [], []
    for track, own in enumerate(P):
        weights = loud * (own / total) ** 4 * hearing.is_active[track]
        kept, found = [], []
        for first in range(0, n_columns, size):
            w, z = weights[:, first : first + size], Z[..., first : first + size]
            if w.sum() < _LEAST_CELLS * n_bins * size:
                continue
            cells = w.sum(axis=1)[:, None, None]
            outer = ((z * w[:, None]) @ z.conj().swapaxes(1, 2) - cells * np.eye(n_mics) / n_mics) / (cells + 1)
            flat = outer.astype(np.complex64).view(np.float32).ravel()
            kept.append(np.average(hearing.times[first : first + size], weights=w.sum(axis=0)))
            found.append(flat / (np.linalg.norm(flat) + 1e-18))
        times.append(np.array(kept))
        signatures.append(np.reshape(found, (len(found), 2 * n_bins * n_mics**2)))
    return times, signatures


def _two_groups(likeness: np.ndarray, times: np.ndarray) -> tuple[float, float, int, float]:
    count = len(likeness)
    if count < 2 * _FEWEST:
        return 0, 0, 0, 0
    centred = likeness - likeness.mean(axis=0) - likeness.mean(axis=1)[:, None] + likeness.mean()
    axis = np.linalg.eigh(centred)[1][:, -1]
    is_first = axis > (axis.min() + axis.max()) / 2
    if min(is_first.sum(), (~is_first).sum()) < _FEWEST:
        return 0, 0, 0, 0
    within = [
        (likeness[one][:, one].sum() - one.sum()) / (one.sum() * (one.sum() - 1)) for one in (is_first, ~is_first)
    ]
    changes = np.flatnonzero(np.diff(is_first))
    apart = 1 - likeness[is_first][:, ~is_first].mean() / np.sqrt(np.prod(np.maximum(within, 1e-3)))
    return float(apart), float(min(within)), len(changes), float(times[changes[0] : changes[0] + 2].mean())
