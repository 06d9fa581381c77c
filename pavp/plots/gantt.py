"""The Gantt chart: berths as rows, a labelled bar for each operation, and the waits above the bars."""

from collections import defaultdict
from itertools import pairwise
from math import ceil, isfinite, sqrt
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pavp.model import Case, Plan
from pavp.model.pricing import plan_visits, total
from pavp.plots.fonts import fit_fonts, shortened, width_in
from pavp.plots.gantt_layout import (
    LABEL_PT,
    LINE_IN,
    TIDE_IN,
    Bar,
    Strip,
    label_width_in,
    lay_out_strip,
)
from pavp.plots.grades import Grades
from pavp.plots.marks import (
    LOOKS,
    ON_THE_TIDE,
    TIDE_COLOUR,
    TIDE_TINT,
    closure_marks,
    patch_style,
    plan_marks,
)
from pavp.plots.style import ACCENT, BAND, GRID, INK, MUTED, box, figure_of, new_figure, size_in, styled
from pavp.plots.time_axis import time_axis
from pavp.plots.timeline import Slot, cut, horizon, present_h, slots, tide_curve, tide_range_m
from pavp.plots.wording import set_title

_MAX_STRIPS = 8
_MOST_IN_PER_BAR = 1.2
_TOP_IN, _GAP_IN, _BOTTOM_IN, _RIGHT_IN = 0.9, 0.45, 0.6, 0.3
_TIDE_DOT: dict[str, Any] = {"color": ON_THE_TIDE.colour, "marker": "D", "markersize": 4, "linestyle": "none"}


@styled()
def plot_gantt(case: Case, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw the plan. Each bar gives its vessel, number of arms, pipe length and tanks; a load's is dark.

    Without `ax`, a long plan continues over several strips, like lines of text, and the first is returned.
    With `ax` it is one strip, whose labels shrink to fit.
    """
    visits, (from_h, to_h) = plan_visits(case, plan), horizon(plan)
    all_slots = slots(case, visits)
    marks = closure_marks(case.terminal, from_h, to_h) + plan_marks(case, plan, visits)
    if ax is None:
        width, strip_count = _page(case, all_slots, to_h - from_h)
        edges_h = np.linspace(from_h, to_h, strip_count + 1).tolist()
        strips = [
            lay_out_strip(case, all_slots, marks, first_h, last_h, width)
            for first_h, last_h in pairwise(edges_h)
        ]
        axes, scale = _stacked_axes(case, strips, width), 1.0
    else:
        width, height = size_in(ax)
        for scale in np.geomspace(1.0, 0.3, 12):
            strips = [lay_out_strip(case, all_slots, marks, from_h, to_h, width / scale)]
            if strips[0].height_in * scale <= height:
                break
        axes = [ax]
    grades = Grades(case.terminal)
    for each, strip in zip(axes, strips, strict=True):
        time_axis(each, case, strip.from_h, strip.to_h, labelled=each is axes[-1])
        _draw_rows(each, case, strip)
        _draw_marks(each, strip)
        _draw_tide(each, case, strip)
        _draw_waits(each, strip)
        _draw_bars(each, case, strip, grades, LABEL_PT * scale)
    _draw_heading(axes[0], case, plan, _key(case, strips, all_slots, grades))
    fit_fonts(figure_of(axes[0]))
    return axes[0]


def _page(case: Case, all_slots: list[Slot], span_h: float) -> tuple[float, int]:
    """The width of a strip and the number of strips at which most labels fit in their bars."""
    inches_per_h = [
        label_width_in(case, slot) / (slot.operation.end_h - slot.operation.start_h) for slot in all_slots
    ]
    length_in = span_h * float(np.quantile(inches_per_h or [0.0], 0.6))
    length_in = min(length_in, _MOST_IN_PER_BAR * len(all_slots))  # a sparse plan has room beside its bars
    strip_in = 1.0 * len(case.terminal.berths) + _GAP_IN
    width = min(max(sqrt(1.3 * length_in * strip_in), 12.0), 30.0)
    most = min(_MAX_STRIPS, ceil(len(all_slots) / 8), ceil(80 / strip_in))
    return width, max(1, min(round(length_in / width + 0.2), most))


def _stacked_axes(case: Case, strips: list[Strip], width: float) -> list[Axes]:
    left = 0.65 + max(width_in(name, 10) for name in _row_names(case, strips[0]).values())
    page_width = left + width + _RIGHT_IN
    top_in = _TOP_IN + 0.4 * bool(case.features)  # for a longer key
    page_height = top_in + sum(strip.height_in + _GAP_IN for strip in strips) - _GAP_IN + _BOTTOM_IN
    figure = new_figure(page_width, page_height, layout="none")
    axes, top = [], page_height - top_in
    for strip in strips:
        bottom = top - strip.height_in
        axes.append(
            figure.add_axes(
                (left / page_width, bottom / page_height, width / page_width, strip.height_in / page_height)
            )
        )
        top = bottom - _GAP_IN
    return axes


def _row_names(case: Case, strip: Strip) -> dict[float, str]:
    names = {
        (row.bar_top + row.bar_bottom) / 2: shortened(row.berth.name)
        + ("" if row.berth.mode == "ship" else f" ({shortened(row.berth.mode, 12)})")
        for row in strip.rows
    }
    if strip.has_tide:
        low_m, high_m = tide_range_m(case)
        names[strip.height_in - TIDE_IN / 2] = f"tide\n{low_m:.1f} to {high_m:.1f} m"
    return names


def _draw_rows(ax: Axes, case: Case, strip: Strip) -> None:
    ax.set_ylim(strip.height_in, 0)
    names = _row_names(case, strip)
    ax.set_yticks(list(names), list(names.values()), parse_math=False)
    ax.tick_params(axis="y", length=0, labelsize=10, labelcolor=INK)
    ax.set_ylabel("Berth")
    ax.spines["left"].set_visible(False)
    bands = [box(strip.from_h, strip.to_h, row.top, row.bottom) for row in strip.rows[::2]]
    ax.add_collection(PolyCollection(bands, facecolor=BAND, zorder=0))
    if strip.from_h <= present_h(case) <= strip.to_h:
        ax.axvline(present_h(case), color=INK, linestyle="--", linewidth=1)


def _draw_marks(ax: Axes, strip: Strip) -> None:
    boxes = defaultdict(list)
    for row in strip.rows:
        edges = {
            "behind": (row.stay_top, row.flush_bottom),
            "above": (row.stay_top, row.bar_top),
            "below": (row.bar_bottom, row.flush_bottom),
        }
        for look, _, from_h, to_h in row.marks:
            if look.band in edges:
                boxes[look].append(box(from_h, to_h, *edges[look.band]))
    for look in filter(boxes.__contains__, LOOKS):
        ax.add_collection(PolyCollection(boxes[look], gid=look.label, **patch_style(look)))


def _draw_tide(ax: Axes, case: Case, strip: Strip) -> None:
    if not (corners := tide_curve(case, strip.from_h, strip.to_h)):
        return
    low_m, high_m = tide_range_m(case)
    floor, in_per_m = strip.height_in, 0.9 * TIDE_IN / (high_m - low_m or 1.0)
    curve = [(hour, floor - 0.05 * TIDE_IN - (height_m - low_m) * in_per_m) for hour, height_m in corners]
    ax.add_collection(PolyCollection([[(curve[0][0], floor), *curve, (curve[-1][0], floor)]], fc=TIDE_TINT))
    ax.add_collection(LineCollection([curve], color=TIDE_COLOUR, linewidth=0.8, gid="tide"))
    moves = [mark for row in strip.rows for mark in row.marks if mark.look is ON_THE_TIDE]
    points = [cut(curve, (mark.from_h + mark.to_h) / 2, mark.to_h)[0] for mark in moves]
    ax.plot([hour for hour, _ in points], [y for _, y in points], **_TIDE_DOT)


def _draw_waits(ax: Axes, strip: Strip) -> None:
    """A line from the arrival's dot that turns down into the stay."""
    lines = [
        [(slot.wait[0], y), (slot.wait[1], y), (slot.wait[1], row.stay_top)]
        for row in strip.rows
        for slot, y in row.waits
    ]
    if lines:
        ax.add_collection(LineCollection(lines, color=ACCENT, linewidth=1.1))
        ax.plot(*zip(*(line[0] for line in lines), strict=True), "o", color=ACCENT, markersize=3)


def _draw_bars(ax: Axes, case: Case, strip: Strip, grades: Grades, size_pt: float) -> None:
    bars, kept = [bar for row in strip.rows for bar in row.bars], set(case.kept)
    boxes, fills, edges, widths = [], [], [], []
    for bar in bars:
        operation, grade = bar.slot.operation, grades.of(bar.slot.parcel)
        boxes.append(box(operation.start_h, operation.end_h, bar.top, bar.bottom))
        fills.append(grade.colour if operation.is_load else grade.tint)
        edges.append(INK if operation in kept else "white" if operation.is_load else grade.colour)
        widths.append(2.2 if operation in kept else 0.8)
    ax.add_collection(
        PolyCollection(boxes, fc=fills, ec=edges, linewidths=widths, zorder=2, gid="operations")
    )
    leaders = [
        [(bar.middle_h, bar.bottom), (bar.middle_h, bar.label_top)] for bar in bars if bar.place == "below"
    ]
    ax.add_collection(LineCollection(leaders, color=MUTED, linewidth=0.6, zorder=1.5))
    for bar in bars:
        _draw_label(ax, bar, size_pt)


def _draw_label(ax: Axes, bar: Bar, size_pt: float) -> None:
    align = "left" if bar.place == "beside" else "center"
    colour = "white" if bar.place == "inside" and bar.slot.operation.is_load else INK
    for line, text in enumerate([*bar.label.name, *bar.label.details]):
        y = bar.label_top + (line + 0.78) * LINE_IN
        weight = "bold" if line < len(bar.label.name) else "normal"
        ax.text(bar.label_h, y, text, size=size_pt, weight=weight, color=colour, ha=align, in_layout=False)


def _key(case: Case, strips: list[Strip], all_slots: list[Slot], grades: Grades) -> dict[Artist, str]:
    shown = {grades.of(slot.parcel) for slot in all_slots}
    key: dict[Artist, str] = {
        Patch(facecolor=grade.tint, edgecolor=grade.colour, linewidth=2): shortened(grade.label)
        for grade in grades.all
        if grade in shown
    }
    if "loading" in case.features:
        key[Patch(facecolor=MUTED)] = "▲ load, dark"
        if not all(parcel.is_load for parcel in case.parcels):
            key[Patch(facecolor=GRID, edgecolor=MUTED)] = "▼ discharge, pale"
    if any(slot.waits for slot in all_slots):
        key[Line2D([], [], color=ACCENT, marker="o", markersize=3, linewidth=1.1)] = "waiting"
    looks = {mark.look for strip in strips for row in strip.rows for mark in row.marks}
    for look in filter(looks.__contains__, LOOKS):
        key[Line2D([], [], **_TIDE_DOT) if look is ON_THE_TIDE else Patch(**patch_style(look))] = look.label
    if case.kept:
        key[Patch(facecolor="none", edgecolor=INK, linewidth=2.2)] = "kept"
    if isfinite(case.now_h):
        key[Line2D([], [], color=INK, linestyle="--", linewidth=1)] = "replanned from here"
    return key


def _draw_heading(ax: Axes, case: Case, plan: Plan, key: dict[Artist, str]) -> None:
    entry_in = 0.7 + max((width_in(label, 9) for label in key.values()), default=0.0)
    columns = max(1, int(size_in(ax)[0] / entry_in))
    ax.legend(key, key.values(), loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.1)
    waiting_h = total(case, plan.operations, plan.calls).waiting_h
    figures = f"{plan.cost_usd:,.0f} USD, {plan.time_h:,.1f} h"
    if case.terminal.parameters.count_waiting:
        figures += f" in port, of which {waiting_h:,.1f} h waiting"
    else:
        figures += f" of service, besides {waiting_h:,.1f} h waiting"
    set_title(ax, case.name, figures, y=1, pad=12 + 14 * ceil(len(key) / columns))
