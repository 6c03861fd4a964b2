"""Other libraries' methods, from samples to samples, at Hann 512 ms, shift 1/4, K = 10, 100 iterations."""

from itertools import product

import numpy as np
import pyroomacoustics as pra
from scipy.ndimage import maximum_filter1d, uniform_filter1d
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


def pra_auxiva_at_all_mics(mixture: np.ndarray, n_sources: int) -> np.ndarray:
    """(sources · microphones, samples), so that a close microphone's source can be taken at its own."""
    spectra = _STFT.stft(mixture * 0.1 / mixture.std()).T
    Y = pra.bss.auxiva(spectra, n_src=n_sources, n_iter=100, proj_back=False)
    images = [Y * pra.bss.projection_back(Y, heard).conj() for heard in np.moveaxis(spectra, 2, 0)]
    return _STFT.istft(np.concatenate(images, axis=2).T, k1=mixture.shape[1])


def pra_fastmnmf2_at_all_mics(mixture: np.ndarray, n_sources: int) -> np.ndarray:
    np.random.seed(0)
    spectra = _STFT.stft(mixture * 0.1 / mixture.std()).T
    images = pra.bss.fastmnmf2(spectra, n_src=n_sources, n_iter=100, n_components=10, mic_index="all")
    return _STFT.istft(np.concatenate(list(images), axis=2).T, k1=mixture.shape[1])


def tuned_gate(mixture: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """A gate with look-ahead on each close microphone, at the threshold, hold and depth nearest to the truth."""

    def best(heard: np.ndarray, true: np.ndarray) -> np.ndarray:
        level, least, found = uniform_filter1d(heard**2, 160), np.inf, heard
        for decibels, hold in product(range(-50, 0, 2), (160, 800, 2400, 6400)):
            is_open = maximum_filter1d(level > level.max() * 10 ** (decibels / 10), hold + 160, origin=hold // 2)
            for floor in (0, 0.1, 0.3, 1):
                gated = heard * (floor + (1 - floor) * uniform_filter1d(is_open.astype(float), 160))
                if (error := np.square(gated - true).sum()) < least:
                    least, found = error, gated
        return found

    return np.array([best(*pair) for pair in zip(mixture, truth, strict=True)])


def ssspy_ilrma(mixture: np.ndarray, n_sources: int) -> np.ndarray:
    from ssspy.bss.ilrma import GaussILRMA

    method = GaussILRMA(n_basis=10, record_loss=False, rng=np.random.default_rng(0))
    return _STFT.istft(method(_STFT.stft(mixture[:n_sources]), n_iter=100), k1=mixture.shape[1])
