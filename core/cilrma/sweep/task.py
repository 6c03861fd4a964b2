"""One run of a sweep. It carries its audio, so that a worker needs no shared disk."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from cilrma import threads
from cilrma.audio.recording import Recording
from cilrma.audio.signal import ArrayAudio, Stack
from cilrma.errors import InputError
from cilrma.scoring import MEASURES, Scorer
from cilrma.separation.api import fit, warm_up
from cilrma.separation.methods import METHODS
from cilrma.settings import Settings
from cilrma.sweep.grid import Grid
from cilrma.sweep.store import Measured

# Core-seconds for each value of the spectrogram in each iteration, on an AMD Zen 5.
_BASE, _LOW_RANK, _PROJECTION, _STAGED = 4e-9, 3e-9, 5e-9, 7e-9
_SCORING_SECONDS = 0.3

_warm_up_once = cache(warm_up)


@dataclass(frozen=True, eq=False)
class Cargo:
    mixture: np.ndarray
    references: np.ndarray
    rate: int

    @classmethod
    def of(cls, recording: Recording, mic: int) -> "Cargo":
        parts = recording.audio, Stack(recording.references_at(mic))
        mixture, references = (part.to_array(part.read(0, 1).dtype.type) for part in parts)
        return cls(mixture, references, recording.audio.rate)


def for_references(settings: Settings, n_references: int) -> Settings:
    """A sweep separates as many sources as the mixture has references."""
    return replace(settings, n_sources=n_references)


def measure(cargo: Cargo, settings: Settings) -> Measured:
    """Uses one core. A failure is a result too."""
    try:
        with threads.limited_to(1), threadpool_limits(1):
            _warm_up_once()  # so that no run's time includes the compiler's
            mixture = ArrayAudio(cargo.mixture, cargo.rate)
            result = fit(mixture, for_references(settings, len(cargo.references)), curves=False)
            if result.separator.wiring.ref_mic != settings.ref_mic:
                raise InputError("The reference microphone is dead. Choose another.")
            scorer = Scorer(ArrayAudio(cargo.references, cargo.rate), mixture.channel(settings.ref_mic))
            scores = scorer.score(result.audio)
    except Exception as error:
        return failure(error)
    sdr, sir, sar = map(scores.mean, MEASURES)
    return Measured(sdr, sir, sar, result.final_inconsistency, result.seconds)


def failure(error: BaseException) -> Measured:
    return Measured(error=str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


def rough_seconds(grid: Grid, n_values: int) -> float:
    """Core-seconds for the whole grid on a mixture of this many samples × sources."""
    total = 0.0
    for name in grid.method:
        method = METHODS[name]
        each = _BASE + _LOW_RANK * method.low_rank + _PROJECTION * method.consistent + _STAGED * method.is_staged
        runs = grid.variants(name) * len(grid.window) * len(grid.window_ms)
        total += runs * sum(each * grid.n_iter * n_values / shift / 2 + _SCORING_SECONDS for shift in grid.shift)
    return total
