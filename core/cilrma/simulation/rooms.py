"""A simulated shoebox room, and its impulse responses."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cilrma.basics import limits
from cilrma.basics.errors import InputError

Point = tuple[float, float]  # metres from the corner, on the floor plan

MIN_SIDE, MAX_SIDE = 2, 50
MAX_T60 = 2
WALL_GAP = 0.1
_SOUND_SPEED = 343
_MOST_REFLECTIONS = 130  # the number of image sources grows with its cube


@dataclass(frozen=True, kw_only=True)
class Room:
    """The microphones stand in a row along the width, at the height of the sources."""

    sources: tuple[Point, ...]
    array: Point = (3.1, 1.8)
    size: tuple[float, float, float] = (6.0, 5.0, 2.8)
    t60: float = 0.3  # 0 is no echo at all
    spacing: float = 0.08
    n_mics: int = 2

    @classmethod
    def arranged(cls, n_sources: int, size: tuple[float, float, float] = (6.0, 5.0, 2.8)) -> "Room":
        """The sources on an arc in front of the array, which is a little off centre to avoid symmetric echoes."""
        x, y, radius = 0.517 * size[0], 0.36 * size[1], min(1.3, 0.3 * min(size[:2]))
        angles = np.radians(np.linspace(130, 50, 2) if n_sources == 2 else np.linspace(150, 30, n_sources))
        sources = tuple((x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles)
        return cls(sources=sources, array=(x, y), size=size, n_mics=n_sources)

    @property
    def microphones(self) -> list[Point]:
        return [(self.array[0] + self.spacing * (m - (self.n_mics - 1) / 2), self.array[1]) for m in range(self.n_mics)]

    def moved(self, index: int, place: Point) -> "Room":
        """With that source, or for −1 the array, in another place."""
        if index < 0:
            return replace(self, array=place)
        return replace(self, sources=(*self.sources[:index], place, *self.sources[index + 1 :]))

    def check(self) -> None:
        """Raises InputError for a room that cannot exist or cannot be simulated."""
        width, depth, height = self.size
        if not all(MIN_SIDE <= side <= MAX_SIDE for side in self.size):
            raise InputError(
                f"The room is {width:g} × {depth:g} × {height:g} m. Make each side {MIN_SIDE} to {MAX_SIDE} m."
            )
        if not len(self.sources) <= self.n_mics <= limits.MAX_SOURCES:
            raise InputError(
                f"There are {self.n_mics} microphones. Use from {len(self.sources)}, one per source, to "
                f"{limits.MAX_SOURCES}."
            )
        if not self.spacing >= 0.005:
            raise InputError(f"Microphones {self.spacing:g} m apart hear the same. Space them at least 0.005 m.")
        for what, points in (("Source", self.sources), ("Microphone", self.microphones)):
            for number, (x, y) in enumerate(points, 1):
                if not (WALL_GAP <= x <= width - WALL_GAP and WALL_GAP <= y <= depth - WALL_GAP):
                    raise InputError(
                        f"{what} {number} is outside the room, or within {WALL_GAP} m of a wall. Move it in."
                    )
        for index, source in enumerate(self.sources):
            if min(math.dist(source, other) for other in (*self.microphones, *self.sources[:index])) < WALL_GAP:
                raise InputError(
                    f"Source {index + 1} is within {WALL_GAP} m of a microphone or another source. Move it away."
                )
        shortest, longest = self.t60_range()
        if self.t60 and not shortest <= self.t60 <= longest:
            why = (
                "its walls would have to absorb more than all the sound"
                if self.t60 < shortest
                else "it has too many echoes to simulate"
            )
            raise InputError(
                f"This room cannot have a reverberation time of {self.t60:g} s: {why}. "
                f"Choose from {shortest:.2f} to {longest:.2f} s, or 0 for no echo, or change its size."
            )

    def t60_range(self) -> tuple[float, float]:
        """From Sabine's formula with walls that absorb everything, to the limit on reflections."""
        a, b, c = self.size
        shortest = 24 * math.log(10) * a * b * c / (_SOUND_SPEED * 2 * (a * b + b * c + a * c))
        step = min(p * q / math.hypot(p, q) for p, q in ((a, b), (b, c), (a, c)))
        longest = math.floor(100 * _MOST_REFLECTIONS * step / _SOUND_SPEED) / 100
        return math.ceil(100 * shortest) / 100, min(longest, MAX_T60)

    def response(self, source: int, rate: int) -> np.ndarray:
        """From that source to each microphone, as (microphones, samples)."""
        import pyroomacoustics  # slow to import

        self.check()
        absorption, order = pyroomacoustics.inverse_sabine(self.t60, self.size, _SOUND_SPEED) if self.t60 else (1.0, 0)
        room = pyroomacoustics.ShoeBox(self.size, rate, materials=pyroomacoustics.Material(absorption), max_order=order)
        height = min(1.3, 0.45 * self.size[2])
        room.add_source([*self.sources[source], height])
        room.add_microphone_array(np.array([[*place, height] for place in self.microphones]).T)
        room.compute_rir()
        longest = max(len(of_mic[0]) for of_mic in room.rir)
        return np.array([np.pad(of_mic[0], (0, longest - len(of_mic[0]))) for of_mic in room.rir])
