"""Fonts for users' text in figures, in scripts that matplotlib's own font lacks."""

from contextlib import suppress
from typing import Any

_USUAL = "DejaVu Sans"


def cover_all_scripts(figure: Any) -> None:
    """Give each text the installed fonts that it needs. matplotlib falls back only on those that are named."""
    from matplotlib import font_manager, text  # slow to import

    usual = font_manager.get_font(font_manager.findfont(_USUAL))
    texts = figure.findobj(text.Text)
    missing = {sign for one in texts for sign in one.get_text() if sign > " " and not usual.get_char_index(ord(sign))}
    if not missing:
        return
    families, known = [_USUAL], {font.fname for font in font_manager.fontManager.ttflist}
    # Not from its list of fonts, which it made once, perhaps before the user installed one.
    for path in sorted(font_manager.findSystemFonts(), key=lambda path: ("regular" not in path.lower(), path)):
        with suppress(OSError, RuntimeError, NotImplementedError):  # a damaged font, or one of bitmaps
            font = font_manager.get_font(path)
            if font.scalable and (covered := {sign for sign in missing if font.get_char_index(ord(sign))}):
                if path not in known:
                    font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= covered
        if not missing:
            break
    for one in texts:
        one.set_fontfamily(families)
