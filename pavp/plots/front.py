"""The front: cost against time, a point for each plan."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from pavp.errors import InputError
from pavp.model.bound import Bound
from pavp.model.display import counted
from pavp.model.front import frame_of, knee
from pavp.planning.gaps import is_bound_wrong
from pavp.plots.fonts import fit_fonts
from pavp.plots.series import MOST_MARKERS, finish, line_style, new_axes
from pavp.plots.style import (
    ACCENT,
    BLUE,
    GRID,
    INK,
    MUTED,
    figure_of,
    front_axes,
    new_figure,
    styled,
)
from pavp.plots.wording import set_title
from pavp.solution import Solution


@styled()
def plot_front(
    solution: Solution | Sequence[Solution] | Mapping[str, Solution],
    *,
    labels: Sequence[str] | None = None,
    highlight: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the front, and mark its ends and the plan numbered `highlight` (by default the knee).

    Several solutions are drawn over each other, under a dict's keys, the `labels` or their algorithms' names.
    """
    if labels is not None or not isinstance(solution, Solution):
        if highlight is not None:
            raise InputError("`highlight` marks a plan of a single front with no label.")
        return _overlay([solution] if isinstance(solution, Solution) else solution, labels, ax)
    points = np.array([(plan.cost_usd, plan.time_h) for plan in solution.plans])
    knee_number = knee(points) + 1
    marked = knee_number if highlight is None else highlight
    solution.plan(marked)  # refuses a number that is no plan's
    ax = ax or new_figure(8, 5.2).add_subplot()
    ax.plot(*points.T, drawstyle="steps-post", color=BLUE, alpha=0.35, linewidth=1)
    ax.scatter(points[:, 0], points[:, 1], s=28, color=BLUE, edgecolor="white", linewidth=0.5, zorder=3)

    roles = {marked: "chosen"} | {knee_number: "the knee"}
    roles |= {1: "cheapest", len(points): "fastest"} if len(points) > 1 else {1: "the only one"}
    handles: list[Artist] = []
    frame = frame_of(points)
    top_h = frame.time_limits_h[1] if frame.time_limits_h else np.inf
    for number, role in sorted(roles.items()):
        cost_usd, time_h = points[number - 1]
        colour = ACCENT if number == marked else INK
        marker = {"cheapest": "s", "fastest": "^", "chosen": "o"}.get(role, "D")
        label = f"Plan {number}, {role}: {cost_usd:,.0f} USD, {time_h:,.1f} h"
        is_framed = bool(time_h <= top_h)
        offset = (6, 6)
        if not is_framed:
            time_h = top_h
            label += ", above the frame"
            offset = (7, -12)
        handles += ax.plot(
            cost_usd,
            time_h,
            marker,
            color=colour,
            ms=9,
            mec="white",
            zorder=4,
            label=label,
            clip_on=is_framed,
        )
        ax.annotate(
            str(number), (cost_usd, time_h), offset, textcoords="offset points", color=colour, weight="bold"
        )
    ax.margins(0.05, 0.08)
    front_axes(ax, frame, count_waiting=solution.case.terminal.parameters.count_waiting)
    if solution.bound and solution.bound.lines and not is_bound_wrong(solution):
        handles += _shade_out_of_reach(ax, solution.bound)
    ax.legend(
        handles=handles, loc="upper right", labelspacing=0.8, frameon=True, edgecolor=GRID, framealpha=1
    )
    set_title(ax, solution.case.name, f"{counted(len(points), 'plan')} by {solution.run.algorithm}")
    fit_fonts(figure_of(ax))
    return ax


def _shade_out_of_reach(ax: Axes, bound: Bound) -> list[Artist]:
    """The area that the bound rules out, unless it lies outside the frame."""
    limits = ax.get_xlim(), ax.get_ylim()
    times_h = (np.geomspace if ax.get_yscale() == "log" else np.linspace)(*limits[1], 400)
    costs_usd = np.maximum(limits[0][0], [bound.least_cost_usd(time_h) for time_h in times_h])
    if costs_usd.max() <= limits[0][0]:
        return []
    shade = ax.fill_betweenx(
        times_h, limits[0][0], costs_usd, color=MUTED, alpha=0.2, linewidth=0, label="No plan can be here"
    )
    ax.set(xlim=limits[0], ylim=limits[1])
    return [shade]


def _overlay(
    given: Sequence[Solution] | Mapping[str, Solution], labels: Sequence[str] | None, ax: Axes | None
) -> Axes:
    solutions = list(given.values() if isinstance(given, Mapping) else given)
    if not solutions:
        raise InputError("Give at least one solution to draw.")
    if labels is None:
        labels = list(given) if isinstance(given, Mapping) else _labels(solutions)
    if isinstance(labels, str) or len(labels) != len(solutions):
        raise InputError(f"Give a list of {counted(len(solutions), 'label')}, one for each solution.")
    waiting = {each.case.terminal.parameters.count_waiting for each in solutions}
    if len(waiting) > 1:
        raise InputError("Some of these solutions count waiting as time and some do not: no axis fits both.")
    axes = ax or new_axes()
    fronts = [np.array([(plan.cost_usd, plan.time_h) for plan in each.plans]) for each in solutions]
    for index, (label, front) in enumerate(zip(labels, fronts, strict=True)):
        every = 0.04 if len(front) > MOST_MARKERS else None
        axes.plot(*front.T, label=str(label), drawstyle="steps-post", markevery=every, **line_style(index))
    front_axes(axes, frame_of(*fronts), count_waiting=waiting.pop())
    names = {each.case.name for each in solutions}
    set_title(axes, names.pop() if len(names) == 1 else "", counted(len(fronts), "front"))
    return finish(axes, own_figure=ax is None)


def _labels(solutions: Sequence[Solution]) -> list[str]:
    """Each algorithm's name, with the case and the seed where those differ."""
    parts = [(each.run.algorithm, each.case.name, f"seed {each.run.seed}") for each in solutions]
    shown = [
        place for place, column in enumerate(zip(*parts, strict=True)) if not place or len(set(column)) > 1
    ]
    return [", ".join(each[place] for place in shown) for each in parts]
