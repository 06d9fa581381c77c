"""How the pictures of a study tell its algorithms apart."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from pavp.plots.fonts import fit_fonts, width_in
from pavp.plots.style import SERIES_COLOURS, figure_of, new_figure, series_style

MOST_MARKERS = 25
_COLOURS = (*SERIES_COLOURS, "#8c510a", "#b2182b", "#7fbc41", "#35978f")
_WIDTH_IN, _HEIGHT_IN = 5.0, 3.7  # legible at the width of a journal's column
_LEGEND_PT = 9


def line_style(index: int) -> dict[str, Any]:
    """Keyword arguments of `Axes.plot` for one series."""
    look = {"linewidth": 1.1, "markersize": 5, "markerfacecolor": "none"}
    return series_style(index) | look | {"color": _COLOURS[index % len(_COLOURS)]}


def new_axes() -> Axes:
    """The axes of a new figure, to which `finish` adds room for the legend."""
    return new_figure(_WIDTH_IN, _HEIGHT_IN).add_subplot()


def finish(ax: Axes, *, own_figure: bool) -> Axes:
    """Name every line: below the axes of our own figure, and within a caller's."""
    # One by one, because a legend left to itself drops names that begin with an underscore.
    lines = [line for line in ax.lines if not str(line.get_label()).startswith("_child")]
    labels, figure = [str(line.get_label()) for line in lines], figure_of(ax)
    below: dict[str, Any] = {}
    if own_figure and lines:
        column_in = max(width_in(label, _LEGEND_PT) for label in labels) + 0.6
        columns = max(1, min(len(labels), int((_WIDTH_IN - 0.2) / column_in)))
        legend_in = 0.195 * -(-len(labels) // columns) + 0.15
        figure.set_size_inches(max(_WIDTH_IN, column_in + 0.2), _HEIGHT_IN + legend_in)
        share = legend_in / (_HEIGHT_IN + legend_in)
        figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
        # A notebook crops a figure to what is in its layout, and the legend is not.
        figure.add_artist(Rectangle((0, 0), 1, share, fill=False, linewidth=0))
        below = {"loc": "lower center", "bbox_to_anchor": (0.5, 0), "bbox_transform": figure.transFigure}
        below |= {"ncols": columns, "columnspacing": 1.0}
    ax.legend(lines, labels, handlelength=2.8, fontsize=_LEGEND_PT, **below).set_in_layout(not below)
    fit_fonts(figure)
    return ax
