"""A terminal and a line-up to files that read back the same. Names are written as text, never as formulas."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, replace
from datetime import datetime, timedelta
from math import inf
from pathlib import Path

from pavp.io.atomic import write_together, write_whole
from pavp.io.cells.names import guard_formula
from pavp.io.cells.numbers import number_text
from pavp.io.tables import columns
from pavp.io.tables.row import DATE_SERIALS
from pavp.io.tables.sheets import Cell
from pavp.model import Parameters, Parcel, Terminal

Grid = list[list[Cell]]  # a header, then the rows

_LINEUP_FIELDS = {"arrival": "arrival_h", "berth": "berths", "tank": "tanks", "deadline": "deadline_h"}
_UNSTATED: dict[str, Cell] = {"pump_efficiency": 1.0, "draught_m": 0.0, "length_m": 0.0}


def write_terminal(terminal: Terminal, path: str | Path, hour_zero: datetime | None = None) -> None:
    """Write a terminal as a folder or, if `path` ends in .xlsx, as a workbook.

    With `hour_zero`, outages are written as dates.
    """
    path = Path(path)
    grids = {
        layout.name: _grid(
            layout,
            (astuple(each)[: len(layout.columns)] for each in getattr(terminal, layout.name)),
            hour_zero,
        )
        for layout in (columns.BERTHS, columns.NODES, columns.PIPES, columns.TANKS, columns.OUTAGES)
    }
    settings = list(_settings(terminal.parameters))
    if _is_workbook(path):
        _write_workbook(grids | {"parameters": [["parameter", "value"], *map(list, settings)]}, path)
        return
    with write_together(path) as folder:
        for name, grid in grids.items():
            _write_csv(grid, folder / f"{name}.csv")
        lines = [f"{name} = {_text(value)}\n" for name, value in settings]
        (folder / "parameters.toml").write_text("".join(lines), encoding="utf-8")


def write_lineup(parcels: Sequence[Parcel], path: str | Path, hour_zero: datetime | None = None) -> None:
    """Write a line-up as CSV or xlsx, with dates if `hour_zero` is given. Unused columns are left out."""
    path = Path(path)
    kept = [column for column in columns.LINEUP.columns if column.name not in ("tonnes", "density_t_m3")]
    records = ([getattr(parcel, _LINEUP_FIELDS.get(c.name, c.name)) for c in kept] for parcel in parcels)
    header, *rows = _grid(replace(columns.LINEUP, columns=tuple(kept)), records, hour_zero)
    used = [
        at
        for at, column in enumerate(kept)
        if column.is_required or any(row[at] != _UNSTATED.get(column.name, "") for row in rows)
    ]
    grid = [[row[at] for at in used] for row in (header, *rows)]
    if _is_workbook(path):
        _write_workbook({columns.LINEUP.name: grid}, path)
    else:
        with write_whole(path) as temporary:
            _write_csv(grid, temporary)


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _grid(layout: columns.Layout, records: Iterable[Sequence[object]], hour_zero: datetime | None) -> Grid:
    grid: Grid = [[column.name for column in layout.columns]]
    for record in records:
        cells = zip(layout.columns, map(_cell, record), strict=True)
        grid.append([_moment(cell, hour_zero) if column.is_moment else cell for column, cell in cells])
    return grid


def _cell(value: object) -> Cell:
    if isinstance(value, tuple):
        return "|".join(value)
    if value is None or value == inf:
        return ""
    return value if isinstance(value, str) else float(value)  # type: ignore[arg-type]


def _moment(hours: Cell, hour_zero: datetime | None) -> Cell:
    if isinstance(hours, str):
        return hours
    if hour_zero is not None:
        date = hour_zero + timedelta(hours=hours)
        return date.isoformat(" ", "auto" if date.second or date.microsecond else "minutes")
    return f"{number_text(hours)} h" if DATE_SERIALS[0] <= hours <= DATE_SERIALS[1] else hours


def _settings(parameters: Parameters) -> Iterator[tuple[str, Cell]]:
    for name, value in asdict(parameters).items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{kind}", float(each)) for kind, each in value.items())
        else:
            yield name, str(value).lower() if isinstance(value, bool) or value == inf else float(value)


def _text(cell: Cell) -> str:
    return guard_formula(cell) if isinstance(cell, str) else number_text(cell)


def _write_csv(grid: Grid, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_text, row) for row in grid)


def _write_workbook(grids: Mapping[str, Grid], path: Path) -> None:
    import xlsxwriter

    with write_whole(path) as temporary, xlsxwriter.Workbook(temporary, {"in_memory": True}) as workbook:
        bold, as_text = workbook.add_format({"bold": True}), workbook.add_format({"num_format": "@"})
        for name, (header, *rows) in grids.items():
            sheet = workbook.add_worksheet(name)
            sheet.write_row(0, 0, header, bold)
            sheet.freeze_panes(1, 0)
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells):
                    if isinstance(cell, float) and float(f"{cell:.16g}") == cell:
                        sheet.write_number(row, column, cell)
                    elif cell != "":  # also a number that needs more than the 16 digits of a number cell
                        sheet.write_string(
                            row, column, cell if isinstance(cell, str) else number_text(cell), as_text
                        )
            sheet.autofit()
