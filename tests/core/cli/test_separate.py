import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import cilrma
from cilrma.audio import writing
from cilrma.audio.recording import references_beside
from tests.signals import RATE, SAMPLES, agreement, bursts, write, write_folder

QUICK = ("--window-ms", 32, "--iterations", 20)
IMAGES = bursts()
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="sets resource limits")


@pytest.fixture
def mixture(tmp_path):
    return write_folder(tmp_path / "in", IMAGES)


def tracks(folder):
    return np.array([soundfile.read(path)[0].T for path in sorted(folder.glob("source*"))])


def test_flags_reach_the_core_and_count_from_one(cli, mixture, tmp_path):
    flags = (
        "--method ilrma --window hamming --window-ms 40 --shift 1/8 --bases 3 --iterations 7 --seed 4 "
        "--sources 2 --ref-mic 2"
    )
    status, out, err = cli("separate", mixture, "--out", tmp_path / "out", "--json", *flags.split())
    settings = cilrma.Settings(
        method="ilrma", window="hamming", window_ms=40, shift=1 / 8, n_bases=3, n_iter=7, seed=4, n_sources=2, ref_mic=1
    )
    assert status == 0 and "100%" in err
    assert json.loads(out) == json.loads((tmp_path / "out" / "run.json").read_text())
    assert cilrma.Settings(**json.loads(out)["settings"]) == settings
    assert agreement(cilrma.separate(*cilrma.read(mixture), settings).sources, tracks(tmp_path / "out")) > 90
    info = soundfile.info(tmp_path / "out" / "source1.wav")
    assert (info.subtype, info.samplerate, info.frames) == ("FLOAT", RATE, IMAGES.shape[2])


def test_with_references_the_files_come_in_their_order_and_evaluate_agrees(cli, mixture, tmp_path):
    references, out = references_beside(mixture)[::-1], tmp_path / "out"
    scores = json.loads(cli("separate", mixture, "--out", out, *QUICK, "--json", "--reference", *references)[1])[
        "scores"
    ]
    assert agreement(IMAGES[::-1, 0], tracks(out)) > 12
    status, text, _ = cli(
        "evaluate", out / "source2.wav", out / "source1.wav", "--reference", *references, "--mixture", mixture, "--json"
    )
    again = json.loads(text)
    assert (status, again["order"], again["metric"]) == (0, [1, 0], "BSS Eval v3 sources, 512 taps")
    for key in ("sdr", "sir", "sar", "sdr_improvement", "sir_improvement"):
        np.testing.assert_allclose(again[key], scores[key], atol=1e-3)


def test_evaluate_names_the_file_at_fault(cli, mixture, tmp_path):
    good = references_beside(mixture)
    for bad, words in [
        (write(tmp_path / "mute.wav", 0 * IMAGES[0]), "mute.wav is silent"),
        (write(tmp_path / "fast.wav", IMAGES[0], 44_100), "fast.wav has a sample rate"),
        (write(tmp_path / "cut.wav", IMAGES[0, :, 5:]), "cut.wav has a length"),
    ]:
        status, _, err = cli("evaluate", *good, "--reference", good[1], bad)
        assert status == 2 and words in err


def test_run_json_still_has_all_that_version_1_had(cli, mixture, tmp_path):
    sample = json.loads((SAMPLES / "run-v1.json").read_text())
    now = json.loads(
        cli(
            "separate", mixture, "--out", tmp_path / "out", *QUICK, "--json", "--reference", *references_beside(mixture)
        )[1]
    )
    assert all(type(now[key]) is type(value) for key, value in sample.items())
    assert sample["scores"].keys() <= now["scores"].keys()
    assert cilrma.Settings(**sample["settings"]) == cilrma.Settings(**now["settings"])


def test_files_as_channels_with_a_selection(cli, tmp_path):
    mixture = bursts(2, 3).sum(axis=0)
    paths = [write(tmp_path / f"mic{n}.wav", channel) for n, channel in enumerate(mixture)]
    assert (
        cli("separate", *paths, "--out", tmp_path / "out", *QUICK, "--channels", 3, 1, "--start", 0.25, "--end", 1.25)[
            0
        ]
        == 0
    )
    assert agreement(mixture[2, 4000:20_000], tracks(tmp_path / "out").sum(axis=0)) > 90


@pytest.mark.parametrize(("name", "subtype"), [("wav16", "PCM_16"), ("wav24", "PCM_24"), ("flac", "PCM_24")])
def test_integer_formats_are_turned_down_and_say_so(cli, tmp_path, name, subtype):
    loud = 100 * IMAGES.sum(axis=0)
    _, out, err = cli(
        "separate",
        write(tmp_path / "a.wav", loud),
        "--out",
        tmp_path / "out",
        *QUICK,
        "--format",
        name,
        "--all-mics",
        "--json",
    )
    assert "turned down" in err
    assert soundfile.info(next((tmp_path / "out").glob("source1*"))).subtype == subtype
    assert agreement(loud * json.loads(out)["gain"], tracks(tmp_path / "out").sum(axis=0)) > 55


def test_a_wav_too_large_for_its_header_becomes_rf64(cli, mixture, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_WAV_BYTES", 1000)
    cli("separate", mixture, "--out", tmp_path / "out", *QUICK)
    assert soundfile.info(tmp_path / "out" / "source1.wav").format == "RF64"


@pytest.mark.parametrize(
    "flags",
    [
        "--shift 1/0",
        "--shift 0.3",
        "--method ica",
        "--ref-mic 0",
        "--ref-mic 3",
        "--sources 3",
        "--window-ms 2000",
        "--iterations 99999999",
        "--channels 1",
        "--channels 1 5",
        "--start 9",
        "--end nan",
        "--bogus",
    ],
)
def test_refusals_are_one_line_and_write_nothing(cli, mixture, tmp_path, flags):
    status, out, err = cli("separate", mixture, "--out", tmp_path / "out", *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert not (tmp_path / "out").exists()


def test_nothing_is_overwritten_unasked_and_estimates_never_count_as_references(cli, mixture):
    before = (mixture.parent / "source1.wav").read_bytes()
    status, _, err = cli("separate", mixture, "--out", mixture.parent, *QUICK)
    assert status == 2 and "--overwrite" in err
    assert (mixture.parent / "source1.wav").read_bytes() == before
    assert cli("separate", mixture, "--out", mixture.parent, *QUICK, "--overwrite")[0] == 0
    assert references_beside(mixture) == []


def test_each_goes_on_after_a_bad_file_and_keeps_equal_stems_apart(cli, mixture, tmp_path):
    mono, twin = write(tmp_path / "mono.wav", IMAGES[0, 0]), shutil.copy(mixture, tmp_path)
    status, out, err = cli("separate", mixture, mono, twin, "--each", "--out", tmp_path / "out", *QUICK)
    assert status == 2 and "2 of 3" in out and "mono.wav: The recording is mono" in err
    assert sorted(path.parent.name for path in tmp_path.glob("out/*/source2.wav")) == ["mixture", "mixture-2"]


def limited(kind, size, *arguments):
    """The command in a process of its own, under a resource limit. An address limit counts from the start-up."""
    program = (
        "import resource, signal, sys, psutil, cilrma.cli, cilrma.separation.api as api; api.warm_up();"
        "signal.signal(signal.SIGXFSZ, signal.SIG_IGN);"
        f"size = {size} + psutil.Process().memory_info().vms * {kind == 'AS'};"
        f"resource.setrlimit(resource.RLIMIT_{kind}, (size, size)); sys.exit(cilrma.cli.main())"
    )
    return subprocess.run([sys.executable, "-c", program, *map(str, arguments)], capture_output=True, text=True)


@linux_only
@pytest.mark.parametrize("file_format", ["float", "flac"])
def test_a_full_disk_is_reported_and_earlier_files_stay(cli, mixture, tmp_path, file_format):
    arguments = "separate", mixture, "--out", tmp_path / "out", *QUICK, "--format", file_format, "--overwrite"
    cli(*arguments)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    done = limited("FSIZE", max(map(len, before.values())) - 300, *arguments)
    assert done.returncode == 2 and "no space left" in done.stderr and "Traceback" not in done.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@linux_only
def test_under_a_memory_cap_the_named_setting_makes_it_fit(tmp_path):
    path = write(tmp_path / "a.wav", bursts(n_samples=3_000_000).sum(axis=0), 48_000)
    arguments = "separate", path, "--out", tmp_path / "out", "--iterations", 7, "--shift"
    refused = limited("AS", 900_000_000, *arguments, "1/16")
    assert refused.returncode == 2 and "GB of memory" in refused.stderr and "larger shift" in refused.stderr
    assert limited("AS", 900_000_000, *arguments, "1/2").returncode == 0


@pytest.mark.parametrize(
    ("command", "is_input", "cause"),
    [
        ("separate", True, "cannot be read"),
        ("separate", False, "cannot be written"),
        ("sweep", True, "cannot be listed"),
        ("sweep", False, "cannot be written"),
    ],
)
def test_a_path_that_cannot_even_be_looked_at_is_refused(cli, mixture, tmp_path, command, is_input, cause):
    closed = tmp_path / ("x" * 300) / "in.wav"  # fails as a folder without permission does, but for root too
    given = mixture if command == "separate" else mixture.parent
    status, _, err = cli(command, closed if is_input else given, "--out", tmp_path / "out" if is_input else closed)
    assert status == 2 and cause in err
