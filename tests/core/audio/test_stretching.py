import numpy as np
import pytest
from scipy.signal import hilbert

from cilrma.audio.signal import ArrayAudio
from cilrma.audio.stretching import Stretched


@pytest.mark.parametrize(
    ("speed", "rate", "hertz"), [(0.5, 16_000, 83), (0.75, 44_100, 440), (1.5, 48_000, 131), (2, 8000, 997)]
)
def test_a_tone_keeps_its_pitch_and_level_across_pieces(speed, rate, hertz):
    tone = np.sin(2 * np.pi * hertz * np.arange(3 * rate) / rate)
    audio = Stretched(ArrayAudio(np.array([tone, 0.5 * tone]), rate), speed)
    assert audio.seconds == pytest.approx(3 / speed, abs=1e-3)
    out = np.hstack([audio.read(start, start + 3001) for start in range(0, audio.n_samples, 3001)])
    np.testing.assert_array_equal(out[:, 5000:9000], audio.read(5000, 9000))
    np.testing.assert_allclose(out[1], 0.5 * out[0], atol=1e-6)
    inner = hilbert(out[0])[rate // 4 : audio.n_samples - rate // 4]
    pitch = np.diff(np.unwrap(np.angle(inner))).mean() * rate / (2 * np.pi)
    assert pitch == pytest.approx(hertz, rel=0.003) and np.abs(inner) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("speed", [0.5, 1.25, 2])
def test_a_sound_comes_on_time_wherever_reading_begins(speed):
    samples = np.zeros(160_000)
    samples[128_000:136_000] = np.random.default_rng(0).normal(size=8000)
    first = round(120_000 / speed)
    sounding = first + np.flatnonzero(Stretched(ArrayAudio(samples, 16_000), speed).read(first, 320_000)[0])
    assert sounding[[0, -1]] * speed / 16_000 == pytest.approx([8, 8.5], abs=0.035)
