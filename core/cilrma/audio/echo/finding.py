"""Finding the echo paths of a recording, and its stereo sources."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.echo.fitting import fitted
from cilrma.audio.echo.paths import Echoes, EchoPath
from cilrma.audio.echo.sharing import Lags, Sharing
from cilrma.audio.signal import Audio
from cilrma.audio.strangers import DUPLICATE
from cilrma.audio.survey import Survey
from cilrma.audio.sync import tracking, witnesses
from cilrma.audio.sync.coherence import Pair
from cilrma.audio.sync.syncing import Timing
from cilrma.basics import limits
from cilrma.basics.progress import Progress
from cilrma.basics.remembered import Remembered

Stereo = tuple[int, int]  # the channels of a source's left and right
_Way = tuple[tuple[int, ...], int]  # from a source's channels to a target

# In `Sharing.clarity`. An echo has 0.2 to 0.8, and the way back 0.03, or 0.15 below music that never stops.
# Microphones in one room have 0.15 to 0.6, and the way back at least a third of that.
_CHANCE, _WAY_BACK = 0.1, 0.4
# In `Sharing.in_phase`. Mixed music has 0.99, or 0.86 with much reverberation, and neighbours in an array up to 0.94.
_MIXED, _PANNED, _RELATED = 0.98, 0.96, 0.6
_WIDE = 0.99  # in squared correlation; a copy of a microphone has more


@dataclass(frozen=True)
class OneWay:
    echoes: Echoes | None = None
    stereo: tuple[Stereo, ...] = ()  # no microphone's sound is in these
    played: tuple[Stereo, ...] = ()  # those of them that a microphone hears

    @property
    def channels(self) -> set[int]:
        """Those at either end of an echo path."""
        return {end for path in (self.echoes.paths if self.echoes else ()) for end in (path.source, path.target)}


_found = Remembered[OneWay]()


def one_way(audio: Audio, found: Survey, channels: list[int], copies: Collection[int], progress: Progress) -> OneWay:
    """Among `channels`. `copies` add nothing to those, but can be a source's other side. It is kept with the audio."""
    if len(channels) > limits.MAX_SOURCES:
        return OneWay()
    key = tuple(channels), tuple(sorted(copies))
    return _found.of(audio, lambda: _Search(audio, found, channels, copies, progress).result(), progress, key)


def described(echoes: Echoes | None, rate: int) -> list[str]:
    return [
        f"Channel {target + 1} has an echo of {heard}. It was cancelled, with no channel moved."
        for target, heard in echoes_by_target(echoes, rate).items()
    ]


def echoes_by_target(echoes: Echoes | None, rate: int) -> dict[int, str]:
    """Such as "channel 1, 300 ms late"."""
    sources: dict[int, dict[int, list[str]]] = {}
    for path in echoes.paths if echoes else ():
        sources.setdefault(path.target, {}).setdefault(round(1000 * path.delay / rate), []).append(str(path.source + 1))
    return {
        target: ", and of ".join(
            f"channel{'s' * (len(own) > 1)} {' and '.join(own)}, {abs(ms)} ms {'early' if ms < 0 else 'late'}"
            for ms, own in by_delay.items()
        )
        for target, by_delay in sources.items()
    }


class _Search:
    def __init__(
        self, audio: Audio, found: Survey, channels: list[int], copies: Collection[int], progress: Progress
    ) -> None:
        self._audio, self._found, self._channels, self._progress = audio, found, channels, progress
        self._all = sorted({*channels, *copies})
        sounding = stretches.sounding(audio, found, (0, audio.n_samples))
        self._spans = stretches.sample_of_each(sounding, found, audio.rate) if sounding else []
        self._sharing = Sharing(audio, self._all, self._spans, progress)

    def result(self) -> OneWay:
        if self._sharing.is_empty:
            return OneWay()
        stereo = self._stereo()
        mics = [one for one in self._channels if not any(one in pair for pair in stereo)]
        sides = [pair[:1] if self._found.correlation[pair] ** 2 > 1 - DUPLICATE else pair for pair in stereo]
        paths = self._paths([*sides, *((one,) for one in mics)], mics) if stereo or not self._is_one_room() else []
        played = [pair for pair in stereo if any(self._sharing.lags(pair[0], other) for other in mics)]
        echoes = fitted(self._audio, paths, self._spans, self._progress) if paths else None
        return OneWay(echoes, tuple(stereo), tuple(played))

    def _is_one_room(self) -> bool:
        """The usual case, which must not cost a search of every pair."""
        each = (self._sharing.lags(self._channels[0], other) for other in self._channels[1:])
        return all([one.is_within_a_room for one in lags if not one.is_faint] == [True] for lags in each)

    def _paths(self, sources: list[tuple[int, ...]], targets: list[int]) -> list[EchoPath]:
        """A source is one channel, or both sides of a stereo source. After one path, less evidence is needed."""
        ways = [(source, target) for source in sources for target in targets if target not in source]
        sure = {way: lags for way in ways if (lags := self._echo(*way, []))}
        more = {way: lags for way in ways if sure and way not in sure and (lags := self._echo(*way, sure))}
        return [path for way, lags in (sure | more).items() for path in self._timed(*way, lags)]

    def _timed(self, source: tuple[int, ...], target: int, lags: Lags) -> list[EchoPath]:
        """One for each side, with a clock if the delay changes. None if the match is only that of a beat."""
        audio, middle, progress = self._audio, len(lags.times) // 2, self._progress
        at, delay = round(lags.times[middle] * audio.rate), round(lags.seconds[middle] * audio.rate)
        pair = Pair(audio.channel(target), audio.channel(source[0]))
        # The tracker centres on the strongest path, which may be the echo that goes the other way.
        clock = (found := tracking.follow(pair, at, -delay, progress)) and found.through(at, -delay)
        timing = Timing(-delay, clock if clock and witnesses.bear_out(pair, clock, -delay, progress) else None)
        is_near = lags.is_within_a_room
        if not is_near and witnesses.is_ambiguous(audio, self._found, target, source[0], timing.lag_at, progress):
            return []
        return [EchoPath(side, target, delay, timing.clock) for side in source]

    def _echo(self, source: tuple[int, ...], target: int, known: Collection[_Way]) -> Lags | None:
        """The lags at which the target hears the source, and is not heard by it."""
        labels, are_apart = self._audio.labels, ((target,), source[0]) in known
        for lags in self._sharing.lags(source[0], target):
            if (lags.is_within_a_room and len(source) == 1) or (lags.is_faint and not known):
                continue  # the separation itself takes out one channel's near echo
            if lags.seconds[0] < 0 and not lags.is_within_a_room and labels[target].file != labels[source[0]].file:
                continue  # an echo that comes first shows that two files are out of step
            if len(source) > 1 and not lags.is_faint:  # it is known to hear nothing
                return lags
            there, back = self._clarities(source, target, lags)
            if back is not None and back < (there - _CHANCE if are_apart else _WAY_BACK * (there - _CHANCE)):
                return lags
        return None

    def _clarities(self, source: tuple[int, ...], target: int, lags: Lags) -> tuple[float, float | None]:
        there = self._sharing.clarity(source[0], [target], lags, where_found=True)
        return there or 0, self._sharing.clarity(target, source, lags.reversed())

    def _stereo(self) -> list[Stereo]:
        """Neighbours that sound as one, and hear nothing of the others. A microphone always remains."""
        pairs: list[Stereo] = []
        for left in self._all:
            pair = left, left + 1
            others = [one for one in self._channels if one not in pair]
            is_free = left + 1 in self._all and not any(left in one for one in pairs)
            if is_free and 0 < len(others) < len(self._channels) and self._is_stereo(pair, others):
                pairs.append(pair)
        return pairs if set(self._channels) - {side for pair in pairs for side in pair} else []

    def _is_stereo(self, pair: Stereo, others: list[int]) -> bool:
        """Two microphones that stand together can be deaf to the others too, so it takes one more sign."""
        is_off = self._found.variance[list(pair)] == 0
        is_cued = is_off.all(axis=0).mean() > 0.5 and np.equal(*is_off).mean() > 0.99
        in_phase, is_played = self._sharing.in_phase(*pair), False
        if not (is_cued or in_phase > _RELATED):
            return False
        # No two microphones are in phase and yet differ. So then it is enough that nothing shows a way back.
        is_mixed = in_phase > _MIXED and self._found.correlation[pair] ** 2 < _WIDE
        for other in others:
            for sides in (pair, pair[::-1]):
                for lags in (one for one in self._sharing.lags(sides[0], other) if not one.is_faint):
                    there, back = self._clarities(sides, other, lags)
                    most = _WAY_BACK * (there - _CHANCE)
                    is_deaf = is_mixed if back is None else back <= max(most, _CHANCE * (1 + is_mixed))
                    if not is_deaf:
                        return False
                    is_played |= lags.is_within_a_room and back is not None and back < most
        return bool(is_cued or is_played or in_phase > _PANNED)
