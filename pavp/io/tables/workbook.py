"""The sheets of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import PurePosixPath
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pavp.errors import InputError
from pavp.io.limits import CUT_DOWN, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_SHEET_CELLS
from pavp.io.tables.sheets import Cell, Sheet, tidy_cell

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose result was not saved


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as a spreadsheet's does, whatever it is called."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    """An xlsx file. Raises InputError if it is damaged or too large."""

    def __init__(self, data: bytes, label: str) -> None:
        self.label = label
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in self._archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"{label} unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB. {CUT_DOWN}"
                )
            if self._archive.testzip():
                raise zipfile.BadZipFile
            book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
            self._parts = self._sheet_parts(book)
            self._unsaved_results = _unsaved_results(book)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def sheet(self, name: str) -> Sheet:
        """The rows of a sheet."""
        label = f"{self.label}, sheet {name}"
        with self._reading():
            errors = self._survey(name, label)
            sheet = self._book.get_sheet_by_name(name)
            grid = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            merged = sheet.merged_cell_ranges or []
        for (row, column), error in errors.items():
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = error
        rows = {number: cells for number, cells in enumerate(grid, 1) if any(cell != "" for cell in cells)}
        for (top, column), (bottom, _) in merged:  # a cell merged down several rows holds for each of them
            for number in range(top + 2, min(bottom + 1, len(grid)) + 1):
                if number in rows and column < min(len(grid[top]), len(rows[number])):
                    rows[number][column] = grid[top][column]
        if len(rows) > MAX_ROWS:
            raise InputError(f"{label} has more than the limit of {MAX_ROWS:,} rows. {CUT_DOWN}")
        return Sheet(label, rows)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except (
            BaseException
        ) as error:  # damage shows as many kinds of error, and a Rust panic is no Exception
            raise InputError(
                f"{self.label} cannot be read as an xlsx workbook: it is damaged, has a password or is in "
                "another format, such as xls or ods. Save it again as xlsx or CSV."
            ) from error

    def _sheet_parts(self, book: ElementTree.Element) -> dict[str, str]:
        """The part of the archive that holds each sheet."""
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: PurePosixPath("/xl", link.attrib["Target"]) for link in links}
        return {
            sheet.attrib["name"]: str(targets[value]).lstrip("/")
            for sheet in book.findall("{*}sheets/{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id")
        }

    def _survey(self, name: str, label: str) -> dict[tuple[int, int], str]:
        """The error cells of a sheet, which calamine would give as blanks.

        Also refuses a sheet whose far corner is in use, since calamine would fill memory up to it.
        """
        errors, height, width = {}, 0, 0
        row = -1
        with self._archive.open(self._parts[name]) as part:
            for _, element in ElementTree.iterparse(part):
                if element.tag.rpartition("}")[2] != "row":
                    continue
                row, column = int(element.get("r", row + 2)) - 1, -1
                for cell in element:
                    row, column = _position(cell.get("r", "")) or (row, column + 1)
                    content = {child.tag.rpartition("}")[2]: child.text for child in cell}
                    if content:
                        height, width = max(height, row + 1), max(width, column + 1)
                    if cell.get("t") == "e":
                        errors[row, column] = content.get("v") or "#VALUE!"
                    elif (
                        "f" in content
                        and (content.get("v") or "") in self._unsaved_results
                        and cell.get("t") != "str"
                    ):
                        errors[row, column] = UNCALCULATED
                element.clear()
                if width > MAX_COLUMNS or height * width > MAX_SHEET_CELLS:
                    raise InputError(
                        f"{label} spans {height:,} rows and {width:,} columns; the limits are "
                        f"{MAX_COLUMNS:,} columns and {MAX_SHEET_CELLS:,} cells. "
                        "Delete what is far from the table."
                    )
        return errors


def _unsaved_results(book: ElementTree.Element) -> set[str]:
    """What a formula's cell holds if the formula was never calculated.

    Programs that cannot calculate, such as XlsxWriter, store 0 and ask for a calculation on opening.
    """
    asks_to_calculate = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.findall("{*}calcPr"))
    return {"", "0"} if asks_to_calculate else {""}


def _position(reference: str) -> tuple[int, int] | None:
    """The row and column of a reference such as `B7`, from zero."""
    match = re.fullmatch(r"([A-Z]+)([0-9]+)", reference.upper())
    if not match:
        return None
    column = 0
    for letter in match[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.9f} h"
    return value.isoformat() if isinstance(value, date) else tidy_cell(str(value))
