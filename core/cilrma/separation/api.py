"""The ways to start a separation."""

from collections.abc import Iterator

import numpy as np

from cilrma.audio.recording import Recording, warn
from cilrma.audio.signal import Audio, as_audio
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation import loop
from cilrma.separation.auto import attempts
from cilrma.separation.first_start import compile_if_due
from cilrma.separation.methods import METHODS
from cilrma.separation.problem import Problem, pose
from cilrma.separation.results import Result, Snapshot, Tally
from cilrma.separation.settings import Settings


def iterate(
    mixture: np.ndarray | Audio,
    rate: int,
    settings: Settings | None = None,
    *,
    curves: bool = True,
    progress: Progress = unwatched,
) -> Iterator[Snapshot]:
    """The snapshots of a run, the first before any update: `n_iter + 1`, but for `auto`. Refuses at the call.

    >>> mixture, rate = cilrma.read("two_talkers/mixture.flac")
    >>> [snapshot.iteration for snapshot in cilrma.iterate(mixture, rate, cilrma.Settings(n_iter=3))]
    [0, 1, 2, 3]
    """
    settings = _checked(settings)
    return _run(pose(as_audio(mixture, rate), settings, progress), settings, curves, progress, is_sparse=False)


def fit(
    audio: Audio, settings: Settings | None = None, *, curves: bool = True, progress: Progress = unwatched
) -> Result:
    """Run to the end, but render nothing: `result.audio` streams the sources, however long they are.

    >>> recording = cilrma.open_recording("two_talkers/mixture.flac")
    >>> result = cilrma.fit(recording.audio, cilrma.Settings(n_iter=10))
    >>> sum(block.shape[1] for block in result.audio.blocks())
    160000
    """
    settings = _checked(settings)
    if not isinstance(audio, Audio):
        remedy = "Give its `.audio`" if isinstance(audio, Recording) else "For an array, use cilrma.separate"
        raise InputError(f"fit takes the audio of a recording, and was given {type(audio).__name__}. {remedy}.")
    return solve(pose(audio, settings, progress), settings, curves=curves, progress=progress)


def solve(problem: Problem, settings: Settings, *, curves: bool = True, progress: Progress = unwatched) -> Result:
    """The part of `fit` that comes after the checks."""
    tally = Tally(settings)
    for snapshot in _run(problem, settings, curves, progress, is_sparse=not curves):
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
    """Separate (channels, samples). What had to be mended is in `result.notes` and comes as InputWarning.

    `curves=False` skips the cost and the inconsistency. `progress` is called with the share that is done, and can
    raise to stop the run.

    >>> mixture, rate = cilrma.read("two_talkers/mixture.flac")
    >>> result = cilrma.separate(mixture, rate, cilrma.Settings(n_iter=10))
    >>> np.allclose(result.sources.sum(axis=0), mixture[0], atol=1e-4)
    True
    """
    result = fit(as_audio(mixture, rate), settings, curves=curves, progress=progress)
    result.sources, result.background  # noqa: B018  rendered now, since the caller may change the mixture afterwards
    warn(result.notes)
    return result


def warm_up(progress: Progress = unwatched) -> None:
    """Compile every kernel, or load it from the cache, so that the first run starts at once."""
    noise = as_audio(np.random.default_rng(0).standard_normal((2, 4000)), 8000)
    for method in METHODS:
        fit(noise, Settings(method=method, window_ms=64, n_iter=10), progress=progress)
    fit(noise, Settings(method="auto", n_sources=3, window_ms=64), curves=False, progress=progress)


def _run(
    problem: Problem, settings: Settings, curves: bool, progress: Progress, *, is_sparse: bool
) -> Iterator[Snapshot]:
    compile_if_due(lambda _: progress(0), with_rare=not METHODS[settings.method].back_projects)
    run = attempts.run if settings.is_automatic else loop.run
    return run(problem, settings, curves=curves, progress=progress, is_sparse=is_sparse)


def _checked(settings: Settings | None) -> Settings:
    if not isinstance(settings, Settings | None):
        raise InputError(f"The settings are a {type(settings).__name__}. Give a cilrma.Settings.")
    return settings or Settings()
