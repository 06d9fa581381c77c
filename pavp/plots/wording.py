"""Small pieces of text that several pictures share."""

from typing import Any

from matplotlib.axes import Axes

from pavp.model import Berth
from pavp.plots.fonts import BOLD, shortened, width_in
from pavp.plots.style import size_in


def berth_word(berth: Berth) -> str:
    """What stands before a berth's name: its mode, unless it takes ships."""
    return "Berth" if berth.mode == "ship" else berth.mode.capitalize()


def set_title(ax: Axes, name: str, subject: str, **placing: Any) -> None:
    """The subject, after the case's name if it has one, no wider than the axes."""
    title = f"{shortened(name, 40)}: {subject}" if name else subject[0].upper() + subject[1:]
    size_pt = min(12.0, size_in(ax)[0] / (BOLD * width_in(title, 1)))
    ax.set_title(title, size=size_pt, parse_math=False, **placing)  # a caller's axes lack the shared style
