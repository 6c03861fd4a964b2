"""Blind source separation with Consistent ILRMA (Kitamura and Yatabe, 2020) and its relatives."""

from importlib.metadata import version

from cilrma.audio.recording import Recording, open_recording, read
from cilrma.errors import InputError, InputWarning
from cilrma.scoring import Scores, evaluate
from cilrma.separation.api import fit, iterate, separate
from cilrma.separation.methods import METHODS
from cilrma.separation.results import Result, Snapshot
from cilrma.settings import Settings
from cilrma.stft import Stft

__version__ = version("cilrma")

__all__ = [
    "METHODS",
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
