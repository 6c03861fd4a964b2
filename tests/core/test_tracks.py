import json

import numpy as np
import pytest
import soundfile

import cilrma
from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import unwatched
from cilrma.outputs.export import ExportOptions, export_run
from cilrma.tracks.drawing import KEPT, REMOVED, Material, Signal, draw, envelope
from cilrma.tracks.overview import Overview
from cilrma.tracks.turns import Turn, find_turns, share_of_pixels, write_turns
from cilrma.visuals import charts
from cilrma.visuals.spectrograms import View
from tests.signals import RATE, agreement, bursts, demo

TURNS = [Turn(0.5, 2, 0), Turn(1.75, 3, 1), Turn(3.5, 4, 0)]


def filled(overview):
    assert list(overview.fill(unwatched))[-1] == 1
    return overview


def mel_view(start, stop, rate):
    return View((start, stop), (0, 1127 * np.log1p(rate / 1400)), is_mel=True)


@pytest.mark.parametrize("seed", range(5))
def test_an_envelope_holds_every_sample_and_has_no_holes(seed):
    rng = np.random.default_rng(seed)
    samples, width = rng.standard_normal(int(10 ** rng.uniform(1, 4))), rng.integers(16, 900)
    low, high = envelope(samples, width)
    pixels = np.minimum(np.arange(len(samples)) * width // (len(samples) - 1), width - 1)
    assert (low[pixels] <= samples + 1e-9).all() and (samples <= high[pixels] + 1e-9).all()
    assert (low[1:] <= high[:-1]).all() and (low.min(), high.max()) == pytest.approx((samples.min(), samples.max()))


@pytest.mark.parametrize("rate", [8000, 48_000])
@pytest.mark.parametrize("seconds", [0.1, 3, 40, 120])
def test_a_tone_is_drawn_at_its_time_pitch_and_level_at_every_zoom(rate, seconds):
    clock = np.arange(130 * rate) / rate
    before = np.float32(0.5 * np.sin(2 * np.pi * 1000 * clock))
    audio = ArrayAudio(np.array([before * (clock > 65), before]), rate)
    overview = filled(Overview(audio, 1, 0))
    view = mel_view(65 - seconds / 2, 65 + seconds / 2, rate)
    drawing = draw(Material(*(Signal(audio.channel(m), overview, m) for m in (0, 1))), view, 800, 41, 100)
    assert drawing.peak == pytest.approx(0.5, abs=0.01)
    assert set(drawing.wave[5, :390]) - {0} == {REMOVED} and set(drawing.wave[5, 410:]) - {0} == {KEPT}

    def level(share, hertz):
        """A row has the mean of its bins, so a tone is a little below its own level."""
        return drawing.picture.decibels_at(65 + share * seconds, view.height(hertz))

    assert -20 < level(0.3, 1000) < -5 and level(0.3, 2500) < -60 and level(-0.08, 1000) < -60


def test_turns_are_those_of_the_true_tracks():
    images = demo("podcast")[..., : 15 * RATE]
    audio = ArrayAudio(images.sum(axis=0), RATE)
    separator = cilrma.fit(audio, cilrma.Settings(method="auto"), curves=False).separator
    turns = find_turns(filled(Overview.of_tracks(separator, audio, 0)), separator, audio.seconds)
    levels = images[range(3), range(3)].reshape(3, -1, RATE // 10).std(axis=2)
    found = share_of_pixels(turns, 3, audio.seconds, levels.shape[1]) > 0.5
    assert found[levels > 0.1 * levels.max()].mean() > 0.97 and found[levels < 1e-3 * levels.max()].mean() < 0.05


def test_turns_as_pixels_labels_and_rttm(tmp_path):
    assert share_of_pixels(TURNS, 3, 4, 4).tolist() == [[0.5, 1, 0, 0.5], [0, 0.25, 1, 0], [0] * 4]
    for name in ("a.txt", "a.rttm"):
        write_turns(tmp_path / name, TURNS[:2], ["Zoë B", "Zoë_B"], "my show")
    assert (tmp_path / "a.txt").read_text("utf-8") == "0.500000\t2.000000\tZoë B\n1.750000\t3.000000\tZoë_B\n"
    assert (tmp_path / "a.rttm").read_text("utf-8").splitlines() == [
        "SPEAKER my_show 1 0.500 1.500 <NA> <NA> Zoë_B <NA> <NA>",
        "SPEAKER my_show 1 1.750 1.250 <NA> <NA> Zoë_B_(2) <NA> <NA>",
    ]


def test_a_mix_has_just_the_chosen_tracks(tmp_path):
    recording = cilrma.Recording("a", ArrayAudio(bursts(3).sum(axis=0), RATE))
    result = cilrma.fit(recording.audio, cilrma.Settings(method="iva", window_ms=32, n_iter=3))
    export_run(recording, result, None, ExportOptions(tmp_path, tracks=(0, 2), together="mix"))
    assert agreement(result.sources[[0, 2]].sum(axis=0), soundfile.read(tmp_path / "mix.wav")[0]) > 100
    assert json.loads((tmp_path / "run.json").read_text())["sources"] == ["source1.wav", "source3.wav"]
    with pytest.raises(cilrma.InputError, match="No track"):
        export_run(recording, result, None, ExportOptions(tmp_path / "none", tracks=()))


def test_each_stage_of_the_cost_lies_below_the_one_before():
    result = cilrma.separate(bursts().sum(axis=0), RATE, cilrma.Settings(window_ms=128, n_iter=40))
    lines = charts.staged_cost_chart(charts.Trace(result, "#000000")).lines
    steps, heights = np.concatenate([line.x for line in lines]), np.concatenate([line.y for line in lines])
    assert len(result.stages) > len(lines) > 1
    assert all(heights[steps < mark.first].min() >= heights[steps >= mark.first].max() for mark in result.stages[1:])
