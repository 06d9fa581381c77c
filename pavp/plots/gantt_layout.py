"""Where everything on a Gantt chart goes, so that no label is left out and none covers another.

Across is in hours; down is in inches from the top of the strip.
"""

from typing import NamedTuple

from pavp.model import Case
from pavp.model.pricing import measure_route
from pavp.plots.fonts import shortened, width_in
from pavp.plots.timeline import Stay, lanes
from pavp.plots.wording import counted

LABEL_PT = 7.5
LINE_IN = 0.125
BAR_IN = 0.7
_LINES_IN_BAR = 5
_PAD_IN = 0.07
_WAIT_LANE_IN, _QUEUE_IN = 0.065, 0.65  # a longer queue is drawn tighter
_BOLD = 1.14  # how much wider bold letters are


class Bar(NamedTuple):
    stay: Stay
    middle_h: float
    lines: list[str]  # none, when the label is on another strip
    inside: bool
    label_h: float
    label_top: float


class Row(NamedTuple):
    berth: str
    top: float
    bar_top: float
    bottom: float
    bars: list[Bar]
    waits: list[tuple[Stay, float]]


class Strip(NamedTuple):
    from_h: float
    to_h: float
    rows: list[Row]

    @property
    def height_in(self) -> float:
        return self.rows[-1].bottom


def lay_out_strip(case: Case, stays: list[Stay], from_h: float, to_h: float, width: float) -> Strip:
    """The part of a plan between two hours, on a strip `width` inches wide."""
    strip = Strip(from_h, to_h, [])
    for berth in case.terminal.berths:
        here = [
            stay
            for stay in stays
            if stay.operation.berth == berth.name and stay.ready_h < to_h and stay.operation.end_h > from_h
        ]
        top = strip.height_in if strip.rows else 0.0
        waiting = [stay for stay in here if stay.waits and stay.operation.start_h > from_h]
        queue = lanes([(stay.ready_h, stay.operation.start_h) for stay in waiting])
        depth = max(queue, default=-1) + 1
        lane_in = min(_WAIT_LANE_IN, _QUEUE_IN / max(depth, 1))
        bar_top = top + _PAD_IN + depth * lane_in
        waits = [(stay, bar_top - (lane + 1) * lane_in) for stay, lane in zip(waiting, queue, strict=True)]
        bars = _bars(case, [stay for stay in here if stay.operation.start_h < to_h], strip, width, bar_top)
        bottom = max([bar_top + BAR_IN, *(bar.label_top + len(bar.lines) * LINE_IN for bar in bars)])
        strip.rows.append(Row(berth.name, top, bar_top, bottom + _PAD_IN, bars, waits))
    return strip


def label_width_in(case: Case, stay: Stay) -> float:
    """The width of the narrowest bar that holds this label."""
    return _width_in(_labels(case, stay)[-1])


def _bars(case: Case, stays: list[Stay], strip: Strip, width: float, bar_top: float) -> list[Bar]:
    """A label goes in its bar if it fits, and otherwise below it."""
    h_per_in = (strip.to_h - strip.from_h) / width
    bars, below, spans = [], [], []
    for stay in stays:
        operation = stay.operation
        start_h, end_h = max(operation.start_h, strip.from_h), min(operation.end_h, strip.to_h)
        middle_h, labels = (start_h + end_h) / 2, _labels(case, stay)
        fitting = next((lines for lines in labels if _width_in(lines) * h_per_in <= end_h - start_h), [])
        if fitting or not strip.from_h <= (operation.start_h + operation.end_h) / 2 < strip.to_h:
            label_top = bar_top + (BAR_IN - len(fitting) * LINE_IN) / 2
            bars.append(Bar(stay, middle_h, fitting, True, middle_h, label_top))
        else:
            half_h = _width_in(labels[-1]) * h_per_in / 2
            label_h = min(max(middle_h, strip.from_h + half_h), strip.to_h - half_h)
            if spans and 0 < spans[-1][1] - (label_h - half_h) < 0.8 * half_h:
                label_h = min(spans[-1][1] + half_h * 1.001, strip.to_h - half_h)  # a nudge saves a lane
            below.append(Bar(stay, middle_h, labels[-1], False, label_h, bar_top + BAR_IN + _PAD_IN))
            spans.append((label_h - half_h, label_h + half_h))
    lane_in = max((len(bar.lines) for bar in below), default=0) * LINE_IN + _PAD_IN
    return bars + [
        bar._replace(label_top=bar.label_top + lane * lane_in)
        for bar, lane in zip(below, lanes(spans), strict=True)
    ]


def _labels(case: Case, stay: Stay) -> list[list[str]]:
    """The ways to break one label into lines, widest first."""
    operation = stay.operation
    name = shortened(operation.vessel)
    arms = counted(len(operation.arms), "arm")
    length = f"{measure_route(case.terminal, operation.pipes).length_m:,.0f} m"
    tanks = [shortened(tank) for tank in operation.tanks]
    half = (len(tanks) + 1) // 2
    narrow = [name, arms, length, ", ".join(tanks)]
    labels = [[name, f"{arms}, {length}", ", ".join(tanks)], narrow]
    if len(tanks) > 1:
        labels.append([*narrow[: _LINES_IN_BAR - 2], ", ".join(tanks[:half]) + ",", ", ".join(tanks[half:])])
    return labels


def _width_in(lines: list[str]) -> float:
    name, *rest = (width_in(line, LABEL_PT) for line in lines)
    return max(_BOLD * name, *rest) + _PAD_IN
