"""The computations behind the Learn tab, in the order of the course."""

from cilrma.lessons import (
    frames,
    gaussian,
    holes,
    iteration,
    low_rank,
    meter,
    painting,
    permutation,
    problem,
    race,
    reverberation,
    scaling,
)

PARTS = {
    "Sound and picture": (problem.LESSON, frames.LESSON),
    "Consistency": (painting.LESSON, holes.LESSON),
    "What goes wrong": (permutation.LESSON, scaling.LESSON),
    "The method": (low_rank.LESSON, gaussian.LESSON, iteration.LESSON, race.LESSON),
    "In practice": (reverberation.LESSON, meter.LESSON),
}
LESSONS = tuple(lesson for part in PARTS.values() for lesson in part)
