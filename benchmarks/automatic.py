"""The time of `auto` beside that of `realigned`, and a long podcast as one 48 kHz file."""

import json
import multiprocessing
import time
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
import soxr

import cilrma
from benchmarks import corpus, long
from benchmarks.measuring import line, plain_gain, table, timed
from cilrma.separation.api import warm_up

CASES = (
    ("podcast-3", 16_000),
    ("podcast-3", 48_000),
    ("hall-stereo", 16_000),
    ("hall-stereo", 48_000),
    ("array-4-two", 48_000),
)


def at_rate(signals: np.ndarray, rate: int) -> np.ndarray:
    return soxr.resample(signals.T, corpus.RATE, rate).T


def beside_realigned() -> None:
    table("Scene", "Length", "`auto`", "`realigned`", "Ratio", "With curves")
    for name, rate in CASES:
        mixture = at_rate(corpus.scene(name).mixture, rate)
        (ours, theirs), (ours_live, theirs_live) = (
            [
                timed(partial(cilrma.separate, mixture, rate, cilrma.Settings(method=method), curves=curves), repeats)
                for method in ("auto", "realigned")
            ]
            for curves, repeats in ((False, 3), (True, 1))
        )
        times = f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}", f"{ours_live / theirs_live:.2f}"
        line(f"{name}, {rate // 1000} kHz", f"{mixture.shape[1] / rate:.0f} s", *times)


def many_channels() -> None:
    people, talk = corpus.people(), [one[: 15 * corpus.RATE] for one in corpus.scenes().corpus_material().talkers[:3]]
    seats = people.ring(3, np.array([1.0, 1.3, 1.1]), 0.3)
    table("Three at once for 15 s, at a ring of", "Time", "Tracks", "Worst plain gain")
    for count in (4, 16, 32):
        images = corpus.scenes().heard(
            talk, people.responses(seats, people.ring(count, 0.1), 0.4, np.random.default_rng(0))
        )
        made = corpus.scenes().scene(images, corpus.scenes().hiss(images.shape[1:], np.random.default_rng(0)))
        started = time.perf_counter()
        tracks = cilrma.separate(made.mixture, corpus.RATE, cilrma.Settings(method="auto"), curves=False).sources
        took = time.perf_counter() - started
        line(
            f"{count} microphones",
            f"{took:.1f} s",
            str(len(tracks)),
            f"{people.plain_gains(made, tracks).min():.1f} dB",
        )


def long_trouble() -> None:
    """Two recorders at 16 kHz whose clocks differ by 40 ppm, and a talker who changes seat every ten minutes."""
    scenes, material = corpus.scenes(), corpus.scenes().corpus_material()
    talk = scenes.turns(material.talkers[:2], [0, 1] * 11, np.random.default_rng(0))
    seats = [
        scenes.heard(
            [one[: 60 * corpus.RATE] for one in talk], [material.room("office", place)[[1, 5]] for place in (1, seat)]
        )
        for seat in (3, 0, 4)
    ]
    table(
        "Drift and moves",
        "Time",
        "Faster than real time",
        "Peak memory",
        "Moves found",
        "SDR (plain) gain in each part",
    )
    for minutes, every in ((6, 3), (60, 10)):
        with TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
            path, out = Path(folder, "long.wav"), Path(folder, "out")
            first, second = np.hstack([seats[at // every % 3].sum(axis=0).astype(np.float32) for at in range(minutes)])
            second = soxr.resample(second, corpus.RATE, corpus.RATE * (1 + 40e-6), "VHQ")[8000:]
            mixture = np.c_[first, np.pad(second, (0, 8000))[: len(first)]]
            soundfile.write(path, mixture + scenes.hiss(mixture.shape, np.random.default_rng(0)), corpus.RATE, "PCM_24")
            took, peak = pool.apply(long.on_the_command_line, (path, out, "--method", "auto"))
            gains = []
            for part in range(minutes // every):
                start = (part * every + 1) * 60 * corpus.RATE
                tracks = [soundfile.read(one, 60 * corpus.RATE, start)[0] for one in sorted(out.glob("source*"))]
                made, found = scenes.scene(seats[part % 3], 0), np.array(tracks)
                gains.append((scenes.gains(made, found).mean(), plain_gain(found, made.truth, made.mixture[0])))
            notes = json.loads((out / "run.json").read_text())["notes"]
            moves = next((note.split(" at ")[1].split(", so")[0] for note in notes if "moved" in note), "none")
            figures = f"{took:.0f} s", f"{60 * minutes / took:.0f}×", f"{peak / 1e9:.2f} GB", moves
            ends = (f"{sdr:.1f} ({plain:.1f})" for sdr, plain in (np.min(gains, axis=0), np.max(gains, axis=0)))
            line(f"{minutes} min", *figures, f"{' to '.join(ends)} dB")


def long_podcast() -> None:
    made, rng = corpus.scene("podcast-3"), np.random.default_rng(0)
    loop, seconds = at_rate(made.mixture, long.RATE), made.mixture.shape[1] / corpus.RATE
    table(
        "Three close microphones",
        "Through",
        "Time",
        "Faster than real time",
        "Peak memory",
        "SDR (plain) gain at its end",
    )
    for minutes in (6, 60):
        with TemporaryDirectory() as folder:
            path, repeats = Path(folder, "long.wav"), int(np.ceil(60 * minutes / seconds))
            with soundfile.SoundFile(path, "w", long.RATE, len(loop), "PCM_24") as file:
                for _ in range(repeats):
                    file.write(loop.T + 1e-5 * rng.standard_normal(loop.T.shape))
            for name, way, options in (
                ("the command line", long.on_the_command_line, ("--method", "auto")),
                ("the app", long.in_the_app, ("auto",)),
            ):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    took, peak = pool.apply(way, (path, out := Path(folder, name), *options))
                last = [soundfile.read(one, start=-loop.shape[1])[0] for one in sorted(out.glob("source*"))]
                found = soxr.resample(np.transpose(last), long.RATE, corpus.RATE).T
                # The truth takes the same way, since resampling costs it its top.
                truth = soxr.resample(at_rate(made.truth, long.RATE).T, long.RATE, corpus.RATE).T
                gain = f"{corpus.scenes().gains(made, found).mean():.1f} ({plain_gain(found, truth, made.mixture):.1f})"
                figures = f"{took:.0f} s", f"{repeats * seconds / took:.0f}×", f"{peak / 1e9:.2f} GB", f"{gain} dB"
                line(f"{minutes} min", name, *figures)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cilrma.InputWarning)
    warm_up()
    beside_realigned()
    many_channels()
    long_podcast()
    long_trouble()
