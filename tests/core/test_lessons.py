"""Each lesson's claims, in numbers: as it opens, at its thing to try, and at its question."""

import re
from functools import cache

import numpy as np
import pytest
import scipy.stats

import cilrma
from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import unwatched
from cilrma.lessons import LESSONS
from cilrma.lessons.gaussian import symmetric_uncertainty
from cilrma.lessons.handout import write_handout
from cilrma.lessons.material import Material
from cilrma.lessons.texts import find_term, glossary, text_of, with_terms
from cilrma.separation.settings import SHIFTS
from cilrma.visuals.typesetting import typeset
from tests.signals import RATE, agreement, demo

each_demo = pytest.mark.parametrize("name", ["voice_and_guitar", "two_talkers", "two_instruments"])
two_demos = pytest.mark.parametrize("name", ["two_instruments", "two_talkers"])
pytestmark = pytest.mark.xdist_group("lessons")  # the handout finds their runs made
BY_KEY = {lesson.key: lesson for lesson in LESSONS}


@cache
def material(name):
    return Material.of([ArrayAudio(image, RATE) for image in demo(name)])


def outcome(key, name="voice_and_guitar", **values):
    lesson = BY_KEY[key]
    return list(lesson.compute(material(name), lesson.defaults() | values, unwatched))[-1]


def tried(key, name):
    return outcome(key, name, **text_of(key).setup)


def asked(key, name, answer):
    quiz = text_of(key).quiz
    assert quiz.options[quiz.answer] == answer
    return outcome(key, name, **quiz.setup)


def words(key):
    text = text_of(key)
    return " ".join([text.question, text.text, text.try_this, text.quiz.ask, *text.quiz.options, text.quiz.because])


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.key)
def test_a_lesson_is_one_short_screen(lesson):
    text = text_of(lesson.key)
    assert text.question.endswith("?")
    assert len(f"{text.text} {text.try_this}".split()) < 130
    assert 1 <= len(lesson.controls) <= 3
    for setup in (text.setup, text.quiz.setup):
        assert setup.keys() <= lesson.defaults().keys()
        assert all(setup[one.key] in one.options for one in lesson.controls if one.key in setup)
    assert all(typeset(row.text, 20).any() for row in text.maths.rows)


@pytest.mark.parametrize("name", glossary())
def test_a_term_is_first_used_in_the_lesson_that_shows_it(name):
    term = glossary()[name]
    using = [key for key in BY_KEY if find_term(term, words(key))]
    assert using[:1] in ([term.lesson], [])


def test_terms_are_marked_once_and_whole():
    text = "A back projection is no projection, and a projection of frames is a frame."
    pieces = list(with_terms(text))
    assert "".join(piece for piece, _ in pieces) == text
    assert [(piece, term.name) for piece, term in pieces if term] == [
        ("back projection", "Back projection"),
        ("projection", "Projection"),
        ("frames", "Frame"),
    ]


@each_demo
def test_two_microphones_separate_by_direction_and_less_well_with_echo(name):
    opening = outcome("problem", name).measured
    # By hand: the microphones are at x = 2.125 and 2.275, y = 0.9, and source 1 at (1.2, 2.1).
    assert opening["lags"][0] == pytest.approx((np.hypot(1.075, 1.2) - np.hypot(0.925, 1.2)) / 0.343, abs=0.005)
    assert opening["gain"] > 25 and 5 < tried("problem", name).measured["gain"] < 15
    assert asked("problem", name, "It fails").measured["gain"] < 3


def test_nothing_can_be_dragged_through_a_wall_or_onto_a_microphone():
    lesson = BY_KEY["problem"]
    assert 0 < lesson.move(lesson.defaults(), 0, (-5, 1))["places"][0][0] < 0.5
    with pytest.raises(cilrma.InputError):
        lesson.move(lesson.defaults(), 0, (2.2, 0.9))


@each_demo
def test_a_cell_keeps_the_shifts_share_of_a_change(name):
    for found, shift in ((tried("frames", name), 1 / 4), (asked("frames", name, "A sixteenth"), 1 / 16)):
        kept = found.measured["kept"]
        assert kept.max() == kept[len(kept) // 2] == pytest.approx(shift, rel=0.02)
        assert kept[len(kept) // 2 + 1] > shift / 2
        assert found.measured["redundancy"] == pytest.approx(1 / shift, rel=0.02)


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
        asked("holes", name, "Much more like it").measured["likeness"] > 2 * tried("holes", name).measured["likeness"]
    )


@each_demo
def test_random_swaps_are_inconsistent_but_a_band_hardly_is(name):
    assert outcome("permutation", name, swapped=0).measured["inconsistency"] < 1e-10
    scattered = outcome("permutation", name).measured
    band = tried("permutation", name).measured
    assert scattered["inconsistency"] > 0.1
    assert asked("permutation", name, "Zero").measured["inconsistency"] < 1e-10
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
    assert asked("low_rank", name, "Worse").measured["misfit"] == misfit[2, 1]


def test_the_basis_to_hear_is_one_of_those_there_are():
    lesson = BY_KEY["low_rank"]
    assert lesson.changed(lesson.defaults(), {"basis": 9})["basis"] == 6
    assert lesson.changed(lesson.defaults() | {"basis": 5}, {"bases": 2})["basis"] == 2


def test_the_bases_add_up_to_the_sound():
    parts = [outcome("low_rank", bases=3, basis=basis).exhibits for basis in (1, 2, 3)]
    assert agreement(parts[0][0].audio.to_array(), sum(part[2].audio.to_array() for part in parts)) > 80


@two_demos
def test_the_loop_gains_nothing_at_first_and_ends_where_the_engine_does(name):
    last, lesson = outcome("iteration", name, iteration=50, line=7), BY_KEY["iteration"]
    assert last.measured["gain"] > 5 and asked("iteration", name, "Next to none").measured["gain"] < 1
    before, after = (one.audio.to_array() for one in tried("iteration", name).exhibits[:2])
    trial = lesson.trial(material(name), lesson.defaults())
    whole = cilrma.separate(trial.recording.audio.to_array(), RATE, trial.settings, curves=False)
    assert agreement(whole.sources[0], last.exhibits[1].audio.to_array()[0]) > 40
    assert np.corrcoef(before[0], after[0])[0, 1] > 0.9


def test_next_line_goes_round_the_loop():
    values, visited = BY_KEY["iteration"].defaults(), []
    for _ in range(7):
        values |= BY_KEY["iteration"].advance(values)
        visited.append((values["iteration"], values["line"]))
    assert visited == [(1, 3), (1, 4), (1, 5), (1, 6), (1, 7), (2, 3), (2, 4)]


@two_demos
def test_consistency_leads_with_a_long_window_and_not_clearly_with_a_short_one(name):
    opening = asked("race", name, "One run cannot tell").measured
    gains = opening["gains"]
    assert opening["lead"][1:] == pytest.approx(scipy.stats.ttest_rel(gains[:, 1], gains[:, 0]).confidence_interval())
    assert 0 < opening["lead"].value < 5 and np.ptp(gains, axis=0).min() > 1
    assert tried("race", name).caption.endswith("no clear difference")


@two_demos
def test_the_meter_follows_the_error_unless_nothing_was_separated(name):
    opening = outcome("meter", name).measured
    (meter, error), fooled = opening["places"].T, asked("meter", name, "No worse than many good runs").measured
    assert opening["likeness"] > 0.5 and error[meter.argmin()] < error[meter.argmax()] - 5
    stopped_meter, stopped_error = fooled["places"][-1]
    assert stopped_error > 0 and (meter[error < -5] > stopped_meter - 1).any()


@two_demos
def test_a_window_can_be_too_long_and_the_best_is_longer_in_a_room_that_rings(name):
    dry, bare = (
        outcome("reverberation", name).measured["gains"],
        asked("reverberation", name, "Longer").measured["gains"],
    )
    assert dry[2048] < max(dry.values()) - 3
    assert max(dry, key=dry.get) < max(bare, key=bare.get) and max(bare.values()) < max(dry.values())
    assert all(gains[64] < max(gains.values()) - 3 for gains in (dry, bare))


def test_symmetric_uncertainty_has_its_two_extremes():
    first, second = np.random.default_rng(0).standard_normal((2, 100_000))
    assert symmetric_uncertainty(first, second) < 0.003
    assert symmetric_uncertainty(first, first**3) == pytest.approx(1)


@each_demo
@pytest.mark.parametrize(("window_ms", "shift"), [(64, 1 / 2), (128, 1 / 4), (1024, 1 / 16)])
def test_the_parts_of_a_bin_are_independent_once_levelled(name, window_ms, shift):
    found = outcome("gaussian", name, window_ms=window_ms, shift=shift).measured
    assert found["local"] < 0.03 and found["pooled"] > 4 * found["local"]


def test_the_handout_has_a_page_for_each_lesson_and_then_the_answers_and_the_glossary(tmp_path):
    write_handout(tmp_path / "course.pdf", material("two_talkers"))
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "course.pdf").read_bytes())) == 1 + len(LESSONS) + 1 + 2
