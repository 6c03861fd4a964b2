"""MP4, Matroska, FLAC and transport streams: where a pasted file begins, and whether the last one is whole."""

import re
from itertools import pairwise
from typing import BinaryIO

from cilrma.audio.formats.parts import MOST_PARTS, Part, read_at
from cilrma.basics.progress import Progress

_FLAC = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")
_EBML, _SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"
_MOST_BOXES = 100_000
_SCAN_BYTES = 2**22


def parts(file: BinaryIO, size: int, progress: Progress) -> list[Part]:
    """None of them if it is no such file."""
    head = read_at(file, 0, 1024)
    if _FLAC.match(head):
        starts, is_cut = _flac_starts(file, size, progress), False
    elif head[4:8] == b"ftyp":
        starts, is_cut = _mp4_starts(file, size)
    elif head.startswith(_EBML):
        starts, is_cut = _matroska_starts(file, size)
    elif packet := next((one for one in (188, 192) if head[one - 188 :: one][:5] == b"G" * 5), 0):
        last = read_at(file, size - size % packet, packet)
        starts, is_cut = [0], b"G" in last[:5]
    else:
        return []
    found = [Part([range(*span)]) for span in pairwise([*starts, size])]
    found[-1].is_cut = is_cut or None
    return found


def _flac_starts(file: BinaryIO, size: int, progress: Progress) -> list[int]:
    starts: list[int] = []
    for at in range(0, size, _SCAN_BYTES):
        progress(0)
        starts += [at + found.start() for found in _FLAC.finditer(read_at(file, at, _SCAN_BYTES + 7))]
        if len(starts) > MOST_PARTS:
            break
    return starts


def _mp4_starts(file: BinaryIO, size: int) -> tuple[list[int], bool]:
    starts: list[int] = []
    at = 0
    for _ in range(_MOST_BOXES):
        head = read_at(file, at, 16)
        length = int.from_bytes(head[8:] if head[:4] == b"\0\0\0\1" else head[:4])
        if length < 8 or not head[4:8].isalnum():
            break
        if at + length > size:
            return starts or [0], head[4:8] in (b"mdat", b"moof")
        starts += [at] * (head[4:8] == b"ftyp")
        at += length
    return starts or [0], False


def _matroska_starts(file: BinaryIO, size: int) -> tuple[list[int], bool]:
    starts: list[int] = []
    at = 0
    while len(starts) <= MOST_PARTS and at < size and (head := read_at(file, at, 128)).startswith(_EBML):
        starts.append(at)
        field = head.partition(_SEGMENT)[2]
        width = 9 - field[0].bit_length() if field else 9
        unstated = 2 ** (7 * width) - 1  # as in a browser's recording
        if width > 8 or (length := int.from_bytes(field[:width]) & unstated) == unstated:
            break
        at += len(head) - len(field) + width + length
    return starts, at > size
