import io
import json
import subprocess
import sys
import zipfile
from dataclasses import asdict, replace

import numpy as np
import pytest

import cilrma
from cilrma import InputError, Recording, Settings, workspace
from cilrma.audio.signal import ArrayAudio
from cilrma.evaluation.blind_tests import Verdict
from cilrma.outputs.runs import Run, match_sources
from cilrma.separation.filters.by_turn import ByTurn
from cilrma.separation.filters.guided_wiener import GuidedWiener
from cilrma.separation.filters.relocated import Relocated
from cilrma.separation.filters.room_tone import tone_stft
from cilrma.separation.filters.sectioned import Sectioned
from cilrma.separation.models.solo_covariances import SoloCovariances
from cilrma.separation.smoothing import turn_stft
from tests.signals import SAMPLES, agreement, bursts

SAMPLE = SAMPLES / "workspace-v1.cilrma"


def example():
    images = bursts(n_samples=4000).astype(np.float32)
    recording = Recording(
        "Café <b>",
        ArrayAudio(images.sum(axis=0), 8000),
        tuple(ArrayAudio(one[0], 8000) for one in images),
        ("A note.",),
    )
    result = cilrma.fit(recording.audio, Settings(window_ms=16, n_iter=10))
    order, scores = match_sources(recording, result, result)
    runs = (
        Run(3, "Mine", result.reordered(order), scores, {10: scores.mean("sdr_improvement")}),
        Run(5, "Unscored", result),
    )
    return workspace.Workspace(
        recording, runs, (Verdict("rating", 1, "80 Mine", [{"stimulus": "Mine", "rating": 80}]),)
    )


def automatic_example():
    """Close microphones, the same channels taken for an array, that in two sections, three sources, a stop, and turns.

    Saved, it is the sample of version 3.
    """
    images = bursts(n_samples=8000).astype(np.float32) * np.array([[1, 0.1], [0.1, 1]], np.float32)[:, :, None]
    recording = Recording("Two", ArrayAudio(images.sum(axis=0), 8000), tuple(ArrayAudio(one, 8000) for one in images))
    runs = []
    for layout in ("close", "array"):
        settings = Settings(method="auto", window_ms=32, n_iter=10, layout=layout, n_sources=2, polish=1.5)
        result = cilrma.fit(recording.audio, settings)
        order, scores = match_sources(recording, result, result)
        runs.append(Run(len(runs) + 1, layout, result.reordered(order), scores))
    array = runs[1].result
    sections = Sectioned((array.separator, array.separator.with_polish(0)), (4000,), ((0, 1), (0, 1)))
    runs.append(Run(3, "sections", replace(array, separator=sections)))
    runs.append(Run(4, "places", cilrma.fit(recording.audio, Settings(method="auto", window_ms=32, n_sources=3))))
    runs.append(Run(5, "stopped", replace(array, ran_to_end=False)))
    linear, turns, rng = array.separator.linear, ((0, 0.0, 0.3), (1, 0.25, 1.0)), np.random.default_rng(0)
    cells = rng.standard_normal((turn_stft(8000).n_bins, 20, 8), np.float32).view(np.complex64)
    guided = GuidedWiener(linear, SoloCovariances.learned(cells, (0, 1, 2, 3), rng.random((2, 20), np.float32)))
    floors = np.full((2, 2, tone_stft(8000).n_bins), 1e-4, np.float32)
    runs.append(Run(6, "turns", replace(array, separator=Relocated(ByTurn(guided, turns, floors), (1, 0), True))))
    return workspace.Workspace(recording, tuple(runs))


def contents(space):
    recording = space.recording
    runs = [
        vars(run)
        | {
            "result": vars(run.result)
            | {
                "stages": [asdict(mark) for mark in run.result.stages],
                "separator": (type(run.result.separator), asdict(run.result.separator)),
                "mixture": run.result.audio.to_array(),
            }
        }
        for run in space.runs
    ]
    return (
        recording.name,
        recording.notes,
        [one.to_array() for one in (recording.audio, *recording.references)],
        runs,
        space.verdicts,
    )


@pytest.mark.parametrize("make", [example, automatic_example])
def test_a_workspace_comes_back_whole(tmp_path, make):
    saved = make()
    workspace.save(tmp_path / "a.cilrma", saved)
    np.testing.assert_equal(contents(workspace.load(tmp_path / "a.cilrma")), contents(saved))


def test_the_sample_of_version_1_opens_and_its_filter_earns_its_stored_scores():
    space = workspace.load(SAMPLE)
    run, recording = space.runs[0], space.recording
    assert (recording.name, run.title, run.result.settings.n_iter, len(run.result.cost)) == (
        "Café <b>",
        "3. Mine",
        10,
        11,
    )
    assert space.verdicts[0].rows == [{"stimulus": "Mine", "rating": 80}]
    assert agreement(recording.audio.to_array()[0], run.result.sources.sum(axis=0)) > 90
    np.testing.assert_allclose(match_sources(recording, run.result, run.result)[1].sdr, run.scores.sdr, atol=0.01)


def test_the_sample_of_version_2_opens_and_its_separators_earn_their_stored_scores():
    space = workspace.load(SAMPLES / "workspace-v2.cilrma")
    assert [run.result.mics for run in space.runs] == [(0, 1), (0, 0), (0, 0), (0, 0, 0)]
    for run in space.runs[1:]:
        assert agreement(space.recording.audio.to_array()[0], run.result.sources.sum(axis=0)) > 60
    for run in space.runs[:2]:
        np.testing.assert_allclose(
            match_sources(space.recording, run.result, run.result)[1].sdr, run.scores.sdr, atol=0.05
        )


def test_version_3_says_whether_a_run_ended_and_earlier_ones_leave_that_to_its_separator():
    old, new = ([run.result for run in workspace.load(SAMPLES / f"workspace-v{n}.cilrma").runs] for n in (2, 3))
    assert [(one.ran_to_end, one.is_finished) for one in old] == [(None, True)] * 4
    assert [one.is_finished for one in new] == [True, True, True, True, False, True]


@pytest.mark.parametrize("stem", ["workspace-v2-kinds", "workspace-v4-kinds"])
def test_every_kind_of_separator_renders_as_in_the_release_that_stored_it(stem):
    """The arrays hold every seventh sample of that release's tracks, and then of their images."""
    space, expected = workspace.load(SAMPLES / f"{stem}.cilrma"), np.load(SAMPLES / f"{stem}.npz")
    assert [run.name for run in space.runs] == list(expected)
    for run in space.runs:
        result = run.result
        images = [] if result.is_imported else [result.separator.images(result.mixture).to_array()]
        assert agreement(expected[run.name], np.vstack([result.sources, *images])[:, ::7]) > 80, run.name


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"picked"', '"other"'),
        ('"cuts": [', '"cuts": [9,'),
        ('"strength": 1.5', '"strength": 9'),
        ('"tracks": [', '"tracks": [7,'),
        ('"own_inputs": [', '"own_inputs": [0,'),
    ],
)
def test_a_separator_that_cannot_be_is_refused(tmp_path, old, new):
    path = changed(
        tmp_path, "workspace.json", lambda data: data.decode().replace(old, new), sample=SAMPLES / "workspace-v2.cilrma"
    )
    with pytest.raises(InputError, match="damaged"):
        workspace.load(path)


def test_a_process_killed_while_saving_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "a.cilrma"
    path.write_bytes(SAMPLE.read_bytes())
    program = (
        "import os, sys, pathlib; from cilrma import workspace as w; p = pathlib.Path(sys.argv[1]);"
        "w.save(p, w.load(p), lambda done: done > 0.5 and os.kill(os.getpid(), 9))"
    )
    assert subprocess.run([sys.executable, "-c", program, path]).returncode != 0
    assert next(tmp_path.glob(".*.part")).stat().st_size > 0
    assert path.read_bytes() == SAMPLE.read_bytes()


def changed(tmp_path, name, change, compression=zipfile.ZIP_STORED, sample=SAMPLE):
    with zipfile.ZipFile(sample) as old, zipfile.ZipFile(tmp_path / "b.cilrma", "w", compression) as new:
        for entry in old.namelist():
            new.writestr(entry, change(old.read(entry)) if entry == name else old.read(entry))
    return tmp_path / "b.cilrma"


def test_newer_oversized_and_pickled_files_are_refused(tmp_path):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}]), allow_pickle=True)
    for name, change, words in [
        (
            "workspace.json",
            lambda data: json.dumps(json.loads(data) | {"version": workspace.VERSION + 1}),
            "newer release",
        ),
        ("recording.npy", lambda data: bytes(2**26), "too large"),
        ("recording.npy", lambda data: data.replace(b"(4000, 2), }      ", b"(4000000000, 2), }"), "damaged"),
        ("run3/filters.npy", lambda data: pickled.getvalue(), "damaged"),
    ]:
        with pytest.raises(InputError, match=words):
            workspace.load(changed(tmp_path, name, change, zipfile.ZIP_DEFLATED))


def test_any_damage_gives_a_message_or_the_right_contents(tmp_path):
    rng, data, expected = np.random.default_rng(0), SAMPLE.read_bytes(), contents(workspace.load(SAMPLE))
    refused = 0
    for at in [*rng.integers(len(data), size=20), *rng.integers(len(data) - 900, len(data), size=60)]:
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]):
            (tmp_path / "a.cilrma").write_bytes(damaged)
            try:
                np.testing.assert_equal(contents(workspace.load(tmp_path / "a.cilrma")), expected)
            except InputError:
                refused += 1
    assert refused > 100


@pytest.mark.parametrize("key", ["settings", "stft", "wiring", "stages", "scores", "name", "gain_curve", "seconds"])
def test_a_run_with_a_wrong_field_is_refused(tmp_path, key):
    def spoil(data):
        manifest = json.loads(data)
        manifest["runs"][0][key] = [[]]
        return json.dumps(manifest)

    with pytest.raises(InputError, match="damaged"):
        workspace.load(changed(tmp_path, "workspace.json", spoil))


@pytest.mark.parametrize("compression", [zipfile.ZIP_LZMA, zipfile.ZIP_BZIP2])
def test_entries_that_could_unpack_without_bound_are_refused(tmp_path, compression):
    with pytest.raises(InputError, match="such as LZMA"):
        workspace.load(changed(tmp_path, "workspace.json", bytes, compression))
