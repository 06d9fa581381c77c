"""The one table reader: a sheet's header, and the rows under it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timezone

from pavp.errors import InputError
from pavp.io.cells.labels import zone_in
from pavp.io.cells.numbers import typed_number
from pavp.io.cells.units import is_unit, squeeze
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, listed, warn
from pavp.io.tables.columns import TIDES
from pavp.io.tables.headers import Headings, missing_column
from pavp.io.tables.joining import holds_days, join_moments
from pavp.io.tables.notation import Notation
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import Cell, Sheet, text_of
from pavp.io.tables.unfolding import unfold_days
from pavp.io.tables.years import add_years

_TOTALS = ("total", "totals", "grandtotal", "sum", "合计", "总计")
_UNIT_IN_TITLE = re.compile(r"(?i)(?:\bunits?\b|单位)\W*(.+)|\b(?:in|em|en) (.+)")
_OF_TIMES = re.compile(r"(?i)zone|\btimes?\b|\btz\b|fuso|hor[aá]rios?\b")


class Table:
    """The rows under a sheet's header. Raises InputError if the sheet is not such a table at all."""

    def __init__(
        self, sheet: Sheet, headings: Headings, conventions: Conventions, mistakes: Mistakes
    ) -> None:
        self.label, self.layout, self.mistakes = sheet.label, headings.layout, mistakes
        self.headings = headings
        header_row = headings.header_row(sheet)
        self.titles = [
            " ".join(filter(None, map(text_of, cells)))
            for line, cells in sheet.rows.items()
            if line < header_row
        ]
        body = {
            line: list(cells)
            for line, cells in sheet.rows.items()
            if line > header_row and not _is_decoration(cells, sheet.rows[header_row])
        }
        if not headings.is_import and len(body) > self.layout.most_rows + 2:  # before any work on the rows
            self._refuse_size(len(body))
        self.header = list(map(text_of, sheet.rows[header_row]))
        if sheet.separator == "\t":
            _close_gaps(self.header, list(body.values()))
        self._overlong = {
            line: (len(cells), len(self.header))
            for line, cells in body.items()
            if sheet.separator and any(cells[len(self.header) :])
        }
        width = len(self.header) if sheet.separator else max(map(len, sheet.rows.values()))
        self.header += [""] * (width - len(self.header))
        add_years(self.header, list(body.values()), self.titles, headings, self.label)
        lines = list(body.items())
        if self.layout is TIDES:
            self.header, lines = unfold_days(self.header, lines, headings)
        joined, self._used_up = join_moments(self.header, [cells for _, cells in lines], headings, self.label)
        self.places = headings.places(self.label, self.header)
        for name, place in self.places.items():
            self.places[name] = replace(place, heading=joined.get(place.position, place.heading))
        self.notation = Notation(
            self.label, self.layout, self.places, sheet.separator, conventions, mistakes, headings.is_import
        )
        self.notation.title_zone = self._zone_in_title()
        self.rows = [Row(self.notation, line, cells) for line, cells in lines]
        self._take_units_row()
        self._take_unit_from_title()
        self._drop_totals_row()
        self.notation.every_row = self.notation.kept_rows = [row.cells for row in self.rows]

    def keep(self, rows: list[Row]) -> None:
        """Go on with these rows alone."""
        self.rows, self.notation.kept_rows = rows, [row.cells for row in rows]

    def unread(self, *, unnamed: bool = False) -> dict[int, str]:
        """The heading, by position, of each column that has values and is not read."""
        read = {place.position for place in self.places.values()} | self._used_up
        return {
            at: heading
            for at, heading in enumerate(self.header)
            if (heading or unnamed) and at not in read and any(row.at(at) != "" for row in self.rows)
        }

    def texts_at(self, position: int) -> list[str]:
        """The cells of a column that are not blank."""
        return [text for row in self.rows if (text := text_of(row.at(position))).strip("-–—")]

    def has_only_days(self, column: str) -> bool:
        """Whether a column of moments gives dates with no time of day."""
        return holds_days([row.cells for row in self.rows], self.places[column].position)

    def share_a_day(self, first: str, second: str) -> bool:
        """Whether two columns hold times of day, and take their date from the same third column."""
        if first not in self.places or second not in self.places:
            return False
        parts = [self.places[name].heading.split(" + ") for name in (first, second)]
        return min(map(len, parts)) > 1 and parts[0][0] == parts[1][0]

    def missing_columns(self) -> list[str]:
        """What the header lacks, each as "no column 'x'"."""
        absent = [c for c in self.layout.columns if c.is_required and c.name not in self.places]
        needed = [column for column in absent if not (column.may_be_blank and "mode" in self.places)]
        return [missing_column(column, self.header) for column in needed]

    def describe_lack(self, missing: Sequence[str]) -> str:
        """The message for missing columns, which lists those that there are."""
        return (
            f"{self.label} has {', '.join(missing)}. Its columns are {listed(filter(None, self.header), 40)}."
        )

    def check_size(self) -> None:
        """Refuse too many rows or none, and note each row that is longer than the header."""
        if len(self.rows) > self.layout.most_rows:
            self._refuse_size(len(self.rows))
        if not self.rows and not self.layout.may_be_empty:
            raise InputError(f"{self.label} has no rows under its header; add at least one.")
        for row in self.rows:
            if row.line in self._overlong:
                self.mistakes.add(
                    "{}: {} cells under a header of {}. ".format(row.label, *self._overlong[row.line])
                    + f"A value with {self.notation.separator!r} in it needs quotation marks."
                )

    def _refuse_size(self, count: int) -> None:
        remedy = (
            "Keep fewer with --where" if self.headings.is_import else "Keep only those that the plan needs"
        )
        raise InputError(
            f"{self.label} has {count:,} rows; the limit is {self.layout.most_rows:,}. {remedy}."
        )

    def _zone_in_title(self) -> timezone | None:
        """Above a tide table any zone counts. Elsewhere it may be that of the time of printing."""
        titles = [title for title in self.titles if self.layout is TIDES or _OF_TIMES.search(title)]
        return next(filter(None, map(zone_in, titles)), None)

    def _take_units_row(self) -> None:
        """A first row of units belongs to the header."""
        if not self.rows:
            return
        cells = {name: text_of(self.rows[0].cell(name)) for name in self.places}
        units = {name: cell for name, cell in cells.items() if self.layout.column_named[name].measure}
        has_numbers = any(re.match(r"[+-]?[0-9.,]", cell) and not is_unit(cell) for cell in units.values())
        if any(is_unit(cell) and not typed_number(cell) for cell in units.values()) and not has_numbers:
            self.rows.pop(0)
            for name, unit in units.items():
                if squeeze(unit) and not self.places[name].is_unit_stated:
                    self.places[name] = replace(self.places[name], unit=unit.strip("()[]"))

    def _take_unit_from_title(self) -> None:
        """`Units: Feet` above the header holds for the columns of that measure that name no unit."""
        for title in self.titles:
            said = _UNIT_IN_TITLE.search(title[:200])
            words = (said[1] or said[2]).replace(" of ", " ").split() if said else []
            units = [" ".join(words[:count]).strip("().,;") for count in (3, 2, 1)]
            for name, place in self.places.items():
                column = self.layout.column_named[name]
                if not column.range or place.unit or squeeze(place.heading) == squeeze(name) or name == "dwt":
                    continue
                if unit := next(filter(column.range.measure.factor, units), ""):
                    self.places[name] = replace(place, unit=unit)
                    if column.range.measure.factor(unit) != 1 and not (said and said[1]):
                        warn(f"{self.label}: column {place.heading} is read in {unit}, as the title says.")

    def _drop_totals_row(self) -> None:
        last = self.rows[-1].cells if self.rows else []
        words = [cell for cell in last if isinstance(cell, str) and cell and not typed_number(cell)]
        if len(words) == 1 and squeeze(words[0]) in _TOTALS:
            warn(f"{self.label}, row {self.rows.pop().line} is a row of totals, and is left out.")


def _is_decoration(cells: Sequence[Cell], header: Sequence[Cell]) -> bool:
    """Whether a row is a rule of dashes, or the header again, as on a printed page."""
    return cells == header or not any(text_of(cell).strip("-–—=_") for cell in cells)


def _close_gaps(header: list[str], rows: Sequence[list[Cell]]) -> None:
    """Take out tabs that were doubled only to line the columns up, if every row then matches the header."""
    names = list(filter(None, header))
    filled = [[cell for cell in row if cell != ""] for row in rows]
    is_askew = any(len(row) != len(header) for row in rows)
    if is_askew and all(len(cells) == len(names) for cells in filled):
        header[:] = names
        for row, cells in zip(rows, filled, strict=True):
            row[:] = cells
