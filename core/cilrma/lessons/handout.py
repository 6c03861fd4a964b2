"""The whole course as one PDF: a page for each lesson, then the answers and the glossary."""

import textwrap
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cilrma.basics.files import atomic_file
from cilrma.basics.progress import Progress, between, part_of, unwatched
from cilrma.lessons import LESSONS, PARTS
from cilrma.lessons.lesson import Lesson, Outcome
from cilrma.lessons.material import Material
from cilrma.lessons.slides import opening_view, panels_of
from cilrma.lessons.texts import glossary, text_of
from cilrma.visuals.figure_files import draw_panels, in_our_style

_A4, _MARGIN = (8.27, 11.69), 0.75  # inches
_LETTER_WIDTH = 0.535  # on average, of the font's size
_GREY = "#586273"
_INTRODUCTION = (
    "From a waveform to Consistent ILRMA, for readers who know what a spectrum is. Every picture was computed by "
    "Consistent ILRMA Explorer, whose Learn tab lets you change it and hear it. Equations have their numbers in "
    'D. Kitamura and K. Yatabe, "Consistent independent low-rank matrix analysis for determined blind source '
    'separation", EURASIP Journal on Advances in Signal Processing 2020:46.'
)


class _Page:
    """Filled from the top down."""

    def __init__(self) -> None:
        from matplotlib.figure import Figure  # slow to import

        self.figure: Any = Figure(_A4, layout="constrained")
        self.top = _A4[1] - _MARGIN  # of what comes next, in inches from the bottom

    def write(self, text: str, size: float = 9.5, gap: float = 0.1, **style: Any) -> None:
        width = int((_A4[0] - 2 * _MARGIN) * 72 / (size * _LETTER_WIDTH * (1.13 if "weight" in style else 1)))
        for line in textwrap.wrap(text, width):
            self.top -= 1.35 * size / 72
            self.figure.text(_MARGIN / _A4[0], self.top / _A4[1], line, size=size, **style)
        self.top -= gap

    def equation(self, text: str, number: str) -> None:
        height = 0.55 if "dfrac" in text else 0.28
        middle = (self.top - height / 2) / _A4[1]
        self.figure.text(0.14, middle, text, size=11, va="center", parse_math=True, math_fontfamily="stix")
        self.figure.text(1 - _MARGIN / _A4[0], middle, number, size=9.5, va="center", ha="right")
        self.top -= height

    def pictures(self, outcome: Outcome) -> None:
        height = 3.7 if len(outcome.exhibits) > outcome.columns else 2.5
        box = _MARGIN - 0.1, self.top - height, _A4[0] - 2 * _MARGIN + 0.2, height
        self.figure.get_layout_engine().set(rect=[part / _A4[index % 2] for index, part in enumerate(box)])
        draw_panels(self.figure, panels_of(outcome, opening_view(outcome)), outcome.columns, has_own_legends=True)
        self.top -= height + 0.05


def write_handout(path: Path, material: Material, progress: Progress = unwatched) -> None:
    from matplotlib.backends.backend_pdf import PdfPages  # slow to import

    outcomes = []
    for index, lesson in enumerate(LESSONS):
        own = part_of(between(progress, 0, 0.75), index, len(LESSONS))
        own(0)
        outcomes.append(deque(lesson.compute(material, lesson.defaults(), own), maxlen=1)[0])
    with (
        in_our_style({"font.size": 7, "axes.titlesize": 8}),
        atomic_file(path) as draft,
        PdfPages(draft, metadata={"Title": "Consistent ILRMA: a course"}) as pdf,
    ):
        for number, page in enumerate(_pages(outcomes), 1):
            progress(0.75 + 0.25 * min(number / (len(LESSONS) + 4), 1))
            page.figure.text(0.5, 0.035, str(number), size=8, color=_GREY, ha="center")
            pdf.savefig(page.figure, dpi=200)


def _pages(outcomes: list[Outcome]) -> Iterator[_Page]:
    yield _contents()
    for lesson, outcome in zip(LESSONS, outcomes, strict=True):
        yield _lesson(lesson, outcome)
    quizzes = {f"{n}. {text_of(one.key).name}": text_of(one.key).quiz for n, one in enumerate(LESSONS, 1)}
    yield from _list("Answers", {name: f"{one.options[one.answer]}. {one.because}" for name, one in quizzes.items()})
    yield from _list("Glossary", {name: term.definition for name, term in glossary().items()})


def _contents() -> _Page:
    page = _Page()
    page.write("Pulling sounds apart", 24, 0.2, weight="bold")
    page.write(_INTRODUCTION, gap=0.3)
    for part, lessons in PARTS.items():
        page.write(part, 13, 0.06, weight="bold")
        for lesson in lessons:
            text = text_of(lesson.key)
            page.write(f"{LESSONS.index(lesson) + 1}. {text.name}", 10.5, 0)
            page.write(text.teaches, color=_GREY)
        page.top -= 0.12
    return page


def _lesson(lesson: Lesson, outcome: Outcome) -> _Page:
    page, text = _Page(), text_of(lesson.key)
    page.write(f"Lesson {LESSONS.index(lesson) + 1}: {text.name}", gap=0, color=_GREY)
    page.write(text.question, 15, weight="bold")
    for paragraph in text.text.split("\n\n"):
        page.write(paragraph)
    page.pictures(outcome)
    page.write(f"{outcome.number} {outcome.caption}. {lesson.describe(lesson.defaults())}.", 8.5, 0.15, color=_GREY)
    page.write("Try", gap=0, weight="bold")
    page.write(text.try_this)
    page.write("Predict", gap=0, weight="bold")
    page.write(text.quiz.ask, gap=0.02)
    page.write("      ".join(f"☐ {option}" for option in text.quiz.options))
    page.write("The maths", gap=0.02, weight="bold")
    for row in text.maths.rows:
        page.equation(row.text, row.number)
    page.write(text.symbols, 8.5, color=_GREY)
    return page


def _list(title: str, entries: dict[str, str]) -> Iterator[_Page]:
    page = _Page()
    page.write(title, 15, 0.15, weight="bold")
    for name, text in entries.items():
        if page.top < _MARGIN + 0.7:
            yield page
            page = _Page()
        page.write(name, 9, 0, weight="bold")
        page.write(text, 9, 0.07)
    yield page
