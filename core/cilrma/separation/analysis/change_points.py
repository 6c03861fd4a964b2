"""Change points, where one filter stops fitting. Rough filters from the sketch compete for each frame.

They need no order across bins: each bin alone shows how much sound is left outside its loudest output.
"""

from itertools import pairwise

import numpy as np

from cilrma.audio.sketch import Sketch
from cilrma.basics.progress import Progress

_TRIAL_FRAMES = 40  # 10 s
_LEAST_FRAMES = 20
_MOST_FRAMES = 600  # that a filter is fitted to
_FLOOR = 0.01
_ITERATIONS = 12
_CUT_COSTS = 12  # dB · frames
_PROMISING_DB, _LEAST_GAIN_DB = 0.25, 1.0  # where nobody moves, a cut gains up to 0.2 dB
_PATIENCE, _MOST_TRIALS = 4, 80


def find_change_points(sketch: Sketch, progress: Progress) -> list[int]:
    """In samples."""
    n_frames = sketch.cells.shape[1]
    if n_frames < 3 * _LEAST_FRAMES:
        return []
    heard = sketch.weights.mean(axis=0)
    leaks = [_leaks(sketch, np.arange(n_frames))]
    untried, misses = np.ones(n_frames - _TRIAL_FRAMES + 1, bool), 0
    while untried.any() and misses < _PATIENCE and len(leaks) < _MOST_TRIALS:
        progress(0)
        now = np.array(leaks)[_best_path(np.array(leaks)), np.arange(n_frames)]
        excess = np.convolve(now - heard * now.sum() / heard.sum(), np.ones(_TRIAL_FRAMES), "valid")
        start = int(np.where(untried, excess, -np.inf).argmax())
        untried[max(start - _TRIAL_FRAMES // 2, 0) : start + _TRIAL_FRAMES // 2] = False
        frames = np.arange(start, start + _TRIAL_FRAMES)
        trial = _leaks(sketch, frames)
        is_better = bool((now - trial)[frames].sum() > _PROMISING_DB * heard[frames].sum())
        misses = 0 if is_better else misses + 1
        leaks += [trial] * is_better
    edges = _edges(_best_path(np.array(leaks)))
    for _ in range(2 * (len(edges) > 2)):
        progress(0)
        edges = _edges(_best_path(np.array([_leaks(sketch, np.arange(*span)) for span in pairwise(edges)])))
    return [sketch.hop * edge for edge in _needed(sketch, edges, heard, progress)[1:-1]]


def _needed(sketch: Sketch, edges: list[int], heard: np.ndarray, progress: Progress) -> list[int]:
    """Less the cuts across which one filter does about as well as two."""
    known: dict[tuple[int, int], np.ndarray] = {}

    def leak(start: int, stop: int) -> np.ndarray:
        if (start, stop) not in known:
            progress(0)
            known[start, stop] = _leaks(sketch, np.arange(start, stop), slice(start, stop), held_out=True)
        return known[start, stop]

    def gain(start: int, cut: int, stop: int) -> float:
        if min(cut - start, stop - cut) < _LEAST_FRAMES:
            return -np.inf
        # Each side by its own length: summed, chance gains on a long side would pass for a move on the short one.
        gained = np.split(leak(start, stop) - np.r_[leak(start, cut), leak(cut, stop)], [cut - start])
        sides = zip(gained, (heard[start:cut], heard[cut:stop]), strict=True)
        return float(sum(one.sum() / (weights.sum() + 1) for one, weights in sides))

    while len(edges) > 2:
        gains = [gain(*edges[at : at + 3]) for at in range(len(edges) - 2)]
        if min(gains) > _LEAST_GAIN_DB:
            break
        del edges[int(np.argmin(gains)) + 1]
    return edges


def _leaks(sketch: Sketch, fitted: np.ndarray, measured: slice = slice(None), *, held_out: bool = False) -> np.ndarray:
    """For each measured frame, the weighted dB of what is outside the loudest output of a filter for `fitted`."""
    if held_out:  # or a short section would win by chance
        halves = [_leaks(sketch, fitted[fitted // 2 % 2 != half], measured) for half in (0, 1)]
        return np.choose(fitted // 2 % 2, halves)
    fitted = fitted[:: len(fitted) // _MOST_FRAMES + 1]
    W = _filter(sketch.cells[:, fitted].astype(complex), sketch.weights[:, fitted])
    W = (W * np.linalg.norm(np.linalg.inv(W), axis=1)[:, :, None]).astype(np.complex64)  # as loud as their images
    P = np.square(np.abs(sketch.cells[:, measured] @ W.swapaxes(1, 2)))
    return (10 * np.log10(P.sum(axis=2) - P.max(axis=2) + _FLOOR) * sketch.weights[:, measured]).mean(axis=0)


def _filter(X: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """W (bins, outputs, channels) for X (bins, frames, channels), by iterative projection with a variance per cell."""
    n_bins, _, count = X.shape
    W, identity = np.tile(np.eye(count, dtype=complex), (n_bins, 1, 1)), np.eye(count)
    for n in list(range(count)) * _ITERATIONS:
        scaled = (weights + 1e-6) / (np.square(np.abs(X @ W[:, n, :, None]))[..., 0] + 3 * _FLOOR)
        U = (X * scaled[..., None]).swapaxes(1, 2) @ X.conj() + _FLOOR * scaled.sum(axis=1)[:, None, None] * identity
        w = np.linalg.solve(W @ U, identity[:, [n]])[..., 0]
        W[:, n] = w.conj() / np.linalg.norm(w, axis=1, keepdims=True)
    return W


def _best_path(costs: np.ndarray) -> np.ndarray:
    """For each frame of (filters, frames), the filter on the cheapest path, where a change has a price."""
    if len(costs) == 1:
        return np.zeros(costs.shape[1], int)
    total, came_from, own = np.zeros(len(costs)), np.empty(costs.T.shape, np.int16), np.arange(len(costs))
    for frame, cost in enumerate(costs.T):
        best = total.argmin()
        came_from[frame] = np.where(total > total[best] + _CUT_COSTS, best, own)
        total = np.minimum(total, total[best] + _CUT_COSTS) + cost
    path = [int(total.argmin())]
    for steps in came_from[:0:-1]:
        path.append(int(steps[path[-1]]))
    return np.array(path[::-1])


def _edges(path: np.ndarray) -> list[int]:
    return [0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]
