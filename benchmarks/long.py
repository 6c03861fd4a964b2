"""Six and sixty minutes of 48 kHz stereo, through the command line and through the app."""

import contextlib
import io
import multiprocessing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

import cilrma
from benchmarks.measuring import images, line, memory_samples, plain_gain, table, timed
from cilrma.cli import main as command
from cilrma.outputs.export import ExportOptions
from cilrma.separation.api import warm_up

RATE = 48_000
LOOP_SECONDS = 15


def loop_images() -> np.ndarray:
    sources = images(LOOP_SECONDS, rate=RATE)
    return sources * 0.5 / np.abs(sources.sum(axis=0)).max()


def write_recording(path: Path, minutes: int) -> None:
    """A silent minute, then a loop of music with faint noise."""
    loop, rng = loop_images().sum(axis=0).T, np.random.default_rng(0)
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_24") as file:
        file.write(np.zeros((60 * RATE, 2)))
        for _ in range((minutes - 1) * 60 // LOOP_SECONDS):
            file.write(loop + 1e-5 * rng.standard_normal(loop.shape))


def on_the_command_line(path: Path, out: Path, *flags: str) -> tuple[float, int]:
    warm_up()
    with (
        memory_samples() as samples,
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        seconds = timed(lambda: command(["separate", str(path), "--out", str(out), *flags]))
    return seconds, max(samples)


def in_the_app(path: Path, out: Path, method: str = "realigned") -> tuple[float, int]:
    """Open, draw, separate with live pictures, and export."""
    from benchmarks.window import scripted_window, wait_until  # the command line must not carry Qt's memory

    with scripted_window() as window, memory_samples() as samples:
        bench = window.bench
        bench.preferences.set_settings(cilrma.Settings(method=method))

        def work() -> None:
            bench.documents.open_files([path])
            wait_until(lambda: bench.session.recording)
            bench.separate()
            wait_until(lambda: bench.session.current)
            bench.documents.export_audio(bench.session.current, ExportOptions(out))
            wait_until((out / "run.json").exists)

        warm_up()
        seconds = timed(work)
    return seconds, max(samples)


def last_loops_gains(out: Path) -> str:
    true = loop_images()[:, 0]
    found = np.array([soundfile.read(path, start=-true.shape[1])[0] for path in sorted(out.glob("source*"))])
    gain = cilrma.evaluate(found, true, true.sum(axis=0), rate=RATE).mean("sdr_improvement")
    return f"{gain:.1f} ({plain_gain(found, true, true.sum(axis=0)):.1f}) dB"


def main() -> None:
    table(
        "Recording",
        "Through",
        "Time",
        "Faster than real time",
        "Peak memory of the process",
        "SDR (plain) gain at its end",
    )
    for minutes in (6, 60):
        for name, way in (("the command line", on_the_command_line), ("the app", in_the_app)):
            with TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
                path, out = Path(folder, "long.wav"), Path(folder, "out")
                write_recording(path, minutes)
                seconds, peak = pool.apply(way, (path, out))
                figures = (
                    f"{seconds:.0f} s",
                    f"{60 * minutes / seconds:.0f}×",
                    f"{peak / 1e9:.2f} GB",
                    last_loops_gains(out),
                )
                line(f"{minutes} min", name, *figures)


if __name__ == "__main__":
    main()
