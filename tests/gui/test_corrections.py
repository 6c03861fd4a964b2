"""Correcting a result by hand, with the mouse and the keys."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import cilrma
from cilrma import edits, workspace
from cilrma.audio.recording import open_with_references
from cilrma.outputs.carrying import carried
from cilrma.outputs.runs import Run, matched
from cilrma.separation.filters.marks import Mark
from cilrma.separation.filters.picked import Picked
from cilrma.separation.verdict.verdict import Assessment, TrackVerdict
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.models import judging, suggesting
from cilrma_gui.models.blind import common_sources
from cilrma_gui.tabs.separate import lane_stack
from tests.conversations import LEAN, NAMES, changed_chair, leaning_guest, swapped_seats
from tests.signals import RATE, bursts, write

pytestmark = pytest.mark.filterwarnings("ignore::cilrma.basics.errors.InputWarning")

QUICK = cilrma.Settings(method="auto", n_iter=30)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A scene's workspace, fitted once, whose first tracks are the people in their first seats."""
    paths = {}

    def of(scene):
        if scene not in paths:
            folder, talk = tmp_path_factory.mktemp("talk"), scene()
            if scene is changed_chair:
                for number, image in enumerate(talk.images, 1):
                    write(folder / f"source{number}.wav", image)
            recording = open_with_references([write(folder / "mixture.wav", talk.mixture)])
            result = cilrma.separate(recording.audio, RATE, QUICK)
            early = np.s_[:, : 8 * RATE]
            order = (talk.truth[early] @ result.sources[early].T).argmax(axis=1).tolist()
            result = result.reordered(list(dict.fromkeys([*order, *range(len(result.mics))])))
            result, scores = matched(recording, result)
            run = Run(1, "Automatic", result, scores, names=dict(enumerate(NAMES[: len(order)])))
            paths[scene] = folder / "talk.cilrma"
            workspace.save(paths[scene], workspace.Workspace(recording, (run,)))
        return paths[scene]

    return of


@pytest.fixture(autouse=True)
def no_verdicts(monkeypatch):
    """Judging after every edit would take a good part of these tests' time."""

    def judgement(result):
        tracks = (TrackVerdict("good", "Good", "Good."),) * len(result.mics)
        return judging.Judgement(Assessment("good", "Good.", tracks=tracks), [])

    monkeypatch.setattr(judging, "_judgement", judgement)


@pytest.fixture
def opened(app, saved, monkeypatch):
    """Without the pictures and, unless it `asks`, the questions, which cost as much again."""

    def open_scene(scene, *, asks=False):
        monkeypatch.setattr(lane_stack, "draw", lambda *_: None)
        if not asks:
            monkeypatch.setattr(suggesting, "suggestions", lambda *_: ())
        app.bench.overviews.set_wanted(False)
        app.open(saved(scene))
        if (curves := app.window.separate_tab.curves.fold).is_open:
            app.click(curves)
        app.settle()
        return scene(), app.session.current

    return open_scene


def names(app):
    return [one.header.lane.name for one in app.lanes if not one.header.lane.is_background]


def speakers(run, second):
    return {run.track_names[track] for track, start, end in run.result.turns if start <= second <= end}


def is_everyone_named_right(talk, run):
    return all(speakers(run, (start + end) / 2) == {NAMES[who]} for who, start, end in talk.turns)


def on(widget, second, place=0):
    """In that row of the strip or of a lane's bar."""
    return QPoint(round(widget.x_of(second)), round(widget.row_area(place).center().y()))


def undo_text(app):
    return app.bench.undoing.stack.undoText()


def test_swapped_seats_are_asked_about_and_mended_with_one_click(app, opened):
    talk, run = opened(swapped_seats, asks=True)
    question, before = app.window.separate_tab.question, run.result
    assert talk.gains(before.sources).min() < 6 and not is_everyone_named_right(talk, run)
    assert question.isVisible() and question.text.text().startswith("Did Ann and Bob change seats at 0:1")
    app.press("U")
    assert app.transport.position > 13
    app.click(question.accept)
    app.settle()
    assert talk.gains(run.result.sources).min() > 15 and is_everyone_named_right(talk, run)
    assert not question.isVisible() and app.session.is_dirty
    app.press("Ctrl+Z")
    assert run.result is before
    app.until(question.isVisible, 10)
    app.click(question.dismiss)
    assert not question.isVisible() and run.dismissed

    app.right_click(app.lanes[1].plot, talk.turns[6][1] + 1.2)
    app.pick("Swap Bob from", "Ann")
    app.until(lambda: run.result.edits, 10)
    assert is_everyone_named_right(talk, run)

    def is_recovered():
        app.wait(300)
        copies = [workspace.load(path).runs[0] for path in (app.folder / "data" / "recovery").glob("[!.]*.cilrma")]
        return [(one.result.edits, one.dismissed) for one in copies] == [(run.result.edits, run.dismissed)]

    app.until(is_recovered, 30)


def test_a_question_is_heard_as_two_turns_and_answered_while_it_plays(sound_card, app, opened):
    opened(changed_chair, asks=True)
    question, heard = app.window.separate_tab.question, app.bench.listening.runs
    (_, early, _), (_, late, end) = app.bench.suggesting.open[0].to_hear
    before = heard.heard
    app.click(question.hear)
    assert app.transport.is_playing and heard.soloed == {1} and early <= app.transport.position < late
    app.until(lambda: heard.soloed == {2}, 10)
    assert late - 0.5 < app.transport.position < end and question.hear.text() == "Stop"
    app.click(question.hear)
    assert not app.transport.is_playing and heard.heard == before
    app.press("Space")
    app.click(question.accept)
    app.until(lambda: len(names(app)) == 2, 10)
    assert app.transport.is_playing


def test_imported_turns_alone_mend_swapped_seats(app, opened):
    talk, run = opened(swapped_seats)
    app.lanes[1].header.fader.setValue(-6)
    app.picked = [path := app.folder / "labels.txt"]
    path.write_text("1\t2\tZoe\nnonsense\n")
    app.open_menu("File")
    app.pick("Import turns")
    app.settle()
    assert "Line 2 of labels.txt" in app.message and not run.result.edits
    path.write_text("".join(f"{start}\t{end}\tDr {name}\n" for name, start, end in talk.labels()))
    app.open_menu("File")
    app.pick("Import turns")
    app.settle()
    assert names(app) == [f"Dr {name}" for name in NAMES] and talk.gains(run.result.sources).min() > 15
    assert [strip.decibels for strip in app.bench.desk.strips.values()] == [-6]
    app.press("Ctrl+Z")
    assert run.track_names == NAMES and app.bench.desk.strip(1).decibels == -6


def test_one_who_changed_chair_becomes_one_track_also_in_a_new_run(app, opened):
    talk, run = opened(changed_chair)
    assert len(run.track_names) == 3 and run.scores is None
    app.right_click(app.lanes[2].header)
    app.pick("Merge Source 3 into", "Bob")
    app.settle()
    assert names(app) == ["Ann", "Bob"] and undo_text(app) == "merging Source 3 into Bob"
    assert talk.gains(run.result.sources).min() > 15 and is_everyone_named_right(talk, run)
    assert min(run.scores.sdr_improvement) > 15
    assert [name for name, _ in app.window.separate_tab.lanes.legend.lines] == ["Ann", "Bob"]

    again = app.separate(method="auto", n_iter=10)
    assert again is not run and "1 correction" in app.message
    by_name = again.result.sources[[again.track_names.index(name) for name in NAMES[:2]]]
    assert len(again.track_names) == 2 and talk.gains(by_name).min() > 15


def test_a_guest_who_leans_over_is_mended_in_a_few_edits(app, opened):
    talk, run = opened(leaning_guest)
    is_leaning = np.zeros(talk.mixture.shape[1], bool)
    is_leaning[LEAN[0] * RATE : LEAN[1] * RATE] = True
    before, ruler = run.result.sources, app.window.separate_tab.lanes.ruler
    assert talk.gains(before, is_leaning).max() < 2
    app.sweep(ruler, 20, 21, 22)
    app.press("I")
    assert "too short" in app.message
    for lane, start in ((app.lanes[1], 18.3), (app.lanes[0], 20.8)):  # two turns that are on the wrong track
        app.sweep(lane.plot, start, start + 1, start + 1.8)
        app.press("Y")
    app.sweep(ruler, LEAN[0], 30, LEAN[1])
    app.right_click(ruler, 30)
    app.pick("Separate this stretch by itself")
    app.settle()
    after = run.result.sources
    assert talk.gains(after, is_leaning).min() > 8
    assert (talk.gains(after, ~is_leaning) > talk.gains(before, ~is_leaning) - 0.5).all()
    QTest.mouseMove(ruler, QPoint(round(ruler.x_of(30)), 5))
    app.until(lambda: "separated by itself" in ruler.toolTip(), 5)
    for _ in range(3):
        app.press("Ctrl+Z")
    assert np.array_equal(run.result.sources, before)
    for _ in range(3):
        app.press("Ctrl+Shift+Z")
    assert not run.result.needs_refit and np.array_equal(run.result.sources, after)


def test_turns_are_resized_drawn_moved_and_deleted(app, opened, monkeypatch):
    monkeypatch.setattr(app.bench.learning, "_wanted", lambda: None)  # a refit could move the other turns
    _, run = opened(changed_chair)
    (ann, bob), strip = (one.bar for one in app.lanes[:2]), app.window.separate_tab.lanes.strip

    def then(text):
        app.until(lambda: undo_text(app) == text, 10)
        app.wait(30)

    _, end = ann.sheet.spoken[0][0]
    QTest.mouseMove(ann, on(ann, end))
    app.until(lambda: ann.cursor().shape() == Qt.CursorShape.SizeHorCursor, 5)
    app.pull(ann, on(ann, end), on(ann, 2.4), on(ann, 2))
    then("resizing a turn of Ann")
    assert ann.sheet.spoken[0][0][1] == pytest.approx(2, abs=0.05) and ann.sheet.told[0] and ann.sheet.silenced[0]
    assert np.abs(run.result.sources[0, round(2.3 * RATE) : round(2.7 * RATE)]).max() < 2e-3

    app.pull(bob, on(bob, 12), on(bob, 13), on(bob, 14))
    then("drawing a turn of Bob")
    assert "Bob" in speakers(run, 12.5)

    app.pull(ann, on(ann, 1.3), on(ann, 1.3) + QPoint(0, 20), ann.mapFromGlobal(bob.mapToGlobal(on(bob, 1.5))))
    then("moving a turn to Bob")
    assert speakers(run, 1.3) == {"Bob"} and np.std(run.result.sources[1, RATE : round(1.6 * RATE)]) > 0.02

    app.pull(strip, on(strip, 1.3, 1))
    app.pull(strip, on(strip, 1.3, 1), on(strip, 1.3, 0))
    then("moving a turn to Ann")
    app.press("Del")
    then("deleting a turn of Ann")
    assert not speakers(run, 1.3)
    app.pull(strip, on(strip, 1, 2), on(strip, 2, 2), keys=Qt.KeyboardModifier.ControlModifier)
    then("drawing a turn of Source 3")

    app.press("Home")
    starts = []
    for key in ("T", "T", "T", "Shift+T", "O"):
        app.press(key)
        starts.append(app.transport.position)
    turns = [start for _, start, _ in run.result.turns]
    assert starts[:4] == [*turns[:3], turns[1]] and len(speakers(run, starts[4] + 0.1)) == 2


def test_what_belongs_to_a_person_follows_them(app, opened):
    _, run = opened(changed_chair)
    app.bench.lanes.rename(2, "Cy")
    cy, heard = app.lanes[2].header, app.bench.listening.runs
    colour = cy.lane.colour
    cy.fader.setValue(-6)
    app.click(cy.solo)
    app.transport.set_playing(False)
    app.click(app.lanes[1].header.tick)
    app.right_click(app.lanes[0].header)
    app.pick("Send Ann to the background")
    app.settle()
    bob, cy = (one.header for one in app.lanes[:2])
    assert names(app) == ["Bob", "Cy"] and cy.lane.colour == colour
    assert cy.solo.isChecked() and cy.fader.value() == -6 and not bob.tick.isChecked() and heard.digit == 2
    assert app.transport.order.sound.sends[0].left == pytest.approx(0.5, abs=0.01)

    app.press("Ctrl+E")
    dialog = app.dialog(ExportDialog)
    dialog.fields.folder.setText(str(app.folder / "out"))
    app.click(dialog.go)
    app.settle()
    report = json.loads((app.folder / "out" / "run.json").read_text())
    assert [report["names"][track] for track in report["tracks"]] == ["Cy"]

    plain = replace(run, result=run.result.edited(()))
    assert [plain.track_like(run, n) for n in range(3)] == [1, 2, 3] and run.track_like(plain, 0) is None
    app.activate(app.window)
    app.open_menu("Edit")
    app.pick("Bring back", "Ann")
    app.settle()
    assert names(app) == list(NAMES) and heard.digit == 3


def test_a_band_is_sent_to_the_other_track_and_the_iterations_go_on(app):
    app.open()
    run = app.separate(method="ilrma")
    before, plot = run.result, app.lanes[0].plot
    x, height = plot.width() // 2, plot.height()
    app.pull(plot, QPoint(x, height - 3), QPoint(x + 2, height - 20), QPoint(x + 3, round(0.7 * height)))
    low, high = app.bench.selecting.selection.band
    assert low < 200 < 1000 < high and app.transport.region is None
    app.right_click(plot, 2)
    app.pick(f"Send {low}–{high} Hz to", "Source 2")
    app.settle()
    result = run.result
    assert result.edits == (edits.SwapBand(0, 1, low, high),) and result.iterations == 30
    assert result.stages[-1].first == 21 and len(result.cost) == 31
    assert app.bench.iterations.shown.separator is result.separator
    assert run.scores and undo_text(app) == "sending a band to Source 2"
    app.press("Ctrl+Z")
    assert run.result is before


def test_turns_start_a_run_if_there_is_none_and_comparisons_follow_the_person(app):
    app.open()
    app.set(method="iva")
    app.picked = [path := app.folder / "turns.txt"]
    path.write_text("0.1\t2\tA & B\n2\t3.9\tZoe\n")
    app.open_menu("File")
    app.pick("Import turns")
    app.settle()
    first = app.session.current
    assert names(app) == ["A & B", "Zoe"]
    second = app.separate(n_iter=5)
    assert second.result.edits == first.result.edits and second.track_names == first.track_names
    app.right_click(app.lanes[0].header)
    app.pick("Send A && B to the background")
    app.settle()
    assert common_sources([first, second]) == {1: "Source 2"}
    app.press("1")
    app.press("Ctrl+2")
    app.bench.comparison.select([first, second])
    app.press("Up")
    app.settle()
    assert app.session.current is first and app.bench.listening.runs.digit == 2
    app.press("Ctrl+1")
    app.open_menu("Edit")
    app.pick("Remove all corrections")
    app.settle()
    assert names(app) == ["Source 1", "Source 2"] and not first.result.edits


def test_the_ruler_names_a_stretch_by_its_cause(app):
    app.open()
    ruler = app.window.separate_tab.lanes.ruler
    ruler.set_marks([(0.5, 1), (2, 3)], [], [Mark(2, 3, "Microphone <b>2</b> is muted.")])
    for second, words in ((0.7, "there is a lot of bleed"), (2.5, "&lt;b&gt;2&lt;/b&gt; is muted")):
        QTest.mouseMove(ruler, QPoint(round(ruler.x_of(second)), 5))
        app.until(lambda words=words: words in ruler.toolTip(), 5)
    assert "bleed" not in ruler.toolTip()


def test_any_edits_are_undone_redone_and_reopened_to_the_same_samples(app, opened):
    _, run = opened(changed_chair)
    rng, stack, steps = random.Random(1), app.bench.undoing.stack, []
    ways = [
        ("Only ",),
        ("This is somebody else",),
        ("Strength here", "50%"),
        ("Restore the original",),
        ("Swap ", None),
        ("Merge ", None),
        ("Move this turn", None),
    ]
    for way in rng.sample(ways, 5):
        lane, start = rng.choice(app.lanes[: len(names(app))]), rng.uniform(0, 15)
        other = rng.choice([name for name in run.track_names if name != lane.header.lane.name])
        app.sweep(lane.plot, start, start + 1, start + 4)
        app.right_click(lane.plot, start + 2)
        count = stack.count()
        app.pick(*(words or other for words in way))
        app.until(lambda count=count: stack.count() > count, 10)
        app.until(lambda: names(app) == list(run.track_names), 10)
        app.wait(30)
    app.settle()
    last = run.result.sources
    while stack.canUndo():
        steps.append(run.result)
        app.press("Ctrl+Z")
    assert np.array_equal(run.result.audio.to_array(), workspace.load(app.session.path).runs[0].result.sources)
    while stack.canRedo():
        app.press("Ctrl+Shift+Z")
        assert run.result is steps.pop()
    app.picked = [path := app.folder / "corrected.cilrma"]
    app.press("Ctrl+Shift+S")
    app.settle()
    app.open(path)
    reopened = app.session.current
    assert reopened is not run and reopened.track_names == run.track_names
    assert np.array_equal(reopened.result.sources, last)


def test_edits_and_names_reach_the_same_voices_in_a_run_with_other_tracks():
    mixture = bursts(3, n_samples=48_000).sum(axis=0)
    three = cilrma.separate(mixture, RATE, cilrma.Settings(method="iva", window_ms=32, n_iter=20))
    two = replace(three, separator=Picked(three.separator, (2, 0)))
    made = edits.Silent(0, 0, 1), edits.Silent(1, 1, 2), edits.SomebodyElse(2, 2, 3), edits.Silent(3, 2, 2.5)
    fewer = carried(Run(1, "", three.edited(made), names=dict(enumerate("ABCD"))), two)
    assert fewer.result.edits == (edits.Silent(1, 0, 1), edits.SomebodyElse(0, 2, 3), edits.Silent(2, 2, 2.5))
    assert (fewer.names, fewer.n_lost) == ({0: "C", 1: "A", 2: "D"}, 1)
    more = carried(Run(2, "", fewer.result, names=fewer.names), three)
    assert more.result.edits == (made[0], *made[2:]) and more.names == {0: "A", 2: "C", 3: "D"}
