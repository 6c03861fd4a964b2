"""Decoding through FFmpeg, packet by packet: a bad one becomes silence, and what follows keeps its time."""

from collections.abc import Iterator
from typing import Any

import av
import numpy as np

from cilrma.audio.formats.parts import Decoded, NoSamples, Spliced, check_layout, check_same_layout
from cilrma.audio.labels import Label, of_file, tidy_name
from cilrma.audio.signal import Audio, Labelled, Selection, Stack
from cilrma.audio.spool import Spool
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress

# Containers that hold their own audio. FFmpeg would also follow playlists to other files and to the network.
_CONTAINERS = "wav,w64,flac,aiff,caf,ogg,mp3,aac,mov,matroska,avi,mpegts,mpeg,asf,ac3,wv,mxf,flv"
_STATE_A_LENGTH = {"flac", "mov", "matroska", "asf", "wv", "mxf", "flv"}  # for the others FFmpeg guesses
# Before 19, a tag that is not UTF-8 would raise.
_TAG_OPTIONS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
_CHECKED = {"flac", "wavpack", "ac3"}  # whose checksums can be trusted
_MOST_ERRORS = 100  # in a row, of the container
_MOST_ODD_FRAMES = 8  # of another rate or number of channels: more are no damage, but a change
_LONGEST_GAP = 600  # seconds; a longer one is taken for a wrong timestamp
_SLACK = 0.2  # seconds by which a stated length may be off


def read(file: Spliced, name: str, progress: Progress) -> Decoded | None:
    """None if it is no media that FFmpeg knows."""
    file.seek(0)
    try:
        with av.open(file, "r", container_options={"format_whitelist": _CONTAINERS}, **_TAG_OPTIONS) as media:
            return _read(media, name, lambda _: progress(min(file.tell() / file.size, 1)))
    except InputError:
        raise
    except (av.FFmpegError, ValueError):
        return None


def _read(media: Any, name: str, progress: Progress) -> Decoded:
    if not media.streams.audio:
        raise InputError(f"{name} has no sound track. Choose a file that has one.")
    kind = media.format.name.split(",")[0]
    stated = (media.duration or 0) / av.time_base if kind in _STATE_A_LENGTH else 0
    tracks = {stream.index: _Track(stream, name, stated) for stream in _one_recording(media.streams.audio)}
    reached = 0.0
    for packet in _packets(media):
        progress(0)
        if packet.pts is not None and packet.time_base:
            reached = max(reached, float((packet.pts + (packet.duration or 0)) * packet.time_base))
        if track := tracks.get(packet.stream.index):
            track.take(packet)
    if not (heard := [track for track in tracks.values() if track.spool]):
        raise NoSamples(f"{name} holds no samples. Copy or record it again.")
    begins = min(track.start for track in heard)
    audios = [track.audio(begins, is_exact=kind == "mov") for track in heard]
    check_layout(name, audios[0].rate, sum(one.n_channels for one in audios))
    if kind == "flac":
        is_cut = audios[0].n_samples < (heard[0].stream.duration or 0)
    else:
        is_cut = reached + _SLACK < stated or (not stated and any(track.is_hurt for track in heard))
    remarks = []
    if left := len(media.streams.audio) - len(heard):
        remarks.append(
            f"has {left + len(heard)} sound tracks, and {left} of another language, rate or kind stayed out."
        )
    audio = audios[0]
    if len(audios) > 1:
        titles = [tidy_name(track.stream.metadata.get("title", "")) for track in heard]
        labels = [of_file([Label()] * one.n_channels, 0, title) for one, title in zip(audios, titles, strict=True)]
        audio = Labelled(Stack(audios), [label for some in labels for label in some])
    return Decoded(audio, is_cut, sorted({hole for track in heard for hole in track.holes}), remarks)


def _one_recording(streams: list[Any]) -> list[Any]:
    """Cameras write a stream per microphone. Films have one per language, or a downmix beside the surround."""
    known = [one for one in streams if one.codec_context]
    if not known:
        raise ValueError("no decoder")
    widest = max(known, key=lambda one: one.codec_context.channels)

    def traits(stream: Any) -> tuple[object, ...]:
        codec = stream.codec_context
        is_plain = codec.channels <= 2 or codec.name.startswith("pcm")
        return codec.sample_rate, is_plain or (codec.channels, codec.name)

    def language(stream: Any) -> str | None:
        return None if stream.language == "und" else stream.language

    return [
        one for one in known if traits(one) == traits(widest) and len({language(one), language(widest)} - {None}) < 2
    ]


def _packets(media: Any) -> Iterator[Any]:
    """Of all streams, since the stated length is that of the longest."""
    errors = 0
    while errors < _MOST_ERRORS:
        try:
            for packet in media.demux():
                errors = 0
                yield packet
        except (av.FFmpegError, IndexError):  # the second, for a stream that damage made up
            errors += 1
        else:
            return


class _Track:
    def __init__(self, stream: Any, name: str, stated: float) -> None:
        self.stream, self._name, self._stated = stream, name, stated
        if stream.codec_context.name in _CHECKED:
            stream.codec_context.options = {"err_detect": "crccheck+explode"}
        self.spool: Spool | None = None
        self.start = 0.0  # seconds, on the container's clock
        self.holes: list[tuple[float, float]] = []
        self.is_hurt = False  # since the last good frame
        self._expected: float | None = None
        self._frame_samples = self._odd_frames = self._ticks = 0

    def take(self, packet: Any) -> None:
        self._ticks = max(self._ticks, (packet.pts or 0) + (packet.duration or 0))
        try:
            frames = packet.decode()
        except av.FFmpegError:
            frames, self.is_hurt = [], True
        for frame in frames:
            self._add(frame)
        self.is_hurt |= packet.is_corrupt

    def audio(self, begins: float, *, is_exact: bool) -> Audio:
        """From that second of the container. `is_exact`: its length leaves out what fills the last frame."""
        spool = self.spool
        assert spool is not None
        # The stream's own length is rounded to milliseconds, and not every writer shortens the last packet.
        stated = round(min(self.stream.duration or 0, self._ticks) * self.stream.time_base * spool.rate)
        stop = stated if is_exact and 0 < spool.n_samples - stated < self._frame_samples else spool.n_samples
        late = round(min(self.start - begins, _LONGEST_GAP) * spool.rate)
        return Selection(spool, range(spool.n_channels), -late, stop)

    def _add(self, frame: Any) -> None:
        layout = frame.sample_rate, frame.layout.nb_channels
        if self.spool is None:
            check_layout(self._name, *layout)
            self.spool, self.start = Spool([], *layout), frame.time or 0
            if self.is_hurt:
                self.start = self._expected = float((self.stream.start_time or 0) * self.stream.time_base)
        spool = self.spool
        if layout != (spool.rate, spool.n_channels):
            self.is_hurt, self._odd_frames = True, self._odd_frames + 1
            if self._odd_frames > _MOST_ODD_FRAMES:
                check_same_layout(self._name, (spool.rate, spool.n_channels), layout)
            return
        self._frame_samples = max(self._frame_samples, frame.samples)
        samples = _samples_of(frame, self.stream.codec_context.name)
        if (gap := self._gap_before(frame, spool)) or self.is_hurt:
            self.holes.append((spool.seconds, gap / spool.rate))
            for done in range(0, gap, spool.rate):
                spool.add(np.zeros((spool.n_channels, min(gap - done, spool.rate)), samples.dtype))
        spool.add(samples)
        self.is_hurt, self._odd_frames = False, 0
        begins = self._expected if frame.time is None else frame.time
        self._expected = None if begins is None else begins + frame.samples / spool.rate

    def _gap_before(self, frame: Any, spool: Spool) -> int:
        """In samples. Timestamps that merely jitter or drift make none."""
        if frame.time is None or self._expected is None:
            return 0
        jump, behind = frame.time - self._expected, frame.time - self.start - spool.seconds
        tick, usual = float(frame.time_base), self._frame_samples / spool.rate
        least = 2 * tick if self.is_hurt else max(0.9 * usual, 4 * tick, 0.005)
        if min(jump, behind) < least or jump > _LONGEST_GAP or 0 < self._stated < frame.time - self.start - _SLACK:
            return 0
        whole = round(jump / usual) * usual  # a coarse clock hides the exact length
        return round((whole if abs(whole - jump) < 2 * tick else jump) * spool.rate)


def _samples_of(frame: Any, codec: str) -> np.ndarray:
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
    is_short = dtype.itemsize <= 2 or codec.startswith("pcm_s24")
    scaled = samples.astype(np.float32 if is_short else np.float64) / 2 ** (8 * dtype.itemsize - 1)
    return scaled - 1 if dtype.kind == "u" else scaled
