"""The thread that owns the output stream and keeps the mixer fed."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from cilrma.basics.errors import InputError
from cilrma_gui.playback import devices
from cilrma_gui.playback.mixer import Mixer, Voice
from cilrma_gui.playback.track import Parts, Sound, Track, level_of

_LATENCY_SECONDS = 0.1  # the callback needs the GIL, and must outlast a repaint that holds it
_IDLE_SECONDS = 3  # of pause, after which the device is let go
_STALL_SECONDS = 3
_TRACKS = 16
_METER_SECONDS = 0.05  # longer than the window waits between two looks


@dataclass(frozen=True)
class Order:
    """All that the transport wants. `seek` is a count and a place, so that each jump happens once."""

    sound: Sound | None = None
    is_playing: bool = False
    seek: tuple[int, float] = (0, 0.0)
    loop: tuple[float, float] | None = None
    volume: float = 1.0
    is_matched: bool = True
    device: str = ""


class Engine:
    def __init__(self, on_stop: Callable[[Exception | None], None]) -> None:
        """`on_stop` is called on the engine's thread when the sound ends by itself, or fails."""
        self._on_stop = on_stop
        self._orders: queue.SimpleQueue[Order | None] = queue.SimpleQueue()
        self._level = lru_cache(4 * _TRACKS)(level_of)  # measuring takes long enough to be heard as a delay
        self._parts = lru_cache(_TRACKS)(Parts)
        self._track = lru_cache(_TRACKS)(partial(Track, measure=self._level, parts_of=self._parts))
        self._stream: Any = None
        self._mixer: Mixer | None = None
        self._device, self._called, self._played = "", 0.0, 0.0
        self.place = (0, 0.0)  # the last seek obeyed, and the second that is being heard
        self.peaks: dict[int, float] = {}  # of the lanes that are being heard
        # A daemon, since a driver that hangs on a lost device must not keep the app from closing.
        self._thread = threading.Thread(target=self._serve, name="cilrma-sound", daemon=True)
        self._thread.start()

    def send(self, order: Order) -> None:
        self._orders.put(order)

    def close(self) -> None:
        self._orders.put(None)
        self._thread.join(5)

    def _serve(self) -> None:
        order: Order | None = Order()
        while order:
            try:
                self._obey(order)
                has_stopped = bool(self._mixer and self._mixer.has_finished)
                error = None
            except Exception as failure:
                has_stopped, error = True, failure
            if has_stopped:
                order = self._halt(order, error)
            try:
                order = self._orders.get(timeout=0.02 if self._stream else None)
                while order and not self._orders.empty():
                    order = self._orders.get()
            except queue.Empty:
                continue
        self._release()

    def _halt(self, order: Order, error: Exception | None) -> Order:
        if error:
            self._release()
        elif self._mixer:
            self._mixer.wanted, self._mixer.has_finished = None, False
        self._on_stop(error)
        return Order(seek=order.seek, device=order.device)

    def _obey(self, order: Order) -> None:
        now = time.monotonic()
        is_playing = order.is_playing and order.sound is not None
        if is_playing:
            self._played = now
        if order.device != self._device or now - self._played > _IDLE_SECONDS:
            self._release()
        if self._stream is None:
            if order.seek[0] != self.place[0]:
                self.place = order.seek
            if not is_playing:
                return
            self._open(order.device)
        elif not self._stream.active or now - self._called > _STALL_SECONDS:
            if is_playing:
                raise InputError("The sound device was lost. Reconnect it, or choose another under Playback.")
            self._release()
            return
        self._feed(order, is_playing)

    def _feed(self, order: Order, is_playing: bool) -> None:
        mixer = self._mixer
        assert mixer is not None
        jump = [round(order.seek[1] * mixer.rate)] if order.seek[0] != self.place[0] else []
        loop = (round(order.loop[0] * mixer.rate), round(order.loop[1] * mixer.rate)) if order.loop else None
        voice = None
        if is_playing:
            track = self._track(order.sound, mixer.rate)
            track.prepare([mixer.position, *mixer.seeks.copy(), *jump, *(loop[:1] if loop else ())])
            voice = Voice(track, order.volume * track.gain(matched=order.is_matched))
        mixer.seeks.extend(jump)
        mixer.loop, mixer.wanted = loop, voice
        second = order.seek[1] if mixer.seeks else mixer.position / mixer.rate
        if voice:
            lag = self._stream.latency * voice.track.speed
            second = max(second - lag, min(second, order.loop[0] if order.loop else 0))
        self.peaks = voice.track.peaks(second * mixer.rate, round(_METER_SECONDS * mixer.rate)) if voice else {}
        self.place = order.seek[0], second

    def _open(self, device: str) -> None:
        self._stream = devices.open_stream("output", device, 2, latency=_LATENCY_SECONDS, callback=self._fill)
        rate = round(self._stream.samplerate)
        self._mixer = Mixer(rate, round(self.place[1] * rate))
        self._device, self._called = device, time.monotonic()
        devices.start_stream(self._stream)

    def _fill(self, out: np.ndarray, *_: object) -> None:
        self._called = time.monotonic()
        assert self._mixer is not None
        self._mixer.fill(out)

    def _release(self) -> None:
        if self._stream is not None:
            devices.close_stream(self._stream)
        self._stream = self._mixer = None
        self._track.cache_clear()
        self._parts.cache_clear()
        self._level.cache_clear()
