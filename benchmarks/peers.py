"""Other libraries' methods, from samples to samples, at Hann 512 ms, shift 1/4, K = 10, 100 iterations."""

import numpy as np
import pyroomacoustics as pra
from scipy.signal import ShortTimeFFT, get_window

_STFT = ShortTimeFFT(get_window("hann", 8192), 2048, 16_000)


def _through_pyroomacoustics(mixture: np.ndarray, n_sources: int, method: str, **options: object) -> np.ndarray:
    np.random.seed(0)  # it draws from the global generator
    spectra = _STFT.stft(mixture * 0.1 / mixture.std()).T
    separated = getattr(pra.bss, method)(spectra, n_src=n_sources, n_iter=100, **options)
    return _STFT.istft(separated.T, k1=mixture.shape[1])


def pra_auxiva(mixture: np.ndarray, n_sources: int) -> np.ndarray:
    return _through_pyroomacoustics(mixture, n_sources, "auxiva")


def pra_ilrma(mixture: np.ndarray, n_sources: int) -> np.ndarray:
    """It has no way to use spare microphones, so it gets the first ones."""
    return _through_pyroomacoustics(mixture[:n_sources], n_sources, "ilrma", n_components=10)


def pra_fastmnmf2(mixture: np.ndarray, n_sources: int) -> np.ndarray:
    return _through_pyroomacoustics(mixture, n_sources, "fastmnmf2", n_components=10)


def ssspy_ilrma(mixture: np.ndarray, n_sources: int) -> np.ndarray:
    from ssspy.bss.ilrma import GaussILRMA

    method = GaussILRMA(n_basis=10, record_loss=False, rng=np.random.default_rng(0))
    return _STFT.istft(method(_STFT.stft(mixture[:n_sources]), n_iter=100), k1=mixture.shape[1])
