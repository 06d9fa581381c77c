"""The terminal as a schematic: berths on the left, and the pipes and valves that lead to the tanks."""

from collections import Counter
from math import ceil, inf
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path

from pavp.model import Terminal
from pavp.model.display import counted
from pavp.plots.fonts import fit_fonts, shortened, width_in
from pavp.plots.grades import Grades
from pavp.plots.style import GRID, INK, MUTED, figure_of, new_figure, size_in, styled
from pavp.plots.symbols import strokes_of, symbols_of
from pavp.plots.terminal_layout import Layout, Point, lay_out
from pavp.plots.wording import berth_word, set_title

_COLUMN_IN, _ROW_IN = 0.68, 0.34  # at full scale
_MAX_SIDE_IN = 40.0
_BERTH_COLUMNS = 1.9
_NAME_PT, _TANK_PT, _SMALLEST_PT = 6.5, 9.0, 4.0
_CROWDED, _MAX_NAMES = 150, 1200  # nodes
_BOWTIE = Path([(-1, -0.7), (-1, 0.7), (1, -0.7), (1, 0.7), (-1, -0.7)], closed=True)
_MARKERS = {
    "bowtie": _BOWTIE,
    "circle": "o",
    "diamond": "D",
    "hexagon": "h",
    "square": "s",
    "triangle-right": ">",
    "triangle-up": "^",
}
_DASHES = {"solid": "-", "dot": ":", "dash": "--"}


@styled()
def plot_terminal(terminal: Terminal, *, ax: Axes | None = None) -> Axes:
    """Draw the terminal, not to scale. Names that would be too small to read are left out."""
    layout = lay_out(terminal)
    columns, rows = layout.columns + _BERTH_COLUMNS, layout.rows + 1
    if ax is None:
        ax = _new_axes(terminal, layout, columns, rows)
    width, height = size_in(ax)
    scale = min(width / columns / _COLUMN_IN, height / rows / _ROW_IN, 1.3)
    ax.set(xlim=(-_BERTH_COLUMNS - 0.4, layout.columns - 0.4), ylim=(layout.rows, -1))
    ax.set_axis_off()
    _draw_berths(ax, terminal, layout, scale)
    key = _draw_nodes(ax, terminal, layout, scale) | _draw_pipes(ax, terminal, layout, scale)
    key |= _draw_tanks(ax, terminal, layout, scale, width / columns)
    if _NAME_PT * scale >= _SMALLEST_PT and len(terminal.nodes) <= _MAX_NAMES:
        _name_nodes(ax, terminal, layout, scale)
    key_pt = min(9.0, 1.2 * width)
    entry_in = key_pt * (0.07 + max(width_in(label, 1) for label in key.values()))
    key_columns = ceil(len(key) / ceil(len(key) / max(1, int(width / entry_in))))
    ax.legend(key, key.values(), loc="upper left", bbox_to_anchor=(0, 0), ncols=key_columns, fontsize=key_pt)
    counts = [
        counted(len(terminal.berths), "berth"),
        counted(sum(map(len, terminal.arms_of.values())), "arm"),
        counted(sum(node.kind.endswith("_valve") for node in terminal.nodes), "valve"),
        counted(len(terminal.tanks), "tank"),
    ]
    set_title(ax, "", f"{', '.join(counts)} (not to scale)")
    fit_fonts(figure_of(ax))
    return ax


def _new_axes(terminal: Terminal, layout: Layout, columns: float, rows: float) -> Axes:
    width = min(max(columns * _COLUMN_IN, 8.0), _MAX_SIDE_IN)
    height = min(rows * _ROW_IN * max(1.0, min(width / columns / _COLUMN_IN, 1.3)), _MAX_SIDE_IN)
    entries = (
        len(symbols_of(terminal.kind_of)) + len(strokes_of(terminal, layout)) + len(Grades(terminal).all)
    )
    side, top, bottom = 0.25, 0.5, 0.3 + 0.2 * ceil(entries / (width // 2.6))
    page_width, page_height = width + 2 * side, height + top + bottom
    figure = new_figure(page_width, page_height, layout="none")
    return figure.add_axes(
        (side / page_width, bottom / page_height, width / page_width, height / page_height)
    )


def _draw_berths(ax: Axes, terminal: Terminal, layout: Layout, scale: float) -> None:
    left, right = -_BERTH_COLUMNS - 0.35, -0.5
    for name, (top, bottom) in layout.berths.items():
        ax.add_patch(Rectangle((left, top - 0.65), right - left, bottom - top + 1.3, color=GRID, linewidth=0))
        berth = terminal.berth_named[name]
        limit = f"\n{berth.max_dwt:,.0f} dwt" if berth.max_dwt < inf else ""
        label = f"{shortened(berth_word(berth), 12)} {shortened(name, 24)}{limit}"
        size_pt = scale * min(9.5, 0.9 * (right - left) * _COLUMN_IN / width_in(label, 1))
        ax.text((left + right) / 2, (top + bottom) / 2, label, size=size_pt, ha="center", va="center")


def _draw_nodes(ax: Axes, terminal: Terminal, layout: Layout, scale: float) -> dict[Artist, str]:
    key: dict[Artist, str] = {}
    for symbol, names in symbols_of(terminal.kind_of).items():
        look: dict[str, Any] = {
            "marker": _MARKERS[symbol.shape],
            "mfc": symbol.fill,
            "mec": INK,
            "linestyle": "none",
        }
        places = np.array([layout.places[name] for name in names])
        ax.plot(*places.T, markersize=symbol.size_pt * scale, mew=0.6 * scale, zorder=3, **look)
        key[Line2D([], [], markersize=symbol.size_pt, mew=0.6, **look)] = symbol.label
    return key


def _name_nodes(ax: Axes, terminal: Terminal, layout: Layout, scale: float) -> None:
    """Each name goes above its node, or below if fewer pipes leave that way."""
    upward: Counter[Point] = Counter()
    for line in layout.pipes.values():
        for end, neighbour in (line[0], line[1]), (line[-1], line[-2]):
            upward[end] += int(np.sign(end[1] - neighbour[1]))
    taken = set(layout.places.values())
    inlets = {pipe.source for pipe in terminal.pipes if pipe.target in terminal.tank_named}
    for node in terminal.nodes:
        if node.name in inlets and len(terminal.nodes) > _CROWDED:
            continue  # its tank says which it is
        (column, row), name = layout.places[node.name], shortened(node.name, 20)
        below = upward[column, row] > 0 and (column, row + 1) not in taken
        ax.text(
            column,
            row + (0.36 if below else -0.36),
            name,
            size=scale * min(_NAME_PT, 0.9 * _COLUMN_IN / width_in(name, 1)),
            color=MUTED,
            ha="center",
            va="center_baseline",
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.3, "alpha": 0.8},
            zorder=2.5,
        )


def _draw_pipes(ax: Axes, terminal: Terminal, layout: Layout, scale: float) -> dict[Artist, str]:
    key: dict[Artist, str] = {}
    for stroke, lines in strokes_of(terminal, layout).items():
        look: dict[str, Any] = {"color": stroke.colour, "linestyle": _DASHES[stroke.dash]}
        ax.add_collection(LineCollection(lines, linewidth=max(scale, 0.4), zorder=1, **look))
        key[Line2D([], [], linewidth=1, **look)] = stroke.label
    return key


def _draw_tanks(
    ax: Axes, terminal: Terminal, layout: Layout, scale: float, column_in: float
) -> dict[Artist, str]:
    grades = Grades(terminal)
    for tank in terminal.tanks:
        grade, name = grades.of(tank), shortened(tank.name, 16)
        ax.text(
            *layout.places[tank.name],
            name,
            size=min(_TANK_PT * scale, 0.7 * column_in / width_in(name, 1)),
            weight="bold",
            ha="center",
            va="center_baseline",
            bbox={"boxstyle": "round,pad=0.35", "fc": grade.tint, "ec": grade.colour, "lw": 0.9 * scale},
            zorder=4,
        )
    return {
        Patch(facecolor=grade.tint, edgecolor=grade.colour): f"tank: {shortened(grade.label)}"
        for grade in dict.fromkeys(map(grades.of, terminal.tanks))
    }
