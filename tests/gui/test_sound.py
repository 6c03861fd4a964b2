import subprocess

import numpy as np
import pyloudnorm
import pytest
import soundfile
import soxr
from scipy.signal import correlate

from cilrma.audio.signal import ArrayAudio
from cilrma_gui.playback.mixer import Mixer, Voice
from cilrma_gui.playback.track import Sound, Track
from tests.gui.driver import IMAGES, SoundCard
from tests.signals import RATE, agreement, write


def aligned(heard, played, count):
    """What was heard from the moment at which `played` began."""
    start = correlate(heard, played[:count], "valid").argmax()
    return heard[start:]


def voice(samples, rate=8000):
    track = Track(Sound(0, ArrayAudio(samples, rate)), rate)
    track.prepare([0])
    return Voice(track, 1)


def pull(mixer, count, block=37):
    out = np.empty((count, 2), np.float32)
    for start in range(0, count, block):
        mixer.fill(out[start : start + block])
    return out[:, 0]


def test_a_switch_is_a_5_ms_crossfade_that_keeps_the_place():
    ramp, mixer = np.linspace(0.1, 0.9, 8000), Mixer(8000)
    mixer.wanted = voice(ramp)
    pull(mixer, 1000)
    mixer.wanted = voice(-ramp)
    np.testing.assert_allclose(
        pull(mixer, 100) / ramp[1000:1100], np.r_[np.linspace(1, -1, 42)[1:-1], [-1] * 60], atol=1e-5
    )


def test_a_loop_has_its_exact_length_and_the_end_stops():
    signal, mixer = np.random.default_rng(0).uniform(-1, 1, 3000), Mixer(8000)
    mixer.wanted, mixer.loop = voice(signal), (500, 1001)
    out = pull(mixer, 2000)
    for start in (541, 1042, 1543):
        np.testing.assert_allclose(out[start : start + 400], signal[541:941], atol=1e-6)
    mixer.loop = None
    assert not pull(mixer, 3000)[-500:].any() and mixer.has_finished


@pytest.mark.parametrize("scale", [1e-4, 1, 32768])
def test_loudness_is_matched_and_nothing_clips(scale):
    samples = scale * IMAGES[0, 0]
    track = Track(Sound(0, ArrayAudio(samples, RATE)), RATE)
    assert pyloudnorm.Meter(RATE).integrated_loudness(samples * track.gain(matched=True)) == pytest.approx(-26, abs=0.1)
    assert np.abs(samples).max() * track.gain(matched=False) <= 1
    assert (track.gain(matched=False) == 1) == (scale <= 1)


def test_the_chosen_source_is_heard_and_a_switch_has_no_gap_or_slip(audible_app, sound_card):
    app, rate = audible_app, SoundCard.RATE
    app.open()
    app.transport.set_matched(False)
    first, second = soxr.resample(app.separate().result.sources.T, RATE, rate).T
    with sound_card.recording():
        app.press("1")
        app.until(lambda: app.transport.position > 1.2)
        app.press("2")
        app.until(lambda: app.transport.position > 3.2)
    heard = aligned(sound_card.heard, first[rate // 2 :], rate // 2)[: 2 * rate]
    first, second = (source[rate // 2 :][: 2 * rate] for source in (first, second))
    left = np.flatnonzero(np.abs(heard - first) > 1e-4)[0]
    arrived = np.flatnonzero(np.abs(heard - second) > 1e-4)[-1]
    assert 0.6 * rate < left < 1.9 * rate and 0.002 * rate < arrived - left < 0.0051 * rate
    assert agreement(second[arrived:], heard[arrived:]) > 60
    assert (np.abs(heard - (first + second) / 2) <= np.abs(first - second) / 2 + 1e-4).all()
    app.until(lambda: not app.transport.is_playing)
    assert app.transport.position == 0


def test_before_and_after_switch_in_place_at_one_gain_and_without_a_gap(audible_app, sound_card):
    app, rate = audible_app, SoundCard.RATE
    app.open()
    after, before = soxr.resample(np.c_[app.separate().result.sources[0], IMAGES.sum(axis=0)[0]], RATE, rate).T
    app.click(app.lanes[0].header.solo)
    with sound_card.recording():
        app.press("Space")
        app.until(lambda: app.transport.position > 1.2)
        app.press("B")
        app.until(lambda: app.transport.position > 3.2)
    heard = aligned(sound_card.heard, after[rate // 2 :], rate // 2)[: 2 * rate]
    after, before = (one[rate // 2 :][: 2 * rate] for one in (after, before))
    heard = heard * after[: rate // 2].std() / heard[: rate // 2].std()
    left, arrived = np.flatnonzero(np.abs(heard - after) > 1e-4)[0], np.flatnonzero(np.abs(heard - before) > 1e-4)[-1]
    assert 0.6 * rate < left < 1.9 * rate and arrived - left < 0.0051 * rate


def test_without_a_device_the_app_says_so_once_and_the_rest_works(app):
    said = []
    app.bench.messages.posted.connect(lambda tone, text: tone == "error" and said.append(text))
    app.open()
    app.separate()
    for key in ("Space", "1", "2"):
        app.press(key)
        app.until(lambda: not app.transport.is_playing)
    assert len(said) == 1 and "No sound output" in said[0]
    assert app.separate().scores


def test_losing_the_device_in_mid_play_is_survived(audible_app, sound_card):
    app = audible_app
    app.open()
    app.press("L")
    app.press("Space")
    app.until(lambda: app.transport.position > 0.3)
    sound_card.server.kill()
    app.until(lambda: not app.transport.is_playing, seconds=15)
    assert "device was lost" in app.message
    assert app.separate().scores


def test_recording_goes_straight_to_disk_and_then_opens(audible_app, tmp_path):
    app = audible_app
    played = soxr.resample(IMAGES.sum(axis=0).T, RATE, SoundCard.RATE).T
    dialog = app.start_recording(tmp_path / "take.wav")
    with subprocess.Popen(["paplay", write(tmp_path / "played.wav", played, SoundCard.RATE)]) as player:
        app.until(lambda: min(bar.value() for bar, _ in dialog.meters) > -40)
        app.until(lambda: player.poll() is not None)
    assert soundfile.info(tmp_path / "take.wav").duration > 3  # readable before the take has ended
    app.click(dialog.go)
    app.until(lambda: app.session.recording)
    taken, part = app.session.recording.audio.to_array(), played[:, 30_000:120_000]
    for channel in range(2):
        assert agreement(part[channel], aligned(taken[channel], part[channel], 90_000)[:90_000]) > 60
