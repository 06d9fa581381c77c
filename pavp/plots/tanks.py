"""Tank levels over time, a row for each tank in use."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from pavp.model import Case, Plan
from pavp.plots.fonts import fit_fonts, shortened
from pavp.plots.grades import Grades
from pavp.plots.marks import OUT_OF_USE, closure_marks, patch_style
from pavp.plots.style import BAND, INK, box, figure_of, new_figure, size_in, styled
from pavp.plots.time_axis import time_axis
from pavp.plots.timeline import horizon, level_curve
from pavp.plots.wording import set_title
from pavp.scheduling.explanation import explain

_FULL = 0.84  # the share of its row that a full tank takes


@styled()
def plot_tank_levels(case: Case, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw the level of each tank that the plan uses, from empty to its capacity."""
    levels, (from_h, to_h) = explain(case, plan).levels, horizon(plan)
    used = {name for operation in plan.operations for name in operation.tanks}
    tanks = [tank for tank in case.terminal.tanks if tank.name in used]
    if ax is None:
        width = min(12 + len(plan.operations) / 50, 24)
        ax = new_figure(width, min(2.4 + 0.3 * len(tanks), 60)).add_subplot()
    grades = Grades(case.terminal)
    bands, curves, areas = [], [], []
    for floor, tank in enumerate(tanks, start=1):
        corners = level_curve(levels[tank.name], from_h, to_h)
        curves.append([(hour, floor - _FULL * level_m3 / tank.capacity_m3) for hour, level_m3 in corners])
        areas.append([(from_h, floor), *curves[-1], (to_h, floor)])
        bands.append(box(from_h, to_h, floor - _FULL, floor))
    ax.add_collection(PolyCollection(bands, facecolor=BAND, zorder=0))
    ax.add_collection(PolyCollection(areas, facecolors=[grades.of(tank).tint for tank in tanks]))
    ax.add_collection(LineCollection(curves, colors=[grades.of(tank).colour for tank in tanks], linewidth=1))
    floor_of = {tank.name: floor for floor, tank in enumerate(tanks, start=1)}
    outages = [
        box(start_h, end_h, floor_of[asset] - _FULL, floor_of[asset])
        for _, asset, start_h, end_h in closure_marks(case.terminal, from_h, to_h)
        if asset in floor_of
    ]
    ax.add_collection(PolyCollection(outages, **patch_style(OUT_OF_USE)))

    ax.set_ylim(len(tanks) + 0.1, 0)
    ax.set_yticks(
        [floor + 1 - _FULL / 2 for floor in range(len(tanks))],
        [f"{shortened(tank.name)}  ({tank.capacity_m3:,.0f} m³)" for tank in tanks],
        parse_math=False,
    )
    ax.tick_params(
        axis="y", length=0, labelcolor=INK, labelsize=min(9, 60 * size_in(ax)[1] / max(len(tanks), 1))
    )
    ax.spines["left"].set_visible(False)
    time_axis(ax, case, from_h, to_h)
    key = {
        Patch(facecolor=grade.tint, edgecolor=grade.colour): shortened(grade.label)
        for grade in dict.fromkeys(map(grades.of, tanks))
    }
    if outages:
        key[Patch(**patch_style(OUT_OF_USE))] = OUT_OF_USE.label
    ax.legend(key, key.values(), loc="upper left", bbox_to_anchor=(1, 1))
    set_title(ax, case.name, "tank levels, each row from empty to full")
    fit_fonts(figure_of(ax))
    return ax
