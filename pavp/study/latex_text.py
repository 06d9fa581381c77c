"""Names and sentences as LaTeX, and about how wide they print."""

import re
import unicodedata

MATHS = re.compile(r"(\$[^$]+\$)")
TYPE_PT = 8  # \footnotesize in a paper of 10 points

# The widths of Computer Modern at 8 points, rounded up. Times, which most journals use, is narrower.
_WIDTHS_EM = {
    ".,:;!'il": 0.3,
    " -fj": 0.36,
    "()Irst": 0.43,
    "0123456789_/acegoz": 0.54,
    "m%M": 0.98,
    "W": 1.1,
    "w": 0.78,
}
_SMALL_LETTER_EM = 0.59
_OTHER_EM = 0.83
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after the end of a row, these two would be read as its options
    "*": "{*}",
    "−": "$-$",
    "–": "--",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_BREAKS = (r"(?<=[, ])", r"(?<=[=:/])", r"(?<=[_-])", r"(?<=.)")  # where a name may break, the best first


def escaped(text: str, *, with_maths: bool = False) -> str:
    """Text that prints as it reads. `with_maths` leaves what stands between dollar signs as it is."""
    parts = MATHS.split(text) if with_maths else [text]
    parts[::2] = ["".join(map(_character, part)) for part in parts[::2]]
    return "".join(parts)


def _character(character: str) -> str:
    if character not in _GREEK:
        return _ESCAPES.get(character, character)
    _, size, _, name = unicodedata.name(character).lower().replace("lamda", "lambda").split()
    return f"$\\{name.capitalize() if size == 'capital' else name}$"


def width_pt(text: str, *, with_maths: bool = False) -> float:
    """The width of a line of a table. In mathematics, a command is taken for one wide letter."""
    if with_maths:
        text = MATHS.sub(lambda maths: re.sub(r"[${}^_ ]", "", re.sub(r"\\\w+|[=<>+]", "M", maths[0])), text)
    return sum(map(_character_width_pt, text))


def _character_width_pt(character: str) -> float:
    for characters, width_em in _WIDTHS_EM.items():
        if character in characters:
            return width_em * TYPE_PT
    return (_SMALL_LETTER_EM if character.islower() else _OTHER_EM) * TYPE_PT


def wrapped(name: str, most_pt: float, *, with_maths: bool = False) -> list[str]:
    """A name on as many lines as it needs. Mathematics is not broken."""

    def fits(text: str) -> bool:
        return width_pt(text.strip(), with_maths=with_maths) <= most_pt

    def pieces(text: str, level: int) -> list[str]:
        if fits(text) or level == len(_BREAKS):
            return [text]
        return [piece for part in re.split(_BREAKS[level], text) for piece in pieces(part, level + 1)]

    lines = [""]
    for number, part in enumerate(MATHS.split(name) if with_maths else [name]):
        is_maths = number % 2 == 1
        for piece in [part] if is_maths else pieces(part, 0):
            if lines[-1] and not fits(lines[-1] + piece):
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines if line.strip()]
