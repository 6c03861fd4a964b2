"""Blind source separation with Consistent ILRMA (Kitamura and Yatabe, 2020) and its relatives."""

from importlib.metadata import version
from typing import Any

from cilrma import moved
from cilrma.audio.recording import Recording, open_recording, read
from cilrma.audio.stft import Stft
from cilrma.basics.errors import InputError, InputWarning
from cilrma.evaluation.scoring import Scores, evaluate
from cilrma.outputs.edit_files import read_edits, read_labels
from cilrma.separation import edits
from cilrma.separation.api import fit, iterate, separate
from cilrma.separation.methods import METHODS
from cilrma.separation.run.refitting import refit
from cilrma.separation.run.results import Result
from cilrma.separation.settings import Settings
from cilrma.separation.snapshots import Snapshot
from cilrma.separation.verdict.verdict import Assessment

# The examples in the docstrings run in the folder `cilrma_assets.FOLDER / "demos"`, with `import numpy as np`.

__version__ = version("cilrma")

__all__ = [
    "METHODS",
    "Assessment",
    "InputError",
    "InputWarning",
    "Recording",
    "Result",
    "Scores",
    "Settings",
    "Snapshot",
    "Stft",
    "edits",
    "evaluate",
    "fit",
    "iterate",
    "open_recording",
    "read",
    "read_edits",
    "read_labels",
    "refit",
    "separate",
]


def __getattr__(name: str) -> Any:
    return moved.attribute(__name__, name)
