"""The test corpus, read in place, and the paper's mixtures built from it."""

import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import fftconvolve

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


def ready_case(folder: str) -> Case:
    images = np.array([load(path) for path in sorted((CORPUS / folder).glob("source*"))])
    return Case(Path(folder).name, Path(folder).name, images)
