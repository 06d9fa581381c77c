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
_SLACK = 1.25  # a DWT is often a class, not the ship's own


def judge_ships(parcels: Sequence[Parcel], rows: Sequence[Row]) -> None:
    """Report the numbers of a ship that cannot be true together."""
    doubts: dict[tuple[str, str], list[tuple[Row, str, float]]] = defaultdict(list)
    aboard_t: dict[tuple[str, float, str], float] = defaultdict(float)
    ships = [(parcel, row) for parcel, row in zip(parcels, rows, strict=True) if parcel.mode == "ship"]
    for parcel, row in ships:
        dwt, length_m = row.values.get("dwt"), row.values.get("length_m")
        quantity = next((name for name in ("volume_m3", "tonnes") if row.values.get(name)), "")
        if dwt and quantity:
            is_mass = quantity == "tonnes" and row.is_blank("unit")
            call = parcel.vessel, parcel.arrival_h, parcel.direction
            aboard_t[call] += row.values["tonnes"] if is_mass else parcel.volume_m3 * _LIGHTEST_T_M3
            if aboard_t[call] > _SLACK * dwt:
                problem = f"makes more cargo than a ship of {dwt:,.10g} dwt can carry"
                doubts[quantity, "large"].append((row, problem, 0.7 * dwt))
            elif row.values[quantity] < dwt / 500:
                doubts[quantity, "small"].append((row, f"is next to nothing for {dwt:,.10g} dwt", 0.5 * dwt))
        # Hulls are much alike in shape: a tanker of 50,000 dwt is 183 m long and draws 13 m.
        usual_m = 5 * dwt ** (1 / 3) if dwt and dwt >= 200 else 0
        if usual_m and length_m and not usual_m / 2.5 < length_m < usual_m * 2.5:
            doubts["length_m", ""].append((row, f"is not the length of a ship of {dwt:,.10g} dwt", usual_m))
        for column in ("draught_m", "sailing_draught_m"):
            if length_m and row.values.get(column, 0) > max(length_m / 7, 6):
                doubts[column, ""].append(
                    (row, f"is too deep for a ship of {length_m:.10g} m", length_m / 17)
                )
        if quantity and row.values.get("pump_m3h") and parcel.volume_m3 / parcel.pump_m3h > 1000:
            problem = f"would take {parcel.volume_m3 / parcel.pump_m3h / 24:,.0f} days to pump its parcel"
            doubts["pump_m3h", ""].append((row, problem, parcel.volume_m3 / 20))
    for (column, kind), found in doubts.items():
        if kind != "small" or 2 * len(found) > len(ships):
            first, problem, expected = found[0]
            is_sure = kind == "large" and first.notation.is_import and first.values[column] > 100 * expected
            report([row for row, _, _ in found], column, problem, expected, is_sure=is_sure)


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
