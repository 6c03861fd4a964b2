"""Overlaps whose truth is known, made by adding up moments in which two people each spoke alone."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cilrma.audio.signal import ArrayAudio
from cilrma.audio.stft import Stft
from cilrma.audio.wiring import Wiring
from cilrma.basics.progress import Progress
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.filters.wrapper import Wrapper

_CONTEXT_SECONDS = 0.75  # a long filter needs what came before and after, so that is added up too, but not judged
_LONGEST_FRAMES, _SHORTEST_FRAMES = 48, 6
_FEWEST_PAIRS = 6
_TAKEN = 0.25  # of a talker's time alone


@dataclass(frozen=True, eq=False)
class _Pair:
    talkers: list[int]
    starts: list[int]  # samples of the fitted signal
    length: int


@dataclass(frozen=True, eq=False)
class Remix:
    inputs: ArrayAudio  # the fitted signal
    pairs: list[_Pair]
    is_used: np.ndarray  # (frames,): these are to be left out of a fit that is judged

    @classmethod
    def of(cls, inputs: ArrayAudio, stft: Stft, alone: np.ndarray) -> "Remix":
        """`alone` is boolean (talkers, frames). Each talker meets the next, round and round."""
        heard = [n for n, own in enumerate(alone) if own.sum() >= _SHORTEST_FRAMES / _TAKEN]
        rounds, pairs, is_used = -(-_FEWEST_PAIRS // max(len(heard), 1)), [], np.zeros(alone.shape[1], bool)
        wanted = {
            n: int(np.clip(_TAKEN * alone[n].sum() / (2 * rounds), _SHORTEST_FRAMES, _LONGEST_FRAMES)) for n in heard
        }
        for turn in range(rounds * len(heard) * (len(heard) > 1)):
            talkers = [heard[(turn + step) % len(heard)] for step in (0, 1)]
            size = min(wanted[n] for n in talkers)
            free = [np.flatnonzero(np.convolve(alone[n] & ~is_used, np.ones(size), "valid") == size) for n in talkers]
            if all(map(len, free)) and all((alone[n] & is_used).sum() < _TAKEN * alone[n].sum() for n in talkers):
                firsts = [int(one[int(len(one) * ((0.618 * (2 * turn + k) + 0.3) % 1))]) for k, one in enumerate(free)]
                for first in firsts:
                    is_used[first : first + size] = True
                starts = [round(stft.frame_seconds(first) * stft.rate) for first in firsts]
                pairs.append(_Pair(talkers, starts, (size - 1) * stft.hop))
        return cls(inputs, pairs, is_used)

    def error_db(self, separator: AnySeparator, progress: Progress) -> float:
        """How far its tracks are from the truth, over how far the microphones are. Lower is better."""
        rate, count, context = self.inputs.rate, self.inputs.n_channels, round(_CONTEXT_SECONDS * self.inputs.rate)
        plain = _rewired(
            separator, Wiring(tuple(range(count)), (0,) * count, (0,) * count, (1,) * count, separator.wiring.ref)
        )
        errors = np.full((2, separator.n_sources), 1e-20)
        for pair in self.pairs:
            progress(0)
            solos = np.array(
                [self.inputs.read(start - context, start + pair.length + context) for start in pair.starts]
            )
            mixed, mics = ArrayAudio(solos.sum(axis=0), rate), [separator.linear.heard_at[n] for n in pair.talkers]
            told = plain.guided_by(tuple((n, 0, mixed.seconds) for n in pair.talkers))
            tracks = told.sources(mixed).read(context, context + pair.length)[pair.talkers]
            truth, bleed = (solos[order, mics, context:-context] for order in ([0, 1], [1, 0]))
            errors[:, pair.talkers] += np.square([tracks - truth, bleed]).sum(axis=2)
        return float(10 * np.log10(errors[0] / errors[1]).mean())


def _rewired(separator: Any, wiring: Wiring) -> AnySeparator:
    if isinstance(separator, Wrapper):
        return replace(separator, inner=_rewired(separator.inner, wiring))
    return replace(separator, wiring=wiring)
