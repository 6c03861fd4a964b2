"""WAV, RF64, Wave64, AIFF and CAF: where the audio really ends, whatever the header says."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from cilrma.audio.formats import broadcast
from cilrma.audio.formats.parts import MOST_PARTS, Part, Piece, is_padding, read_at

_MOST_CHUNKS = 1000
_MOST_METADATA_BYTES = 2**20
_STRAY_BYTES = 4096  # fewer after the audio are a copier's leftovers
_WRAP = 2**32
_UNSTATED = (_WRAP - 1, 2**64 - 1, 2**63 - 1)  # by programs that write to a pipe
_NAME = re.compile(rb"[\w ()]{4}")
# What follows audio in whole files. Other names count only if their sizes add up, since samples can spell a word.
_AFTER_AUDIO = re.compile(rb"(?i:list|id3 |ixml|axml|bext|cue |junk|smpl|_pmx|info|mark|free)|ID3[\x02-\x04]|APET")


@dataclass(frozen=True)
class _Dialect:
    magic: bytes
    first: int  # where the chunks begin
    header: str  # a chunk's name and size
    audio: bytes = b"data"
    align: int = 2
    counted: int = 0  # of the header's bytes in the size


_DIALECTS = (
    _Dialect(rb"(RIFF|RF64|BW64)....WAVE", 12, "<4sI"),
    _Dialect(rb"RIFX....WAVE", 12, ">4sI"),
    _Dialect(rb"FORM....AIF[FC]", 12, ">4sI", audio=b"SSND"),
    _Dialect(rb"riff.{20}wave", 40, "<4s12xQ", align=8, counted=24),
    _Dialect(rb"caff\x00\x01", 8, ">4sQ", align=1),
)


@dataclass(frozen=True)
class _Chunk:
    name: bytes
    start: int  # of what it holds
    size: int


def parts(file: BinaryIO, size: int) -> list[Part]:
    """None of them if it is no such file."""
    found: list[Part] = []
    start = 0
    while len(found) <= MOST_PARTS and (read := _Reader.at(file, start, size)) and (one := read.part()):
        found.append(one[0])
        start = one[1]
    return found


@dataclass(frozen=True)
class _Reader:
    file: BinaryIO
    dialect: _Dialect
    start: int
    size: int  # of the whole file

    @classmethod
    def at(cls, file: BinaryIO, start: int, size: int) -> "_Reader | None":
        head = read_at(file, start, 40)
        return next((cls(file, one, start, size) for one in _DIALECTS if re.match(one.magic, head, re.DOTALL)), None)

    def part(self) -> tuple[Part, int] | None:
        """And where a file that was pasted after it would begin."""
        before: dict[bytes, _Chunk] = {}
        for chunk in self._chunks(self.start + self.dialect.first):
            before.setdefault(chunk.name, chunk)
            if chunk.name == self.dialect.audio:
                break
        else:
            return None
        width = 4 if self.dialect.header.endswith("I") else 8
        stated, size_at = chunk.size, chunk.start - width
        if (long := before.get(b"ds64")) and long.size >= 16:
            size_at, width = long.start + 8, 8
            stated = int.from_bytes(read_at(self.file, size_at, 8), "little")
        is_unstated = stated + self.dialect.counted in _UNSTATED
        end = self.size if is_unstated else self._end_of_audio(chunk.start + stated, wraps=width == 4)
        after = list(self._chunks(self._next(end)))
        last = self._next(after[-1].start + after[-1].size if after else end)
        stop = last if last < self.size and self.at(self.file, last, self.size) else self.size
        # libsndfile would take all that follows the audio of a Wave64 file for more of it.
        part = Part([range(self.start, min(end, stop) if self.dialect.counted else stop)], is_cut=end > self.size)
        if is_unstated or end > chunk.start + stated:
            true = end - chunk.start + self.dialect.counted
            field = min(true, 256**width - 1).to_bytes(width, "little" if "<" in self.dialect.header else "big")
            pieces: list[Piece] = [range(self.start, size_at), field, range(size_at + width, end)]
            part = Part(pieces, needs_ffmpeg=True, is_cut=False, is_stale=not is_unstated)
        chunks = {one.name: one for one in after} | before
        part.names, part.time_reference = broadcast.read(*(self._held(chunks.get(one)) for one in (b"bext", b"iXML")))
        return part, stop

    def _end_of_audio(self, stated: int, *, wraps: bool) -> int:
        if stated >= self.size:
            return stated
        # A size of 32 bits starts again from 0 past 4 GiB.
        wrapped = [end for end in range(stated + _WRAP, self.size + 1, _WRAP) if wraps]
        return next((end for end in (*wrapped, stated) if self._only_chunks_follow(end)), self.size)

    def _only_chunks_follow(self, end: int) -> bool:
        at = self._next(end)
        if self.size - at < _STRAY_BYTES or _AFTER_AUDIO.match(read_at(self.file, at, 4)):
            return True
        for chunk in self._chunks(at):
            if not _NAME.match(chunk.name) or chunk.start + chunk.size > self.size:
                break
            at = self._next(chunk.start + chunk.size)
        is_at_the_end = self.size - at < _STRAY_BYTES or self.at(self.file, at, self.size) is not None
        return is_at_the_end or is_padding(self.file, at, self.size)

    def _next(self, end: int) -> int:
        """Where the chunk after one that ends here begins. Some programs leave out the byte that evens a size."""
        aligned = end + (self.start - end) % self.dialect.align
        is_unpadded = aligned == end + 1 and end < self.size and _NAME.match(read_at(self.file, end, 4))
        return end if is_unpadded else aligned

    def _chunks(self, at: int) -> Iterator[_Chunk]:
        header = struct.Struct(self.dialect.header)
        for _ in range(_MOST_CHUNKS):
            if at + header.size > self.size or self.at(self.file, at, self.size):
                return
            name, size = header.unpack(read_at(self.file, at, header.size))
            if not name.strip(b"\0"):
                return
            yield (chunk := _Chunk(name, at + header.size, max(size - self.dialect.counted, 0)))
            at = self._next(chunk.start + chunk.size)

    def _held(self, chunk: _Chunk | None) -> bytes:
        return read_at(self.file, chunk.start, min(chunk.size, _MOST_METADATA_BYTES)) if chunk else b""
