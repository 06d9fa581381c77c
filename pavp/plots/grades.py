"""A colour for each grade: a cargo with its owner. Bars and tanks of one grade look alike."""

from itertools import cycle
from typing import NamedTuple

from matplotlib.colors import to_hex, to_rgb

from pavp.model import Parcel, Tank, Terminal

_COLOURS = (
    "#0b6aa8", "#00876c", "#7b52ab", "#b08900", "#c2457e",
    "#0097b2", "#7a5c3e", "#6b8e23", "#3f4a9e", "#a33b3b",
)  # fmt: skip
_OTHER_COLOUR = "#6b7785"
_WHITE_SHARES = (0.66, 0.87)  # of a tint; they alternate, so that two grades differ in grey too


class Grade(NamedTuple):
    """How a cargo of one owner is named and coloured."""

    label: str
    colour: str
    tint: str  # pale enough to write on


class Grades:
    """The grades of a terminal, in the order of its tanks. The rarest of very many share one grey.

    So a grade keeps its colour when tanks are added at the end of the table.
    """

    def __init__(self, terminal: Terminal) -> None:
        held = [(tank.cargo, tank.owner) for tank in terminal.tanks]
        commonest = sorted(dict.fromkeys(held), key=held.count, reverse=True)[: len(_COLOURS)]
        in_order = sorted(commonest, key=held.index)
        self._grades = {
            (cargo, owner): _grade(f"{cargo} ({owner})" if owner else cargo, colour, white)
            for (cargo, owner), colour, white in zip(in_order, _COLOURS, cycle(_WHITE_SHARES))
        }
        self._other = _grade("other cargoes", _OTHER_COLOUR, 0.74)
        self.all = [*self._grades.values(), self._other]

    def of(self, item: Parcel | Tank) -> Grade:
        """The grade of a parcel or tank."""
        return self._grades.get((item.cargo, item.owner), self._other)


def _grade(label: str, colour: str, white: float) -> Grade:
    red, green, blue = (white + (1 - white) * channel for channel in to_rgb(colour))
    return Grade(label, colour, to_hex((red, green, blue)))
