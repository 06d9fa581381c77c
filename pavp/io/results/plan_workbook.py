"""Result tables as one workbook, a sheet each. Text is always stored as text, never as a formula or link."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from pavp.io.atomic import write_whole
from pavp.io.results.plan_tables import Row

_NUMBER_FORMATS = {"_m3": "#,##0", "_m": "#,##0", "_share": "0%", "": "#,##0.00"}  # by a column's unit
_WIDEST_COLUMN = 70
_HIDDEN_COLUMNS = ("route",)  # too long to print, but `pavp retime` reads it


def write_workbook(sheets: Mapping[str, Sequence[Row]], path: str | Path) -> None:
    """A table with no rows gets no sheet. Dates lose their offset, which a cell cannot hold."""
    content = BytesIO()
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as workbook:
        for name, rows in sheets.items():
            if rows:
                _write_sheet(workbook, name, rows)
    with write_whole(path) as temporary:
        temporary.write_bytes(content.getvalue())


def _write_sheet(workbook: Any, name: str, rows: Sequence[Row]) -> None:
    sheet = workbook.add_worksheet(name)
    header_style = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
    date_style = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    for column, header in enumerate(rows[0]):
        pattern = next(pattern for unit, pattern in _NUMBER_FORMATS.items() if header.endswith(unit))
        number_style = workbook.add_format({"num_format": pattern})
        sheet.write_string(0, column, header, header_style)
        width = len(header) + 2  # room for the filter button
        for line, row in enumerate(rows, 1):
            cell = row[header]
            if isinstance(cell, datetime):
                sheet.write_datetime(line, column, cell, date_style)
                width = max(width, len("yyyy-mm-dd hh:mm"))
            elif isinstance(cell, int | float):
                sheet.write_number(line, column, cell, number_style if isinstance(cell, float) else None)
                width = max(width, len(f"{cell:,.2f}"))
            elif cell:
                _write_text(sheet, line, column, cell)
                width = max(width, len(cell))
        sheet.set_column(
            column, column, min(width, _WIDEST_COLUMN) + 1, None, {"hidden": header in _HIDDEN_COLUMNS}
        )
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(rows[0]) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _write_text(sheet: Any, line: int, column: int, text: str) -> None:
    # XlsxWriter takes a string in <r>...</r> for its own rich-text markup, and would store it unescaped.
    sheet.write_string(line, column, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text)
