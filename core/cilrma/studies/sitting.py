"""One listener's way through a study, and the file of their answers."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from cilrma.basics.errors import InputError
from cilrma.basics.files import exists, prepare_outputs, write_csv
from cilrma.basics.sharing import SharedFile, numbered
from cilrma.studies.answers import COLUMNS, VERSION, read_answers
from cilrma.studies.sheets import read_sheet
from cilrma.studies.study import Item, Study

_LONGEST_ID = 40


@dataclass(frozen=True)
class Page:
    item: Item
    conditions: tuple[str, ...]  # in the order on show. For ABX: A, B and X
    trial: int = 1

    @property
    def key(self) -> tuple[str, frozenset[str], int]:
        return self.item.name, frozenset(self.conditions), self.trial


@dataclass(frozen=True)
class Playback:
    """How a page was listened to."""

    loop: tuple[float, float] | None
    volume: float
    seconds: float


def answers_folder(study_path: Path) -> Path:
    return study_path.with_name(f"{study_path.stem}-answers")


class Sitting:
    """The order follows from the study and the ID, so it is the same when the listener comes back."""

    def __init__(self, study: Study, folder: Path, listener: str) -> None:
        self.study, self.listener = study, listener.strip().casefold()
        if not re.fullmatch(rf"\w[\w.-]{{0,{_LONGEST_ID - 1}}}", self.listener):
            raise InputError(f"Type an ID of up to {_LONGEST_ID} letters, digits and hyphens, such as L07.")
        self._first_path = folder / f"listener-{self.listener}-{study.identifier}.csv"
        prepare_outputs([self._first_path], overwrite=True)
        self._file = SharedFile(self._first_path)
        seed = hashlib.sha256(f"{study.identifier} {self.listener}".encode()).digest()
        self._rng = np.random.default_rng(list(seed))
        pages = self._pages()
        self.training = [self._page(item, study.conditions) for item in study.items]
        self._rows: list[Sequence[object]] = []
        done = self._resume()
        self.waiting = [page for page in pages if page.key not in done]

    @property
    def path(self) -> Path:
        return self._file.path

    @property
    def note(self) -> str:
        """Empty unless the answers had to go to a file of their own."""
        if self.path == self._first_path:
            return ""
        return (
            f"Another sitting with the ID {self.listener}, or another program, has changed its file. Both are kept: "
            f"your answers are in {self.path.name}. They count as one listener's, so if somebody else has this ID, "
            "tell whoever runs the study."
        )

    @property
    def n_done(self) -> int:
        return self.study.n_pages - len(self.waiting)

    def rate(self, ratings: Sequence[int], playback: Playback) -> None:
        """Save the ratings of the first waiting page, in its order, and go on to the next."""
        pairs = enumerate(zip(self.waiting[0].conditions, ratings, strict=True), 1)
        self._save([{"position": n, "condition": name, "rating": rating} for n, (name, rating) in pairs], playback)

    def choose(self, choice: int, playback: Playback) -> None:
        """Likewise for ABX: 0 for "X is A", 1 for "X is B"."""
        a, b, x = self.waiting[0].conditions
        answer = {"a": a, "b": b, "x": "AB"[x == b], "answer": "AB"[choice], "correct": int((a, b)[choice] == x)}
        self._save([answer], playback)

    def _page(self, item: Item, conditions: Sequence[str], trial: int = 1) -> Page:
        shuffled = [conditions[n] for n in self._rng.permutation(len(conditions))]
        if self.study.kind == "abx":
            shuffled[2:] = [shuffled[self._rng.integers(2)]]
        return Page(item, tuple(shuffled), trial)

    def _pages(self) -> list[Page]:
        study = self.study
        groups, trials = (study.pairs, study.n_trials) if study.kind == "abx" else ([study.conditions], 1)
        pages = [self._page(item, group, n + 1) for item in study.items for group in groups for n in range(trials)]
        return [pages[n] for n in self._rng.permutation(len(pages))]

    def _resume(self) -> set[tuple[str, frozenset[str], int]]:
        """The pages that are answered, in the listener's file or in the copies of sittings that ran beside it."""
        files = list(takewhile(exists, (numbered(self.path, n) for n in count(2))))
        if exists(self.path):
            files.insert(0, self.path)
        if not files:
            return set()
        answers = read_answers(files)
        if self.path in files:
            self._rows = [[row.get(key, "") for key in COLUMNS] for _, row in read_sheet(self.path, [COLUMNS[:1]])]
        rated = {(one.item, frozenset(self.study.conditions), 1) for one in answers.ratings}
        return rated | {(one.item, frozenset(one.pair), one.trial) for one in answers.choices}

    def _save(self, answers: Sequence[dict[str, object]], playback: Playback) -> None:
        page, (loop_start, loop_end) = self.waiting[0], playback.loop or ("", "")
        common: dict[str, object] = {
            "cilrma_answers": VERSION,
            "study": self.study.identifier,
            "listener": self.listener,
            "page": self.n_done + 1,
            "item": page.item.name,
            "trial": page.trial,
            "loop_start": loop_start,
            "loop_end": loop_end,
            "matched_loudness": int(self.study.is_matched),
            "volume": round(playback.volume, 3),
            "seconds": round(playback.seconds, 1),
            "time": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        rows = [*self._rows, *([(common | answer).get(key, "") for key in COLUMNS] for answer in answers)]
        write_csv(self._file, COLUMNS, rows)
        self._rows, self.waiting = rows, self.waiting[1:]
