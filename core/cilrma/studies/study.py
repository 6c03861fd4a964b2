"""A study and its file, which holds every sound as the listener will hear it."""

import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Literal

from cilrma.audio.signal import Audio
from cilrma.basics import limits
from cilrma.basics.files import atomic_file
from cilrma.basics.progress import Progress, part_of, unwatched
from cilrma.basics.sharing import SharedFile
from cilrma.workspace import entries
from cilrma.workspace.entries import Damaged, typed

SUFFIX = ".cilrma-study"
VERSION = 1

# As webMUSHRA names them, so that its answers and ours can be pooled.
REFERENCE, LOW_ANCHOR, MID_ANCHOR = "reference", "anchor35", "anchor70"
MIXTURE = "Mixture"
PRACTICE = "practice-not-counted"  # the item of a training page in webMUSHRA, which stores those answers too
MOST_SOUNDS = 12  # on a page, as ITU-R BS.1534-3 has it
MOST_ITEMS, MOST_TRIALS = 200, 100

Kind = Literal["rating", "abx"]

_FORMAT, _MANIFEST = "cilrma-study", "study.json"


@dataclass(frozen=True, eq=False)
class Item:
    """One excerpt of one source. In a rating, `sounds` includes the reference and the anchors."""

    name: str
    sounds: Mapping[str, Audio]  # by condition


@dataclass(frozen=True, eq=False)
class Study:
    identifier: str
    title: str
    kind: Kind
    question: str
    items: tuple[Item, ...]
    is_matched: bool = True  # in loudness
    n_trials: int = 1  # of an ABX test, for each item and pair

    @property
    def conditions(self) -> list[str]:
        return list(self.items[0].sounds)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return list(combinations(self.conditions, 2))

    @property
    def n_pages(self) -> int:
        return len(self.items) * (len(self.pairs) * self.n_trials if self.kind == "abx" else 1)


def save(path: Path | SharedFile, study: Study, progress: Progress = unwatched) -> None:
    manifest = {"format": _FORMAT, "version": VERSION} | vars(study) | {"conditions": study.conditions}
    manifest["items"] = [{"name": item.name, "rate": item.sounds[study.conditions[0]].rate} for item in study.items]
    with atomic_file(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for index, item in enumerate(study.items):
            for n, condition in enumerate(study.conditions):
                own = part_of(progress, index, len(study.items))
                entries.write_audio(archive, _entry(index, n), item.sounds[condition], own)
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))


def load(path: Path, progress: Progress = unwatched) -> Study:
    with entries.opened(path, "study", _FORMAT, _MANIFEST, VERSION) as (archive, manifest):
        conditions = [typed(name, str) for name in manifest["conditions"]]
        kind, n_trials, identifier = manifest["kind"], typed(manifest["n_trials"], int), manifest["identifier"]
        names = [typed(item["name"], str) for item in manifest["items"]]
        if not (
            2 <= len(set(conditions)) == len(conditions) <= MOST_SOUNDS
            and 1 <= len(set(names)) == len(names) <= MOST_ITEMS
            and 1 <= n_trials <= MOST_TRIALS
            and (kind == "abx" or (kind == "rating" and REFERENCE in conditions))
            and re.fullmatch(r"[a-z0-9-]+", identifier)
            and all(limits.MIN_RATE <= typed(item["rate"], int) <= limits.MAX_RATE for item in manifest["items"])
        ):
            raise Damaged("its items or conditions are impossible")
        items = []
        for index, (name, item) in enumerate(zip(names, manifest["items"], strict=True)):
            own = part_of(progress, index, len(names))
            sounds = [entries.read_audio(archive, _entry(index, n), item["rate"], own) for n in range(len(conditions))]
            if {(one.n_channels, one.n_samples) for one in sounds} != {(1, sounds[0].n_samples)}:
                raise Damaged(f"the sounds of item {index + 1} do not match")
            items.append(Item(name, dict(zip(conditions, sounds, strict=True))))
        title, question = typed(manifest["title"], str), typed(manifest["question"], str)
        return Study(identifier, title, kind, question, tuple(items), typed(manifest["is_matched"], bool), n_trials)


def _entry(item: int, condition: int) -> str:
    return f"item{item + 1}/sound{condition + 1}"
