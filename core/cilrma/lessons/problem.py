"""The problem: two sources and two microphones on a floor plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import ArrayAudio, Audio
from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import Exhibit, Lesson, Outcome, Values, room_control
from cilrma.lessons.material import RATE, Material
from cilrma.lessons.scene import Scene, Trial, in_room
from cilrma.separation.settings import Settings
from cilrma.simulation.rooms import WALL_GAP, Room
from cilrma.tracks.drawing import envelope
from cilrma.visuals.charts import COLOURS, Chart, Line

_SIZE, _SPACING = (4.6, 3.0, 2.6), 0.15
_PLACES = (1.2, 2.1), (3.5, 2.0), (2.2, 0.9)  # the sources, and the middle of the microphones
_SETTINGS = Settings(window_ms=256, n_iter=40)
_COLUMNS = 300
_FINER = 8  # times the rate, for a smooth click
_GREY = COLOURS[7]


def _room(values: Values) -> Room:
    first, second, array = map(tuple, values["places"])
    return Room(sources=(first, second), array=array, size=_SIZE, spacing=_SPACING, t60=values["t60"])


def moved(values: Values, index: int, place: tuple[float, float]) -> Values:
    """The values with that source or, for −1, the microphones there. Raises InputError where they would touch."""
    gap = WALL_GAP + _SPACING
    places = list(values["places"])
    places[index] = tuple(round(min(max(at, gap), side - gap), 2) for at, side in zip(place, _SIZE, strict=False))
    _room({**values, "places": places}).check()
    return {"places": tuple(places)}


def _waveform(title: str, audio: Audio, colour: str, peak: float) -> Exhibit:
    extremes = envelope(audio.to_array()[0], _COLUMNS).T.ravel() / peak
    line = Line(np.linspace(0, audio.seconds, len(extremes)), extremes, colour, style="thin")
    return Exhibit(title, Chart(title, "Time (s)", "Amplitude", [line], y_range=(-1, 1)), audio)


def _clicks(scene: Scene) -> tuple[Chart, list[float]]:
    """How a click from each source first reaches each microphone, and how much later it is at the second, in ms."""
    lines, lags, reach, room = [], [], _FINER * RATE // 1000, scene.room
    for n, response in enumerate(scene.responses):
        fine = at_rate(ArrayAudio(response[:, : RATE // 20], RATE), _FINER * RATE).to_array()
        direct = int(np.argmax(fine[0] > 0.5 * fine[0].max()))
        direct += int(fine[0, direct : direct + _FINER].argmax())
        around = fine[:, direct - reach : direct + reach]
        lags.append(
            1000 * float(np.diff([np.hypot(*np.subtract(room.sources[n], mic)) for mic in room.microphones])[0]) / 343
        )
        for m, one in enumerate(around):
            x, y = np.arange(-reach, reach) / reach, 0.75 * one / np.abs(around).max() - n - 0.04 * m
            lines.append(Line(x, y, COLOURS[2] if m else _GREY, ("Mic 1, left", "Mic 2, right")[m] * (not n)))
    ticks = [(0.0, "1"), (-1.0, "2")]
    return Chart("A click arrives", "Time (ms)", "Source", lines, y_range=(-1.3, 1.5), y_ticks=ticks), lags


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    scene = in_room(material, _room(values))
    (clicks, lags), peak = _clicks(scene), float(np.abs(scene.mixture.to_array()).max())
    microphones = [_waveform(f"Microphone {m + 1}", one, _GREY, peak) for m, one in enumerate(scene.microphones)]
    for _ in scene.measure([_SETTINGS], progress):
        run = scene.runs.get(_SETTINGS)
        tracks = [
            _waveform(f"Track {n + 1}", run.tracks[n], COLOURS[n], peak)
            if run
            else replace(microphones[0], title="Separating…")
            for n in range(2)
        ]
        plan = Exhibit("The room (drag)", scene.room, scene.microphones[0])
        alone = Exhibit(clicks.title, clicks, ArrayAudio(scene.images[0, 0], RATE))
        yield Outcome(
            [plan, *microphones, alone, *tracks],
            columns=3,
            number=f"{run.gain:.0f} dB" if run else "…",
            caption=f"SDR gain. At microphone 2, source 1 is {_later(lags[0])}, and source 2 is {_later(lags[1])}",
            measured={"gain": run.gain if run else None, "lags": lags},
        )


def _later(ms: float) -> str:
    return "on time" if abs(ms) < 0.005 else f"{abs(ms):.2f} ms {'late' if ms > 0 else 'early'}"


def _trial(material: Material, values: Values) -> Trial:
    return in_room(material, _room(values)).trial(_SETTINGS)


LESSON = Lesson(
    "problem",
    [room_control(0.0, (0.0, 0.15, 0.3))],
    compute,
    is_slow=True,
    picked={"places": _PLACES},
    move=moved,
    trial=_trial,
)
