"""Names as people type them: which spellings are one name, and how a name stays text in a spreadsheet."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

from pavp.io.mistakes import BadValueError, listed, probably

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u2060\ufeff]")
_ODD_SPACE = re.compile(r"\r\n|[^\S ]")
_ACCENT = re.compile("[\u0300-\u036f]")
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_MOST_SUGGESTIONS = 30  # each one compares with every name


def tidy(text: str) -> str:
    """Text without invisible characters and outer spaces, on one line."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text))).strip()


def fold(text: str) -> str:
    """What the spellings of one word share: `Fuel Oil`, `FUEL-OIL` and `fuel_oil` give `fueloil`."""
    bare = _ACCENT.sub("", unicodedata.normalize("NFKD", text)).casefold()
    return re.sub(r"[\s_\-]+", "", bare) or text


def guard_formula(text: str) -> str:
    """Text for a CSV cell, with an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    """The text of a CSV cell, without the apostrophe of `guard_formula` or the wrapping of `="01"`."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def one_spelling(words: Iterable[str]) -> dict[str, str]:
    """Each word's preferred spelling among these: the one like `fuel_oil`, or else the commonest."""
    counts = Counter(words)
    best: dict[str, str] = {}
    for word in sorted(counts, key=lambda word: (not re.fullmatch("[a-z0-9_]+", word), -counts[word], word)):
        best.setdefault(fold(word), word)
    return {word: best[fold(word)] for word in counts}


class Names:
    """The names that a column may refer to. An exact match comes first, so `01` and `1` may both exist."""

    def __init__(self, what: str, names: Iterable[str]) -> None:
        self._what = what
        self.spelled = dict.fromkeys(names)
        self._alike = defaultdict(list)
        self._hints: dict[str, str] = {}
        for name in self.spelled:
            self._alike[loosely(name)].append(name)

    def __contains__(self, text: str) -> bool:
        return loosely(text) in self._alike

    def find(self, text: str) -> str:
        """The name that `text` stands for, whatever its letter case and leading zeros."""
        if text in self.spelled:
            return text
        alike = self._alike.get(loosely(text), [])
        if len(alike) == 1:
            return alike[0]
        if alike:
            raise BadValueError(f"could be any of {listed(alike)}; write it exactly")
        if text not in self._hints and len(self._hints) < _MOST_SUGGESTIONS:
            choices = f"; there are {listed(self.spelled)}" if len(self.spelled) <= 8 else ""
            self._hints[text] = probably(text, self.spelled, 0.65) or choices
        raise BadValueError(f"is not {self._what}{self._hints.get(text, '')}")


def loosely(name: str) -> str:
    """What a name shares with its retyped forms: `Berth  A` with `berth a`, and `01` with `1.0`."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]0+)?", name)
    return number[1] if number else name
