"""From a recording and settings to the signal that the loop is fitted to, or to a refusal."""

from dataclasses import dataclass, replace

import numpy as np

from cilrma import limits, threads
from cilrma.audio import stretches
from cilrma.audio.checking import NEEDS_MICROPHONES, Intake, check
from cilrma.audio.signal import Audio
from cilrma.audio.wiring import Wired, Wiring
from cilrma.errors import InputError
from cilrma.progress import Progress
from cilrma.settings import PAPER_WINDOWS_MS, Settings

_RMS = 0.1  # the random start has a fixed level, so the mixture needs one too


@dataclass(frozen=True, eq=False)
class Problem:
    audio: Audio
    wiring: Wiring
    fitted: np.ndarray  # float32 (inputs, samples)
    spans: list[stretches.Span]
    n_sources: int
    notes: tuple[str, ...]
    is_excerpt: bool = False  # of a long recording


def plan(audio: Audio, settings: Settings, progress: Progress) -> tuple[Intake, int]:
    """Every check that a run makes. Returns the checked recording and the number of sources."""
    intake = check(audio, settings.ref_mic, lambda _: progress(0))  # it can be cancelled, but is no part of the run
    n_inputs = len(intake.wiring.channels)
    n_sources = settings.n_sources or n_inputs
    if n_sources > n_inputs:
        raise InputError(
            f"{n_sources} sources were asked for, but the recording has {n_inputs} usable channels. "
            f"{NEEDS_MICROPHONES} Ask for at most {n_inputs} sources. {' '.join(intake.notes)}".strip()
        )
    if n_sources > limits.MAX_SOURCES:
        raise InputError(
            f"The recording has {n_inputs} channels, and at most {limits.MAX_SOURCES} sources can be separated. "
            "Set the number of sources, or choose fewer channels."
        )
    n_samples = stretches.total_samples(intake.spans)
    _check_length(n_samples, audio.rate, n_inputs, settings)
    limits.require_memory(
        memory_needed(n_samples, audio.rate, n_inputs, settings),
        "This run",
        "Choose a larger shift (1/2 needs least), fewer channels, or a shorter time range.",
    )
    return intake, n_sources


def pose(audio: Audio, settings: Settings, progress: Progress) -> Problem:
    intake, n_sources = plan(audio, settings, progress)
    fitted = stretches.join(Wired(audio, intake.wiring), intake.spans, fade=intake.is_excerpt)
    gain = _RMS / float(np.sqrt(np.mean(np.square(fitted), dtype=float)))
    fitted *= gain
    wiring = replace(intake.wiring, gains=tuple(gain * one for one in intake.wiring.gains))
    return Problem(audio, wiring, fitted, intake.spans, n_sources, intake.notes, intake.is_excerpt)


def memory_needed(n_samples: int, rate: int, n_inputs: int, settings: Settings) -> float:
    """An upper estimate in bytes: spectrograms, signals, the source model, the projector's scratch and the matrices."""
    stft = settings.stft(rate)
    n_frames, n_sources = stft.n_frames(n_samples), settings.n_sources or n_inputs
    spectrogram = 8 * n_inputs * n_frames * stft.n_bins
    model = 4 * n_sources * settings.n_bases * (6 * stft.n_bins + n_frames * (8 + stft.n_bins / 128))
    scratch = 8 * stft.length * n_sources * (1 / settings.shift + 10) * threads.in_use()
    return 3 * spectrogram + 20 * n_inputs * n_samples + model + scratch + 128 * stft.n_bins * n_inputs**2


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
