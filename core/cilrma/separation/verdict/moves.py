"""Whether a track whose place changes once is one person who moved."""

from cilrma.audio.signal import Audio
from cilrma.separation.analysis.identity import SAME_PITCH, median_pitch
from cilrma.separation.filters.separator import AnySeparator

_NEAR_SECONDS, _HEARD_SECONDS = 2, 12


def is_a_move(separator: AnySeparator, mixture: Audio, track: int, second: float) -> bool:
    """The separator must have followed it, and the pitch must stay. With a microphone to spare, doubt wins."""
    rate, at, size = mixture.rate, round(second * mixture.rate), _HEARD_SECONDS * mixture.rate
    is_followed = any(abs(join - at) < _NEAR_SECONDS * rate for join in separator.joins)
    if not is_followed or separator.n_sources < len(separator.wiring.channels):
        return False
    sound = separator.source(mixture, track)
    pitches = [median_pitch(sound.read(start, start + size)[0], rate) for start in (at - size, at)]
    return max(pitches) < SAME_PITCH * min(pitches)
