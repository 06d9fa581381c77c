"""How a table is typed: its columns' places, decimal marks and order of day and month."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, timezone
from statistics import median
from typing import Any, TypeVar

from pavp.io.cells import dates
from pavp.io.cells.labels import date_order_in, zone_in
from pavp.io.cells.numbers import TypedNumber, marks_shown, typed_number
from pavp.io.conventions import Conventions, DateOrder, DecimalMark
from pavp.io.limits import MAX_CELL_CHARACTERS
from pavp.io.mistakes import Mistakes, shown, warn
from pavp.io.tables.columns import Layout
from pavp.io.tables.headers import Place
from pavp.io.tables.sheets import Cell, cell_at, text_of

T = TypeVar("T")

DATE_SERIALS = (40_000, 55_000)  # the numbers that spreadsheets give the days from 2009 to 2050
_FURTHEST_WEST = timedelta(hours=10)  # of the time zones that have ports


@dataclass(eq=False)
class Notation:
    """What the rows of a table share. Each question is settled once for a column, when it is first asked.

    What the user says comes first, then what the column proves, then what the rest of the file does.
    """

    label: str
    layout: Layout
    places: dict[str, Place]
    separator: str
    conventions: Conventions
    mistakes: Mistakes
    is_import: bool  # so a way out is an option of `pavp import`, not a change to the file
    every_row: Sequence[list[Cell]] = ()  # those that are not kept still show how the file is typed
    kept_rows: Sequence[list[Cell]] = ()
    title_zone: timezone | None = None  # that a line above the header states
    _settled: dict[tuple[str, str], Any] = field(default_factory=dict)

    def decimal_mark(self, column: str) -> DecimalMark | None:
        """The mark for a number such as 1,250."""
        return self._once("mark", column, self._decimal_mark)

    def has_lost_zeros(self, column: str) -> bool:
        """Whether 88.45 is to be read as 88.450, which a program has taken for a decimal and shortened."""
        return self._once("zeros", column, self._has_lost_zeros)

    def date_order(self, column: str) -> DateOrder | None:
        """The order of day and month in a date such as 03/04/2025."""
        return self._once("order", column, self._date_order)

    def zone(self, column: str) -> timezone | None:
        """The time zone that the column's heading or the table's title states."""
        return self._once("zone", column, lambda name: zone_in(self.places[name].heading) or self.title_zone)

    def has_offsets(self, column: str) -> bool:
        """Whether `08:00-12:00` is a time and its UTC offset, not a window."""
        return self._once("offsets", column, self._has_offsets)

    def has_early_hours(self) -> bool:
        """Whether the table counts hours from near hour 0, so that its larger numbers are hours too."""

        def has(column: str) -> bool:
            numbers = filter(None, (typed_number(text_of(cell)) for cell in self._cells(column)))
            return any(max(number.readings.values()) < DATE_SERIALS[0] for number in numbers)

        return self._once("early", next(c.name for c in self.layout.columns if c.is_moment), has)

    def is_first(self, topic: str, column: str) -> bool:
        """True once for a topic and column, for what need not be said of every row."""
        is_new = (topic, column) not in self._settled
        self._settled[topic, column] = None
        return is_new

    def how_to_give_unit(self, column: str, unit: str) -> str:
        """A remedy, worded as an order."""
        if self.is_import:
            return f'give --unit "{column}={unit}"' if " " in unit else f"give --unit {column}={unit}"
        return f"call the column '{column} ({unit})'"

    def how_to_leave_out(self, column: str) -> str:
        """A remedy, worded as an order."""
        return f"leave the column out with --column {column}=" if self.is_import else "rename the column"

    def how_to_leave_row(self) -> str:
        """A remedy, worded as an order."""
        return "leave the row out with --skip COLUMN=VALUE" if self.is_import else "delete the row"

    def _once(self, topic: str, column: str, settle: Callable[[str], T]) -> T:
        if (topic, column) not in self._settled:
            self._settled[topic, column] = settle(column)
        settled: T = self._settled[topic, column]
        return settled

    def _cells(self, column: str, rows: Sequence[list[Cell]] | None = None) -> list[Cell]:
        if column not in self.places:
            return []
        cells = (cell_at(row, self.places[column].position) for row in rows or self.kept_rows)
        return [cell for cell in cells if cell != "" and len(str(cell)) <= MAX_CELL_CHARACTERS]

    def _texts(self, columns: Sequence[str], rows: Sequence[list[Cell]] | None = None) -> list[str]:
        return [cell for column in columns for cell in self._cells(column, rows) if isinstance(cell, str)]

    def _is_large(self, column: str) -> bool:
        """Whether the column's numbers are so large that 50,000 is not fifty with three decimals."""
        kind, place = self.layout.column_named[column], self.places.get(column)
        factor = kind.measure.factor(place.unit) if kind.measure and place and place.unit else 1
        return kind.is_whole and (factor or 1) < 10

    def _decimal_mark(self, column: str) -> DecimalMark | None:
        texts, told = self._texts([column]), self.conventions.decimal
        doubtful = next(filter(_doubtful_number, texts), None)
        if doubtful is None:
            return None
        as_thousands = (_doubtful_number(doubtful) or TypedNumber({})).mark_if_thousands
        own = marks_shown(texts)
        where = f"{self.label}, column {self.places[column].heading}: {shown(doubtful)}"
        if told and (own != _other(told) or (self._is_large(column) and told == as_thousands)):
            return told
        if len(own) == 1:
            [mark] = own
            if told:
                proof = shown(next(text for text in texts if marks_shown([text])))
                warn(f"{where} is read with a decimal {mark} in spite of --decimal, as is {proof} beside it.")
            return mark
        guess = None if own else self._once("mark of the file", "", self._mark_of_file)
        if (
            guess
            and guess != as_thousands
            and self._is_large(column)
            and not self._is_judged_small(column, doubtful)
        ):
            warn(
                f"{where} is read with a decimal {guess}. "
                f"If the {guess} marks thousands, give --decimal {as_thousands}."
            )
        return guess

    def _is_judged_small(self, column: str, text: str) -> bool:
        """Whether the number gets a message for its size, or is that of a truck and needs none."""
        usual, number = self.layout.column_named[column].usual, typed_number(text)
        return bool(usual and number and min(number.readings.values()) < usual[0])

    def _mark_of_file(self, _: str) -> DecimalMark | None:
        numeric = [column.name for column in self.layout.columns if column.measure]
        texts = self._texts(numeric)
        if proven := marks_shown(texts) or marks_shown(self._texts(numeric, self.every_row)):
            return proven.pop() if len(proven) == 1 else None
        if self.separator == "," and not any("," in text and _doubtful_number(text) for text in texts):
            return "point"
        # The marks under which the large numbers that are in doubt would be thousands, as they should.
        large = map(_doubtful_number, self._texts(list(filter(self._is_large, numeric))))
        grouped = {number.mark_if_thousands for number in large if number}
        return grouped.pop() if len(grouped) == 1 and (self.separator, *grouped) != (";", "point") else None

    def _has_lost_zeros(self, column: str) -> bool:
        kind, place, told = self.layout.column_named[column], self.places[column], self.conventions.decimal
        if not (told and kind.usual and kind.range) or place.is_unit_stated:
            return False
        if (kind.range.measure.factor(place.unit) or 1) > 10 or self._has_other_modes():
            return False
        cells = [cell for cell in self._cells(column) if typed_number(text_of(cell)) and text_of(cell) != "0"]
        group = "." if told == "comma" else ","
        shapes = [re.fullmatch(rf"(\d{{1,3}})(?:[{group}](\d{{1,3}}))?", text_of(cell)) for cell in cells]
        numbers = [
            (cell, int(shape[1]), len(shape[2] or ""))
            for cell, shape in zip(cells, shapes, strict=True)
            if shape
        ]
        shortened = [c for c, _, decimals in numbers if decimals and (decimals < 3 or isinstance(c, float))]
        if len(numbers) < len(cells) or not shortened:
            return False
        if not looks_like_thousands([(whole, decimals) for _, whole, decimals in numbers], kind.usual[0]):
            return False
        whole, _, part = text_of(shortened[0]).partition(group)
        warn(
            f"{self.label}, column {place.heading}: with --decimal {told} all its numbers count "
            f"thousands, so {shown(shortened[0])} is read as {int(whole + part.ljust(3, '0'))}."
        )
        return True

    def _has_other_modes(self) -> bool:
        return any(text.lower() != "ship" for text in self._texts(["mode"]))

    def _moments(self, columns: Sequence[str], rows: Sequence[list[Cell]] | None = None) -> list[str]:
        return [end for text in self._texts(columns, rows) for end in dates.window_ends(text) or (text,)]

    def _date_order(self, column: str) -> DateOrder | None:
        moments = [column.name for column in self.layout.columns if column.is_moment]
        texts, told = self._moments([column]), self.conventions.date_order
        doubtful, own = list(filter(dates.is_ambiguous, texts)), dates.orders_shown(texts)
        in_file = dates.orders_shown(self._moments(moments))
        if not self.separator and _is_half_converted(self._moments(moments)):
            self.mistakes.add(
                f"{self.label}: {shown(next(iter(in_file.values())))} is text, while dates up to the 12th "
                "are date cells, whose day and month the spreadsheet may have swapped. "
                "Use the original file, or make all of them date cells."
            )
        if len(own if told else in_file) == 2:
            self.mistakes.add(
                f"{self.label}: {shown(in_file['day-first'])} has the day first and "
                f"{shown(in_file['month-first'])} the month. A file must keep to one order."
            )
            return told or "day-first"
        if told and own and told not in own:
            self._refuse_contrary_order(told, doubtful, next(iter(own.values())))
        said = told or next(iter(dates.orders_proved(doubtful, texts)), None)
        said = said or date_order_in(self.places[column].heading)
        evidence = self._moments(moments) if in_file else self._moments(moments, self.every_row)
        proofs = dates.orders_proved(doubtful, evidence)
        if said or len(proofs) == 1:
            return said or next(iter(proofs))
        if doubtful and all(re.search(r"\d\.\d\d?\.\d\d", text) for text in doubtful):
            warn(f"{self.label}: {shown(doubtful[0])} is read day first. If it is not, give --date-order.")
            return "day-first"
        return None

    def _refuse_contrary_order(self, told: DateOrder, doubtful: Sequence[str], contrary: str) -> None:
        """Note the first doubtful date that is in the form of one that has the other order."""
        if alike := next((text for text in doubtful if dates.orders_proved([text], [contrary])), None):
            self.mistakes.add(
                f"{self.label}: {shown(contrary)} is not {told}, as --date-order says, "
                f"which leaves {shown(alike)} in doubt. Correct that date, or drop the option."
            )

    def _has_offsets(self, column: str) -> bool:
        """A port's offsets lie within an hour, and unlike a window's end may precede the time."""
        dated = {
            text: next(iter(found.values()))
            for text in self._texts([column])
            if (found := dates.date_readings(text))
        }
        doubtful = {text: date for text, date in dated.items() if dates.window_ends(text)}
        offsets = {offset for date in dated.values() if (offset := date.utcoffset()) is not None}
        if not doubtful or max(offsets) - min(offsets) > timedelta(hours=1) or -min(offsets) > _FURTHEST_WEST:
            return (
                any(date.tzinfo for text, date in dated.items() if text not in doubtful)
                and -min(offsets) <= _FURTHEST_WEST
            )
        clocks = [
            (timedelta(hours=d.hour, minutes=d.minute), -(d.utcoffset() or timedelta()))
            for d in doubtful.values()
        ]
        if any(end <= start for start, end in clocks) and all(re.match(r"\d{4}-", text) for text in doubtful):
            return True
        if len(offsets) > 1 or not all(date.tzinfo for date in dated.values()):
            return False
        warn(
            f"{self.label}: the end of {shown(next(iter(doubtful)))} is read as a UTC offset. If it ends a "
            "window, write 'to' for the dash; if not, a T before the time removes the doubt."
        )
        return True


def looks_like_thousands(numbers: Sequence[tuple[float, int]], least_usual: float) -> bool:
    """Whether numbers below 1,000, each with its count of decimals, are too small or fine to be meant so."""
    has_three_decimals = any(decimals == 3 for _, decimals in numbers)
    return has_three_decimals or median(value for value, _ in numbers) < least_usual


def _other(mark: DecimalMark) -> set[DecimalMark]:
    return {"point"} if mark == "comma" else {"comma"}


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
