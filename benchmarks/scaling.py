"""Time and memory against the size of the spectrogram. Each case runs in a fresh process."""

import multiprocessing

import numpy as np

import cilrma
from benchmarks.measuring import images, line, memory_samples, table, timed
from cilrma.separation.api import warm_up
from cilrma.separation.settings import shift_label

CASES = ((18, 16_000, 1 / 4), (180, 16_000, 1 / 4), (18, 48_000, 1 / 4), (18, 16_000, 1 / 16))


def measure(mixture: np.ndarray, rate: int, settings: cilrma.Settings) -> tuple[float, int]:
    warm_up()
    with memory_samples() as samples:
        seconds = timed(lambda: cilrma.separate(mixture, rate, settings, curves=False))
    return seconds, max(samples) - samples[0]


def main() -> None:
    table("Input", "Method", "Spectrogram", "Time", "Time per MB", "Peak memory", "Over the spectrogram")
    for method in ("consistent-ilrma-bp", "realigned"):
        for seconds, rate, shift in CASES:
            mixture, settings = images(seconds, rate=rate).sum(axis=0), cilrma.Settings(method=method, shift=shift)
            stft = settings.stft(rate)
            size = 8 * len(mixture) * stft.n_frames(mixture.shape[1]) * stft.n_bins / 1e6
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                time, peak = pool.apply(measure, (mixture, rate, settings))
            figures = (
                f"{size:.0f} MB",
                f"{time:.1f} s",
                f"{time / size:.2f} s",
                f"{peak / 1e6:.0f} MB",
                f"{peak / 1e6 / size:.1f}×",
            )
            line(f"{seconds} s, {rate // 1000} kHz, {shift_label(shift)}", f"`{method}`", *figures)


if __name__ == "__main__":
    main()
