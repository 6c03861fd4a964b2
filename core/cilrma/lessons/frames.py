"""From sound to picture and back: windows, a frame's spectrum, one cell, and overlap-add."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cilrma.audio.stft import Stft
from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import SHIFT_CONTROL, Control, Exhibit, Lesson, Outcome, Values, exhibit, stft_of
from cilrma.lessons.material import RATE, Material
from cilrma.visuals.charts import COLOURS, Chart, Line

_WINDOW_MS, _SHOWN_MS, _HIGHEST_HZ = 32, 160, 2000
_OLD, _NEW, _REST = COLOURS[1], COLOURS[0], COLOURS[7]
_CHANGES = {"louder": "Ten times as loud", "flip": "Flip its phase", "silence": "Silence it"}


def _windows(stft: Stft, signal: np.ndarray, start: int, frame: int) -> Chart:
    """`start` is the first sample on show."""
    shown = signal[start : start + _SHOWN_MS * RATE // 1000]
    reach, seconds = stft.length // stft.hop, np.arange(stft.length) / RATE

    def window(index: int) -> np.ndarray:
        return np.c_[np.r_[seconds, np.nan] + stft.span(range(index, index + 1))[0] / RATE, np.r_[stft.window, np.nan]][
            ::8
        ]

    others = np.vstack([window(index) for index in range(frame - reach, frame + reach + 1) if index != frame])
    times = (start + np.arange(len(shown))) / RATE
    lines = [
        Line(others[:, 0], others[:, 1], _REST, style="thin"),
        Line(times, shown / np.abs(shown).max(), _OLD, style="thin"),
        Line(window(frame)[:, 0], window(frame)[:, 1], _NEW),
    ]
    return Chart("Waveform and windows", "Time (s)", "Amplitude", lines, (), (times[0], times[-1]), (-1, 1))


def _cell_as_wave(stft: Stft, cell: int, old: complex, new: complex) -> Chart:
    samples, scale = np.arange(0, stft.length, 0.25), max(abs(old), abs(new))
    wave = np.interp(samples, np.arange(stft.length), stft.window) * np.exp(2j * np.pi * cell * samples / stft.length)
    lines = [
        Line(1000 * samples / RATE, (value / scale * wave).real, colour, name, "thin")
        for value, colour, name in ((new, _NEW, "Changed"), (old, _OLD, "As it was"))
    ]
    return Chart("The cell is a short wave", "Time in the frame (ms)", "Amplitude", lines, y_range=(-1, 2))


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    stft, signal = stft_of({**values, "window_ms": _WINDOW_MS}), material.excerpt[0]
    size, n_samples = _SHOWN_MS * RATE // 1000, len(signal)
    starts = range(size, n_samples - 2 * size, size // 4)
    start = max(starts, key=lambda at: signal[at : at + size].reshape(8, -1).std(axis=1).min())  # steadily loud
    original, highest = stft.analyse(signal), round(_HIGHEST_HZ / stft.bin_hz)
    frame = round(((start + size / 2 + values["at"] * RATE / 1000) / RATE - stft.frame_seconds(0)) * RATE / stft.hop)
    sizes = np.abs(original[frame, : highest + 1])
    middle = highest // 3  # from there up, a louder cell stands out
    cell = middle + int(sizes[middle : 2 * middle].argmax())
    cell = cell if values["hertz"] is None else round(values["hertz"] / stft.bin_hz)
    cell = min(max(cell, 4), highest)  # nearer to 0 Hz, a cell meets its own mirror image
    old, changed = complex(original[frame, cell]) or 1e-9, original.copy()
    new = changed[frame, cell] = old * {"louder": 10, "flip": -1, "silence": 0}[values["change"]]
    back, reach = stft.project(changed, n_samples), stft.length // stft.hop
    kept = np.abs(stft.project(changed - original, n_samples)[frame - reach : frame + reach + 1, cell] / (new - old))
    offsets = np.arange(-reach, reach + 1)
    spread = [
        Line(offsets, 100.0 * (offsets == 0), _NEW, "Went in", "marked"),
        Line(offsets, 100 * kept, COLOURS[2], "Came back", "marked"),
    ]
    hertz, decibels = stft.bin_hz * np.arange(highest + 1), 20 * np.log10(2 * sizes / stft.window.sum() + 1e-6)
    raised = decibels[[cell]] + 20 * np.log10(max(abs(new / old), 0.01))
    spectrum = [Line(hertz, decibels, _OLD), Line(hertz[[cell]], raised, _NEW, style="points")]

    def at(second: float) -> int:
        return min(max(round(1000 * (second - start / RATE)), 0), _SHOWN_MS) - _SHOWN_MS // 2

    def alone(title: str, spectrogram: np.ndarray, chart: Chart) -> Exhibit:
        return Exhibit(title, chart, exhibit("", spectrogram, stft, n_samples).audio)

    is_frame = (np.arange(len(original)) == frame)[:, None]
    waves, cursor = _cell_as_wave(stft, cell, old, new), stft.frame_seconds(frame)
    column = Chart("That frame's spectrum", "Frequency (Hz)", "dB", spectrum)
    averaged = Chart("The change, averaged", "Frames from that one", "% of the change", spread, y_range=(0, 145))
    picture = exhibit("Spectrogram (click)", changed, stft, n_samples)
    n_numbers = len(original) * stft.length  # each cell has a size and a phase, and there are length / 2 in a frame
    yield Outcome(
        [
            replace(
                alone("Waveform (drag)", original, _windows(stft, signal, start, frame)),
                pick=lambda second, _: {"at": at(second)},
            ),
            replace(alone(column.title, original * is_frame, column), pick=lambda hertz, _: {"hertz": hertz}),
            replace(picture, cursor=cursor, pick=lambda second, hertz: {"at": at(second), "hertz": hertz}),
            alone(waves.title, changed - original, waves),
            alone(averaged.title, back - original, averaged),
            replace(exhibit("To sound and back", back, stft, n_samples), cursor=cursor),
        ],
        columns=3,
        number=f"{n_numbers / n_samples:.1f} times",
        caption=f"as many numbers in the picture, {n_numbers:,}, as in the sound, {n_samples:,}",
        measured={"redundancy": n_numbers / n_samples, "kept": kept},
        focus=((start / RATE, (start + size) / RATE), (0, _HIGHEST_HZ)),
        top_db=-10,
    )


LESSON = Lesson(
    "frames",
    [
        Control("at", "Move by", 0, range(-_SHOWN_MS // 2, _SHOWN_MS // 2 + 1), " ms"),
        Control("change", "The cell", "louder", _CHANGES),
        SHIFT_CONTROL,
    ],
    compute,
    picked={"hertz": None},
)
