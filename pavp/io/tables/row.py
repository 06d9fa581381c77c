"""A table's row as typed values, with every mistake noted where it is."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeVar

from pavp.io.cells import dates
from pavp.io.cells.labels import words_of
from pavp.io.cells.names import Names
from pavp.io.cells.numbers import read_number, typed_number
from pavp.io.cells.units import HOURS, UNSAID_GALLONS, likely_unit, squeeze
from pavp.io.cells.words import Vocabulary
from pavp.io.limits import MAX_CELL_CHARACTERS
from pavp.io.mistakes import BadValueError, shown, warn
from pavp.io.tables.columns import TIDES, OutOfScaleError
from pavp.io.tables.headers import QUANTITIES, Place
from pavp.io.tables.notation import DATE_SERIALS, Notation
from pavp.io.tables.sheets import Cell, Stacked, cell_at, put_cell, text_of

T = TypeVar("T")

_NO_VALUE = ("n/a", "na", "none", "null", "tba", "tbc", "tbd")
_VOLUME_WORDS = {"volume", "vol", "volumen"}
_WEIGHT_WORDS = {"tonnes", "tons", "tonnage", "weight", "wt", "peso", "poids", "gewicht"}
_PADDED_CLOCK = re.compile(r"0\d[0-5]\d")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


class AlreadyNotedError(Exception):
    """A value is wrong for a reason that has been noted for its whole column."""


@dataclass(eq=False)
class Row:
    """Each reader of a value notes what is wrong with it, and then gives None or "", as for a blank."""

    notation: Notation
    line: int
    cells: list[Cell]
    origins: dict[str, Place] = field(default_factory=dict)  # of the cells that came from other columns
    continues: int = 0  # the line of the row that names its vessel, if that is another
    values: dict[str, float] = field(default_factory=dict)  # the numbers read so far

    @property
    def call_line(self) -> int:
        """The line that names this row's vessel."""
        return self.continues or self.line

    @property
    def source(self) -> str:
        """The file and row, for a message."""
        return f"{self.notation.label}, row {self.line}"

    @property
    def label(self) -> str:
        """The file, row and name, for a message."""
        layout = self.notation.layout
        name = " to ".join(text_of(self.cell(c.name))[:60] for c in layout.columns[: layout.name_width])
        return f"{self.source} ({name.strip()})" if name not in ("", " to ") else self.source

    def at(self, position: int) -> Cell:
        """The cell at a position."""
        return cell_at(self.cells, position)

    def cell(self, column: str) -> Cell:
        """The cell of a column; blank if the table has no such column."""
        place = self.notation.places.get(column)
        return self.at(place.position) if place else ""

    def put(self, column: str, cell: Cell) -> None:
        """Change a cell of a column that the table has."""
        put_cell(self.cells, self.notation.places[column].position, cell)

    def is_blank(self, column: str) -> bool:
        """Whether a cell is empty, a dash, or `n/a` in place of a number."""
        cell, kind = self.cell(column), self.notation.layout.column_named[column]
        if not isinstance(cell, str):
            return False
        return not cell.strip("-–—") or (kind.measure is not None and cell.lower() in _NO_VALUE)

    def describe(self, column: str, problem: str, value: Cell | None = None) -> str:
        """A message about a cell, which names its file, row, column and value."""
        value = self.cell(column) if value is None else value
        what = shown(value) if value != "" else "the cell"
        heading = (self.origins.get(column) or self.notation.places[column]).heading
        return f"{self.label}, column {heading}: {what} {problem}."

    def refuse(self, column: str, problem: str, value: Cell | None = None) -> None:
        """Note a cell's mistake."""
        self.notation.mistakes.add(self.describe(column, problem, value))

    @contextmanager
    def checking(self, column: str, value: Cell | None = None) -> Iterator[None]:
        """Note a bad value from the block as this cell's mistake, and go on after it."""
        try:
            yield
        except BadValueError as error:
            self.refuse(column, str(error), value)

    def text(self, column: str) -> str:
        """The cell as text."""
        return self._read(column, text_of) or ""

    def mode(self) -> str:
        """The mode of a call or a berth."""
        return self.text("mode").lower().rstrip(".") or "ship"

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

    def number(self, column: str, read_as: str = "", unit: str = "") -> float | None:
        """A number in pavp's unit. It may be `read_as` another column, in a `unit` that the row gives."""
        notation, kind = self.notation, self.notation.layout.column_named[read_as or column]
        sensible = kind.range
        assert sensible is not None

        def read(cell: Cell) -> float | None:
            in_unit = unit or (self.origins.get(column) or notation.places[column]).unit
            if isinstance(cell, Stacked) and sum(bool(typed_number(line)) for line in cell.lines) > 1:
                raise BadValueError("is several numbers, on lines of their own; give each its own row")
            number = typed_number(text_of(cell))
            if number and notation.has_lost_zeros(column):
                cell = round(1000 * float(text_of(cell).replace(",", ".")), 0)
            if number and in_unit and not number.unit and not sensible.measure.factor(in_unit):
                if notation.is_first(f"unit {in_unit}", column):
                    raise BadValueError(
                        f"has the unit {shown(in_unit)}, where pavp expects {sensible.measure.unit}; "
                        "convert the numbers, or if that is not their unit, "
                        + notation.how_to_give_unit(column, "UNIT")
                    )
                return None
            if column in QUANTITIES and squeeze((number and number.unit) or in_unit) == "lt":
                self._doubt_long_tons(column)
            value = read_number(cell, sensible.measure, notation.decimal_mark(column), in_unit)
            is_gallons = UNSAID_GALLONS.search(squeeze((number and number.unit) or in_unit))
            if is_gallons and notation.is_first("gallons", column):
                remedy = notation.how_to_give_unit(column, "imp gal")
                warn(self.describe(column, f"is taken as US gallons; for imperial ones, {remedy}"))
            try:
                self.values[column] = sensible.check(value)
                return value
            except OutOfScaleError as error:
                raise BadValueError(
                    f"{error}; {self.unit_remedy(column, error.value, kind.typical)}"
                ) from None

        return self._read(column, read)

    def _doubt_long_tons(self, column: str) -> None:
        """To some `lt` is long tons, and to others litres. Only a heading of weight settles it."""
        notation = self.notation
        place = self.origins.get(column) or notation.places[column]
        words = set(words_of(place.heading))
        if place.is_unit_stated or words & _WEIGHT_WORDS:
            return
        litres = notation.how_to_give_unit("volume_m3", "litres")
        if words & _VOLUME_WORDS:
            if notation.is_first("lt", column):
                long_tons = notation.how_to_give_unit("tonnes", "long tons")
                self.refuse(column, f"is in 'lt'. For litres, {litres}; for long tons, {long_tons}")
            raise AlreadyNotedError
        if notation.is_first("lt", column):
            warn(self.describe(column, f"is taken as long tons; if 'lt' is litres, {litres}"))

    def unit_remedy(self, column: str, value: float, expected: float) -> str:
        """What to do about a number that is far from the `expected` size."""
        notation, kind = self.notation, self.notation.layout.column_named[column]
        measure, place = kind.measure, notation.places[column]
        assert measure is not None
        typed = value / float(measure.factor(place.unit) or 1)
        unit = likely_unit(measure, typed, expected)
        remedy = notation.how_to_give_unit(column, unit or "UNIT")
        remedy = f"if the column is in {unit}, {remedy}" if unit else f"correct it, or {remedy}"
        if value < expected / 30 and typed < 1000 and kind.is_whole and not notation.conventions.decimal:
            is_point = "," not in text_of(self.cell(column))
            mark, other = ("point", "comma") if is_point else ("comma", "point")
            return f"if the {mark} marked thousands, give --decimal {other}; {remedy}"
        return remedy

    def numbers(self, *columns: str) -> dict[str, float]:
        """The numbers that the row gives, by column."""
        return {column: value for column in columns if (value := self.number(column)) is not None}

    def moment(self, column: str) -> dates.Moment | None:
        """Hours or a date. A window gives its start for an arrival, and its end for a deadline."""

        def read(cell: Cell) -> dates.Moment:
            unit = self.notation.places[column].unit
            if isinstance(cell, str) and not dates.is_hours(cell):
                return self._date(column, cell)
            hours = read_number(cell, HOURS, self.notation.decimal_mark(column), unit)
            is_bare = not unit and not text_of(cell)[-1].isalpha()
            if (
                is_bare
                and DATE_SERIALS[0] <= hours <= DATE_SERIALS[1]
                and not self.notation.has_early_hours()
            ):
                raise BadValueError(
                    "looks like a spreadsheet's number for a date; format the column as dates, "
                    f"or call it {column}_h if it does hold hours"
                )
            if _PADDED_CLOCK.fullmatch(text_of(cell)) and self.notation.is_first("clock", column):
                problem = (
                    f"is read as {hours:g} hours from hour 0. If it is a time of day, put its date before it"
                )
                warn(self.describe(column, problem))
            return hours

        return self._read(column, read)

    def hours(self, column: str, hour_zero: datetime | None) -> float | None:
        """A moment on the model's clock."""
        moment = self.moment(column)
        if isinstance(moment, datetime) and not hour_zero and not self.notation.is_first("hour zero", column):
            return None
        if isinstance(moment, datetime) and moment.tzinfo and hour_zero and not hour_zero.tzinfo:
            moment = self._without_zone(column, moment, hour_zero)
        with self.checking(column):
            return None if moment is None else dates.hours_from(hour_zero, moment)
        return None

    def _without_zone(self, column: str, date: datetime, hour_zero: datetime) -> datetime:
        """A table that is published in a stated zone is read as it stands, where the arrivals have none."""
        notation = self.notation
        if hour_zero is dates.UNKNOWN_HOUR_ZERO or not (notation.zone(column) or notation.layout is TIDES):
            return date
        if notation.is_first("naive arrivals", ""):
            warn(
                f"{notation.label}: its times are in {date.tzinfo}, and the arrivals are taken to be so too. "
                "If they are not, give their zone in the heading, as in 'arrival (UTC-3)'."
            )
        return date.replace(tzinfo=None)

    def _date(self, column: str, text: str) -> datetime:
        notation, ends = self.notation, dates.window_ends(text)
        order = notation.date_order(column)
        if ends and not (dates.date_readings(text) and notation.has_offsets(column)):
            if column not in ("arrival", "deadline"):
                raise BadValueError("is a window; write one moment, such as 2025-03-14 08:30")
            date, last = (dates.read_date(end, order) for end in ends)
            if column == "deadline":
                date = last + timedelta(days=last < date)
            if notation.is_first("window", column):
                which = "end" if column == "deadline" else "start"
                warn(
                    self.describe(column, f"is a window. The {which} of each window is taken as the {column}")
                )
        else:
            date = dates.read_date(text, order)
        return date if date.tzinfo else date.replace(tzinfo=notation.zone(column))

    def _read(self, column: str, read: Callable[[Cell], T]) -> T | None:
        if column not in self.notation.places:
            return None
        cell, kind = self.cell(column), self.notation.layout.column_named[column]
        try:
            if self.is_blank(column):
                if kind.is_required and not kind.may_be_blank:
                    problem = "gives no value" if cell else "is blank"
                    raise BadValueError(f"{problem}; fill it in, or {self.notation.how_to_leave_row()}")
                return None
            if isinstance(cell, str) and len(cell) > MAX_CELL_CHARACTERS:
                raise BadValueError(f"is longer than {MAX_CELL_CHARACTERS} characters; shorten it")
            if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
                raise BadValueError(
                    "is a spreadsheet's error, or a formula saved without its result; type the value, or "
                    "recalculate the workbook and save it"
                )
            return read(cell)
        except AlreadyNotedError:
            return None
        except BadValueError as error:
            self.refuse(column, str(error))
            return None
