"""A result as a folder: `source1.wav` or `source1-Host.wav`, …, perhaps `background.wav`, and `run.json`."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import numpy as np

from cilrma.audio.recording import Recording, listed_estimates
from cilrma.audio.signal import Audio, Mixed
from cilrma.audio.writing import FORMATS, Tags, write_tracks
from cilrma.basics import threads
from cilrma.basics.errors import InputError
from cilrma.basics.files import atomic_file, atomic_files, exists, fit_for_a_file_name, prepare_outputs
from cilrma.basics.progress import Progress, unwatched
from cilrma.evaluation.scoring import Scores
from cilrma.outputs.edit_files import stored_edits
from cilrma.outputs.folders import files_of, left_over, word_on
from cilrma.separation.run.results import Result
from cilrma.separation.run.turns import metered, turns_of

RUN_VERSION = 4
_MOST_AT_ONCE = 3  # blocks, each of which takes memory
BACKGROUND = "Background"


@dataclass(frozen=True)
class ExportOptions:
    folder: Path
    file_format: str = "float"
    all_microphones: bool = False
    overwrite: bool = False
    background: bool = False
    tracks: tuple[int, ...] | None = None  # None: all of them
    names: tuple[str, ...] = ()  # of all tracks, in place of the result's own
    together: Literal["mix", "multichannel"] | None = None  # one more file, of all that is written
    inputs: tuple[Path, ...] = ()  # never written over, like the recording's own files
    order: tuple[int, ...] = ()  # of all tracks, for the channels of a multichannel file

    def paths(self, n_sources: int, names: Sequence[str] = ()) -> list[Path]:
        """The number comes first, so that no name can clash with another, or with a device."""
        suffix = FORMATS[self.file_format].suffix
        stems = [f"source{n + 1}" for n in range(n_sources)]
        for n, name in enumerate(self.names or names):
            if name != f"Source {n + 1}" and (plain := fit_for_a_file_name(name)):
                stems[n] += f"-{plain}"
        stems = [stems[n] for n in self.chosen(n_sources)] + ["background"] * self.background
        stems += [self.together] if self.together else []
        return [*(self.folder / f"{stem}{suffix}" for stem in stems), self.folder / "run.json"]

    def chosen(self, n_sources: int) -> list[int]:
        return [n for n in self.order or range(n_sources) if self.tracks is None or n in self.tracks]

    def protected(self, recording: Recording) -> list[Path]:
        return [*files_of(recording), *self.inputs]


def export_run(
    recording: Recording, result: Result, scores: Scores | None, options: ExportOptions, progress: Progress = unwatched
) -> dict[str, Any]:
    """Write all the files or none. Returns what `run.json` holds."""
    separator, notes = result.separator, [*recording.notes, *result.notes]
    if options.background and separator.has_own_mics:
        options = replace(options, background=False)
        notes.append("No background was written, because close microphones do not share one.")
    count, names = separator.n_sources, options.names or result.names
    if not (written := options.chosen(count) + [count] * options.background):
        raise InputError("No track is ticked. Tick at least one.")
    paths, inputs = options.paths(count, names), options.protected(recording)
    prepare_outputs(paths, overwrite=options.overwrite, inputs=inputs)
    if leftovers := left_over(options.folder, [path.name for path in paths], inputs):
        notes.append(f"{word_on(leftovers)} Move or delete what you no longer need, or choose an empty folder.")
    audio, widths = _arranged(result, written, options)
    titles = [(*names, BACKGROUND)[n] for n in written]
    tags, file_format = Tags([*titles, ", ".join(titles)], _timestamp(result)), FORMATS[options.file_format]
    if tags.timestamp and file_format.container == "FLAC":
        notes.append("FLAC cannot store the recording's timestamp. Choose WAV to keep it.")
    # Those of the first release carry no mark, and would pass for true sources once no run.json lists them.
    earlier = [name for name in listed_estimates(options.folder) if exists(options.folder / name)]
    with atomic_files(paths) as drafts:
        # Turns that are not known yet are measured on the way, which needs the blocks in order.
        at_once = 1 if separator.turns is None else min(threads.in_use(), _MOST_AT_ONCE)
        gain = write_tracks(audio, drafts[:-1], file_format, progress, tags, widths, at_once)
        if gain < 1:
            notes.append(f"All tracks were turned down by a factor of {1 / gain:.3g}, so that none clips.")
        files, n_tracks = [path.name for path in paths], len(written) - options.background
        report = _report(recording, result, scores, notes) | {
            "sources": files[:n_tracks],
            "tracks": written[:n_tracks],
            "names": list(names),
            "background": files[n_tracks] if options.background else None,
            "together": files[-2] if options.together else None,
        }
        report |= {"gain": gain, "file_format": options.file_format, "all_microphones": options.all_microphones}
        report |= {"turns": list(map(list, turns_of(separator, result.mixture, lambda _: progress(1))))}
        report |= {"earlier_sources": [name for name in earlier if name not in files[:n_tracks]]}
        drafts[-1].write_text(json.dumps(report, indent=1, allow_nan=False) + "\n", encoding="utf-8")
    return report


def audio_files(report: dict[str, Any]) -> list[str]:
    """The names of all that an export wrote beside `run.json`."""
    return [*report["sources"], *filter(None, [report["background"], report["together"]])]


def export_track(path: Path, result: Result, index: int, name: str, progress: Progress = unwatched) -> None:
    """One track or, at the index after the last, the background. The suffix chooses FLAC or float WAV."""
    audio = result.separator.rendered(result.mixture, with_background=index == result.separator.n_sources)
    file_format = FORMATS["flac" if path.suffix.lower() == ".flac" else "float"]
    with atomic_file(path) as draft:
        write_tracks(audio.channel(index), [draft], file_format, progress, Tags([name], _timestamp(result)))


def _arranged(result: Result, written: list[int], options: ExportOptions) -> tuple[Audio, list[int]]:
    """The channels of all files, and how many each file has."""
    audio = result.separator.rendered(
        result.mixture, all_microphones=options.all_microphones, with_background=options.background
    )
    if not options.all_microphones:
        audio = metered(audio, result.separator, result.mixture)
    width = len(result.separator.wiring.channels) if options.all_microphones else 1
    files = list(np.eye(audio.n_channels).reshape(-1, width, audio.n_channels)[written])
    if options.together:
        files.append(np.sum(files, axis=0) if options.together == "mix" else np.vstack(files))
    return Mixed(audio, np.vstack(files)), [len(one) for one in files]


def _timestamp(result: Result) -> float | None:
    """Of the tracks' first sample: by the reference microphone's file, or else by another's."""
    wiring, labels = result.separator.wiring, result.mixture.labels
    for m in sorted(range(len(wiring.channels)), key=lambda m: m != wiring.ref):
        if (stamp := labels[wiring.channels[m]].later(wiring.delays[m] / result.mixture.rate).timestamp) is not None:
            return stamp
    return None


def _report(recording: Recording, result: Result, scores: Scores | None, notes: list[str]) -> dict[str, Any]:
    wiring = result.separator.wiring
    origin, clocks = recording.origin, [wiring.clock(m) for m in range(len(wiring.channels))]
    return {
        "format": "cilrma-run",
        "version": RUN_VERSION,
        "cilrma": version("cilrma"),
        "recording": recording.name,
        "files": list(origin.files),
        "join": origin.join,
        "channels": origin.channels and list(origin.channels),
        "start": origin.start,
        "end": origin.end,
        "rate": result.mixture.rate,
        "samples": result.mixture.n_samples,
        "channels_used": list(wiring.channels),
        "delays_samples": list(wiring.delays),
        "drift_ppm": [clock.ppm if clock else 0.0 for clock in clocks],
        "gaps": [
            {"channel": channel, "seconds": at / result.mixture.rate, "samples": lost}
            for channel, clock in zip(wiring.channels, clocks, strict=True)
            for at, lost in (clock.jumps if clock else ())
        ],
        "mics": list(result.mics),
        **stored_edits(result),
        "marks": [asdict(mark) for mark in result.separator.marks],
        "sections": [at / result.mixture.rate for at in result.separator.joins],
        "layout": result.separator.layout,
        "notes": notes,
        "scores": scores.to_json() if scores else None,
    } | ({} if result.is_imported else _how_it_ran(result))


def _how_it_ran(result: Result) -> dict[str, Any]:
    stft, verdict = result.separator.stft, result.assessment
    return {
        "settings": asdict(result.settings) | {"keep": list(result.settings.keep)},
        "window_samples": stft.length,
        "hop_samples": stft.hop,
        "iterations": result.iterations,
        "seconds": result.seconds,
        "choice": result.choice,
        "assessment": {
            "grade": verdict.grade,
            "reason": verdict.reason,
            "bad_spans": list(map(list, verdict.bad_spans)),
            "tracks": [asdict(one) for one in verdict.tracks],
        },
        "stages": [asdict(mark) for mark in result.stages],
        "cost": result.cost.tolist(),
        "inconsistency": result.inconsistency.tolist(),
    }
