"""A file as rows of cells, before anything is known of its columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from pavp.errors import InputError
from pavp.io.cells.names import tidy, unguard_formula
from pavp.io.limits import CUT_DOWN, MAX_COLUMNS, MAX_ROWS

Cell = str | float  # a float only from a spreadsheet's number cell

HEADER_WITHIN_ROWS = 50


class Stacked(str):
    """The text of a cell of several lines, which may each be a value."""

    lines: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, by the number that a spreadsheet shows for them."""

    label: str
    rows: dict[int, list[Cell]]
    separator: str = ""  # none in a workbook


def text_of(cell: Cell) -> str:
    """A cell as text, also if it is a number."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def cell_at(cells: Sequence[Cell], position: int) -> Cell:
    """A row's cell, which is blank beyond its end."""
    return cells[position] if position < len(cells) else ""


def put_cell(cells: list[Cell], position: int, cell: Cell) -> None:
    """Set a row's cell, even beyond its end."""
    cells += [""] * (position + 1 - len(cells))
    cells[position] = cell


def tidy_cell(text: str) -> str:
    """A cell's text on one line. If it had several, it remembers them."""
    lines = list(filter(None, map(tidy, text.splitlines()))) if "\n" in text or "\r" in text else []
    if len(lines) < 2:
        return tidy(text)
    cell = Stacked(tidy(text))
    cell.lines = lines
    return cell


def split_text(text: str, label: str, likeness: Callable[[Sequence[Cell]], int], separators: str) -> Sheet:
    """Delimited text, split at the separator that gives the row with the most `likeness` to a header."""
    if text.count("\n") > 10 * MAX_ROWS:
        raise InputError(f"{label} has more than the limit of {MAX_ROWS:,} rows. {CUT_DOWN}")
    if re.match(r"\s*(<[!?a-zA-Z]|%PDF)", text):
        raise InputError(f"{label} is a web page or a document, not a table. Save the table as CSV or xlsx.")

    def merit(separator: str) -> tuple[int, int]:
        best = 0, 0
        with suppress(InputError):  # raised again below, if this separator is the one
            for _, cells in islice(_records(text, separator, label), HEADER_WITHIN_ROWS):
                best = max(best, (likeness(cells), len(cells)))
        return (best[0], 0) if separator == " " else best

    separator = max(separators, key=merit)
    if separator == " ":  # headings of several words can make a delimited table look as if spaces parted it
        other = max(separators.replace(" ", ""), key=merit)
        if _parts_every_row(text, other, label, likeness):
            separator = other
    rows = dict(islice(_records(text, separator, label), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"{label} has more than the limit of {MAX_ROWS:,} rows. {CUT_DOWN}")
    return Sheet(label, rows, separator)


def _parts_every_row(
    text: str, separator: str, label: str, likeness: Callable[[Sequence[Cell]], int]
) -> bool:
    """Whether the separator parts a header, and gives the first rows below it as many cells."""
    with suppress(InputError):
        rows = [cells for _, cells in islice(_records(text, separator, label), HEADER_WITHIN_ROWS)]
        for at, header in enumerate(rows[:-1]):
            if len(header) > 1 and likeness(header) and all(len(row) == len(header) for row in rows[at:]):
                return True
    return False


def _records(text: str, separator: str, label: str) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for number, fields in enumerate(reader, 1):
            if len(fields) > MAX_COLUMNS and any(fields[MAX_COLUMNS:]):
                raise InputError(
                    f"{label}, row {number}: more than the limit of {MAX_COLUMNS:,} columns. {CUT_DOWN}"
                )
            if any(_holds_rows(field, separator, len(fields)) for field in fields if "\n" in field):
                raise InputError(f'{label}, row {number}: a quotation mark (") opens here and is not closed.')
            cells: list[Cell] = [unguard_formula(tidy_cell(field)) for field in fields[:MAX_COLUMNS]]
            if any(cells) and not str(cells[0]).startswith("```"):
                yield number, cells
    except csv.Error:
        raise InputError(
            f"{label}, line {reader.line_num}: a cell is too long; is a quotation mark not closed?"
        ) from None


def _holds_rows(field: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines is really the rows that a stray quotation mark swallowed."""
    return field.count(separator) >= max(width - 1, 1)
