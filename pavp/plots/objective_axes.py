"""The axes of a study's objectives, and its reference front on them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from pavp.model.front import frame_of, needs_log
from pavp.model.objectives import COST_AND_TIME
from pavp.plots.series import MOST_MARKERS
from pavp.plots.style import MUTED, front_axes, number_axis, time_name
from pavp.study.indicators import Reference, sentence_start
from pavp.study.quantities import Front, quantity


def objective_label(reference: Reference, objective: str, *, is_log: bool = False) -> str:
    """Such as "Energy (kWh, log scale)"."""
    name = time_name(reference.count_waiting) if objective == "time_h" else sentence_start((objective,))
    remarks = [quantity(objective).unit, "log scale" if is_log else ""]
    in_brackets = ", ".join(filter(None, remarks))
    return f"{name} ({in_brackets})" if in_brackets else name


def objective_axis(
    axis: Axis, reference: Reference, objective: str, values: Front, *, ticks: int = 5
) -> None:
    """Label and scale an axis on which these values are already plotted."""
    is_log = needs_log(values)
    number_axis(axis, log=is_log)
    if not is_log:
        are_whole = bool(np.all(values == np.round(values)))
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10], integer=are_whole))
    axis.set_label_text(objective_label(reference, objective, is_log=is_log))


def frame_fronts(ax: Axes, reference: Reference, fronts: Sequence[Front]) -> Front:
    """Draw a reference front of two objectives, and scale the axes. Returns their far corner.

    The frame holds these fronts. For cost and time, it holds of the reference only what lies in their range.
    """
    front = reference.front
    if len(front):
        look: dict[str, Any] = {"color": MUTED, "alpha": 0.35, "linewidth": 3, "markersize": 14, "zorder": 1}
        marker = "." if len(front) <= MOST_MARKERS else ""
        ax.plot(*front.T, marker=marker, label=reference.origin, drawstyle="steps-post", **look)
    if reference.objectives == COST_AND_TIME:
        _frame_cost_and_time(ax, reference, fronts)
    else:
        points = np.vstack([front, *fronts])
        ax.update_datalim(points)
        ax.autoscale_view()
        for axis, objective, values in zip((ax.xaxis, ax.yaxis), reference.objectives, points.T, strict=True):
            objective_axis(axis, reference, objective, values)
        ax.grid(True)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    return np.array([ax.get_xlim()[1], ax.get_ylim()[1]])


def _frame_cost_and_time(ax: Axes, reference: Reference, fronts: Sequence[Front]) -> None:
    far = frame_of(*fronts).points.max(axis=0, initial=-np.inf)
    near = reference.front[(reference.front <= far).all(axis=1)]
    frame = frame_of(*fronts, near if len(near) else reference.front)
    front_axes(ax, frame, count_waiting=reference.count_waiting)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=5, steps=[1, 2, 2.5, 4, 5, 10])
