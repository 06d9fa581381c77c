"""The front: cost against time, a point for each plan."""

import numpy as np
from matplotlib.axes import Axes

from pavp.model.front import knee
from pavp.plots.fonts import fit_fonts
from pavp.plots.style import ACCENT, BLUE, GRID, INK, figure_of, front_axes, new_figure, styled
from pavp.plots.wording import counted, set_title
from pavp.solution import Solution


@styled()
def plot_front(solution: Solution, *, highlight: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw the front, and mark its ends and the plan numbered `highlight` (by default the knee)."""
    points = np.array([(plan.cost_usd, plan.time_h) for plan in solution.plans])
    knee_number = knee(points) + 1
    marked = knee_number if highlight is None else highlight
    solution.plan(marked)  # refuses a number that is no plan's
    ax = ax or new_figure(8, 5.2).add_subplot()
    ax.plot(*points.T, drawstyle="steps-post", color=BLUE, alpha=0.35, linewidth=1)
    ax.scatter(points[:, 0], points[:, 1], s=28, color=BLUE, edgecolor="white", linewidth=0.5, zorder=3)

    roles = {marked: "chosen"} | {knee_number: "the knee"}
    roles |= {1: "cheapest", len(points): "fastest"} if len(points) > 1 else {1: "the only one"}
    handles = []
    for number, role in sorted(roles.items()):
        cost_usd, time_h = points[number - 1]
        colour = ACCENT if number == marked else INK
        marker = {"cheapest": "s", "fastest": "^", "chosen": "o"}.get(role, "D")
        label = f"Plan {number}, {role}: {cost_usd:,.0f} USD, {time_h:,.1f} h"
        handles += ax.plot(cost_usd, time_h, marker, color=colour, ms=9, mec="white", zorder=4, label=label)
        ax.annotate(
            str(number), (cost_usd, time_h), (6, 6), textcoords="offset points", color=colour, weight="bold"
        )
    ax.legend(
        handles=handles, loc="upper right", labelspacing=0.8, frameon=True, edgecolor=GRID, framealpha=1
    )
    ax.margins(0.05, 0.08)
    front_axes(ax, points, count_waiting=solution.case.terminal.parameters.count_waiting)
    set_title(ax, solution.case.name, f"{counted(len(points), 'plan')} by {solution.run.algorithm}")
    fit_fonts(figure_of(ax))
    return ax
