"""The loop: the paper's Algorithm 1, line by line, on the engine's own state."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cilrma.audio.signal import ArrayAudio
from cilrma.basics.progress import Progress
from cilrma.evaluation.scoring import Scorer
from cilrma.lessons import equations
from cilrma.lessons.lesson import Control, Exhibit, Lesson, Outcome, Values, exhibit
from cilrma.lessons.material import RATE, Material
from cilrma.lessons.scene import PAPERS_METHOD, Scene, Trial, in_room, usual_room
from cilrma.separation.demixing import loop
from cilrma.separation.demixing.estimate import Estimate
from cilrma.separation.methods import METHODS
from cilrma.separation.models.nmf import LowRankModel
from cilrma.separation.models.variance import Factors
from cilrma.separation.settings import Settings
from cilrma.separation.spectra import apply_per_bin
from cilrma.visuals import spectrograms
from cilrma.visuals.charts import Chart, Line
from cilrma.visuals.typesetting import Formula, Row

SETTINGS = Settings(method=PAPERS_METHOD, window_ms=128, n_bases=2, n_iter=50)
_STFT, _ROOM = SETTINGS.stft(RATE), usual_room(0.15)
_RMS = 0.1  # as every run has it
_LISTING = {
    1: "Start: filter does nothing, model is random",
    2: "Repeat:",
    3: "     Project each track",
    4: "     Fit the model to it",
    5: "     Adjust the filter to the model",
    6: "     Find each frequency's scale",
    7: "     Restore that scale",
}
_EQUATIONS = {1: (12, 16), 3: (25,), 4: (23, 24), 5: (19, 20, 21, 22), 6: (26,), 7: (27, 28, 29)}


@dataclass(frozen=True, eq=False)
class _State:
    demixing: np.ndarray  # (bins, sources, microphones)
    factors: Factors


class _Trace:
    """The state after each line of each iteration. The start is line 7 of iteration 0."""

    def __init__(self, scene: Scene) -> None:
        samples = scene.mixture.to_array()
        self.gain = _RMS / float(np.sqrt(np.mean(np.square(samples), dtype=float)))
        self.mixture, self.n_samples = _STFT.analyse(samples), samples.shape[1]
        estimate = Estimate((self.gain * samples).astype(np.float32), _STFT, 2, 0)
        shape, rng = (2, estimate.n_frames, _STFT.n_bins), np.random.default_rng(SETTINGS.seed)
        model = LowRankModel(shape, SETTINGS.n_bases, rng)
        self.states = {(0, 7): _State(estimate.demixing.copy(), model.factors(1.0))}
        for iteration in range(1, SETTINGS.n_iter + 1):
            for line in loop.lines(estimate, model, METHODS[PAPERS_METHOD]):
                self.states[iteration, line] = _State(estimate.demixing.copy(), model.factors(1.0))
        self._scorer = Scorer.of(scene.recording, 0)
        self.gains: dict[int, float] = {}

    def tracks(self, state: _State) -> np.ndarray:
        return apply_per_bin(state.demixing.astype(np.complex64), self.mixture)

    def sdr_gain(self, iteration: int) -> float:
        if iteration not in self.gains:
            tracks = _STFT.synthesise(self.tracks(self.states[iteration, 7]), self.n_samples)
            self.gains[iteration] = self._scorer.score(ArrayAudio(tracks, RATE)).mean("sdr_improvement")
        return self.gains[iteration]

    def track(self, title: str, state: _State, *, is_projected: bool = False) -> Exhibit:
        first = self.tracks(state)[0]
        return exhibit(title, _STFT.project(first, self.n_samples) if is_projected else first, _STFT, self.n_samples)

    def model(self, title: str, state: _State) -> Exhibit:
        """It is heard with the track's phases."""
        power = state.factors.activations[0] @ state.factors.bases[0] / self.gain**2
        first = self.tracks(state)[0]
        sound = _STFT.synthesise(np.sqrt(power) * first / (np.abs(first) + 1e-20), self.n_samples)
        return Exhibit(title, spectrograms.of_power(power, _STFT, self.n_samples), ArrayAudio(sound, RATE))


@lru_cache(maxsize=2)
def _trace(material: Material) -> _Trace:
    return _Trace(in_room(material, _ROOM))


def _pictures(trace: _Trace, iteration: int, line: int) -> list[Exhibit]:
    before, fitted, turned, after = (
        trace.states[key] for key in ((iteration - 1, 7), (iteration, 4), (iteration, 5), (iteration, 7))
    )
    if line == 1:
        start = trace.states[0, 7]
        return [trace.track("Track 1 is microphone 1", start), trace.model("Its random model", start)]
    if line == 3:
        return [trace.track("Track 1", before), trace.track("Track 1, projected", before, is_projected=True)]
    if line == 4:
        return [trace.model("Its model, before", before), trace.model("Its model, after", fitted)]
    if line == 5:
        return [trace.track("Track 1, before", fitted), trace.track("Track 1, after", turned)]
    unscaled, scaled = trace.track("Track 1, at any scale", turned), trace.track("Track 1, back-projected", after)
    if line == 7:
        return [unscaled, scaled]
    scales = np.linalg.norm(after.demixing[:, 0], axis=1) / np.linalg.norm(turned.demixing[:, 0], axis=1)
    curve = Line(_STFT.bin_hz * np.arange(_STFT.n_bins), 20 * np.log10(scales + 1e-6), style="thin")
    chart = Chart("The scale λ that it needs", "Frequency (Hz)", "dB", [curve])
    return [unscaled, Exhibit(chart.title, chart, scaled.audio)]


def compute(material: Material, values: Values, progress: Progress) -> Iterator[Outcome]:
    trace, iteration, line = _trace(material), values["iteration"], values["line"]
    shown = _pictures(trace, iteration, line)
    listing = Formula("Algorithm 1", [Row(f"{number}   {text}") for number, text in _LISTING.items()], line - 1)
    maths = Formula(f"Line {line} in symbols", equations.rows(_EQUATIONS[line]))
    done = 0 if line == 1 else iteration - (line < 7)
    exhibits = [*shown, *(Exhibit(one.title, one, shown[1].audio) for one in (listing, maths))]
    unscored = Outcome(exhibits, 2, "…", f"mean SDR gain of both tracks; iterations finished: {done}", {})
    if done not in trace.gains:
        yield unscored  # scoring takes far longer than the pictures
        progress(0.5)
    gain = trace.sdr_gain(done)
    yield replace(unscored, number=f"{gain:.1f} dB", measured={"gain": gain})


def _advance(values: Values) -> Values:
    later = [line for line in _EQUATIONS if line > values["line"]]
    if values["line"] == 1:
        return {"line": 3, "iteration": 1}
    return {"line": later[0]} if later else {"line": 3, "iteration": values["iteration"] % SETTINGS.n_iter + 1}


def _trial(material: Material, values: Values) -> Trial:
    return in_room(material, _ROOM).trial(SETTINGS)


LESSON = Lesson(
    "iteration",
    [
        Control("iteration", "Iteration", 1, range(1, SETTINGS.n_iter + 1)),
        Control("line", "Line", 1, {line: f"{line}  {_LISTING[line].strip().split(':')[0]}" for line in _EQUATIONS}),
    ],
    compute,
    is_slow=True,
    advance=_advance,
    trial=_trial,
)
