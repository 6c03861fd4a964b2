"""Tracks beside the microphones that they were made from."""

from collections.abc import Collection
from typing import Literal

import numpy as np

from cilrma.audio.signal import Audio, Difference, Mixed
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run import previews

Side = Literal["after", "before", "removed"]


def inputs_of(separator: AnySeparator) -> list[int]:
    """For each track and then any background, its channel of `separator.inputs`."""
    return separator.linear.heard_at + [separator.wiring.ref] * separator.has_background


def heard(separator: AnySeparator, mixture: Audio, indices: Collection[int], side: Side = "after") -> Audio:
    """The sum of these tracks, of their microphones, or of what was taken out of those."""
    if side == "removed":
        return Difference(heard(separator, mixture, indices, "before"), heard(separator, mixture, indices))
    if side == "before":
        return _sum(separator.inputs(mixture), {inputs_of(separator)[n] for n in indices})
    return _sum(previews.tracks(separator, mixture, with_background=separator.n_sources in indices), indices)


def _sum(audio: Audio, channels: Collection[int]) -> Audio:
    return Mixed(audio, np.array([[float(m in channels) for m in range(audio.n_channels)]]))
