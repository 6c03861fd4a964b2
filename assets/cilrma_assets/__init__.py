"""The demo recordings, the lesson texts, the glossary and the icon."""

import tomllib
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
ICON, TICK = FOLDER / "icon.svg", FOLDER / "tick.svg"

# Folder name → title. All are synthetic: `assets/make_demos.py` makes them.
DEMOS = {
    "two_talkers": "Two talkers",
    "voice_and_guitar": "Voice over guitar",
    "two_instruments": "Clarinet and piano",
    "three_talkers": "Three talkers",
    "podcast": "Podcast, a mic each",
    "array": "Array of four mics",
}


def demo_path(name: str) -> Path:
    return FOLDER / "demos" / name / "mixture.flac"


def lesson_texts() -> dict[str, dict[str, Any]]:
    """For each lesson's key: its texts, its thing to try and its question."""
    return tomllib.loads((FOLDER / "lessons.toml").read_text(encoding="utf-8"))


def glossary() -> dict[str, list[str]]:
    return tomllib.loads((FOLDER / "glossary.toml").read_text(encoding="utf-8"))
