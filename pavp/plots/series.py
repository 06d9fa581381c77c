"""How the pictures of a study tell its algorithms apart."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import ceil
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from pavp.plots.fonts import fit_fonts, width_in
from pavp.plots.style import SERIES_COLOURS, figure_of, new_figure, series_style

MOST_MARKERS = 25
MOST_BANDS = 4  # more shaded bands than this hide each other
BAND_ALPHA = 0.13
_COLOURS = (*SERIES_COLOURS, "#8c510a", "#b2182b", "#7fbc41", "#35978f")
_WIDTH_IN = 5.0  # legible at the width of a journal's column
_HEIGHT_IN = 3.7
_LEGEND_PT = 9


def line_style(index: int) -> dict[str, Any]:
    """Keyword arguments of `Axes.plot` for one series."""
    look = {"linewidth": 1.1, "markersize": 5, "markerfacecolor": "none"}
    return series_style(index) | look | {"color": _COLOURS[index % len(_COLOURS)]}


def style_among(names: Sequence[str], name: str) -> dict[str, Any]:
    """The `line_style` of one of these, which is the same in every picture."""
    return line_style(list(names).index(name))


def new_axes() -> Axes:
    """The axes of a new figure, to which `finish` adds room for the legend."""
    return new_figure(_WIDTH_IN, _HEIGHT_IN).add_subplot()


def named_lines(ax: Axes) -> list[Line2D]:
    """Those that were given a label. A legend left to itself drops names that begin with an underscore."""
    return [line for line in ax.lines if not str(line.get_label()).startswith("_child")]


def set_as_maths(texts: Iterable[Text]) -> None:
    """Set what these have between dollar signs as mathematics. What matplotlib cannot read stays text."""
    for text in texts:
        with suppress(ValueError):  # such as a paper's own macro
            MathTextParser("path").parse(text.get_text())
            text.set_parse_math(True)


def finish(ax: Axes, *, own_figure: bool, with_maths: bool = False) -> Axes:
    """Name every line: below the axes of our own figure, and within a caller's."""
    lines = named_lines(ax)
    labels = [str(line.get_label()) for line in lines]
    is_below = own_figure and bool(lines)
    placing = _make_room_below(ax, labels) if is_below else {}
    legend = ax.legend(lines, labels, handlelength=2.8, fontsize=_LEGEND_PT, **placing)
    legend.set_in_layout(not is_below)
    if with_maths:
        set_as_maths(legend.get_texts())
    fit_fonts(figure_of(ax))
    return ax


def _make_room_below(ax: Axes, labels: Sequence[str]) -> dict[str, Any]:
    """Enlarge the figure for a legend of these labels. Returns the arguments that put the legend there."""
    figure = figure_of(ax)
    column_in = max(width_in(label, _LEGEND_PT) for label in labels) + 0.6
    columns = max(1, min(len(labels), int((_WIDTH_IN - 0.2) / column_in)))
    legend_in = 0.195 * ceil(len(labels) / columns) + 0.15
    figure.set_size_inches(max(_WIDTH_IN, column_in + 0.2), _HEIGHT_IN + legend_in)
    share = legend_in / (_HEIGHT_IN + legend_in)
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
    # A notebook crops a figure to what is in its layout, and the legend is not.
    figure.add_artist(Rectangle((0, 0), 1, share, fill=False, linewidth=0))
    return {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": figure.transFigure,
        "ncols": columns,
        "columnspacing": 1.0,
    }
