"""Blind source separation with Consistent ILRMA (Kitamura and Yatabe, 2020) and its relatives."""

from importlib.metadata import version
from types import ModuleType

from cilrma import moved
from cilrma.audio.recording import Recording, open_recording, read
from cilrma.audio.stft import Stft
from cilrma.basics.errors import InputError, InputWarning
from cilrma.evaluation.scoring import Scores, evaluate
from cilrma.separation.api import fit, iterate, separate
from cilrma.separation.judging.verdict import Assessment
from cilrma.separation.methods import METHODS
from cilrma.separation.results import Result, Snapshot
from cilrma.separation.settings import Settings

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
    "evaluate",
    "fit",
    "iterate",
    "open_recording",
    "read",
    "separate",
]


def __getattr__(name: str) -> ModuleType:
    return moved.attribute(__name__, name)
