"""Who speaks when, and that as Audacity labels or RTTM."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cilrma.audio.labels import Label, track_names
from cilrma.basics.files import atomic_file
from cilrma.separation.filters.separator import AnySeparator
from cilrma.tracks.overview import Overview
from cilrma.tracks.sides import inputs_of

_SHARE = 0.1  # of its microphone's power: a leak stays below this, and a talker among others above
_ABOVE_NOISE, _BELOW_LOUD, _STEADY = 10.0, 1e-3, 0.03  # ratios of power
_LOUD_SECONDS = 3  # the loudest of a track; few, for someone who hardly speaks
_PAUSE_SECONDS, _SHORTEST_SECONDS = 0.4, 0.15


@dataclass(frozen=True, order=True)
class Turn:
    start: float
    end: float
    track: int


def find_turns(overview: Overview, separator: AnySeparator, seconds: float) -> list[Turn]:
    """From a filled `Overview.of_tracks`, in the order of time."""
    step, inputs, turns = overview.column_seconds, inputs_of(separator), []
    for track in range(separator.n_sources):
        own, whole = overview.variance[[track, len(inputs) + inputs[track]]].astype(float)
        for first, last in _runs(_is_active(own, whole, step), _PAUSE_SECONDS / step):
            if (last - first) * step >= _SHORTEST_SECONDS:
                turns.append(Turn(first * step, min(last * step, seconds), track))
    return sorted(turns)


def _is_active(own: np.ndarray, whole: np.ndarray, step: float) -> np.ndarray:
    is_own = own > _SHARE * whole
    if not is_own.any():
        return is_own
    levels = np.sort(own[is_own])
    loud = levels[-max(min(round(_LOUD_SECONDS / step), len(levels) // 10), 1)]
    # Music has no pauses in which to hear the noise.
    noise = min(_ABOVE_NOISE * np.quantile(own[own > 0], 0.1), _STEADY * loud)
    return np.asarray(is_own & (own > max(noise, _BELOW_LOUD * loud)))


def _runs(is_on: np.ndarray, longest_gap: float) -> list[tuple[int, int]]:
    starts, stops = np.flatnonzero(np.diff(np.r_[False, is_on, False])).reshape(-1, 2).T
    is_break = starts[1:] - stops[:-1] > longest_gap
    return list(
        zip(
            np.r_[starts[:1], starts[1:][is_break]].tolist(),
            np.r_[stops[:-1][is_break], stops[-1:]].tolist(),
            strict=True,
        )
    )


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
