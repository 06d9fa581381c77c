"""The look that every picture shares, and how a picture is made and saved."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.model.front import Frame, needs_log
from pavp.plots.fonts import BASE_FONT, fit_fonts

INK = "#1c2733"
MUTED = "#5f6c7b"
GRID = "#e3e8ee"
BAND = "#f5f7fa"
BLUE = "#0b6aa8"
ACCENT = "#d1500a"
# Mostly after Okabe and Ito, whose hues colour-blind readers can tell apart.
SERIES_COLOURS = (BLUE, ACCENT, "#009e73", INK, "#cc79a7", "#e69f00", "#56b4e9", "#8c8c8c", "#6a3d9a")
SERIES_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "*", "h")
SERIES_LINES = ("-", "--", "-.", ":")

_MAX_PIXELS = 10e6  # a larger picture is slow to write and to open
_FORMAT_OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},  # undated, so that the same picture is the same file
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # about half the time, for a slightly larger file
}
_SETTINGS: dict[Any, Any] = {
    "font.family": [BASE_FONT],
    "font.size": 10,
    "text.color": INK,
    "text.hinting": "none",  # quicker, and as wide at every resolution
    "text.parse_math": False,  # a name such as "$5 $hip" is text
    "text.usetex": False,
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 12,
    "axes.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.09,
    "figure.constrained_layout.w_pad": 0.09,
    "grid.color": GRID,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "xtick.color": MUTED,
    "xtick.labelsize": 9,
    "ytick.color": MUTED,
    "ytick.labelsize": 9,
}


@contextmanager
def styled() -> Iterator[None]:
    """The shared style, as a `with` block or a decorator. The caller's own settings come back after it."""
    # Not `rc_context`, which would also undo what a notebook's backend sets at the first figure.
    own = {name: mpl.rcParams[name] for name in _SETTINGS}
    mpl.rcParams.update(_SETTINGS)
    try:
        yield
    finally:
        mpl.rcParams.update(own)


def new_figure(width_in: float, height_in: float, layout: str = "constrained") -> Figure:
    """A figure that `pyplot.show` or a notebook displays. Without them, no window system is touched."""
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width_in, height_in), layout=layout)
    return Figure(figsize=(width_in, height_in), layout=layout)  # type: ignore[arg-type]


def figure_of(picture: Axes | Figure) -> Figure:
    """The whole figure that holds a picture."""
    return picture if isinstance(picture, Figure) else picture.figure.figure


def size_in(ax: Axes) -> tuple[float, float]:
    """The width and height of the plotting area, in inches."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


@styled()
def save(picture: Axes | Figure, path: str | Path, *, dpi: float = 150) -> None:
    """Write the whole figure, in the format that the path's suffix names, and close it."""
    figure, path = figure_of(picture), Path(path)
    file_format = path.suffix.lstrip(".").lower() or "png"
    if file_format not in (formats := figure.canvas.get_supported_filetypes()):
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(formats)}.")
    dpi = min(dpi, int((_MAX_PIXELS / figure.get_size_inches().prod()) ** 0.5))
    fit_fonts(figure)
    with write_whole(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")
        options = _FORMAT_OPTIONS.get(file_format, {})
        figure.savefig(temporary, format=file_format, dpi=dpi, facecolor="white", **options)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)


def box(left: float, right: float, top: float, bottom: float) -> list[tuple[float, float]]:
    """The corners of a rectangle."""
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def series_style(index: int) -> dict[str, Any]:
    """Keyword arguments of `Axes.plot` that tell one series from the others, in greyscale too."""
    return {
        "color": SERIES_COLOURS[index % len(SERIES_COLOURS)],
        "marker": SERIES_MARKERS[index % len(SERIES_MARKERS)],
        "linestyle": SERIES_LINES[index % len(SERIES_LINES)],
    }


def number_axis(axis: Axis, *, log: bool = False) -> None:
    """Plain numbers with thousands separators, on a linear or a logarithmic scale. Call after plotting."""
    if log:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
        low, high = sorted(axis.get_view_interval())
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def front_axes(ax: Axes, frame: Frame, *, count_waiting: bool = True) -> None:
    """Label the axes of fronts that are already plotted, and scale them to their frame."""
    ax.ignore_existing_data_limits = True
    ax.update_datalim(frame.points)
    ax.autoscale_view()
    costs_usd, times_h = frame.points.T
    _objective_axis(ax.xaxis, "Cost", "USD", log=needs_log(costs_usd))
    _objective_axis(ax.yaxis, time_name(count_waiting), "h", log=needs_log(times_h))
    if frame.time_limits_h:
        ax.set_ylim(frame.time_limits_h)
    if not needs_log(costs_usd):
        ax.locator_params(axis="x", nbins=max(3, int(size_in(ax)[0])))
    ax.grid(True)


def _objective_axis(axis: Axis, name: str, unit: str, *, log: bool) -> None:
    number_axis(axis, log=log)
    axis.set_label_text(f"{name} ({unit}, log scale)" if log else f"{name} ({unit})")


def time_name(count_waiting: bool) -> str:
    """What the second objective is called."""
    return "Time in port" if count_waiting else "Service time"
