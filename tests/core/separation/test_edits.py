"""Results that are corrected by hand, or by labels from outside."""

import json
from functools import cache

import numpy as np
import pytest
import soundfile

import cilrma
from cilrma import InputError, Recording, Settings, edits, workspace
from cilrma.audio.signal import ArrayAudio
from cilrma.outputs.runs import Run
from cilrma.separation.filters.edit_plan import Plan
from cilrma.separation.run.suggestions import suggestions
from tests import conversations
from tests.conversations import LEAN, NAMES
from tests.signals import RATE, agreement, demo, write

QUICK = Settings(method="auto", n_iter=30)


@cache
def fitted(scene):
    return cilrma.fit(ArrayAudio(scene().mixture, RATE), QUICK, curves=False)


@cache
def linear():
    return cilrma.separate(demo().sum(axis=0), RATE, Settings(n_iter=40))


def seconds(start, end):
    return np.s_[..., round(start * RATE) : round(end * RATE)]


def stored_again(result, folder):
    saved = workspace.Workspace(Recording("edited", result.mixture), [Run(1, "auto", result)])
    workspace.save(folder / "a.cilrma", saved)
    return workspace.load(folder / "a.cilrma").runs[0].result


def test_labels_follow_people_who_change_seats_and_the_run_can_be_repeated(cli, tmp_path):
    made = conversations.swapped_seats()
    recording = write(tmp_path / "meeting.wav", made.mixture)
    lines = (f"SPEAKER meeting 1 {a:.2f} {b - a:.2f} <NA> <NA> {name} <NA> <NA>\n" for name, a, b in made.labels())
    (tmp_path / "meeting.rttm").write_text("".join(lines))
    flags = "--method", "auto", "--iterations", 30
    assert cli("separate", recording, *flags, "--turns", tmp_path / "meeting.rttm", "--out", tmp_path / "out")[0] == 0
    report = json.loads((tmp_path / "out" / "run.json").read_text())
    tracks = np.array([soundfile.read(tmp_path / "out" / name)[0] for name in report["sources"]])
    assert report["names"] == list(NAMES) and made.gains(tracks).min() > 15
    assert [track for track, start, end in report["turns"] if end - start > 1] == [one[0] for one in made.turns]
    stored = cilrma.read_edits(tmp_path / "out" / "run.json", cilrma.open_recording(recording))
    again = cilrma.refit(stored.applied_to(fitted(conversations.swapped_seats).reordered([2, 0, 1])))
    assert agreement(tracks, again.sources) > 30


def test_a_change_of_seats_is_suspected_and_mended_by_one_edit():
    made, result = conversations.swapped_seats(), fitted(conversations.swapped_seats)
    (asked,) = suggestions(result)
    assert made.turns[4][2] <= asked.edit.start <= made.turns[6][1] and "change seats" in asked.text(result.names)
    edited = result.edited([asked.edit])
    order = [next(track for track, start, end in edited.turns if start < a + 1 < end) for _, a, _ in made.turns[:3]]
    assert made.gains(result.sources[order]).min() < 5 < 15 < made.gains(edited.sources[order]).min()
    assert not suggestions(edited) and not edited.needs_refit


def test_one_corrected_turn_teaches_the_others(tmp_path):
    made, result = conversations.leaning_guest(), fitted(conversations.leaning_guest)
    _, start, end = [one for one in made.turns if one[0] == 1 and one[1] > LEAN[0]][2]
    edited = result.edited([edits.Only(1, start + 0.1, end - 0.7)])
    learned, lean = cilrma.refit(edited), np.s_[LEAN[0] * RATE : LEAN[1] * RATE]
    assert made.gains(edited.sources, lean).max() < 3 < 8 < made.gains(learned.sources, lean).min()
    rest = np.s_[: (LEAN[0] - 2) * RATE]
    assert (made.gains(learned.sources, rest) > made.gains(result.sources, rest) - 1).all()
    assert edited.needs_refit and not learned.needs_refit and cilrma.refit(learned) is learned
    assert agreement(learned.sources, stored_again(learned, tmp_path).sources) > 80
    assert learned.edited(()).separator is result.separator


def test_edits_of_turns_are_obeyed_and_leave_the_rest_as_it_was():
    made, result = conversations.leaning_guest(), fitted(conversations.leaning_guest)
    _, start, end = made.turns[0]
    inside, later = seconds(start + 0.3, end - 0.3), seconds(end + 4, 60)
    silenced, moved = (result.edited([kind(track, start, end)]) for kind, track in ((edits.Silent, 0), (edits.Only, 1)))
    assert 0.3e-4 < silenced.sources[0][inside].std() < 2e-4  # room tone, and no hole
    assert agreement(made.mixture[1][inside], moved.sources[1][inside]) > 100 and (1, start, end) in moved.turns
    assert agreement(result.sources[later], moved.sources[later]) > 60
    restored = result.edited([edits.Original(4, 9)])
    assert agreement(made.mixture[seconds(4.1, 8.9)], restored.sources[seconds(4.1, 8.9)]) > 100
    linear_there = result.edited([edits.Strength(4, 9, 0)]).sources
    assert agreement(result.with_polish(0).sources[seconds(4.1, 8.9)], linear_there[seconds(4.1, 8.9)]) > 80
    assert [(one.start, one.end) for one in restored.assessment.marks] == [(4, 9)]


def test_people_come_and_go_without_losing_sound():
    result = linear()
    edited = result.edited([edits.SomebodyElse(1, 2, 5), edits.ToBackground(0)])
    assert (edited.people, edited.names) == ((1, 2), ("Source 2", "Source 3")) and len(edited.assessment.tracks) == 2
    assert agreement(result.sources[1][seconds(2.1, 4.9)], edited.sources[1][seconds(2.1, 4.9)]) > 100
    assert agreement(result.sources[0], edited.background) > 25
    merged = edited.edited([*edited.edits, edits.BringBack(0), edits.Merge(1, 2)])
    assert agreement(result.sources, merged.sources) > 100


def test_a_splice_has_no_click():
    """The tracks are far apart at the cut, so one without a fade would jump."""
    result, cut = linear(), int(np.abs(np.diff(linear().sources, axis=0))[0, RATE:-RATE].argmax()) + RATE
    swapped = result.edited([edits.Swap(0, 1, cut / RATE)]).sources
    assert swapped[0, cut] == pytest.approx(result.sources[:, cut].mean(), abs=1e-4)
    assert np.array_equal(swapped[:, cut + 400 :], result.sources[::-1, cut + 400 :])


def test_the_iterations_go_on_from_a_swapped_band():
    result, truth = linear(), demo()[:, 0]
    wrong = result.edited([edits.SwapBand(0, 1, 300, 900)])
    gone_on = cilrma.refit(wrong)
    assert (gone_on.iterations, len(gone_on.cost), gone_on.stages[-1].first) == (60, 61, 41) and gone_on.is_finished
    scores = [cilrma.evaluate(one.sources, truth, truth.sum(axis=0)).mean("sdr") for one in (result, wrong)]
    assert scores[1] < scores[0] - 3
    assert agreement(result.sources, wrong.edited([*wrong.edits] * 2).sources) > 100
    undone = gone_on.edited(())
    assert undone.separator is result.separator and np.array_equal(undone.cost, result.cost)


def random_edits(rng, length, count):
    found = []
    while len(found) < count:
        start, (a, b) = rng.uniform(0, length - 1), rng.permutation(4)[:2].tolist()
        end = start + rng.uniform(0.01, 6)
        choices = [kind(a, start, end) for kind in (edits.Speaks, edits.Silent, edits.Only, edits.SomebodyElse)]
        choices += [edits.Swap(a, b, start), edits.Merge(a, b), edits.ToBackground(a), edits.BringBack(a)]
        choices += [edits.SwapBand(a, b, 200, 900), edits.Strength(start, end, 0.5), edits.Original(start, end)]
        found = list(edits.carried_over([*found, choices[rng.integers(len(choices))]], 3, 3, length))
    return found


@pytest.mark.parametrize("seed", range(3))
def test_any_edits_render_the_same_in_pieces_once_stored_and_once_undone(seed, tmp_path):
    result = fitted(conversations.swapped_seats)
    made = random_edits(np.random.default_rng(seed), result.mixture.seconds, 9)
    edited = result.edited(made)
    assert np.isfinite(edited.sources).all() and len(edited.sources) == len(set(edited.names)) == len(edited.mics)
    assert agreement(edited.sources[:, 100_001:150_000], edited.audio.read(100_001, 150_000)) > 70
    again = stored_again(edited, tmp_path)
    assert again.edits == edited.edits and agreement(edited.sources, again.sources) > 70
    images = edited.separator.images(result.mixture).read(100_001, 110_000)[::4]
    assert np.abs(edited.sources[:, 100_001:110_000] - images).max() < 1e-3  # each has room tone of its own
    earlier = [one.edited(made[:4]).audio.read(0, 5 * RATE) for one in (result, edited)]
    assert np.array_equal(*earlier) and edited.edited(()).separator is result.separator


def test_more_names_than_voices_share_them():
    labels = edits.Labelled((("Ann", 0.2, 3), ("Bob", 3.5, 6), ("Cy", 7, 9)))
    plan = Plan.of([labels], ((0, 0.1, 2.9), (1, 3.4, 6.1), (0, 7.1, 9.1), (1, 11, 12)), 2, 2, 13)
    assert plan.turns(plan.people_speak(plan.shown)) == ((0, 0.1, 2.9), (1, 3.4, 6.1), (2, 7.1, 9.1))


def test_edits_outlive_a_run_with_fewer_tracks():
    made = edits.SomebodyElse(0, 1, 2), edits.Silent(2, 0, 1), edits.Merge(1, 3)
    assert edits.carried_over(made, 3, 2, 10) == (made[0], edits.Merge(1, 2))


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ([edits.Silent(2, 0, 1)], r"Edit 1 \(Silent\) names the tracks \[2\]"),
        ([edits.Merge(0, 1), edits.Speaks(1, 0, 1)], r"Edit 2 .* Choose among \[0\]"),
        ([edits.Only(0, 11, 12)], "outside the recording"),
        ([edits.Original(1, float("nan"))], "outside the recording"),
        ([edits.ToBackground(0), edits.ToBackground(1)], "would leave 0 tracks"),
        ([edits.Strength(0, 1, 9)], "strength of 9"),
        ([edits.Labelled((("Ann", 2, 1),))], "needs turns"),
        (["swap"], "is no edit"),
    ],
)
def test_an_edit_that_does_not_fit_is_refused(wrong, words):
    with pytest.raises(InputError, match=words):
        linear().edited(wrong)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[]", "is no run.json"),
        ('{"format": "cilrma-run", "samples": 5, "rate": 1}', "is for a recording of 5.00 s"),
        ('{"format": "cilrma-run", "samples": 10, "rate": 1, "edits": [{"kind": "Swap"}]}', "Edit 1 cannot be read"),
    ],
)
def test_a_wrong_file_of_edits_is_refused(text, words, tmp_path):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(InputError, match=words):
        cilrma.read_edits(tmp_path / "run.json", Recording("demo", linear().mixture))
