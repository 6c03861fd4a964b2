import struct
import tracemalloc
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import soxr

import cilrma
from cilrma import InputError
from cilrma.audio.formats import broadcast, chunks
from tests.files import broadcast_wave, chunk, encode, ixml
from tests.signals import RATE, agreement, demo, write

SIGNAL = soxr.resample(demo().sum(axis=0)[:, :64_000].T, RATE, 48_000).T
PLAIN = {
    "a.wav": "pcm_s24le",
    "a.w64": "pcm_s24le",
    "a.aiff": "pcm_s16be",
    "a.caf": "pcm_s24le",
    "a.mov": "pcm_s24le",
    "a.avi": "pcm_s16le",
    "a.mxf": "pcm_s24le",
}
CODED = {
    "a.flac": "flac",
    "a.opus": "libopus",
    "a.ogg": "vorbis",
    "a.oga": "flac",
    "a.mp3": "libmp3lame",
    "a.aac": "aac",
    "a.ac3": "ac3",
    "a.m4a": "aac",
    "a.mka": "flac",
    "a.webm": "libopus",
    "a.ts": "aac",
    "a.flv": "aac",
    "a.wv": "wavpack",
}


@cache
def whole(name):
    with TemporaryDirectory() as folder:
        options = {"movflags": "faststart"} if name in ("a.m4a", "a.mov") else {"cluster_time_limit": "500"}
        codec = (PLAIN | CODED)[name]
        path = encode(Path(folder, name), codec, SIGNAL, rate=48_000, with_video=name == "a.mxf", options=options)
        return path.read_bytes()


@pytest.fixture
def opened(tmp_path):
    def read(name, data):
        (tmp_path / name).write_bytes(data)
        recording = cilrma.open_recording(tmp_path / name)
        return recording.audio.to_array(), " ".join(recording.notes)

    return read


@pytest.mark.parametrize("name", PLAIN | CODED)
def test_a_cut_file_says_so_and_a_whole_or_padded_one_does_not(opened, name):
    data = whole(name)
    samples, notes = opened(name, data)
    assert not notes and 0 <= samples.shape[1] - SIGNAL.shape[1] < 2048
    padded, notes = opened(name, data + bytes(70_000))
    assert not notes and np.array_equal(padded, samples)
    cut, notes = opened(name, data[: len(data) * 3 // 4 + 1])
    assert "cut off" in notes and 90_000 < cut.shape[1] < 160_000
    assert agreement(samples[:, :90_000], cut[:, :90_000]) > 100


@pytest.mark.parametrize("name", CODED)
def test_sound_after_a_bad_sector_keeps_its_time(opened, name):
    data, at = whole(name), len(whole(name)) // 3
    samples, notes = opened(name, data[:at] + bytes(2048) + data[at + 2048 :])
    expected = opened(name, data)[0]
    assert "is damaged at 0:0" in notes and samples.shape == expected.shape
    assert agreement(expected[:, -20_000:], samples[:, -20_000:]) > 30


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.opus", "a.ogg", "a.mp3", "a.m4a", "a.webm"])
def test_pasted_files_are_all_read(opened, name):
    samples, notes = opened(name, whole(name) * 2)
    assert "pasted together, at 0:04" in notes
    assert agreement(np.tile(opened(name, whole(name))[0], 2), samples) > 100


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize(
    ("name", "container", "mark", "skip", "field"),
    [
        ("a.wav", "WAV", b"data", 4, "<I"),
        ("a.wav", "RF64", b"ds64", 16, "<Q"),
        ("a.w64", "W64", b"data", 16, "<Q"),
        ("a.aiff", "AIFF", b"SSND", 4, ">I"),
        ("a.caf", "CAF", b"data", 4, ">Q"),
    ],
)
def test_a_header_that_is_out_of_date_hides_nothing(opened, tmp_path, name, container, mark, skip, field, share):
    data = bytearray(write(tmp_path / name, SIGNAL, subtype="PCM_16", format=container).read_bytes())
    at = data.index(mark) + skip
    size = struct.unpack_from(field, data, at)[0]
    struct.pack_into(field, data, at, size - 4 * round((1 - share) * SIGNAL.shape[1]))
    samples, notes = opened(name, data)
    assert "more sound than its header states" in notes and agreement(SIGNAL, samples) > 60


def test_a_size_that_wrapped_past_4_gib_is_unwrapped(tmp_path):
    head, size = write(tmp_path / "a.wav", SIGNAL[:, :0], subtype="PCM_16").read_bytes()[:40], 2**32 + 4000
    with (tmp_path / "a.wav").open("w+b") as file:  # sparse, so it takes no room
        file.write(head + struct.pack("<I", 4000) + b"\1\2" * 4000)
        file.seek(44 + size)
        file.write(chunk(b"iXML", ixml(["Anna", "Ben"]).encode()))
        (part,) = chunks.parts(file, file.tell())
    assert part.is_stale and part.pieces[-1] == range(44, 44 + size) and part.names == {0: "Anna", 1: "Ben"}


def test_ixml_expands_no_entities(tmp_path):
    (tmp_path / "secret").write_text("secret")
    for value in ('"expanded"', f'SYSTEM "{(tmp_path / "secret").as_uri()}"'):
        text = ixml(["&e;", "R&B"]).replace("<BWFXML>", f"<!DOCTYPE BWFXML [<!ENTITY e {value}>]><BWFXML>")
        assert broadcast.read(b"", text.encode())[0] == {0: "&e;", 1: "R&B"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_ixml_in_any_encoding(encoding):
    text = ixml(["Zoë", "Two\r\nlines"]).replace("\n<", "\r\n<")
    assert broadcast.read(b"", text.encode(encoding) + bytes(100))[0] == {0: "Zoë", 1: "Two lines"}


@pytest.mark.parametrize("name", ["a.bwf", "a.w64", "a.caf", "a.opus", "a.mp3", "a.mka", "a.m4a"])
def test_cut_or_changed_bytes_give_a_recording_or_a_refusal_in_little_memory(tmp_path, name):
    path, rng, short = tmp_path / name, np.random.default_rng(0), SIGNAL[:, :60_000]
    if name == "a.bwf":
        data = broadcast_wave(tmp_path / "a.wav", short[:, :200], 99, ixml(["Anna", "Ben"]).encode()).read_bytes()
    else:
        data = encode(path, (PLAIN | CODED)[name], short, rate=48_000).read_bytes()
    outcomes = set()
    tracemalloc.start()
    for _ in range(300 if name == "a.bwf" else 50):
        damaged = np.frombuffer(data, np.uint8).copy()
        places = rng.choice([rng.integers(-400, 700, 2), rng.integers(60, size=2), rng.integers(len(data), size=2)])
        damaged[places] = rng.choice([0, 255, *rng.integers(256, size=2)], 2)
        path.write_bytes(damaged[: rng.choice([len(data), rng.integers(1, len(data))])].tobytes())
        try:
            outcomes.add(cilrma.open_recording(path).audio.read(0, 100).shape[1])
        except InputError:
            outcomes.add("refused")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcomes == {100, "refused"} and peak < 300e6
