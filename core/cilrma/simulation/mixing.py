"""Making a multi-microphone recording out of mono files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cilrma.audio.recording import Recording, open_recording, references_beside
from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import ArrayAudio, Stack
from cilrma.audio.survey import survey
from cilrma.audio.writing import write_tracks
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import atomic_files, exists, prepare_outputs
from cilrma.basics.progress import Progress, unwatched
from cilrma.simulation.rooms import Room

MIN_DRY, MAX_DRY = 2, 4
_MOST_SECONDS, _MOST_RESPONSE_SECONDS = 600, 20
_PEAK = 0.99


def convolve(dry: np.ndarray, response: np.ndarray) -> np.ndarray:
    """A source (samples,) as each microphone of (microphones, taps) hears it, cut to its own length."""
    from scipy.signal import oaconvolve  # slow to import

    return oaconvolve(dry[None], response, axes=1)[:, : len(dry)]


def check_count(n_sources: int) -> None:
    if not MIN_DRY <= n_sources <= MAX_DRY:
        raise InputError(f"The number of sources is {n_sources}. Give {MIN_DRY} to {MAX_DRY} mono files.")


def make_mixture(
    paths: Sequence[Path], room: Room | Sequence[Path], *, match_levels: bool = False, progress: Progress = unwatched
) -> Recording:
    """`room` is simulated, or it is a file of measured impulse responses for each source."""
    check_count(len(paths))
    if len(room.sources if isinstance(room, Room) else room) != len(paths):
        raise InputError(f"There are {len(paths)} sources. Give as many positions, or files of impulse responses.")
    if isinstance(room, Room):
        room.check()
    dry = [_open_sound(path, _MOST_SECONDS) for path in paths]
    rate = max(one.audio.rate for one in dry)
    n_samples = max(at_rate(one.audio, rate).n_samples for one in dry)
    notes = [note for one in dry for note in _adjustments(one, rate, n_samples)]
    images: list[np.ndarray] = []
    for index, one in enumerate(dry):
        progress(index / len(dry))
        response = (
            room.response(index, rate) if isinstance(room, Room) else _measured(room[index], rate, len(dry), images)
        )
        limits.require_memory(
            8 * len(response) * n_samples * (len(dry) + 5 - index), "This mixture", "Use shorter sources."
        )
        image = convolve(at_rate(one.audio, rate).read(0, n_samples).mean(axis=0, dtype=float), response)
        images.append((image * 0.05 / image[0].std() if match_levels else image).astype(np.float32))
    gain = np.float32(min(1, _PEAK / np.abs(sum(images)).max()))
    images = [gain * image for image in images]
    references = tuple(ArrayAudio(image, rate) for image in images)
    return Recording("Simulated mixture", ArrayAudio(np.sum(images, axis=0), rate), references, tuple(notes))


def _open_sound(path: Path, most_seconds: float) -> Recording:
    recording = open_recording(path)
    if recording.audio.seconds > most_seconds:
        raise InputError(f"{recording.name} is longer than {most_seconds} s. Cut it.")
    if not survey(recording.audio).peak.any():
        raise InputError(f"{recording.name} is silent. Choose a file with sound.")
    return recording


def _adjustments(dry: Recording, rate: int, n_samples: int) -> list[str]:
    audio, notes = dry.audio, list(dry.notes)
    if audio.n_channels > 1:
        notes.append(f"{dry.name} was mixed down to mono.")
    if audio.rate != rate:
        notes.append(f"{dry.name} was resampled from {audio.rate} to {rate} Hz.")
    if (missing := n_samples / rate - audio.seconds) > 0.01:
        notes.append(f"{dry.name} ends {missing:.2f} s before the longest source.")
    return notes


def _measured(path: Path, rate: int, n_sources: int, earlier: list[np.ndarray]) -> np.ndarray:
    recording = _open_sound(path, _MOST_RESPONSE_SECONDS)
    audio = recording.audio
    if audio.n_channels < n_sources or (earlier and audio.n_channels != len(earlier[0])):
        raise InputError(
            f"{recording.name} has {audio.n_channels} channels. Give impulse responses with a channel per "
            f"microphone: the same number in every file, and at least {n_sources}."
        )
    return at_rate(audio, rate).to_array() * audio.rate / rate  # more taps would otherwise mean more gain


def mixture_paths(folder: Path, n_sources: int) -> list[Path]:
    return [folder / "mixture.wav", *(folder / f"source{n + 1}.wav" for n in range(n_sources))]


def save_mixture(
    folder: Path, recording: Recording, *, overwrite: bool = False, progress: Progress = unwatched
) -> None:
    paths = mixture_paths(folder, len(recording.references))
    prepare_outputs(paths, overwrite=overwrite)
    # Either would make the folder open with the wrong references.
    if strays := [
        path for path in (*references_beside(paths[0]), folder / "run.json") if exists(path) and path not in paths
    ]:
        raise InputError(f"{folder} has {strays[0].name} from other work. Choose another folder.")
    with atomic_files(paths) as drafts:
        write_tracks(Stack([recording.audio, *recording.references]), drafts, progress=progress)
