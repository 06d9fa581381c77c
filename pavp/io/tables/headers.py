"""Finds a table's header, and which of its cells is which column."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from itertools import islice

from pavp.errors import InputError
from pavp.io.cells.names import fold
from pavp.io.cells.units import is_unit, squeeze
from pavp.io.limits import MAX_CELL_CHARACTERS
from pavp.io.mistakes import Mistakes, listed, probably, shown, warn
from pavp.io.tables.columns import Column, Layout
from pavp.io.tables.sheets import HEADER_WITHIN_ROWS, Cell, Sheet

_BRACKETED = re.compile(r"(.*?)[(\[\uff08](.*)[)\]\uff09]\W*")
_QUANTITY_WORDS = ("quantity", "qty", "amount", "cargo", "volume")  # their unit says which column they are


@dataclass(frozen=True)
class Place:
    """Where a column is in a sheet, what it is called there, and the unit that the header gives it."""

    position: int
    heading: str
    unit: str = ""


class Headings:
    """Knows a layout's columns by their headings.

    `renamed` gives the sheet's own heading for a column, or "" to leave the column out. `others` are
    further headings that the sheet is known to have.
    """

    def __init__(
        self, layout: Layout, renamed: Mapping[str, str] | None = None, others: Collection[str] = ()
    ) -> None:
        self.layout = layout
        self.renamed, self._others = renamed or {}, others
        self._foreign = {squeeze(heading) for heading in (*self.renamed.values(), *others)} - {""}

    def likeness(self, cells: Sequence[Cell]) -> int:
        """How many of the expected headings a row has."""
        texts = [cell for cell in cells if isinstance(cell, str) and 0 < len(cell) <= MAX_CELL_CHARACTERS]
        known = {found[0].name for text in texts if (found := self.recognise(text))}
        return len(known) + len(self._foreign.intersection(map(squeeze, texts)))

    def header_row(self, sheet: Sheet) -> int:
        """The number of the first row that is most like the header, or else of the first full one."""
        top = dict(islice(sheet.rows.items(), HEADER_WITHIN_ROWS))
        if not top:
            raise InputError(f"{sheet.label} is empty.")
        return max(top, key=lambda row: (score := self.likeness(top[row]), _filled(top[row]) * (score < 2)))

    def places(self, label: str, header: Sequence[str]) -> dict[str, Place]:
        """The place of each column that the header has. Warns of headings that are nearly known."""
        mistakes = Mistakes()
        for heading in filter(None, (*self.renamed.values(), *self._others)):
            with mistakes.gathering():
                position_of(heading, header, label)
        mistakes.raise_if_any()
        places = {}
        for name, heading in self.renamed.items():
            if heading:
                position = position_of(heading, header, label)
                bracketed = _BRACKETED.fullmatch(header[position])
                unit = bracketed[2] if bracketed and is_unit(bracketed[2]) else ""
                places[name] = Place(position, header[position], unit)
        taken = {place.position for place in places.values()}
        candidates, unknown = defaultdict(list), []
        for position, heading in enumerate(header):
            if heading and position not in taken and len(heading) <= MAX_CELL_CHARACTERS:
                if found := self.recognise(heading):
                    candidates[found[0].name].append(Place(position, heading, found[1]))
                else:
                    unknown.append(heading)
        for name in candidates:
            if name not in self.renamed:
                places[name] = _only(name, candidates[name], label)
        absent = [c for c in self.layout.columns if c.name not in places and c.name not in self.renamed]
        for heading in unknown:
            if near := _nearly(heading, [column for column in absent if not column.is_required]):
                warn(f"{label}: column {shown(heading)} is ignored; probably {shown(near)} is meant.")
        return places

    def recognise(self, heading: str) -> tuple[Column, str] | None:
        """The column that a heading names, and the unit that it gives."""
        known = _known_headings(self.layout)
        if found := known.get(squeeze(heading)):
            return found
        bracketed = _BRACKETED.fullmatch(heading)
        if bracketed and (found := known.get(squeeze(bracketed[1]))):
            return found[0], bracketed[2].strip()
        return None


def position_of(heading: str, header: Sequence[str], label: str) -> int:
    """The position of a heading that the user has named."""
    for spelled in (str, fold, squeeze):
        positions = [at for at, cell in enumerate(header) if cell and spelled(cell) == spelled(heading)]
        if len(positions) > 1:
            raise InputError(
                f"{label} has {len(positions)} columns called {shown(heading)}; rename all but one."
            )
        if positions:
            return positions[0]
    hint = probably(heading, header) or f"; it has {listed(filter(None, header), 40)}"
    raise InputError(f"{label} has no column {shown(heading)}{hint}.")


def missing_column(column: Column, header: Sequence[str]) -> str:
    near = [heading for heading in header if heading and _nearly(heading, [column])]
    return f"no column '{column.name}'" + (f" (is {shown(near[0])} meant to be it?)" if near else "")


@cache
def _known_headings(layout: Layout) -> dict[str, tuple[Column, str]]:
    known: dict[str, tuple[Column, str]] = {}
    for column in layout.columns:
        stems = [*column.spellings, *(_QUANTITY_WORDS if column.name in ("volume_m3", "tonnes") else ())]
        for unit in column.measure.factors if column.measure else ():
            known |= {squeeze(stem) + unit: (column, unit) for stem in stems}
    return known | {squeeze(name): (column, "") for column in layout.columns for name in column.spellings}


def _only(name: str, places: list[Place], label: str) -> Place:
    """The one to read, of the headings that mean a column. Its own name comes before any other."""
    exact = [place for place in places if squeeze(place.heading) == squeeze(name)]
    headings = " and ".join(shown(place.heading) for place in places[:5])
    if len(exact or places) > 1:
        raise InputError(f"{label}: columns {headings} each mean {name}; rename or delete all but one.")
    if len(places) > 1:
        warn(f"{label}: columns {headings} each mean {name}; only {shown(exact[0].heading)} is read.")
    return (exact or places)[0]


def _nearly(heading: str, columns: Sequence[Column]) -> str | None:
    """The column that a heading misspells, or whose name is one of its words."""
    named = {squeeze(spelling): column.name for column in columns for spelling in column.spellings}
    bare = heading[:MAX_CELL_CHARACTERS].partition("(")[0]
    near = get_close_matches(squeeze(bare), named, n=1, cutoff=0.79)
    near += [word for word in map(squeeze, re.split(r"[\W_]+", bare)) if len(word) > 2 and word in named]
    return named[near[0]] if near else None


def _filled(cells: Sequence[Cell]) -> int:
    return sum(cell != "" for cell in cells)
