"""The demo recordings, the lesson texts and the icon."""

import tomllib
from pathlib import Path

FOLDER = Path(__file__).parent
ICON, TICK = FOLDER / "icon.svg", FOLDER / "tick.svg"

# Folder name → title. All are synthetic: `assets/make_demos.py` makes them.
DEMOS = {
    "two_talkers": "Two talkers",
    "voice_and_guitar": "Voice over guitar",
    "two_instruments": "Clarinet and piano",
    "three_talkers": "Three talkers",
}


def demo_path(name: str) -> Path:
    return FOLDER / "demos" / name / "mixture.flac"


def lesson_texts() -> dict[str, dict[str, str]]:
    """For each lesson's key: its short name, question, text and thing to try."""
    return tomllib.loads((FOLDER / "lessons.toml").read_text(encoding="utf-8"))
