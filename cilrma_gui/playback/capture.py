"""Recording from a multichannel input straight to disk."""

import errno
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from cilrma.audio.writing import open_for_writing
from cilrma.basics.errors import InputError
from cilrma.basics.files import write_error
from cilrma_gui.playback import devices

_STALL_SECONDS = 3
_REPORT_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class Reading:
    peaks: np.ndarray  # of each channel since the last reading
    seconds: float  # written so far
    has_gaps: bool


def capture(device: str, channels: int, path: Path | None) -> Iterator[Reading]:
    """Meter the input until the generator is closed, and write it to `path` if there is one.

    The file is written in place and flushed as it grows: a take that is cut short must survive.
    """
    blocks: queue.SimpleQueue[np.ndarray] = queue.SimpleQueue()
    overflowed = threading.Event()

    def take(block: np.ndarray, frames: int, times: object, status: object) -> None:
        if status:
            overflowed.set()
        blocks.put(block.copy())

    with ExitStack() as stack:
        stream = devices.open_stream("input", device, channels, latency=0.2, blocksize=1024, callback=take)
        stack.callback(devices.close_stream, stream)
        rate, written = round(stream.samplerate), 0
        try:
            sound = (
                stack.enter_context(open_for_writing(path, rate, stream.channels, "PCM_24", "RF64")) if path else None
            )
            devices.start_stream(stream)
            while True:
                time.sleep(_REPORT_SECONDS)
                block = np.concatenate(
                    [blocks.get(timeout=_STALL_SECONDS), *(blocks.get() for _ in range(blocks.qsize()))]
                )
                if sound:
                    sound.write(block)
                    _update_header(sound)
                    written += len(block)
                yield Reading(np.abs(block).max(axis=0), written / rate, overflowed.is_set())
        except queue.Empty:
            raise InputError(
                "The input was lost. The take so far is saved. Reconnect the input to record more."
            ) from None
        except (OSError, soundfile.SoundFileError, AssertionError) as error:
            cause = error if isinstance(error, OSError) else OSError(errno.ENOSPC, "")
            raise write_error(path or Path(), cause) from error


def _update_header(sound: soundfile.SoundFile) -> None:
    """libsndfile's SFC_UPDATE_HEADER_NOW, which soundfile does not offer: `flush` leaves the length at 0."""
    soundfile._snd.sf_command(sound._file, 0x1060, soundfile._ffi.NULL, 0)
