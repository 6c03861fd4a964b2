"""What a run says of itself: how far it is, whether it ended, and what it used."""

import csv
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soundfile

import cilrma
from cilrma import Recording, Settings, workspace
from cilrma.audio.signal import ArrayAudio
from cilrma.basics import limits
from cilrma.outputs.export import ExportOptions, export_run
from cilrma.outputs.runs import Run, matched, not_yet_run, same_fit, write_table
from cilrma.separation.filters.picked import Picked
from cilrma.separation.run.history import History
from cilrma.separation.run.results import Tally
from cilrma.visuals.charts import colour
from tests.signals import RATE, agreement, bursts, demo

MIXTURE = bursts().sum(axis=0)
AUTO = Settings(method="auto", window_ms=32, n_iter=10, layout="array")


@cache
def snapshots(settings=AUTO):
    return list(cilrma.iterate(MIXTURE, RATE, settings))


def result_of(some, settings=AUTO):
    tally = Tally(settings)
    for snapshot in some:
        tally.add(snapshot)
    return tally.result()


@pytest.mark.parametrize(
    "settings",
    [
        *(replace(AUTO, method=name) for name in cilrma.METHODS),
        replace(AUTO, layout="close"),
        replace(AUTO, n_sources=3),
    ],
    ids=lambda settings: f"{settings.method}, {settings.summary()}",
)
def test_progress_never_runs_backwards_and_only_the_last_snapshot_ends_a_run(settings):
    shares = []
    made = list(cilrma.iterate(MIXTURE, RATE, settings, progress=shares.append))
    assert shares == sorted(shares) and 0 < shares[-1] <= 1
    assert [one.is_last for one in made] == [False] * (len(made) - 1) + [True]


def test_a_run_that_is_stopped_in_the_later_attempts_is_not_finished_nor_reused(tmp_path):
    stopped, whole = result_of(snapshots()[:-1]), result_of(snapshots())
    assert not stopped.is_finished and whole.is_finished
    runs, softer = [Run(1, "Stopped", stopped), Run(2, "Whole", whole)], replace(AUTO, polish=0.5)
    assert (same_fit(runs[:1], softer), same_fit(runs, softer)) == (None, runs[1])
    assert not_yet_run(runs[:1], [AUTO]) == ([AUTO], [])
    workspace.save(tmp_path / "a.cilrma", workspace.Workspace(Recording("Two", whole.mixture), tuple(runs)))
    assert [run.result.is_finished for run in workspace.load(tmp_path / "a.cilrma").runs] == [False, True]


def test_a_repeated_snapshot_leaves_the_earlier_ones_in_their_order():
    start, last, history = snapshots()[1], snapshots()[-1], History()
    swapped = replace(last, separator=Picked(start.separator, (1, 0)))
    for snapshot in (start, swapped, replace(swapped, iteration=last.iteration + 1)):
        history.add(snapshot)
    assert agreement(start.sources[::-1], history.nearest(1).sources) > 100


def test_the_table_gives_the_window_that_was_chosen(tmp_path):
    settings = Settings(method="auto", window="hamming", shift=1 / 2)
    result = cilrma.fit(ArrayAudio(demo("podcast").sum(axis=0), RATE), settings, curves=False)
    write_table(tmp_path / "runs.csv", [Run(1, "Mine", result)])
    (row,) = csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines())
    assert float(row["window_ms"]) == result.separator.stft.window_ms != settings.window_ms
    assert (row["window"], row["shift"]) == ("hann", "0.25")


@pytest.mark.parametrize("layout", ["close", "array"])
@pytest.mark.parametrize("n_references", [0, 1, 2])
def test_a_single_track_is_judged_stored_and_exported(tmp_path, layout, n_references):
    both = result_of(snapshots(replace(AUTO, layout=layout, n_sources=2)))
    recording = Recording("One", both.mixture, tuple(ArrayAudio(one, RATE) for one in bursts()[:n_references]))
    for separator in (Picked(both.separator, (1,)), both.separator.linear.reordered([1])):
        result, scores = matched(recording, replace(both, separator=separator), both)
        assert scores is None and result.assessment.reason and result.choice
        workspace.save(tmp_path / "a.cilrma", workspace.Workspace(recording, (Run(1, "One", result),)))
        np.testing.assert_array_equal(workspace.load(tmp_path / "a.cilrma").runs[0].result.sources, result.sources)
        export_run(recording, result, scores, ExportOptions(folder=tmp_path, overwrite=True))
        report = json.loads((tmp_path / "run.json").read_text())
        (name,) = report["sources"]
        assert report["layout"] == layout and agreement(result.sources[0], soundfile.read(tmp_path / name)[0]) > 100


def test_sixteen_sources_are_separated_stored_and_told_apart_by_colour(tmp_path):
    audio = ArrayAudio(bursts(limits.MAX_SOURCES).sum(axis=0), RATE)
    result = cilrma.fit(audio, Settings(window_ms=16, n_iter=10), curves=False)
    workspace.save(tmp_path / "a.cilrma", workspace.Workspace(Recording("Many", audio), (Run(1, "All", result),)))
    sources = workspace.load(tmp_path / "a.cilrma").runs[0].result.sources
    assert len(sources) == len({colour(n) for n in range(len(sources))}) == 16
    assert agreement(audio.to_array()[0], sources.sum(axis=0)) > 60


def test_progress_does_not_run_backwards_in_the_later_attempts():
    shares = []
    audio = ArrayAudio(demo("three_talkers").sum(axis=0)[::2], RATE)
    cilrma.fit(audio, Settings(method="auto", n_iter=10), curves=False, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] > 0.95


def test_the_history_takes_the_order_of_a_winner_that_it_has_not_seen():
    seen, history = snapshots(Settings(method="iva", window_ms=32, n_iter=20))[-1], History()
    winner = Picked(seen.separator.reordered([1, 0]), (0, 1))
    history.add(replace(seen, is_last=False, separator=Picked(seen.separator, (0, 1))))
    history.add(replace(seen, iteration=21, separator=winner))
    assert agreement(seen.sources[::-1], history.nearest(20).sources) > 100
