"""The guided steps and the polish of `auto` in plain float64, sharing no code with the package.

Spectrograms are (channels, bins, frames), Hann at shift 1/4. Lengths are in samples, and the rate is 16 kHz.
"""

from itertools import pairwise

import numpy as np
from scipy.ndimage import correlate1d, gaussian_filter1d
from scipy.signal import get_window

from tests import oracle

RATE, SHORT = 16_000, 1024
EDGES = np.array([100, 300, 700, 1500, 3000, 6000])


def stft(x, Q, shift=4):
    return oracle.stft(x, get_window("hann", Q), Q // shift)


def istft(X, L):
    Q = 2 * (X.shape[1] - 1)
    return oracle.istft(X, get_window("hann", Q), Q // 4, L)


def blur(P, frames, bins):
    over_time = gaussian_filter1d(P, frames, axis=2, mode="constant", truncate=3)
    return gaussian_filter1d(over_time, bins, axis=1, mode="nearest", truncate=3)


def nearest(values, I):
    return values[np.linspace(0, len(values) - 1, I).round().astype(int)]


def coupling(x, percent, I):
    """(bins, m, k): a low percentile of channel m's power over channel k's, while k is loud."""
    P, edges = np.abs(stft(x, SHORT, 2)) ** 2, np.round(EDGES * SHORT / RATE).astype(int)
    bands = np.array([P[:, low:high].sum(1) for low, high in pairwise(edges)])
    bands = gaussian_filter1d(bands, 2, mode="constant", truncate=3)
    bands += 1e-12 * bands.mean()
    found = np.zeros((I, len(x), len(x)))
    for m, k in np.argwhere(1 - np.eye(len(x))):
        ratios = [np.sort((one[m] / one[k])[one[k] >= 0.1 * one[k].mean()]) for one in bands]
        low = [one[max(round(percent / 100 * len(one)), 5) - 1] for one in ratios]
        hertz = np.maximum(np.arange(I), 1) * RATE / 2 / (I - 1)
        found[:, m, k] = np.exp(np.interp(np.log(hertz), np.log(EDGES[1:] * EDGES[:-1]) / 2, np.log(low)))
    return found


def filtered(x, W):
    """The tracks, and their energy and inconsistent energy as (bins, tracks)."""
    Q = 2 * (len(W) - 1)
    Y = np.einsum("inm,mij->nij", W, stft(x, Q))
    y = istft(Y, x.shape[1])
    return y, (np.abs(Y) ** 2).sum(2).T, (np.abs(Y - stft(y, Q)) ** 2).sum(2).T


def lengthened(W, Q):
    """The taps that, weighted by the overlap of two windows of Q, come nearest to what W's amount to."""
    old = 2 * (len(W) - 1)

    def overlap(size, lags):
        window = get_window("hann", size)
        return np.r_[0, np.correlate(window, window, "full")][lags + size] / (window @ window)

    lags = np.arange(-old, old)
    response = np.fft.irfft(W, axis=0)[lags % old] * overlap(old, lags)[:, None, None]
    taps = np.zeros((Q, *W.shape[1:]))
    np.add.at(taps, lags % Q, response * overlap(Q, lags)[:, None, None])
    weights = overlap(Q, np.arange(Q)) ** 2 + overlap(Q, np.arange(-Q, 0)) ** 2
    return np.fft.rfft(taps / weights[:, None, None], axis=0)


def correction(Z, R, sweeps, is_close):
    Z, N = Z.transpose(1, 0, 2), len(Z)
    B = np.tile(np.eye(N, dtype=complex), (len(Z), 1, 1))
    for n in list(range(N)) * sweeps:
        U = (Z / R[n][:, None]) @ Z.conj().mT / Z.shape[2]
        w = np.linalg.solve(B @ U, np.eye(N)[:, [n]])
        B[:, n] = (w / np.sqrt((w.conj().mT @ U @ w).real)).conj()[:, :, 0]
    return B / np.diagonal(B, 0, 1, 2)[:, :, None] if is_close else B * np.linalg.inv(B).sum(1)[:, :, None]


def trusted(Z, R, sweeps, is_close, energy):
    (_, I, J), identity = Z.shape, np.eye(len(Z))
    even = np.arange(J) // min(8, J // 2) % 2 == 0
    change = correction(Z, R, sweeps, is_close) - identity
    chance = np.subtract(*(correction(Z[..., half], R[..., half], sweeps, is_close) for half in (even, ~even))) / 2
    for start in range(0, I, size := round(250 * 2 * (I - 1) / RATE)):
        band = slice(start, start + size)
        noise, total = ((np.abs(one[band]) ** 2 * energy[band, None]).sum(0) for one in (chance, change))
        change[band] *= np.clip(1 - noise / (total + 1e-300), 0, 1) * (1 - identity)
    return identity + change - (0 if is_close else identity * change.sum(1, keepdims=True))


def polish(y, leaks, is_close):
    Y = stft(y, SHORT)
    P, frames = np.abs(Y) ** 2, (0.15 if is_close else 0.3) * RATE / (SHORT // 4)
    lags = np.arange(-round(3 * frames), round(3 * frames) + 1)
    trail = np.exp(-np.abs(lags) / frames) * (0.8 * (lags <= 0) + 0.2 * (lags >= 0))
    recent = blur(correlate1d(P, trail / trail.sum(), mode="constant"), 1e-9, 0.8)
    leak = np.einsum("imn,nij->mij", leaks, recent)
    if is_close:
        present = blur(P, 1.3, 0.6)
        source = np.maximum(present - leak, 0.15 * present)
        return istft(Y * source / (source + leak), y.shape[1])
    present = blur(P, 0.7, 0.4)
    share = leak / (present + leak)
    return istft(Y - Y * share + present * share / (present * share).sum(0) * (Y * share).sum(0), y.shape[1])


def per_short_bin(values):
    return nearest(gaussian_filter1d(values, 2 * (len(values) - 1) / SHORT, axis=0), SHORT // 2 + 1)


def close(mixture, windows):
    """The linear tracks and the polished ones."""
    levels = np.sqrt(np.mean(mixture**2, axis=1, keepdims=True))
    x, (N, L) = 0.1 * mixture / levels, mixture.shape
    bleed, X = coupling(x, 3, SHORT // 2 + 1), stft(x, SHORT)
    local = blur(np.abs(X) ** 2, 2, 2)
    guide = istft(X / (1 + (2 * np.einsum("imn,nij->mij", bleed, local) / local) ** 2), L)
    W = np.tile(np.eye(N), (windows[0] // 2 + 1, 1, 1))
    y, energy, _ = filtered(x, W)
    for Q in windows:
        I, P = Q // 2 + 1, blur(np.abs(stft(guide, Q)) ** 2, 0.5, 1)
        R = P + 0.03 * np.einsum("imn,nij->mij", coupling(x, 3, I), P) + 1e-4 * P.mean(2, keepdims=True)
        W = trusted(stft(y, Q), R, 1, True, nearest(energy, I)) @ (W if len(W) == I else lengthened(W, Q))
        W = W * np.diagonal(np.linalg.inv(W), 0, 1, 2)[:, :, None]
        y, energy, inconsistent = filtered(x, W)
        left = 4 * per_short_bin(inconsistent) / np.einsum("imn,in->im", bleed, per_short_bin(energy))
        leaks = np.sqrt(np.minimum(left, 1)[:, :, None] * bleed * 4 * coupling(y, 10, len(bleed)))
        guide = polish(y, leaks + bleed, True)
    return y * levels / 0.1, polish(y, leaks, True) * levels / 0.1


def distant(x, W, windows):
    """Likewise, from the back-projected matrices W of the ILRMA stages."""

    def share():
        return (per_short_bin(inconsistent) / per_short_bin(energy).sum(1, keepdims=True))[:, :, None] * np.ones(len(y))

    y, energy, inconsistent = filtered(x, W)
    guide, first = polish(y, 10 * share(), False), None
    for Q in windows:
        P = blur(np.abs(stft(guide, Q)) ** 2, 0.5, 1)
        Z, R = stft(y, Q), P + 1e-2 * P.sum(0) + 1e-6 * P.mean(axis=(0, 2))[:, None]
        if first is None:
            W = correction(Z, R, 2, False) @ W
        else:
            W = trusted(Z, R, 2, False, nearest(energy, Q // 2 + 1)) @ lengthened(W, Q)
        y, energy, inconsistent = filtered(x, W)
        first = share() if first is None else first
        guide = polish(y, 20 * np.sqrt(share() * first), False)
    return y, guide
