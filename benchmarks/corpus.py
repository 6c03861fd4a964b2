"""The test corpus, read in place, and the paper's mixtures built from it."""

import csv
import importlib.util
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import soundfile
from scipy.signal import fftconvolve

from cilrma.audio.resampling import at_rate
from cilrma.audio.signal import Stack
from cilrma.sweep.mixtures import Mixture

CORPUS = Path(os.environ.get("CILRMA_CORPUS", Path(__file__).resolve().parents[2] / "shared" / "corpus"))
RATE = 16_000
ROOMS = {"E2A": ("E2A_050", "E2A_130"), "JR2": ("JR2_060", "JR2_120")}


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    images: np.ndarray  # (sources, microphones, samples)
    paper_bases: int = 2

    @property
    def mixture(self) -> np.ndarray:
        return self.images.sum(axis=0)

    @property
    def references(self) -> np.ndarray:
        return self.images[:, 0]


@dataclass(frozen=True)
class OwnCase:
    name: str
    mixture: np.ndarray
    references: np.ndarray  # at microphone 1
    paper_bases: int = 10


def load(name: str | Path) -> np.ndarray:
    return soundfile.read(CORPUS / name, always_2d=True)[0].T


def convolve(dry: list[np.ndarray], responses: list[str]) -> np.ndarray:
    """Each source as every microphone hears it, cut to the shortest source."""
    length = min(source.shape[1] for source in dry)
    pairs = zip(dry, responses, strict=True)
    return np.array([fftconvolve(source, load(f"rooms/{name}.wav"))[:, :length] for source, name in pairs])


def paper_cases() -> Iterator[Case]:
    """The 15 pairs of `paper.csv` in both rooms."""
    with (CORPUS / "paper.csv").open() as table:
        rows = list(csv.DictReader(table))
    for room, responses in ROOMS.items():
        for row in rows:
            images = convolve([load(row["source1"]), load(row["source2"])], list(responses))
            yield Case(f"{row['name']}_{room}", f"{room} {row['kind']}", images, int(row["bases"]))


def _beside_the_corpus(name: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, CORPUS.parent / f"{name}.py")
    assert spec and spec.loader
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def scenes() -> ModuleType:
    """`scenes.py`: recordings as people make them, with their true tracks."""
    return _beside_the_corpus("scenes")


@cache
def people() -> ModuleType:
    """`people.py`: scenes in which the talkers sway or are real, and the plain gain."""
    scenes()  # which it imports
    return _beside_the_corpus("people")


def scene(name: str, variant: int = 0) -> Any:
    """Of either file. Variants past 0 have other talkers in other places, and another seed."""
    usual = scenes().corpus_material()
    places = {"office": 5, "hall": 2, "devices": 2}
    material = replace(
        usual,
        talkers=[usual.talkers[(n + variant) % len(usual.talkers)] for n in range(len(usual.talkers))],
        room=lambda room, place: usual.room(room, (place + variant) % places[room]),
        seed=variant,
    )
    return (scenes().scenes(material) | people().people(material) | people().REAL)[name]()


def own_case(folder: Path) -> OwnCase:
    """A user's folder with a mixture.* and its sourceN.*, at RATE, for which the peers are set up."""
    recording = Mixture.scan(folder).open()
    mixture, references = (
        at_rate(audio, RATE).to_array() for audio in (recording.audio, Stack(recording.references_at(0)))
    )
    return OwnCase(folder.name, mixture, references)


def ready_case(folder: str) -> Case:
    images = np.array([load(path) for path in sorted((CORPUS / folder).glob("source*"))])
    return Case(Path(folder).name, Path(folder).name, images)
