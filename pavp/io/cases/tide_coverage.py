"""Warns where the tide table does not reach. Outside it the tide is 0, which looks like an answer."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from math import inf

from pavp.io.mistakes import listed, warn
from pavp.model import Case, Plan
from pavp.model.case import call_key


def warn_of_lineup_beyond_tides(case: Case) -> None:
    """Name the calls that arrive outside the tide table, or say why the table changes nothing."""
    if not case.terminal.tides:
        return
    if all(berth.approach_depth_m == inf for berth in case.terminal.berths):
        warn(
            "The tide table changes nothing, since no berth has an approach_depth_m; give one in the berths."
        )
    elif not (tidal := _tidal_calls(case)):
        warn(
            "The tide table changes nothing: no call at a berth with a depth has a draught_m in the line-up."
        )
    else:
        _warn(case, "Arrivals", [(vessel, max(arrival_h, 0)) for vessel, arrival_h in sorted(tidal)])


def warn_of_plans_beyond_tides(case: Case, plans: Iterable[Plan]) -> None:
    """Name the calls that some plan moors or sails outside the tide table."""
    tidal = _tidal_calls(case) if case.terminal.tides else set()
    stays = [stay for plan in plans for stay in plan.calls if call_key(stay) in tidal] if tidal else []
    _warn(case, "Planned movements", [(s.vessel, hour) for s in stays for hour in (s.moor_h, s.sail_h)])


def _tidal_calls(case: Case) -> set[tuple[str, float]]:
    limited = [berth for berth in case.terminal.berths if berth.approach_depth_m < inf]
    return {
        call_key(parcel)
        for parcel in case.parcels
        if (parcel.draught_m or parcel.sailing_draught_m) and any(map(parcel.may_use_berth, limited))
    }


def _warn(case: Case, what: str, moments: Sequence[tuple[str, float]]) -> None:
    if not moments:
        return
    first_h, last_h = case.terminal.tides[0].time_h, case.terminal.tides[-1].time_h
    for side, edge_h, sign in (("before the start", first_h, -1), ("past the end", last_h, 1)):
        if vessels := dict.fromkeys(vessel for vessel, hour in moments if sign * (hour - edge_h) > 1e-4):
            zero = case.hour_zero
            edge = f"{zero + timedelta(hours=edge_h):%Y-%m-%d %H:%M}" if zero else f"hour {edge_h:,.2f}"
            warn(
                f"{what} of {listed(vessels, 6)} lie {side} of the tide table, {edge}, where the tide is "
                "taken as 0 m. Extend the table."
            )
