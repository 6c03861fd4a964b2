"""From a recording and settings to the signal that the loop is fitted to, or to a refusal."""

from dataclasses import dataclass, replace

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.checking import NEEDS_MICROPHONES, Intake, check
from cilrma.audio.echo.finding import Stereo
from cilrma.audio.signal import Audio
from cilrma.audio.sketch import sketch_of
from cilrma.audio.survey import survey
from cilrma.audio.wiring import Wired, Wiring
from cilrma.basics import limits, threads
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress, unwatched
from cilrma.separation.analysis.layout import close_microphones, looks_close
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.settings import PAPER_WINDOWS_MS, Settings
from cilrma.separation.snapshots import Snapshot, StageMark

MOST_UNTOLD = 8  # of an array's tracks that `auto` separates, unless it is asked for more
_RMS = 0.1  # the random start has a fixed level, so the mixture needs one too
_SECTION_SECONDS = 90  # a longer one is fitted to an excerpt, so that many moves take no longer than they must
_LEAST_SECONDS = 2  # a section with less sound is fitted to all that it has
_TRY_AUTO = (
    "These look like close microphones, and this method gives every source as one of them hears it. "
    "The method Automatic (--method auto) keeps each at its own."
)


@dataclass(frozen=True, eq=False)
class Problem:
    audio: Audio
    wiring: Wiring
    fitted: np.ndarray  # float32 (inputs, samples)
    spans: list[stretches.Span]
    n_sources: int
    notes: tuple[str, ...]
    is_excerpt: bool = False  # of a long recording
    is_close: bool = False  # the inputs are close microphones, and are at equal levels
    players: tuple[int, ...] = ()  # the channels whose levels alone show a source of their own
    stereo: tuple[Stereo, ...] = ()  # channels that get a track each as they are, whether they are inputs or not
    unfitted: tuple[stretches.Span, ...] = ()  # samples that a section is not fitted to

    @property
    def own_mics(self) -> tuple[int, ...]:
        """The channels that are known, before the fit, to get a track each. None are in an array."""
        return (self.players or self.wiring.channels) if self.is_close else ()

    def times(self, seconds: np.ndarray) -> np.ndarray:
        """The recording's times for those of the fitted signal."""
        edges = np.array(self.spans) / self.audio.rate
        ends = np.cumsum(edges[:, 1] - edges[:, 0])
        span = np.searchsorted(ends, seconds, "right").clip(max=len(ends) - 1)
        return np.asarray(seconds + (edges[:, 1] - ends)[span])

    def snapshot(
        self, iteration: int, separator: AnySeparator, cost: float, inconsistency: float, mark: StageMark
    ) -> Snapshot:
        """One that has no source model."""
        return Snapshot(iteration, separator, cost, inconsistency, mark, None, None, self.spans, self.notes, self.audio)


def plan(audio: Audio, settings: Settings, progress: Progress) -> tuple[Intake, int]:
    """Every check that a run makes. Returns the checked recording and the number of sources to separate."""
    intake = _checked(audio, settings, progress)
    n_inputs = len(intake.wiring.channels)
    n_sources = settings.n_sources or n_inputs
    if n_sources > n_inputs and not settings.is_automatic:
        raise InputError(
            f"{n_sources} sources were asked for, but the recording has {n_inputs} usable channels. "
            f"{NEEDS_MICROPHONES} Ask for at most {n_inputs} sources, or use the method Automatic (--method auto). "
            f"{' '.join(intake.notes)}".strip()
        )
    if settings.is_automatic:
        n_sources = _n_separated(n_inputs, settings)  # it separates all, and then picks
    _check_count(n_sources, "channels")
    n_samples = stretches.total_samples(intake.spans)
    _check_length(n_samples, audio.rate, n_inputs, settings)
    _check_memory(n_samples, audio.rate, n_inputs, settings)
    return intake, n_sources


def pose(audio: Audio, settings: Settings, progress: Progress) -> Problem:
    intake, n_sources = plan(audio, settings, progress)
    problem = _wired(audio, intake, n_sources)
    is_apart = intake.wiring.has_several_recorders
    if intake.stereo and (settings.n_sources or 0) <= len(intake.wiring.channels):
        problem = _beside_stereo(problem, intake, settings)
        settings = for_the_inputs(problem, settings)
    if (settings.n_sources or 0) > len(intake.wiring.channels):
        if settings.layout == "close":
            raise InputError(
                f"{settings.n_sources} sources were asked for, but there are {len(intake.wiring.channels)} "
                "close microphones. Ask for fewer, or let the layout be found."
            )
    elif settings.is_automatic and settings.layout != "array":
        has_side = any(left in problem.wiring.channels for left, _ in intake.stereo)
        insist = settings.layout == "close" or has_side or intake.wiring.echoes is not None
        if close := close_microphones(problem.fitted, audio.rate, settings.n_sources, insist=insist, is_apart=is_apart):
            _check_count(len(close), "close microphones")
            is_settled = settings.n_sources or len(problem.fitted) > limits.MAX_SOURCES
            kept = close if is_settled else list(range(len(problem.fitted)))
            players = tuple(problem.wiring.channels[m] for m in close)
            return replace(at_own_mics(problem, settings, kept, progress), players=players)
    elif settings.method == Settings.method and looks_close(problem.fitted, audio.rate, is_apart=is_apart):
        return replace(problem, notes=(*problem.notes, _TRY_AUTO))
    return problem


def _beside_stereo(problem: Problem, intake: Intake, settings: Settings) -> Problem:
    """Without the sides of stereo sources, which would cancel each other.

    One stays in where the microphones hear it, to take out what is left of that, or where there are too few inputs.
    """
    channels, pairs = problem.wiring.channels, intake.stereo
    kept = [channel for channel in channels if not any(channel in pair for pair in pairs)]
    kept += [left for left, _ in intake.played]
    is_wanted = settings.n_sources in (None, len(channels))
    spare = [side for sides in zip(*pairs, strict=True) for side in sides if side not in kept]
    kept += spare[: max((2 if is_wanted else settings.n_sources or 2) - len(kept), 0)]
    part = narrowed(problem, sorted(map(channels.index, kept)))
    if is_wanted:
        return replace(
            part,
            n_sources=min(problem.n_sources, len(kept)),
            stereo=pairs,
            notes=(*part.notes, *map(_kept_whole, pairs)),
        )
    notes = [no_source_at(channel, settings.n_sources) for channel in channels if channel not in kept]
    return replace(part, n_sources=min(problem.n_sources, len(kept)), notes=(*part.notes, *notes))


def _kept_whole(pair: Stereo) -> str:
    return f"Channels {pair[0] + 1} and {pair[1] + 1} are one stereo source. Both sides are kept as they were recorded."


def for_the_inputs(problem: Problem, settings: Settings) -> Settings:
    """The sides of a stereo source count among the sources that were asked for, but are not separated."""
    return replace(settings, n_sources=len(problem.fitted)) if problem.stereo and settings.n_sources else settings


def at_own_mics(problem: Problem, settings: Settings, inputs: list[int], progress: Progress) -> Problem:
    """With just those inputs, at equal levels, and each with its own timing where a room explains a delay."""
    audio, channels = problem.audio, [problem.wiring.channels[m] for m in inputs]
    if problem.is_close and tuple(channels) == problem.wiring.channels:
        return problem
    _check_memory(problem.fitted.shape[1], audio.rate, len(inputs), replace(settings, n_sources=max(len(inputs), 2)))
    sides = {side for pair in problem.stereo for side in pair}
    unused = [
        no_source_at(one, settings.n_sources) for one in problem.wiring.channels if one not in {*channels, *sides}
    ]
    if problem.wiring.has_several_recorders and not problem.is_close:
        again = _wired(audio, _checked(audio, settings, progress, is_close=True), problem.n_sources)
        problem = replace(again, stereo=problem.stereo, notes=(*again.notes, *map(_kept_whole, problem.stereo)))
    part = narrowed(problem, [problem.wiring.channels.index(channel) for channel in channels])
    gains = _RMS / (np.sqrt(np.square(part.fitted).mean(axis=1, dtype=float)) + 1e-12)
    np.multiply(part.fitted, gains[:, None].astype(np.float32), out=part.fitted)
    wiring = replace(part.wiring, gains=tuple((part.wiring.gains * gains).tolist()))
    return replace(part, wiring=wiring, n_sources=len(inputs), notes=(*problem.notes, *unused), is_close=True)


def narrowed(problem: Problem, inputs: list[int]) -> Problem:
    """With just those inputs, and a copy of their signal."""
    return replace(problem, wiring=problem.wiring.narrowed(inputs), fitted=problem.fitted[inputs])


def no_source_at(channel: int, n_asked: int | None = None) -> str:
    """Why a channel gets no track."""
    if n_asked:
        return f"Channel {channel + 1} gets no track, since only {n_asked} sources were asked for."
    return f"Channel {channel + 1} has no source of its own that could be found, and gets no track."


def section(problem: Problem, within: stretches.Span) -> Problem:
    """The same, for a part of the recording."""
    audio, found = problem.audio, survey(problem.audio)
    holes = [*problem.wiring.missing(audio.n_samples), *problem.unfitted]
    spans = stretches.without(sounding := stretches.sounding(audio, found, within), holes)
    if stretches.total_samples(spans) < _LEAST_SECONDS * audio.rate:
        spans = sounding if stretches.total_samples(sounding) > _LEAST_SECONDS * audio.rate else [within]
    if is_excerpt := stretches.total_samples(spans) > _SECTION_SECONDS * audio.rate:
        spans = stretches.varied_sample(spans, found, sketch_of(audio, problem.wiring, unwatched), audio.rate)
    fitted = stretches.join(Wired(audio, problem.wiring), spans, fade=True)
    return replace(problem, fitted=fitted, spans=spans, is_excerpt=is_excerpt)


def section_for(
    separator: AnySeparator, audio: Audio, within: stretches.Span, unfitted: tuple[stretches.Span, ...] = ()
) -> Problem:
    """To fit that part of a finished run again, with the same wiring."""
    count, wiring = separator.n_sources, separator.wiring
    is_close = separator.has_own_mics and count == len(wiring.channels)
    empty = np.zeros((len(wiring.channels), 0), np.float32)
    return section(Problem(audio, wiring, empty, [], count, (), is_close=is_close, unfitted=unfitted), within)


def _checked(audio: Audio, settings: Settings, progress: Progress, *, is_close: bool = False) -> Intake:
    return check(
        audio,
        settings.ref_mic,
        lambda _: progress(0),  # it can be cancelled, but is no part of the run
        each_channel=settings.is_automatic,
        is_close=is_close,
        keep=settings.keep,
        sync=settings.sync,
        at_reference=not settings.is_automatic or settings.layout == "array",
    )


def _wired(audio: Audio, intake: Intake, n_sources: int) -> Problem:
    fitted = stretches.join(Wired(audio, intake.wiring), intake.spans, fade=intake.is_excerpt)
    gain = _RMS / float(np.sqrt(np.mean(np.square(fitted), dtype=float)))
    fitted *= gain
    wiring = replace(intake.wiring, gains=tuple(gain * one for one in intake.wiring.gains))
    return Problem(audio, wiring, fitted, intake.spans, n_sources, intake.notes, intake.is_excerpt)


def memory_needed(n_samples: int, rate: int, n_inputs: int, settings: Settings) -> float:
    """An upper estimate in bytes: spectrograms, signals, the source model, the projector's scratch and the matrices."""
    stft = settings.stft(rate)
    n_frames = stft.n_frames(n_samples)
    n_sources = n_inputs if settings.is_automatic else settings.n_sources or n_inputs
    spectrogram = 8 * n_inputs * n_frames * stft.n_bins
    model = 4 * n_sources * settings.n_bases * (6 * stft.n_bins + n_frames * (8 + stft.n_bins / 128))
    scratch = 8 * stft.length * n_sources * (1 / settings.shift + 10) * threads.in_use()
    needed = 3 * spectrogram + 20 * n_inputs * n_samples + model + scratch + 128 * stft.n_bins * n_inputs**2
    if not settings.is_automatic:
        return needed
    most_bins, n_tracks = limits.MAX_WINDOW_MS * rate / 2000, _n_separated(n_inputs, settings)
    return max(needed, (90 * n_tracks + 12 * n_inputs) * n_samples + 200 * most_bins * n_tracks * n_inputs)


def _n_separated(n_inputs: int, settings: Settings) -> int:
    return min(n_inputs, max(MOST_UNTOLD, settings.n_sources or 0))


def _check_memory(n_samples: int, rate: int, n_inputs: int, settings: Settings) -> None:
    limits.require_memory(
        memory_needed(n_samples, rate, n_inputs, settings),
        "This run",
        "Choose a larger shift (1/2 needs least), fewer channels, or a shorter time range.",
    )


def _check_count(count: int, what: str) -> None:
    if count > limits.MAX_SOURCES:
        raise InputError(
            f"The recording has {count} {what}, and at most {limits.MAX_SOURCES} sources can be separated. "
            "Set the number of sources, or choose fewer channels."
        )


def _check_length(n_samples: int, rate: int, n_inputs: int, settings: Settings) -> None:
    def fits(window_ms: float) -> bool:
        stft = replace(settings, window_ms=window_ms).stft(rate)
        # With no more frames than unknowns, any bin can be explained away.
        return n_samples >= stft.length and stft.n_frames(n_samples) > 2 * n_inputs

    if not fits(settings.window_ms):
        shorter = [ms for ms in (limits.MIN_WINDOW_MS, 32, *PAPER_WINDOWS_MS) if fits(ms)]
        remedy = f"Use a window of {shorter[-1]} ms, or a" if shorter else "Use a"
        raise InputError(
            f"The recording is too short for a window of {settings.window_ms:g} ms: it has "
            f"{n_samples / rate:.2f} s of sound. {remedy} longer recording."
        )
