"""The Gantt chart: berths as rows, a labelled bar for each operation, and the waits above the bars."""

from itertools import pairwise
from math import ceil, isfinite, sqrt
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from pavp.model import Case, Plan
from pavp.plots.fonts import fit_fonts, shortened, width_in
from pavp.plots.gantt_layout import LABEL_PT, LINE_IN, Bar, Strip, label_width_in, lay_out_strip
from pavp.plots.grades import Grades
from pavp.plots.style import ACCENT, BAND, INK, MUTED, figure_of, new_figure, size_in, styled
from pavp.plots.time_axis import time_axis
from pavp.plots.timeline import Stay, horizon, stays
from pavp.plots.wording import set_title

_MAX_STRIPS = 8
_MOST_IN_PER_BAR = 1.2
_TOP_IN, _GAP_IN, _BOTTOM_IN, _RIGHT_IN = 0.9, 0.45, 0.6, 0.3
_OUTAGE_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": "#9aa5b1", "hatch": "////", "linewidth": 0}


@styled()
def plot_gantt(case: Case, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw the plan. Each bar gives its vessel, number of arms, pipe length and tanks.

    Without `ax`, a long plan continues over several strips, like lines of text, and the first is returned.
    With `ax` it is one strip, whose labels shrink to fit.
    """
    all_stays, (from_h, to_h) = stays(case, plan), horizon(plan)
    if ax is None:
        width, strip_count = _page(case, all_stays, to_h - from_h)
        edges_h = np.linspace(from_h, to_h, strip_count + 1).tolist()
        strips = [
            lay_out_strip(case, all_stays, first_h, last_h, width) for first_h, last_h in pairwise(edges_h)
        ]
        axes, scale = _stacked_axes(case, strips, width), 1.0
    else:
        width, height = size_in(ax)
        for scale in np.geomspace(1.0, 0.3, 12):
            strips = [lay_out_strip(case, all_stays, from_h, to_h, width / scale)]
            if strips[0].height_in * scale <= height:
                break
        axes = [ax]
    grades = Grades(case.terminal)
    for each, strip in zip(axes, strips, strict=True):
        time_axis(each, case, strip.from_h, strip.to_h, labelled=each is axes[-1])
        _draw_rows(each, case, strip)
        _draw_waits(each, strip)
        _draw_bars(each, case, strip, grades, LABEL_PT * scale)
    _draw_heading(axes[0], case, plan, all_stays, grades)
    fit_fonts(figure_of(axes[0]))
    return axes[0]


def _page(case: Case, all_stays: list[Stay], span_h: float) -> tuple[float, int]:
    """The width of a strip and the number of strips at which most labels fit in their bars."""
    inches_per_h = [
        label_width_in(case, stay) / (stay.operation.end_h - stay.operation.start_h) for stay in all_stays
    ]
    length_in = span_h * float(np.quantile(inches_per_h or [0.0], 0.6))
    length_in = min(length_in, _MOST_IN_PER_BAR * len(all_stays))  # a sparse plan has room beside its bars
    strip_in = 1.0 * len(case.terminal.berths) + _GAP_IN
    width = min(max(sqrt(1.3 * length_in * strip_in), 12.0), 30.0)
    most = min(_MAX_STRIPS, ceil(len(all_stays) / 8), ceil(80 / strip_in))
    return width, max(1, min(round(length_in / width + 0.2), most))


def _stacked_axes(case: Case, strips: list[Strip], width: float) -> list[Axes]:
    left = 0.65 + max(width_in(shortened(berth.name), 10) for berth in case.terminal.berths)
    page_width = left + width + _RIGHT_IN
    page_height = _TOP_IN + sum(strip.height_in + _GAP_IN for strip in strips) - _GAP_IN + _BOTTOM_IN
    figure = new_figure(page_width, page_height, layout="none")
    axes, top = [], page_height - _TOP_IN
    for strip in strips:
        bottom = top - strip.height_in
        axes.append(
            figure.add_axes(
                (left / page_width, bottom / page_height, width / page_width, strip.height_in / page_height)
            )
        )
        top = bottom - _GAP_IN
    return axes


def _box(left: float, right: float, top: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def _draw_rows(ax: Axes, case: Case, strip: Strip) -> None:
    ax.set_ylim(strip.height_in, 0)
    ax.set_yticks(
        [(row.bar_top + row.bar_bottom) / 2 for row in strip.rows],
        [shortened(row.berth) for row in strip.rows],
        parse_math=False,
    )
    ax.tick_params(axis="y", length=0, labelsize=10, labelcolor=INK)
    ax.set_ylabel("Berth")
    ax.spines["left"].set_visible(False)
    bands = [_box(strip.from_h, strip.to_h, row.top, row.bottom) for row in strip.rows[::2]]
    ax.add_collection(PolyCollection(bands, facecolor=BAND, zorder=0))
    rows = {row.berth: row for row in strip.rows}
    for outage in case.terminal.outages:
        start_h, end_h = max(outage.start_h, strip.from_h), min(outage.end_h, strip.to_h)
        if outage.asset in rows and start_h < end_h:
            row = rows[outage.asset]
            ax.add_patch(Polygon(_box(start_h, end_h, row.bar_top, row.bar_bottom), **_OUTAGE_STYLE))
    if strip.from_h <= case.now_h <= strip.to_h:
        ax.axvline(case.now_h, color=INK, linestyle="--", linewidth=1)


def _draw_waits(ax: Axes, strip: Strip) -> None:
    """A line from the arrival's dot that turns down into the bar."""
    lines = [
        [(stay.ready_h, y), (stay.operation.start_h, y), (stay.operation.start_h, row.bar_top)]
        for row in strip.rows
        for stay, y in row.waits
    ]
    if lines:
        ax.add_collection(LineCollection(lines, color=ACCENT, linewidth=1.1))
        ax.plot(*zip(*(line[0] for line in lines), strict=True), "o", color=ACCENT, markersize=3)


def _draw_bars(ax: Axes, case: Case, strip: Strip, grades: Grades, size_pt: float) -> None:
    bars = [(row, bar) for row in strip.rows for bar in row.bars]
    operations = [bar.stay.operation for _, bar in bars]
    ax.add_collection(
        PolyCollection(
            [
                _box(operation.start_h, operation.end_h, row.bar_top, row.bar_bottom)
                for (row, _), operation in zip(bars, operations, strict=True)
            ],
            facecolors=[grades.of(bar.stay.parcel).tint for _, bar in bars],
            edgecolors=[grades.of(bar.stay.parcel).colour for _, bar in bars],
            linewidths=[2.2 if operation in case.kept else 0.8 for operation in operations],
            zorder=2,
            gid="operations",
        )
    )
    leaders = [
        [(bar.middle_h, row.bar_bottom), (bar.middle_h, bar.label_top)]
        for row, bar in bars
        if bar.place == "below"
    ]
    ax.add_collection(LineCollection(leaders, color=MUTED, linewidth=0.6))
    for _, bar in bars:
        _draw_label(ax, bar, size_pt)


def _draw_label(ax: Axes, bar: Bar, size_pt: float) -> None:
    align = "left" if bar.place == "beside" else "center"
    for line, text in enumerate([*bar.label.name, *bar.label.details]):
        y = bar.label_top + (line + 0.78) * LINE_IN
        weight = "bold" if line < len(bar.label.name) else "normal"
        ax.text(bar.label_h, y, text, size=size_pt, weight=weight, ha=align, in_layout=False)


def _draw_heading(ax: Axes, case: Case, plan: Plan, all_stays: list[Stay], grades: Grades) -> None:
    shown = {grades.of(stay.parcel) for stay in all_stays}
    key: dict[Artist, str] = {
        Patch(facecolor=grade.tint, edgecolor=grade.colour): shortened(grade.label)
        for grade in grades.all
        if grade in shown
    }
    if any(stay.waits for stay in all_stays):
        key[Line2D([], [], color=ACCENT, marker="o", markersize=3, linewidth=1.1)] = "waiting"
    if any(outage.asset in case.terminal.berth_named for outage in case.terminal.outages):
        key[Patch(**_OUTAGE_STYLE)] = "berth out of use"
    if case.kept:
        key[Patch(facecolor="none", edgecolor=INK, linewidth=2.2)] = "kept"
    if isfinite(case.now_h):
        key[Line2D([], [], color=INK, linestyle="--", linewidth=1)] = "replanned from here"
    entry_in = 0.7 + max((width_in(label, 9) for label in key.values()), default=0.0)
    columns = max(1, int(size_in(ax)[0] / entry_in))
    ax.legend(key, key.values(), loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.1)
    waiting_h = sum(stay.operation.start_h - stay.ready_h for stay in all_stays if stay.waits)
    figures = f"{plan.cost_usd:,.0f} USD, {plan.time_h:,.1f} h"
    if case.terminal.parameters.count_waiting:
        figures += f" in port, of which {waiting_h:,.1f} h waiting"
    else:
        figures += f" of service, besides {waiting_h:,.1f} h waiting"
    set_title(ax, case.name, figures, y=1, pad=12 + 14 * ceil(len(key) / columns))
