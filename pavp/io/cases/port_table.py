"""A line-up from a port's own table: its columns renamed, its rows filtered, and what it lacks estimated."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from pavp.errors import InputError
from pavp.io.cases.lineup_reader import DENSITY_T_M3, find_hour_zero, missing_quantity, read_parcels
from pavp.io.cells.names import fold, loosely
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, listed, probably, shown, warn
from pavp.io.tables.columns import LINEUP
from pavp.io.tables.headers import Headings, position_of
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import text_of
from pavp.io.tables.sources import read_sheet
from pavp.io.tables.table import Table
from pavp.model import Parcel
from pavp.model.values import drafting

CARGO_SHARE_OF_DWT = 0.9  # an assumption: the rest is fuel, water and stores
# The paper's three pump levels. The sizes that part them are assumptions, as in the packaged cases.
PUMP_M3H_UP_TO_DWT = {20_000: 1560.0, 100_000: 2250.0, float("inf"): 4000.0}

_ESTIMATED = ("dwt", "pump_m3h")
_VESSEL_FACTS = ("vessel", "arrival", "dwt", "pump_m3h", "draught_m", "length_m")
_LAYOUT = replace(
    LINEUP,
    columns=tuple(replace(c, is_required=False) if c.name in _ESTIMATED else c for c in LINEUP.columns),
)


@dataclass(frozen=True)
class Recipe:
    """How to read a port's table."""

    columns: Mapping[str, str] = field(
        default_factory=dict
    )  # its heading for each of ours; "" leaves one out
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by its heading, the values to keep
    cargoes: Mapping[str, str] = field(default_factory=dict)  # our name for each of its cargoes
    sheet: str | None = None


@dataclass(frozen=True)
class Imported:
    parcels: tuple[Parcel, ...]
    hour_zero: datetime | None
    notes: tuple[str, ...]  # what was kept, left and estimated, a sentence each


@drafting()
def import_lineup(path: Path, recipe: Recipe, conventions: Conventions) -> Imported:
    """The parcels of the rows that the recipe keeps. The other rows need not make sense."""
    headings, mistakes = Headings(_LAYOUT, _our_columns(recipe.columns), recipe.where), Mistakes()
    table = Table(read_sheet(path, headings, conventions, recipe.sheet), headings, conventions, mistakes)
    if missing := table.missing_columns() + missing_quantity(table):
        raise InputError(f"{table.describe_lack(missing)} Name the one to read with --column OURS=THEIRS.")
    row_count = len(table.rows)
    continued = _continue_calls(table)
    left = _filter(table, recipe.where)
    table.check_size()
    hour_zero = find_hour_zero(table, None)
    parcels = read_parcels(table, hour_zero)
    mistakes.raise_if_any()

    read = ", ".join(f"{name} from {shown(place.heading)}" for name, place in table.places.items())
    notes = [f"Kept {len(parcels):,} of {row_count:,} rows of {table.label}.", *left, f"Read {read}."]
    if count := sum(row in continued for row in table.rows):
        notes.append(f"Took the vessel from the row above for {_rows(count)} without one.")
    parcels = _with_estimates(_renamed(parcels, recipe.cargoes), table.rows, notes)
    return Imported(tuple(parcels), hour_zero, tuple(notes))


def _our_columns(columns: Mapping[str, str]) -> dict[str, str]:
    known, mistakes = Headings(LINEUP), Mistakes()
    named: dict[str, str] = {}
    for ours, theirs in columns.items():
        if (found := known.recognise(ours)) is None or found[1]:
            hint = probably(ours, LINEUP.column_named) or f"; they are {listed(LINEUP.column_named, 20)}"
            mistakes.add(f"--column {ours}={theirs}: {shown(ours)} is not a column of a line-up{hint}.")
        elif named.setdefault(found[0].name, theirs) != theirs:
            mistakes.add(f"--column gives {found[0].name} twice.")
    mistakes.raise_if_any()
    # The quantity that the user names is the one to read, even if the table has the other too.
    for given, other in (("tonnes", "volume_m3"), ("volume_m3", "tonnes")):
        if named.get(given):
            named.setdefault(other, "")
    return named


def _continue_calls(table: Table) -> set[Row]:
    """Fill in the rows that have no vessel because they go on from the row above, and return them."""
    continued = set()
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        is_next = row.line == above.line + 1 and row.cell("arrival") in ("", above.cell("arrival"))
        if is_next and row.is_blank("vessel") and not above.is_blank("vessel") and not row.is_blank("cargo"):
            continued.add(row)
            for name in _VESSEL_FACTS:
                if name in table.places and row.cell(name) == "":
                    position = table.places[name].position
                    row.cells += [""] * (position + 1 - len(row.cells))
                    row.cells[position] = above.cell(name)
    return continued


def _filter(table: Table, where: Mapping[str, Sequence[str]]) -> list[str]:
    """Narrow the table to the rows that meet every condition, and say why the others are left."""
    wanted: dict[int, list[str]] = defaultdict(list)
    for heading, values in where.items():
        wanted[position_of(heading, table.header, table.label)] += values
    every_row, notes = table.rows, []
    for position, values in wanted.items():
        heading, keys = table.header[position], set(map(_key, values))
        present = {text_of(row.at(position)) for row in every_row}
        for value in values:
            if _key(value) not in map(_key, present):
                warn(f"No row has {shown(value)} in column {heading}{probably(value, present)}.")
        left = Counter(text for row in table.rows if _key(text := text_of(row.at(position))) not in keys)
        table.rows = [row for row in table.rows if text_of(row.at(position)) not in left]
        if left:
            found = listed((f"{text[:50] or 'blank'} ({count:,})" for text, count in left.most_common()), 8)
            choices = " or ".join(dict.fromkeys(values))
            notes.append(f"Left {_rows(left.total())} whose {heading} is not {choices}: {found}.")
    if every_row and not table.rows:
        raise InputError(" ".join([f"No row of {table.label} meets every --where.", *notes]))
    return notes


def _key(text: str) -> str:
    return fold(loosely(text)).rstrip(".")


def _renamed(parcels: list[Parcel], cargoes: Mapping[str, str]) -> list[Parcel]:
    present = {fold(parcel.cargo): parcel.cargo for parcel in parcels}
    for theirs in cargoes:
        if fold(theirs) not in present:
            warn(f"No row that is kept has the cargo {shown(theirs)}{probably(theirs, present.values())}.")
    ours = {fold(theirs): name for theirs, name in cargoes.items()}
    return [replace(parcel, cargo=ours.get(fold(parcel.cargo), parcel.cargo)) for parcel in parcels]


def _with_estimates(parcels: list[Parcel], rows: Sequence[Row], notes: list[str]) -> list[Parcel]:
    """The parcels, each with a DWT and a pump rate: its own, its call's, or else an estimate."""
    calls = defaultdict(list)
    for parcel, row in zip(parcels, rows, strict=True):
        calls[parcel.vessel, parcel.arrival_h].append((parcel, row))
    complete, estimates = {}, Counter[str]()
    for call in calls.values():
        dwt, pump_m3h = (max(row.number(name) or 0 for _, row in call) for name in _ESTIMATED)
        if not dwt:
            tonnes = sum(p.volume_m3 * (row.number("density_t_m3") or DENSITY_T_M3) for p, row in call)
            dwt = max(round(tonnes / CARGO_SHARE_OF_DWT, -2), 100.0)
            estimates["dwt"] += len(call)
        if not pump_m3h:
            pump_m3h = next(flow for largest, flow in PUMP_M3H_UP_TO_DWT.items() if dwt <= largest)
            estimates["pump_m3h"] += len(call)
        for parcel, row in call:
            estimates["density"] += row.is_blank("volume_m3") and row.is_blank("density_t_m3")
            complete[row] = replace(
                parcel,
                dwt=row.number("dwt") or dwt,
                pump_m3h=row.number("pump_m3h") or pump_m3h,
                volume_m3=round(parcel.volume_m3, 4),
            )
    (small_dwt, slow), (large_dwt, medium), (_, fast) = PUMP_M3H_UP_TO_DWT.items()
    sentences = {
        "density": f"Turned tonnes into m³ at {DENSITY_T_M3} t/m³ for {{}}.",
        "dwt": f"Estimated the DWT of {{}} as the call's tonnage / {CARGO_SHARE_OF_DWT}.",
        "pump_m3h": f"Estimated the pump rate of {{}} from the size: {slow:,.0f} m³/h up to "
        f"{small_dwt:,} dwt, {medium:,.0f} up to {large_dwt:,}, and {fast:,.0f} above.",
    }
    notes += [
        sentence.format(_rows(estimates[what])) for what, sentence in sentences.items() if estimates[what]
    ]
    return [complete[row] for row in rows]


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
