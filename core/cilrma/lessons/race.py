"""ILRMA against Consistent ILRMA+BP, from the same seeds."""

from collections.abc import Iterator

import numpy as np

from cilrma.basics.progress import Progress
from cilrma.evaluation.intervals import mean_with_interval
from cilrma.lessons.lesson import Control, Exhibit, Lesson, Outcome, Values, heard, room_control, window_control
from cilrma.lessons.material import Material
from cilrma.lessons.scene import PAPERS_METHOD, Scene, Trial, in_room, usual_room
from cilrma.separation.settings import Settings
from cilrma.visuals.charts import COLOURS, Chart, Line

N_SEEDS = 8
_RACERS = {"ilrma": "ILRMA", PAPERS_METHOD: "Consistent"}


def _settings(values: Values, method: str, seed: int) -> Settings:
    return Settings(method=method, window_ms=values["window_ms"], shift=1 / 2, seed=seed)


def _outcome(scene: Scene, values: Values) -> Outcome:
    pairs = {
        seed: [scene.runs[_settings(values, method, seed)] for method in _RACERS]
        for seed in range(N_SEEDS)
        if _settings(values, PAPERS_METHOD, seed) in scene.runs
    }
    seeds, chosen = np.array(sorted(pairs)), values["seed"]
    gains = np.array([[run.gain for run in pairs[seed]] for seed in seeds]).reshape(-1, 2)
    leads, sounds = gains[:, 1] - gains[:, 0], [run.tracks[0] for run in pairs.get(chosen, ())]
    tracks = [heard(f"{name}, seed {chosen}", sound) for name, sound in zip(_RACERS.values(), sounds, strict=False)]
    tracks = tracks or [heard("Separating…", scene.microphones[0])] * 2
    across, marks = (-0.5, N_SEEDS - 0.5), [(chosen, "")]
    top = 1.6 * gains.max(initial=1)  # with room for the legend
    dots = [Line(seeds, gains[:, n], COLOURS[1 - n], name, "points") for n, name in enumerate(_RACERS.values())]
    both = Chart("SDR gain from each seed", "Seed", "dB", dots, marks, across, (gains.min(initial=0), top))
    reach = max(1.1 * np.abs(leads).max(initial=0), 2)
    nil = Line(np.array(across), np.zeros(2), COLOURS[7], style="thin")
    ahead = [nil, Line(seeds, leads, COLOURS[2], style="points")]
    found = mean_with_interval(leads) if len(leads) == N_SEEDS else None
    for n, height in enumerate(found or ()):
        ahead.append(Line(np.array(across), np.full(2, height), COLOURS[2], style="thin" if n else "line"))
    lead = Chart("Lead of the consistent one", "Seed", "dB", ahead, marks, across, (-reach, reach))

    def pick(seed: float, _: float) -> Values:
        return {"seed": min(max(round(seed), 0), N_SEEDS - 1)}

    if found:
        finding = "a real lead" if found.low > 0 else "a real loss" if found.high < 0 else "no clear difference"
        caption = f"mean lead; 95% interval {found.low:+.1f} to {found.high:+.1f} dB: {finding}"
    else:
        caption = f"{len(leads)} of {N_SEEDS} races are run"
    return Outcome(
        [
            *tracks,
            *(Exhibit(one.title, one, track.audio, pick=pick) for one, track in zip((both, lead), tracks, strict=True)),
        ],
        columns=2,
        number=f"{found.value:+.1f} dB" if found else "…",
        caption=caption,
        measured={"gains": gains, "lead": found},
    )


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    scene, seeds = in_room(material, usual_room(values["t60"])), sorted(range(N_SEEDS), key=values["seed"].__ne__)
    for _ in scene.measure([_settings(values, method, seed) for seed in seeds for method in _RACERS], progress):
        yield _outcome(scene, values)


def _trial(material: Material, values: Values) -> Trial:
    return in_room(material, usual_room(values["t60"])).trial(_settings(values, PAPERS_METHOD, values["seed"]))


LESSON = Lesson(
    "race",
    [room_control(0.15), window_control(512, (64, 128, 256, 512)), Control("seed", "Hear seed", 0, range(N_SEEDS))],
    compute,
    is_slow=True,
    trial=_trial,
)
