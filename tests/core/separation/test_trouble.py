"""Moves, more sources than microphones, and the verdict."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import cilrma
from benchmarks import corpus
from cilrma import InputError, Recording, Settings, workspace
from cilrma.audio.checking import check
from cilrma.audio.signal import ArrayAudio
from cilrma.audio.sketch import Sketch
from cilrma.audio.wiring import Wiring
from cilrma.basics.progress import unwatched
from cilrma.outputs.runs import Run
from cilrma.separation import kernels
from cilrma.separation.analysis.change_points import find_change_points
from cilrma.separation.analysis.identity import handover
from cilrma.separation.auto import linear_fits
from cilrma.separation.auto.job import unseen
from cilrma.separation.filters.imported import Imported
from cilrma.separation.filters.sectioned import Sectioned
from cilrma.separation.problem import pose
from cilrma.visuals.spectrograms import View, draw, of_source
from tests.signals import RATE, agreement, at, demo, hiss, needs_corpus

QUICK = Settings(method="auto", n_iter=30)
OWN = demo("podcast")[range(3), range(3)]
VOICES = demo("three_talkers")[:, 0]


def fit(mixture, settings=QUICK, rate=RATE):
    return cilrma.fit(ArrayAudio(mixture, rate), settings, curves=False)


def mover(places, seconds):
    """One talker stays, and the other spends some seconds in each place."""
    stays, moves = (np.resize(one, len(places) * seconds * RATE) for one in (VOICES[0], VOICES[1, 7000:]))
    part = np.arange(len(stays)) // (seconds * RATE)
    return np.array([at(0, stays), sum(at(place, moves * (part == n)) for n, place in enumerate(places))])


@cache
def fitted(name):
    if name == "moved":
        images = mover([4, 2], 14)
        return fit(images.sum(axis=0) + hiss(images.shape[1:])), images[:, 0]
    if name == "restless":
        images = demo("podcast")[:2, :2].copy()
        images[[0, 1], [1, 0]] *= 1 + 0.3 * np.sin(np.arange(images.shape[2]) / RATE)
        return fit(images.sum(axis=0) + hiss(images.shape[1:], 1e-5)), images[[0, 1], [0, 1]]
    return fit(demo("three_talkers").sum(axis=0)[::2], replace(QUICK, n_sources=3)), VOICES


def test_a_move_gets_a_filter_for_each_side_and_everyone_keeps_their_track():
    result, truth = fitted("moved")
    assert result.separator.joins == pytest.approx([14 * RATE], abs=RATE / 2) and "moved at 0:1" in result.notes[-1]
    order = cilrma.evaluate(result.sources, truth).order
    for half in np.split(np.arange(truth.shape[1]), 2):
        assert agreement(truth[:, half], result.sources[order][:, half]) > 15
    assert agreement(truth.sum(axis=0), result.sources.sum(axis=0)) > 45
    assert result.assessment.grade == "good"


def test_a_join_has_no_click():
    """The two tracks change places at the cut, where one is at its crest and the other at its trough."""
    tone = np.cos(2 * np.pi * 50 * np.arange(RATE) / RATE)
    audio = ArrayAudio(np.array([tone, -tone]), RATE)
    part = Imported(audio, Wiring((0, 1), (0, 0), (0.0, 0.0), (1.0, 1.0), 0))
    tracks = Sectioned((part, part), (RATE // 2,), ((0, 1), (1, 0))).sources(audio).to_array()
    assert tracks[0, [0, -1]] == pytest.approx([1, -1], abs=0.01)
    assert np.abs(np.diff(tracks)).max() < 1.1 * np.abs(np.diff(tone)).max()


def test_many_moves_are_found_and_none_where_nobody_moves():
    def cuts(images):
        return np.divide(
            find_change_points(Sketch.of(ArrayAudio(images.sum(axis=0), RATE), unwatched), unwatched), RATE
        )

    assert cuts(mover([4, 2, 8, 4, 11], 25)) == pytest.approx([25, 50, 75, 100], abs=1)
    assert not len(cuts(mover([4], 120)))


def test_two_places_are_one_person_only_with_one_voice():
    early = np.arange(20 * RATE) < 10 * RATE
    host, guest, other = (np.resize(one, 20 * RATE).astype(np.float32) for one in VOICES[[2, 1, 0]])
    assert handover(np.array([host, guest * ~early, guest * early]), RATE) == pytest.approx((2, 1, 10 * RATE), rel=0.06)
    assert handover(np.array([host, other * ~early, guest * early]), RATE) is None


def test_head_movements_are_followed_only_where_there_are_some():
    def by_level(mixture):
        problem = pose(ArrayAudio(mixture, RATE), QUICK, unwatched)
        return unseen(linear_fits.by_level(problem, QUICK, False, unwatched)).last.separator

    result, truth = fitted("restless")
    following = by_level(result.mixture.to_array())
    steady = replace(following, polish=replace(following.polish, follows=False))
    closeness = [agreement(truth, one.sources(result.mixture).to_array()) for one in (following, steady)]
    assert closeness[0] > closeness[1] + 3
    assert not by_level(demo("podcast").sum(axis=0)[:, : 10 * RATE]).polish.follows


def test_three_talkers_come_from_two_microphones():
    result, truth = fitted("three")
    mixture = result.mixture.to_array()
    assert cilrma.evaluate(result.sources, truth, mixture[0]).mean("sdr_improvement") > 9
    assert agreement(mixture[0], result.sources.sum(axis=0)) > 60
    assert agreement(mixture, result.separator.images(result.mixture).to_array().reshape(3, 2, -1).sum(axis=0)) > 60
    with pytest.raises(InputError, match="--method auto"):
        fit(mixture, Settings(n_sources=3))


def test_the_spatial_kernel_agrees_with_numpy():
    rng = np.random.default_rng(0)
    x, roots = (rng.standard_normal(shape) + 1j * rng.standard_normal(shape) for shape in ((2, 5, 3), (2, 4, 3, 3)))
    x, v, R = x.astype(np.complex64), rng.random((2, 4, 5), np.float32), roots @ roots.conj().mT
    u, ratio, slope, cost = np.empty_like(x), np.empty_like(v), np.zeros_like(R), np.zeros(2)
    kernels.spatial.explain(x, v, R, u, ratio, slope, cost)
    inverse = np.linalg.inv(np.einsum("inj,inab->ijab", v, R))
    true = np.einsum("ijab,ijb->ija", inverse, x)
    outer = true[..., None] * true[..., None, :].conj()
    assert agreement(true, u) > 120 and agreement(np.einsum("inj,ijab->inab", v, outer - inverse), slope) > 120
    assert agreement(np.divide(*(np.einsum("ijab,inba->inj", one, R) for one in (outer, inverse))), ratio) > 120
    assert (
        agreement((np.einsum("ija,ija->ij", x.conj(), true) - np.log(np.linalg.det(inverse))).sum(axis=1), cost) > 120
    )


@pytest.mark.parametrize("name", ["moved", "restless", "three"])
def test_every_kind_streams_is_stored_and_is_drawn(name, tmp_path):
    result = fitted(name)[0]
    audio = result.audio
    cuts = [0, *sorted(np.random.default_rng(0).integers(audio.n_samples, size=3)), audio.n_samples]
    assert agreement(result.sources, np.hstack([audio.read(*pair) for pair in pairwise(cuts)])) > 80  # float32
    workspace.save(tmp_path / "a.cilrma", workspace.Workspace(Recording("", result.mixture), (Run(1, "", result),)))
    assert agreement(result.sources, workspace.load(tmp_path / "a.cilrma").runs[0].result.sources) > 90
    view, overview = (
        View((0, audio.seconds), (0, 8000), top_db=-20),
        of_source(result.separator, result.mixture, 1).overview,
    )
    assert draw(overview, view, 100, 50).pixels.mean() > 30


def test_a_voice_from_a_new_place_is_among_the_fitted_stretches():
    host, guest = np.resize(VOICES[0], 400 * RATE), np.zeros(400 * RATE)
    guest[123 * RATE : 129 * RATE] = VOICES[1, : 6 * RATE]
    spans = check(ArrayAudio(at(0, host) + at(3, guest), RATE), each_channel=True).spans
    assert {120 * RATE, 125 * RATE} <= {start for start, _ in spans}


@needs_corpus
@pytest.mark.parametrize(("name", "least"), [("respeaker", 6.5), ("three-on-two", 12)])
def test_another_way_is_found_untold(name, least):
    made = corpus.scene(name)
    assert corpus.scenes().gains(made, fit(made.mixture, Settings(method="auto")).sources).mean() > least


def test_the_filter_does_not_ring_where_a_second_recorder_starts():
    images, late = demo(), round(0.42 * RATE)
    first, second = images.sum(axis=0)
    tracks = fit(np.array([first, np.pad(second[late:], (0, late))]), Settings(method="auto")).sources
    assert len(tracks) == 2
    assert cilrma.evaluate(tracks[:, late:], images[:, 0, late:], first[late:]).mean("sdr_improvement") > 17


def test_sound_in_a_gap_does_not_reach_past_it_with_more_sources_than_microphones():
    separator, late = fitted("three")[0].separator, 2 * RATE
    separator = replace(separator.inner, wiring=replace(separator.wiring, gaps=((0, late),)))
    mixture = fitted("three")[0].mixture.to_array()
    other = mixture.copy()
    other[:, :late] = hiss((2, late), 0.3)
    assert agreement(*(separator.sources(ArrayAudio(one, RATE)).read(late, 3 * RATE) for one in (mixture, other))) > 100
