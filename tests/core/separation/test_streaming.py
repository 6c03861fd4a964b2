from itertools import pairwise

import numpy as np
import pytest

import cilrma
from cilrma import Settings
from cilrma.audio.signal import ArrayAudio
from tests import oracle
from tests.signals import RATE, agreement, bursts, gain

QUICK = Settings(window_ms=32, n_iter=20)


def test_streaming_equals_filtering_at_once():
    mixture = bursts().sum(axis=0)
    result = cilrma.separate(mixture, RATE, QUICK)
    separator = result.separator
    window, hop = separator.stft.window, separator.stft.hop
    at_once = oracle.istft(
        np.einsum("inm,mij->nij", separator.matrices, oracle.stft(mixture, window, hop)), window, hop, mixture.shape[1]
    )
    cuts = [0, *sorted(np.random.default_rng(0).integers(mixture.shape[1], size=30)), mixture.shape[1]]
    streamed = np.hstack([result.audio.read(start, stop) for start, stop in pairwise(cuts)])
    assert agreement(at_once, streamed) > 110


@pytest.mark.parametrize("n_mics", [2, 3])
def test_sources_at_all_microphones_keep_their_image(n_mics):
    images = bursts(2, n_mics, 64_000)
    result = cilrma.separate(images.sum(axis=0), RATE, Settings(window_ms=32, n_iter=40, n_sources=2))
    order = cilrma.evaluate(result.sources, images[:, 0]).order
    found = result.separator.images(result.mixture).to_array().reshape(images.shape)
    assert agreement(result.sources, found[:, 0]) > 80
    assert agreement(images, found[order]) > 20


def test_a_long_recording_is_fitted_on_active_stretches_from_across_it():
    rate = 2000
    images = bursts(n_samples=600 * rate)
    images[..., : 70 * rate] = 0
    images[..., 200 * rate : 300 * rate] *= 1e-3
    snapshot = list(cilrma.iterate(ArrayAudio(images.sum(axis=0), rate), rate, Settings(window_ms=128, n_iter=20)))[-1]
    starts = np.array(snapshot.spans)[:, 0] / rate
    assert np.diff(snapshot.spans).sum() <= 60 * rate
    assert 70 <= starts.min() < 120 and starts.max() > 550
    assert not ((starts > 200) & (starts < 295)).any()
    assert "nobody moves" in snapshot.notes[0]
    assert gain(snapshot.sources[:, -60_000:], images[..., -60_000:]) > 20
