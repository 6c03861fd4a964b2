"""How far a track is out of step with the sound that it should match."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads scipy.fft on first use

from cilrma.audio.recording import Recording, at_microphone
from cilrma.audio.signal import Audio
from cilrma.audio.survey import survey
from cilrma.basics.words import counted

_COMPARED_SECONDS = 20
_MOST_SECONDS = 20
_ROOM_SECONDS = 0.03  # what the way through a room accounts for
_ARRAY_SECONDS = 0.003  # and the way to the next microphone
_SIGNIFICANT = 10  # peak over RMS of the correlation; unrelated signals reach about 6
_STANDS_OUT = 8  # peak over median among the near lags
_TIE = 0.97  # the bars of a loop match this much alike
_BETTER = 2  # a far lag's odds over a near one's
_PLAIN, _MOSTLY_PLAIN, _CHANCE = 0.95, 0.7, 0.002  # of `Lag.plainness`
_EXACT = 0.9  # squared correlation
_ECHO_SECONDS = 0.1
_FADE_SECONDS = 0.01


@dataclass(frozen=True)
class Lag:
    samples: int  # positive if the track is late
    plainness: float = 1.0  # up to 1 for a shifted copy, and less where a room has delayed the sound

    def is_a_shift(self, rate: int, taps: int) -> bool:
        """Rather than the way that sound takes. The less harm a lag does, the more proof that needs."""
        if -_ARRAY_SECONDS * rate < self.samples < taps:
            return bool(self.samples) and self.plainness > _PLAIN
        return abs(self.samples) > _ROOM_SECONDS * rate or self.plainness > _MOSTLY_PLAIN


def lag_of(track: Audio, models: Audio) -> Lag | None:
    """Of mono `track` behind the channel of `models` that it is most like. None if it is like none.

    A beat or an echo matches at other lags too, so a far one counts only if it fits much better than any near one.
    """
    rate, size = track.rate, min(_COMPARED_SECONDS * track.rate, track.n_samples)
    start = min(survey(track).liveliest(size), track.n_samples - size)
    own = _faded(track.read(start, start + size), rate)[0]

    def at(lag: int) -> np.ndarray:
        return _faded(models.read(start - lag, start - lag + size), rate)

    unmoved = at(0)
    if any(_is_exact(own, one) for one in unmoved):
        return Lag(0)
    if (found := _best_match(own, models, start)) is None:
        return None
    channel, lag = found
    near = np.arange(-round(_ROOM_SECONDS * rate), round(_ROOM_SECONDS * rate))
    if lag not in near:
        fit = _likeness(own, at(lag)[channel])[0]
        fits = np.array([_likeness(own, one).take(near, mode="wrap") for one in unmoved])
        if _odds(fit) <= _BETTER * _odds(fits.max()):
            channel, place = map(int, np.unravel_index(fits.argmax(), fits.shape))
            lag = int(near[place])
            if fits.max() < _STANDS_OUT * np.median(fits[channel]):
                return None
    plainness = _plainness(own, at(lag)[channel], rate)
    return Lag(lag, plainness) if lag in near or plainness > _CHANCE else None


def out_of_step(estimates: Audio, references: Audio, taps: int, names: Sequence[str] = ()) -> list[str]:
    """A warning for each estimate that is early or late. The scores allow for a filter of `taps`."""
    names = names or [f"Estimate {n + 1}" for n in range(estimates.n_channels)]
    lags = [lag_of(estimates.channel(n), references) for n in range(estimates.n_channels)]
    return [
        _warning(name, lag.samples, estimates.rate)
        for name, lag in zip(names, lags, strict=True)
        if lag and lag.is_a_shift(estimates.rate, taps)
    ]


def references_out_of_step(recording: Recording) -> list[str]:
    """Likewise for each true source that is further than a room explains from every microphone that hears it."""
    audio, notes = recording.audio, []
    for number, reference in enumerate(recording.references, 1):
        lags = []
        for mic in range(audio.n_channels):
            if lag := lag_of(at_microphone(reference, mic), audio.channel(mic)):
                if abs(lag.samples) <= _ROOM_SECONDS * audio.rate:
                    break
                lags.append(lag.samples)
        else:
            notes += [_warning(f"True source {number}", samples, audio.rate) for samples in lags[:1]]
    return notes


def in_words(lag: int, rate: int) -> str:
    return f"{counted(abs(lag), 'sample')} ({1000 * abs(lag) / rate:.1f} ms) {'late' if lag > 0 else 'early'}"


def _warning(name: str, lag: int, rate: int) -> str:
    amount = counted(abs(lag), "sample")
    remedy = (
        f"Cut {amount} from its start, and pad its end"
        if lag > 0
        else f"Put {amount} of silence before it, and cut its end"
    )
    return f"{name} is {in_words(lag, rate)}, so its scores are too low. {remedy}."


def _faded(samples: np.ndarray, rate: int) -> np.ndarray:
    """At unit peak. Whitened, two hard cuts would match each other."""
    centred = samples - samples.mean(axis=1, keepdims=True, dtype=float)
    centred /= np.abs(centred).max(axis=1, keepdims=True) + 1e-300
    ramp = np.linspace(0, 1, min(round(_FADE_SECONDS * rate), samples.shape[1] // 2))
    centred[:, : len(ramp)] *= ramp
    centred[:, ::-1][:, : len(ramp)] *= ramp
    return centred.astype(np.float32)


def _is_exact(own: np.ndarray, model: np.ndarray) -> bool:
    """Spares most tracks the search. Slopes are compared, since the bass matches at small lags too."""
    first, second = np.diff(own), np.diff(model)
    here, *beside = (float(first @ np.roll(second, lag)) ** 2 for lag in (0, -1, 1))
    return here > max(_EXACT * float(first @ first) * float(second @ second), *beside)


def _best_match(own: np.ndarray, models: Audio, start: int) -> tuple[int, int] | None:
    """The channel and the lag at which the whitened correlation peaks."""
    rate, stop = models.rate, start + len(own)
    reach = min(_MOST_SECONDS * rate, max(models.n_samples, stop) // 2)
    first, last = max(start - reach, 0), max(min(stop + reach, models.n_samples), stop)
    size, lags = scipy.fft.next_fast_len(last - first + reach, real=True), np.arange(-reach, reach + 1)
    spectrum, best, found = scipy.fft.rfft(own, size), 0.0, None
    for channel in range(models.n_channels):
        model = scipy.fft.rfft(_faded(models.channel(channel).read(first, last), rate)[0], size)
        peaks = _whitened(spectrum * model.conj(), size)[(lags - start + first) % size]
        if peaks.max() > max(best, _SIGNIFICANT * np.sqrt(np.mean(peaks**2))):
            is_top = (peaks >= _TIE * peaks.max()) & (peaks >= np.roll(peaks, 1)) & (peaks >= np.roll(peaks, -1))
            best, found = peaks.max(), (channel, int(min(lags[is_top], key=abs)))
    return found


def _likeness(own: np.ndarray, model: np.ndarray) -> np.ndarray:
    """From 0 to 1, at each lag round a circle."""
    size = scipy.fft.next_fast_len(len(own), real=True)
    return _whitened(scipy.fft.rfft(own, size) * scipy.fft.rfft(model, size).conj(), size)


def _whitened(cross: np.ndarray, size: int) -> np.ndarray:
    magnitude = np.abs(cross)
    scale = 1 / (magnitude + 1e-3 * magnitude.mean() + 1e-20)  # empty bands stay empty
    return np.abs(scipy.fft.irfft(cross * scale, size)) / (np.mean(magnitude * scale) + 1e-20)


def _odds(likeness: float) -> float:
    return likeness / (max(1 - likeness, 0) + 0.01)


def _plainness(own: np.ndarray, model: np.ndarray, rate: int) -> float:
    """How much of `own` a gain explains, as a share of what a filter with echoes does."""
    size = max(min(2 * round(_ECHO_SECONDS * rate), len(own) // 16), 1)
    ours, theirs = (
        scipy.fft.rfft(one[: len(one) // size * size].reshape(-1, size) * np.hanning(size)) for one in (own, model)
    )
    cross, power = (ours * theirs.conj()).sum(axis=0), np.square(np.abs(theirs)).sum(axis=0) + 1e-30
    return float(cross.real.sum() ** 2 / power.sum() / ((np.abs(cross) ** 2 / power).sum() + 1e-30))
