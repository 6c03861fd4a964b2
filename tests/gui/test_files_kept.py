"""Two windows, the inputs, and what an export proposes and leaves."""

from PySide6.QtWidgets import QFileDialog

from cilrma import workspace
from cilrma_gui.dialogs.batch import BatchDialog
from cilrma_gui.dialogs.export import ExportDialog
from cilrma_gui.dialogs.mixture import MixtureDialog
from cilrma_gui.dialogs.record import RecordDialog
from tests.gui.driver import IMAGES
from tests.signals import SAMPLES, write, write_folder

SHORT = IMAGES[:, :, :24_000]
REFUSAL = "inputs are never overwritten"


def opened(app, *paths):
    app.set(method="iva", window_ms=32, n_iter=2)
    app.activate(app.window)
    app.bench.documents.open_files(paths)
    app.settle()


def export_dialog(app):
    app.window.commands.export()
    return app.dialog(ExportDialog)


def test_two_windows_on_one_workspace_keep_both_and_say_where(start_app, tmp_path):
    path = tmp_path / "work.cilrma"
    path.write_bytes((SAMPLES / "workspace-v1.cilrma").read_bytes())
    first, second = start_app(), start_app()
    for app, name in ((first, "First"), (second, "Second")):
        opened(app, path)
        app.bench.editing.rename_run(app.session.runs[0], name)
    for _ in range(2):  # the second starts before the first has ended
        first.window.commands.save()
    first.settle()
    assert first.message == f"Saved {path}"
    second.answers = ["Save"]
    second.window.close()
    second.until(lambda: not second.window.isVisible())
    copy = tmp_path / "work-2.cilrma"
    assert str(copy) in second.asked[-1] and second.bench.preferences.recent[:2] == [[copy], [path]]
    assert {one: workspace.load(one).runs[0].name for one in tmp_path.glob("*.cilrma")} == {
        path: "First",
        copy: "Second",
    }


def test_a_workspace_that_is_saved_as_it_is_opened_again_comes_back_as_saved(app, tmp_path):
    path = tmp_path / "work.cilrma"
    path.write_bytes((SAMPLES / "workspace-v1.cilrma").read_bytes())
    opened(app, path)
    app.bench.editing.rename_run(app.session.runs[0], "New")
    app.answers = ["Save"]
    opened(app, path)
    assert app.session.runs[0].name == "New"


def test_crashed_work_is_offered_to_one_window_and_preferences_are_merged(start_app, tmp_path):
    orphan = tmp_path / "data" / "recovery" / "crashed.cilrma"
    orphan.parent.mkdir(parents=True)
    orphan.write_bytes((SAMPLES / "workspace-v1.cilrma").read_bytes())
    first, second = start_app(), start_app()
    second.answers = ["Open", "Discard"]
    first.window.commands.offer_recovery()
    second.window.commands.offer_recovery()
    first.settle()
    assert second.answers == ["Discard"] and len(first.session.runs) == 2
    first.transport.set_volume(0.5)
    first.window.close()
    second.window.close()
    assert second.bench.preferences.get("volume", 1.0) == 0.5


def test_no_dialog_writes_over_an_input_even_of_a_reopened_workspace(app, tmp_path):
    mixture, commands = write_folder(tmp_path / "take", SHORT), app.window.commands
    added = [write(tmp_path / f"true{n}.wav", one) for n, one in enumerate(SHORT)]
    tracks, dry = write(tmp_path / "theirs.wav", SHORT[:, 0]), write_folder(tmp_path / "dry", SHORT[:, 0])
    (tmp_path / "runs.csv").symlink_to(mixture)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.wav")}
    opened(app, mixture)
    app.bench.documents.add_references(added)
    app.settle()
    app.bench.add_tracks([tracks])
    app.settle()
    app.bench.documents.save(tmp_path / "work.cilrma")
    app.settle()
    opened(app, tmp_path / "work.cilrma")
    for app.picked in ([mixture], [added[1]], [tmp_path / "theirs"], [tmp_path / "runs.csv"]):
        app.bench.messages.clear()
        commands.export_table() if app.picked[0].suffix == ".csv" else commands.save_track(app.bench.lanes.tracks()[0])
        assert REFUSAL in app.message
    dialog = export_dialog(app)
    dialog.fields.folder.setText(str(mixture.parent))
    app.click(dialog.go)
    assert REFUSAL in dialog.banner.text.text()
    dialog.reject()
    recorder, maker = RecordDialog(app.window, app.bench), MixtureDialog(app.window, app.bench)
    app.settle()
    maker.set_sources(sorted(dry.parent.glob("source*")))
    recorder.go.setEnabled(True)
    for dialog, start, app.picked in ((recorder, recorder.go, [mixture]), (maker, maker.save, [dry.parent])):
        start.click()
        assert REFUSAL in dialog.banner.text.text()
        dialog.reject()
    app.settle()
    assert not app.asked and before == {path: path.read_bytes() for path in tmp_path.rglob("*.wav")}


def test_an_export_goes_beside_its_own_recording_and_names_what_is_left_over(app, tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).mkdir()
        write(tmp_path / name / "show.wav", SHORT.sum(axis=0))
    app.open(tmp_path / "b" / "show.wav")
    opened(app, tmp_path / "a" / "show.wav")  # as Open recent does
    run, folder = app.separate(), tmp_path / "a" / "show-tracks"
    dialog = export_dialog(app)
    app.choose(dialog.together, "mix")
    app.click(dialog.go)
    app.settle()
    app.bench.editing.rename_track(run, 0, "Anna")
    app.answers = ["Replace"]
    app.click(export_dialog(app).go)
    app.settle()
    assert app.message.startswith("An earlier export left mix.wav, source1.wav in the folder.")
    app.click(app.window.banner.remedy)
    app.settle()
    names = {str(path.relative_to(folder)) for path in folder.rglob("*.wav")}
    assert names == {"source1-Anna.wav", "source2.wav", "earlier/mix.wav", "earlier/source1.wav"}

    app.bench.documents.select(None, 0.25, 1)
    app.settle()
    app.activate(app.window)
    app.separate()
    proposed = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *arguments: (proposed.append(arguments[2]), ""))
    app.window.commands.save_as()
    dialog, stem = export_dialog(app), tmp_path / "a" / "show-0m00s250-to-0m01s"
    assert (proposed, dialog.fields.folder.text()) == ([str(stem)], f"{stem}-tracks")
    dialog.fields.folder.setText(str(folder))
    app.click(dialog.go)
    assert "belong to different work: show.wav (all of it)" in app.asked[-1]
    dialog.reject()
    opened(app, write(tmp_path / "a" / "show.flac", SHORT.sum(axis=0), subtype="PCM_24"))
    assert app.bench.documents.folder_for_tracks() == tmp_path / "a" / "show-tracks-2"


def test_strength_belongs_to_one_recording(start_app, tmp_path):
    app, path = start_app(), write(tmp_path / "a.wav", SHORT.sum(axis=0))
    opened(app, path)
    app.bench.adjusting.set_strength(1.5)
    assert start_app().bench.preferences.settings.polish == 1
    app.window.commands.batch()
    dialog = app.dialog(BatchDialog)
    assert dialog.own_choices.text().endswith("Strength 150%")
    for is_ticked, polish in ((False, 1), (True, 1.5)):
        dialog.set_paths([write(tmp_path / f"{polish}.wav", SHORT.sum(axis=0))])
        dialog.own_choices.setChecked(is_ticked)
        app.click(dialog.go)
        app.settle()
        (outcome,) = dialog.outcomes
        assert (outcome.report["settings"]["polish"], outcome.folder.parent) == (polish, tmp_path / "separated")
    dialog.reject()
    opened(app, path)
    assert app.bench.preferences.settings.polish == 1
