"""The frames of MP3, raw AAC and AC-3. They carry no time, so only the bytes between them tell how much is lost."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import BinaryIO

from cilrma.audio.formats.parts import MOST_PARTS, SCAN_BYTES, Part, Piece, extend, read_at
from cilrma.basics.progress import Progress

_KILOBITS = {  # by whether it is MPEG-1, and by layer
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    **dict.fromkeys([(False, 2), (False, 3)], (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)),
}
_AC3_KILOBITS = (*_KILOBITS[True, 3], 384, 448, 512, 576, 640)
_AAC_RATES = (96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350)
_CANDIDATE = re.compile(rb"\xff[\xe2-\xfd]|\x0b\x77|ID3[\x02-\x04]\0")
_IN_A_ROW = 4  # frames, before one is believed that does not follow another of its kind
_HEAD_BYTES = 56


@dataclass(frozen=True)
class _Frame:
    size: int
    seconds: float
    kind: tuple[int, int]  # the same in all frames of a stream


@dataclass
class _Stream:
    """One of the files that were pasted together."""

    stated: tuple[int, int] | None  # frames and bytes, if its first frame is an index
    pieces: list[Piece] = field(default_factory=list)
    gaps: list[tuple[int, int, int, bytes]] = field(default_factory=list)  # piece, frames before, bytes, an empty frame
    n_frames: int = 0
    n_bytes: int = 0
    seconds: float = 0  # of a frame
    is_cut: bool = False

    def part(self) -> Part:
        """Empty frames stand in for the lost ones."""
        lost, usual = [gap[2] for gap in self.gaps], self.n_bytes / max(self.n_frames, 1)
        missing = sum(lost) / usual
        if self.stated:
            frames, size = self.stated
            if abs(self.n_bytes + sum(lost) - size) < 3 * usual or frames <= self.n_frames:
                missing = min(max(frames - self.n_frames, 0), sum(lost) / 24)  # exact, also where the bit rate varies
            self.is_cut |= self.n_frames + missing + 2 < frames
        totals = [0, *(round(missing * so_far / sum(lost)) for so_far in accumulate(lost))]
        part, done = Part([], needs_ffmpeg=True, is_cut=self.is_cut), 0
        for (piece, frames, _, empty), (before, after) in zip(self.gaps, pairwise(totals), strict=True):
            part.pieces += [*self.pieces[done:piece], *[empty] * (after - before)]
            part.holes.append(((frames + before) * self.seconds, (after - before) * self.seconds))
            done = piece
        part.pieces += self.pieces[done:]
        return part


def parts(file: BinaryIO, size: int, progress: Progress) -> list[Part]:
    """None of them if it is no such file."""
    at = 0
    while tag := _tag_size(read_at(file, at, _HEAD_BYTES)):
        at += tag
    if at:  # taggers pad, or understate their size
        at = _next_start(file, at, min(at + 4096, size), progress)
    if not _starts_frames(file, at):
        return []
    streams: list[_Stream] = []
    kind, skipped = None, 0
    while at < size and len(streams) <= MOST_PARTS:
        head = read_at(file, at, _HEAD_BYTES)
        frame = _frame(head[:7])
        if frame and (frame.kind == kind or _starts_frames(file, at)):
            if at + frame.size > size:
                streams[-1].is_cut = True
                break
            if (stated := _index(head)) or not streams:
                streams.append(_Stream(stated, n_frames=-bool(stated), seconds=frame.seconds))
            elif skipped:
                one = streams[-1]
                one.gaps.append((len(one.pieces), one.n_frames, skipped, head[:7].ljust(frame.size, b"\0")))
            one = streams[-1]
            extend(one.pieces, at, at + frame.size)
            one.n_frames, one.n_bytes = one.n_frames + 1, one.n_bytes + frame.size
            at, kind, skipped = at + frame.size, frame.kind, 0
            if not one.n_frames % 1024:
                progress(0)
        elif tag := _tag_size(head):
            at += tag
        else:
            resumes = _next_start(file, at + 1, size, progress)
            at, skipped = resumes, skipped + resumes - at
    return [one.part() for one in streams]


def _frame(head: bytes) -> _Frame | None:
    if len(head) < 7 or head[0] != 0xFF:
        return _ac3_frame(head)
    if head[1] & 0xF6 != 0xF0:
        return _mp3_frame(head[1], head[2])
    rate_index, size = head[2] >> 2 & 15, int.from_bytes(head[3:6]) >> 5 & 0x1FFF
    if rate_index >= len(_AAC_RATES) or size < 8:
        return None
    return _Frame(size, 1024 * (1 + (head[6] & 3)) / _AAC_RATES[rate_index], (head[1], head[2]))


def _ac3_frame(head: bytes) -> _Frame | None:
    if len(head) < 7 or not head.startswith(b"\x0b\x77") or head[4] >= 0xC0 or head[4] & 63 > 37 or head[5] >> 3 > 8:
        return None
    rate = (48_000, 44_100, 32_000)[head[4] >> 6]
    words = 96_000 * _AC3_KILOBITS[(head[4] & 63) // 2] // rate + (rate == 44_100 and head[4] & 1)
    return _Frame(2 * words, 1536 / rate, (head[5], rate))


@lru_cache(256)
def _mp3_frame(second: int, third: int) -> _Frame | None:
    version, layer, bit_rate, rate_index = second >> 3 & 3, 4 - (second >> 1 & 3), third >> 4, third >> 2 & 3
    if second < 0xE0 or version == 1 or layer not in (2, 3) or bit_rate in (0, 15) or rate_index == 3:
        return None
    rate = (44_100, 48_000, 32_000)[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    samples = 1152 if version == 3 or layer == 2 else 576
    size = 125 * samples * _KILOBITS[version == 3, layer][bit_rate - 1] // rate + (third >> 1 & 1)
    return _Frame(size, samples / rate, (second | 1, rate))


def _index(head: bytes) -> tuple[int, int] | None:
    """The frames and bytes that an encoder states in an otherwise empty first frame."""
    if not (found := re.match(rb"(?s).{6}\0{7,32}(?:Xing|Info)\0\0\0(.)(.{4})(.{4})", head)):
        return None
    return (int.from_bytes(found[2]), int.from_bytes(found[3])) if found[1][0] & 1 else (0, 0)


def _tag_size(head: bytes) -> int:
    if re.match(rb"(?s)ID3[\x02-\x04]\0.[\0-\x7f]{4}", head):
        return 10 + 10 * (head[5] >> 4 & 1) + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))
    if head.startswith(b"APETAGEX") and len(head) >= 24:
        return 32 + (int.from_bytes(head[12:16], "little") if head[23] & 0x20 else 0)
    return 128 if head.startswith(b"TAG") else 0


def _starts_frames(file: BinaryIO, at: int) -> bool:
    kinds: set[tuple[int, int]] = set()
    for count in range(_IN_A_ROW):
        if not (frame := _frame(head := read_at(file, at, 7))):
            return count > 1 and not head and len(kinds) == 1
        kinds.add(frame.kind)
        at += frame.size
    return len(kinds) == 1


def _next_start(file: BinaryIO, at: int, stop: int, progress: Progress) -> int:
    """Of frames or of a tag; `stop` if there is none."""
    for start in range(at, stop, SCAN_BYTES):
        progress(0)
        for found in _CANDIDATE.finditer(read_at(file, start, min(SCAN_BYTES + 4, stop - start))):
            if found[0].startswith(b"ID3") or _starts_frames(file, start + found.start()):
                return start + found.start()
    return stop
