"""The time axis: hours, or dates when the line-up has them."""

from datetime import UTC

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pavp.model import Case
from pavp.plots.style import number_axis, size_in


def time_axis(ax: Axes, case: Case, from_h: float, to_h: float, *, labelled: bool = True) -> None:
    """Show this span. The data stays in hours from hour 0, whatever the ticks say."""
    ax.set_xlim(from_h, to_h)
    ax.grid(True, axis="x")
    tick_count = max(3, int(size_in(ax)[0] / 1.1))
    if case.hour_zero is None:
        days = to_h - from_h > 12 * tick_count
        steps = [1.2, 2.4, 4.8, 9.6] if days else [1, 2, 3, 6]  # whole days, or even parts of one
        ax.xaxis.set_major_locator(MaxNLocator(tick_count, steps=steps))
        number_axis(ax.xaxis)
        ax.set_xlabel("Time (h)" if labelled else "")
        return
    zone = case.hour_zero.tzinfo or UTC
    day_zero = float(dates.date2num(case.hour_zero))
    first, last = (dates.num2date(day_zero + hour / 24, zone) for hour in (from_h, to_h))
    locator = dates.AutoDateLocator(zone, minticks=max(2, tick_count // 3), maxticks=tick_count + 6)
    locator.intervald[dates.DAILY] = [1, 2, 4, 7, 14]
    ticks = locator.tick_values(first, last)  # type: ignore[arg-type]
    ax.set_xticks([hour for day in ticks if from_h <= (hour := (day - day_zero) * 24) <= to_h])

    def label(hour: float, _: int) -> str:
        moment = dates.num2date(day_zero + (hour + 1e-4) / 24, zone)
        return f"{moment:%H:%M}" if moment.hour or moment.minute else f"{moment.day} {moment:%b}"

    ax.xaxis.set_major_formatter(FuncFormatter(label))
    start = f"{case.hour_zero.day} {case.hour_zero:%b %Y %H:%M %Z}".strip()
    ax.set_xlabel(f"Date (hour 0 is {start})" if labelled else "")
