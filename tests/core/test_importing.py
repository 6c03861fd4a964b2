"""Other programs' tracks, alone and in a sweep."""

import csv
import shutil

import fast_bss_eval
import numpy as np
import pytest
import scipy.stats
import soxr

import cilrma
from cilrma import workspace
from cilrma.audio.recording import open_with_references
from cilrma.outputs.export import ExportOptions, export_run
from cilrma.outputs.importing import import_tracks
from cilrma.outputs.runs import Run, match_sources, write_table
from cilrma.sweep.differences import paired
from cilrma.sweep.mixtures import Mixture
from cilrma.sweep.store import Measured, Row, open_store
from cilrma_assets import demo_path
from tests.signals import RATE, SAMPLES, agreement, bursts, demo, write, write_folder


def leaky(images, leak=0.1):
    return images[:, 0] + leak * images[::-1, 0]


@pytest.fixture
def talkers():
    return open_with_references([demo_path("two_talkers")])


@pytest.mark.parametrize(("rate", "lag"), [(RATE, 0), (48_000, 1024), (44_100, -333)])
def test_tracks_are_resampled_lined_up_and_matched(talkers, tmp_path, rate, lag):
    tracks = leaky(demo())
    moved = np.pad(tracks, ((0, 0), (max(lag, 0), 0)))[::-1, max(-lag, 0) :]
    paths = [write(tmp_path / f"{n}.wav", -soxr.resample(one, RATE, rate), rate) for n, one in enumerate(moved)]
    result = import_tracks(talkers, paths)
    order, scores = match_sources(talkers, result, result)
    assert order == [1, 0] and agreement(-tracks[:, 400:], result.reordered(order).sources[:, 400:]) > 30
    assert scores.mean("si_sdr") == pytest.approx(20, abs=0.5)
    assert len(result.notes) == (3 if lag else 0) and (not lag or f"{abs(lag)} samples" in result.notes[1])


def test_a_spare_track_is_left_out_and_bad_ones_are_refused(talkers, tmp_path):
    noise = 0.01 * np.random.default_rng(0).standard_normal((1, demo().shape[2]))
    result = import_tracks(talkers, [write(tmp_path / "all.wav", np.r_[noise, leaky(demo())])])
    assert agreement(leaky(demo()), result.sources) > 100 and "Channel 1 of all.wav matches no" in result.notes[-1]
    for samples, cause in ((noise, "is 1 track"), (np.r_[noise, 0 * noise], "Channel 2 of bad.wav is silent")):
        with pytest.raises(cilrma.InputError, match=cause):
            import_tracks(talkers, [write(tmp_path / "bad.wav", samples)])


def test_close_microphones_tracks_are_scored_at_their_own(tmp_path):
    podcast, own = open_with_references([demo_path("podcast")]), np.einsum("nnl->nl", demo("podcast"))
    result = import_tracks(podcast, [write(tmp_path / "all.wav", own[[2, 0, 1]])], close=(0, 1, 2))
    assert result.mics == (0, 1, 2) and min(match_sources(podcast, result, result)[1].si_sdr) > 60


def test_they_are_saved_and_exported_and_claim_no_settings(talkers, tmp_path):
    result = import_tracks(talkers, [write(tmp_path / "all.wav", leaky(demo()))])
    run = Run(1, "Mine", result, match_sources(talkers, result, result)[1])
    workspace.save(tmp_path / "w.cilrma", workspace.Workspace(talkers, (run,)))
    (again,) = workspace.load(tmp_path / "w.cilrma").runs
    assert again.result.is_imported and again.scores == run.scores and (again.result.sources == result.sources).all()
    assert "settings" not in export_run(talkers, result, run.scores, ExportOptions(tmp_path / "out"))
    write_table(tmp_path / "runs.csv", [run])
    (row,) = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    assert row["method"] == row["seconds"] == "" and float(row["si_sdr_improvement"]) == pytest.approx(20, abs=0.3)


def test_si_sdr_is_that_of_another_implementation_and_minds_a_filter():
    images = bursts()
    estimates = 3 * (leaky(images) + 0.5 * np.roll(images[:, 0], 1, axis=1))
    scores = cilrma.evaluate(estimates[::-1], images[:, 0], images[:, 0].sum(axis=0))
    assert scores.si_sdr == pytest.approx(fast_bss_eval.numpy.si_sdr(images[:, 0], estimates))
    assert scores.mean("si_sdr") < scores.mean("sdr") - 5
    assert cilrma.evaluate(images[:, 0], images[:, 0]).mean("si_sdr") > 120


def test_seeds_are_averaged_before_mixtures_are_paired(tmp_path):
    def rows(values):
        return [Row(Mixture(name, tmp_path, name), cilrma.Settings(), Measured(value)) for name, value in values]

    ours = rows([("a", 1), ("a", 9), ("b", 4), ("c", 2), ("d", 99), ("e", None)])
    found = paired(ours, rows([("a", 2), ("b", 3), ("c", 3), ("e", 1)]), "sdr_improvement")
    assert (found.mean.value, found.n_won, found.n_mixtures) == (1, 2, 3)
    assert found.p == pytest.approx(scipy.stats.ttest_rel([5, 4, 2], [2, 3, 3]).pvalue)


def test_a_sweep_scores_outside_tracks_again_only_when_they_change(cli, tmp_path):
    folders = [write_folder(tmp_path / f"mix{seed}", bursts(seed=seed)).parent for seed in range(3)]

    def put(seed, leak):
        (folders[seed] / "=Mine").mkdir(exist_ok=True)
        write(folders[seed] / "=Mine" / "tracks.wav", leaky(bursts(seed=seed), leak))

    def sweep(*more):
        flags = ["--method", "iva", "--window-ms", "32", "--iterations", "1", "--jobs", "1"]
        status, out, err = cli("sweep", *folders, "--out", tmp_path / "out", *flags, *more)
        assert status == 0, err
        return out + err

    put(0, 0.1), put(1, 0.01)
    assert "has 3 rows" in sweep()
    out = sweep("--outside", "--baseline", "iva", "--measure", "si_sdr_improvement")
    assert "2 runs done now" in out and "no tracks in mix2/=Mine" in out
    rows = list(csv.DictReader((tmp_path / "out" / "results.csv").read_text().splitlines()))
    gains = [float(row["si_sdr_improvement"]) for row in rows]
    assert [row["method"] for row in rows[3:]] == ["'=Mine"] * 2 and gains[3:] == pytest.approx([20, 40], abs=0.3)
    (difference,) = csv.DictReader((tmp_path / "out" / "differences.csv").read_text().splitlines())
    assert float(difference["difference"]) == pytest.approx(np.mean(gains[3:]) - np.mean(gains[:2]))
    assert (difference["won"], difference["mixtures"]) == ("2", "2")
    put(0, 0.2)
    assert "1 run done now" in sweep("--outside", "=Mine")


def test_a_sweep_of_version_3_opens(tmp_path):
    shutil.copy(SAMPLES / "sweep-v3.sqlite", tmp_path / "sweep.sqlite")
    with open_store(tmp_path) as store:
        (own,), (outside,) = store.rows(), store.outside_rows()
    assert own.settings.method == "iva" and outside.measured.si_sdr_improvement == pytest.approx(20, abs=0.3)
