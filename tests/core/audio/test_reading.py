import hashlib
import struct
import warnings

import av
import numpy as np
import pytest
from scipy.io import wavfile

import cilrma
from cilrma import InputError, InputWarning
from cilrma.audio import spool
from cilrma.audio.recording import open_with_references
from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import ArrayAudio
from tests.files import encode
from tests.signals import CORPUS, RATE, agreement, bursts, demo, needs_corpus, write, write_folder

SIGNAL = demo().sum(axis=0)[:, :48_000]


@pytest.mark.parametrize(
    ("name", "options", "least"),
    [
        *(
            ("a.wav", {"subtype": kind}, least)
            for kind, least in (
                ("PCM_U8", 15),
                ("PCM_16", 60),
                ("PCM_24", 100),
                ("PCM_32", 150),
                ("FLOAT", 130),
                ("DOUBLE", 300),
            )
        ),
        ("a.wav", {"endian": "BIG"}, 130),
        ("a.wav", {"format": "WAVEX"}, 130),
        ("a.wav", {"format": "RF64"}, 130),
        ("Запись 録音 🎤.FLAC", {"subtype": "PCM_24"}, 100),
        ("a.AIFF", {"subtype": "PCM_24"}, 100),
        ("a.ogg", {"subtype": "VORBIS"}, 12),
        ("a.opus", {"format": "OGG", "subtype": "OPUS"}, 8),
        ("a.Mp3", {"subtype": None}, 12),
        ("no suffix", {"format": "WAV"}, 130),
    ],
)
def test_formats_read_to_the_right_samples(tmp_path, name, options, least):
    with warnings.catch_warnings(action="error"):
        samples, rate = cilrma.read(write(tmp_path / name, SIGNAL, **options))
    assert rate == RATE
    assert agreement(SIGNAL, samples) > least


@pytest.mark.parametrize(
    ("name", "codec", "least"),
    [("a.m4a", "aac", 15), ("a.m4a", "alac", 60), ("a.mp4", "aac", 15), ("a.mkv", "flac", 60)],
)
def test_m4a_and_the_sound_of_a_video(tmp_path, name, codec, least):
    samples, _ = cilrma.read(encode(tmp_path / name, codec, SIGNAL, with_video=name != "a.m4a"))
    assert agreement(SIGNAL, samples) > least


def test_eight_planar_channels(tmp_path):
    signal = bursts(1, 8)[0]
    assert agreement(signal, cilrma.read(encode(tmp_path / "a.wv", "wavpack", signal, layout="7.1"))[0]) > 60


def test_a_take_whose_header_was_never_finished_reads_whole(tmp_path):
    data = bytearray(write(tmp_path / "a.wav", SIGNAL, subtype="PCM_16").read_bytes())
    data[4:8], data[40:44] = struct.pack("<I", 36), bytes(4)
    (tmp_path / "a.wav").write_bytes(data)
    assert agreement(SIGNAL, cilrma.open_recording(tmp_path / "a.wav").audio.to_array()) > 60


def test_a_header_that_claims_billions_of_frames_gives_what_is_there(tmp_path):
    data = bytearray(write(tmp_path / "a.flac", SIGNAL, subtype="PCM_16").read_bytes())
    data[21] |= 0x0E
    (tmp_path / "a.flac").write_bytes(data)
    with pytest.warns(InputWarning, match="cut off"):
        assert cilrma.read(tmp_path / "a.flac")[0].shape == SIGNAL.shape


def test_unreadable_files_are_refused_by_cause(tmp_path):
    write(tmp_path / "real.wav", SIGNAL)
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("no audio here " * 50)
    (tmp_path / "list.wav").write_text("ffconcat version 1.0\nfile real.wav\n")
    write(tmp_path / "none.wav", SIGNAL[:, :0])
    encode(tmp_path / "mute.mp4", None, with_video=True)
    causes = {
        "gone.wav": "does not exist",
        ".": "folder",
        "empty.wav": "empty",
        "text.wav": "not audio",
        "list.wav": "not audio",
        "none.wav": "no samples",
        "mute.mp4": "no sound track",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            cilrma.read(tmp_path / name)


def test_files_of_other_rates_and_lengths_are_reconciled(tmp_path):
    def tone(rate, seconds):
        return np.sin(2 * np.pi * 440 * np.arange(rate * seconds) / rate)

    recording = cilrma.open_recording(
        [write(tmp_path / "1.wav", tone(RATE, 2)), write(tmp_path / "2.wav", tone(44_100, 1), 44_100)]
    )
    first, second = recording.audio.to_array()
    assert agreement(first[500:15_000], second[500:15_000]) > 80 and not second[44_100:].any()
    assert "resampled from 16000 Hz to 44100" in recording.notes[0] and "1 s shorter" in recording.notes[1]


@pytest.mark.parametrize("rate", [8000, 44_100, 48_000])
def test_resampled_pieces_join_without_a_seam(rate):
    audio = at_rate(ArrayAudio(SIGNAL, RATE), rate)
    pieces = [audio.read(start, min(start + 7001, audio.n_samples)) for start in range(0, audio.n_samples, 7001)]
    assert agreement(audio.to_array(), np.hstack(pieces)) > 110


def test_a_large_file_is_read_from_disk_alike(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1000)
    audio = cilrma.open_recording(write(tmp_path / "a.wav", SIGNAL, subtype="DOUBLE")).audio
    np.testing.assert_array_equal(audio.read(47_000, 48_010), np.pad(SIGNAL[:, 47_000:], ((0, 0), (0, 10))))


def test_references_load_by_themselves_and_follow_a_selection(tmp_path):
    images = bursts(2, 3)
    chosen = open_with_references([write_folder(tmp_path, images)]).select([2, 0], 0.5, 1)
    assert agreement(images.sum(axis=0)[[2, 0], 8000:16_000], chosen.audio.to_array()) > 130
    assert agreement(images[1, 2, 8000:16_000], chosen.references_at(0)[1].to_array()) > 130
    write(tmp_path / "source2.wav", images[1, :, :100])
    damaged = open_with_references([tmp_path])
    assert not damaged.references and "source2.wav has a length" in damaged.notes[0]


REFUSED = {
    "changing samplerate": "rate changes midway",
    "no-data": "cut off",
    "incomplete-chunk": "cut off",
    "36bit": "unsupported",
    "45bit": "unsupported",
    "53bit": "unsupported",
}


@needs_corpus
@pytest.mark.parametrize("path", sorted(CORPUS.glob("formats/*/*")), ids=lambda path: path.name)
def test_public_test_files(path):
    if cause := next((cause for part, cause in REFUSED.items() if part in path.name), None):
        with pytest.raises(InputError, match=cause):
            cilrma.read(path)
        return
    recording = cilrma.open_recording(path)
    samples = recording.audio.to_array()
    assert bool(recording.notes) == ("early-eof" in path.name)
    if path.suffix == ".flac":  # its header has the MD5 of the samples
        head = path.read_bytes()[:42]
        bits = (int.from_bytes(head[20:22]) >> 4 & 31) + 1
        assert hashlib.md5((samples.T * 2 ** (bits - 1)).astype("<i2").tobytes()).digest() == head[26:42]
        return
    try:
        with warnings.catch_warnings(action="ignore"):
            _, expected = wavfile.read(path)
    except ValueError:  # those that SciPy refuses went through libsndfile, so FFmpeg is independent
        with av.open(str(path)) as media:
            expected = np.hstack([frame.to_ndarray() for frame in media.decode(audio=0)]).reshape(-1, len(samples))
    if expected.dtype.kind != "f":
        expected = expected / 2.0 ** (8 * expected.itemsize - 1) - (expected.dtype.kind == "u")
    np.testing.assert_allclose(samples, np.atleast_2d(expected.T), atol=1e-9)


def test_a_file_past_the_length_limit_is_refused_before_it_is_decoded(tmp_path, monkeypatch):
    path = write(tmp_path / "a.flac", np.zeros((1, 3600 * 1000 + 5000)), 1000, "PCM_16")
    monkeypatch.setattr(cilrma.basics.limits, "MAX_HOURS", 1)
    with pytest.raises(InputError, match=r"a\.flac is longer than"):
        cilrma.open_recording(path, lambda done: done and pytest.fail("it was decoded"))


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff", "a.ogg", "a.mp3", "a.m4a"])
def test_random_damage_gives_samples_or_a_refusal(tmp_path, name):
    path, rng = tmp_path / name, np.random.default_rng(0)
    data = (
        encode(path, "aac", SIGNAL[:, :8000]) if name == "a.m4a" else write(path, SIGNAL[:, :8000], subtype=None)
    ).read_bytes()
    outcomes = set()
    for _ in range(60):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[rng.integers(-900 if name == "a.m4a" else 0, 120, 3)] = rng.integers(256, size=3)
        path.write_bytes(damaged[: rng.choice([len(data), rng.integers(1, 300)])].tobytes())
        try:
            outcomes.add(len(cilrma.open_recording(path).audio.to_array()) > 0)
        except InputError:
            outcomes.add("refused")
    assert "refused" in outcomes and outcomes <= {True, "refused"}
