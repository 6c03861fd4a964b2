"""Tracks beside the microphones that they were made from."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from cilrma.audio.signal import Audio, Difference, Mixed, Selection
from cilrma.separation.filters.edited import Edited
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.run import previews

Side = Literal["after", "before", "removed"]


def people_of(separator: AnySeparator) -> tuple[int, ...]:
    """For each track, the number that stays with its person."""
    return separator.people if isinstance(separator, Edited) else tuple(range(separator.n_sources))


def inputs_of(separator: AnySeparator) -> list[int]:
    """For each track and then any background, its channel of `separator.inputs`."""
    return separator.linear.heard_at + [separator.wiring.ref] * separator.has_background


def heard(separator: AnySeparator, mixture: Audio, indices: Collection[int], side: Side = "after") -> Audio:
    """The sum of these tracks, of their microphones, or of what was taken out of those."""
    if not indices:
        return Mixed(mixture, np.zeros((1, mixture.n_channels)))
    return Mixed(parts_heard(separator, mixture, sorted(indices), side), np.ones((1, len(indices))))


def parts_heard(separator: AnySeparator, mixture: Audio, indices: Sequence[int], side: Side = "after") -> Audio:
    """What `heard` adds up, with a channel for each track. Tracks that have one microphone share it equally."""
    if side == "removed":
        return Difference(parts_heard(separator, mixture, indices, "before"), parts_heard(separator, mixture, indices))
    if side == "before":
        inputs, mics = separator.inputs(mixture), [inputs_of(separator)[n] for n in indices]
        shares = np.eye(inputs.n_channels)[mics]
        return Mixed(inputs, shares / np.array([[mics.count(mic)] for mic in mics]))
    return Selection(previews.tracks(separator, mixture, with_background=separator.n_sources in indices), indices)
