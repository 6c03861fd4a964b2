"""Writing audio files: streamed, all or nothing, and never clipped."""

import errno
import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from cilrma.audio.signal import Audio
from cilrma.errors import InputError
from cilrma.files import native
from cilrma.progress import Progress, part_of, unwatched


@dataclass(frozen=True)
class FileFormat:
    label: str
    suffix: str
    container: str
    subtype: str

    @property
    def can_clip(self) -> bool:
        return self.subtype != "FLOAT"


FORMATS = {
    "float": FileFormat("WAV, 32-bit float", ".wav", "WAV", "FLOAT"),
    "wav24": FileFormat("WAV, 24-bit", ".wav", "WAV", "PCM_24"),
    "wav16": FileFormat("WAV, 16-bit", ".wav", "WAV", "PCM_16"),
    "flac": FileFormat("FLAC, 24-bit", ".flac", "FLAC", "PCM_24"),
}

_WAV_BYTES = 2**32 - 2**16
_FLAC_CHANNELS = 8
_CEILING = 0.999


def write_tracks(
    audio: Audio, paths: Sequence[Path], file_format: FileFormat = FORMATS["float"], progress: Progress = unwatched
) -> float:
    """Deal the channels of `audio` out to `paths` in equal groups; use `files.atomic_files` for the paths.

    Returns the gain that all were given so as not to clip, which is 1 if none was needed.
    """
    channels = audio.n_channels // len(paths)
    if file_format.container == "FLAC" and channels > _FLAC_CHANNELS:
        raise InputError(f"FLAC holds at most {_FLAC_CHANNELS} channels, and these are {channels}. Choose WAV.")
    gain = 1.0
    if file_format.can_clip:
        peak = max(float(np.abs(block).max()) for block in audio.blocks(part_of(progress, 0, 2)))
        gain, progress = _CEILING / max(peak, _CEILING), part_of(progress, 1, 2)
    is_large = file_format.container == "WAV" and 4 * channels * audio.n_samples > _WAV_BYTES
    container = "RF64" if is_large else file_format.container
    try:
        with ExitStack() as stack:
            sounds = [
                stack.enter_context(open_for_writing(path, audio.rate, channels, file_format.subtype, container))
                for path in paths
            ]
            for block in audio.blocks(progress):
                for sound, part in zip(sounds, np.split(block * gain, len(paths)), strict=True):
                    sound.write(part.T)
    except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts on a short write
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
    for path in paths:
        # An encoder's last write happens on closing, where libsndfile reports no failure.
        with soundfile.SoundFile(native(path)) as written:
            if written.frames != audio.n_samples:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return gain


def open_for_writing(path: Path, rate: int, channels: int, subtype: str, container: str) -> soundfile.SoundFile:
    path.touch()  # if this fails it names the cause, which libsndfile does not
    return soundfile.SoundFile(native(path), "w", rate, channels, subtype, format=container)
