"""Where everything on a Gantt chart goes, so that no label is left out and none covers another.

Across is in hours; down is in inches from the top of the strip.
"""

from typing import Literal, NamedTuple

from pavp.model import Case
from pavp.model.pricing import measure_route
from pavp.plots.fonts import BOLD, shortened, width_in
from pavp.plots.timeline import Stay, lanes
from pavp.plots.wording import counted

LABEL_PT = 7.5
LINE_IN = 0.125
BAR_IN = 0.7
_IDLE_IN = 0.2  # the row of a berth that no vessel uses
_PAD_IN = 0.07
_WAIT_LANE_IN, _QUEUE_IN = 0.065, 0.65  # a longer queue is drawn tighter


class Label(NamedTuple):
    """The lines of a vessel's name, in bold, and those below it."""

    name: list[str]
    details: list[str]

    @property
    def width_in(self) -> float:
        name, details = (width_in("\n".join(lines), LABEL_PT) for lines in self)
        return max(BOLD * name, details) + _PAD_IN

    @property
    def height_in(self) -> float:
        return (len(self.name) + len(self.details)) * LINE_IN


class Bar(NamedTuple):
    stay: Stay
    middle_h: float
    label: Label  # with no lines, when it is on another strip
    place: Literal["inside", "beside", "below"]
    label_h: float  # the label's middle, or its left edge when beside the bar
    label_top: float


class Row(NamedTuple):
    berth: str
    top: float
    bar_top: float
    bar_bottom: float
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
        bar_bottom = bar_top + (BAR_IN if bars else _IDLE_IN)
        bottom = max([bar_bottom, *(bar.label_top + bar.label.height_in for bar in bars)])
        strip.rows.append(Row(berth.name, top, bar_top, bar_bottom, bottom + _PAD_IN, bars, waits))
    return strip


def label_width_in(case: Case, stay: Stay) -> float:
    """The width of the narrowest bar that holds this label."""
    return min(label.width_in for label in _labels(case, stay))


def _bars(case: Case, stays: list[Stay], strip: Strip, width: float, bar_top: float) -> list[Bar]:
    """A label goes in its bar, or else in a wide gap after it, or else below it."""
    h_per_in = (strip.to_h - strip.from_h) / width
    starts_h = [stay.operation.start_h for stay in stays] + [strip.to_h]
    bars, below = [], []
    spans: list[tuple[float, float]] = []
    for stay, next_start_h in zip(stays, starts_h[1:], strict=True):
        operation = stay.operation
        start_h, end_h = max(operation.start_h, strip.from_h), min(operation.end_h, strip.to_h)
        middle_h, labels = (start_h + end_h) / 2, _labels(case, stay)
        inside = _fitting(labels, (end_h - start_h) / h_per_in)
        labelled_here = strip.from_h <= (operation.start_h + operation.end_h) / 2 < strip.to_h
        if inside or not labelled_here:
            inside = inside or Label([], [])
            bars.append(Bar(stay, middle_h, inside, "inside", middle_h, _centred(inside, bar_top)))
        elif beside := _fitting(labels[1:], (next_start_h - end_h) / h_per_in - 2 * _PAD_IN):
            left_h = end_h + 0.6 * _PAD_IN * h_per_in
            bars.append(Bar(stay, middle_h, beside, "beside", left_h, _centred(beside, bar_top)))
        else:
            label = min(labels, key=lambda label: label.width_in)
            half_h = label.width_in * h_per_in / 2
            label_h = min(max(middle_h, strip.from_h + half_h), strip.to_h - half_h)
            if spans and 0 < spans[-1][1] - (label_h - half_h) < 0.8 * half_h:
                label_h = min(spans[-1][1] + half_h * 1.001, strip.to_h - half_h)  # a nudge saves a lane
            below.append(Bar(stay, middle_h, label, "below", label_h, bar_top + BAR_IN + _PAD_IN))
            spans.append((label_h - half_h, label_h + half_h))
    lane_in = max((bar.label.height_in for bar in below), default=0.0) + _PAD_IN
    return bars + [
        bar._replace(label_top=bar.label_top + lane * lane_in)
        for bar, lane in zip(below, lanes(spans), strict=True)
    ]


def _fitting(labels: list[Label], room_in: float) -> Label | None:
    return next((label for label in labels if label.width_in <= room_in), None)


def _centred(label: Label, bar_top: float) -> float:
    return bar_top + (BAR_IN - label.height_in) / 2


def _labels(case: Case, stay: Stay) -> list[Label]:
    """The ways to break one label into lines, the shortest first."""
    operation = stay.operation
    name = shortened(operation.vessel)
    arms = counted(len(operation.arms), "arm")
    length = f"{measure_route(case.terminal, operation.pipes).length_m:,.0f} m"
    tanks = [shortened(tank) for tank in operation.tanks]
    half = (len(tanks) + 1) // 2
    in_one, in_two = ", ".join(tanks), [", ".join(tanks[:half]) + ",", ", ".join(tanks[half:])]
    labels = [Label([name], [f"{arms}, {length}", in_one]), Label([name], [arms, length, in_one])]
    if len(tanks) > 1:
        labels.append(Label([name], [arms, length, *in_two]))
    if spaces := [at for at, letter in enumerate(name) if letter == " "]:
        cut = min(spaces, key=lambda at: abs(2 * at - len(name)))
        labels.append(Label([name[:cut], name[cut + 1 :]], [arms, length, in_one]))
    return labels
