"""Choosing the parts of a recording that a filter is fitted to, or that are scored."""

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.sketch import Sketch
from cilrma.audio.survey import Survey

Span = tuple[int, int]

LONG_SECONDS = 200  # with more sound than this, only some stretches are used
_STRETCHES, _STRETCH_SECONDS = 12, 5
_STRETCHES_PER_CHANNEL = 3
_NEW_STRETCHES, _NEW = 6, 2
_ABOVE_NOISE = 10
_SILENT = 1e-7  # of the loudest block's power
_SILENCE_SECONDS = 0.5
_ACTIVE = 1e-2  # of a loud stretch's power
_FADE_SECONDS = 0.02


def sounding(audio: Audio, found: Survey, within: Span) -> list[Span]:
    """`within` less its long silences, which are cut to the sample."""
    activity = found.activity
    is_silent = np.r_[False, activity <= _SILENT * activity.max(), False]
    edges = np.flatnonzero(np.diff(is_silent)).reshape(-1, 2) * found.block
    cuts = [0]
    for start, stop in edges.tolist():
        stop = min(stop, audio.n_samples)
        if stop - start >= _SILENCE_SECONDS * audio.rate:
            cuts += [start - _quiet_run(audio, start, found.block, -1), stop + _quiet_run(audio, stop, found.block, 1)]
    cuts.append(audio.n_samples)
    spans = [(max(start, within[0]), min(stop, within[1])) for start, stop in zip(cuts[::2], cuts[1::2], strict=True)]
    return [(start, stop) for start, stop in spans if start < stop]


def _quiet_run(audio: Audio, edge: int, block: int, direction: int) -> int:
    """How far a silence goes on past its last whole block, which ends at `edge`."""
    inside, outside = np.split(audio.read(edge - block, edge + block)[:, ::direction], 2, axis=1)
    differs = (outside < inside.min(axis=1, keepdims=True)) | (outside > inside.max(axis=1, keepdims=True))
    return int(differs.any(axis=0).argmax())


def without(spans: list[Span], holes: list[Span]) -> list[Span]:
    for first, last in holes:
        if first < last:
            spans = [part for start, stop in spans for part in ((start, min(stop, first)), (max(start, last), stop))]
            spans = [(start, stop) for start, stop in spans if start < stop]
    return spans


def total_samples(spans: list[Span]) -> int:
    return sum(stop - start for start, stop in spans)


def is_long(spans: list[Span], rate: int) -> bool:
    return total_samples(spans) > LONG_SECONDS * rate


def active_sample(spans: list[Span], found: Survey, rate: int) -> list[Span]:
    """A bounded number of the active stretches of `spans`, spread evenly over them."""
    pieces, activity = _pieces(spans, rate), found.activity
    power = np.array([activity[start // found.block : -(-stop // found.block)].sum() for start, stop in pieces])
    # The third loudest sets the bar, so that a bang or two does not.
    active = np.flatnonzero(power >= _ACTIVE * np.sort(power)[-min(3, len(power))])
    count = min(_STRETCHES, len(active))
    return [pieces[active[int((index + 0.5) * len(active) / count)]] for index in range(count)]


def varied_sample(spans: list[Span], found: Survey, sketch: Sketch, rate: int) -> list[Span]:
    """`active_sample`, and the stretches of those who hardly speak: a channel stands out there, or a place is new."""
    chosen = set(sample_of_each(spans, found, rate))
    return sorted({*chosen, *_new_places(_pieces(spans, rate), chosen, sketch)})


def sample_of_each(spans: list[Span], found: Survey, rate: int) -> list[Span]:
    """`active_sample`, and for each channel the stretches in which it stands out most."""
    pieces, power = _pieces(spans, rate), found.variance + 1e-300
    level = np.log(power)
    is_heard = power > _ABOVE_NOISE * np.percentile(power, 10, axis=1, keepdims=True)
    balance = level - level.mean(axis=0)
    lead = np.where(is_heard, balance - np.median(balance, axis=1, keepdims=True), 0).clip(0) ** 2
    scores = np.array([lead[:, start // found.block : -(-stop // found.block)].sum(axis=1) for start, stop in pieces])
    best = np.argsort(-scores, axis=0, kind="stable")[:_STRETCHES_PER_CHANNEL].ravel().tolist()
    own = [pieces[index] for index in dict.fromkeys(best)][:_STRETCHES]
    return sorted({*active_sample(spans, found, rate), *own})


def _new_places(pieces: list[Span], chosen: set[Span], sketch: Sketch) -> list[Span]:
    """The pieces whose directions the chosen ones explain far worse than they do those of most."""
    directions = np.array([sketch.directions(*piece) for piece in pieces])
    known = np.linalg.qr(directions[[piece in chosen for piece in pieces]].T)[0]
    new = np.square(directions - directions @ known @ known.T).sum(axis=1)
    most = np.argsort(-new)[:_NEW_STRETCHES]
    return [pieces[index] for index in most if new[index] > _NEW * np.percentile(new, 75)]


def _pieces(spans: list[Span], rate: int) -> list[Span]:
    size = _STRETCH_SECONDS * rate
    return [(at, min(at + size, stop)) for start, stop in spans for at in range(start, stop, size)]


def join(audio: Audio, spans: list[Span], *, fade: bool) -> np.ndarray:
    """The spans end to end. `fade` softens cuts that go through sound."""
    pieces = [audio.read(*span) for span in spans]
    if fade:
        ramp = _FADE_SECONDS * audio.rate
        for index, piece in enumerate(pieces):
            from_edge = np.minimum(np.arange(piece.shape[1]), np.arange(piece.shape[1])[::-1])
            pieces[index] = piece * np.minimum(from_edge / ramp, 1).astype(piece.dtype)
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
