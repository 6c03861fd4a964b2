"""Inconsistency as an error meter: it needs no true sources, and is held against the error that does."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.lessons.lesson import Control, Exhibit, Lesson, Outcome, Values, heard
from cilrma.lessons.material import Material
from cilrma.lessons.scene import PAPERS_METHOD, Scene, Trial, in_room, usual_room
from cilrma.separation.settings import Settings
from cilrma.visuals.charts import COLOURS, Chart, Line

_NAMES = {"ilrma": "ILRMA", PAPERS_METHOD: "Consistent", "realigned": "Realigned"}
_WINDOWS_MS, _ROOM = (64, 128, 256, 512), usual_room(0.3)
_FINISHED = [
    Settings(method=method, window_ms=ms, shift=1 / 2, n_iter=50, seed=seed)
    for seed in range(2)
    for ms in reversed(_WINDOWS_MS)
    for method in reversed(_NAMES)
]
_STOPPED = [Settings(method=PAPERS_METHOD, window_ms=ms, shift=1 / 2, n_iter=1) for ms in _WINDOWS_MS]


def _offered(values: Values) -> list[Settings]:
    return _FINISHED + _STOPPED * values["stopped"]


def _chosen(values: Values) -> Settings:
    return _offered(values)[values["run"] - 1]


def _name(settings: Settings) -> str:
    return "Stopped at once" if settings in _STOPPED else _NAMES[settings.method]


def _dots(places: np.ndarray, colour: str, label: str, style: Literal["points", "ring"]) -> Line:
    return Line(places[:, 0], places[:, 1], colour, label, style)


def _outcome(scene: Scene, values: Values) -> Outcome:
    offered, chosen = _offered(values), _chosen(values)
    done = [settings for settings in offered if settings in scene.runs]
    places = np.array(
        [(10 * np.log10(scene.runs[one].result.final_inconsistency + 1e-9), -scene.runs[one].sdr) for one in done]
    ).reshape(-1, 2)
    colours = dict(zip([*_NAMES.values(), "Stopped at once"], (COLOURS[n] for n in (1, 0, 2, 4)), strict=True))
    lines = [
        _dots(places[[_name(one) == name for one in done]], colours[name], name, "points")
        for name in dict.fromkeys(map(_name, done))
    ]
    lines += [_dots(places[[done.index(chosen)]], COLOURS[7], "", "ring")] if chosen in done else []
    low, high = (places.min(axis=0) - 1, places.max(axis=0) + 1) if done else ((-30, -15), (-10, 0))
    across = (low[0], high[0] + 0.6 * (high[0] - low[0]))  # with room for the legend
    labels = "Inconsistency (dB)", "True error (dB)"
    chart = Chart("Each dot is a run", *labels, lines, (), across, (low[1], high[1]))

    def pick(x: float, y: float) -> Values:
        distances = np.hypot(*((places - (x, y)) / np.subtract(high, low)).T)
        return {"run": offered.index(done[int(distances.argmin())]) + 1} if done else {}

    if chosen in done:
        track = heard(f"{_name(chosen)}, {chosen.window_ms:g} ms, seed {chosen.seed}", scene.runs[chosen].tracks[0])
    else:
        track = heard("Separating…", scene.microphones[0])
    is_whole = len(done) == len(offered)
    likeness = float(np.corrcoef(places.T)[0, 1]) if is_whole else None
    return Outcome(
        [Exhibit(f"{chart.title} (click to hear)", chart, track.audio, pick=pick), track],
        columns=2,
        number=f"{likeness:.2f}" if is_whole else "…",
        caption="correlation of the meter with the true error (1 is perfect)"
        if is_whole
        else f"{len(done)} of {len(offered)} runs are made",
        measured={"likeness": likeness, "places": places},
    )


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    scene = in_room(material, _ROOM)
    for _ in scene.measure(sorted(_offered(values), key=_chosen(values).__ne__), progress):
        yield _outcome(scene, values)


def _trial(material: Material, values: Values) -> Trial:
    return in_room(material, _ROOM).trial(_chosen(values))


LESSON = Lesson(
    "meter",
    [
        Control("stopped", "Runs", False, {False: "Finished ones", True: "Also some stopped at once"}),
        Control(
            "run",
            "Hear run",
            1,
            range(1, len(_FINISHED) + len(_STOPPED) + 1),
            at_most=lambda values: len(_offered(values)),
        ),
    ],
    compute,
    is_slow=True,
    trial=_trial,
)
