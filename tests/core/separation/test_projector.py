import numpy as np
import pytest

from cilrma import Stft
from cilrma.basics import threads
from cilrma.separation.demixing.projector import Projector
from cilrma.separation.kernels import lanes, spectra
from cilrma.separation.spectra import tiled_stft
from tests import oracle


# Every radix, an odd and an even number of rows, every shift, and a signal shorter than its window.
@pytest.mark.parametrize("length", [16, 32, 48, 80, 160, 240, 400, 512, 720, 1440])
@pytest.mark.parametrize("overlap", [2, 4, 8, 16])
def test_the_kernels_agree_with_the_oracles_projection(length, overlap):
    rng = np.random.default_rng(length + overlap)
    n_sources, n_samples = int(rng.integers(2, 5)), int(rng.integers(length // 2, 9 * length))
    stft = Stft(16_000, str(rng.choice(["hann", "hamming", "blackman"])), length, length // overlap)
    signal = rng.standard_normal((n_sources, n_samples)).astype(np.float32)
    matrices = rng.standard_normal((stft.n_bins, n_sources, n_sources, 2)).view(complex)[..., 0]
    matrices.imag[[0, -1]] = 0
    matrices[:, -1] = np.eye(n_sources)[1] - matrices[:, :-1].sum(axis=1)  # they add up to channel 1
    Y = np.einsum("inm,mij->nij", matrices, oracle.stft(signal.astype(float), stft.window, stft.hop))
    projected = oracle.stft(oracle.istft(Y, stft.window, stft.hop, n_samples), stft.window, stft.hop)
    expected, distance = np.abs(projected.mT) ** 2, (np.abs(Y - projected) ** 2).sum()

    x, projector = tiled_stft(signal, stft), Projector(stft, n_samples)
    rows, power = lanes.zeros(len(x), n_sources, 2 * n_sources), lanes.zeros(n_sources, *x.shape[:2])
    spectra.pack_matrices(matrices, rows)
    for count in (n_sources, n_sources - 1):
        outcomes = []
        for n_threads in (1, 5, 1):  # the last one meets used scratch
            with threads.limited_to(n_threads):
                distances = projector.project(x, rows, count, 1, power), projector.distance(x, rows, count)
            outcomes.append((distances, power.tobytes()))
        assert len(set(outcomes)) == 1
        assert distances == pytest.approx((distance, distance), rel=1e-5)
        np.testing.assert_allclose(lanes.from_tiles(power, stft.n_bins), expected, atol=3e-6 * expected.max())
        assert not lanes.from_tiles(power, len(x) * lanes.WIDTH)[..., stft.n_bins :].any()
