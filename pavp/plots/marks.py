"""What a schedule shows besides its bars: closed hours, stays and flushes, in pictures and report alike."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple

from pavp.model import Berth, Case, Plan, Terminal
from pavp.model.parameters import TOLERANCE_H
from pavp.model.pricing import Visit, flushes
from pavp.scheduling.closures import Span, low_water_spans, outage_spans


class Look(NamedTuple):
    """How one kind of mark is drawn. It lies behind a berth's bars, in a band by them, or on the tide."""

    label: str
    colour: str
    band: Literal["behind", "above", "below", "tide"]
    is_hatched: bool = False
    edge: str = ""  # by default its own colour, so that the briefest mark still shows


NO_MOORING = Look("closed to mooring", "#dcdfe9", "behind")
OUT_OF_USE = Look("out of use", "#9aa5b1", "behind", is_hatched=True)
ALONGSIDE = Look("alongside", "#b4bec9", "above", edge="white")
LOW_WATER = Look("too little water to sail", "#3d9bd1", "above")
MOVING = Look("mooring or unmooring", "#1c2733", "above")
FLUSH = Look("flush", "#e0218a", "below")
ON_THE_TIDE = Look("moves on the tide", "#d1500a", "tide")
LOOKS = (NO_MOORING, OUT_OF_USE, ALONGSIDE, LOW_WATER, MOVING, FLUSH, ON_THE_TIDE)  # from back to front
TIDE_COLOUR, TIDE_TINT = "#3d9bd1", "#d9ebf6"


class Mark(NamedTuple):
    """A span of hours on the row of a berth or tank."""

    look: Look
    asset: str
    from_h: float
    to_h: float


def patch_style(look: Look) -> dict[str, Any]:
    """The look, as arguments of a matplotlib patch."""
    if look.is_hatched:
        return {"facecolor": "none", "edgecolor": look.colour, "hatch": "////", "linewidth": 0}
    return {"facecolor": look.colour, "edgecolor": look.edge or look.colour, "linewidth": 0.6}


def closure_marks(terminal: Terminal, from_h: float, to_h: float) -> list[Mark]:
    """When berths and tanks are out, and berths closed to mooring, between two hours."""
    return [
        Mark(look, asset, *span)
        for asset in (*terminal.berth_named, *terminal.tank_named)
        if asset in terminal.outages_of
        for look, stops in ((NO_MOORING, "mooring"), (OUT_OF_USE, "all"))
        for span in _within(outage_spans(terminal, asset, to_h, stops), from_h, to_h)
    ]


def plan_marks(case: Case, plan: Plan, visits: Sequence[Visit]) -> list[Mark]:
    """Each stay, and each flush. A flush is drawn as late as it can be: it ends as its operation starts."""

    @cache
    def low_water(berth: Berth, draught_m: float) -> list[Span]:
        return low_water_spans(case.terminal, berth, draught_m)

    marks = [
        Mark(FLUSH, after.berth, after.start_h - changeover.hours, after.start_h)
        for _, after, _, changeover in flushes(case.terminal, plan.operations)
    ]
    for call, stay, berth, operations in visits if plan.calls else ():
        mooring = stay.moor_h, stay.moor_h + berth.mooring_h
        unmooring = stay.sail_h - berth.unmooring_h, stay.sail_h
        marks.append(Mark(ALONGSIDE, berth.name, stay.moor_h, stay.sail_h))
        movements = [(call.draught_m, mooring), (call.sailing_draught_m, unmooring)]
        if call.alongside_berth:
            del movements[0]
        for draught_m, (from_h, to_h) in movements:
            if to_h > from_h:
                marks.append(Mark(MOVING, berth.name, from_h, to_h))
            if case.terminal.tides and low_water(berth, draught_m):
                marks.append(Mark(ON_THE_TIDE, berth.name, from_h, to_h))
        if (done_h := max(each.end_h for each in operations)) < unmooring[0] - TOLERANCE_H:
            spans = _within(low_water(berth, call.sailing_draught_m), done_h, unmooring[0])
            marks += [Mark(LOW_WATER, berth.name, *span) for span in spans]
    return list(dict.fromkeys(marks))


def _within(spans: Sequence[Span], from_h: float, to_h: float) -> Iterator[Span]:
    for start_h, end_h in spans:
        if start_h < to_h and end_h > from_h:
            yield max(start_h, from_h), min(end_h, to_h)
