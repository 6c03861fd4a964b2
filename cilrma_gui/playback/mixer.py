"""What the device's callback does: copy the current track, and crossfade at every change."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from cilrma_gui.playback.track import Track

FADE_SECONDS = 0.005


@dataclass(frozen=True)
class Voice:
    track: Track
    gain: float


class Mixer:
    """Another thread sets `wanted` and `loop` and appends to `seeks`; `fill` alone moves the position."""

    def __init__(self, rate: int, position: float = 0) -> None:
        self.rate, self.position = rate, position
        self.wanted: Voice | None = None  # None pauses
        self.loop: tuple[int, int] | None = None
        self.seeks: deque[int] = deque()
        self.has_finished = False
        self._voice: Voice | None = None
        self._ramp = np.linspace(0, 1, round(FADE_SECONDS * rate) + 2, dtype=np.float32)[1:-1, None]
        self._tail = np.zeros((0, 2), np.float32)  # what is left of the old voice, already faded

    def fill(self, out: np.ndarray) -> None:
        """`out` is (frames, 2)."""
        done = 0
        while done < len(out):
            loop = self.loop
            if not len(self._tail):
                self._follow(loop)
            count, voice = len(out) - done, self._voice
            if len(self._tail):
                count = min(count, len(self._tail))
            elif voice:
                count = min(count, math.ceil((self._end(voice, loop) - self.position) / voice.track.speed))
            if (samples := self._samples(voice, count)) is None:  # not rendered yet: hold the place
                out[done:] = 0
                return
            if len(self._tail):
                samples = samples * self._ramp[-len(self._tail) :][:count] + self._tail[:count]
                self._tail = self._tail[count:]
            out[done : done + count] = np.clip(samples, -1, 1)
            done += count
            self.position += count * voice.track.speed if voice else 0

    @staticmethod
    def _end(voice: Voice, loop: tuple[int, int] | None) -> int:
        return min(loop[1], voice.track.n_samples) if loop else voice.track.n_samples

    def _samples(self, voice: Voice | None, count: int) -> np.ndarray | None:
        if voice is None:
            return np.zeros((count, 2), np.float32)
        samples = voice.track.read(self.position, count)
        return None if samples is None else samples * voice.gain

    def _follow(self, loop: tuple[int, int] | None) -> None:
        """Start a crossfade if the voice or the place is to change."""
        voice, position = None if self.has_finished else self.wanted, self.position
        while self.seeks:
            position = self.seeks.popleft()
        if voice and position >= self._end(voice, loop):
            if loop and loop[0] < self._end(voice, loop):
                position = loop[0]
            else:
                voice, position, self.has_finished = None, 0, True
        if voice != self._voice or (voice and position != self.position):
            old = self._samples(self._voice, len(self._ramp))
            self._tail = (0 if old is None else old) * (1 - self._ramp)
        self._voice, self.position = voice, position
