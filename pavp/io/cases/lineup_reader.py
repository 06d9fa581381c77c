"""A line-up from its table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timezone
from itertools import pairwise
from math import inf
from pathlib import Path

from pavp.errors import InputError
from pavp.io.cells.dates import UNKNOWN_HOUR_ZERO
from pavp.io.cells.names import Names
from pavp.io.cells.units import squeeze
from pavp.io.cells.words import DIRECTIONS
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, warn
from pavp.io.tables.columns import LINEUP
from pavp.io.tables.headers import Headings
from pavp.io.tables.row import Row
from pavp.io.tables.sources import read_sheet
from pavp.io.tables.table import Table
from pavp.model import Parcel, Terminal
from pavp.model.plan import DISCHARGE

DENSITY_T_M3 = 0.87  # the paper's, for any cargo

_LEAST = 1e-9  # stands in for a wrong size, so that the rest of its row can still be checked
_YEAR_H = 366 * 24


def lineup_table(path: Path, conventions: Conventions, mistakes: Mistakes) -> Table:
    headings = Headings(LINEUP)
    table = Table(read_sheet(path, headings, conventions), headings, conventions, mistakes)
    missing = table.missing_columns() + missing_quantity(table)
    if len(missing) > 1:
        raise InputError(f"{table.describe_lack(missing)} `pavp import` turns a port's table into a line-up.")
    if missing:
        mistakes.add(table.describe_lack(missing))
    table.check_size()
    return table


def missing_quantity(table: Table) -> list[str]:
    has_quantity = table.places.keys() & {"volume_m3", "tonnes"}
    return [] if has_quantity else ["no quantity of cargo (a column 'volume_m3' or 'tonnes')"]


def find_hour_zero(table: Table, given: datetime | None) -> datetime | None:
    """The date of hour 0: the one given, or else the first arrival if the arrivals are dates."""
    arrivals = {row: moment for row in table.rows if (moment := row.moment("arrival")) is not None}
    dates = {row: moment for row, moment in arrivals.items() if isinstance(moment, datetime)}
    if given is None and 0 < len(dates) < len(arrivals):
        for row in min(list(dates), [row for row in arrivals if row not in dates], key=len):
            row.refuse("arrival", "is not like the other arrivals: give all as dates, or all as hours")
    with_offset = [date for date in dates.values() if date.tzinfo]
    for row, date in dates.items():
        if with_offset and not date.tzinfo:
            row.refuse("arrival", "has no UTC offset, but other arrivals have one")
    first = min(with_offset or dates.values(), default=None)
    if given is None:
        return first if arrivals else UNKNOWN_HOUR_ZERO
    if (offset := given.utcoffset()) is not None:  # within a named zone, Python subtracts wall clocks
        return given.replace(tzinfo=timezone(offset))
    return given.replace(tzinfo=first.tzinfo) if first else given


def read_parcels(table: Table, hour_zero: datetime | None, terminal: Terminal | None = None) -> list[Parcel]:
    """A parcel for each row. A wrong value is noted, and replaced by one that any terminal can serve."""
    berths = Names("a berth", terminal.berth_named) if terminal and terminal.berths else None
    tanks = Names("a tank", terminal.tank_named) if terminal and terminal.tanks else None
    parcels = [_parcel(row, hour_zero, berths, tanks) for row in table.rows]
    calls = defaultdict(list)
    for position, parcel in enumerate(parcels):
        calls[" ".join(parcel.vessel.casefold().split()), parcel.arrival_h].append(position)
    for (vessel, arrival_h), positions in calls.items():
        if vessel and arrival_h > -inf:
            call = _agreed([parcels[at] for at in positions], [table.rows[at] for at in positions])
            for position, parcel in zip(positions, call, strict=True):
                parcels[position] = parcel
    _warn_of_split_calls(parcels)
    if hour_zero:
        _warn_of_stray_years(parcels)
    return parcels


def _parcel(row: Row, hour_zero: datetime | None, berths: Names | None, tanks: Names | None) -> Parcel:
    vessel = row.text("vessel")
    arrival_h = row.hours("arrival", hour_zero)
    if arrival_h is not None and arrival_h < 0 and not isinstance(row.moment("arrival"), datetime):
        row.refuse("arrival", "must not be negative")
    dwt, cargo, volume_m3 = row.number("dwt"), row.text("cargo"), _volume_m3(row)
    mode = row.text("mode").lower() or "ship"
    if mode == "ship" and row.table.layout is LINEUP and "dwt" not in row.table.places:
        if "mode" in row.table.places:
            row.table.mistakes.add(f"{row.label}: a ship needs a dwt, and there is no column 'dwt'.")
    elif mode == "ship" and row.table.layout is LINEUP and row.is_blank("dwt"):
        row.refuse("dwt", "gives no value" if row.cell("dwt") else "is blank")
    parallel = row.number("parallel") or 1
    if parallel % 1:
        row.refuse("parallel", "is not a whole number")
    deadline_h = row.hours("deadline", hour_zero)
    if arrival_h is not None and deadline_h is not None and deadline_h <= arrival_h:
        row.refuse("deadline", "is not after the arrival")
        deadline_h = None
    return Parcel(
        vessel,
        arrival_h=-inf if arrival_h is None else arrival_h,
        dwt=dwt or (_LEAST if mode == "ship" else 0.0),
        cargo=cargo,
        volume_m3=volume_m3 or _LEAST,
        pump_m3h=row.number("pump_m3h") or inf,
        owner=row.text("owner"),
        berths=_designated(row, "berth", berths),
        tanks=_designated(row, "tank", tanks),
        deadline_h=inf if deadline_h is None else deadline_h,
        demurrage_usd_per_day=row.number("demurrage_usd_per_day"),
        source=row.source,
        direction=row.word("direction", DIRECTIONS) or DISCHARGE,
        mode=mode,
        parallel=int(parallel),
        **row.numbers(
            "pump_efficiency", "max_m3h", "draught_m", "length_m", "sailing_draught_m", "laytime_h"
        ),
    )


def _volume_m3(row: Row) -> float | None:
    if not row.is_blank("volume_m3"):
        return row.number("volume_m3")
    if not row.is_blank("tonnes"):
        tonnes, density_t_m3 = row.number("tonnes"), row.number("density_t_m3")
        return tonnes and tonnes / (density_t_m3 or DENSITY_T_M3)
    for column in ("volume_m3", "tonnes"):
        if column in row.table.places:
            row.refuse(column, "gives no quantity" if row.cell(column) else "is blank")
            break
    return None


def _designated(row: Row, column: str, known: Names | None) -> tuple[str, ...]:
    if known is None:
        return tuple(row.items(column, lambda _: False))
    typed, found = row.items(column, known.__contains__), []
    for name in typed:
        with row.checking(column, name):
            found.append(known.find(name))
    return tuple(dict.fromkeys(found)) if len(found) == len(typed) else ()


def _agreed(call: Sequence[Parcel], rows: Sequence[Row]) -> list[Parcel]:
    """The parcels of one call under one spelling of the vessel and one demurrage rate.

    Sizes stay as given, since the berth must suit every row. Draught falls as cargo leaves, so it may differ.
    """
    first_with: dict[str, tuple[float, Row]] = {}
    first_like: dict[Parcel, Row] = {}
    for parcel, row in zip(call, rows, strict=True):
        for column in ("dwt", "length_m", "demurrage_usd_per_day") if len(call) > 1 else ():
            if (value := row.number(column)) is None:
                continue
            expected, first = first_with.setdefault(column, (value, row))
            problem = f"differs from {expected:,.10g} in row {first.line}, which is the same call"
            if value != expected and column == "demurrage_usd_per_day":
                warn(row.describe(column, f"{problem}; the larger counts"))
            elif value != expected:
                warn(row.describe(column, f"{problem}; the berth must take the larger"))
        if (first := first_like.setdefault(parcel, row)) is not row and first.cells == row.cells:
            warn(f"{row.label} repeats row {first.line}. Both are planned; delete one if it is a copy.")
        if parcel.mode != call[0].mode:
            row.refuse("mode", f"differs from {call[0].mode} in row {rows[0].line}, which is the same call")
    rates = (parcel.demurrage_usd_per_day for parcel in call)
    rate = max((rate for rate in rates if rate is not None), default=None)
    return [replace(parcel, vessel=call[0].vessel, demurrage_usd_per_day=rate) for parcel in call]


def _warn_of_split_calls(parcels: Sequence[Parcel]) -> None:
    first_like: dict[tuple[str, float], Parcel] = {}
    for parcel in parcels:
        first = first_like.setdefault((squeeze(parcel.vessel), parcel.arrival_h), parcel)
        if first.vessel != parcel.vessel:
            warn(f"{parcel.label} and {first.label} are two calls. If they are one, spell the vessel alike.")


def _warn_of_stray_years(parcels: Sequence[Parcel]) -> None:
    dated = sorted((parcel for parcel in parcels if parcel.arrival_h > -inf), key=lambda p: p.arrival_h)
    for earlier, later in pairwise(dated):
        if later.arrival_h - earlier.arrival_h > 0.9 * _YEAR_H:
            days = (later.arrival_h - earlier.arrival_h) / 24
            warn(f"{later.label} arrives {days:,.0f} days after {earlier.label}. Is a year wrong?")
