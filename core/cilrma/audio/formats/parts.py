"""A file as parts that a decoder can take: pasted files apart, padding off, and wrong headers put right."""

import io
import os
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, BinaryIO

from cilrma.audio.signal import Audio
from cilrma.basics import limits
from cilrma.basics.errors import InputError

Piece = range | bytes  # of the file, or in place of a piece of it

MOST_PARTS = 2000
SCAN_BYTES = 2**16


class NoSamples(InputError):
    """Other parts of the file may have some."""


@dataclass
class Part:
    pieces: list[Piece]
    needs_ffmpeg: bool = False
    is_cut: bool | None = None  # None leaves it to the decoder to tell
    is_stale: bool = False  # its header stated less than there is
    holes: list[tuple[float, float]] = field(default_factory=list)  # start and length in seconds
    # After a hole: the samples from the last part's end to this one's, and their rate unless it is the audio's.
    span: tuple[int, int | None] | None = None
    vorbis_order: bool | None = None  # whether the channels were stored in it; None if the codec has no such order
    names: dict[int, str] = field(default_factory=dict)  # by channel
    time_reference: int | None = None  # samples since midnight


@dataclass(frozen=True, eq=False)
class Decoded:
    audio: Audio
    is_cut: bool = False
    holes: Sequence[tuple[float, float]] = ()
    remarks: Sequence[str] = ()  # each goes on from the file's name


class Spliced(io.RawIOBase):
    """Pieces, read as one file."""

    def __init__(self, file: BinaryIO, pieces: Sequence[Piece]) -> None:
        super().__init__()
        self._file, self._pieces, self._position = file, pieces, 0
        self._starts = [0, *accumulate(map(len, pieces))]
        self.size = self._starts[-1]

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        base = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size}[whence]
        self._position = min(max(base + offset, 0), 2**62)
        return self._position

    def read(self, size: int = -1, /) -> bytes:
        left = max(self.size - self._position, 0)  # a damaged size must allocate nothing
        return super().read(left if size < 0 else min(size, left))

    def readinto(self, buffer: Any) -> int:
        view, done = memoryview(buffer), 0
        while done < len(view) and self._position < self.size:
            index = bisect_right(self._starts, self._position) - 1
            piece = self._pieces[index][self._position - self._starts[index] :][: len(view) - done]
            if not (data := piece if isinstance(piece, bytes) else read_at(self._file, piece.start, len(piece))):
                break
            view[done : done + len(data)] = data
            done, self._position = done + len(data), self._position + len(data)
        return done


def read_at(file: BinaryIO, start: int, count: int) -> bytes:
    file.seek(start)
    return file.read(count)


def extend(pieces: list[Piece], start: int, stop: int) -> None:
    """Add these bytes of the file, to the last piece if they follow it."""
    if pieces and isinstance(last := pieces[-1], range) and last.stop == start:
        pieces[-1] = range(last.start, stop)
    else:
        pieces.append(range(start, stop))


def is_padding(file: BinaryIO, start: int, stop: int) -> bool:
    """Whether all these bytes are alike."""
    first = read_at(file, start, 1)
    blocks = (read_at(file, at, min(SCAN_BYTES, stop - at)) for at in range(start, stop, SCAN_BYTES))
    return all(block == first * len(block) for block in blocks)


def check_layout(name: str, rate: int, n_channels: int) -> None:
    if not limits.MIN_RATE <= rate <= limits.MAX_RATE:
        raise InputError(
            f"{name} has a sample rate of {rate} Hz. Resample it to between {limits.MIN_RATE} and {limits.MAX_RATE} Hz."
        )
    if n_channels > limits.MAX_CHANNELS:
        raise InputError(f"{name} has {n_channels} channels. Export at most {limits.MAX_CHANNELS} of them.")


def check_same_layout(name: str, before: tuple[int, int], now: tuple[int, int]) -> None:
    for what, old, new in zip(("sample rate", "number of channels"), before, now, strict=True):
        if old != new:
            raise InputError(
                f"In {name} the {what} changes midway, from {old} to {new}. "
                f"Split it there, or convert it to one {what}."
            )
