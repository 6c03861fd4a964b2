"""Each lesson's claim, in numbers."""

from functools import cache

import numpy as np
import pytest

from cilrma.audio.signal import ArrayAudio
from cilrma.lessons import LESSONS
from cilrma.lessons.gaussian import symmetric_uncertainty
from cilrma.lessons.material import Material
from cilrma.progress import unwatched
from cilrma.settings import SHIFTS
from cilrma_assets import lesson_texts
from tests.signals import RATE, agreement, demo

each_demo = pytest.mark.parametrize("name", ["voice_and_guitar", "two_talkers", "two_instruments"])


@cache
def material(name):
    return Material.of([ArrayAudio(image, RATE) for image in demo(name)])


def outcome(key, name="voice_and_guitar", **values):
    lesson = next(lesson for lesson in LESSONS if lesson.key == key)
    return list(lesson.compute(material(name), lesson.defaults() | values, unwatched))[-1]


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.key)
def test_a_lesson_is_one_short_screen(lesson):
    text = lesson_texts()[lesson.key]
    assert text["question"].endswith("?")
    assert len(f"{text['question']} {text['text']} {text['try']}".split()) < 120
    assert 1 <= len(lesson.controls) <= 3


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("start", ["shape", "bin"])
def test_only_the_shifts_share_of_a_picture_is_a_sound(shift, start):
    found = outcome("painting", shift=shift, start=start)
    painted, projected, residual = (one.audio.to_array() for one in found.exhibits)
    assert 1 - found.measured["share"] == pytest.approx(shift, rel=0.07)
    assert agreement(painted, projected) > 100
    assert np.abs(residual).max() < 1e-5 * np.abs(painted).max()


def test_paint_lands_where_the_brush_went():
    assert outcome("painting", start="blank").measured["share"] == 0
    sound = outcome("painting", start="blank", strokes=[[(0.5, 3000), (1, 3000)]]).exhibits[0].audio.to_array()[0]
    assert np.abs(np.fft.rfft(sound)).argmax() / 2 == pytest.approx(3000, abs=200)
    assert np.abs(sound[20_000:]).max() == 0


@each_demo
def test_holes_fill_faintly_but_rightly_and_more_so_with_overlap(name):
    usual = outcome("holes", name).measured
    assert usual["likeness"] > 0.8 and usual["level"] < 0.5
    assert (
        outcome("holes", name, dropped=90, shift=1 / 16).measured["likeness"]
        > 2 * outcome("holes", name, dropped=90, shift=1 / 2).measured["likeness"]
    )


@each_demo
def test_random_swaps_are_inconsistent_but_a_band_hardly_is(name):
    assert outcome("permutation", name, swapped=0).measured["inconsistency"] < 1e-10
    scattered = outcome("permutation", name).measured
    band = outcome("permutation", name, swapped=0, strokes=[[(1, 2000), (1, 300)]]).measured
    assert scattered["inconsistency"] > 0.1
    assert band["error"] > 0.5 and band["inconsistency"] < scattered["inconsistency"] / 8


@each_demo
def test_any_scale_is_inconsistent_and_back_projection_undoes_it(name):
    for kind in ("both", "gain", "phase"):
        assert outcome("scaling", name, kind=kind).measured["inconsistency"] > 0.1
        assert max(outcome("scaling", name, kind=kind, undo=True).measured.values()) < 1e-9


@each_demo
def test_a_mixture_needs_more_bases_than_either_source(name):
    misfit = np.array(
        [[outcome("low_rank", name, sound=sound, bases=k).measured["misfit"] for k in (2, 6, 20)] for sound in range(3)]
    )
    assert (np.diff(misfit) < 0).all()
    assert (misfit[2, 1:] > 1.1 * misfit[:2, 1:]).all()


def test_the_bases_add_up_to_the_sound():
    parts = [outcome("low_rank", bases=3, basis=basis).exhibits for basis in (1, 2, 3)]
    assert agreement(parts[0][0].audio.to_array(), sum(part[2].audio.to_array() for part in parts)) > 80


def test_the_best_window_is_longer_in_a_room_that_rings():
    dry, bare = (outcome("reverberation", t60=t60).measured["gains"] for t60 in (0.15, 0.5))
    assert dry[1024] < max(dry.values()) - 1
    assert max(dry, key=dry.get) < max(bare, key=bare.get)
    assert all(gains[64] < gains[128] < gains[256] for gains in (dry, bare))


def test_symmetric_uncertainty_has_its_two_extremes():
    first, second = np.random.default_rng(0).standard_normal((2, 100_000))
    assert symmetric_uncertainty(first, second) < 0.003
    assert symmetric_uncertainty(first, first**3) == pytest.approx(1)


@each_demo
@pytest.mark.parametrize(("window_ms", "shift"), [(64, 1 / 2), (128, 1 / 4), (1024, 1 / 16)])
def test_the_parts_of_a_bin_are_independent_once_levelled(name, window_ms, shift):
    found = outcome("gaussian", name, window_ms=window_ms, shift=shift).measured
    assert found["local"] < 0.03 and found["pooled"] > 4 * found["local"]
