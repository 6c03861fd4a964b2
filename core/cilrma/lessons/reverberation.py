"""Window against reverberation: real separations of a simulated room, at each of the paper's lengths."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from cilrma import pictures
from cilrma.audio.signal import ArrayAudio
from cilrma.charts import COLOURS, Chart, Line
from cilrma.lessons.lesson import Control, Exhibit, Lesson, Outcome, Values, stft_of, window_control
from cilrma.lessons.material import RATE, Material
from cilrma.mixing import convolve
from cilrma.progress import Progress, part_of
from cilrma.rooms import Room
from cilrma.scoring import Scorer
from cilrma.separation.api import fit
from cilrma.separation.results import Result
from cilrma.settings import PAPER_WINDOWS_MS, Settings

_ITERATIONS = 50
_FLOOR_DB = -70
_DISPLAY = stft_of({})


@dataclass(frozen=True, eq=False)
class _Scene:
    response: np.ndarray  # from source 1 to microphone 1
    images: np.ndarray  # (sources, microphones, samples)
    mixture: ArrayAudio
    runs: dict[int, tuple[Result, float]] = field(default_factory=dict)  # by window length, as they are measured


@lru_cache(maxsize=4)
def _scene(material: Material, t60: float) -> _Scene:
    room = replace(Room.arranged(2), t60=t60)
    responses = [room.response(source, RATE) for source in range(2)]
    images = np.array([convolve(*pair) for pair in zip(material.sources, responses, strict=True)], np.float32)
    images *= material.sources.std() / images.std()
    return _Scene(responses[0][0], images, ArrayAudio(images.sum(axis=0), RATE))


def _outcome(scene: _Scene, window_ms: int) -> Outcome:
    window, response = stft_of({"window_ms": window_ms}).window, scene.response
    # The window is centred on the direct sound, and its falling half lies over the echoes.
    direct = int(np.abs(response).argmax())
    tail = np.pad(response[direct:], (0, RATE))[: int(0.64 * RATE)]
    envelope = np.abs(tail).reshape(-1, 16).max(axis=1) / np.abs(tail).max()
    curves = {"Room's response": envelope, "Half the window": window[len(window) // 2 :: 16]}
    lines = [
        Line(
            np.arange(len(curve)),
            20 * np.log10(curve + 10 ** (_FLOOR_DB / 20)),
            COLOURS[1 - n],
            name,
            "line" if n else "thin",
        )
        for n, (name, curve) in enumerate(curves.items())
    ]
    room = Chart("Room and window", "Time after the direct sound (ms)", "dB", lines, y_range=(_FLOOR_DB, 5))
    gains = {ms: scene.runs[ms][1] for ms in sorted(scene.runs)}
    line = Line(np.array(list(gains)), np.array(list(gains.values())), COLOURS[2], style="marked")
    curve = Chart(
        f"SDR gain in {_ITERATIONS} iterations", "Window (ms)", "dB", [line], [(window_ms, "chosen")], (0, 1100)
    )
    heard = scene.mixture.channel(0)
    separated = scene.runs[window_ms][0].audio.channel(0) if window_ms in gains else heard
    title = f"Source 1, separated at {window_ms} ms" if window_ms in gains else "Separating…"
    outside = float(np.square(response[direct + len(window) // 2 :]).sum() / np.square(response).sum())
    return Outcome(
        [
            Exhibit("Mixture", pictures.of_audio(heard, _DISPLAY), heard),
            Exhibit(title, pictures.of_audio(separated, _DISPLAY), separated),
            Exhibit(f"{room.title} (plays source 1)", room, ArrayAudio(scene.images[0, 0], RATE)),
            Exhibit(curve.title, curve, separated),
        ],
        columns=2,
        number=f"{gains[window_ms]:.1f} dB" if window_ms in gains else "…",
        caption=f"SDR gain, with {outside:.1%} of the room's response beyond the window",
        measured={"gains": gains},
    )


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    scene, chosen = _scene(material, values["t60"]), values["window_ms"]
    yield _outcome(scene, chosen)
    missing = sorted(set(PAPER_WINDOWS_MS) - set(scene.runs), key=lambda ms: (ms != chosen, ms))
    for index, window_ms in enumerate(missing):
        settings = Settings(window_ms=window_ms, n_iter=_ITERATIONS)
        result = fit(scene.mixture, settings, curves=False, progress=part_of(progress, index, len(missing)))
        scores = Scorer(ArrayAudio(scene.images[:, 0], RATE), scene.mixture.channel(0)).score(result.audio)
        scene.runs[window_ms] = result.reordered(scores.order), scores.mean("sdr_improvement")
        yield _outcome(scene, chosen)


LESSON = Lesson(
    "reverberation",
    [
        Control("t60", "Room", 0.3, {0.15: "Dry, 0.15 s", 0.3: "Living room, 0.3 s", 0.5: "Bare, 0.5 s"}),
        window_control(256, PAPER_WINDOWS_MS),
    ],
    compute,
    is_slow=True,
)
