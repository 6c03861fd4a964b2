"""Audio files as other programs write them."""

import struct
from fractions import Fraction

import av
import numpy as np

from tests.signals import RATE, write


def encode(path, codec, *streams, layout=None, rate=RATE, with_video=False, languages=(), titles=(), options=None):
    """Through FFmpeg. Each stream is (channels, samples)."""
    with av.open(str(path), "w", options=options) as media:
        packets = []
        picture = media.add_stream("mpeg2video", 25, width=64, height=64) if with_video else None
        layouts = [layout or {1: "mono", 2: "stereo", 6: "5.1"}[len(samples)] for samples in streams]
        sounds = [media.add_stream(codec, rate, layout=one) for one in layouts]
        for key, values in (("language", languages), ("title", titles)):
            for sound, value in zip(sounds, values, strict=False):
                sound.metadata[key] = value
        for sound in sounds:
            if codec == "wavpack":
                sound.format = "fltp"  # its default is 8 bits
            if codec == "vorbis":
                sound.codec_context.options = {"strict": "experimental"}
        if picture:
            for _ in range(25 * streams[0].shape[1] // rate if streams else 1):
                packets += picture.encode(av.VideoFrame.from_ndarray(np.zeros((96, 64), np.uint8), "yuv420p"))
            packets += picture.encode()
        for sound, samples, one in zip(sounds, streams, layouts, strict=True):
            for start in range(0, samples.shape[1], 1920):
                piece = np.ascontiguousarray(samples[:, start : start + 1920].T, np.float32)
                frame = av.AudioFrame.from_ndarray(piece.reshape(1, -1), "flt", one)
                frame.sample_rate, frame.pts, frame.time_base = rate, start, Fraction(1, rate)
                packets += sound.encode(frame)
            packets += sound.encode()
        media.mux(sorted(packets, key=lambda packet: (packet.dts or 0) * packet.time_base))
    return path


def timecode(n_samples, rate, frames_a_second, seed=0):
    """Linear timecode: the sign flips after each bit, and in the middle of a 1."""
    bits = np.random.default_rng(seed).random((int(n_samples / rate * frames_a_second) + 1, 80)) < 0.3
    bits[:, 64:] = [0, 0, *[1] * 12, 0, 1]
    halves = np.cumsum(np.c_[np.ones(bits.size), bits.ravel()]) % 2
    return halves[(np.arange(n_samples) * 160 * frames_a_second / rate).astype(int)] - 0.5


def chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)


def ixml(names):
    tracks = "".join(
        f"<TRACK><CHANNEL_INDEX>{n + 4}</CHANNEL_INDEX><INTERLEAVE_INDEX>{n}</INTERLEAVE_INDEX>"
        f"<NAME>{name}</NAME></TRACK>"
        for n, name in reversed(list(enumerate(names, 1)))
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<BWFXML><TRACK_LIST>{tracks}</TRACK_LIST></BWFXML>'


def broadcast_wave(path, samples, stamp=None, xml=b"", rate=RATE):
    """With bext before the audio and iXML after it."""
    plain = write(path, samples, rate, "PCM_24").read_bytes()
    bext = b"" if stamp is None else chunk(b"bext", (bytes(338) + struct.pack("<QH", stamp, 1)).ljust(602, b"\0"))
    path.write_bytes(chunk(b"RIFF", b"WAVE" + bext + plain[12:] + (xml and chunk(b"iXML", xml))))
    return path
