"""One file to samples: through libsndfile where it can, else through FFmpeg."""

import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from cilrma import limits
from cilrma.audio.signal import Audio, clock
from cilrma.audio.spool import Spool
from cilrma.errors import InputError
from cilrma.files import native, printable
from cilrma.progress import Progress

AUDIO_SUFFIXES = (
    *(".wav", ".bwf", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".aifc", ".caf", ".ogg", ".oga", ".opus"),
    *(".mp3", ".m4a", ".aac", ".mp4", ".m4v", ".mov", ".mkv", ".mka", ".webm", ".avi", ".mts"),
)
# Containers that hold their own audio. FFmpeg would also follow playlists to other files and to the network.
_CONTAINERS = "wav,w64,flac,aiff,caf,ogg,mp3,aac,mov,matroska,avi,mpegts,mpeg,asf,ac3,wv"
_BLOCK_FRAMES = 2**16


class _NotForLibsndfile(Exception):
    pass


def decode(path: Path, progress: Progress) -> tuple[Audio, list[str]]:
    """The file's audio, and notes on what was wrong with it."""
    name = printable(path.name)
    try:
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else "does not exist"
            raise InputError(f"{printable(str(path))} {cause}. Give the path of an audio file.")
        with path.open("rb") as file:
            if not (size := path.stat().st_size):
                raise InputError(f"{name} is empty. Copy or record it again.")
            try:
                audio, whole = _with_libsndfile(path, name, progress)
            except (soundfile.SoundFileError, _NotForLibsndfile):
                audio, whole = _with_ffmpeg(file, name, lambda: progress(file.tell() / size))
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check its path and permissions.") from error
    if not audio.n_samples:
        raise InputError(f"{name} holds no samples. Copy or record it again.")
    return audio, [] if whole else [f"{name} is cut off or damaged. The first {clock(audio.seconds)} were read."]


def _check_layout(name: str, rate: int, n_channels: int) -> None:
    if not limits.MIN_RATE <= rate <= limits.MAX_RATE:
        raise InputError(
            f"{name} has a sample rate of {rate} Hz. Resample it to between {limits.MIN_RATE} and {limits.MAX_RATE} Hz."
        )
    if n_channels > limits.MAX_CHANNELS:
        raise InputError(f"{name} has {n_channels} channels. Export at most {limits.MAX_CHANNELS} of them.")


def _with_libsndfile(path: Path, name: str, progress: Progress) -> tuple[Audio, bool]:
    if path.suffix.lower() == ".raw":  # soundfile would take the suffix's word for it
        raise _NotForLibsndfile
    with soundfile.SoundFile(native(path)) as sound:
        # It misreads FLAC of unstated length and WAV whose header was never finished, and guesses MP3's length.
        if not sound.frames or sound.format == "MP3" or (sound.format == "FLAC" and sound.frames > 2**36):
            raise _NotForLibsndfile
        _check_layout(name, sound.samplerate, sound.channels)
        if sound.frames > (most := 3600 * limits.MAX_HOURS * sound.samplerate):
            sound.seek(most)  # fails if the header lies, and FFmpeg then reads what there is
            raise InputError(f"{name} {limits.TOO_LONG}")
        dtype: Any = "float64" if sound.subtype in ("PCM_32", "DOUBLE") else "float32"

        def blocks() -> Iterator[np.ndarray]:
            while len(block := sound.read(_BLOCK_FRAMES, dtype, always_2d=True)):
                progress(sound.tell() / sound.frames)
                yield block.T

        audio = Spool(blocks(), sound.samplerate, sound.channels)
        # libsndfile shortens a cut-off file without a word, except in its log.
        sizes = re.findall(r"^\s*(?:data|SSND) : (\d+) \(should be (\d+)\)", sound.extra_info, re.MULTILINE)
        is_cut = any(int(found) < int(stated) < 2**32 - 1 for stated, found in sizes)
        stated_bytes = re.search(r"Riff size : \d+ \(should be \d+\)", sound.extra_info)
        return audio, not (is_cut or stated_bytes) and audio.n_samples == sound.frames


def _with_ffmpeg(file: BinaryIO, name: str, report: Callable[[], None]) -> tuple[Audio, bool]:
    import av  # slow to import, and most files don't need it

    whole = True

    def blocks(frames: Iterator[Any], layout: tuple[int, int]) -> Iterator[np.ndarray]:
        nonlocal whole
        try:
            for frame in frames:
                _check_same_layout(name, layout, (frame.sample_rate, frame.layout.nb_channels))
                report()
                yield _samples_of(frame)
        except av.FFmpegError:
            whole = False

    try:
        with av.open(file, "r", container_options={"format_whitelist": _CONTAINERS}, metadata_errors="ignore") as media:
            if not media.streams.audio:
                raise InputError(f"{name} has no sound track. Choose a file that has one.")
            stream = max(media.streams.audio, key=lambda one: one.codec_context.channels if one.codec_context else 0)
            frames = media.decode(stream)
            if (first := next(frames, None)) is None:
                raise InputError(f"{name} holds no samples. Copy or record it again.")
            layout = first.sample_rate, first.layout.nb_channels
            _check_layout(name, *layout)
            audio = Spool(blocks(itertools.chain([first], frames), layout), *layout)
            # Of these containers, only FLAC's header counts samples exactly.
            return audio, whole and (media.format.name != "flac" or audio.n_samples >= (stream.duration or 0))
    except InputError:
        raise
    except (av.FFmpegError, OSError, ValueError) as error:  # the last two come from seeking in a damaged file
        raise InputError(_why_unreadable(name, file)) from error


def _check_same_layout(name: str, before: tuple[int, int], now: tuple[int, int]) -> None:
    for what, old, new in zip(("sample rate", "number of channels"), before, now, strict=True):
        if old != new:
            raise InputError(
                f"In {name} the {what} changes midway, from {old} to {new}. "
                f"Split it there, or convert it to one {what}."
            )


def _samples_of(frame: Any) -> np.ndarray:
    """An FFmpeg frame as float (channels, samples), with full scale at 1."""
    kind = frame.format.name.removesuffix("p")
    dtype = np.dtype({"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}[kind])
    if frame.format.is_planar:
        samples = np.array([np.frombuffer(plane, dtype, frame.samples) for plane in frame.planes])
    else:
        count = frame.samples * frame.layout.nb_channels
        samples = np.frombuffer(frame.planes[0], dtype, count).reshape(frame.samples, -1).T
    if dtype.kind == "f":
        return samples
    scaled = samples.astype(np.float32 if dtype.itemsize <= 2 else np.float64) / 2 ** (8 * dtype.itemsize - 1)
    return scaled - 1 if dtype.kind == "u" else scaled


def _why_unreadable(name: str, file: BinaryIO) -> str:
    file.seek(0)
    head = file.read(4096)
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        at = head.find(b"fmt ")
        if at < 0 or b"data" not in head[at:] or len(head) < at + 24:
            return f"{name} is a WAV file that is cut off or damaged before its audio starts. Copy it again."
        bits = int.from_bytes(head[at + 22 : at + 24], "big" if head[:4] == b"RIFX" else "little")
        return f"{name} is a WAV file in an unsupported {bits}-bit encoding. Convert it to 24-bit or float WAV."
    return f"{name} is not audio in a known format, or it is damaged. Convert it to WAV or FLAC."
