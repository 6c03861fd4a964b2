"""One voice in two tracks at once. That is what becomes of a talker who has no track, and it passes for an overlap."""

import numpy as np

from cilrma.separation.verdict.grades import Spans
from cilrma.separation.verdict.hearing import Hearing

_SECONDS = 1.0
_KEPT = 0.2  # of its microphone's power; a leak has less
_ALIKE = 0.6  # in correlation; two talkers have up to 0.4, and one talker at two microphones 0.7 and more
_LEAST_SHARE = 0.08  # of the seconds with sound


def doubled(hearing: Hearing) -> Spans:
    """The seconds in which two tracks rise and fall alike, cell by cell. None unless there are enough to matter."""
    size, spans = round(_SECONDS / hearing.step), []
    for first in range(0, len(hearing.times) - size + 1, size):
        part = np.s_[:, first : first + size]
        is_kept = hearing.tracks[part].sum(axis=1) > _KEPT * hearing.mics[part].sum(axis=1)
        cells = hearing.track_cells[part][is_kept & (hearing.is_active[part].mean(axis=1) > 0.7)] ** 0.25
        if len(cells) < 2:
            continue
        swings = (cells - cells.mean(axis=1, keepdims=True)).reshape(len(cells), -1)
        swings /= np.linalg.norm(swings, axis=1, keepdims=True) + 1e-18
        if np.triu(swings @ swings.T, 1).max() > _ALIKE:
            spans.append((float(hearing.times[first]), float(hearing.times[first] + _SECONDS)))
    return tuple(spans) if len(spans) >= max(2, _LEAST_SHARE * hearing.is_active.any(axis=0).sum() / size) else ()
