"""Small pieces of text that several pictures share."""

from typing import Any

from matplotlib.axes import Axes

from pavp.model import Berth
from pavp.plots.fonts import BOLD, shortened, width_in
from pavp.plots.style import figure_of, size_in

_WARNING_COLOUR = "#c62828"
_WARNING_LETTERS_PER_IN = 9


def berth_word(berth: Berth) -> str:
    """What stands before a berth's name: its mode, unless it takes ships."""
    return "Berth" if berth.mode == "ship" else berth.mode.capitalize()


def set_title(ax: Axes, name: str, subject: str, **placing: Any) -> None:
    """The subject, after the case's name if it has one, no wider than the axes."""
    title = f"{shortened(name, 40)}: {subject}" if name else subject[0].upper() + subject[1:]
    size_pt = min(12.0, size_in(ax)[0] / (BOLD * width_in(title, 1)))
    ax.set_title(title, size=size_pt, parse_math=False, **placing)  # a caller's axes lack the shared style


def set_warning(ax: Axes, text: str) -> None:
    """A line in red across the top of the whole figure, cut short if it is too long for that."""
    figure = figure_of(ax)
    most_letters = int(figure.get_figwidth() * _WARNING_LETTERS_PER_IN)
    figure.suptitle(
        shortened(text, most_letters), color=_WARNING_COLOUR, size=11, weight="bold", parse_math=False
    )
