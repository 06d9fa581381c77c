"""The fronts of three or four objectives: each pair of them, and parallel coordinates."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pavp.errors import InputError
from pavp.io.mistakes import listed
from pavp.model.front import needs_log
from pavp.plots.fonts import fit_fonts, shortened
from pavp.plots.objective_axes import objective_axis, objective_label
from pavp.plots.panels import finish_panels, new_panels, shorten_numbers, wants_panels
from pavp.plots.series import finish, named_lines, new_axes, set_as_maths, style_among
from pavp.plots.style import INK, MUTED, new_figure, styled
from pavp.plots.wording import set_title
from pavp.study import Study
from pavp.study.quantities import Front

_REFERENCE: dict[str, Any] = {
    "color": "#c3cad3",
    "marker": ".",
    "markersize": 7,
    "linestyle": "",
    "zorder": 1,
}
_PAGE_IN = 7.0
_ROW_IN = 2.3
_MOST_OVERLAID = 3  # more algorithms than this hide each other's lines in parallel coordinates


@styled()
def plot_pairs(study: Study, case: str, *, pair: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """The plans of each algorithm's median run, by each pair of objectives, over the reference front.

    A plan that seems beaten in one panel is better by another objective.

    Args:
        study: What `compare` or `read_study` returned, for two objectives or more.
        case: The name of one of its cases.
        pair: The names of two objectives, to draw these alone.
        ax: The axes to draw one pair on. By default there is a new figure.

    Returns:
        The axes; of several, the first.

    Raises:
        InputError: If `pair` is not two of the study's objectives, or an `ax` is given for several pairs.
    """
    fronts = _median_fronts(study, case)
    pairs = list(combinations(study.objectives, 2))
    if pair is not None:
        if len(set(pair)) != 2 or len(pair) != 2 or not set(pair) <= set(study.objectives):
            raise InputError(f"The pair must be two of {listed(study.objectives)}, not {pair!r}.")
        pairs = [(pair[0], pair[1])]
    if len(pairs) == 1:
        axes = ax or new_axes()
        _draw_pair(axes, study, case, fronts, pairs[0])
        set_title(axes, case, "the median run's plans")
        return finish(axes, own_figure=ax is None, with_maths=study.math_labels)
    if ax is not None:
        raise InputError("One ax holds one pair of objectives. Name it, as in plot_pairs(..., pair=[a, b]).")

    rows = len(pairs) // 3
    legend_rows = 1 + len(fronts) // 3
    figure = new_figure(_PAGE_IN, 0.5 + _ROW_IN * rows + 0.2 * legend_rows)
    grid = list(figure.subplots(rows, 3, squeeze=False).flat)
    for panel, each in zip(grid, pairs, strict=True):
        _draw_pair(panel, study, case, fronts, each, ticks=4)
        panel.tick_params(labelsize=8)
        for axis in (panel.xaxis, panel.yaxis):
            axis.label.set_fontsize(9)
            shorten_numbers(axis)
    figure.suptitle(f"{shortened(case)}: the median run's plans", x=0.01, ha="left", size=11, weight="bold")
    lines = named_lines(grid[0])
    legend = figure.legend(
        lines, [str(line.get_label()) for line in lines], loc="outside lower center", ncols=3
    )
    if study.math_labels:
        set_as_maths(legend.get_texts())
    fit_fonts(figure)
    return grid[0]


@styled()
def plot_parallel(study: Study, case: str, *, ax: Axes | None = None, panels: bool | None = None) -> Axes:
    """Parallel coordinates: a line across the objectives for each plan of each algorithm's median run.

    Args:
        study: What `compare` or `read_study` returned, for two objectives or more.
        case: The name of one of its cases.
        ax: The axes to draw on. By default there is a new figure.
        panels: Whether each algorithm gets a small panel. By default it does if there are more than three.

    Returns:
        The axes; of several panels, the first.

    Raises:
        InputError: If the study has one objective, or panels are asked for on an `ax`.
    """
    fronts = _median_fronts(study, case)
    scales = [_Scale(values) for values in np.vstack([study.references[case].front, *fronts.values()]).T]
    labels = [
        objective_label(study.references[case], name, is_log=scale.is_log)
        for name, scale in zip(study.objectives, scales, strict=True)
    ]
    if panels is None:
        panels = ax is None and len(fronts) > _MOST_OVERLAID
    if wants_panels(panels, len(fronts), ax):
        grid = new_panels(len(fronts), most_columns=2)
        for panel, (name, front) in zip(grid, fronts.items(), strict=True):
            _draw_plans(panel, study, name, front, scales)
        heading = f"{shortened(case)}: the median run's plans; lower is better"
        titles = [_title(study, name, front) for name, front in fronts.items()]
        first = finish_panels(grid, titles, heading, with_maths=study.math_labels)
        for panel in grid:
            _draw_scales(panel, scales, labels, size_pt=7.5)
        return first

    axes = ax or new_axes()
    for name, front in fronts.items():
        _draw_plans(axes, study, name, front, scales)
    _draw_scales(axes, scales, labels, size_pt=9)
    set_title(axes, case, "the median run's plans; lower is better")
    return finish(axes, own_figure=ax is None, with_maths=study.math_labels)


def _median_fronts(study: Study, case: str) -> dict[str, Front]:
    if len(study.objectives) < 2:
        raise InputError("This plot needs two objectives or more. For one, use plot_values.")
    return {name: study.median_run(case, name).final.front for name in study.algorithms_on(case)}


def _title(study: Study, name: str, front: Front) -> str:
    return study.title(name) if len(front) else f"{study.title(name)} (no plan)"


def _draw_pair(
    ax: Axes, study: Study, case: str, fronts: Mapping[str, Front], pair: Sequence[str], ticks: int = 5
) -> None:
    reference = study.references[case]
    columns = [study.objectives.index(name) for name in pair]
    ax.plot(*reference.front[:, columns].T, label=reference.origin, **_REFERENCE)
    for name, front in fronts.items():
        style = style_among(study.algorithms, name)
        style.update(linestyle="", markersize=4, markeredgewidth=0.8)
        ax.plot(*front[:, columns].T, label=_title(study, name, front), **style)
    points = np.vstack([reference.front, *fronts.values()])
    for axis, name, column in zip((ax.xaxis, ax.yaxis), pair, columns, strict=True):
        objective_axis(axis, reference, name, points[:, column], ticks=ticks)
    ax.grid(True)


class _Scale:
    """One of the parallel axes, from the least of some values to the greatest."""

    def __init__(self, values: Front) -> None:
        self.is_log = needs_log(values)
        self.ends = np.array([values.min(), values.max()]) if len(values) else np.empty(0)

    def heights(self, values: Front) -> Front:
        """Where values lie, from 0 at the foot of the axis to 1 at its top."""
        if not len(values) or self.ends[0] == self.ends[1]:
            return np.full(len(values), 0.5)
        if self.is_log:
            return np.interp(np.log(values), np.log(self.ends), [0, 1])
        return np.interp(values, self.ends, [0, 1])


def _draw_plans(ax: Axes, study: Study, name: str, front: Front, scales: Sequence[_Scale]) -> None:
    style = style_among(study.algorithms, name)
    look = {"color": style["color"], "linestyle": style["linestyle"]}
    heights = np.column_stack([scale.heights(values) for scale, values in zip(scales, front.T, strict=True)])
    plans = [list(enumerate(plan)) for plan in heights]
    alpha = float(np.clip(20 / max(1, len(front)), 0.15, 0.75))
    ax.add_collection(LineCollection(plans, linewidth=0.8, alpha=alpha, **look))
    ax.plot([], [], label=_title(study, name, front), **look)  # for the legend


def _draw_scales(ax: Axes, scales: Sequence[_Scale], labels: Sequence[str], size_pt: float) -> None:
    for place, scale in enumerate(scales):
        ax.vlines(place, 0, 1, color=MUTED, linewidth=1)
        for value, height, side in zip(scale.ends, (-0.02, 1.02), ("top", "bottom"), strict=False):
            text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
            ax.text(place, height, text, ha="center", va=side, size=size_pt, color=MUTED)
    ax.set_xticks(
        range(len(scales)), [label.replace(" (", "\n(") for label in labels], color=INK, size=size_pt
    )
    ax.set(xlim=(-0.35, len(scales) - 0.65), ylim=(-0.14, 1.14), yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.grid(False)
