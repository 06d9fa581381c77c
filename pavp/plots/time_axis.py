"""The time axis: hours, or dates when the line-up has them."""

from datetime import datetime, timedelta

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from pavp.model import Case
from pavp.plots.style import number_axis, size_in

_STEPS_H = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 672, 1344, 2688)  # even parts of a day, or days


def time_axis(ax: Axes, case: Case, from_h: float, to_h: float, *, labelled: bool = True) -> None:
    """Show this span. The data stays in hours from hour 0, whatever the ticks say."""
    ax.set_xlim(from_h, to_h)
    ax.grid(True, axis="x")
    zero = case.hour_zero
    midnight_h = -(zero.hour + zero.minute / 60 + zero.second / 3600) if zero else 0.0
    most_ticks = min(max(3, int(size_in(ax)[0] / 0.9)), 20)
    step_h = next((step_h for step_h in _STEPS_H if to_h - from_h <= step_h * most_ticks), None)
    ax.xaxis.set_major_locator(
        MultipleLocator(step_h, midnight_h) if step_h else MaxNLocator(most_ticks // 2)
    )
    if zero is None:
        number_axis(ax.xaxis)
        label = "Time (h)"
    else:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: _tick_label(zero, hour, step_h is None)))
        label = f"Date (hour 0 is {zero.day} {f'{zero:%b %Y %H:%M %Z}'.strip()})"
    ax.set_xlabel(label if labelled else "")


def _tick_label(hour_zero: datetime, hour: float, years_apart: bool) -> str:
    try:
        moment = hour_zero + timedelta(hours=hour, seconds=30)
    except OverflowError:  # beyond the calendar
        return ""
    if years_apart:
        return f"{moment.day} {moment:%b %Y}"
    return f"{moment:%H:%M}" if moment.hour or moment.minute else f"{moment.day} {moment:%b}"
