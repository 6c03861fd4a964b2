"""What a microphone would have heard if nobody had spoken."""

from functools import lru_cache

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.audio.stft import Stft
from cilrma.separation.filters.processor import StftProcessor
from cilrma.separation.smoothing import bell, power, power_of, short_stft, smoothed

_OVER_FRAMES, _OVER_BINS = bell(1), bell(1.5)
_QUIET_PERCENT = 5  # which is 2.5 dB under the noise in a recording with long pauses, and 1 dB in dense talk
_NEAR = 2.5  # steady noise has most of its cells under this many floors
_LOOP_FRAMES = 331  # 10 s: too long to be heard as a loop


def tone_stft(rate: int) -> Stft:
    return short_stft(rate, 1 / 2)


def noise_floors(signals: np.ndarray, rate: int) -> np.ndarray:
    """(signals, bins): the power of each bin's steady noise, for float32 (signals, samples)."""
    floors = []
    for signal in signals:  # one by one, for the memory
        P = smoothed(power_of(signal[None], tone_stft(rate)), _OVER_FRAMES, _OVER_BINS)[0]
        floors.append(np.percentile(P[2:-2] if len(P) > 8 else P, _QUIET_PERCENT, axis=0))
    return np.array(floors, np.float32)


class RoomTone(StftProcessor):
    """Cells near the floor stay. Louder ones make way for noise of the floor's spectrum, so they leave no hole."""

    def __init__(self, audio: Audio, floors: np.ndarray) -> None:
        super().__init__([audio], tone_stft(audio.rate), len(floors), context=len(_OVER_FRAMES) // 2)
        self._floors = floors[:, None]

    def _process(self, spectra: list[np.ndarray], frames: range) -> np.ndarray:
        kept, missing = self._gains(smoothed(power(spectra[0]), _OVER_FRAMES, _OVER_BINS)[self._inner])
        apart = np.arange(self.n_channels)[:, None] * (_LOOP_FRAMES // 17)  # so that the tracks' noises don't add up
        noise = _white_noise(self._stft)[(np.asarray(frames) + apart) % _LOOP_FRAMES]
        return np.asarray(kept * spectra[0][self._inner] + np.sqrt(missing) * noise)

    def _gains(self, heard: np.ndarray) -> tuple[np.ndarray | float, np.ndarray]:
        """The share of each cell that stays, and the power of the noise to add."""
        kept = np.square(np.clip(_NEAR * self._floors / (heard + np.float32(1e-30)), 1e-6, 1))
        return kept, (1 - kept * kept) * self._floors


class Filled(RoomTone):
    """Everything stays, and noise fills the holes that a filter has left below the floor."""

    def _gains(self, heard: np.ndarray) -> tuple[np.ndarray | float, np.ndarray]:
        return 1.0, (self._floors - _NEAR * heard).clip(0)


@lru_cache(maxsize=2)
def _white_noise(stft: Stft) -> np.ndarray:
    """(frames, bins) of a loop, with a power of 1."""
    loop = np.random.default_rng(0).standard_normal(_LOOP_FRAMES * stft.hop, np.float32)
    spectra = stft.transform(stft.frames_of(np.r_[loop, loop[: stft.lead]]))
    return np.asarray(spectra / np.float32(np.linalg.norm(stft.window)))
