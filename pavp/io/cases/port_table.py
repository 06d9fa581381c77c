"""A line-up from a port's own table: its columns renamed, its rows filtered, and what it lacks estimated."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from pavp.errors import InputError
from pavp.io.cases import repeats
from pavp.io.cases.densities import read_densities, with_densities
from pavp.io.cases.estimates import ESTIMATED, with_estimates
from pavp.io.cases.filtering import filter_rows
from pavp.io.cases.guessing import direction_column, guess_columns
from pavp.io.cases.lineup_reader import (
    find_hour_zero,
    gives_rate_of_ship,
    missing_quantity,
    parcels_as_typed,
    read_parcels,
)
from pavp.io.cases.parcel_rows import CellSplitter, add_further_parcels, continue_calls
from pavp.io.cases.recipe import Recipe
from pavp.io.cells.labels import words_of
from pavp.io.cells.names import fold
from pavp.io.cells.units import squeeze
from pavp.io.cells.words import DIRECTIONS, Vocabulary
from pavp.io.mistakes import Mistakes, listed, probably, shown, warn
from pavp.io.tables.columns import LINEUP
from pavp.io.tables.headers import QUANTITIES, Headings, Place, position_of
from pavp.io.tables.sheets import text_of
from pavp.io.tables.sources import read_sheet
from pavp.io.tables.table import Table
from pavp.io.tables.unread import report_unread
from pavp.model import Parcel
from pavp.model.display import counted
from pavp.model.values import drafting

T = TypeVar("T")

_LAYOUT = replace(
    LINEUP,
    columns=tuple(replace(c, is_required=False) if c.name in ESTIMATED else c for c in LINEUP.columns),
)


@dataclass(frozen=True)
class Imported:
    """A line-up, and how it was got."""

    parcels: tuple[Parcel, ...]
    hour_zero: datetime | None
    notes: tuple[str, ...]  # what was kept, left and estimated, a sentence each


@drafting()
def import_lineup(path: Path, recipe: Recipe) -> Imported:
    """The parcels of the rows that the recipe keeps. The other rows need not make sense."""
    directions = _directions(recipe.direction)
    densities_t_m3 = read_densities(recipe.density)
    table = _table(path, recipe, directions)
    row_count = len(table.rows)
    if not (recipe.where or recipe.skip or recipe.keep_last or recipe.latest):
        table.check_size()  # no row will be left out, so too many are refused before any work
    continue_calls(table)
    used = add_further_parcels(table, _by_our_columns("--second", recipe.second))
    words = _direct_by_heading(table, recipe.direction, directions)
    splitter = CellSplitter(table, directions, recipe.cargo)
    table.keep(splitter.rows())
    left = filter_rows(table, recipe, splitter.directions_in)
    _report_doubts(table, splitter, recipe.cargo)
    _name_directions(table, directions, words)
    if recipe.keep_last or recipe.latest:
        left += _drop_repeats(table, recipe.latest)
    table.check_size()
    named = (*recipe.where, *recipe.skip, *filter(None, [recipe.latest]))
    report_unread(table, used | {position_of(heading, table.header, table.label) for heading in named})
    hour_zero = find_hour_zero(table, None)
    parcels = read_parcels(table, hour_zero, doubts_repeats=not (recipe.keep_last or recipe.latest))
    table.mistakes.raise_if_any()

    rows = table.rows
    read = ", ".join(
        f"{name} from {shown(place.heading)}" + (f" in {place.unit}" if place.unit else "")
        for name, place in table.places.items()
    )
    kept = len({row.line for row in rows})
    notes = [f"Kept {kept:,} of {row_count:,} rows of {table.label}.", *left, f"Read {read}."]
    if count := len({row.line for row in rows if row.continues}):
        notes.append(f"Took the vessel from the row above for {counted(count, 'row')} without one.")
    if split := [row for row in rows if row in splitter.split]:
        parts = (
            f"{row.text('cargo')} {text_of(row.cell(_quantity(table)))} (row {row.line})" for row in split
        )
        notes.append(f"Split cells that list several parcels: {listed(parts)}.")
    parcels, row_t_m3, conversions = with_densities(_renamed(parcels, recipe.cargo), rows, densities_t_m3)
    parcels, estimates = with_estimates(parcels, rows, row_t_m3, gives_rate_of_ship(table))
    return Imported(tuple(parcels), hour_zero, (*notes, *conversions, *estimates, _totals(parcels)))


def _table(path: Path, recipe: Recipe, directions: Vocabulary[str]) -> Table:
    columns = _by_our_columns("--column", recipe.column)
    # The quantity that the user names is the one to read, even if the table has the other too.
    for given, other in (("tonnes", "volume_m3"), ("volume_m3", "tonnes")):
        if columns.get(given):
            columns.setdefault(other, "")
    further = [heading for headings in recipe.second.values() for heading in headings]
    others = [*recipe.where, *recipe.skip, *further, *filter(None, [recipe.latest])]
    headings, conventions = Headings(_LAYOUT, columns, others, recipe.unit), recipe.conventions
    table = Table(read_sheet(path, headings, conventions, recipe.sheet), headings, conventions, Mistakes())
    if missing := table.missing_columns() + missing_quantity(table):
        guesses = guess_columns(table)
        advice = "Name the one to read with --column OURS=THEIRS."
        if missing_quantity(table) and not guesses.keys() & QUANTITIES:
            advice += " If the table has no quantities, add a column 'tonnes'."
        if guesses:
            command = recipe.overridden_by(Recipe(column=guesses)).command(path)
            advice += f" Its headings and values point to: {command}"
        raise InputError(f"{table.describe_lack(missing)} {advice}")
    is_open = "direction" not in table.places and "direction" not in columns
    if is_open and (position := direction_column(table, directions)) is not None:
        table.places["direction"] = Place(position, table.header[position])
    return table


def _quantity(table: Table) -> str:
    return next(name for name in QUANTITIES if name in table.places)


def _by_our_columns(flag: str, given: Mapping[str, T]) -> dict[str, T]:
    known, mistakes = Headings(LINEUP), Mistakes()
    named: dict[str, T] = {}
    for ours, theirs in given.items():
        if (found := known.recognise(ours)) is None or found[1]:
            hint = probably(ours, LINEUP.column_named) or f"; they are {listed(LINEUP.column_named, 30)}"
            mistakes.add(f"{flag}: {shown(ours)} is not a column of a line-up{hint}.")
        elif named.setdefault(found[0].name, theirs) != theirs:
            mistakes.add(f"{flag} gives {found[0].name} twice; for a second parcel use --second.")
    mistakes.raise_if_any()
    return named


def _directions(theirs: Mapping[str, str]) -> Vocabulary[str]:
    if wrong := [f"{word}={ours}" for word, ours in theirs.items() if ours not in DIRECTIONS]:
        raise InputError(*(f"--direction {pair}: write THEIRS=load or THEIRS=discharge." for pair in wrong))
    meanings = {squeeze(word): DIRECTIONS.find(ours) for word, ours in theirs.items()}
    return replace(DIRECTIONS, meanings=DIRECTIONS.meanings | meanings)


def _direct_by_heading(table: Table, theirs: Mapping[str, str], directions: Vocabulary[str]) -> list[str]:
    """Give directions to a table whose columns of quantity tell them. Returns the user's other words."""
    if "direction" in table.places:
        return list(theirs)
    quantity = _quantity(table)
    headings = [(row.origins.get(quantity) or table.places[quantity]).heading for row in table.rows]
    ways = {}
    for heading in set(headings):
        words = [heading] if squeeze(heading) in map(squeeze, theirs) else words_of(heading)
        # In a heading, `carga` is the cargo, and a single letter is a unit.
        ways[heading] = next((w for w in words if w in directions and w != "carga" and len(w) > 3), "")
    if any(ways.values()):
        width = max(len(table.header), *(len(row.cells) for row in table.rows))
        table.places["direction"] = Place(width, "the quantity's heading")
        for row, heading in zip(table.rows, headings, strict=True):
            row.put("direction", ways[heading])
    return [word for word in theirs if squeeze(word) not in map(squeeze, ways)]


def _name_directions(table: Table, directions: Vocabulary[str], theirs: Sequence[str]) -> None:
    """Put pavp's word in place of the port's."""
    if "direction" not in table.places:
        if theirs:
            raise InputError(
                "--direction is given, but no column of directions; give --column direction=THEIRS."
            )
        return
    present = {text_of(row.cell("direction")) for row in table.rows}
    for word in theirs:
        if squeeze(word) not in map(squeeze, present):
            warn(f"No row that is kept has the direction {shown(word)}{probably(word, present)}.")
    if blank := [row for row in table.rows if row.is_blank("direction")]:
        lines = listed(str(row.line) for row in blank)
        warn(f"{table.label}: rows with no direction are taken as discharges: {lines}.")
    for row in table.rows:
        if (word := text_of(row.cell("direction"))) in directions:
            row.put("direction", directions.find(word))


def _report_doubts(table: Table, splitter: CellSplitter, renamed: Iterable[str]) -> None:
    doubts = splitter.doubts
    for row in [row for row in table.rows if row in splitter.taken_as_one][:3]:
        warn(row.describe(_quantity(table), "is read as one number; if it is several parcels, put / between"))
    named = set(map(fold, renamed))
    lists = [row for row in table.rows if row not in doubts and splitter.lists_cargoes(row)]
    for row in [row for row in lists if fold(text_of(row.cell("cargo"))) not in named][:3]:
        warn(
            row.describe(
                "cargo", "is read as one cargo; if it is several, give each its quantity, with / between"
            )
        )
    for row in table.rows:
        if row in doubts:
            skip = f'--skip "{table.places["vessel"].heading}={text_of(row.cell("vessel"))}"'
            remedy = f"give each parcel a row with one plain number, or leave the ship out with {skip}"
            row.refuse(_quantity(table), f"{doubts[row]}; {remedy}")
    if table.rows and all(row in doubts for row in table.rows):
        table.mistakes.raise_if_any()
    table.keep([row for row in table.rows if row not in doubts])


def _drop_repeats(table: Table, latest: str | None) -> list[str]:
    """Keep each call's last listing. The earlier ones need only say whose they are."""
    parcels = parcels_as_typed(table)
    if latest:
        kept = repeats.latest_listings(table, parcels, position_of(latest, table.header, table.label))
    else:
        kept = repeats.last_listings(table, parcels)
    left = sorted({row.line for row in table.rows} - {table.rows[at].line for at in kept})
    table.keep([table.rows[at] for at in kept])
    return [f"Left {counted(len(left), 'earlier listing')}: rows {listed(map(str, left))}."] if left else []


def _renamed(parcels: list[Parcel], cargoes: Mapping[str, str]) -> list[Parcel]:
    if blank := [theirs for theirs, ours in cargoes.items() if not ours]:
        raise InputError(*(f"--cargo {theirs}= gives no new name; write THEIRS=OURS." for theirs in blank))
    present = {fold(parcel.cargo): parcel.cargo for parcel in parcels}
    for theirs in cargoes:
        if fold(theirs) not in present:
            warn(f"No row that is kept has the cargo {shown(theirs)}{probably(theirs, present.values())}.")
    ours = {fold(theirs): name for theirs, name in cargoes.items()}
    return [replace(parcel, cargo=ours.get(fold(parcel.cargo), parcel.cargo)) for parcel in parcels]


def _totals(parcels: Sequence[Parcel]) -> str:
    calls = counted(len({(parcel.vessel, parcel.arrival_h) for parcel in parcels}), "call")
    volumes = {way: sum(p.volume_m3 for p in parcels if p.direction == way) for way in ("discharge", "load")}
    amounts = " and ".join(f"{volume_m3:,.0f} m³ to {way}" for way, volume_m3 in volumes.items() if volume_m3)
    return f"The line-up has {calls} and {counted(len(parcels), 'parcel')}: {amounts}."
