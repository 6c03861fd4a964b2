"""The ways to start a separation."""

from collections.abc import Iterator

import numpy as np

from cilrma.audio.recording import warn
from cilrma.audio.signal import Audio, as_audio
from cilrma.errors import InputError
from cilrma.progress import Progress, unwatched
from cilrma.separation.loop import run
from cilrma.separation.methods import METHODS
from cilrma.separation.problem import Problem, pose
from cilrma.separation.results import Result, Snapshot, Tally
from cilrma.settings import Settings


def iterate(
    mixture: np.ndarray | Audio,
    rate: int,
    settings: Settings | None = None,
    *,
    curves: bool = True,
    progress: Progress = unwatched,
) -> Iterator[Snapshot]:
    """The `n_iter + 1` snapshots of a run, the first before any update. Bad input is refused at the call."""
    settings = _checked(settings)
    return run(pose(as_audio(mixture, rate), settings, progress), settings, curves=curves, progress=progress)


def fit(
    audio: Audio, settings: Settings | None = None, *, curves: bool = True, progress: Progress = unwatched
) -> Result:
    """Run to the end, but render nothing: `result.audio` streams the sources, however long they are."""
    settings = _checked(settings)
    return solve(pose(audio, settings, progress), settings, curves=curves, progress=progress)


def solve(problem: Problem, settings: Settings, *, curves: bool = True, progress: Progress = unwatched) -> Result:
    """The part of `fit` that comes after the checks."""
    tally = Tally(settings)
    for snapshot in run(problem, settings, curves=curves, progress=progress, is_sparse=not curves):
        tally.add(snapshot)
    return tally.result()


def separate(
    mixture: np.ndarray,
    rate: int,
    settings: Settings | None = None,
    *,
    curves: bool = True,
    progress: Progress = unwatched,
) -> Result:
    """Separate (channels, samples). What had to be mended is in `result.notes` and comes as InputWarning."""
    result = fit(as_audio(mixture, rate), settings, curves=curves, progress=progress)
    result.sources  # noqa: B018  rendered now, since the caller may change the mixture afterwards
    warn(result.notes)
    return result


def warm_up(progress: Progress = unwatched) -> None:
    """Compile every kernel, or load it from the cache, so that the first run starts at once."""
    noise = as_audio(np.random.default_rng(0).standard_normal((2, 4000)), 8000)
    for method in METHODS:
        fit(noise, Settings(method=method, window_ms=64, n_iter=10), progress=progress)


def _checked(settings: Settings | None) -> Settings:
    if not isinstance(settings, Settings | None):
        raise InputError(f"The settings are a {type(settings).__name__}. Give a cilrma.Settings.")
    return settings or Settings()
