"""How long the GUI thread is held while eight lanes of an hour are made and used."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from benchmarks import corpus
from benchmarks.app import busy_spells
from benchmarks.measuring import line, table, timed
from benchmarks.window import scripted_window, settle, wait_until
from cilrma_gui.models.lanes import VIEWS

N_TALKERS, MINUTES = 8, 60


def write_recording(path: Path) -> None:
    """A round of turns at a table with a microphone each, over and over."""
    scenes, rng = corpus.scenes(), np.random.default_rng(0)
    voices = scenes.corpus_material().talkers
    talkers = [np.roll(voices[n % len(voices)], n * corpus.RATE) for n in range(N_TALKERS)]
    talk = scenes.turns(talkers, [*range(N_TALKERS)] * 2, rng)
    loop = scenes.heard(talk, scenes.around_a_table(N_TALKERS, rng, reach=0.18, radius=1.1)).sum(axis=0).T
    with soundfile.SoundFile(path, "w", corpus.RATE, N_TALKERS, "PCM_16") as file:
        while file.frames < 60 * MINUTES * corpus.RATE:
            file.write(loop + scenes.hiss(loop.shape, rng))


def main() -> None:
    with TemporaryDirectory() as folder, scripted_window() as window:
        write_recording(path := Path(folder, "table.wav"))
        bench, stack = window.bench, window.separate_tab.lanes
        viewport, bar = bench.lanes.viewport, stack.area.verticalScrollBar()
        bench.prepare()
        settle(bench)

        def do(steps: list[Callable[[], object]]) -> None:
            for step in steps:
                step()
                wait_until(lambda: not stack.is_drawing)
            settle(bench)
            wait_until(lambda: bench.lanes.turns is not None or not bench.session.runs)

        work: dict[str, list[Callable[[], object]]] = {
            "Open": [partial(bench.documents.open_files, [path])],
            "Separate, and draw the whole hour": [bench.separate],
            "Zoom in 14 times": [partial(viewport.zoom_time, 0.5, 1000)] * 14,
            "Jump to 10 places": [partial(stack.strip.on_click, 300 * n) for n in range(10)],
            "Scroll, solo and rename": [
                *(partial(bar.setValue, 60 * n) for n in range(8)),
                *(partial(bench.listening.runs.toggle_solo, n) for n in range(N_TALKERS)),
                partial(bench.lanes.rename, 0, "Host"),
            ],
            "Every view": [partial(bench.lanes.set_view, view) for view in reversed(VIEWS)],
            "Change the strength, and draw anew": [partial(bench.adjusting.set_strength, n / 10) for n in range(5, 10)],
        }
        table("Eight lanes of an hour", "Time", "Longest spell of the GUI thread", "Spells over 50 ms")
        for name, steps in work.items():
            with busy_spells() as spells:
                seconds = timed(partial(do, steps))
            line(name, f"{seconds:.1f} s", f"{1000 * max(spells):.0f} ms", str(sum(one > 0.05 for one in spells)))
        assert len(stack.rows) == N_TALKERS


if __name__ == "__main__":
    main()
