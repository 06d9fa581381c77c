"""Cells that other programs store in their own way."""

import io
import zipfile
from datetime import datetime

import xlsxwriter

from tests.io.input_files import HEADER, load, mistakes


def lineup(draught, result=0, **options):
    """A workbook of one ship, whose draught is a formula with this saved result."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "yyyy-mm-dd hh:mm", **options}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEADER.split(","), "draught_m"])
        sheet.write_row(1, 0, ["V1", datetime(2025, 7, 14, 14), 45000, "fuel_oil", 8000, 1560])
        sheet.write_formula(1, 6, draught, None, result)
    return data.getvalue()


def edited(workbook, old, new):
    """The workbook with a text replaced in its part `workbook.xml`."""
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(data, "w") as target:
        assert old in source.read("xl/workbook.xml")
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, part.replace(old, new) if name == "xl/workbook.xml" else part)
    return data.getvalue()


def test_a_formula_that_was_never_calculated_is_not_zero(tmp_path):
    [mistake] = mistakes(tmp_path, vessels=lineup("=6*2"))
    assert "column draught_m" in mistake and "a formula saved without its result" in mistake


def test_a_formula_that_was_calculated_gives_its_result(tmp_path):
    assert load(tmp_path, vessels=lineup("=6*2", 12)).parcels[0].draught_m == 12
    saved_by_excel = edited(lineup("=6-6"), b' fullCalcOnLoad="1"', b"")
    assert load(tmp_path, vessels=saved_by_excel).parcels[0].draught_m == 0


def test_dates_may_count_from_1904(tmp_path):
    extension = (  # Excel adds it, and some versions of calamine then forget the year from which dates count
        b'<extLst><ext uri="{140A7094-0E35-4892-8432-C4D2E57EDEB5}" xmlns:x15="http://schemas.microsoft.com/'
        b'office/spreadsheetml/2010/11/main"><x15:workbookPr chartTrackingRefBase="1"/></ext></extLst>'
    )
    workbook = edited(lineup("=12", 12, date_1904=True), b"</workbook>", extension + b"</workbook>")
    assert load(tmp_path, vessels=workbook).hour_zero == datetime(2025, 7, 14, 14)
