"""A small case as text, and the ways of saving it, for the tests of the readers."""

import csv
import io
import shlex
import warnings
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from pavp import InputError, load_case
from pavp.cli.app import app

FILES = {
    "berths.csv": "berth,max_dwt,max_draught_m\n01,200000,18.5\n02,50000,\n",
    "nodes.csv": (
        "node,kind,berth\nA1,arm,01\nA2,arm,02\nGate,electric_gate_valve,\nP,pressure_gauge,\nH,thermometer,\n"
    ),
    "pipes.csv": (
        "from,to,length_m,cargo\nA1,Gate,10.5,\nA2,Gate,20,\nGate,P,1400,\nP,H,5,\n"
        "H,T1,30,fuel_oil\nH,T2,40,fuel_oil|diesel\n"
    ),
    "tanks.csv": (
        "tank,capacity_m3,cargo,level_m3,owner,drain_m3h\nT1,90000,fuel_oil,1000.5,,500\nT2,40000,diesel,0,mill,\n"
    ),
    "vessels.csv": (
        "vessel,arrival,dwt,cargo,volume_m3,pump_m3h,pump_efficiency,owner,berth\n"
        "São João,0,80000,fuel_oil,30000.5,2250,0.9,,01\n"
        "Bravo,12.5,40000,diesel,9000,1560,1,mill,\n"
    ),
}
HEADER = "vessel,arrival,dwt,cargo,volume_m3,pump_m3h"


def load(folder, options=None, **changed):
    """The sample case, with files replaced: `vessels="..."`, as text or bytes. None leaves one out."""
    names = {stem: f"{stem}.toml" if stem == "parameters" else f"{stem}.csv" for stem in changed}
    folder.mkdir(exist_ok=True)
    for old in folder.iterdir():
        old.unlink()
    for name, content in (FILES | {names[stem]: content for stem, content in changed.items()}).items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_case(folder, folder / "vessels.csv", **(options or {}))


def mistakes(folder, options=None, **changed):
    with pytest.raises(InputError) as caught, warnings.catch_warnings(action="ignore"):
        load(folder, options, **changed)
    return list(caught.value.mistakes)


def run(command, table=None):
    """A command of pavp, run in the current folder with `table` as port.csv."""
    if table is not None:
        Path("port.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    return CliRunner().invoke(app, shlex.split(command))


def written():
    return grid(Path("vessels.csv").read_text("utf-8"))


def arriving(*arrivals, header=HEADER):
    """A line-up of like vessels with these arrivals."""
    rows = [
        [f"V{number}", arrival, 9000, "fuel_oil", 8000, 1560] for number, arrival in enumerate(arrivals, 1)
    ]
    return as_text([header.split(","), *rows])


def grid(text):
    return list(csv.reader(io.StringIO(text)))


def as_text(rows, separator=",", line_end="\n", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(edit=None, **sheets):
    """A workbook as a spreadsheet would save these rows: whatever looks like a number becomes one."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([_typed(cell) for cell in row])
    if edit:
        edit(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _typed(cell):
    is_number = isinstance(cell, str) and cell.replace(".", "", 1).isdigit()
    return float(cell) if is_number else None if cell == "" else cell
