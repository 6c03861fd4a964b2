"""What can be said of a recording and of its run, in few words."""

from cilrma.audio.echo.finding import echoes_by_target
from cilrma.audio.signal import Audio, clock
from cilrma.audio.sync import delays
from cilrma.audio.wiring import Wiring
from cilrma.basics.errors import InputError
from cilrma.basics.progress import Progress
from cilrma.basics.words import counted
from cilrma.separation.problem import pose
from cilrma.separation.run.results import Result
from cilrma.separation.settings import Settings, shift_label
from cilrma.separation.snapshots import Snapshot

_ANY_RUN = Settings(method="auto", window_ms=64)


def close_channels(audio: Audio, progress: Progress) -> tuple[int, ...] | None:
    """Those that `auto` would take for close microphones: none for an array, and None if it would refuse."""
    try:
        problem = pose(audio, _ANY_RUN, progress)
    except InputError:
        return None
    return problem.own_mics and tuple(sorted({*problem.own_mics, *(side for pair in problem.stereo for side in pair)}))


def next_step(snapshot: Snapshot | None) -> str:
    """What a run does after that snapshot, in plain words."""
    if snapshot is None:
        return "Checking the microphones"
    if snapshot.separator.has_polish:
        return "Trying other ways, to keep the best"
    if not snapshot.stage.is_guided:
        return "Telling the sources apart"
    return "Measuring the bleed between the microphones" if snapshot.separator.has_own_mics else "Refining the filter"


def chosen_values(result: Result) -> dict[str, str]:
    """By the fields of Settings: what `auto` took in their place."""
    if not result.choice:
        return {}
    settings, stft = result.settings, result.separator.stft
    values = {"window_ms": f"chose {stft.window_ms:.0f}", "n_iter": f"ran {result.iterations}"}
    if result.stages[0].is_guided:
        values["n_bases"] = "not needed"
    if stft.window_name != settings.window:
        values["window"] = f"chose {stft.window_name.capitalize()}"
    if (shift := shift_label(stft.hop / stft.length)) != shift_label(settings.shift):
        values["shift"] = f"chose {shift}"
    return values


def timing_lines(wiring: Wiring, rate: int) -> list[str]:
    """One for each other recorder."""
    recorders: dict[str, list[str]] = {}
    for m, (channel, delay) in enumerate(zip(wiring.channels, wiring.delays, strict=True)):
        parts, lag = [], abs(delay) / rate
        if lag > delays.ARRAY_SECONDS:
            amount = f"{1000 * lag:.0f} ms" if lag < 10 else clock(lag)
            parts.append(f"{amount} {'behind' if delay > 0 else 'ahead'}")
        if own := wiring.clock(m):
            parts += [f"drift {own.ppm:+.0f} ppm"] * (abs(own.ppm) >= 0.5 or not own.jumps)
            parts += [counted(len(own.jumps), "gap")] * bool(own.jumps)
        if parts:
            recorders.setdefault(", ".join(parts), []).append(str(channel + 1))
    return [f"Channel {', '.join(channels)}: {text}" for text, channels in recorders.items()]


def echo_lines(wiring: Wiring, rate: int) -> list[str]:
    """One for each channel that hears a loudspeaker."""
    return [f"Channel {target + 1}: echo of {heard}" for target, heard in echoes_by_target(wiring.echoes, rate).items()]
