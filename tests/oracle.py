"""The paper's six methods and `realigned` in plain float64 NumPy, sharing no code with the package."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.signal import get_window


class Outcome(NamedTuple):
    sources: np.ndarray
    cost: np.ndarray
    inconsistency: np.ndarray


def stft(x, window, H):
    """(channels, samples) → (channels, bins, frames)."""
    Q, L = len(window), x.shape[1]
    J = (L + Q - H - 1) // H + 1
    padded = np.pad(x, ((0, 0), (Q - H, J * H - L)))
    return np.stack([np.fft.rfft(padded[:, j * H : j * H + Q] * window) for j in range(J)], axis=2)


def istft(X, window, H, L):
    Q, J = len(window), X.shape[2]
    total, weight = np.zeros((len(X), (J - 1) * H + Q)), np.zeros((J - 1) * H + Q)
    for j in range(J):
        total[:, j * H : j * H + Q] += np.fft.irfft(X[:, :, j]) * window
        weight[j * H : j * H + Q] += window**2
    return total[:, Q - H : Q - H + L] / weight[Q - H : Q - H + L]


def update_model(T, V, P):
    """T (sources, bins, K) and V (sources, K, frames), in place. Returns the variance."""
    R = T @ V
    T *= np.sqrt((P / R**2) @ V.mT / ((1 / R) @ V.mT))
    R = T @ V
    V *= np.sqrt(T.mT @ (P / R**2) / (T.mT @ (1 / R)))
    return T @ V


def update_demixing(W, X, R):
    """W (bins, sources, sources) in place, for X (bins, channels, frames) and the variance R."""
    _, N, J = X.shape
    for n in range(N):
        U = (X / R[n][:, None]) @ X.conj().mT / J
        w = np.linalg.solve(W @ U, np.eye(N)[:, [n]])
        W[:, n] = (w / np.sqrt((w.conj().mT @ U @ w).real)).conj()[:, :, 0]


def separate(x, method, *, Q, H, K, n_iter, window="hann", seed=0, ref=0, n_sources=None, curves=True):
    low_rank, consistent, bp = "ilrma" in method, "consistent" in method, method.endswith("bp")
    window, L = get_window(window, Q), x.shape[1]
    gain = 0.1 / np.sqrt(np.mean(x**2))
    X = stft(x * gain, window, H).transpose(1, 0, 2)
    I, M, J = X.shape
    N = n_sources or M
    axes = np.tile(np.eye(M, dtype=complex), (I, 1, 1))
    if N < M:
        axes = np.linalg.eigh(X @ X.conj().mT)[1][:, :, ::-1][:, :, :N]
        axes = axes * np.exp(-1j * np.angle(axes[:, [ref]]))
        X = axes.conj().mT @ X
    W = np.tile(np.eye(N, dtype=complex), (I, 1, 1))
    rng = np.random.default_rng(seed)
    T, V = rng.random((N, I, K)), rng.random((N, K, J))

    def demix(W):
        return (W @ X).transpose(1, 0, 2)

    def project(Y):
        return stft(istft(Y, window, H, L), window, H)

    def scales():
        return (axes @ np.linalg.inv(W))[:, ref, :, None]

    def cost():
        P, volume = np.abs(demix(W)) ** 2, -2 * J * np.linalg.slogdet(W)[1].sum()
        P += 1e-10 * P.mean(axis=2, keepdims=True)
        return volume + ((P / (T @ V) + np.log(T @ V)).sum() if low_rank else 2 * np.sqrt(P.sum(1)).sum())

    costs, inconsistencies = [cost()], [0.0]
    for _ in range(n_iter):
        P = np.abs(project(demix(W)) if consistent else demix(W)) ** 2
        P += 1e-10 * P.mean(axis=2, keepdims=True)
        update_demixing(W, X, update_model(T, V, P) if low_rank else np.sqrt(P.sum(axis=1, keepdims=True)))
        if bp:
            T *= np.abs(scales().transpose(1, 0, 2)) ** 2
            W = W * scales()
        if curves:
            Y = demix(W * scales())
            costs.append(cost())
            inconsistencies.append((np.abs(Y - project(Y)) ** 2).sum() / (np.abs(X) ** 2).sum())
    return Outcome(istft(demix(W * scales()), window, H, L) / gain, np.array(costs), np.array(inconsistencies))


def aligned(W, X, reaches):
    """W with each bin's rows in the order in which their shares of the power are most like those of its neighbours."""
    shares = np.abs(W @ X) ** 2
    shares /= shares.sum(axis=1, keepdims=True)
    shares -= shares.mean(axis=2, keepdims=True)
    shares /= np.linalg.norm(shares, axis=2, keepdims=True)
    I, N, _ = shares.shape
    orders, apart = np.array(list(permutations(range(N)))), np.abs(np.subtract.outer(range(I), range(I)))
    for reach in reaches:
        is_near = (apart > 0) & (apart <= max(round(reach * I), 1))
        for _ in range(20):
            products = np.tensordot(is_near, shares, 1) @ shares.mT
            best = orders[products[:, range(N), orders].sum(axis=2).argmax(axis=1)][:, :, None]
            W, shares = np.take_along_axis(W, best, 1), np.take_along_axis(shares, best, 1)
    return W


def realigned(x, *, Q, K, n_iter, seed=0):
    """The stages of docs/methods.md at Hann and shift 1/4, for a source per microphone and no empty bands."""
    gain, (N, L), rng = 0.1 / np.sqrt(np.mean(x**2)), x.shape, np.random.default_rng(seed)
    whole, regional = (1, 0.005), (0.08, 0.005)
    stages = [
        (4, 20, ()),
        (4, 10, whole),
        (4, 10, whole),
        (2, 15, ()),
        (2, 15, regional),
        (1, 15, ()),
        (1, 15, regional),
    ]
    sources = None
    for divisor, percent, reaches in stages:
        window, H = get_window("hann", Q // divisor), Q // divisor // 4
        X = stft(x * gain, window, H).transpose(1, 0, 2)
        I, _, J = X.shape
        if sources is None:
            W = np.tile(np.eye(N, dtype=complex), (I, 1, 1))
        elif reaches:
            W = aligned(W, X, reaches)
        else:
            W = stft(sources, window, H).transpose(1, 0, 2) @ np.linalg.pinv(X)
            W *= np.linalg.inv(W)[:, 0, :, None]
        T, V = rng.random((N, I, K)), rng.random((N, K, J))
        for step in range(0 if sources is None else -40, n_iter * percent // 100):  # below 0 it refits the model alone
            if step == -40 or step >= 0:
                P = np.abs(stft(istft((W @ X).transpose(1, 0, 2), window, H, L), window, H)) ** 2
                P += 1e-10 * P.mean(axis=2, keepdims=True)
            R = update_model(T, V, P)
            if step >= 0:
                update_demixing(W, X, R)
                scales = np.linalg.inv(W)[:, 0, :, None]
                W, T = W * scales, T * np.abs(scales.transpose(1, 0, 2)) ** 2
        sources = istft((W @ X).transpose(1, 0, 2), window, H, L)
    return sources / gain
