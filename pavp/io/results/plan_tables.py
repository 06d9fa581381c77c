"""Result tables as CSV files that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path

from pavp.io.atomic import write_whole
from pavp.io.cells.names import guard_formula

Cell = str | int | float | datetime | None
Row = Mapping[str, Cell]  # by column; the rows of a table all have the same columns


def write_csv(rows: Iterable[Row], path: str | Path) -> None:
    """Numbers stay unrounded. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for number, row in enumerate(rows):
        if number == 0:
            writer.writerow(row)
        writer.writerow(map(_csv_cell, row.values()))
    text = buffer.getvalue()
    encoding = "ascii" if text.isascii() else "utf-8-sig"  # Excel needs the mark to see that it is UTF-8
    with write_whole(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return guard_formula(cell)
    return cell.isoformat(" ", "minutes") if isinstance(cell, datetime) else cell
