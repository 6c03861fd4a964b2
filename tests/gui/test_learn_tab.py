"""The course, as a student takes it."""

import numpy as np
import pytest
from PySide6.QtWidgets import QToolTip

from cilrma.lessons import LESSONS, meter, race
from cilrma_gui.dialogs.help import GlossaryDialog
from tests.gui.driver import IMAGES
from tests.signals import bursts, write, write_folder

KEYS = [lesson.key for lesson in LESSONS]


def open_lesson(app, key):
    tab = app.window.learn_tab
    tab.lessons.turn_to(KEYS.index(key))
    app.press("Ctrl+3")
    app.settle()
    return tab, tab.lessons


def test_every_lesson_can_be_set_up_played_and_exported(app, tmp_path, monkeypatch):
    monkeypatch.setattr(race, "N_SEEDS", 2)
    monkeypatch.setattr(meter, "_FINISHED", meter._FINISHED[:12])
    app.open()
    app.press("Ctrl+3")
    tab, lessons = app.window.learn_tab, app.window.learn_tab.lessons
    app.choose(tab.bar.material, "open recording")  # which is short
    for lesson in LESSONS:
        app.settle()
        assert lessons.lesson is lesson
        before = lessons.outcome
        app.click(tab.set_up)
        app.settle()
        assert lessons.outcome is not before and tab.number.text() == lessons.outcome.number != "…"
        for pane, exhibit in zip(tab.pictures.panes, lessons.outcome.exhibits, strict=True):
            if exhibit.is_heard:
                app.click(pane.play)
                assert app.transport.order.sound.audio is exhibit.audio
        app.picked = [tmp_path / f"{lesson.key}.pdf"]
        app.press("Ctrl+Shift+E")
        app.settle()
        assert app.picked[0].exists()
        app.press("PgDown")


def test_the_list_leads_to_a_lesson_and_its_ticks_are_remembered(start_app):
    app = start_app()
    tab, lessons = open_lesson(app, "frames")
    app.click(tab.bar.contents)
    app.click(tab.contents.entries[3])
    app.settle()
    assert lessons.lesson.key == "holes" and tab.pictures.isVisible()
    app.window.close()
    steps = start_app().window.learn_tab.bar.steps
    assert steps[0].isChecked() and [step.text() for step in steps[:5]] == ["1", "2✓", "3", "4✓", "5"]


def test_predict_then_try_then_read_why(app):
    tab, lessons = open_lesson(app, "permutation")
    assert not tab.quiz.go.isEnabled() and not tab.quiz.because.isVisible()
    app.click(tab.quiz.options[2])
    app.click(tab.quiz.go)
    app.settle()
    assert tab.controls.fields["swapped"].value() == 100 and tab.number.text() == "0.0%"
    assert tab.quiz.because.isVisible() and "Not quite. The answer: Zero." in tab.quiz.because.text()
    app.click(tab.reset)
    assert lessons.values["swapped"] == 30


def test_terms_are_defined_on_hover_and_in_the_glossary(app):
    tab, _ = open_lesson(app, "frames")
    assert 'href="Overlap-add"' in tab.text.text()
    tab.text.linkHovered.emit("Overlap-add")
    assert "The way back to sound" in QToolTip.text()
    QToolTip.hideText()
    app.window.show_glossary()
    dialog = app.dialog(GlossaryDialog)
    dialog.search.setText("signal-to-INTERFERENCE")
    assert [term.name for term, entry in dialog.entries.items() if entry.isVisible()] == ["SIR"]


def test_dragging_along_the_waveform_moves_the_frame(app):
    tab, lessons = open_lesson(app, "frames")
    start = lessons.outcome.focus[0][0]
    app.drag(tab.pictures.panes[0].chart, (start + 0.03, 0), (start + 0.08, 0), (start + 0.12, 0))
    app.settle()
    assert tab.controls.fields["at"].value() == pytest.approx(40, abs=3)
    assert lessons.outcome.exhibits[2].cursor == pytest.approx(start + 0.12, abs=0.006)


def test_a_dragged_room_goes_over_to_separate_with_its_settings(app):
    tab, lessons = open_lesson(app, "problem")
    app.drag(tab.pictures.plan, (1.2, 2.1), (1, 1.5), (0.8, 1))
    app.settle()
    assert lessons.values["places"][0] == pytest.approx((0.8, 1), abs=0.1)
    gain = lessons.outcome.measured["gain"]
    app.click(tab.bar.trial)
    app.until(app.window.separate_tab.isVisible)
    app.settle()
    assert app.separate().scores.mean("sdr_improvement") == pytest.approx(gain, abs=0.1)


def test_lessons_on_the_open_recording_follow_it_and_export_their_result(app, tmp_path):
    tab = app.window.learn_tab
    for seed in range(2):
        app.open(write_folder(tmp_path / str(seed), bursts(n_samples=48_000, seed=seed)))
        app.press("Ctrl+3")
        tab.lessons.turn_to(KEYS.index("holes"))
        if not seed:
            app.choose(tab.bar.material, "open recording")
        app.settle()
        heard = tab.lessons.outcome.exhibits[0].audio.to_array()[0]
        assert np.corrcoef(heard, bursts(n_samples=48_000, seed=seed)[0, 0])[0, 1] > 0.999
    app.picked = [tmp_path / "slide.svg"]
    app.press("Ctrl+Shift+E")
    app.settle()
    assert all(text in app.picked[0].read_text() for text in (tab.number.text(), "Dropped: 50%", "With holes<"))


def test_painting_and_dragging_a_band(app):
    tab, lessons = open_lesson(app, "painting")
    plot = tab.pictures.panes[0].spectrogram
    assert plot.picture.decibels_at(1, 4000) < -100
    app.drag(plot, (0.8, 4000), (1, 4000), (1.2, 4000))
    app.settle()
    assert plot.picture.decibels_at(1, 4000) > -40 and app.transport.region is None
    lessons.turn_to(KEYS.index("permutation"))
    tab.controls.fields["swapped"].setValue(0)
    app.settle()
    app.drag(plot, (1, 400), (1, 1500), (1, 3000))
    app.settle()
    assert lessons.outcome.measured["error"] > 0.2


def test_lessons_take_the_users_own_audio(app, tmp_path):
    tab, _ = open_lesson(app, "holes")
    app.choose(tab.bar.material, "open recording")
    app.settle()
    assert "two separate sounds" in app.message and tab.bar.material.currentData() == "two_talkers"
    app.picked = [write(tmp_path / "mine.wav", IMAGES[1, 0])]
    app.choose(tab.bar.material, "own files")
    app.settle()
    assert np.corrcoef(tab.lessons.outcome.exhibits[0].audio.to_array()[0], IMAGES[1, 0])[0, 1] > 0.999
