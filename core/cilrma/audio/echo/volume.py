"""How loud an echo is over time: a loudspeaker is turned up, or gives way to headphones."""

from dataclasses import replace

import numpy as np

from cilrma.audio.echo.paths import Echoes, volume_block
from cilrma.audio.signal import Audio
from cilrma.basics.progress import Progress

_CELLS = 30  # independent ones in a block of speech
_FAINT = 0.01  # of the echo's mean power; such a block may hold no more than the error of the sources
_STIFFNESS = 300  # for a change of 1; steady double talk then stays within 1%, and a step of 9 dB is followed at once
_STEP = 0.1  # a change beyond this costs little more, so that it is not shrunk


def steadied(own: np.ndarray, cross: np.ndarray, power: np.ndarray, cells: int = _CELLS) -> np.ndarray:
    """The volume in each block, from the energies of the microphone and of the expected echo, and their product.

    A block counts by how little else it has. Changes cost their size, so the volume stays put or takes steps.
    """
    from scipy.linalg import solveh_banded

    rest = (own - cross**2 / (power + 1e-300)).clip(0)
    weights = cells * (own > 0) / (rest + 1e-3 * power + _FAINT * power.mean() + 1e-300)
    certainty, found = weights * power + 1e-6, weights * cross + 1e-6
    changes = np.full(len(own) - 1, _STEP)
    for step in range(30):
        springs = _STIFFNESS / (changes + 1e-5) / (1 + changes / _STEP * (step >= 15))
        bands = np.array([np.r_[0, -springs], certainty + np.r_[0, springs] + np.r_[springs, 0]])
        volume = solveh_banded(bands, found) if len(own) > 1 else found / certainty
        changes = np.abs(np.diff(volume))
    return np.asarray(volume.clip(0))


def followed(audio: Audio, echoes: Echoes, progress: Progress) -> Echoes:
    """With the volume of each path through the whole recording, in place of what some stretches showed."""
    sources, block = replace(echoes, rounds=echoes.rounds - 1).cancelled(audio), volume_block(audio.rate)
    steady = Echoes(tuple(replace(path, volumes=b"") for path in echoes.paths))
    once, targets = steady.less(audio, sources), echoes.targets
    sums, start = [], 0
    for heard in audio.blocks(progress, multiple_of=block):
        left, start = once.read(start, start + heard.shape[1]), start + heard.shape[1]
        # The differences are nearer to white, so more of them are independent.
        y, x = (
            np.diff(np.pad(one[targets], ((0, 0), (0, -one.shape[1] % block))).reshape(len(targets), -1, block))
            for one in (heard, heard - left)
        )
        sums.append([np.einsum("tbs,tbs->tb", a, b, dtype=float) for a, b in ((y, y), (x, y), (x, x))])
    each = np.concatenate(sums, axis=2).swapaxes(0, 1)
    volumes = {target: steadied(*own).astype(np.float32).tobytes() for target, own in zip(targets, each, strict=True)}
    return replace(echoes, paths=tuple(replace(path, volumes=volumes[path.target]) for path in echoes.paths))
