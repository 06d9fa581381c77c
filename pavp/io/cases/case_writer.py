"""A terminal and a line-up to files that read back the same. Names are written as text, never as formulas."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from datetime import datetime, timedelta
from math import inf
from pathlib import Path
from typing import Any

from pavp.io.atomic import require_writable, write_together, write_whole
from pavp.io.cells.names import guard_formula
from pavp.io.cells.numbers import number_text
from pavp.io.tables import columns
from pavp.io.tables.notation import DATE_SERIALS
from pavp.io.tables.sheets import Cell
from pavp.model import Case, Parameters, Parcel, Terminal
from pavp.model.clock import Clock

Grid = list[list[Cell]]  # a header, then the rows

# The model's field for each column that has another name.
_FIELDS = {
    columns.BERTHS: {"berth": "name"},
    columns.NODES: {"node": "name", "last_used": "last_used_h"},
    columns.PIPES: {"from": "source", "to": "target", "cargo": "cargoes"},
    columns.TANKS: {"tank": "name", "settling_until": "settling_until_h"},
    columns.OUTAGES: {"start": "start_h", "end": "end_h"},
    columns.TIDES: {"time": "time_h"},
    columns.CHANGEOVERS: {"from_cargo": "from_cargoes", "to_cargo": "to_cargoes"},
    columns.LINEUP: {
        "arrival": "arrival_h",
        "berth": "berths",
        "tank": "tanks",
        "deadline": "deadline_h",
        "fixed_start": "fixed_start_h",
        "not_before": "not_before_h",
    },
}
_SPELLED_OUT = ("direction", "mode", "level_m3", "pump_efficiency", "hours")  # even where it is the default
# What a scheduler corrects from the dips and the log. `write_case` writes these columns even if blank.
_TODAYS_COLUMNS = {
    *("level_m3", "settling_until", "last_cargo", "last_used"),
    *("alongside_berth", "under_way", "fixed_start", "not_before", "fixed_arms", "preparation_h"),
}


def write_case(case: Case, folder: str | Path, *, as_dates: bool = False) -> None:
    """Write `folder/terminal` and `folder/vessels.csv`, to be edited and read again with no option.

    The terminal's parameters state the case's clock. Moments are hours from hour 0, which no spreadsheet
    rewrites. With `as_dates`, those on a whole minute are dates, if the case has dates.
    """
    folder = Path(folder)
    hour_zero = case.hour_zero if as_dates else None
    grids = terminal_grids(case.terminal, hour_zero, is_to_edit=True)
    grids["parameters"] += clock_rows(case.clock)
    lineup = _grid(columns.LINEUP, case.parcels, hour_zero, is_to_edit=True)
    require_writable(folder, ["vessels.csv"])  # so that the terminal is not replaced without its line-up
    with write_whole(folder / "vessels.csv") as temporary:
        _write_csv(lineup, temporary)
        _write_folder(grids, folder / "terminal")


def write_terminal(
    terminal: Terminal, path: str | Path, hour_zero: datetime | None = None, *, remark: str = ""
) -> None:
    """Write a terminal as a folder or, if `path` ends in .xlsx, as a workbook.

    With `hour_zero`, outages and tides are written as dates. A `remark` stands with the parameters.
    """
    path = Path(path)
    grids = terminal_grids(terminal, hour_zero)
    if not _is_workbook(path):
        _write_folder(grids, path, remark)
        return
    if remark:
        grids["parameters"][0].append("# remark")
        grids["parameters"][1].append(remark)
    _write_workbook(grids, path)


def write_lineup(parcels: Sequence[Parcel], path: str | Path, hour_zero: datetime | None = None) -> None:
    """Write a line-up as CSV or xlsx, with dates if `hour_zero` is given. Unused columns are left out."""
    path = Path(path)
    grid = lineup_grid(parcels, hour_zero)
    if _is_workbook(path):
        _write_workbook({columns.LINEUP.name: grid}, path)
    else:
        with write_whole(path) as temporary:
            _write_csv(grid, temporary)


def terminal_grids(
    terminal: Terminal, hour_zero: datetime | None = None, *, is_to_edit: bool = False
) -> dict[str, Grid]:
    """Each table of a terminal, by name. `is_to_edit` lays them out as `write_case` describes."""
    grids = {}
    for layout in _FIELDS:
        if layout is not columns.LINEUP:
            grids[layout.name] = _grid(
                layout, getattr(terminal, layout.name), hour_zero, is_to_edit=is_to_edit
            )
    return grids | {"parameters": parameters_grid(terminal.parameters)}


def parameters_grid(parameters: Parameters) -> Grid:
    """The parameters as a table of names and values."""
    return [["parameter", "value"], *map(list, _settings(parameters))]


def clock_rows(clock: Clock) -> Grid:
    """The rows of the parameters' table that state a clock."""
    rows: Grid = []
    if clock.hour_zero:
        rows.append(["hour_zero", clock.hour_zero.isoformat()])
    if clock.offset_h:
        rows.append(["clock_offset_h", clock.offset_h])
    return rows


def lineup_grid(parcels: Sequence[Parcel], hour_zero: datetime | None = None) -> Grid:
    """The table of a line-up."""
    return _grid(columns.LINEUP, parcels, hour_zero)


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _grid(
    layout: columns.Layout, items: Sequence[Any], hour_zero: datetime | None, *, is_to_edit: bool = False
) -> Grid:
    """The table of these items. An optional column is left out if they all have its default."""
    if not items:
        return [[column.name for column in layout.columns]]
    defaults = {field.name: field.default for field in fields(items[0])} | {"dwt": 0.0}
    by_column = []
    for column in layout.columns:
        name = _FIELDS[layout].get(column.name, column.name)
        if name not in defaults:
            continue
        values = [getattr(item, name) for item in items]
        is_wanted = column.is_required or layout is columns.CHANGEOVERS
        is_wanted |= is_to_edit and column.name in _TODAYS_COLUMNS
        if not is_wanted and set(values) == {defaults[name]}:
            continue
        cells = ["" if v == defaults[name] and name not in _SPELLED_OUT else _cell(v) for v in values]
        if column.is_moment:
            cells = [_moment(cell, hour_zero, is_to_edit) for cell in cells]
        by_column.append([column.name, *cells])
    return [list(row) for row in zip(*by_column, strict=True)]


def _cell(value: object) -> Cell:
    if isinstance(value, tuple):
        return "|".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else float(value)  # type: ignore[arg-type]


def _moment(hours: Cell, hour_zero: datetime | None, is_to_edit: bool) -> Cell:
    if isinstance(hours, str):
        return hours
    if hour_zero is not None:
        date = hour_zero + timedelta(hours=hours)
        is_west = (date.utcoffset() or timedelta()) < timedelta()  # without a T, 08:00-10:00 is a window
        separator = "T" if is_west else " "
        if not (date.second or date.microsecond):
            return date.isoformat(separator, "minutes")
        if not is_to_edit:  # a spreadsheet would drop the seconds, or keep nothing else
            return date.isoformat(separator)
    return f"{number_text(hours)} h" if DATE_SERIALS[0] <= hours <= DATE_SERIALS[1] else hours


def _settings(parameters: Parameters) -> Iterator[tuple[str, Cell]]:
    for name, value in asdict(parameters).items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{kind}", float(each)) for kind, each in value.items())
        else:
            yield name, str(value).lower() if isinstance(value, bool) or value == inf else float(value)


def _text(cell: Cell) -> str:
    return guard_formula(cell) if isinstance(cell, str) else number_text(cell)


def _write_folder(grids: Mapping[str, Grid], path: Path, remark: str = "") -> None:
    with write_together(path) as folder:
        for name, grid in grids.items():
            if name == "parameters":
                lines = [f"{setting} = {_text(value)}\n" for setting, value in grid[1:]]
                if remark:
                    lines.insert(0, f"# {remark}\n")
                (folder / "parameters.toml").write_text("".join(lines), encoding="utf-8")
            else:
                _write_csv(grid, folder / f"{name}.csv")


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
