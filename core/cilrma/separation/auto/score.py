"""The blind score that picks among candidates where nobody is alone. `remix` has the one for conversations."""

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.signal import Audio
from cilrma.basics.progress import Progress
from cilrma.separation.analysis.counting import BAND_HZ
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.smoothing import power, short_stft

_PATCH = (6, 3)  # frames and bins: 0.2 s by 50 Hz, over which a leak keeps its phase
_MOST_SECONDS, _PIECE_SECONDS = 30, 3


def _judged_spans(spans: list[stretches.Span], rate: int) -> list[stretches.Span]:
    """All of them, or pieces from across them."""
    if (total := stretches.total_samples(spans)) <= _MOST_SECONDS * rate:
        return spans
    size = _PIECE_SECONDS * rate
    pieces = [(at, min(at + size, stop)) for start, stop in spans for at in range(start, stop, size)]
    count = round(len(pieces) * _MOST_SECONDS * rate / total)
    return [pieces[int((n + 0.5) * len(pieces) / count)] for n in range(count)]


def leak_db(separator: AnySeparator, audio: Audio, spans: list[stretches.Span], progress: Progress) -> float:
    """The share of the tracks' power that the weaker of two has in common with the other. Lower is better.

    Independent sources have about −20 dB by chance, which is the same for all candidates of a recording.
    """
    stft, gains, pieces = short_stft(audio.rate, 1 / 2), separator.linear.track_gains, []
    # The background counts as a track, or a candidate would gain by leaving half a voice there.
    sources = separator.rendered(audio, with_background=separator.has_background)
    low, high = (min(round(hertz / stft.bin_hz), stft.n_bins) for hertz in BAND_HZ)
    for span in _judged_spans(spans, audio.rate):
        progress(0)
        tracks = sources.read(*span) * np.resize(gains, sources.n_channels)[:, None]
        pieces.append(stft.analyse(tracks.astype(np.float32))[..., low:high])
    Y = np.concatenate(pieces, axis=1)
    Y /= (power(Y).mean(axis=(0, 1)) + np.float32(1e-18)) ** 0.25  # half whitened, or the lowest bins would decide
    n_frames, n_bins = (size - size % part for size, part in zip(Y.shape[1:], _PATCH, strict=True))
    patches = Y[:, :n_frames, :n_bins].reshape(len(Y), -1, _PATCH[0], n_bins // _PATCH[1], _PATCH[1])
    patches = patches.transpose(1, 3, 0, 2, 4).reshape(-1, len(Y), _PATCH[0] * _PATCH[1])
    products = patches @ patches.conj().mT
    energy, (m, n) = np.diagonal(products, axis1=1, axis2=2).real.astype(float), np.triu_indices(len(Y), 1)
    shared = power(products[:, m, n].astype(complex)) / (np.maximum(energy[:, m], energy[:, n]) + 1e-30)
    return float(10 * np.log10((shared.sum() + 1e-30) / (energy.sum() + 1e-20)))
