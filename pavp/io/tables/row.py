"""A table's row as typed values, with every mistake noted where it is."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, TypeVar

from pavp.io.cells import dates
from pavp.io.cells.names import Names
from pavp.io.cells.numbers import read_number
from pavp.io.cells.units import HOURS
from pavp.io.cells.words import Vocabulary
from pavp.io.limits import MAX_CELL_CHARACTERS
from pavp.io.mistakes import BadValueError, shown
from pavp.io.tables.sheets import Cell, text_of

if TYPE_CHECKING:
    from pavp.io.tables.table import Table

T = TypeVar("T")

DATE_SERIALS = (40_000, 55_000)  # the numbers that spreadsheets give the days from 2009 to 2050

_NO_VALUE = ("n/a", "na", "none", "null", "tba", "tbc", "tbd")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


@dataclass(eq=False)
class Row:
    """Each reader of a value notes what is wrong with it, and then gives None or "", as for a blank."""

    table: "Table"
    line: int
    cells: list[Cell]

    @property
    def source(self) -> str:
        return f"{self.table.label}, row {self.line}"

    @property
    def label(self) -> str:
        layout = self.table.layout
        name = " to ".join(text_of(self.cell(c.name))[:60] for c in layout.columns[: layout.name_width])
        return f"{self.source} ({name.strip()})" if name else self.source

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    def cell(self, column: str) -> Cell:
        place = self.table.places.get(column)
        return self.at(place.position) if place else ""

    def is_blank(self, column: str) -> bool:
        cell, kind = self.cell(column), self.table.layout.column_named[column]
        if not isinstance(cell, str):
            return False
        return not cell.strip("-–—") or (kind.measure is not None and cell.lower() in _NO_VALUE)

    def describe(self, column: str, problem: str, value: Cell | None = None) -> str:
        value = self.cell(column) if value is None else value
        what = shown(value) if value != "" else "the cell"
        return f"{self.label}, column {self.table.places[column].heading}: {what} {problem}."

    def refuse(self, column: str, problem: str, value: Cell | None = None) -> None:
        self.table.mistakes.add(self.describe(column, problem, value))

    @contextmanager
    def checking(self, column: str, value: Cell | None = None) -> Iterator[None]:
        """Note a bad value from the block as this cell's mistake, and go on after it."""
        try:
            yield
        except BadValueError as error:
            self.refuse(column, str(error), value)

    def text(self, column: str) -> str:
        return self._read(column, text_of) or ""

    def name(self, column: str, known: Names) -> str:
        """The one of the `known` names that the cell refers to."""
        return self._read(column, lambda cell: known.find(text_of(cell))) or ""

    def word(self, column: str, vocabulary: Vocabulary[T]) -> T | None:
        """What the word in the cell means."""
        return self._read(column, lambda cell: vocabulary.find(text_of(cell)))

    def items(self, column: str, is_known: Callable[[str], bool]) -> list[str]:
        """A list joined with `|`, or with commas, semicolons or slashes between known items."""
        items: list[str] = []
        for item in text_of(self.cell(column)).split("|") if not self.is_blank(column) else ():
            parts = [part.strip() for part in re.split("[,;/]", item)]
            items += parts if not is_known(item.strip()) and all(map(is_known, parts)) else [item.strip()]
        return list(dict.fromkeys(filter(None, items)))

    def number(self, column: str) -> float | None:
        sensible = self.table.layout.column_named[column].range
        assert sensible is not None

        def read(cell: Cell) -> float:
            unit = self.table.places[column].unit
            return sensible.check(read_number(cell, sensible.measure, self.table.decimal_mark, unit))

        return self._read(column, read)

    def numbers(self, *columns: str) -> dict[str, float]:
        """The numbers that the row gives, by column."""
        return {column: value for column in columns if (value := self.number(column)) is not None}

    def moment(self, column: str) -> dates.Moment | None:
        def read(cell: Cell) -> dates.Moment:
            unit = self.table.places[column].unit
            if isinstance(cell, str) and not dates.is_hours(cell):
                date = dates.read_date(cell, self.table.date_order)
                is_utc = unit.upper() in ("UTC", "GMT") and not date.tzinfo
                return date.replace(tzinfo=UTC) if is_utc else date
            hours = read_number(cell, HOURS, self.table.decimal_mark, unit)
            is_bare = not unit and not text_of(cell)[-1].isalpha()
            if is_bare and DATE_SERIALS[0] <= hours <= DATE_SERIALS[1] and not self.table.has_early_hours:
                raise BadValueError(
                    "looks like a spreadsheet's number for a date; format the column as dates, "
                    f"or call it {column}_h if it does hold hours"
                )
            return hours

        return self._read(column, read)

    def hours(self, column: str, hour_zero: datetime | None) -> float | None:
        """A moment on the model's clock."""
        moment = self.moment(column)
        with self.checking(column):
            return None if moment is None else dates.hours_from(hour_zero, moment)
        return None

    def _read(self, column: str, read: Callable[[Cell], T]) -> T | None:
        if column not in self.table.places:
            return None
        cell, kind = self.cell(column), self.table.layout.column_named[column]
        try:
            if self.is_blank(column):
                if kind.is_required and not kind.may_be_blank:
                    raise BadValueError("gives no value" if cell else "is blank")
                return None
            if isinstance(cell, str) and len(cell) > MAX_CELL_CHARACTERS:
                raise BadValueError(f"is longer than {MAX_CELL_CHARACTERS} characters")
            if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
                raise BadValueError("is a spreadsheet's error, or a formula saved without its result")
            return read(cell)
        except BadValueError as error:
            self.refuse(column, str(error))
            return None
