"""Listeners' answers, from our own files and from webMUSHRA's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cilrma.basics.errors import InputError
from cilrma.basics.files import entries_of, is_folder, printable
from cilrma.basics.text import number_in
from cilrma.basics.words import counted
from cilrma.evaluation import blind_tests
from cilrma.studies.sheets import NoHeader, read_sheet
from cilrma.studies.study import LOW_ANCHOR, MID_ANCHOR, PRACTICE, REFERENCE

VERSION = 1
COLUMNS = (
    *("cilrma_answers", "study", "listener", "page", "item", "trial", "position", "condition", "rating"),
    *("a", "b", "x", "answer", "correct", "loop_start", "loop_end", "matched_loudness", "volume", "seconds", "time"),
)

_OURS = ("listener", "item", "condition", "rating")
_QUICK = ("test", "kind", "source", "stimulus", "rating")  # the Compare tab's own tests, by one person
_WEB_RATINGS = ("trial_id", "rating_stimulus", "rating_score")
_WEB_CHOICES = ("trial_id", "choice_reference", "choice_non_reference", "choice_answer")
_SPECIAL = {name: name for name in (REFERENCE, LOW_ANCHOR, MID_ANCHOR)} | {
    blind_tests.HIDDEN_REFERENCE.casefold(): REFERENCE,
    blind_tests.ANCHOR.casefold(): LOW_ANCHOR,
}
_TRUTHS = {"1": True, "true": True, "correct": True, "0": False, "false": False, "incorrect": False}


@dataclass(frozen=True)
class Rating:
    listener: str
    item: str
    condition: str
    value: float


@dataclass(frozen=True)
class Choice:
    """One ABX trial."""

    listener: str
    item: str
    pair: tuple[str, str]  # in the order of the alphabet
    trial: int
    is_correct: bool


@dataclass(frozen=True)
class Answers:
    ratings: list[Rating]
    choices: list[Choice]
    notes: list[str]
    files: tuple[Path, ...] = field(default=(), compare=False)  # that they were read from


def read_answers(paths: Sequence[Path]) -> Answers:
    """A folder stands for its CSV files. An answer that is there twice, as in two copies of a file, counts once."""
    files = [one for path in paths for one in (_sheets_in(path) if is_folder(path) else [path])]
    found, studies, n_blank = [], set(), 0
    for path in files:
        for study, answer in _answers_in(path):
            studies.add(study)
            found += [answer] if answer else []
            n_blank += answer is None
    if not found:
        raise InputError(f"There are no answers in {printable(paths[0].name)}. Choose a file with at least one.")
    distinct, notes = list(dict.fromkeys(found)), []
    if n_blank:
        notes.append(f"{counted(n_blank, 'row')} had no answer, and did not count.")
    if len(distinct) < len(found):
        notes.append(
            f"{counted(len(found) - len(distinct), 'answer')} repeated another exactly. Each was counted once."
        )
    if len(named := sorted(studies - {""})) > 1:
        notes.append(f"Answers to {len(named)} different tests are pooled: {', '.join(named)}.")
    ratings, choices = [x for x in distinct if isinstance(x, Rating)], [x for x in distinct if isinstance(x, Choice)]
    return Answers(ratings, choices, notes, tuple(files))


def _sheets_in(folder: Path) -> list[Path]:
    return [path for path in entries_of(folder) if path.suffix.lower() == ".csv" and not path.name.startswith(".")]


def _answers_in(path: Path) -> Iterator[tuple[str, Rating | Choice | None]]:
    """Each with its study. None is a row that was left blank."""
    name = printable(path.name)
    try:
        rows = read_sheet(path, [_OURS, _QUICK, _WEB_RATINGS, _WEB_CHOICES])
    except NoHeader:
        raise InputError(
            f"{name} has no header of answers. Give a study's answer file, or webMUSHRA's mushra.csv with its "
            f"columns {', '.join(_WEB_RATINGS)}."
        ) from None
    counts: dict[object, int] = {}

    def next_trial(*key: str) -> int:
        counts[key] = counts.get(key, 0) + 1
        return counts[key]

    for line, row in rows:
        if (number_in(row.get("cilrma_answers", "")) or 0) > VERSION:
            raise InputError(f"{name} was written by a newer release (format {row['cilrma_answers']}). Update the app.")
        if row.get("trial_id") == PRACTICE:
            continue
        try:
            yield row.get("study") or row.get("session_test_id", ""), _answer(row, path, next_trial)
        except ValueError as error:
            raise InputError(f"Line {line} of {name} {error}") from None


def _answer(row: dict[str, str], path: Path, next_trial: Callable[..., int]) -> Rating | Choice | None:
    if "trial_id" in row:
        listener, item = _web_listener(row), row["trial_id"]
    elif "listener" in row:
        listener, item = row["listener"], row["item"]
    else:
        listener, item = printable(path.stem), f"{row.get('recording', '')}, source {row['source']}"

    def cell(*columns: str) -> str:
        return next((row[column] for column in columns if row.get(column)), "")

    first, second = cell("a", "choice_reference"), cell("b", "choice_non_reference")
    given = cell("correct", "choice_answer") if second else cell("rating", "rating_score")
    if given.casefold() in ("", "unknown", "undecided", "na", "n/a", "nan", "null", "-"):
        return None
    condition = second or cell("condition", "stimulus", "rating_stimulus")
    for what, text in {"listener": listener, "item": item, "condition": condition}.items():
        if not text:
            raise ValueError(f"names no {what}. Fill it in, or delete the line.")
    if second:
        if (is_correct := _TRUTHS.get(given.casefold())) is None:
            raise ValueError(f"has the answer {given!r}. Make it 1 for correct or 0 for wrong.")
        if "choice_reference" in row:  # webMUSHRA calls the first one "reference", so our pages name the pair
            item, _, first = item.rpartition(" | ") if " | " in item else (item, "", first)
        pair = min(first, second), max(first, second)
        trial = number_in(row["trial"]) if row.get("cilrma_answers") and "trial" in row else None
        return Choice(listener, item, pair, int(trial or next_trial(listener, item, *pair)), is_correct)
    if (value := number_in(given)) is None or not 0 <= value <= 100:
        raise ValueError(f"has the rating {given!r}. Make it a number from 0 to 100.")
    return Rating(listener, item, _SPECIAL.get(condition.casefold(), condition), value)


def _web_listener(row: dict[str, str]) -> str:
    """Early versions of webMUSHRA have no session ID. The answers to their questions then tell listeners apart."""
    if "session_uuid" in row:
        return row["session_uuid"]
    questions = list(row)[: list(row).index("trial_id")]
    return " ".join(row[key] for key in questions if key and key != "session_test_id").strip()
