"""A plan's waiting in all, by cause. The summary, the workbook and the report all take it from here."""

from collections import defaultdict
from collections.abc import Iterable

from pavp.model.pricing import Visit
from pavp.scheduling.explanation import Wait

# Each kind of wait, to complete "Vessels wait 12 h for ...".
WAITING_FOR = {
    "berth": "berths",
    "vessel": "their own earlier calls",
    "line": "lines",
    "tank": "busy tanks",
    "room": "room in tanks",
    "cargo": "cargo to come",
    "settling": "tanks to settle",
    "flush": "flushes",
    "tide": "the tide",
    "closure": "closed hours",
    "outage": "outages",
    "order": "calls that go first but are not ready",
    "pin": "pinned starts",
    "replan": "the new plan to begin",
    "past": "hour 0, at which they are alongside",
    "slack": "the plan's own choice",
}


def hours_by_kind(waits: Iterable[Wait]) -> dict[str, float]:
    """The hours of each kind of wait, the longest first."""
    hours: dict[str, float] = defaultdict(float)
    for wait in waits:
        hours[wait.kind] += wait.duration_h
    return dict(sorted(hours.items(), key=lambda item: item[1], reverse=True))


def describe_waiting(waits: Iterable[Wait]) -> str:
    """A sentence or two that say what the vessels wait for."""
    hours_of_kind = hours_by_kind(waits)
    past_h = hours_of_kind.pop("past", None)
    parts = [f"{hours:,.1f} h for {WAITING_FOR[kind]}" for kind, hours in hours_of_kind.items()]
    text = f"Vessels wait {', '.join(parts)}." if parts else "No vessel waits."
    if past_h:
        text += f" Those alongside were in port for {past_h:,.1f} h before hour 0, which counts as waiting."
    return text


def waits_by_parcel(visits: Iterable[Visit]) -> dict[int, tuple[float, float]]:
    """By position in `Case.parcels`, the hours that a call waits to start that parcel, and then to sail.

    The wait to sail goes with the call's last parcel.
    """
    waits_h = {}
    for visit in visits:
        *to_start_h, to_sail_h = (round(hours, 9) for hours in visit.waits_h)
        for row, hours in zip(visit.call.parcels, to_start_h, strict=True):
            waits_h[row] = (hours, 0.0)
        waits_h[visit.call.parcels[-1]] = (to_start_h[-1], to_sail_h)
    return waits_h
