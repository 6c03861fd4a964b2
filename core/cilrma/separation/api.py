"""The ways to start a separation."""

from collections.abc import Iterator

import numpy as np

from cilrma.audio.recording import Recording, warn
from cilrma.audio.signal import Audio, as_audio
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation.problem import pose
from cilrma.separation.run.readiness import warm_up
from cilrma.separation.run.results import Result
from cilrma.separation.run.solving import snapshots_of, solve
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot

__all__ = ["fit", "iterate", "separate", "solve", "warm_up"]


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
    return snapshots_of(pose(as_audio(mixture, rate), settings, progress), settings, curves, progress, is_sparse=False)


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


def _checked(settings: Settings | None) -> Settings:
    if not isinstance(settings, Settings | None):
        raise InputError(f"The settings are a {type(settings).__name__}. Give a cilrma.Settings.")
    return settings or Settings()
