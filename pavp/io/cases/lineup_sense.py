"""Judges a line-up's values beside each other: a cargo against its ship, a call against the others."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import inf

from pavp.io.cells.units import squeeze
from pavp.io.mistakes import warn
from pavp.io.tables.row import Row
from pavp.io.tables.sense import report
from pavp.model import Parcel

_YEAR_H = 366 * 24
_LIGHTEST_T_M3 = 0.4  # liquefied natural gas is a little denser
_SMALLEST_DWT = 200  # below it, the DWT is what is in doubt
_SLACK = 1.25  # a DWT is often a class, not the ship's own

_Doubts = dict[tuple[str, str], list[tuple[Row, str, float]]]


def judge_ships(parcels: Sequence[Parcel], rows: Sequence[Row]) -> None:
    """Report the numbers of a ship that cannot be true together."""
    doubts: _Doubts = defaultdict(list)
    aboard_t: dict[tuple[str, float, str], float] = defaultdict(float)
    for parcel, row in zip(parcels, rows, strict=True):
        if parcel.mode != "ship":
            continue
        _judge_hull(row, doubts)
        if quantity := _quantity(row):
            call = parcel.vessel, parcel.arrival_h, parcel.direction
            aboard_t[call] += (
                min(row.values["tonnes"], parcel.volume_m3)
                if quantity == "tonnes"
                else parcel.volume_m3 * _LIGHTEST_T_M3
            )
            _judge_cargo(parcel, row, aboard_t[call], doubts)
    for (column, kind), found in doubts.items():
        first, problem, expected = found[0]
        is_sure = kind == "large" and first.notation.is_import and first.values[column] > 100 * expected
        report([row for row, _, _ in found], column, problem, expected, is_sure=is_sure)


def _judge_cargo(parcel: Parcel, row: Row, aboard_t: float, doubts: _Doubts) -> None:
    dwt, quantity = row.values.get("dwt", 0), _quantity(row)
    if dwt >= _SMALLEST_DWT and aboard_t > _SLACK * dwt:
        problem = f"makes more cargo than a ship of {dwt:,.10g} dwt can carry"
        doubts[quantity, "large"].append((row, problem, 0.7 * dwt))
    elif parcel.volume_m3 < dwt / 500 and not parcel.under_way:
        doubts[quantity, "small"].append((row, f"is next to nothing for {dwt:,.10g} dwt", 0.5 * dwt))
    tonnes = row.number("tonnes") if quantity == "volume_m3" and not row.is_blank("tonnes") else None
    if tonnes and not _LIGHTEST_T_M3 <= tonnes / parcel.volume_m3 <= 2:
        problem = f"cannot be the volume of the row's {tonnes:,.10g} t"
        doubts[quantity, "density"].append((row, problem, tonnes))
    if "pump_m3h" in row.values and (hours := parcel.volume_m3 / parcel.pump_m3h) > 1000:
        problem = f"would take {hours / 24:,.0f} days to pump its parcel"
        doubts["pump_m3h", ""].append((row, problem, parcel.volume_m3 / 20))


def _judge_hull(row: Row, doubts: _Doubts) -> None:
    """Hulls are much alike in shape: a tanker of 50,000 dwt is 183 m long and draws 13 m."""
    dwt, length_m = row.values.get("dwt", 0), row.values.get("length_m", 0)
    usual_m = 5 * dwt ** (1 / 3) if dwt >= _SMALLEST_DWT else 0
    if usual_m and length_m and not usual_m / 2.5 < length_m < usual_m * 2.5:
        doubts["length_m", ""].append((row, f"is not the length of a ship of {dwt:,.10g} dwt", usual_m))
    elif hull_m := length_m or usual_m:
        for column in ("draught_m", "sailing_draught_m"):
            if row.values.get(column, 0) > max(hull_m / 7, 10):
                doubts[column, ""].append((row, "is too deep for a ship of this size", hull_m / 17))


def _quantity(row: Row) -> str:
    return next((name for name in ("volume_m3", "tonnes") if row.values.get(name)), "")


def warn_of_split_calls(parcels: Sequence[Parcel]) -> None:
    """Two spellings of a vessel with one arrival."""
    first_like: dict[tuple[str, float], Parcel] = {}
    for parcel in parcels:
        first = first_like.setdefault((squeeze(parcel.vessel), parcel.arrival_h), parcel)
        if first.vessel != parcel.vessel:
            warn(f"{parcel.label} and {first.label} are two calls. If they are one, spell the vessel alike.")


def warn_of_stray_years(parcels: Sequence[Parcel]) -> None:
    """A gap of nearly a year between arrivals."""
    dated = sorted((parcel for parcel in parcels if parcel.arrival_h > -inf), key=lambda p: p.arrival_h)
    for earlier, later in pairwise(dated):
        if later.arrival_h - earlier.arrival_h > 0.9 * _YEAR_H:
            days = (later.arrival_h - earlier.arrival_h) / 24
            warn(f"{later.label} arrives {days:,.0f} days after {earlier.label}. Is a year wrong?")
