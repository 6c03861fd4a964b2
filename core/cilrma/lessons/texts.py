"""What the lessons say, and the glossary. Both are written in the assets."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import cilrma_assets
from cilrma.lessons import equations
from cilrma.lessons.lesson import Values
from cilrma.visuals.typesetting import Formula


@dataclass(frozen=True)
class Quiz:
    ask: str
    options: Sequence[str]
    answer: int
    setup: Values  # what shows the answer, from the lesson's opening values
    because: str


@dataclass(frozen=True)
class LessonText:
    name: str
    teaches: str
    question: str
    text: str
    try_this: str
    setup: Values  # of that
    quiz: Quiz
    maths: Formula
    symbols: str  # what those of `maths` mean


@dataclass(frozen=True)
class Term:
    name: str
    pattern: str  # of the words that stand for it
    definition: str
    lesson: str  # the key of the one that shows it first


@cache
def text_of(key: str) -> LessonText:
    entry: dict[str, Any] = cilrma_assets.lesson_texts()[key]
    return LessonText(
        **{field: entry[field] for field in ("name", "teaches", "question", "text", "setup", "symbols")},
        try_this=entry["try"],
        quiz=Quiz(**entry["quiz"]),
        maths=Formula("The maths", equations.rows(entry["equations"])),
    )


@cache
def glossary() -> dict[str, Term]:
    """By name, in the order of the alphabet."""
    entries = sorted(cilrma_assets.glossary().items(), key=lambda entry: entry[0].casefold())
    return {name: Term(name, *entry) for name, entry in entries}


def defined(name: str) -> str:
    """For a tooltip."""
    return f"{name}: {glossary()[name].definition}"


def with_terms(text: str) -> Iterator[tuple[str, Term | None]]:
    """The text in pieces. The first use of each term is a piece of its own."""
    firsts = [(found, term) for term in glossary().values() if (found := find_term(term, text))]
    done = 0
    for found, term in sorted(firsts, key=lambda one: (one[0].start(), -one[0].end())):
        if found.start() >= done:
            yield text[done : found.start()], None
            yield found[0], term
            done = found.end()
    yield text[done:], None


def find_term(term: Term, text: str) -> re.Match[str] | None:
    return re.search(rf"\b(?:{term.pattern})\b", text, re.IGNORECASE)
