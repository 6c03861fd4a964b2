"""The gains at which audio is played: equally loud if wanted, and never clipping."""

from dataclasses import dataclass

import numpy as np

from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import ArrayAudio, Audio

TARGET_LUFS = -26.0  # leaves room for the peaks of speech and drums
_CEILING = 0.98
_LOWEST_RATE = 8000  # the meter has a shelf at 1.5 kHz, which is unstable above half the rate
_PIECES, _PIECE_SECONDS = 20, 3
_SHORTEST_SECONDS = 0.5  # the meter needs one whole gating block


@dataclass(frozen=True)
class Level:
    lufs: float  # −inf for silence
    peak: float

    @property
    def matching_gain(self) -> float:
        return 10 ** ((TARGET_LUFS - self.lufs) / 20) if np.isfinite(self.lufs) else 1.0

    def gain(self, *, matched: bool) -> float:
        wanted = self.matching_gain if matched else 1.0
        return min(wanted, _CEILING / self.peak) if self.peak else wanted


def measure_level(audio: Audio) -> Level:
    """ITU-R BS.1770 loudness of the first channel. Beyond a minute, of pieces from across it."""
    import pyloudnorm  # slow to import

    size = _PIECE_SECONDS * audio.rate
    if audio.n_samples <= _PIECES * size:
        samples = audio.read(0, max(audio.n_samples, round(_SHORTEST_SECONDS * audio.rate)))[0]
    else:
        starts = np.linspace(0, audio.n_samples - size, _PIECES).astype(int).tolist()
        samples = np.concatenate([audio.read(start, start + size)[0] for start in starts])
    if not (peak := float(np.abs(samples).max())):
        return Level(-np.inf, 0)
    at_least = at_rate(ArrayAudio(samples.astype(float) / peak, audio.rate), max(audio.rate, _LOWEST_RATE))
    # At full scale, so that the meter's absolute gate does not swallow a very quiet recording.
    with np.errstate(divide="ignore"):
        lufs = pyloudnorm.Meter(at_least.rate).integrated_loudness(at_least.to_array()[0])
    return Level(float(lufs + 20 * np.log10(peak)), peak)
