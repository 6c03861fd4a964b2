"""Who speaks when, and that as Audacity labels or RTTM."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cilrma.audio.labels import Label, track_names
from cilrma.basics.files import atomic_file
from cilrma.separation.filters.separator import AnySeparator, Turns
from cilrma.separation.verdict.activity import turns_from_levels
from cilrma.tracks.overview import Overview
from cilrma.tracks.sides import inputs_of


@dataclass(frozen=True, order=True)
class Turn:
    start: float
    end: float
    track: int


def listed(turns: Turns) -> list[Turn]:
    return [Turn(start, end, track) for track, start, end in turns]


def find_turns(overview: Overview, separator: AnySeparator, seconds: float) -> list[Turn]:
    """As far as an `Overview.of_tracks` is filled, in the order of time. `Result.turns` has the final ones."""
    if separator.turns is not None:
        return listed(separator.turns)
    inputs, count = inputs_of(separator), separator.n_sources
    mics = overview.variance[len(inputs) :][inputs[:count]]
    return listed(turns_from_levels(overview.variance[:count], mics, overview.column_seconds, seconds))


def share_of_pixels(turns: Sequence[Turn], n_tracks: int, seconds: float, width: int) -> np.ndarray:
    """(tracks, width): how much of each pixel's time a track is speaking."""
    edges, shares = np.linspace(0, seconds, width + 1), np.zeros((n_tracks, width))
    for track in range(n_tracks):
        if len(own := np.array([(one.start, one.end) for one in turns if one.track == track])):
            lengths = own[:, 1] - own[:, 0]
            spoken = np.cumsum(lengths)[:, None] - np.outer(lengths, (1, 0))
            shares[track] = np.diff(np.interp(edges, own.ravel(), spoken.ravel())) * width / seconds
    return np.clip(shares, 0, 1)


def write_turns(path: Path, turns: Sequence[Turn], names: Sequence[str], recording: str) -> None:
    """As RTTM if that is the suffix, and else for Audacity's File → Import → Labels."""
    if path.suffix.lower() == ".rttm":
        lines = _rttm(turns, names, recording)
    else:
        lines = [f"{one.start:.6f}\t{one.end:.6f}\t{names[one.track]}" for one in turns]
    with atomic_file(path) as draft:
        draft.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", errors="replace", newline="\n")


def _rttm(turns: Sequence[Turn], names: Sequence[str], recording: str) -> list[str]:
    """Its fields are parted by spaces, so those in a name become underscores."""
    speakers = [_word(name) for name in track_names([Label(_word(name)) for name in names])]
    line = "SPEAKER {} 1 {:.3f} {:.3f} <NA> <NA> {} <NA> <NA>"
    return [line.format(_word(recording), one.start, one.end - one.start, speakers[one.track]) for one in turns]


def _word(text: str) -> str:
    return "_".join(text.split())
