"""What an absent microphone would have heard of the others' sources, had its own been silent.

With that in its place, the separation goes on as if nothing had happened, and no filter amplifies a gap.
"""

from dataclasses import replace

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stretches import Span
from cilrma.separation.faults.columns import PER_SECOND, Columns, grown
from cilrma.separation.filters.mended import Absence
from cilrma.separation.models.paths import bleed_alone, fit_paths
from cilrma.separation.models.wind import spectrum_of_wind
from cilrma.separation.smoothing import frame_times, turn_stft
from cilrma.separation.spectra import frame_spectra

_MOST_REFERENCES = 3
_AT_TIMES, _AS_A_RULE = 0.05, 0.8  # of the sound in an absence, for which a reference is there
_PIECE_SECONDS, _MOST_PIECES, _MOST_FRAMES, _FEWEST_FRAMES = 4, 12, 900, 12


def in_wind(m: int, spans: tuple[Span, ...], inputs: Audio) -> Absence:
    stft = turn_stft(inputs.rate)
    frames = [stft.frames_over(*span)[:_MOST_FRAMES] for span in spans[:: len(spans) // _MOST_PIECES + 1]]
    X = np.concatenate([frame_spectra(inputs.channel(m), stft, one)[0] for one in frames])
    return Absence(m, spans, wind=spectrum_of_wind(X, stft.bin_hz))


def with_stand_in(absence: Absence, present: Audio, columns: Columns, is_absent: np.ndarray) -> Absence:
    """`present` has the inputs that `is_absent` (inputs, columns) is about. Without one, if nothing can be learned."""
    m, is_loud = absence.input, columns.is_loud() & ~is_absent
    is_missed = is_absent[m] & is_loud.any(axis=0)
    there = (~is_absent[:, is_missed]).sum(axis=1) / max(is_missed.sum(), 1)
    levels = np.log(columns.relative()[:, ~is_absent[m]] + 1e-4)
    likeness = np.where(there > _AT_TIMES, (levels - levels.mean(axis=1, keepdims=True)) @ levels[m], -np.inf)
    references = [n for n in np.argsort(-likeness).tolist()[:_MOST_REFERENCES] if there[n] > _AT_TIMES]
    needed = [m, *(n for n in references if there[n] > _AS_A_RULE)]
    is_usable = is_loud[references].any(axis=0) & ~grown(is_absent[needed].max(axis=0), 0.03)
    if not is_usable.any():
        return absence
    power = columns.averaged(0.1)
    worth = is_usable * bleed_alone(power[m].astype(float) / (power[references].sum(axis=0) + 1e-30), is_usable)
    stft, pieces = turn_stft(present.rate), _pieces(worth, present.rate)
    X = np.concatenate([frame_spectra(present, stft, one)[[m, *references]] for one in pieces], axis=1).T
    at = (frame_times(stft, range(pieces[-1].stop))[np.concatenate(pieces)] * present.rate / columns.size).astype(int)
    weights = worth[at.clip(0, len(worth) - 1)].astype(np.float32)
    if len(frames := np.flatnonzero(weights > 0.01)) < _FEWEST_FRAMES:
        return absence
    frames = frames[:: len(frames) // _MOST_FRAMES + 1]
    taps = fit_paths(X[..., 0], X[..., 1:], np.broadcast_to(weights, X.shape[:2]), frames)
    return replace(absence, references=tuple(references), taps=taps)


def _pieces(worth: np.ndarray, rate: int) -> list[range]:
    """Frames, from across the stretches that are worth most."""
    totals = np.add.reduceat(worth, np.arange(0, len(worth), _PIECE_SECONDS * PER_SECOND))
    good = np.flatnonzero(totals > 0.1 * np.sort(totals)[-_MOST_PIECES:][0])
    size = _PIECE_SECONDS * rate / turn_stft(rate).hop
    return [range(round(n * size), round((n + 1) * size)) for n in good[:: -(-len(good) // _MOST_PIECES)].tolist()]
