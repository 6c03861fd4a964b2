"""From turns to the moments at which each track is open."""

from dataclasses import dataclass

import numpy as np

from cilrma.separation.filters.separator import Turns

STEP_SECONDS = 0.032
_LEAD_SECONDS, _RELEASE_SECONDS = (
    0.128,
    0.256,
)  # for a soft onset, and the echo; halving either costs 0.2 dB on the scenes
_IN_MARGIN, _SHUT = 0.15, 1e-5


@dataclass(frozen=True, eq=False)
class Gates:
    """Boolean (tracks, steps). A step stands for the time around its multiple of STEP_SECONDS."""

    speaks: np.ndarray
    is_open: np.ndarray  # with margins. Somebody always is: a pause goes to the nearest turn

    @classmethod
    def of(cls, turns: Turns, n_tracks: int, seconds: float) -> "Gates":
        from scipy.ndimage import distance_transform_edt

        speaks, is_open = np.zeros((2, n_tracks, round(seconds / STEP_SECONDS) + 1), bool)
        for track, start, end in turns:
            speaks[track, _step(start) : _step(end) + 1] = True
            is_open[track, _step(start - _LEAD_SECONDS) : _step(end + _RELEASE_SECONDS) + 1] = True
        if not is_open.any():
            return cls(speaks, ~is_open)
        nearest = distance_transform_edt(~is_open.any(axis=0), return_distances=False, return_indices=True)[0]
        return cls(speaks, is_open[:, nearest])

    def steps(self, seconds: np.ndarray) -> np.ndarray:
        return np.round(seconds / STEP_SECONDS).astype(int).clip(0, self.speaks.shape[1] - 1)

    def alone(self, seconds: np.ndarray) -> np.ndarray:
        """(tracks, times): who speaks while all others are shut."""
        steps = self.steps(seconds)
        return np.asarray(self.speaks[:, steps] & (self.is_open[:, steps].sum(axis=0) == 1))

    def priors(self, seconds: np.ndarray) -> np.ndarray:
        """(tracks, times): how much sound to expect of each."""
        steps = self.steps(seconds)
        return np.where(self.speaks[:, steps], 1, np.where(self.is_open[:, steps], _IN_MARGIN, _SHUT))


def _step(seconds: float) -> int:
    return max(round(seconds / STEP_SECONDS), 0)
