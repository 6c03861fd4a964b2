"""A lane's waveform and spectrogram, at the pixels of a view."""

from dataclasses import dataclass, replace

import numpy as np

from cilrma.audio.signal import ArrayAudio, Audio
from cilrma.audio.stft import Stft, window_samples
from cilrma.tracks.overview import Overview
from cilrma.visuals import spectrograms
from cilrma.visuals.spectrograms import Picture, Subject, View

RENDERED_SECONDS = 50  # a wider view is drawn from an overview
REMOVED, KEPT = 1, 2  # the pixels of a waveform

_WINDOWS_MS = 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256
_TALL = 2.3  # at 1, a window's blur would be round; the ear prefers to see harmonics


@dataclass(frozen=True, eq=False)
class Signal:
    """Mono audio, and its channel in an overview if there is one."""

    audio: Audio
    overview: Overview | None = None
    channel: int = 0


@dataclass(frozen=True, eq=False)
class Material:
    """A track and its microphone, or just a microphone."""

    after: Signal | None
    before: Signal
    subject: Subject | None = None  # in place of the spectrogram of the sound
    stand_in: Subject | None = None  # for a wide view without an overview


@dataclass(frozen=True, eq=False)
class Drawing:
    seconds: tuple[float, float]
    wave: np.ndarray | None  # uint8 (rows, columns), top row first
    picture: Picture | None
    peak: float  # the top of the waveform: that of the whole microphone


def draw(material: Material, view: View, width: int, wave_height: int, picture_height: int) -> Drawing:
    """A height of 0 leaves that part out."""
    before, shown = material.before, material.after or material.before
    stft = display_stft(before.audio.rate, view, width, picture_height)
    peak = before.overview.peak(before.channel) if before.overview else 1.0
    is_near = view.seconds[1] - view.seconds[0] <= RENDERED_SECONDS
    start, stop = (round(second * stft.rate) for second in view.seconds)
    needs_samples = is_near and (wave_height or not material.subject)
    samples = shown.audio.read(start - stft.length, stop + stft.length)[0] if needs_samples else None
    wave = picture = None
    if wave_height:
        wave = np.zeros((wave_height, width), np.uint8)
        for signal, value in ((before, REMOVED), (material.after, KEPT)):
            if signal and samples is not None:
                own = (
                    samples[stft.length :][: stop + 1 - start]
                    if signal is shown
                    else signal.audio.read(start, stop + 1)[0]
                )
                _paint(wave, envelope(own, width) / peak, value)
            elif signal and signal.overview:
                _paint(wave, signal.overview.envelope(signal.channel, view.seconds, width) / peak, value)
    if picture_height and material.subject:
        picture = spectrograms.draw(material.subject, view, width, picture_height)
    elif picture_height and samples is not None:
        begins = (start - stft.length) / stft.rate
        within = replace(view, seconds=(view.seconds[0] - begins, view.seconds[1] - begins))
        picture = spectrograms.draw(
            spectrograms.of_audio(ArrayAudio(samples, stft.rate), stft), within, 2 * width, picture_height
        )
        picture = replace(picture, seconds=(picture.seconds[0] + begins, picture.seconds[1] + begins), view=view)
    elif picture_height and shown.overview:
        picture = shown.overview.picture(shown.channel, view.seconds, width)
    elif picture_height and material.stand_in:
        picture = spectrograms.draw(material.stand_in, view, width, picture_height)
    return Drawing(view.seconds, wave, picture, peak)


def display_stft(rate: int, view: View, width: int, height: int) -> Stft:
    """A frame for each column of pixels, and the window whose blur in time and in frequency covers the fewest."""
    seconds = min(view.seconds[1] - view.seconds[0], RENDERED_SECONDS) / width
    low, high = view.frequencies
    hertz = view.hertz(low + 0.2 * (high - low) + (high - low) / max(height, 1)) - view.hertz(low + 0.2 * (high - low))
    wanted = 1000 * max(_TALL * np.sqrt(seconds / hertz), seconds)
    length = window_samples(min(_WINDOWS_MS, key=lambda ms: abs(np.log(ms / wanted))), rate)
    return Stft(rate, "hann", length, max(min(round(seconds * rate), length), 1))


def envelope(samples: np.ndarray, width: int) -> np.ndarray:
    """(2, width): the least and the greatest value under each pixel of the line through the samples."""
    edges = np.linspace(0, len(samples) - 1, width + 1)
    starts = np.ceil(edges[:-1]).astype(int)
    below = np.minimum(edges.astype(int), len(samples) - 2)
    at_edges = samples[below] + (edges - below) * (samples[below + 1] - samples[below])
    ends = np.array([at_edges[:-1], at_edges[1:]])
    has_samples = starts < edges[1:]
    low, high = (np.where(has_samples, one.reduceat(samples, starts), ends[0]) for one in (np.minimum, np.maximum))
    return np.array([np.minimum(low, ends.min(axis=0)), np.maximum(high, ends.max(axis=0))])


def _paint(wave: np.ndarray, extremes: np.ndarray, value: int) -> None:
    bottom, top = np.round((1 - np.clip(extremes, -1, 1)) / 2 * (len(wave) - 1))
    rows = np.arange(len(wave))[:, None]
    wave[(top <= rows) & (rows <= bottom)] = value
