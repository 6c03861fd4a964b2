"""A result as a folder: `source1.wav`, `source2.wav`, … and `run.json`."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cilrma.audio.recording import Recording
from cilrma.audio.writing import FORMATS, write_tracks
from cilrma.files import atomic_files, prepare_outputs
from cilrma.progress import Progress, unwatched
from cilrma.scoring import Scores
from cilrma.separation.results import Result

RUN_VERSION = 1


@dataclass(frozen=True)
class ExportOptions:
    folder: Path
    file_format: str = "float"
    all_microphones: bool = False
    overwrite: bool = False

    def paths(self, n_sources: int) -> list[Path]:
        suffix = FORMATS[self.file_format].suffix
        return [*(self.folder / f"source{n + 1}{suffix}" for n in range(n_sources)), self.folder / "run.json"]


def export_run(
    recording: Recording, result: Result, scores: Scores | None, options: ExportOptions, progress: Progress = unwatched
) -> dict[str, Any]:
    """Write all the files or none. Returns what `run.json` holds."""
    paths = options.paths(result.separator.n_sources)
    prepare_outputs(paths, overwrite=options.overwrite)
    audio = result.separator.images(result.mixture) if options.all_microphones else result.audio
    notes = [*recording.notes, *result.notes]
    with atomic_files(paths) as drafts:
        gain = write_tracks(audio, drafts[:-1], FORMATS[options.file_format], progress)
        if gain < 1:
            notes.append(f"All tracks were turned down by a factor of {1 / gain:.3g}, so that none clips.")
        report = _report(recording.name, result, scores, paths[:-1], notes) | {"gain": gain}
        drafts[-1].write_text(json.dumps(report, indent=1, allow_nan=False) + "\n", encoding="utf-8")
    return report


def _report(
    name: str, result: Result, scores: Scores | None, paths: Sequence[Path], notes: list[str]
) -> dict[str, Any]:
    wiring, stft = result.separator.wiring, result.separator.stft
    return {
        "format": "cilrma-run",
        "version": RUN_VERSION,
        "cilrma": version("cilrma"),
        "recording": name,
        "rate": result.mixture.rate,
        "samples": result.mixture.n_samples,
        "settings": asdict(result.settings),
        "window_samples": stft.length,
        "hop_samples": stft.hop,
        "channels_used": list(wiring.channels),
        "delays_samples": list(wiring.delays),
        "iterations": result.iterations,
        "seconds": result.seconds,
        "sources": [path.name for path in paths],
        "notes": notes,
        "scores": scores.to_json() if scores else None,
        "stages": [asdict(mark) for mark in result.stages],
        "cost": result.cost.tolist(),
        "inconsistency": result.inconsistency.tolist(),
    }
