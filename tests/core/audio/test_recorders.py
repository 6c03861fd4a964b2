"""What recorders, cameras and arrays write, and what editors need back."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

import cilrma
from cilrma import InputError, workspace
from cilrma.audio.checking import check
from cilrma.audio.labels import names_from_files
from cilrma.audio.recording import open_with_references
from cilrma.audio.signal import ArrayAudio
from cilrma.audio.wiring import Wired
from tests.files import broadcast_wave, encode, ixml, timecode
from tests.signals import RATE, agreement, bursts, demo, write, write_folder

PAIR = demo().sum(axis=0)[:, : 8 * RATE]
ARRAY = demo("array").sum(axis=0)[:, : 8 * RATE]
PODCAST = demo("podcast").sum(axis=0)[:2, : 10 * RATE]
TIMES = np.arange(8 * RATE) / RATE
QUICK = ("--window-ms", 64, "--iterations", 3)


def hiss(like, seed=0):
    return like + 2e-5 * np.random.default_rng(seed).standard_normal(like.shape)


def faded_mix(mics):
    return sum(mic * (0.6 + 0.4 * np.sin(0.9 * TIMES + 2 * m)) for m, mic in enumerate(mics))


def processed(mics):
    return np.mean([np.roll(mic, 160 + m) for m, mic in enumerate(mics)], axis=0) * 10 ** (0.5 * np.sin(5 * TIMES))


@pytest.mark.parametrize(
    ("stranger", "mics", "words"),
    [
        (timecode(8 * RATE, RATE, 25), PAIR, "timecode"),
        (faded_mix(PAIR), PAIR, "a mix of the others"),
        (processed(ARRAY), ARRAY, "processed output"),
        (0.25 * PAIR[1], PAIR, "safety copy of channel 3"),
    ],
    ids=["timecode", "mix", "processed", "safety"],
)
def test_a_channel_that_is_no_microphone_is_left_out_and_is_never_the_reference(stranger, mics, words):
    intake = check(ArrayAudio(hiss(np.vstack([stranger, mics])), RATE))
    assert intake.wiring.channels == tuple(range(1, len(mics) + 1)) and intake.wiring.ref_mic == 1
    assert words in intake.notes[0] and "left out" in intake.notes[0]
    assert not check(ArrayAudio(hiss(mics), RATE)).strangers


@pytest.mark.parametrize("frames_a_second", [23.976, 25, 29.97, 50, 60])
def test_timecode_at_any_frame_rate_and_its_leak_are_taken_out(frames_a_second):
    clean = hiss(soxr.resample(PAIR.T, RATE, 48_000).T)
    code = timecode(clean.shape[1], 48_000, frames_a_second)
    leak = np.array([1e-3 * code, 3e-3 * np.diff(code, prepend=0)])
    audio = ArrayAudio(np.vstack([clean + leak, code]), 48_000)
    wiring = check(audio).wiring
    left = Wired(audio, wiring).to_array() / np.array(wiring.gains)[:, None] - clean
    assert wiring.channels == (0, 1) and left.std() < 0.1 * leak.std()


@pytest.mark.parametrize("hertz", [1000, 2000])
def test_a_square_wave_is_no_timecode(hertz):
    tone = 0.3 * np.sign(np.sin(2 * np.pi * hertz * TIMES + 0.1))
    assert not check(ArrayAudio(hiss(PAIR + np.outer([1, 0.1], tone)), RATE)).strangers


@pytest.mark.parametrize("n_sources", [1, 2, 3, 4])
def test_microphones_in_a_dead_room_are_no_strangers(n_sources):
    for seed in range(12):
        assert not check(ArrayAudio(bursts(n_sources, 3 + seed % 3, 48_000, seed).sum(axis=0), RATE)).strangers


def test_sources_mixed_by_a_matrix_keep_every_channel():
    for seed in range(12):
        matrix = np.random.default_rng(seed).random((3, 3))
        assert not check(ArrayAudio(matrix @ bursts(3, 1, 48_000, seed)[:, 0], RATE)).strangers


def test_a_channel_is_put_back_by_naming_it(cli, tmp_path):
    path = write(tmp_path / "a.wav", hiss(np.vstack([faded_mix(PAIR), PAIR])))
    report = json.loads(cli("separate", path, "--out", tmp_path, *QUICK, "--channels", 1, 2, 3, "--json")[1])
    assert len(report["sources"]) == 3 and set(report["mics"]) == {1}


def test_a_stereo_file_and_mono_files_open_together(tmp_path):
    parts = {"T1_LR.wav": ARRAY[:2], "T1_Anna.wav": ARRAY[2], "T1_Ben.wav": ARRAY[3]}
    audio = cilrma.open_recording([write(tmp_path / name, one) for name, one in parts.items()]).audio
    assert agreement(ARRAY, audio.to_array()) > 130
    assert [one.name for one in audio.labels] == ["LR L", "LR R", "Anna", "Ben"]


@pytest.mark.parametrize(("name", "codec"), [("a.mov", "pcm_s24le"), ("a.mkv", "flac"), ("a.mxf", "pcm_s24le")])
def test_a_stream_per_microphone_is_one_recording(tmp_path, name, codec):
    mics = ARRAY[:, :96_000]
    recording = cilrma.open_recording(encode(tmp_path / name, codec, *mics[:, None], rate=48_000, with_video=True))
    assert agreement(mics, recording.audio.to_array()) > 60 and not recording.notes


def test_a_films_other_language_is_no_microphone(tmp_path):
    recording = cilrma.open_recording(encode(tmp_path / "a.mkv", "flac", PAIR, ARRAY[:2], languages=("eng", "deu")))
    assert agreement(PAIR, recording.audio.to_array()) > 60 and "another language" in recording.notes[0]


@pytest.mark.parametrize(
    ("name", "codec", "layout", "count"),
    [
        ("a.opus", "libopus", "5.1", 6),
        ("a.opus", "libopus", "7.1", 8),
        ("a.webm", "libopus", "5.1", 6),
        ("a.m4a", "aac", "5.1", 6),
        ("a.m4a", "alac", "5.1", 6),
        ("a.ac3", "ac3", "5.1(side)", 6),
        ("a.flac", "flac", "7.1", 8),
        ("a.ogg", "VORBIS", None, 6),
        ("a.opus", "OPUS", None, 6),
    ],
)
def test_channels_keep_their_numbers(tmp_path, name, codec, layout, count):
    hertz = 40 + 10 * np.arange(count)  # low, since one channel is meant for a subwoofer
    tones = 0.3 * np.sin(2 * np.pi * hertz[:, None] * np.arange(48_000) / 48_000)
    if layout:
        encode(tmp_path / name, codec, tones, layout=layout, rate=48_000)
    else:
        write(tmp_path / name, tones, 48_000, codec, format="OGG")
    heard = np.abs(np.fft.rfft(cilrma.read(tmp_path / name)[0], 48_000)).argmax(axis=1)
    assert heard.tolist() == hertz.tolist()


def test_an_m4a_has_its_exact_length(tmp_path):
    assert cilrma.read(encode(tmp_path / "a.m4a", "aac", PAIR[:, :50_001]))[0].shape == (2, 50_001)


def test_the_parts_of_a_take_are_joined_and_side_by_side_they_get_a_hint(cli, tmp_path):
    parts = [write(tmp_path / f"{n}.wav", one) for n, one in enumerate(np.split(demo().sum(axis=0), [5 * RATE], 1))]
    assert "--join" in cli("separate", *parts, "--out", tmp_path / "a", *QUICK)[2]
    assert "--join" not in cli("separate", *parts, "--out", tmp_path / "b", *QUICK, "--join")[2]
    tracks = [soundfile.read(path)[0] for path in (tmp_path / "b").glob("source*")]
    assert len(tracks) == 2 and agreement(demo().sum(axis=0)[0], sum(tracks)) > 90
    with pytest.raises(InputError, match="same microphones"):
        cilrma.open_recording([parts[0], write(tmp_path / "c.wav", ARRAY)], join=True)


def test_mono_files_of_a_split_take_are_grouped_by_their_timestamps(tmp_path):
    paths = [
        broadcast_wave(tmp_path / f"{m}-{part}.wav", PAIR[m, start : start + 4 * RATE], 1000 + start)
        for m in range(2)
        for part, start in enumerate((0, 4 * RATE))
    ]
    assert agreement(PAIR, cilrma.open_recording(paths, join=True).audio.to_array()) > 100


@pytest.mark.parametrize(
    ("names", "files"),
    [
        (["Host", "録音 Gäst"], ["source1-Host.wav", "source2-録音 Gäst.wav"]),
        (["../a/b", "NUL"], ["source1-_a_b.wav", "source2-NUL.wav"]),
        (["Lav", "Lav"], ["source1-Lav.wav", "source2-Lav (2).wav"]),
    ],
)
def test_tracks_carry_their_names_and_the_timestamp_moved_by_start(cli, tmp_path, names, files):
    path, out = broadcast_wave(tmp_path / "a.wav", PODCAST, 36_000 * RATE, ixml(names).encode()), tmp_path / "out"
    cli("separate", path, "--out", out, "--method", "auto", "--layout", "close", "--start", 1.5, "--iterations", 3)
    assert sorted(one.name for one in out.glob("*.wav")) == files
    data = (out / files[1]).read_bytes()
    assert struct.unpack_from("<Q", data, data.index(b"bext") + 8 + 338) == (36_001.5 * RATE,)


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["ep3_Anna_raw.wav", "ep3_Andrea_raw.wav"], ["Anna", "Andrea"]),
        (["ZOOM0001_Tr1.WAV", "ZOOM0001_Tr2.WAV"], ["Tr1", "Tr2"]),
        (["Mic 1.wav", "Mic 2.wav"], ["Mic 1", "Mic 2"]),
        (["anna/audio.wav", "ben/audio.wav"], ["anna", "ben"]),
    ],
)
def test_names_are_what_differs_among_the_files(files, names):
    assert names_from_files([Path(one) for one in files]) == names


def test_a_workspace_keeps_names_timestamp_and_origin(tmp_path):
    path = broadcast_wave(tmp_path / "a.wav", PAIR, 5 * RATE, ixml(["Anna", "Ben"]).encode())
    recording = cilrma.open_recording(path).select([1, 0], 1, 3)
    workspace.save(tmp_path / "a.cilrma", workspace.Workspace(recording))
    loaded = workspace.load(tmp_path / "a.cilrma").recording
    assert [(one.name, one.timestamp) for one in loaded.audio.labels] == [("Ben", 6), ("Anna", 6)]
    assert loaded.origin == recording.origin


def test_a_run_can_be_repeated_from_run_json(cli, tmp_path):
    path, selection = write(tmp_path / "a.wav", ARRAY), ("--channels", 4, 2, "--start", 1, "--end", 5)
    report = json.loads(cli("separate", path, "--out", tmp_path, *QUICK, *selection, "--json")[1])
    recording = cilrma.open_recording(report["files"], join=report["join"])
    audio = recording.select(report["channels"], report["start"], report["end"]).audio
    again = cilrma.fit(audio, cilrma.Settings(**report["settings"]))
    assert agreement(soundfile.read(tmp_path / "source1.wav")[0], again.sources[0]) > 120


def test_exports_never_load_as_true_sources(cli, tmp_path):
    mixture = write(tmp_path / "mixture.wav", bursts(3).sum(axis=0))
    cli("separate", mixture, "--out", tmp_path, *QUICK)
    cli("separate", mixture, "--out", tmp_path, *QUICK, "--sources", 2, "--format", "flac", "--overwrite")
    assert not open_with_references([mixture]).references
    (tmp_path / "run.json").unlink()
    assert not open_with_references([mixture]).references
    assert "not a true source" in cilrma.open_recording(mixture).with_references([tmp_path / "source1.wav"]).notes[0]
    assert len(open_with_references([write_folder(tmp_path / "true", bursts())]).references) == 2
