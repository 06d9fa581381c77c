"""Small panels, one for each algorithm, for a study with too many to share a frame."""

import re
from collections.abc import Sequence
from math import ceil
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import EngFormatter, MaxNLocator

from pavp.errors import InputError
from pavp.plots.fonts import fit_fonts, shortened
from pavp.plots.series import set_as_maths
from pavp.plots.style import figure_of, new_figure

MOST_IN_ONE_FRAME = 6
# The look of the other algorithms' lines.
OTHERS: dict[str, Any] = {"color": "#c3cad3", "linewidth": 0.7, "zorder": 1.5}
OWN = 0  # the series whose look an algorithm has in its own panel, where no legend is needed
_WIDTH_IN = 7.0  # a journal's whole page
_ROW_IN = 1.55
_LEAST_HEIGHT_IN = 3.2  # the label of the vertical axis needs it
_TITLE_LETTERS = 26
_LONG_NUMBER = 50_000


def wants_panels(panels: bool | None, count: int, ax: Axes | None) -> bool:
    """Whether this many algorithms get a panel each. With `panels` None, they do if they are many."""
    if panels and ax is not None:
        raise InputError("Panels need a figure of their own: give panels=True or an ax, not both.")
    if panels is None:
        return ax is None and count > MOST_IN_ONE_FRAME
    return panels and count > 0


def new_panels(count: int, most_columns: int = 4) -> list[Axes]:
    """This many axes on a new figure, all on the same scales."""
    rows = ceil(count / most_columns)
    columns = ceil(count / rows)
    figure = new_figure(_WIDTH_IN, max(_LEAST_HEIGHT_IN, 0.9 + _ROW_IN * rows))
    figure.set_layout_engine("constrained", h_pad=0.04, w_pad=0.04)
    grid = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for spare in range(count, len(grid)):
        grid[spare].remove()
        grid[spare - columns].tick_params(labelbottom=True)
    return grid[:count]


def shorten_numbers(axis: Axis) -> None:
    """Write 1,100,000 as 1.1M, if the axis reaches such numbers: a small panel has no room for them."""
    if max(map(abs, axis.get_view_interval())) >= _LONG_NUMBER:
        axis.set_major_formatter(EngFormatter(sep=""))


def finish_panels(panels: Sequence[Axes], titles: Sequence[str], heading: str, *, with_maths: bool) -> Axes:
    """Name each panel, and give the first one's axis labels to the whole figure. Returns that first panel."""
    first = panels[0]
    figure = figure_of(first)
    figure.suptitle(heading, x=0.01, ha="left", size=11, weight="bold")
    figure.supxlabel(first.get_xlabel(), size=9)
    figure.supylabel(first.get_ylabel(), size=9, ha="left", multialignment="center")
    shorten_numbers(first.xaxis)
    if first.get_xscale() == "linear":
        first.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    if first.get_yscale() == "linear":
        first.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    for panel, title in zip(panels, titles, strict=True):
        panel.set(xlabel="", ylabel="")
        panel.grid(True)
        panel.tick_params(labelsize=8)
        if with_maths and "$" in title:
            set_as_maths([panel.set_title(title, size=8.5, weight="normal")])
        else:
            panel.set_title(_in_lines(title), size=8.5, weight="normal")
    fit_fonts(figure)
    return first


def _in_lines(title: str) -> str:
    """A long label is broken after its commas and spaces."""
    lines = [""]
    for part in re.split(r"(?<=[, ])", title):
        if lines[-1] and len(lines[-1] + part) > _TITLE_LETTERS:
            lines.append("")
        lines[-1] += part
    return "\n".join(shortened(line.strip(), _TITLE_LETTERS + 2) for line in lines)
