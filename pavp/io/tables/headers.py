"""Finds a table's header, and which of its cells is which column."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import islice

from pavp.errors import InputError
from pavp.io.cells.labels import QUANTITY_WORDS, hours_unit_in, qualifiers_in, read_label, words_of
from pavp.io.cells.names import fold
from pavp.io.cells.units import MASS, VOLUME, squeeze
from pavp.io.limits import MAX_CELL_CHARACTERS
from pavp.io.mistakes import Mistakes, listed, probably, shown, warn
from pavp.io.tables.columns import Column, Layout
from pavp.io.tables.sheets import HEADER_WITHIN_ROWS, Cell, Sheet

_BRACKETED = re.compile(r"(.*?)[(\[\uff08](.*)[)\]\uff09]\W*")
_LINKS = {"on", "at", "of", "upon"}  # as in `draft on departure`
QUANTITIES = {"volume_m3": VOLUME, "tonnes": MASS}  # the unit says which of the two a column is


@dataclass(frozen=True)
class Place:
    """Where a column is in a sheet, what it is called there, and the unit that the header gives it."""

    position: int
    heading: str
    unit: str = ""
    is_unit_stated: bool = False  # by the user, so no size is doubted


class Headings:
    """Knows a layout's columns by their headings.

    `renamed` gives the sheet's own heading for a column, or "" to leave the column out. `others` are
    further headings that the sheet is known to have. `units` are those that the user states, by column or
    heading. Only an import has any of these.
    """

    def __init__(
        self,
        layout: Layout,
        renamed: Mapping[str, str] | None = None,
        others: Collection[str] = (),
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.layout, self.is_import = layout, renamed is not None
        self.renamed, self.others, self._units = renamed or {}, others, units or {}
        named = [part for heading in self.renamed.values() for part in (heading, *heading.split("+"))]
        self._foreign = {squeeze(heading) for heading in (*named, *others)} - {""}

    def likeness(self, cells: Sequence[Cell]) -> int:
        """How many of the expected headings a row has."""
        texts = [cell for cell in cells if isinstance(cell, str) and 0 < len(cell) <= MAX_CELL_CHARACTERS]
        known = {found[0].name for text in texts if (found := self.recognise(text))}
        return len(known) + len(self._foreign.intersection(map(squeeze, texts)))

    def header_row(self, sheet: Sheet) -> int:
        """The number of the first row that is most like the header, or else has the most words."""
        top = dict(islice(sheet.rows.items(), HEADER_WITHIN_ROWS))
        if not top:
            raise InputError(f"{sheet.label} is empty.")

        def merit(row: int) -> tuple[int, int, int]:
            score = self.likeness(top[row])
            return (score, 0, 0) if score > 1 else (0, _word_count(top[row]), score)

        return max(top, key=merit)

    def places(self, label: str, header: Sequence[str]) -> dict[str, Place]:
        """The place of each column that the header has."""
        mistakes = Mistakes()
        for heading in filter(None, (*self.renamed.values(), *self.others)):
            with mistakes.gathering():
                position_of(heading, header, label)
        mistakes.raise_if_any()
        places = {}
        for name, heading in self.renamed.items():
            if heading:
                position = position_of(heading, header, label)
                unit = unit_of(header[position], self.layout.column_named[name])
                places[name] = Place(position, header[position], unit)
        taken = {place.position for place in places.values()}
        candidates = defaultdict(list)
        for position, heading in enumerate(header):
            if heading and position not in taken and (found := self.recognise(heading)):
                candidates[found[0].name].append(Place(position, heading, found[1]))
        for name in candidates:
            if name not in self.renamed:
                places[name] = self._only(name, candidates[name], label)
                self._doubt_qualifiers(self.layout.column_named[name], places[name], label)
        self._state_units(places, label)
        for name, other in (("volume_m3", "tonnes"), ("tonnes", "volume_m3")):
            if name in places and other not in places and quantity_in(places[name].unit) == other:
                places[other] = places.pop(name)
        return places

    def recognise(self, heading: str) -> tuple[Column, str] | None:
        """The column that a heading names, and the unit that it gives."""
        if len(heading) > MAX_CELL_CHARACTERS:
            return None
        return _recognise(self.layout, heading)

    def _doubt_qualifiers(self, column: Column, place: Place, label: str) -> None:
        """A word in brackets that is no unit may change a column's meaning, as in `Cargo (previous)`."""
        own = words_of(" ".join(column.spellings))
        words = [word for word in qualifiers_in(place.heading) if word not in own + words_of(place.unit)]
        if words:
            remedy = f"leave it out with --column {column.name}=" if self.is_import else "rename it"
            warn(
                f"{label}: column {shown(place.heading)} is read as {column.name}. "
                f"If {shown(' '.join(words))} makes it something else, {remedy}."
            )

    def _state_units(self, places: dict[str, Place], label: str) -> None:
        for which, unit in self._units.items():
            found = self.recognise(which)
            names = [name for name, place in places.items() if squeeze(place.heading) == squeeze(which)]
            names = names or [name for name in places if found and name == found[0].name]
            if not names and found and found[0].name in QUANTITIES:
                names = [name for name in places if name in QUANTITIES]
            numeric = [name for name in places if self.layout.column_named[name].measure]
            if not names or names[0] not in numeric:
                raise InputError(
                    f"--unit {which}={unit}: no such column of numbers is read from {label}; "
                    f"there are {listed(numeric)}."
                )
            measure = self.layout.column_named[names[0]].measure
            if measure and not (measure.factor(unit) or (names[0] in QUANTITIES and quantity_in(unit))):
                raise InputError(
                    f"--unit {which}={unit}: that is no unit that pavp can turn into {measure.unit}; "
                    f"it knows {listed((measure.unit, *measure.mistaken))} and others (see docs/files.md)."
                )
            places[names[0]] = replace(places[names[0]], unit=unit, is_unit_stated=True)

    def _only(self, name: str, places: list[Place], label: str) -> Place:
        """The one to read, of the headings that mean a column. Its own name comes before any other."""
        exact = [place for place in places if squeeze(place.heading) == squeeze(name)]
        if name == "height_m" and len({place.unit for place in places} - {""}) == len(places):
            return places[0]  # tide tables give one height in several units
        headings = " and ".join(shown(place.heading) for place in places[:5])
        if len(exact or places) > 1:
            remedy = (
                f"choose one with --column {name}=THEIRS"
                if self.is_import
                else "give each height a row of its own, with its time"
                if name == "height_m"
                else "rename or delete all but one"
            )
            raise InputError(f"{label}: columns {headings} each mean {name}; {remedy}.")
        if len(places) > 1:
            warn(f"{label}: columns {headings} each mean {name}; only {shown(exact[0].heading)} is read.")
        return (exact or places)[0]


def unit_of(heading: str, column: Column) -> str:
    """The unit that a heading gives to a column, known or not."""
    if column.is_moment:
        return hours_unit_in(heading)
    return read_label(heading, column.range.measure).unit if column.range else ""


def quantity_in(unit: str) -> str | None:
    """The column for a quantity of cargo in this unit, if the unit tells."""
    names = [name for name, measure in QUANTITIES.items() if measure.factor(unit)]
    return names[0] if len(names) == 1 else None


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
    """The words for a column that a header lacks."""
    near = [heading for heading in header if heading and nearly(heading, [column])]
    return f"no column '{column.name}'" + (f" (is {shown(near[0])} meant to be it?)" if near else "")


@lru_cache(maxsize=2**14)
def _recognise(layout: Layout, heading: str) -> tuple[Column, str] | None:
    known, key = _known_headings(layout), squeeze(heading)
    if key in known:
        return known[key], ""
    if "tonnes" in layout.column_named:
        label = read_label(heading, MASS)
        is_quantity = label.stem in QUANTITY_WORDS or label.stem in ("", "volumem3")
        if is_quantity and (name := quantity_in(label.unit)) and (label.stem or len(key) > 1):
            return layout.column_named[name], label.unit
    bracketed = _BRACKETED.fullmatch(heading)
    for column in layout.columns:
        if column.goes_by_unit and column.measure and key in column.measure.factors:
            return column, key
        if (column.range or bracketed) and (unit := _unit_beside_name(column, heading)) is not None:
            return column, unit
    if bracketed and (named := known.get(squeeze(bracketed[1]))):
        return named, unit_of(heading, named)
    for column in layout.columns:
        if not column.measure:
            continue
        unit = unit_of(heading, column)
        if column.is_moment:
            stem = re.sub(r"(utc|gmt)\d*$|(lt|localtime)$", "", key).removesuffix(unit)
        else:
            stem = read_label(heading, column.measure).stem if unit else ""
        if known.get(stem) is column:
            return column, unit
        for spelling in map(squeeze, column.spellings):  # with no gap, as in `LOAft`
            if key.startswith(spelling) and key.removeprefix(spelling) in column.measure.factors.keys() - {
                "s"
            }:
                return column, key.removeprefix(spelling)
    return None


def _unit_beside_name(column: Column, heading: str) -> str | None:
    """The unit of a heading that has a name of the column in another order, as in `Draft (departure, ft)`.

    It is "" if the heading is that name alone, and None if it is not of this column.
    """
    words = [word for word in words_of(heading) if word not in _LINKS]
    for name in _names_in_words(column):
        if not name <= set(words):
            continue
        unit = " ".join(word for word in words if word not in name)
        if not unit or (column.range and column.range.measure.factor(unit)):
            return unit
    return None


@cache
def _names_in_words(column: Column) -> list[set[str]]:
    """The column's names of several words. Its own ends in a unit, which the heading may not share."""
    spellings = column.spellings[1:] if column.range else column.spellings
    return [set(words) for words in map(words_of, spellings) if len(words) > 1]


@cache
def _known_headings(layout: Layout) -> dict[str, Column]:
    return {squeeze(name): column for column in layout.columns for name in column.spellings}


def nearly(heading: str, columns: Sequence[Column]) -> str | None:
    """The column that a heading misspells, or whose name is one of its words."""
    named = {squeeze(spelling): column.name for column in columns for spelling in column.spellings}
    bare = heading[:MAX_CELL_CHARACTERS].partition("(")[0]
    near = get_close_matches(squeeze(bare), named, n=1, cutoff=0.79)
    near += [word for word in words_of(bare) if len(word) > 2 and word in named]
    return named[near[0]] if near else None


def _word_count(cells: Sequence[Cell]) -> int:
    """How many different cells are words: a banner repeats one, and a row of values has numbers."""
    return len({cell for cell in cells if isinstance(cell, str) and cell and not cell[0].isdigit()})
