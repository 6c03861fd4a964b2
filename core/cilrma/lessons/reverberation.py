"""Window against reverberation: real separations of a simulated room, at lengths from too short to too long."""

from collections.abc import Iterator

import numpy as np

from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import Exhibit, Lesson, Outcome, Values, heard, room_control, stft_of, window_control
from cilrma.lessons.material import RATE, Material
from cilrma.lessons.scene import Scene, Trial, in_room, usual_room
from cilrma.separation.settings import Settings
from cilrma.visuals.charts import COLOURS, Chart, Line

_ITERATIONS = 50
_FLOOR_DB = -70
_WINDOWS_MS = 64, 128, 256, 512, 1024, 2048


def _settings(window_ms: int) -> Settings:
    return Settings(window_ms=window_ms, n_iter=_ITERATIONS)


def _outcome(scene: Scene, window_ms: int) -> Outcome:
    window, response = stft_of({"window_ms": window_ms}).window, scene.responses[0][0]
    # The window is centred on the direct sound, and its falling half lies over the echoes.
    direct = int(np.abs(response).argmax())
    tail = np.pad(response[direct:], (0, RATE))[: int(0.64 * RATE)]
    envelope = np.abs(tail).reshape(-1, 16).max(axis=1) / np.abs(tail).max()
    curves = {"Echoes of a click": envelope, "The window fades": window[len(window) // 2 :: 16]}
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
    runs = {ms: scene.runs[_settings(ms)] for ms in _WINDOWS_MS if _settings(ms) in scene.runs}
    gains = {ms: run.gain for ms, run in runs.items()}
    line = Line(np.log2(list(gains)), np.array(list(gains.values())), COLOURS[2], style="marked")
    curve = Chart(
        "SDR gain at each length",
        "Window (ms)",
        "dB",
        [line],
        [(np.log2(window_ms), "")],
        (5.7, 11.3),
        x_ticks=[(np.log2(ms), str(ms)) for ms in _WINDOWS_MS],
    )
    separated = runs[window_ms].tracks[0] if window_ms in runs else scene.microphones[0]
    title = f"Source 1, separated at {window_ms} ms" if window_ms in gains else "Separating…"
    outside = float(np.square(response[direct + len(window) // 2 :]).sum() / np.square(response).sum())
    return Outcome(
        [
            heard("Microphone 1", scene.microphones[0]),
            heard(title, separated),
            Exhibit(f"{room.title} (plays source 1)", room, ArrayAudio(scene.images[0, 0], RATE)),
            Exhibit(curve.title, curve, separated),
        ],
        columns=2,
        number=f"{gains[window_ms]:.1f} dB" if window_ms in gains else "…",
        caption=f"SDR gain, with {outside:.1%} of the echo beyond the window",
        measured={"gains": gains},
    )


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    scene, chosen = in_room(material, usual_room(values["t60"])), values["window_ms"]
    for _ in scene.measure([_settings(ms) for ms in sorted(_WINDOWS_MS, key=lambda ms: ms != chosen)], progress):
        yield _outcome(scene, chosen)


def _trial(material: Material, values: Values) -> Trial:
    return in_room(material, usual_room(values["t60"])).trial(_settings(values["window_ms"]))


LESSON = Lesson(
    "reverberation", [room_control(0.15), window_control(256, _WINDOWS_MS)], compute, is_slow=True, trial=_trial
)
