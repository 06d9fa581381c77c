"""Names in any script: finding installed fonts for them, and measuring them."""

import logging
import unicodedata
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

BASE_FONT = "DejaVu Sans"  # comes with matplotlib
BOLD = 1.14  # how much wider its bold letters are


def fit_fonts(figure: Figure) -> None:
    """Give each text of the figure the installed fonts that it needs besides the base font."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = {letter for text in texts for letter in text.get_text() if letter.isprintable()}
    if lacking := frozenset(letter for letter in letters if not _base().get_char_index(ord(letter))):
        families = [BASE_FONT, *_families_with(lacking)]
        for text in texts:
            if not lacking.isdisjoint(text.get_text()):
                text.set_fontfamily(families)


def width_in(text: str, size_pt: float) -> float:
    """About how wide the longest line of a text is. Far quicker than laying it out."""
    return max(sum(map(_width_em, line)) for line in text.split("\n")) * size_pt / 72


def shortened(name: str, letters: int = 32) -> str:
    """A name on one line, without its middle if it is too long: names often differ only at the end."""
    name = "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in name)
    tail = letters // 3
    return name if len(name) <= letters else f"{name[: letters - tail - 1]}…{name[-tail:]}"


@cache
def _base() -> FT2Font:
    font = FT2Font(font_manager.findfont(font_manager.FontProperties(family=[BASE_FONT])))
    font.set_size(100, 72)
    return font


@cache
def _width_em(letter: str) -> float:
    if not _base().get_char_index(ord(letter)):
        return 1.0
    return _base().load_char(ord(letter)).linearHoriAdvance / 65536 / 100


@cache
def _families_with(letters: frozenset[str]) -> list[str]:
    families, lacking = _cover(letters)
    if lacking:
        _add_new_fonts()
        families, lacking = _cover(letters)
    if lacking:
        logging.getLogger("pavp").warning(
            "No installed font has %s, so the pictures show boxes there. The Noto fonts cover most scripts.",
            " ".join(sorted(lacking)[:10]),
        )
    return families


def _cover(letters: frozenset[str]) -> tuple[list[str], set[str]]:
    """Families that between them have these letters, sans-serif first, and the letters that none has."""
    upright = {
        entry.name: entry.fname
        for entry in font_manager.fontManager.ttflist
        if entry.style == "normal" and not entry.name.replace(" ", "").lstrip(".").startswith("LastResort")
    }
    families, lacking = [], set(letters)
    for family in sorted(upright, key=lambda name: ("Sans" not in name, "Mono" in name, name)):
        try:
            font = FT2Font(upright[family])
        except (OSError, RuntimeError):  # removed since matplotlib listed it
            continue
        if found := {letter for letter in lacking if font.get_char_index(ord(letter))}:
            families.append(family)
            lacking -= found
        if not lacking:
            break
    return families, lacking


@cache
def _add_new_fonts() -> None:
    """Matplotlib lists the system's fonts once, and never sees those installed later."""
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        try:
            font_manager.fontManager.addfont(path)
        except (OSError, RuntimeError, ValueError):  # bitmap fonts, among others
            continue
