"""A study as a webMUSHRA configuration with its WAV files. The keys are those of its doc/experimenter.md."""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cilrma.audio.signal import Stack
from cilrma.audio.writing import FORMATS, write_tracks
from cilrma.basics.files import atomic_files, prepare_outputs
from cilrma.basics.progress import Progress, unwatched
from cilrma.studies.study import PRACTICE, REFERENCE, Study

_WELCOME = "Please put on headphones, in a quiet place. The next page is for practice."
_TRAINING = "This page is for practice, and does not count. Play every sound, and set a comfortable volume."
_RULES = "One of the sounds is the reference itself, so give at least one of them 100."
_WHICH = "Which of A and B is the reference?"


def paths_in(folder: Path, study: Study) -> list[Path]:
    """The configuration, then the sounds. Their names give no condition away."""
    sounds = [_sound(study, n, name) for n in range(len(study.items)) for name in study.conditions]
    return [folder / name for name in (f"configs/{study.identifier}.yaml", *sounds)]


def export(folder: Path, study: Study, progress: Progress = unwatched, *, overwrite: bool = False) -> Path:
    """`folder` is webMUSHRA's own, or one to copy over it. Returns the configuration's path."""
    paths = paths_in(folder, study)
    prepare_outputs(paths, overwrite=overwrite)
    sounds = [item.sounds[name] for item in study.items for name in study.conditions]
    with atomic_files(paths) as (configuration, *drafts):
        for index, (draft, sound) in enumerate(zip(drafts, sounds, strict=True)):
            progress(index / len(sounds))
            write_tracks(Stack([sound, sound]), [draft], FORMATS["wav24"])  # it would play mono in the left ear only
        configuration.write_text("".join(_yaml(_configuration(study))), "utf-8")
    return paths[0]


def _sound(study: Study, item: int, condition: str) -> str:
    return f"configs/resources/audio/{study.identifier}/item{item + 1}-{study.conditions.index(condition) + 1}.wav"


def _configuration(study: Study) -> dict[str, Any]:
    numbers = range(len(study.items))
    if study.kind == "rating":
        training = _rating(study, 0) | {"id": PRACTICE, "name": "Training", "content": _TRAINING}
        pages = [_rating(study, n) for n in numbers]
    else:
        training = _pair(study, 0, *study.pairs[0]) | {"id": PRACTICE, "name": "Training", "content": _TRAINING}
        pages = [_pair(study, n, *pair) for n in numbers for pair in study.pairs for _ in range(study.n_trials)]
    welcome = {"type": "generic", "id": "welcome", "name": "Welcome", "content": _WELCOME}  # a first page can be mute
    finish = {"type": "finish", "name": "Thank you", "content": "Please send your answers."}
    return {
        "testname": study.title,
        "testId": study.identifier,
        "bufferSize": 2048,
        "stopOnErrors": True,
        "showButtonPreviousPage": False,
        "remoteService": "service/write.php",
        "pages": [welcome, training, ["random", *pages], finish | {"showResults": False, "writeResults": True}],
    }


def _page(kind: str, identifier: str, name: str, content: str) -> dict[str, Any]:
    shown = {"showWaveform": True, "enableLooping": True}
    return {"type": kind, "id": identifier, "name": name, "content": html.escape(content)} | shown


def _rating(study: Study, item: int) -> dict[str, Any]:
    """With our own anchors, so that listeners here and there hear the same."""
    return _page("mushra", study.items[item].name, "Rating", f"{study.question} {_RULES}") | {
        "strict": False,  # it would refuse excerpts over 12 s, and count our anchors as conditions
        "reference": _sound(study, item, REFERENCE),
        "createAnchor35": False,
        "createAnchor70": False,
        "randomize": True,
        "showConditionNames": False,
        # It puts each name into an HTML attribute as it is, and reads the answer's name back from there.
        "stimuli": {html.escape(name): _sound(study, item, name) for name in study.conditions if name != REFERENCE},
    }


def _pair(study: Study, item: int, first: str, second: str) -> dict[str, Any]:
    page = _page("paired_comparison", f"{study.items[item].name} | {first}", "Which is it?", _WHICH)
    return page | {"reference": _sound(study, item, first), "stimuli": {second: _sound(study, item, second)}}


def _yaml(value: dict[str, Any] | list[Any], indent: str = "", *, has_names: bool = False) -> Iterator[str]:
    """In block style. `has_names`: the keys are users' text."""
    entries = value.items() if isinstance(value, dict) else ((None, one) for one in value)
    for key, one in entries:
        start = indent + ("-" if key is None else f"{_quoted(key) if has_names else key}:")
        if isinstance(one, dict | list):
            yield f"{start}\n"
            yield from _yaml(one, indent + "  ", has_names=key == "stimuli")
        else:
            yield f"{start} {_quoted(one)}\n"


def _quoted(value: object) -> str:
    """webMUSHRA's parser trips over signs such as # and " even within quotes, so those go by their codes."""
    if not isinstance(value, str):
        return json.dumps(value)
    return '"' + re.sub(r"[^\w ,./()+\-\U00010000-\U0010ffff]", lambda sign: f"\\u{ord(sign[0]):04x}", value) + '"'
