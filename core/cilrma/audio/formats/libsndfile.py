"""Decoding through libsndfile, which is quick and keeps an Opus file's original rate."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import soundfile

from cilrma.audio.formats.parts import Decoded, Spliced, check_layout
from cilrma.audio.spool import Spool
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress

_BLOCK_FRAMES = 2**16


def read(source: str | bytes | Spliced, name: str, progress: Progress) -> Decoded | None:
    """None if it cannot read all of it."""
    try:
        with soundfile.SoundFile(source) as sound:
            return _read(sound, name, progress)
    except soundfile.SoundFileError:
        return None


def _read(sound: soundfile.SoundFile, name: str, progress: Progress) -> Decoded | None:
    # It misreads FLAC of unstated length and WAV whose header was never finished, and guesses MP3's length.
    if not sound.frames or sound.format == "MP3" or (sound.format in ("FLAC", "OGG") and sound.frames > 2**36):
        return None
    check_layout(name, sound.samplerate, sound.channels)
    if sound.frames > (most := 3600 * limits.MAX_HOURS * sound.samplerate):
        sound.seek(most)  # fails if the header lies, and FFmpeg then reads what there is
        raise InputError(f"{name} {limits.TOO_LONG}")
    dtype: Any = "float64" if sound.subtype in ("PCM_32", "DOUBLE") else "float32"

    def blocks() -> Iterator[np.ndarray]:
        while len(block := sound.read(_BLOCK_FRAMES, dtype, always_2d=True)):
            progress(sound.tell() / sound.frames)
            yield block.T

    audio = Spool(blocks(), sound.samplerate, sound.channels)
    return Decoded(audio) if audio.n_samples == sound.frames else None
