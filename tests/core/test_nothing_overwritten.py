"""Inputs, earlier exports and files that two processes save."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cilrma
from cilrma import workspace
from cilrma.audio.recording import open_with_references
from cilrma.basics import sharing
from cilrma.basics.files import atomic_file
from cilrma.basics.inputs import among
from cilrma.basics.sharing import SharedFile
from cilrma.outputs import batch
from cilrma.outputs.export import ExportOptions, export_run
from cilrma.studies import study as studies
from cilrma.studies.answers import read_answers
from cilrma.studies.sitting import Playback, Sitting
from tests.ratings import made_up, write_mushra
from tests.signals import SAMPLES, bursts, write, write_folder

QUICK = ("--method", "iva", "--window-ms", 32, "--iterations", 1)
IMAGES = bursts()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "separate in/source1.wav in/source2.wav --out in",
        "separate in/source1.wav in/source2.wav --out in --overwrite",
        "separate in/source1.wav in/source2.wav --out in/new/.. --overwrite",
        "separate in/source1.wav in/source2.wav --out alias --overwrite",
        "separate in/mixture.wav --out soft --overwrite",
        "separate in/mixture.wav --out hard --overwrite",
        "separate in/mixture.wav --reference in/source1.wav in/source2.wav --out in --overwrite",
        "separate hard/source3.wav --method auto --layout array --out hard --overwrite",
        "separate --each soft.wav soft/source1.wav --out . --overwrite",
        "simulate in/source1.wav in/source2.wav --out in --overwrite",
        "simulate soft.wav soft.wav --responses in/source1.wav in/source2.wav --out in --overwrite",
        "ratings answers/items.csv --out answers --overwrite",
        "ratings answers --out answers --overwrite",
        "sweep in --out soft",
    ],
)
def test_no_command_writes_over_an_input_and_each_says_so_before_it_works(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    mixture = write_folder(tmp_path / "in", IMAGES)
    for name in ("soft", "hard", "answers"):
        Path(name).mkdir()
    Path("alias").symlink_to("in")
    for name in ("source1.wav", "results.csv"):
        Path("soft", name).symlink_to(mixture)
    Path("hard/source2.wav").hardlink_to(mixture)
    for name in ("soft.wav", "hard/source3.wav"):
        shutil.copy(mixture, name)
    write_mushra(Path("answers/items.csv"), made_up(3, 2))

    def refuse(*_, **__):
        raise cilrma.InputError("The fit began.")

    monkeypatch.setattr(batch, "solve", refuse)
    before = contents(tmp_path)
    status, _, err = cli(*command.split())
    assert status == 2 and "inputs are never overwritten" in err.split("The fit began")[0] and "--overwrite" not in err
    assert contents(tmp_path) == before


def test_an_export_spares_the_true_sources_that_loaded_with_the_recording(tmp_path):
    recording = open_with_references([write_folder(tmp_path, IMAGES)])
    result = cilrma.fit(recording.audio, cilrma.Settings(method="iva", window_ms=32, n_iter=1))
    with pytest.raises(cilrma.InputError, match=r"source1\.wav is an input"):
        export_run(recording, result, None, ExportOptions(tmp_path, overwrite=True))


def test_a_workspace_knows_its_inputs_after_they_have_moved_together(tmp_path):
    recording = open_with_references([write_folder(tmp_path / "old" / "raw", IMAGES)])
    workspace.save(tmp_path / "old" / "a.cilrma", workspace.Workspace(recording))
    folder = (tmp_path / "old").rename(tmp_path / "new")
    files = sorted(folder.glob("raw/*"))
    assert list(among(files, workspace.load(folder / "a.cilrma").inputs)) == files
    sample = Path(shutil.copy(SAMPLES / "workspace-v4.cilrma", folder))
    assert workspace.load(sample).inputs == (Path("/recordings/show/raw/source1.wav"), files[1])


def test_exporting_again_names_what_is_left_over_and_deletes_nothing(cli, tmp_path):
    out = tmp_path / "out"
    three = write(tmp_path / "three.wav", bursts(3).sum(axis=0))
    assert "earlier" not in cli("separate", three, "--out", out, *QUICK, "--background")[2]
    write(out / "mix.wav", IMAGES[0])  # the user's own
    for _ in range(2):  # by then run.json no longer lists the background
        status, text, err = cli("separate", three, "--out", out, *QUICK, "--sources", 2, "--overwrite", "--json")
        assert status == 0 and "An earlier export left background.wav, source3.wav in the folder." in err
    assert json.loads(text)["sources"] == ["source1.wav", "source2.wav"] and len(list(out.iterdir())) == 6


def test_a_report_names_the_tables_that_are_left_of_the_last(cli, tmp_path):
    for name in ("tables.tex", "abx.csv"):
        (tmp_path / name).touch()
    status, _, err = cli("ratings", write_mushra(tmp_path / "a.csv", made_up(3, 2)), "--out", tmp_path, "--overwrite")
    assert status == 0 and "An earlier export left abx.csv" in err


def put(file, text):
    with atomic_file(file) as draft:
        draft.write_text(text)


def test_a_file_that_has_changed_is_kept_and_one_that_was_only_touched_is_replaced(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    first, second, before = SharedFile(path), SharedFile(path), path.stat()
    os.utime(path, (1, 1))
    put(first, "one")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    put(second, "two")
    put(second, "2nd")
    put(first, "1st")
    assert contents(tmp_path) == {path: b"1st", tmp_path / "a-2.txt": b"2nd"}


def test_saves_at_the_same_moment_are_all_kept(tmp_path):
    files = [SharedFile(tmp_path / "a.txt") for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(put, files, "abcdefgh"))
    assert b"".join(sorted(contents(tmp_path).values())) == b"abcdefgh"


def test_a_process_that_died_while_saving_holds_nobody_up_for_long(tmp_path, monkeypatch):
    monkeypatch.setattr(sharing, "_PATIENCE_SECONDS", 0.05)
    with sharing._turn_at(tmp_path / "a.txt"):
        put(SharedFile(tmp_path / "a.txt"), "a")
        assert contents(tmp_path) == {tmp_path / "a.txt": b"a"}


def test_two_sittings_under_one_id_keep_both_their_answers(tmp_path):
    study, playback = studies.load(SAMPLES / "study-v1.cilrma-study"), Playback(None, 1, 1)
    first, second = Sitting(study, tmp_path, "L07"), Sitting(study, tmp_path, "l07")
    first.rate([10] * len(study.conditions), playback)
    while second.waiting:
        second.rate([90] * len(study.conditions), playback)
    values = [one.value for one in read_answers([tmp_path]).ratings]
    assert (values.count(10), values.count(90)) == (len(study.conditions), len(study.conditions) * study.n_pages)
    assert not first.note and second.path.name in second.note
    assert not Sitting(study, tmp_path, "L07").waiting
