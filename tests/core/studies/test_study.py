"""Building a study, sitting it, and exporting it. All answers here are made up."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pyloudnorm
import pytest
import soundfile
import yaml
from scipy.signal import welch

import cilrma
from cilrma.audio.signal import ArrayAudio
from cilrma.outputs.runs import Run
from cilrma.separation.filters.imported import Imported
from cilrma.studies import study as studies
from cilrma.studies import takes, webmushra
from cilrma.studies.analysis import analyse
from cilrma.studies.answers import read_answers
from cilrma.studies.building import Design, Excerpt, build
from cilrma.studies.sitting import Playback, Sitting
from cilrma.workspace import Workspace
from tests.signals import SAMPLES, bursts, write, write_folder

PLAYBACK = Playback((0.5, 1.5), 0.8, 12.0)
NAMES = ["Mixture", '=Mine: "a" #1', "Faint"]


def take(rate=48_000, seed=0):
    """With two runs whose tracks are known: in the other order, and a hundredth as loud."""
    images = bursts(n_samples=2 * rate, seed=seed)
    audio = ArrayAudio(images.sum(axis=0), rate)
    result = cilrma.fit(audio, cilrma.Settings(method="iva", window_ms=16, n_iter=1))
    leaky = images[:, 0] + 0.1 * images[::-1, 0]
    runs = [
        Run(n, name, replace(result, separator=Imported(ArrayAudio(tracks, rate), result.separator.wiring)))
        for n, (name, tracks) in enumerate(zip(NAMES[1:], (leaky[::-1], 0.01 * leaky), strict=True))
    ]
    recording = cilrma.Recording(f"take{seed}", audio, tuple(ArrayAudio(one, rate) for one in images))
    return takes.of_workspace(Workspace(recording, tuple(runs)))


def designed(kind="rating", rate=48_000, **options):
    excerpts = [Excerpt(one, n, 0.25, 1.5) for one in (take(rate), take(rate, 1)) for n in range(2)]
    return Design("A <b>study", kind, "How <good>?", excerpts, NAMES, **options)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "one.cilrma-study"
    studies.save(path, build(designed()))
    return studies.load(path)


def test_every_sound_is_the_right_source_and_equally_loud(study):
    assert study.conditions == [*NAMES, "reference", "anchor35", "anchor70"]
    for source, item in enumerate(study.items[:2]):
        sounds = {name: audio.to_array()[0] for name, audio in item.sounds.items()}
        truth = bursts(n_samples=96_000)[source, 0, 12_000:84_000]
        assert all(np.corrcoef(truth, sounds[name])[0, 1] > 0.9 for name in (*NAMES[1:], "reference"))
        assert np.ptp([pyloudnorm.Meter(48_000).integrated_loudness(one) for one in sounds.values()]) < 0.05
        assert all(one[0] == one[-1] == 0 and np.abs(one).max() < 1 for one in sounds.values())


@pytest.mark.parametrize(("name", "cut"), [("anchor35", 3500), ("anchor70", 7000)])
def test_the_anchors_meet_the_standard(study, name, cut):
    (hertz, anchor), (_, whole) = (
        welch(study.items[0].sounds[x].to_array()[0], 48_000, nperseg=2048) for x in (name, "reference")
    )
    response = 10 * np.log10(anchor / whole)
    response -= response[10]
    assert np.abs(response[(hertz > 100) & (hertz <= cut - 25)]).max() < 0.1
    assert response[hertz >= cut * 8 / 7].max() < -25 and response[hertz >= cut * 9 / 7].max() < -50


def test_what_cannot_be_built_is_refused_and_16_khz_has_one_anchor():
    design = designed(rate=16_000)
    assert design.added == ["reference", "anchor35"]
    for changes, cause in (
        ({"conditions": NAMES[:1]}, "two conditions"),
        ({"conditions": [*NAMES, "Other"]}, "Not every recording"),
        ({"excerpts": [replace(design.excerpts[0], start=1.5)]}, "Change its start"),
    ):
        with pytest.raises(cilrma.InputError, match=cause):
            replace(design, **changes)


def test_each_listener_has_an_order_and_goes_on_where_they_stopped(study, tmp_path):
    def order(sitting):
        return [(page.item.name, page.conditions) for page in sitting.waiting]

    grades = dict(zip(study.conditions, (10, 70, 60, 100, 30, 50), strict=True))
    first = Sitting(study, tmp_path, "L1")
    whole = order(first)
    assert whole != order(Sitting(study, tmp_path, "L2")) and len({conditions for _, conditions in whole}) > 1
    for done in range(4):
        again = Sitting(study, tmp_path, " l1 ")
        assert order(again) == whole[done:]
        again.rate([grades[name] for name in again.waiting[0].conditions], PLAYBACK)
    assert not Sitting(study, tmp_path, "L1").waiting
    assert first.path.read_text().count(",0.5,1.5,1,0.8,12.0,") == 24
    assert {one.condition: one.mean.value for one in analyse(read_answers([tmp_path])).conditions} == grades
    for bad in ("", "../up", "a/b", "x" * 41):
        with pytest.raises(cilrma.InputError, match="Type an ID"):
            Sitting(study, tmp_path, bad)


def test_an_abx_study_has_every_pair_and_scores_what_was_chosen(tmp_path):
    study = build(designed("abx", 16_000, n_trials=2))
    while (sitting := Sitting(study, tmp_path, "L1")).waiting:
        a, b, x = sitting.waiting[0].conditions
        sitting.choose(int(x == b) ^ ("Mixture" not in (a, b)), PLAYBACK)
    found = {one.pair: (one.n_correct, one.n_trials) for one in analyse(read_answers([tmp_path])).abx}
    assert found == {(NAMES[1], "Faint"): (0, 8), (NAMES[1], "Mixture"): (8, 8), ("Faint", "Mixture"): (8, 8)}


def test_the_webmushra_export_is_yaml_with_documented_keys_and_the_same_sounds(study, tmp_path):
    names = {name: name for name in study.conditions} | {"Faint": "Bob's <new> R&D"}
    items = [replace(one, sounds={names[name]: one.sounds[name] for name in names}) for one in study.items]
    study = replace(study, items=tuple(items))
    config = yaml.safe_load(webmushra.export(tmp_path, study).read_text("utf-8"))
    assert set(config) == {
        "testname",
        "testId",
        "bufferSize",
        "stopOnErrors",
        "showButtonPreviousPage",
        "remoteService",
        "pages",
    }
    welcome, _, (random, *pages), finish = config["pages"]
    assert welcome["type"] == "generic" and set(welcome) == {"type", "id", "name", "content"}
    assert random == "random" and finish["type"] == "finish" and finish["writeResults"] is True
    documented = "type id name content showWaveform enableLooping strict reference createAnchor35 createAnchor70"
    for page, item in zip(pages, study.items, strict=True):
        assert set(page) == {*documented.split(), "randomize", "showConditionNames", "stimuli"}
        assert page["id"] == item.name and "&lt;good&gt;" in page["content"]
        # As its page does: the name goes into an attribute, and the answer takes it from there.
        stimuli = {ElementTree.XML(f"<input name='{key}'/>").get("name"): one for key, one in page["stimuli"].items()}
        for name, audio in item.sounds.items():
            path = page["reference"] if name == "reference" else stimuli[name]
            left, right = soundfile.read(tmp_path / path)[0].T
            assert np.abs(left - audio.to_array()[0]).max() < 1e-6 and np.array_equal(left, right)
    with pytest.raises(cilrma.InputError, match="already exists"):
        webmushra.export(tmp_path, study)


def test_a_study_is_built_from_a_sweep(cli, tmp_path):
    images = bursts(n_samples=32_000)
    write_folder(tmp_path / "one", images)
    (tmp_path / "one" / "Mine").mkdir()
    write(tmp_path / "one" / "Mine" / "both.wav", images[::-1, 0])
    flags = ["--method", "ilrma", "--window-ms", "32", "--iterations", "20", "--seeds", "2", "--jobs", "1", "--outside"]
    assert cli("sweep", tmp_path / "one", "--out", tmp_path / "out", *flags)[0] == 0
    (one,) = takes.of_sweep(tmp_path / "out")
    assert list(one.conditions) == ["ILRMA", "Mine"]
    sounds = build(Design("", "rating", "", [Excerpt(one, 1, 0)], ["ILRMA", "Mine"])).items[0].sounds
    assert (np.corrcoef([sounds[name].to_array()[0] for name in ("reference", "ILRMA", "Mine")])[0] > 0.9).all()


def test_a_study_of_version_1_opens_and_a_damaged_one_is_refused(tmp_path):
    old = studies.load(SAMPLES / "study-v1.cilrma-study")
    assert old.conditions == [*NAMES, "reference"] and old.items[0].sounds["Faint"].n_samples == 8000
    (tmp_path / "cut").write_bytes((SAMPLES / "study-v1.cilrma-study").read_bytes()[:-300])
    for path in (tmp_path / "cut", SAMPLES / "workspace-v1.cilrma"):
        with pytest.raises(cilrma.InputError, match="is not a study"):
            studies.load(path)
