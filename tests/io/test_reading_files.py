"""Each ordinary way of saving a table gives the case of the clean file."""

import csv
import io
import re
import zipfile
from datetime import datetime

import pytest

from pavp import InputError, load_case
from pavp.io import limits
from pavp.io.cases.packaged import CASE_NAMES, best_known_front
from pavp.io.conventions import InputWarning
from pavp.model import Berth, Parcel, Pipe, Tank
from tests.io.input_files import FILES, HEADER, arriving, as_text, as_xlsx, grid, load, mistakes

pytestmark = pytest.mark.filterwarnings("error")


def with_numbers(rows, group, decimal):
    def retyped(cell):
        if not re.fullmatch(r"[1-9][0-9]*(\.[0-9]+)?|0\.[0-9]+", cell):
            return cell
        whole, _, part = cell.partition(".")
        return f"{int(whole):,}".replace(",", group) + (decimal + part if part else "")

    return [[retyped(cell) for cell in row] for row in rows]


SAVED = {
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "bom": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "old mac line ends": lambda rows: as_text(rows, line_end="\r"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "title": lambda rows: as_text([["Port of Nowhere, week 12"], ["Vessel", "all"], [], *rows], ";"),
    "sep line": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "empty rows": lambda rows: as_text([rows[0], [], ["", " "], *rows[1:], [""] * 5]),
    "rule of dashes": lambda rows: as_text([rows[0], ["-"] * len(rows[0]), *rows[1:]]),
    "repeated header": lambda rows: as_text([*rows[:2], rows[0], *rows[2:]]),
    "extra columns": lambda rows: as_text([["", *row, "remarks, if\nany"] for row in rows]),
    "reversed columns": lambda rows: as_text([row[::-1] for row in rows]),
    "stray spaces": lambda rows: as_text([[f" {cell}\xa0" for cell in row] for row in rows]),
    "headers in words": lambda rows: as_text([[h.replace("_", " ").title() for h in rows[0]], *rows[1:]]),
    "decimal commas": lambda rows: as_text(with_numbers(rows, ".", ","), ";"),
    "quoted decimal commas": lambda rows: as_text(with_numbers(rows, ".", ",")),
    "thousands commas": lambda rows: as_text(with_numbers(rows, ",", ".")),
    "thousands spaces": lambda rows: as_text(with_numbers(rows, "\u202f", ","), ";"),
}


def test_a_clean_case_is_read_as_written(tmp_path):
    case = load(tmp_path)
    assert case.parcels[0] == Parcel("São João", 0, 80000, "fuel_oil", 30000.5, 2250, 0.9, berths=("01",))
    assert case.parcels[1].source == "vessels.csv, row 3"
    assert case.terminal.berths == (Berth("01", 200000, 18.5), Berth("02", 50000))
    assert case.terminal.pipes[-1] == Pipe("H", "T2", 40, ("fuel_oil", "diesel"))
    assert case.terminal.tanks[0] == Tank("T1", 90000, "fuel_oil", 1000.5, drain_m3h=500)
    assert (case.name, case.hour_zero) == ("vessels", None)


@pytest.mark.parametrize("way", SAVED)
def test_every_table_saved_another_way_gives_the_same_case(tmp_path, way):
    saved = {name.removesuffix(".csv"): SAVED[way](grid(text)) for name, text in FILES.items()}
    assert load(tmp_path, **saved) == load(tmp_path)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "CONCEIÇÃO"),
        ("cp1252", "Côte d'Émeraude"),
        ("gbk", "远大湖"),
        ("gbk", "大庆451"),
        ("cp1251", "Капитан Готский"),
        ("cp932", "さくら丸"),
        ("cp949", "한진 부산"),
        ("big5", "中油通運"),
    ],
)
def test_a_code_page_is_guessed_aloud(tmp_path, encoding, name):
    data = FILES["vessels.csv"].replace("São João", name).encode(encoding)
    with pytest.warns(InputWarning, match=f"gives '{name}'.*--encoding"):
        assert load(tmp_path, vessels=data).parcels[0].vessel == name


def test_the_encoding_option_settles_a_code_page_and_spares_unicode_files(tmp_path):
    data = FILES["vessels.csv"].replace("São João", "Ωκεανός").encode("cp1253")
    berths = FILES["berths.csv"] + "Cais nº 3,1000\n"
    nodes = FILES["nodes.csv"] + "A3,arm,Cais nº 3\n"
    case = load(tmp_path, {"encoding": "cp1253"}, vessels=data, berths=berths, nodes=nodes)
    assert (case.parcels[0].vessel, case.terminal.berths[2].name) == ("Ωκεανός", "Cais nº 3")
    assert "'klingon' is not known" in mistakes(tmp_path, {"encoding": "klingon"}, vessels=data)[0]


def test_utf8_with_a_stray_byte_is_not_taken_for_a_code_page(tmp_path):
    [message] = mistakes(tmp_path, vessels=FILES["vessels.csv"].encode().replace(b"Bravo", b"Br\xe1vo"))
    assert message.startswith("vessels.csv, line 3") and "--encoding" in message


def test_one_workbook_holds_the_terminal_and_the_lineup(tmp_path):
    sheets = {name.removesuffix(".csv").title(): [["Title"], [], *grid(text)] for name, text in FILES.items()}
    parameters = [
        ["Parameter", "Value"],
        ["Pipe fill", "50%"],
        ["count_waiting", False],
        ["valve_usd.FDZ", 4],
    ]
    path = tmp_path / "case.xlsx"
    path.write_bytes(as_xlsx(**sheets, Parameters=parameters, Notes=[["anything"]]))
    case = load_case(path, path)
    # The spreadsheet has turned berth 01 into 1 everywhere.
    clean = {name[:-4]: text.replace("01", "1").replace("02", "2") for name, text in FILES.items()}
    toml = "pipe_fill = 0.5\ncount_waiting = false\n[valve_usd]\nelectric_gate_valve = 4"
    assert case == load(tmp_path / "clean", **clean, parameters=toml)


def test_a_berth_that_a_spreadsheet_turned_into_a_number_is_found(tmp_path):
    saved = {name: as_xlsx(Sheet1=grid(FILES[f"{name}.csv"])) for name in ("vessels", "nodes")}
    assert load(tmp_path, **saved) == load(tmp_path)


def test_date_cells_and_merged_cells(tmp_path):
    rows = [
        [*HEADER.split(","), "deadline"],
        ["Alpha", datetime(2025, 3, 4, 8, 30), 9000, "fuel_oil", 4000, 1560, datetime(2025, 3, 6).date()],
        ["", "", 9000, "fuel_oil", 3000, 1560],
    ]

    def merge(book):
        book.active.merge_cells("A2:A3")
        book.active.merge_cells("B2:B3")

    case = load(tmp_path, vessels=as_xlsx(merge, Sheet1=rows))
    assert (case.hour_zero, case.parcels[0].deadline_h) == (datetime(2025, 3, 4, 8, 30), 39.5)
    assert [call.parcels for call in case.calls] == [(0, 1)]


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    # Opened month first, 04/12/2023 became 12 April, and 28/12/2023 stayed text.
    rows = grid(arriving("04/12/2023", "28/12/2023"))
    rows[1][1] = datetime(2023, 4, 12)
    [message] = mistakes(tmp_path, vessels=as_xlsx(Sheet1=rows))
    assert "may have swapped" in message


@pytest.mark.parametrize("cell", ["#REF!", "=B2+48"])
def test_a_cell_without_a_result_is_not_taken_for_a_blank(tmp_path, cell):
    rows = grid(arriving(0))
    [message] = mistakes(tmp_path, vessels=as_xlsx(Plan=[[*rows[0], "deadline"], [*rows[1], cell]]))
    assert message.startswith("vessels.csv, sheet Plan, row 2 (V1), column deadline: '#")


def test_two_sheets_that_could_be_the_lineup_are_not_chosen_between(tmp_path):
    [message] = mistakes(tmp_path, vessels=as_xlsx(March=grid(arriving(0)), April=grid(arriving(5))))
    assert "March, April" in message


def test_a_row_of_totals_is_left_out_aloud(tmp_path):
    with pytest.warns(InputWarning, match="row 4 is a row of totals"):
        case = load(tmp_path, vessels=FILES["vessels.csv"] + "Total,,120000,,39000.5\n")
    assert case == load(tmp_path)


@pytest.mark.parametrize("notes", [('"see agent', "none", "none"), ('"', '"', "none"), ("none", '"late', "")])
def test_a_stray_quotation_mark_swallows_no_rows(tmp_path, notes):
    lines = [f"{line},{note}" for line, note in zip(arriving(0, 1, 2).split(), ("note", *notes), strict=True)]
    [message] = mistakes(tmp_path, vessels="\n".join(lines))
    assert "quotation mark" in message


def test_an_unquoted_comma_in_a_number_is_refused(tmp_path):
    found = mistakes(tmp_path, vessels=f"{HEADER}\nV1,0,9000,fuel_oil,8000,5,1560\n")
    assert "row 2 (V1): 7 cells under a header of 6" in found[0]


def test_files_of_a_folder_are_found_under_other_spellings(tmp_path):
    clean = load(tmp_path)
    (tmp_path / "tanks.csv").rename(tmp_path / "Tanks.CSV.txt")
    (tmp_path / "outtages.csv").write_text("asset,start\n")
    with pytest.warns(InputWarning, match=r"'outtages\.csv' is ignored"):
        assert load_case(tmp_path, tmp_path / "vessels.csv") == clean
    (tmp_path / "outtages.csv").rename(tmp_path / "tanks.csv")
    with pytest.raises(InputError, match="keep only the one"):
        load_case(tmp_path, tmp_path / "vessels.csv")


def test_limits_are_refused(tmp_path):
    assert "5,001 rows; the limit is 5,000" in mistakes(tmp_path, vessels=arriving(*range(5001)))[0]
    arms = "".join(f"X{number},arm,01\n" for number in range(60))
    assert (
        "61 arms are at this berth; the limit is 60" in mistakes(tmp_path, nodes=FILES["nodes.csv"] + arms)[0]
    )
    nodes = "".join(f"X{number},junction\n" for number in range(20_000))
    assert "the limit is 20,000" in mistakes(tmp_path, nodes=FILES["nodes.csv"] + nodes)[0]
    assert "limit of 50 MB" in mistakes(tmp_path, vessels=bytes(limits.MAX_FILE_BYTES + 1))[0]


def test_a_small_workbook_that_would_fill_memory_is_refused(tmp_path):
    far = as_xlsx(lambda book: book.active.cell(1_000_000, 900, "x"), Sheet1=grid(arriving(0)))
    assert "spans 1,000,000 rows" in mistakes(tmp_path, vessels=far)[0]
    packed = io.BytesIO(as_xlsx(Sheet1=grid(arriving(0))))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/blank.bin", bytes(limits.MAX_FILE_BYTES))
    assert "unpacks to more than" in mistakes(tmp_path, vessels=packed.getvalue())[0]


@pytest.mark.parametrize("name", CASE_NAMES)
def test_packaged_cases_load_by_name(name):
    case = load_case(name)
    assert (case.name, len(case.calls)) == (name, int(name.split("-")[1]))
    assert best_known_front(name).shape[1] == 2
