"""A schedule from its table: pavp's own schedule.csv or workbook, perhaps edited, or a planner's sheet."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from statistics import median

from pavp.errors import InputError
from pavp.io.cells.names import Names
from pavp.io.cells.numbers import read_number
from pavp.io.cells.units import COUNT, HOURS, VOLUME
from pavp.io.cells.words import DIRECTIONS
from pavp.io.conventions import Conventions
from pavp.io.limits import MAX_HOURS, MAX_ROWS
from pavp.io.mistakes import Mistakes, notice, warn
from pavp.io.results.routes import LINK
from pavp.io.tables.columns import Column, Layout, Range
from pavp.io.tables.headers import Headings
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import Sheet, text_of
from pavp.io.tables.sources import read_sheet
from pavp.io.tables.table import Table
from pavp.io.tables.text import read_bytes
from pavp.io.tables.unread import report_unread
from pavp.io.tables.workbook import Workbook, is_workbook
from pavp.model import Case
from pavp.model.plan import Pipes

_HOUR = Range(HOURS, -MAX_HOURS, MAX_HOURS)
_SAME_MINUTE_H = 1 / 60
_SAME_QUANTITY_M3 = 1.0

SCHEDULE = Layout(
    "schedule",
    "plan, berth plan, berthing plan",
    MAX_ROWS,
    (
        Column("vessel", "ship, vessel name, ship name", is_required=True),
        Column("berth", "berth name, berth id, berth no, jetty"),
        Column("start", "start time, start date, planned start, fixed start", is_moment=True),
        Column("moor", "etb, etb date, berthing, berthing time, berthing date", is_moment=True),
        Column("arrival", "eta, eta date, arrival time, arrival date", is_moment=True),
        Column("cargo", "product, goods, commodity, cargo type, grade"),
        Column("direction"),
        Column("arms", "arm, fixed arms"),
        Column("tanks", "tank, tank name, tank id, tank no"),
        Column("shares_m3", "shares", Range(VOLUME)),
        Column("route"),
        Column("plan", "plan number", Range(COUNT, 1)),
        Column("left_out"),
    ),
)
# pavp's own table has each time in hours, beside any date, and results that follow from the rest.
_OWN_HOURS = ("start_h", "arrival_h", "end_h", "wait_h")
_OWN_RESULTS = "length_m, cost_usd, kept, mode, flow_m3h, pump_usd, changeover_usd, wait_to_sail_h, pin"
_OWN_SCHEDULE = replace(
    SCHEDULE,
    columns=(
        *SCHEDULE.columns,
        *(Column(name, range=_HOUR) for name in (*_OWN_HOURS, "moor_h", "sail_h")),
        Column("end", is_moment=True),
        Column("sail", is_moment=True),
        Column("volume_m3", range=Range(VOLUME)),
        *map(Column, _OWN_RESULTS.split(", ")),
    ),
)


@dataclass(frozen=True)
class Entry:
    """One row of a schedule. What it leaves blank is None or empty. Hours are on the case's clock."""

    label: str  # its file, row and vessel
    vessel: str
    berth: str = ""
    start_h: float | None = None
    moor_h: float | None = None
    arrival_h: float | None = None
    cargo: str = ""
    direction: str = ""
    arms: tuple[str, ...] = ()
    tanks: tuple[str, ...] = ()
    shares_m3: tuple[float, ...] = ()
    route: Pipes = ()


@dataclass(frozen=True)
class ScheduleSheet:
    """The entries of each plan in a table, by its number. `is_own` if pavp wrote the table."""

    label: str
    plans: dict[int, list[Entry]]
    is_own: bool
    left_out: frozenset[str]  # vessels


def read_schedule(path: Path, case: Case, conventions: Conventions) -> ScheduleSheet:
    """The schedule in a CSV file or a workbook. Raises InputError with every mistake in it."""
    headings = Headings(SCHEDULE)
    workbook = _own_workbook(path)
    sheet = workbook.sheet("Schedule") if workbook else read_sheet(path, headings, conventions)
    header = {text_of(cell).lower().replace(" ", "_") for cell in sheet.rows[headings.header_row(sheet)]}
    is_own = header.issuperset(_OWN_HOURS) or header.issuperset(("start", "start_h"))
    mistakes = Mistakes()
    table = Table(sheet, Headings(_OWN_SCHEDULE) if is_own else headings, conventions, mistakes)
    if missing := table.missing_columns():
        raise InputError(table.describe_lack(missing))
    if table.places.keys().isdisjoint(("berth", "arms", "tanks", "start", "start_h", "moor")):
        raise InputError(table.describe_lack(["no column 'berth', 'arms', 'tanks' or 'start'"]))
    table.check_size()
    report_unread(table)
    if is_own:
        notice(
            f"{table.label}: its berths, arms, tanks, shares, routes and starts are read. Arrivals and "
            "quantities come from the line-up, and the rest is worked out afresh."
        )

    rows_of_plan = defaultdict(list)
    number = next(filter(None, (row.number("plan") for row in table.rows)), 1)
    for row in table.rows:
        number = row.number("plan") or number  # a row that was added by hand belongs to the plan above it
        rows_of_plan[int(number)].append(row)
    reader = _EntryReader(case, is_own)
    plans = {number: reader.entries(rows) for number, rows in rows_of_plan.items()}
    mistakes.raise_if_any()
    left_out = {name for row in table.rows for name in text_of(row.cell("left_out")).split("|") if name}
    if workbook and "Left out" in workbook.names:
        left_out |= _vessels_listed(workbook.sheet("Left out"))
    return ScheduleSheet(table.label, plans, is_own, frozenset(left_out))


def _own_workbook(path: Path) -> Workbook | None:
    """The file as a workbook, if pavp wrote it. Its other sheets only follow from the schedule."""
    data = read_bytes(path)
    if not is_workbook(data):
        return None
    workbook = Workbook(data, path.name)
    return workbook if {"Front", "Schedule"}.issubset(workbook.names) else None


def _vessels_listed(sheet: Sheet) -> set[str]:
    """The first cell of each row below the header."""
    return {text_of(cells[0]) for cells in list(sheet.rows.values())[1:]}


class _EntryReader:
    """Reads the rows of one plan at a time, against the names of a case."""

    def __init__(self, case: Case, is_own: bool) -> None:
        terminal = case.terminal
        self._case = case
        self._is_own = is_own
        self._vessels = Names("a vessel of the line-up", (parcel.vessel for parcel in case.parcels))
        self._berths = Names("a berth", terminal.berth_named)
        self._arms = Names("an arm", (arm for arms in terminal.arms_of.values() for arm in arms))
        self._tanks = Names("a tank", terminal.tank_named)

    def entries(self, rows: Sequence[Row]) -> list[Entry]:
        entries = [self._entry(row) for row in rows]
        if self._is_own:
            return self._with_own_hours(rows, entries)
        return entries

    def _entry(self, row: Row) -> Entry:
        vessel = row.text("vessel")
        if vessel and (vessel in self._vessels or not self._is_own):  # pavp's own may list one that is gone
            vessel = row.name("vessel", self._vessels)
        return Entry(
            label=row.label,
            vessel=vessel,
            berth=row.name("berth", self._berths),
            start_h=self._hours(row, "start"),
            moor_h=None if self._is_own else self._hours(row, "moor"),
            arrival_h=self._hours(row, "arrival"),
            cargo=row.text("cargo"),
            direction=row.word("direction", DIRECTIONS) or "",
            arms=_names(row, "arms", self._arms),
            tanks=_names(row, "tanks", self._tanks),
            shares_m3=_shares_m3(row),
            route=_route(row),
        )

    def _hours(self, row: Row, column: str) -> float | None:
        hour_zero = self._case.hour_zero
        is_only_a_label = column == "arrival" or self._is_own  # so a line-up in hours can do without it
        if hour_zero is None and is_only_a_label and isinstance(row.moment(column), datetime):
            return None
        return row.hours(column, hour_zero)

    def _with_own_hours(self, rows: Sequence[Row], entries: list[Entry]) -> list[Entry]:
        """The entries with the exact hours of pavp's own columns, unless a date beside one was edited."""
        shift_h = self._shift_h(rows, entries)
        busy_until_h: dict[tuple[str, float | None], float] = {}  # by call
        timed = []
        for row, entry in zip(rows, entries, strict=True):
            hours = {
                name: hour - shift_h for name, hour in row.numbers("arrival_h", "start_h", "end_h").items()
            }
            arrival_h = hours.get("arrival_h", entry.arrival_h)
            call = (entry.vessel, arrival_h)
            berth = self._case.terminal.berth_named.get(entry.berth)
            moored_h = (arrival_h or 0.0) + (berth.mooring_h if berth else 0.0)
            free_h = busy_until_h.get(call, moored_h)
            busy_until_h[call] = max(free_h, hours.get("end_h", free_h))
            written_h = free_h + (row.number("wait_h") or 0.0)
            start_h = self._start_h(row, entry.start_h, hours.get("start_h"), written_h)
            timed.append(replace(entry, arrival_h=arrival_h, start_h=start_h))
            self._warn_of_vain_edits(row, entry, shift_h)
        return timed

    def _warn_of_vain_edits(self, row: Row, entry: Entry, shift_h: float) -> None:
        """Cells that do not count have been edited if they no longer agree with those beside them."""
        for column in ("arrival", "moor", "end", "sail"):
            date_h = self._hours(row, column)
            hours_h = row.number(f"{column}_h")
            if date_h is None or hours_h is None or abs(date_h + shift_h - hours_h) <= 2 * _SAME_MINUTE_H:
                continue
            remedy = "Change it in the line-up" if column == "arrival" else "To move the call, edit its start"
            warn(f"{row.label}: {column} and {column}_h differ, but neither counts. {remedy}.")
        volume_m3 = row.number("volume_m3")
        if volume_m3 and entry.shares_m3 and abs(sum(entry.shares_m3) - volume_m3) > _SAME_QUANTITY_M3:
            warn(
                f"{row.label}: volume_m3 is {volume_m3:,.0f}, but shares_m3 add up to "
                f"{sum(entry.shares_m3):,.0f}. They are scaled to the quantity in the line-up."
            )

    def _start_h(
        self, row: Row, date_h: float | None, hours_h: float | None, written_h: float
    ) -> float | None:
        """Of a date and an hour that differ, the edited one: that which is further from what pavp wrote."""
        if date_h is None:
            is_cleared = "start" in row.notation.places and row.is_blank("start")
            return None if is_cleared else hours_h
        if hours_h is None:
            is_cleared = abs(date_h - written_h) <= _SAME_MINUTE_H
            return None if is_cleared else date_h
        if abs(date_h - hours_h) <= _SAME_MINUTE_H:
            return hours_h
        if abs(hours_h - written_h) > abs(date_h - written_h):
            notice(f"{row.label}: start and start_h differ. start_h is taken as the one that was edited.")
            return hours_h
        notice(f"{row.label}: start and start_h differ. start is taken as the one that was edited.")
        return date_h

    def _shift_h(self, rows: Sequence[Row], entries: Sequence[Entry]) -> float:
        """How long after the table's hour 0 that of the case lies. The arrivals tell."""
        written = [
            (entry, hour)
            for row, entry in zip(rows, entries, strict=True)
            if (hour := row.number("arrival_h")) is not None
        ]
        by_dates = [hour - entry.arrival_h for entry, hour in written if entry.arrival_h is not None]
        if by_dates:
            return round(median(by_dates) / _SAME_MINUTE_H) * _SAME_MINUTE_H
        if not self._case.clock_offset_h:
            return 0.0
        shifts_h = [
            round(hour - call.arrival_h, 6)
            for entry, hour in written
            for call in self._case.calls
            if call.vessel == entry.vessel
        ]
        possible = [
            shift_h for shift_h in shifts_h if 0 <= shift_h <= self._case.clock_offset_h + _SAME_MINUTE_H
        ]
        return max(sorted(set(possible)), key=possible.count, default=0.0)


def _names(row: Row, column: str, known: Names) -> tuple[str, ...]:
    names = []
    for item in row.items(column, known.__contains__):
        with row.checking(column, item):
            names.append(known.find(item))
    return tuple(dict.fromkeys(names))


def _shares_m3(row: Row) -> tuple[float, ...]:
    shares_m3 = []
    if not row.is_blank("shares_m3"):
        for item in text_of(row.cell("shares_m3")).split("|"):
            with row.checking("shares_m3", item):
                share_m3 = read_number(item.strip(), VOLUME, row.notation.decimal_mark("shares_m3"))
                shares_m3.append(Range(VOLUME).check(share_m3))
    return tuple(shares_m3)


def _route(row: Row) -> Pipes:
    """The pipes of `route_text`. Whether the terminal has them is for the engine to say."""
    if row.is_blank("route"):
        return ()
    pipes: list[tuple[str, str]] = []
    for branch in text_of(row.cell("route")).split("|"):
        pipes += pairwise(node.strip() for node in branch.split(LINK.strip()))
    if not pipes:
        row.refuse(
            "route", f"is no route; write its nodes in the direction of flow, as in 'a1{LINK}v1{LINK}T1'"
        )
    return tuple(dict.fromkeys(pipes))
