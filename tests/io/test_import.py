"""`pavp import`, `pavp init` and `pavp cases`. The tables are invented, in the manner of real ports'."""

from datetime import datetime
from pathlib import Path

import pytest

from pavp import load_case
from pavp.io.cases.packaged import PACKAGED_NAMES, case_paths
from pavp.io.cases.starter import starter_case
from pavp.io.tables import columns
from tests.io.input_files import as_xlsx, grid, run, written

EXPECTED = """\
ship;arrival;operation;goods;weight
ALFA;04/12/2023 04:42:00;DESC   ;OLEO DIESEL;43500
BETA;28/12/2023;EMB ;OLEO DIESEL;30000
GAMA;a confirmar;EMBDESC;SODASODA;640011999
DELTA;05/12/2023;DESC   ;GASOLINA;8700
=ECO;06/12/2023;DESC   ;TRIGO;33000
"""
BERTHED = """\
Embarcação,DWT,Sentido,Mercadoria,Chegada,\tPrevisto
CAIXA,"49.891,90",Imp/Exp,CONTÊINERES,14/09/2025 23:30,450 Movs.
NAFTA,"49.999,00",Imp,FUEL-OIL (OLEO),13/09/2025 08:18,"26.100,000 Tons."
,,Imp,FUEL-OIL (OLEO),13/09/2025 08:18,"8.700,000 Tons."
"""
pytestmark = pytest.mark.usefixtures("in_empty_folder")

COLUMNS = "--column vessel=ship --column tonnes=weight"
DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "files.md").read_text("utf-8")


def test_rows_are_filtered_renamed_and_completed():
    where = "--where operation=desc --where 'goods=OLEO DIESEL' --where Goods=GASOLINA"
    result = run(f"import port.csv {COLUMNS} {where} --cargo 'Oleo Diesel=fuel_oil'", EXPECTED)
    # Only a row that is left out shows that the day comes first.
    # DWT: 43,500 t / 0.9 = 48,333 and 8,700 t / 0.9 = 9,667, to the nearest hundred.
    assert written()[1:] == [
        ["ALFA", "2023-12-04 04:42", "48300", "fuel_oil", "50000", "2250"],
        ["DELTA", "2023-12-05 00:00", "9700", "GASOLINA", "10000", "1560"],
    ]
    for note in (
        "Kept 2 of 5 rows",
        "Left 2 rows whose operation is not desc: EMB (1), EMBDESC (1).",
        "Left 1 row whose goods is not OLEO DIESEL or GASOLINA: TRIGO (1).",
        "Estimated the DWT of 2 parcels",
        "Estimated the pump rate of 2 parcels",
    ):
        assert note in result.stdout


def test_a_row_without_a_vessel_continues_the_call_above():
    names = (
        "--column vessel=embarcacao --column ETA=Chegada --column cargo=Mercadoria --column tonnes=Previsto"
    )
    result = run(f"import port.csv {names} --where Sentido=Imp --cargo 'FUEL-OIL (OLEO)=fuel_oil'", BERTHED)
    case = load_case(case_paths("mixed-10")[0], "vessels.csv")
    assert [(p.vessel, p.dwt, p.volume_m3) for p in case.parcels] == [
        ("NAFTA", 49999, 3e4),
        ("NAFTA", 49999, 1e4),
    ]
    assert case.hour_zero == datetime(2025, 9, 13, 8, 18)
    assert "from the row above for 1 row" in result.stdout and "Estimated the DWT" not in result.stdout


def test_a_call_gets_one_dwt_from_all_its_parcels():
    table = grid("vessel,arrival,cargo,tonnes,berth\n@A,0,x,9000,?\n@A,0,y,18000,?\n")
    run("import port.csv --sheet april --column berth=", as_xlsx(March=table[:2], April=table))
    assert [row[:3] + row[5:] for row in written()[1:]] == [["'@A", "0", "30000", "2250"]] * 2


@pytest.mark.parametrize(
    ("flags", "table", "expected"),
    [
        ("--column arrival=day", "vessel,day,dwt,product\nA,2024-01-04,5097,GLP\n", "no quantity of cargo"),
        (COLUMNS, EXPECTED, "row 4 (GAMA), column weight: '640011999' cannot be split"),
        (f"{COLUMNS} --where operation=DSC", EXPECTED, "No row of port.csv meets every --where"),
        (f"{COLUMNS} --where operaton=DESC", EXPECTED, "no column 'operaton'; probably 'operation' is meant"),
        ("--column tones=weight", EXPECTED, "probably 'tonnes' is meant"),
        ("--column tonnes", EXPECTED, "not of the form NAME=VALUE"),
        ("--cargo A=x --cargo A=y", EXPECTED, "gives A twice"),
    ],
)
def test_a_refused_import_says_why_and_leaves_the_old_lineup(flags, table, expected):
    Path("vessels.csv").write_text("earlier")
    result = run(f"import port.csv {flags} --out vessels.csv", table)
    assert result.exit_code == 2 and expected in " ".join(result.stderr.split())
    assert written() == [["earlier"]]


def test_import_replaces_neither_its_table_nor_a_lineup_that_was_not_named():
    Path("vessels.csv").write_text("earlier")
    for out in ("--out port.csv", ""):
        assert run(f"import port.csv {COLUMNS} --where operation=DESC {out}", EXPECTED).exit_code == 2
    assert (Path("port.csv").read_text(), written()) == (EXPECTED, [["earlier"]])


@pytest.mark.parametrize(
    ("flag", "terminal", "lineup"),
    [("", "terminal", "vessels.csv"), ("--workbook", "terminal.xlsx", "vessels.xlsx")],
)
@pytest.mark.filterwarnings("error")
def test_init_writes_a_sound_case_and_overwrites_nothing(flag, terminal, lineup):
    assert run(f"init port {flag}").exit_code == 0
    assert load_case(f"port/{terminal}", f"port/{lineup}") == starter_case()
    Path("port", lineup).write_text("edited")
    assert run(f"init port {flag}").exit_code == 2
    assert Path("port", lineup).read_text() == "edited"


def test_cases_lists_every_packaged_case():
    rows = run("cases").stdout.partition("\n\n")[0].splitlines()[1:]
    assert [row.split()[0] for row in rows] == list(PACKAGED_NAMES)


def test_the_manual_names_every_column():
    layouts = [value for value in vars(columns).values() if isinstance(value, columns.Layout)]
    assert [c.name for layout in layouts for c in layout.columns if f"`{c.name}`" not in MANUAL] == []
