"""Where everything on a Gantt chart goes, so that no label is left out and none covers another.

Across is in hours; down is in inches from the top of the strip.
"""

from typing import Literal, NamedTuple

from pavp.model import Berth, Case
from pavp.model.display import counted
from pavp.model.pricing import measure_route
from pavp.plots.fonts import BOLD, shortened, width_in
from pavp.plots.marks import Mark
from pavp.plots.timeline import Slot, bar_lanes, lanes, wait_lanes

LABEL_PT = 7.5
LINE_IN = 0.125
_BAR_IN, _BRIEF_BAR_IN = 0.7, 0.35
_MOST_DETAILED = 300  # parcels; a larger picture has too few pixels for more than the names
_IDLE_IN = 0.2  # the row of a berth that no vessel uses
_PAD_IN = 0.07
_BAND_IN = 0.1  # above the bars for stays, and below them for flushes
TIDE_IN = 0.55
_WAIT_LANE_IN, _QUEUE_IN = 0.065, 0.65  # a longer queue is drawn tighter


class Label(NamedTuple):
    """The lines of a vessel's name, in bold, and those below it."""

    name: list[str]
    details: list[str]

    @property
    def width_in(self) -> float:
        """The width of the longest line, with padding."""
        name, details = (width_in("\n".join(lines), LABEL_PT) for lines in self)
        return max(BOLD * name, details) + _PAD_IN

    @property
    def height_in(self) -> float:
        """The height that it takes on the page."""
        return (len(self.name) + len(self.details)) * LINE_IN


class Bar(NamedTuple):
    """Where an operation is drawn."""

    slot: Slot
    top: float
    bottom: float
    middle_h: float
    label: Label  # with no lines, when it is on another strip
    place: Literal["inside", "beside", "below"]
    label_h: float  # the label's middle, or its left edge when beside the bar
    label_top: float


class Row(NamedTuple):
    """A berth's band in a strip."""

    berth: Berth
    top: float
    stay_top: float
    bar_top: float
    bar_bottom: float
    flush_bottom: float
    bottom: float
    bars: list[Bar]
    waits: list[tuple[Slot, float]]
    marks: list[Mark]


class Strip(NamedTuple):
    """A span of time, with its rows of berths."""

    from_h: float
    to_h: float
    rows: list[Row]
    has_tide: bool

    @property
    def height_in(self) -> float:
        """The height that it takes on the page."""
        return self.rows[-1].bottom + self.has_tide * (TIDE_IN + _PAD_IN)


def lay_out_strip(
    case: Case, slots: list[Slot], marks: list[Mark], from_h: float, to_h: float, width: float
) -> Strip:
    """The part of a plan between two hours, on a strip `width` inches wide."""
    strip = Strip(from_h, to_h, [], bool(case.terminal.tides))
    bar_in = _BAR_IN if len(case.parcels) <= _MOST_DETAILED else _BRIEF_BAR_IN
    slots = [slot for slot in slots if slot.wait[0] < to_h and slot.operation.end_h > from_h]
    marks = [mark for mark in marks if mark.from_h < to_h and mark.to_h >= from_h]
    for berth in case.terminal.berths:
        here = [slot for slot in slots if slot.operation.berth == berth.name]
        its_marks = [mark for mark in marks if mark.asset == berth.name]
        bands = {mark.look.band for mark in its_marks}
        top = strip.rows[-1].bottom if strip.rows else 0.0
        queue = wait_lanes(slot for slot in here if slot.wait[1] > from_h)
        depth = max(queue.values(), default=-1) + 1
        lane_in = min(_WAIT_LANE_IN, _QUEUE_IN / max(depth, 1))
        stay_top = top + _PAD_IN + depth * lane_in
        waits = [(slot, stay_top - (queue[slot.row] + 1) * lane_in) for slot in here if slot.row in queue]
        bar_top = stay_top + _BAND_IN * ("above" in bands)
        pumped = [slot for slot in here if slot.operation.start_h < to_h]
        lane_of = bar_lanes(pumped)
        lane_count = max(lane_of.values(), default=-1) + 1
        bar_bottom = bar_top + (lane_count * bar_in or _IDLE_IN)
        flush_bottom = bar_bottom + _BAND_IN * ("below" in bands)
        bars = []
        for lane in range(lane_count):
            in_lane = [slot for slot in pumped if lane_of[slot.row] == lane]
            bars += _bars(case, in_lane, strip, width, bar_top + lane * bar_in, bar_top + (lane + 1) * bar_in)
        bars = _with_labels_below(bars, strip, width, flush_bottom + _PAD_IN)
        bottom = max([flush_bottom, *(bar.label_top + bar.label.height_in for bar in bars)]) + _PAD_IN
        edges = top, stay_top, bar_top, bar_bottom, flush_bottom, bottom
        strip.rows.append(Row(berth, *edges, bars, waits, its_marks))
    return strip


def label_width_in(case: Case, slot: Slot) -> float:
    """The width of the narrowest bar that holds this label."""
    return min(label.width_in for label in _labels(case, slot))


def _bars(case: Case, slots: list[Slot], strip: Strip, width: float, top: float, bottom: float) -> list[Bar]:
    """A label goes in its bar, or else in a wide gap after it, or else below it."""
    h_per_in = (strip.to_h - strip.from_h) / width
    starts_h = [slot.operation.start_h for slot in slots] + [strip.to_h]
    bars = []
    for slot, next_start_h in zip(slots, starts_h[1:], strict=True):
        operation = slot.operation
        start_h, end_h = max(operation.start_h, strip.from_h), min(operation.end_h, strip.to_h)
        middle_h, labels = (start_h + end_h) / 2, _labels(case, slot)
        inside = _fitting(labels, (end_h - start_h) / h_per_in)
        labelled_here = strip.from_h <= (operation.start_h + operation.end_h) / 2 < strip.to_h
        if inside or not labelled_here:
            inside = inside or Label([], [])
            bars.append(
                Bar(slot, top, bottom, middle_h, inside, "inside", middle_h, _centred(inside, top, bottom))
            )
        elif beside := _fitting(labels[1:] or labels, (next_start_h - end_h) / h_per_in - 2 * _PAD_IN):
            left_h = end_h + 0.6 * _PAD_IN * h_per_in
            bars.append(
                Bar(slot, top, bottom, middle_h, beside, "beside", left_h, _centred(beside, top, bottom))
            )
        else:
            label = min(labels, key=lambda label: label.width_in)
            bars.append(Bar(slot, top, bottom, middle_h, label, "below", middle_h, 0.0))
    return bars


def _with_labels_below(bars: list[Bar], strip: Strip, width: float, top: float) -> list[Bar]:
    """Give the labels that go below the bars their places, in as few lanes as will do."""
    below = sorted((bar for bar in bars if bar.place == "below"), key=lambda bar: bar.middle_h)
    spans: list[tuple[float, float]] = []
    for bar in below:
        half_h = bar.label.width_in * (strip.to_h - strip.from_h) / width / 2
        label_h = min(max(bar.middle_h, strip.from_h + half_h), strip.to_h - half_h)
        if spans and 0 < spans[-1][1] - (label_h - half_h) < 0.8 * half_h:
            label_h = min(spans[-1][1] + half_h * 1.001, strip.to_h - half_h)  # a nudge saves a lane
        spans.append((label_h - half_h, label_h + half_h))
    lane_in = max((bar.label.height_in for bar in below), default=0.0) + _PAD_IN
    return [bar for bar in bars if bar.place != "below"] + [
        bar._replace(label_h=sum(span) / 2, label_top=top + lane * lane_in)
        for bar, span, lane in zip(below, spans, lanes(spans), strict=True)
    ]


def _fitting(labels: list[Label], room_in: float) -> Label | None:
    return next((label for label in labels if label.width_in <= room_in), None)


def _centred(label: Label, top: float, bottom: float) -> float:
    return (top + bottom - label.height_in) / 2


def _labels(case: Case, slot: Slot) -> list[Label]:
    """The ways to break one label into lines, the shortest first."""
    operation = slot.operation
    name = shortened(operation.vessel)
    if "loading" in case.features:
        name = f"{'▲' if operation.is_load else '▼'}{name}"
    spaces = [at for at, letter in enumerate(name) if letter == " "]
    cut = min(spaces, key=lambda at: abs(2 * at - len(name)), default=None)
    in_two_lines = [] if cut is None else [[name[:cut], name[cut + 1 :]]]
    if len(case.parcels) > _MOST_DETAILED:
        return [Label(lines, []) for lines in ([name], *in_two_lines)]
    arms = counted(len(operation.arms), "arm")
    if case.features:
        size = f"{slot.parcel.volume_m3:,.0f} m³"
    else:  # in the paper's model, the metres of pipe are most of the cost
        size = f"{measure_route(case.terminal, operation.pipes).length_m:,.0f} m"
    tanks = [shortened(tank) for tank in operation.tanks]
    half = (len(tanks) + 1) // 2
    in_one, in_two = ", ".join(tanks), [", ".join(tanks[:half]) + ",", ", ".join(tanks[half:])]
    labels = [Label([name], [f"{arms}, {size}", in_one]), Label([name], [arms, size, in_one])]
    if len(tanks) > 1:
        labels.append(Label([name], [arms, size, *in_two]))
    return labels + [Label(lines, [arms, size, in_one]) for lines in in_two_lines]
