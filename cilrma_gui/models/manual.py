"""The pages of the manual, which come with the app."""

import re
from pathlib import Path

_PACKED = Path(__file__).parents[1] / "manual"  # the wheel has docs/ there
FOLDER = _PACKED if _PACKED.is_dir() else Path(__file__).parents[2] / "docs"
GUIDE = FOLDER / "guide.md"


def anchor(heading: str) -> str:
    """What a link to that heading has after its #."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
