import csv
import json

import numpy as np
import pytest
import soundfile

import cilrma
from cilrma_assets import demo_path
from tests.signals import SAMPLES, agreement, demo, write

PODCAST = demo("podcast")
OWN = PODCAST[range(3), range(3)]
ARRAY = (demo_path("array"), "--method", "auto", "--iterations", 20)


def test_close_tracks_are_scored_at_their_own_microphones(cli, tmp_path):
    references = [write(tmp_path / f"true{n}.wav", OWN[n]) for n in (1, 2, 0)]
    flags = ("--method", "auto", "--polish", 0.5, "--background", "--reference", *references)
    status, out, err = cli("separate", demo_path("podcast"), "--out", tmp_path / "out", *flags)
    report = json.loads((tmp_path / "out" / "run.json").read_text())
    assert status == 0 and "3 close microphones" in out and "No background" in err
    assert (report["mics"], report["layout"], report["scores"]["order"]) == ([0, 1, 2], "close", [1, 2, 0])
    tracks = np.array([soundfile.read(tmp_path / "out" / name)[0] for name in report["sources"]])
    gains = np.subtract(cilrma.evaluate(tracks, OWN).sdr, cilrma.evaluate(PODCAST.sum(axis=0), OWN).sdr)
    assert report["scores"]["sdr_improvement"] == pytest.approx(gains[[1, 2, 0]], abs=0.1)
    for version in (2, 3, 4):
        sample = json.loads((SAMPLES / f"run-v{version}.json").read_text())
        assert all(type(report[key]) is type(value) for key, value in sample.items())
    assert report["version"] == 4 and report.keys() == sample.keys()
    assert {track for track, _, _ in report["turns"]} == {0, 1, 2}
    for name, track in zip(report["names"], report["assessment"]["tracks"], strict=True):
        assert track.keys() == sample["assessment"]["tracks"][0].keys()
        assert f"{name}: good. Bleed down {track['bleed_down_db']:.0f} dB" in out


def test_tracks_and_background_add_up_at_all_microphones(cli, tmp_path):
    references = [write(tmp_path / f"true{n}.wav", one[:160_000]) for n, one in enumerate(OWN)]
    _, _, err = cli(
        "separate", *ARRAY, "--out", tmp_path / "out", "--all-mics", "--background", "--reference", *references
    )
    assert "Nothing was scored: there are 3 references for 2 tracks" in err
    files = sorted((tmp_path / "out").glob("*.wav"))
    assert [path.stem for path in files] == ["background", "source1", "source2"]
    assert agreement(cilrma.read(ARRAY[0])[0], sum(soundfile.read(path)[0].T for path in files)) > 100


def test_a_sweep_scores_close_tracks_at_their_own_microphones(cli, tmp_path):
    assert cli("sweep", demo_path("podcast").parent, "--out", tmp_path, "--method", "auto", "--jobs", 1)[0] == 0
    (row,) = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert float(row["sdr_improvement"]) > 35
