"""A lesson's outcome as the panels of a figure."""

import re
from dataclasses import replace
from itertools import count

import numpy as np

from cilrma.lessons.lesson import Outcome
from cilrma.lessons.material import RATE
from cilrma.simulation.rooms import Room
from cilrma.visuals.charts import COLOURS, Chart, Line
from cilrma.visuals.figure_files import Panel, Spectrogram
from cilrma.visuals.spectrograms import Subject, View


def opening_view(outcome: Outcome) -> View:
    seconds, frequencies = outcome.focus or ((0, outcome.exhibits[0].audio.seconds), (0, RATE / 2))
    return View(seconds, frequencies, top_db=outcome.top_db)


def panels_of(outcome: Outcome, view: View) -> list[Panel]:
    """Without the hints in brackets, which are for the screen."""
    panels: list[Panel] = []
    digits = count(1)
    for one in outcome.exhibits:
        title, content = re.sub(r" \(.*\)$", "", one.title), one.content
        title = f"{next(digits)}  {title}" if one.is_heard else title  # the text refers to them
        if isinstance(content, Subject):
            panels.append(Spectrogram(title, content, view))
        else:
            panels.append(replace(_plan(content) if isinstance(content, Room) else content, title=title))
    return panels


def _plan(room: Room) -> Chart:
    width, depth, _ = room.size
    lines = [Line(np.array([0, width, width, 0, 0]), np.array([0, 0, depth, depth, 0]), COLOURS[7], style="thin")]
    things = {f"Source {n + 1}": ([place], COLOURS[n]) for n, place in enumerate(room.sources)}
    for name, (places, colour) in (things | {"Microphones": (room.microphones, COLOURS[6])}).items():
        x, y = np.transpose(places)
        lines.append(Line(x, y, colour, name, "points"))
    return Chart("", "Width (m)", "Depth (m)", lines, y_range=(0, 1.7 * depth), is_square=True)
