"""The verdict on each track and on the whole, its remedies, and who speaks when."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

import cilrma
from benchmarks import corpus
from cilrma import Settings
from cilrma.audio.signal import ArrayAudio, Audio
from cilrma.audio.wiring import Wiring
from cilrma.separation.filters.imported import Imported
from cilrma.separation.filters.sectioned import Sectioned
from cilrma.separation.run.remedies import remedy_for
from cilrma.separation.run.turns import metered, turns_of
from cilrma.separation.verdict.verdict import assess
from tests.signals import RATE, at, demo, hiss, needs_corpus

QUICK = Settings(method="auto", n_iter=30)
OWN = demo("podcast")[range(3), range(3)]
VOICES = demo("three_talkers")[:, 0]
TURN = 4  # seconds


def fit(mixture, settings=QUICK):
    return cilrma.fit(ArrayAudio(mixture, RATE), settings, curves=False)


@cache
def talk(order=(0, 1, 2) * 3):
    """(talkers, microphones, samples) of people who take turns, and leave half a second between them."""
    seconds = np.arange(len(order) * TURN * RATE) / RATE
    who = np.where(seconds % TURN < TURN - 0.5, np.repeat(order, TURN * RATE), -1)
    return np.array([at((0, 4, 2)[n], np.resize(VOICES[n], len(who)) * (who == n), 3) for n in sorted(set(order))])


@dataclass(frozen=True, eq=False)
class ByTurns(Imported):
    """Given tracks with given turns. In overlaps it passes `share` of the microphone to every track."""

    given: tuple = ()
    share: float = 0.5

    @property
    def turns(self):
        return self.given

    @property
    def overlaps(self):
        return Sharing(self.tracks, self.wiring, self.own_inputs, self.share)


@dataclass(frozen=True, eq=False)
class Sharing(Imported):
    share: float = 0.5

    def sources(self, audio):
        return ArrayAudio(np.repeat(self.share * audio.to_array()[:1], self.n_sources, axis=0), RATE)


def verdict_on(tracks, images, turns=None):
    """Of tracks that are made by hand, as the first microphone hears them."""
    mixture = ArrayAudio(images.sum(axis=0) + hiss(images.shape[1:], 1e-6), RATE)
    wiring = Wiring((0, 1, 2), (0,) * 3, (0.0,) * 3, (1.0,) * 3, 0)
    audio = ArrayAudio(np.array(tracks) + hiss(np.shape(tracks), 1e-6, 1), RATE)
    separator = Imported(audio, wiring) if turns is None else ByTurns(audio, wiring, None, turns)
    return assess(separator, mixture, 0, is_automatic=True)


def turns_for(order, extra=0.0):
    return tuple((who, n * TURN, (n + 1) * TURN - 0.5 + extra) for n, who in enumerate(order) if who is not None)


def test_each_track_gets_its_own_figures_and_the_worst_sets_the_grade():
    images = talk()
    truth, turns = images[:, 0], turns_for((0, 1, 2) * 3)
    others = truth.sum(axis=0) - truth

    def judged(leaks_db, levels_db=(0, 0, 0)):
        leaks, levels = (10 ** (np.array(one)[:, None] / 20) for one in (leaks_db, levels_db))
        return verdict_on(levels * truth + leaks * others, images, turns)

    good = judged((-24, -35, -15))
    assert [one.bleed_down_db for one in good.tracks] == pytest.approx([24, 35, 15], abs=0.2)
    assert good.tracks[0].summary == "Bleed down 24 dB, voice kept"
    assert good == cilrma.Assessment("good", "Bleed is down by 15 dB or more, and every voice kept its level.")
    for leak, grade in ((-7, "partial"), (-2, "failed")):
        one_bad = judged((-50, leak, -50))
        assert [one.grade for one in one_bad.tracks] == ["good", grade, "good"] and one_bad.grade == grade
        assert one_bad.reason.startswith(f"Track 2: Bleed down {-leak} dB")
    thin = judged((-30,) * 3, (0, 0, -4))
    assert (thin.grade, thin.tracks[2].summary) == ("partial", "Voice down 4 dB")
    assert thin.tracks[2].voice_db == pytest.approx(-4, abs=0.2)


def test_overlaps_are_judged_though_the_solos_are_perfect():
    order = (0, 1) * 3
    images = talk(order)
    seldom, often = (verdict_on(images[:, 0], images, turns_for(order, extra)) for extra in (0, 2.5))
    assert [one.overlap_gain_db for one in seldom.tracks] == pytest.approx([3, 3], abs=1.5)  # half of each
    assert seldom.grade == "good" and often.grade != "good"
    assert often.tracks[0].summary.startswith("Overlaps gain only")


def test_two_people_in_one_track_are_not_good():
    first, second, third = talk()[:, 0]
    verdict = verdict_on([first, second + third], talk(), turns_for((0, 1, 1) * 3))
    assert [one.summary for one in verdict.tracks][1] == "May be two people" and verdict.tracks[0].grade == "good"
    assert (verdict.grade, verdict.cure) == ("partial", "sources")
    assert verdict_on([first + second], talk()[:2], turns_for((0, 0, None) * 3)).cure == "sources"


def test_a_talker_without_a_track_is_not_good():
    verdict = verdict_on(talk()[:2, 0], talk(), turns_for((0, 1, None) * 3))
    assert (verdict.grade, verdict.cure) == ("partial", "sources") and "in no track" in verdict.reason
    assert [sum(span) / 2 // TURN for span in verdict.bad_spans] == [2, 5, 8]


def test_a_talker_who_is_spread_over_the_others_tracks_is_not_good():
    first, second, third = talk()[:, 0]
    verdict = verdict_on([first + third / 2, second + third / 2], talk())
    assert verdict.grade != "good" and verdict.cure == "sources" and "one voice is in two tracks" in verdict.reason


@pytest.mark.parametrize(("later", "grade"), [(1, "good"), (2, "partial")])
def test_a_move_that_was_followed_is_good_only_if_the_voice_stays(later, grade):
    late = np.arange(24 * RATE) >= 12 * RATE
    stays, before, after = (np.resize(VOICES[n], len(late)) for n in (0, 1, later))
    images = np.array([at(0, stays), at(4, before * ~late) + at(2, after * late)])
    part = Imported(ArrayAudio(images[:, 0], RATE), Wiring((0, 1), (0, 0), (0.0, 0.0), (1.0, 1.0), 0))
    separator = Sectioned((part, part), (12 * RATE,), ((0, 1), (0, 1)))
    assert assess(separator, ArrayAudio(images.sum(axis=0), RATE), 0, is_automatic=True).grade == grade


def test_a_turn_in_the_wrong_track_is_named():
    order = (0, 1) * 5
    images = talk(order)
    wrong = images[1, 0] * (np.arange(images.shape[2]) // (TURN * RATE) == 5)
    verdict = verdict_on([images[0, 0] + wrong, images[1, 0] - wrong], images, turns_for((*order[:5], 0, *order[6:])))
    assert (verdict.grade, verdict.tracks[0].summary) == ("partial", "Holds another's turn")
    ((start, stop),) = verdict.bad_spans
    assert 19 < start < 22 < stop < 25


def test_one_talker_in_one_track_is_good_and_gets_no_advice():
    images = talk((0,) * 4)
    assert verdict_on(images[:, 0], images) == cilrma.Assessment("good", "There is one source, and it has its track.")


def test_people_who_all_talk_at_once_get_no_figures():
    verdict = fit(demo().sum(axis=0), Settings(n_iter=50)).assessment
    assert verdict.grade == "good"
    assert {(one.summary, one.bleed_down_db, one.voice_db) for one in verdict.tracks} == {
        ("No sign of bleed", None, None)
    }


def hopeless():
    noises = lfilter([1], [1, -0.8], hiss((2, 8 * RATE), 0.01))
    stems = np.array([*VOICES[:2], *demo("two_instruments")[:, 0]])
    angles = np.radians([45, 20, 70, 35])
    return {
        "steady": at(1, noises[0]) + at(4, noises[1]),
        "finished mix": np.array([np.cos(angles), np.sin(angles)]) @ stems,
        "copy": VOICES[:2].sum(axis=0) + hiss((2, VOICES.shape[1]), 1e-3),
    }


@pytest.mark.parametrize("method", ["auto", "realigned"])
@pytest.mark.parametrize("name", ["steady", "finished mix", "copy"])
def test_hopeless_recordings_fail_and_the_reason_names_the_cause(name, method):
    result = fit(hopeless()[name], replace(QUICK, method=method))
    verdict = result.assessment
    assert verdict.grade == "failed" and name in verdict.reason and verdict.bad_spans
    assert remedy_for(result, verdict.cure) is None


def test_the_verdict_follows_the_true_result():
    assert fit(OWN + hiss(OWN.shape)).assessment == cilrma.Assessment(
        "good", "There is almost no bleed between the tracks."
    )
    assert fit(demo().sum(axis=0), Settings(method="ilrma", n_iter=2)).assessment.grade == "failed"
    assert "Automatic" in fit(demo("podcast").sum(axis=0), Settings(n_iter=30)).assessment.reason


def test_the_part_that_went_badly_is_named():
    stays, moves = (np.resize(one, 32 * RATE) for one in (VOICES[0], VOICES[1, 7000:]))
    late = np.arange(len(stays)) >= 24 * RATE
    mixture = at(0, stays) + at(4, moves * ~late) + at(2, moves * late)
    ((start, stop),) = fit(mixture, Settings(n_iter=30)).assessment.bad_spans
    assert 22 < start < 27 and stop > 29


def test_the_remedy_for_a_missing_talker_ends_the_advice():
    mixture = demo("podcast").sum(axis=0)
    short = fit(mixture, replace(QUICK, n_sources=2))
    remedy = remedy_for(short, short.assessment.cure)
    assert remedy.label == "Try 3 sources"
    verdict = fit(mixture, remedy.settings).assessment
    assert (verdict.grade, verdict.cure) == ("good", None)


@needs_corpus
def test_swapped_frequencies_are_not_sent_to_a_longer_window():
    case = corpus.ready_case("mixtures/speech2_E2A")
    result = fit(case.mixture, Settings(method="ilrma"))
    assert result.assessment.grade != "good" and "longer window" not in result.assessment.reason
    before, after = (
        cilrma.evaluate(one.sources, case.references).mean("sdr")
        for one in (result, fit(case.mixture, remedy_for(result, result.assessment.cure).settings))
    )
    assert after > before + 6


class Counted(Audio):
    def __init__(self, samples):
        super().__init__(RATE, *samples.shape)
        self._samples, self.n_read = samples, 0

    def _read(self, start, stop):
        self.n_read += stop - start
        return self._samples[:, start:stop]


def test_turns_are_measured_alike_in_any_pieces_and_only_once():
    images = talk()[..., :-100]
    mixture, wiring = ArrayAudio(images.sum(axis=0), RATE), Wiring((0, 1, 2), (0,) * 3, (0.0,) * 3, (1.0,) * 3, 0)
    turns = turns_of(Imported(ArrayAudio(images[:, 0], RATE), wiring), mixture)
    assert all((start + 0.05) // TURN % 3 == end // TURN % 3 == track for track, start, end in turns)
    assert sum(end - start for _, start, end in turns) > 0.8 * 9 * (TURN - 0.5)
    separator = Imported(tracks := Counted(images[:, 0]), wiring)
    audio = metered(tracks, separator, mixture)
    for start in range(0, audio.n_samples, 5003):
        audio.read(start, start + 5003)
    assert turns_of(separator, mixture) == turns and tracks.n_read == audio.n_samples
    given = ByTurns(tracks, wiring, None, ((1, 2.0, 3.0),))
    assert turns_of(given, mixture) == ((1, 2.0, 3.0),) and tracks.n_read == audio.n_samples


def test_more_polish_is_offered_only_up_to_the_usual_strength():
    result = fit(demo("podcast").sum(axis=0))
    remedy = remedy_for(result.with_polish(0.2), "polish")
    assert (remedy.label, remedy.settings) == ("Set Strength to 100%", result.settings) and remedy_for(
        result, "polish"
    ) is None
