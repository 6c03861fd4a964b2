import numpy as np
import pytest
from matplotlib.image import imread

import cilrma
from cilrma import InputError, Settings, Stft
from cilrma.audio.signal import ArrayAudio
from cilrma.visuals import charts, spectrograms
from cilrma.visuals.figure_files import Spectrogram, save_figure
from cilrma.visuals.spectrograms import View
from tests.signals import RATE, agreement, bursts

STFT = Stft.design(RATE, "hann", 64, 1 / 4)
TIME = np.arange(4 * RATE) / RATE
TONE = spectrograms.of_audio(ArrayAudio(0.1 * np.sin(2 * np.pi * 1000 * TIME) * (TIME > 2), RATE), STFT)


@pytest.mark.parametrize(("frequencies", "is_log", "at"), [((900, 1100), False, 1000), ((2.9, 3.1), True, 3)])
def test_a_tone_is_drawn_at_its_time_frequency_and_level(frequencies, is_log, at):
    picture = spectrograms.draw(TONE, View((1, 3), frequencies, is_log), 400, 200)
    assert picture.decibels_at(2.1, at) == pytest.approx(-20, abs=0.5)
    assert picture.decibels_at(1.9, at) < -120
    assert picture.decibels_at(2.5, frequencies[0]) < -80
    assert picture.decibels_at(3.5, at) is None


def test_zooming_in_reveals_every_frame():
    whole, near = (spectrograms.draw(TONE, View(seconds, (0, 8000)), 64, 50) for seconds in ((0, 4), (2, 2.5)))
    assert whole.pixels.shape[1] <= 64
    assert np.diff(near.seconds)[0] / near.pixels.shape[1] == pytest.approx(STFT.hop / RATE)


def test_the_residual_holds_the_energy_of_the_inconsistency_curve():
    mixture = bursts().sum(axis=0)
    last = list(cilrma.iterate(mixture, RATE, Settings(method="ilrma", window_ms=64, n_iter=5)))[-1]
    frames = range(STFT.n_frames(mixture.shape[1]))
    residual = sum(spectrograms.of_residual(last.separator, last.mixture, n).power(frames).sum() for n in range(2))
    assert residual / (np.abs(STFT.analyse(mixture)) ** 2).sum() == pytest.approx(last.inconsistency, rel=1e-3)


def test_the_model_lies_on_its_source_even_after_a_silence_that_was_cut():
    mixture = np.pad(bursts(n_samples=48_000).sum(axis=0), ((0, 0), (256 * 100, 0)))
    last = list(cilrma.iterate(mixture, RATE, Settings(method="ilrma", window_ms=64, n_iter=40)))[-1]
    frames = range(STFT.n_frames(mixture.shape[1]))
    model, source = (
        spectrograms.of_model(last, 1).power(frames),
        spectrograms.of_source(last.separator, last.mixture, 1).power(frames),
    )
    assert agreement(source.sum(axis=1), model.sum(axis=1)) > 12
    assert not model[:90].any()


def trace(**settings):
    return charts.Trace(
        cilrma.separate(bursts().sum(axis=0), RATE, Settings(n_iter=20, **settings)), "#000000", "$_bad{ <b>"
    )


def test_costs_share_an_axis_only_where_they_are_comparable():
    traces = [
        trace(method="ilrma"),
        trace(method="realigned"),
        trace(method="iva"),
        trace(method="ilrma", window_ms=256),
        trace(method="ilrma", shift=0.5),
        trace(method="consistent-iva-bp"),
    ]
    found = charts.cost_charts(traces)
    assert [len(chart.lines) for chart in found] == [2, 1, 1, 1, 1]
    assert charts.cost_charts(traces[1:2])[0].x_range == (14, 20)
    assert found[0].lines[1].x.tolist() == list(range(15, 21))
    assert [(line.x[0], line.x[-1]) for line in charts.staged_cost_chart(traces[1]).lines] == [
        (1, 8),
        (9, 14),
        (15, 20),
    ]


def test_figures_export_in_three_formats_and_names_stay_text(tmp_path):
    panels = [charts.inconsistency_chart([trace()]), Spectrogram("A tone", TONE, View((0, 4), (1.5, 3.9), True))]
    for suffix in ("png", "svg", "pdf"):
        save_figure(tmp_path / f"a.{suffix}", panels)
    assert imread(tmp_path / "a.png").shape[1] > 2000
    assert all(text in (tmp_path / "a.svg").read_text() for text in ("$_bad{ &lt;b&gt;", "Frequency (Hz)", "Iteration"))
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    with pytest.raises(InputError, match="figure format"):
        save_figure(tmp_path / "a.doc", panels)
