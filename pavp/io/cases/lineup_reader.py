"""A line-up from its table."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timezone
from math import inf
from pathlib import Path

from pavp.errors import InputError
from pavp.io.cases.lineup_sense import judge_ships, warn_of_split_calls, warn_of_stray_years
from pavp.io.cases.repeats import warn_of_repeats, with_placeholders_numbered
from pavp.io.cells.dates import UNKNOWN_HOUR_ZERO
from pavp.io.cells.labels import read_label, words_of
from pavp.io.cells.names import Names
from pavp.io.cells.numbers import typed_number
from pavp.io.cells.units import FLOW, squeeze
from pavp.io.cells.words import DIRECTIONS, TRUTH
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, shown, warn
from pavp.io.tables.columns import LINEUP
from pavp.io.tables.headers import QUANTITIES, Headings, quantity_in
from pavp.io.tables.row import Row
from pavp.io.tables.sense import judge_sizes
from pavp.io.tables.sheets import Sheet, text_of
from pavp.io.tables.sources import read_sheet
from pavp.io.tables.table import Table
from pavp.io.tables.unread import report_unread
from pavp.model import Parcel, Terminal
from pavp.model.plan import DISCHARGE

DENSITY_T_M3 = 0.87  # the paper's, for any cargo

_DAY_OR_CLOCK = re.compile(r"[0-3]?\d[.,][0-5]\d|[0-2]\d[0-5]\d")  # 14.01, 18.30, 0615
_LEAST = 1e-9  # stands in for a wrong size, so that the rest of its row can still be checked


def lineup_table(source: Path | Sheet, conventions: Conventions, mistakes: Mistakes) -> Table:
    """The table of a line-up. What it lacks or does not read is reported."""
    headings = Headings(LINEUP)
    sheet = source if isinstance(source, Sheet) else read_sheet(source, headings, conventions)
    table = Table(sheet, headings, conventions, mistakes)
    missing = table.missing_columns() + missing_quantity(table)
    if len(missing) > 1:
        raise InputError(f"{table.describe_lack(missing)} `pavp import` turns a port's table into a line-up.")
    if missing:
        mistakes.add(table.describe_lack(missing))
    table.check_size()
    report_unread(table)
    return table


def missing_quantity(table: Table) -> list[str]:
    """The words for a table's lack of quantities, if it has none."""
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
            row.refuse(
                "arrival", "has no UTC offset, but other arrivals have one; give one to all or to none"
            )
    first = min(with_offset or dates.values(), default=None)
    if given is None:
        return first if arrivals else UNKNOWN_HOUR_ZERO
    if (offset := given.utcoffset()) is not None:  # within a named zone, Python subtracts wall clocks
        return given.replace(tzinfo=timezone(offset))
    return given.replace(tzinfo=first.tzinfo) if first else given


def parcels_as_typed(table: Table) -> list[Parcel]:
    """A rough parcel for each row, to tell whose it is. Only its arrival is checked."""
    hour_zero, parcels = find_hour_zero(table, None), []
    for row in table.rows:
        vessel, cargo, owner, direction = (
            text_of(row.cell(c)) for c in ("vessel", "cargo", "owner", "direction")
        )
        arrival_h = row.hours("arrival", hour_zero) or 0.0
        tanks = tuple(row.items("tank", lambda _: False))
        parcel = Parcel(vessel or "-", arrival_h, 1, cargo or "-", 1, 1, owner=owner, tanks=tanks)
        parcels.append(replace(parcel, direction=DIRECTIONS.meanings.get(squeeze(direction), DISCHARGE)))
    return with_placeholders_numbered(parcels, table.rows, is_quiet=True)


def read_parcels(
    table: Table, hour_zero: datetime | None, terminal: Terminal | None = None, *, doubts_repeats: bool = True
) -> list[Parcel]:
    """A parcel for each row. A wrong value is noted, and replaced by one that any terminal can serve."""
    berths = Names("a berth", terminal.berth_named) if terminal and terminal.berths else None
    tanks = Names("a tank", terminal.tank_named) if terminal and terminal.tanks else None
    arm_names = [node.name for node in terminal.nodes if node.kind == "arm"] if terminal else []
    arms = Names("an arm", arm_names) if arm_names else None
    parcels = []
    for row in table.rows:
        parcel = _parcel(row, hour_zero, berths, tanks)
        parcels.append(_with_state(parcel, row, hour_zero, berths, arms))
    parcels = with_placeholders_numbered(parcels, table.rows)
    calls = defaultdict(list)
    for position, parcel in enumerate(parcels):
        calls[" ".join(parcel.vessel.casefold().split()), parcel.arrival_h].append(position)
    for (vessel, arrival_h), positions in calls.items():
        if vessel and arrival_h > -inf:
            call = _agreed([parcels[at] for at in positions], [table.rows[at] for at in positions])
            for position, parcel in zip(positions, call, strict=True):
                parcels[position] = parcel
    judge_sizes(table)
    judge_ships(parcels, table.rows)
    warn_of_split_calls(parcels)
    if gives_rate_of_ship(table) and not table.notation.is_import:
        warn(
            f"{table.label}: column {shown(table.places['pump_m3h'].heading)} is read as the flow through "
            "each arm, so several arms pump more. If it is the whole ship's rate, copy it to a column "
            "'max_m3h'; if not, call it 'pump_m3h'."
        )
    if doubts_repeats:
        warn_of_repeats(table, parcels)
    if hour_zero:
        warn_of_stray_years(parcels)
        _warn_of_changed_clocks(table, hour_zero)
    elif table.notation.is_import and table.rows and squeeze(table.places["arrival"].heading) != "arrivalh":
        problem = (
            "is read as hours from hour 0, like all arrivals. If it is a day or a time, give whole dates"
        )
        if all(_DAY_OR_CLOCK.fullmatch(text_of(row.cell("arrival"))) for row in table.rows):
            warn(table.rows[0].describe("arrival", problem))
    return parcels


def gives_rate_of_ship(table: Table) -> bool:
    """Whether the pump rate has a heading such as `Pumping rate`, which in the trade is the whole ship's."""
    if "pump_m3h" not in table.places or "max_m3h" in table.places or "max_m3h" in table.headings.renamed:
        return False
    heading = table.places["pump_m3h"].heading
    is_own = squeeze(heading) == "pumpm3h" or read_label(heading, FLOW).stem in ("pump", "pumpm3h")
    return not (is_own or {"arm", "hose", "line", "manifold"}.intersection(words_of(heading)))


def _warn_of_changed_clocks(table: Table, hour_zero: datetime) -> None:
    for row in table.rows if hour_zero.tzinfo else ():
        date = row.moment("arrival")
        if isinstance(date, datetime) and date.tzinfo and date.utcoffset() != hour_zero.utcoffset():
            clock = f"{date.astimezone(hour_zero.tzinfo):%Y-%m-%d %H:%M}"
            problem = f"has another offset than hour 0. All results are in {hour_zero.tzinfo}"
            remedy = "to see them in another offset, give --hour-zero in that"
            warn(row.describe("arrival", f"{problem}, where this is {clock}; {remedy}"))
            return


def _parcel(row: Row, hour_zero: datetime | None, berths: Names | None, tanks: Names | None) -> Parcel:
    vessel = row.text("vessel")
    arrival_h = row.hours("arrival", hour_zero)
    dwt, cargo, volume_m3 = row.number("dwt"), row.text("cargo"), _volume_m3(row)
    mode = row.mode()
    if mode == "ship" and not row.notation.is_import and "dwt" not in row.notation.places:
        if "mode" in row.notation.places:
            row.notation.mistakes.add(
                f"{row.label}: a ship needs a dwt, and there is no column 'dwt'; add one."
            )
    elif mode == "ship" and not row.notation.is_import and row.is_blank("dwt"):
        problem = "gives no value" if row.cell("dwt") else "is blank"
        row.refuse("dwt", f"{problem}; fill it in, or give the mode if this is no ship")
    parallel = row.number("parallel") or 1
    if parallel % 1:
        row.refuse("parallel", "is not a whole number")
    deadline_h = row.hours("deadline", hour_zero)
    if arrival_h is not None and deadline_h is not None and deadline_h <= arrival_h:
        remedy = row.notation.how_to_leave_out("deadline")
        row.refuse("deadline", f"is not after the arrival; if it is not when pumping must end, {remedy}")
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
        pump_efficiency=row.number("pump_efficiency") or 1.0,
        max_m3h=row.number("max_m3h") or inf,
        draught_m=row.number("draught_m") or 0.0,
        length_m=row.number("length_m") or 0.0,
        sailing_draught_m=row.number("sailing_draught_m") or 0.0,
        laytime_h=row.number("laytime_h") or 0.0,
    )


def _with_state(
    parcel: Parcel, row: Row, hour_zero: datetime | None, berths: Names | None, arms: Names | None
) -> Parcel:
    """The parcel with what its row says of today's state, and with its pins."""
    not_before_h = row.hours("not_before", hour_zero)
    parcel = replace(
        parcel,
        alongside_berth=row.name("alongside_berth", berths) if berths else row.text("alongside_berth"),
        under_way=bool(row.word("under_way", TRUTH)),
        fixed_start_h=row.hours("fixed_start", hour_zero),
        not_before_h=-inf if not_before_h is None else not_before_h,
        fixed_arms=_designated(row, "fixed_arms", arms),
        preparation_h=row.number("preparation_h"),
    )
    if not parcel.alongside_berth and not row.is_blank("alongside_berth"):
        return replace(parcel, under_way=False)  # the berth has its mistake, and this would be a second
    return parcel


def quantity_column(row: Row) -> tuple[str, str]:
    """The column that gives a row's quantity, and the one as which it is read, which its unit may decide."""
    present = [name for name in QUANTITIES if name in row.notation.places]
    column = next((name for name in present if not row.is_blank(name)), present[0] if present else "")
    number = typed_number(text_of(row.cell(column))) if row.notation.is_import else None
    return column, quantity_in((number and number.unit) or row.text("unit")) or column


def _volume_m3(row: Row) -> float | None:
    (column, read_as), unit = quantity_column(row), row.text("unit")
    if not column:
        return None
    if row.is_blank(column):
        problem = "gives no quantity" if row.cell(column) else "is blank"
        row.refuse(column, f"{problem}; fill it in, or {row.notation.how_to_leave_row()}")
        return None
    if row.notation.places[column].is_unit_stated:
        read_as, unit = column, ""
    elif unit and not quantity_in(unit):
        row.refuse(
            "unit",
            f"is no unit of cargo; write t, m3 or the like, or {row.notation.how_to_leave_out('unit')}",
        )
        return None
    amount = row.number(column, read_as, unit)
    return amount and (
        amount / (row.number("density_t_m3") or DENSITY_T_M3) if read_as == "tonnes" else amount
    )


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
    alongside_berth = next((parcel.alongside_berth for parcel in call if parcel.alongside_berth), "")
    first_with: dict[str, tuple[float, Row]] = {}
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
        if parcel.alongside_berth not in ("", alongside_berth):
            row.refuse("alongside_berth", f"differs from {alongside_berth} in the same call; correct one")
        if parcel.mode != call[0].mode:
            row.refuse(
                "mode",
                f"differs from {call[0].mode} in row {rows[0].line}, which is the same call; correct one",
            )
    rates = (parcel.demurrage_usd_per_day for parcel in call)
    rate = max((rate for rate in rates if rate is not None), default=None)
    return [replace(parcel, vessel=call[0].vessel, demurrage_usd_per_day=rate) for parcel in call]
