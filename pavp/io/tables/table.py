"""The one table reader: a sheet's header and rows, and how its numbers and dates are typed."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pavp.errors import InputError
from pavp.io.cells import dates
from pavp.io.cells.numbers import TypedNumber, marks_shown, typed_number
from pavp.io.cells.units import is_unit, squeeze
from pavp.io.conventions import Conventions, DateOrder, DecimalMark
from pavp.io.limits import MAX_CELL_CHARACTERS
from pavp.io.mistakes import Mistakes, listed, shown, warn
from pavp.io.tables.headers import Headings, missing_column
from pavp.io.tables.row import DATE_SERIALS, Row
from pavp.io.tables.sheets import Cell, Sheet, text_of

_TOTALS = ("total", "totals", "grandtotal", "sum", "合计", "总计")


class Table:
    """The rows under a sheet's header. Raises InputError if the sheet is not such a table at all."""

    def __init__(
        self, sheet: Sheet, headings: Headings, conventions: Conventions, mistakes: Mistakes
    ) -> None:
        self.label, self.layout, self.mistakes = sheet.label, headings.layout, mistakes
        self.separator, self.conventions = sheet.separator, conventions
        header_row = headings.header_row(sheet)
        self.header = list(map(text_of, sheet.rows[header_row]))
        self.places = headings.places(self.label, self.header)
        self.rows = [
            Row(self, number, cells)
            for number, cells in sheet.rows.items()
            if number > header_row and not _is_decoration(cells, sheet.rows[header_row])
        ]
        self._take_units_row()
        self._drop_totals_row()
        self._every_row = self.rows  # a caller may narrow `rows`; the rest still show how the file is typed

    def missing_columns(self) -> list[str]:
        """What the header lacks, each as "no column 'x'"."""
        absent = [c for c in self.layout.columns if c.is_required and c.name not in self.places]
        needed = [column for column in absent if not (column.may_be_blank and "mode" in self.places)]
        return [missing_column(column, self.header) for column in needed]

    def describe_lack(self, missing: Sequence[str]) -> str:
        return (
            f"{self.label} has {', '.join(missing)}. Its columns are {listed(filter(None, self.header), 40)}."
        )

    def check_size(self) -> None:
        if len(self.rows) > self.layout.most_rows:
            raise InputError(
                f"{self.label} has {len(self.rows):,} rows; the limit is {self.layout.most_rows:,}."
            )
        if not self.rows and not self.layout.may_be_empty:
            raise InputError(f"{self.label} has no rows under its header.")
        for row in self.rows:
            if self.separator and any(row.cells[len(self.header) :]):
                self.mistakes.add(
                    f"{row.label}: {len(row.cells)} cells under a header of {len(self.header)}. "
                    f"A value with {self.separator!r} in it needs quotation marks."
                )

    @cached_property
    def decimal_mark(self) -> DecimalMark | None:
        """The mark for numbers such as 1,250: what the file's other numbers prove comes before the option."""
        numeric = [column.name for column in self.layout.columns if column.measure]
        texts = self._texts(self.rows, numeric)
        large = self._texts(self.rows, [column.name for column in self.layout.columns if column.is_whole])
        # The marks under which the large numbers that are in doubt would be thousands, as they should.
        grouped = {n.mark_if_thousands: text for text in large if (n := _doubtful_number(text))}
        proven = marks_shown(texts) or marks_shown(self._texts(self._every_row, numeric))
        mark: DecimalMark
        if len(proven) == 1:
            [mark] = proven
        elif self.conventions.decimal or proven:
            return self.conventions.decimal
        elif self.separator == "," and not any("," in text and _doubtful_number(text) for text in texts):
            mark = "point"
        elif len(grouped) == 1 and (self.separator, *grouped) != (";", "point"):
            [mark] = grouped
        else:
            return None
        for other in grouped.keys() - {mark} if not marks_shown(large) else ():
            remedy = "remove it" if proven else f"give --decimal {other}"
            warn(
                f"{self.label}: {shown(grouped[other])} is read with a decimal {mark}. "
                f"If the {mark} marks thousands, {remedy}."
            )
        return mark

    @cached_property
    def date_order(self) -> DateOrder | None:
        """The one order of day and month in this file: what its dates prove comes before the option."""
        moments = [column.name for column in self.layout.columns if column.is_moment]
        texts = self._texts(self.rows, moments)
        proofs = dates.orders_shown(texts) or dates.orders_shown(self._texts(self._every_row, moments))
        told, doubtful = self.conventions.date_order, list(filter(dates.is_ambiguous, texts))
        if not self.separator and _is_half_converted(texts):
            self.mistakes.add(
                f"{self.label}: {shown(next(iter(proofs.values())))} is text, while dates up to the 12th are "
                "date cells, whose day and month the spreadsheet may have swapped. "
                "Use the original file, or make all of them date cells."
            )
        if len(proofs) == 1:
            [(order, proof)] = proofs.items()
            if doubtful and told not in (None, order):
                warn(f"{self.label} is read {order} in spite of --date-order, because it has {shown(proof)}.")
            return order
        if len(dates.orders_shown(texts)) == 2:
            self.mistakes.add(
                f"{self.label}: {shown(proofs['day-first'])} has the day first and "
                f"{shown(proofs['month-first'])} the month. A file must keep to one order."
            )
            return told or "day-first"
        if not told and doubtful and all(re.search(r"\d\.\d\d?\.\d\d", text) for text in doubtful):
            warn(f"{self.label}: {shown(doubtful[0])} is read day first. If it is not, give --date-order.")
            return "day-first"
        return told

    @cached_property
    def has_early_hours(self) -> bool:
        """Whether the table counts hours from near hour 0, so that its larger numbers are hours too."""
        first = next(column.name for column in self.layout.columns if column.is_moment)
        numbers = filter(None, (typed_number(text_of(row.cell(first))) for row in self.rows))
        return any(max(number.readings.values()) < DATE_SERIALS[0] for number in numbers)

    def _texts(self, rows: Sequence[Row], columns: Sequence[str]) -> list[str]:
        cells = (row.cell(column) for column in columns if column in self.places for row in rows)
        return [cell for cell in cells if isinstance(cell, str) and 0 < len(cell) <= MAX_CELL_CHARACTERS]

    def _take_units_row(self) -> None:
        """A first row of units belongs to the header."""
        if not self.rows:
            return
        cells = {name: text_of(self.rows[0].cell(name)) for name in self.places}
        units = {name: cell for name, cell in cells.items() if self.layout.column_named[name].measure}
        has_numbers = any(re.match(r"[+-]?[0-9.,]", cell) for cell in units.values())
        if any(map(is_unit, units.values())) and not has_numbers:
            self.rows.pop(0)
            for name, unit in units.items():
                if squeeze(unit):
                    self.places[name] = replace(self.places[name], unit=unit.strip("()[]"))

    def _drop_totals_row(self) -> None:
        last = self.rows[-1].cells if self.rows else []
        words = [cell for cell in last if isinstance(cell, str) and cell and not typed_number(cell)]
        if len(words) == 1 and squeeze(words[0]) in _TOTALS:
            warn(f"{self.label}, row {self.rows.pop().line} is a row of totals, and is left out.")


def _is_decoration(cells: Sequence[Cell], header: Sequence[Cell]) -> bool:
    """Whether a row is a rule of dashes, or the header again, as on a printed page."""
    return cells == header or not any(text_of(cell).strip("-–—=_") for cell in cells)


def _doubtful_number(text: str) -> TypedNumber | None:
    number = typed_number(text)
    return number if number and number.is_ambiguous else None


def _is_half_converted(texts: Sequence[str]) -> bool:
    """Whether a spreadsheet set to the other order has opened these dates.

    It makes date cells, with day and month swapped, of those that it can, and leaves the rest as text.
    """
    cells = [dates.date_readings(text).get("day-first") for text in texts if re.match(r"\d{4}-", text)]
    days = [(date.day, date.month) for date in cells if date]
    could_be_swapped = all(day <= 12 for day, _ in days) and any(day != month for day, month in days)
    return could_be_swapped and bool(dates.orders_shown(texts)) and not any(map(dates.is_ambiguous, texts))
