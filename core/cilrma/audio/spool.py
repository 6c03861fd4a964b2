"""Decoded audio, held in memory while it is small and in a temporary file beyond that."""

import tempfile
import threading
import weakref
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cilrma.audio.signal import Audio
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import cache_folder, write_error

_IN_MEMORY_BYTES = 32 * 2**20


def _spool_folder() -> Path:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return Path(tempfile.gettempdir())
    return cache_folder()


class Spool(Audio):
    """It grows with what really arrives, so a header's claims allocate nothing."""

    def __init__(self, blocks: Iterable[np.ndarray], rate: int, n_channels: int) -> None:
        """`blocks` are float (channels, samples), and the first one sets the precision."""
        super().__init__(rate, n_channels, 0)
        self._folder = _spool_folder()
        # Read, not memory-mapped: mapped pages would count against the process's memory.
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=str(self._folder))  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._dtype = np.dtype(np.float32)
        for block in blocks:
            self.add(block)

    def add(self, block: np.ndarray) -> None:
        """Only before it is first read."""
        if not self.n_samples:
            self._dtype = block.dtype
        try:
            self._file.write(np.ascontiguousarray(block.T, self._dtype).tobytes())
        except OSError as error:
            raise write_error(self._folder, error) from error
        self.n_samples += block.shape[1]
        if self.seconds > 3600 * limits.MAX_HOURS:
            raise InputError(f"The audio {limits.TOO_LONG}")

    def _read(self, start: int, stop: int) -> np.ndarray:
        frame_bytes = self.n_channels * self._dtype.itemsize
        with self._lock:
            self._file.seek(start * frame_bytes)
            data = self._file.read((stop - start) * frame_bytes)
        return np.ascontiguousarray(np.frombuffer(data, self._dtype).reshape(-1, self.n_channels).T)
