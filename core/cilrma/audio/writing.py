"""Writing audio files: streamed, all or nothing, and never clipped."""

import errno
import os
import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from cilrma.audio.signal import Audio
from cilrma.basics.errors import InputError
from cilrma.basics.files import native
from cilrma.basics.progress import Progress, part_of, unwatched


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
_DAY = 86_400
_ESTIMATE = "A track that cilrma separated"


@dataclass(frozen=True)
class Tags:
    """What the files of separated tracks say of themselves."""

    titles: Sequence[str]
    timestamp: float | None = None  # seconds since midnight; only WAV has a place for it


def check_format(file_format: FileFormat, rate: int, channels: int) -> None:
    if file_format.container != "FLAC":
        return
    if channels > _FLAC_CHANNELS:
        raise InputError(f"FLAC holds at most {_FLAC_CHANNELS} channels, and these are {channels}. Choose WAV.")
    if rate > 65_535 and rate % 10:
        raise InputError(f"FLAC cannot hold a sample rate of {rate} Hz. Choose WAV.")


def write_tracks(
    audio: Audio,
    paths: Sequence[Path],
    file_format: FileFormat = FORMATS["float"],
    progress: Progress = unwatched,
    tags: Tags | None = None,
    widths: Sequence[int] = (),
    at_once: int = 1,
) -> float:
    """Deal the channels of `audio` out to `paths`, in groups of `widths` or equal ones. Use `files.atomic_files`.

    Returns the gain that all were given so as not to clip, which is 1 if none was needed. `at_once` is that
    of `Audio.blocks`.
    """
    widths = widths or [audio.n_channels // len(paths)] * len(paths)
    channels = max(widths)
    check_format(file_format, audio.rate, channels)
    gain = 1.0
    if file_format.can_clip:
        peak = max(float(np.abs(block).max()) for block in audio.blocks(part_of(progress, 0, 2), at_once=at_once))
        gain, progress = _CEILING / max(peak, _CEILING), part_of(progress, 1, 2)
    is_large = file_format.container == "WAV" and 4 * channels * audio.n_samples > _WAV_BYTES
    container = "RF64" if is_large else file_format.container
    with ExitStack() as stack:
        sounds = []
        for index, path in enumerate(paths):
            stack.enter_context(_blaming(path))
            sounds.append(
                stack.enter_context(open_for_writing(path, audio.rate, widths[index], file_format.subtype, container))
            )
            if tags:
                _tag(sounds[-1], tags.titles[index], tags.timestamp)
        for block in audio.blocks(progress, at_once=at_once):
            for path, sound, part in zip(
                paths, sounds, np.split(block * gain, np.cumsum(widths[:-1], dtype=int)), strict=True
            ):
                with _blaming(path):
                    sound.write(part.T)
    for path in paths:
        # An encoder's last write happens on closing, where libsndfile reports no failure.
        with _blaming(path), soundfile.SoundFile(native(path)) as written:
            if written.frames != audio.n_samples:
                raise soundfile.SoundFileError
    return gain


def open_for_writing(path: Path, rate: int, channels: int, subtype: str, container: str) -> soundfile.SoundFile:
    path.touch()  # if this fails it names the cause, which libsndfile does not
    return soundfile.SoundFile(native(path), "w", rate, channels, subtype, format=container)


def is_estimate(path: Path) -> bool:
    """Whether the file is a separated track, wherever it has been moved."""
    if path.suffix.lower() not in {one.suffix for one in FORMATS.values()}:
        return False
    try:
        with soundfile.SoundFile(native(path)) as sound:
            return bool(sound.comment == _ESTIMATE)
    except (soundfile.SoundFileError, OSError):
        return False


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts on a short write
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path)) from error


def _tag(sound: soundfile.SoundFile, title: str, timestamp: float | None) -> None:
    sound.title, sound.comment = title, _ESTIMATE
    if timestamp is not None and sound.format != "FLAC":
        # libsndfile's SFC_SET_BROADCAST_INFO and its SF_BROADCAST_INFO, which soundfile does not offer.
        high, low = divmod(round(timestamp % _DAY * sound.samplerate), 2**32)
        info = struct.pack("@256s32s50xIIh254xI256x", title.encode()[:255], b"cilrma", low, high, 1, 0)
        soundfile._snd.sf_command(sound._file, 0x10F1, soundfile._ffi.new("char[]", info), len(info))
