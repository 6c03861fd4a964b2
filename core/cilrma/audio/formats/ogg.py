"""The pages of an Ogg file: where one chained stream ends, and where pages are lost."""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from cilrma.audio.formats.parts import MOST_PARTS, SCAN_BYTES, Part, Piece, extend, read_at
from cilrma.basics.progress import Progress

_MAGIC = b"OggS\0"
_HEADER = struct.Struct("<5sBqIIIB")
_BEGINS, _ENDS = 2, 4
_OPUS_RATE = 48_000  # of its positions, whatever the audio's
# In Opus it leaves no name, where every other encoder adds its own to the codec's or to the tags.
_BY_LIBSNDFILE = re.compile(rb"(?s)ENCODER=libsndfile|^OpusTags....libopus [\w.-]+[\0-\x1f](?!.*(?i:encoder)=)")
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class _Page:
    start: int
    stop: int
    flags: int
    position: int  # samples up to its end; −1 if no packet ends in it
    stream: int
    number: int
    body: bytes


def parts(file: BinaryIO, size: int, progress: Progress) -> list[Part]:
    """None of them if it is no Ogg file."""
    links: list[_Link] = []
    for page in _pages(file, size, progress) if read_at(file, 0, len(_MAGIC)) == _MAGIC else ():
        if page.flags & _BEGINS and not (links and links[-1].is_beginning):
            links.append(_Link(page))
        elif links:
            links[-1].add(page)
        if len(links) > MOST_PARTS:
            break
    return [part for link in links for part in link.parts]


class _Link:
    """One file of a chain. After lost pages it goes on in a new part, which begins with the same headers."""

    def __init__(self, first: _Page) -> None:
        self._last, self._position, self._part_begins = first, 0, 0
        self._rate: int | None = None
        self._headers: list[Piece] = [range(first.start, first.stop)]
        has_order = first.body.startswith(b"\1vorbis")
        if first.body.startswith(b"OpusHead"):
            self._rate, has_order = _OPUS_RATE, first.body[18:19] == b"\1"
            self._position = int.from_bytes(first.body[10:12], "little")  # which the decoder skips
        self.parts = [Part(list(self._headers), is_cut=True, vorbis_order=has_order or None)]
        self.is_beginning, self._has_audio = True, False
        self._is_for_ffmpeg = not first.body.startswith((b"\1vorbis", b"OpusHead"))

    def add(self, page: _Page) -> None:
        part = self.parts[-1]
        self.is_beginning = bool(page.flags & _BEGINS)
        self._is_for_ffmpeg |= self.is_beginning  # several streams side by side
        if self._is_for_ffmpeg:
            part.needs_ffmpeg = True
        elif page.stream != self._last.stream:
            return
        elif page.number != self._last.number + 1:
            part.is_cut, self._part_begins = False, self._position
            self.parts[len(self.parts) - (not self._has_audio) :] = [
                part := Part(list(self._headers), span=(0, self._rate), vorbis_order=part.vorbis_order)
            ]
            self._has_audio = True
        if page.position > 0:
            self._position, self._has_audio = page.position, True
        if not self._has_audio:
            extend(self._headers, page.start, page.stop)
            if part.vorbis_order and _BY_LIBSNDFILE.search(page.body):  # it stores channels as they come
                part.vorbis_order = False
        if part.span:
            part.span = self._position - self._part_begins, self._rate
        extend(part.pieces, page.start, page.stop)
        part.is_cut, self._last = not page.flags & _ENDS, page


def _pages(file: BinaryIO, size: int, progress: Progress) -> Iterator[_Page]:
    at = 0
    while at + _HEADER.size <= size:
        progress(0)
        if page := _page_at(file, at):
            yield page
            at = page.stop
        else:
            found = read_at(file, at + 1, SCAN_BYTES + len(_MAGIC)).find(_MAGIC)
            at += 1 + (found if found >= 0 else SCAN_BYTES)


def _page_at(file: BinaryIO, at: int) -> _Page | None:
    head = read_at(file, at, _HEADER.size)
    magic, flags, position, stream, number, checksum, n_segments = _HEADER.unpack(head)
    if magic != _MAGIC:
        return None
    sizes = file.read(n_segments)
    body = file.read(sum(sizes))
    page = head[:22] + bytes(4) + head[26:] + sizes + body
    return _Page(at, at + len(page), flags, position, stream, number, body) if _checksum(page) == checksum else None


def _checksum(page: bytes) -> int:
    """Ogg's CRC is zlib's with every bit order turned round, and nothing inverted."""
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED), "big")
