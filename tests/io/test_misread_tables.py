"""Tables that are easy to misread give the right line-up, or a message with the way out. All are invented."""

import csv
import shlex
from pathlib import Path

import pytest

from tests.io.input_files import run

pytestmark = pytest.mark.usefixtures("in_empty_folder")

SAMPLES = Path(__file__).with_name("port_tables")
PT = "--column vessel=Navio --column arrival=Chegada"
THOUSANDS = f"{PT} --column cargo=Carga --column tonnes=Qtd"
TWO = f"{PT} --column cargo=Mercadoria --column tonnes=Peso"
HEAD = "Vessel,ETA,Cargo,Tonnes"
DAY = "2026-01-14"


def imported(table, flags=""):
    """What the command said, and the columns of its line-up, or None if it refused."""
    text = (SAMPLES / table).read_text("utf-8") if table.endswith(".csv") else table
    result = run(f"import port.csv {flags} --out vessels.csv", text)
    assert result.exit_code in (0, 2), result.exception
    if result.exit_code:
        return result.output, None
    with Path("vessels.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    volumes = list(map(float, columns["volume_m3"]))
    return result.output, columns | {"m3": list(map(round, volumes)), "t": [round(0.87 * v) for v in volumes]}


def ships(heading, *cells, column="Tonnes"):
    """A table whose `column` has this heading and these cells, or that has it besides the others."""
    rows = [
        {"Vessel": f"V{n}", "ETA": f"{DAY} 0{n}:00", "Cargo": "diesel", "Tonnes": "31000"} for n in (1, 2, 3)
    ]
    rows = [row | {column: cell} for row, cell in zip(rows, cells, strict=False)]
    lines = [[heading if name == column else name for name in rows[0]], *(row.values() for row in rows)]
    return "".join(";".join(line) + "\n" for line in lines)


@pytest.mark.parametrize(
    ("table", "flags", "right", "said"),
    [
        (
            "thousands-point.csv",
            f"{THOUSANDS} --decimal comma",
            {"dwt": ["104321", "49999", "50120"], "t": [88450, 20000, 31275]},
            "'88.45' is read as 88450",
        ),
        ("option-overruled.csv", "--decimal comma", {"t": [31500, 12250], "draught_m": ["11.2", "9.8"]}, ""),
        ("unit-in-header.csv", "--column 'volume_m3=Qty bbl'", {"m3": [47696, 23848]}, ""),
        ("unit-not-known.csv", "--column 'volume_m3=Parcel (gal)'", {"m3": [47696, 23848]}, "US gallons"),
        ("unit-not-known.csv", '''--column "tonnes=Weight '000 MT"''', {"t": [41500, 20700]}, ""),
        ("unit-not-known.csv", "--column tonnes=peso_kg", {"t": [41500, 20700]}, ""),
        ("length-in-cm.csv", "--unit LOA=cm", {"length_m": ["182.5", "228"]}, ""),
        (
            "two-parcels-one-cell.csv",
            f"{TWO} --column direction=Operacao",
            {
                "t": [31000, 150, 900, 2100, 5300],
                "cargo": ["DIESEL", "DIESEL", "GASOLINA", "ETANOL", "DIESEL"],
                "direction": [*["discharge"] * 3, "load", "discharge"],
            },
            "",
        ),
        ("two-parcels-one-cell.csv", f"{TWO} --where Operacao=DESC", {"t": [31000, 150, 900, 5300]}, ""),
        ("date-and-time-apart.csv", "", {"arrival": [f"{DAY} 18:30", f"{DAY} 06:15"]}, ""),
        ("arrival-window.csv", "", {"arrival": [f"{DAY} 08:00", f"{DAY} 09:00"]}, "is a window"),
        ("dash-before-time.csv", "", {"arrival": ["2026-05-30 02:00", "2026-05-31 14:30"]}, ""),
        ("daily-log.csv", "", {"vessel": [*["Aurora"] * 3, "Boreal"]}, "rows 2, 3, 4 repeat Aurora"),
        (
            "daily-log.csv",
            "--keep-last",
            {"arrival": [f"{DAY} 09:00", "2026-01-15 18:30"], "dwt": ["34400", "13300"]},
            "",
        ),
        ("other-deadline.csv", "--column deadline=", {"t": [31000, 12000]}, ""),
        (ships("Tonnes", "300", "250.5"), "", {"t": [300, 250]}, ""),
        (ships("Tonnes", "30.125", "28.5"), "--unit tonnes=t", {"t": [30, 28]}, ""),
        (ships("Qty (t)", "300000"), "--unit tonnes=bbl", {"m3": [47696]}, ""),
        (ships("Tonnes", "870 t", "10000 bbl"), "", {"m3": [1000, 1590]}, ""),
        (ships("Volume", "300000", column="x"), "", {}, "cannot be the volume of the row's 31,000 t"),
        (ships("Draft", "27", column="x"), "", {}, "give --unit draught_m=ft"),
        (f"{HEAD}\nA,{DAY},DIESEL JET,150 900\n", "", {"t": [150900]}, "is read as one number"),
        (f"{HEAD}\nA,14/01/2026 22:00-02:00,jet,900\n", "", {}, "If it ends a window"),
        (f"{HEAD},Tonnes.1\nA,{DAY},jet,900,800\n", "", {"t": [900]}, "another parcel"),
        (
            f"Vessel,ETA,Cargo,Load t,Ashore\nA,{DAY},jet,900,800\nB,{DAY},jet,,700\n",
            "--column 'tonnes=Load t' --second tonnes=Ashore --direction Ashore=discharge",
            {"t": [900, 800, 700], "direction": ["load", "discharge", "discharge"]},
            "",
        ),
        (f"{HEAD},\nA,{DAY},jet,900,18:30\n", "", {}, "column 5 (no heading) is ignored; if it is the time"),
        (f"{HEAD},arrival time\nA,{DAY},jet,900,18:30\n", "", {"arrival": [f"{DAY} 18:30"]}, ""),
        (ships("ETA", "14.01", "15.01", column="ETA"), "", {}, "'14.01' is read as hours from hour 0"),
        (ships("SG", "0.84", "0.74", column="x"), "", {}, '--column "density_t_m3=SG"'),
        (ships("Cargo", "diesel/jet", "diesel", column="Cargo"), "", {}, "is read as one cargo"),
        (
            ships("Vessel", "Acme TBN", "Acme TBN", column="Vessel"),
            "--keep-last",
            {"vessel": ["Acme TBN 1", "Acme TBN 2"]},
            "different ships",
        ),
        (ships("Qty kbbl", "300"), "", {"m3": [47696]}, ""),
        (ships("Weight (long tons)", "10000"), "", {"t": [10160]}, ""),
        (ships("Qty zorks", "9000"), "--column 'tonnes=Qty zorks'", {"t": [9000]}, "'zorks' is another unit"),
        (ships("UOM", "bbl", "MT", column="x"), "", {"m3": [4929, 35632]}, ""),
        (
            ships("Draft", "11.2", "9", column="x"),
            "--unit draft=ft",
            {"draught_m": ["3.41376", "2.7432"]},
            "",
        ),
        (ships("DWT", "4500", "5000", column="x"), "", {}, "more cargo than a ship of 4,500 dwt"),
        (ships("LOA", "600", "590", column="x"), "", {}, "give --unit length_m=ft"),
        (ships("Pump", "2.5", "3", column="x"), "", {}, "far less than is usual, 20 m³/h"),
        (ships("Op", "Exp", "Imp", column="x"), "", {"direction": ["load", "discharge"]}, ""),
        (
            ships("Op", "out", "in", column="x"),
            "--column direction=Op --direction OUT=load --direction in=discharge",
            {"direction": ["load", "discharge"]},
            "",
        ),
        (ships("Status", "firm", "Cancelled", column="x"), "", {}, '--skip "Status=Cancelled"'),
        (ships("Status", "firm", "Cancelled", column="x"), "--skip status=cancelled", {"vessel": ["V1"]}, ""),
        (ships("Weight 2", "0", "900", column="x"), "", {"t": [31000] * 2}, '--second "tonnes=Weight 2"'),
        (ships("Kg 2", "0", "900000", column="x"), "--second 'tonnes=Kg 2'", {"t": [31000, 31000, 900]}, ""),
        (
            ships("Vessel", "TBN", "TBN 1", "tbn", column="Vessel"),
            "",
            {"vessel": ["TBN 2", "TBN 1", "TBN 3"]},
            "different ships",
        ),
        (
            f"{HEAD}\nTBA,{DAY},diesel,9000\nTBA,{DAY},diesel,9000\n",
            "--keep-last",
            {"dwt": ["10000"] * 2},
            "different ships",
        ),
        (
            f"{HEAD}\nA,{DAY},fuel oil / jet,12000 / 3000\n",
            "",
            {"t": [12000, 3000], "cargo": ["fuel oil", "jet"]},
            "",
        ),
        (
            f'{HEAD}\nA,{DAY},"fuel oil\njet","150\n900"\n',
            "",
            {"t": [150, 900], "cargo": ["fuel oil", "jet"]},
            "",
        ),
        (f"{HEAD}\nA,{DAY},fuel oil,12 500\nB,{DAY},jet,31 000\n", "", {"t": [12500, 31000]}, ""),
        (f"{HEAD},Mode\nA,{DAY},diesel,26.125,truck\n", "", {"dwt": [""], "t": [26]}, ""),
        (
            f"Vessel,Dia,Hora,Cargo,Tonnes\nA,{DAY},615,diesel,9000\n",
            "--column arrival=Dia+Hora",
            {"arrival": [f"{DAY} 06:15"]},
            "",
        ),
        (
            f"Day,{HEAD}\n2026-01-12,A,{DAY},x,4000\n2026-01-12,A,{DAY},x,500\n2026-01-11,A,{DAY},y,9000\n",
            "--latest Day",
            {"t": [4000, 500]},
            "",
        ),
    ],
)
def test_the_right_lineup(table, flags, right, said):
    output, columns = imported(table, flags)
    assert columns is not None, output
    assert {name: columns[name] for name in right} == right
    assert said in output and (said or "warning" not in output)


@pytest.mark.parametrize(
    ("table", "flags", "said"),
    [
        ("thousands-point.csv", THOUSANDS, ["column Qtd: '88.45'", "column DWT", "give --decimal comma"]),
        ("length-in-cm.csv", "", ["no ship is so long; if the column is in cm, give --unit length_m=cm"]),
        ("other-deadline.csv", "", ["is not after the arrival", "--column deadline="]),
        ("banner.csv", "", ["columns are Navio Ship, Cheg/Arrival d/m/y, Mercadoria Goods, Peso Weight."]),
        (ships("Tonnes", "4150000", "2070000"), "", ["give --unit tonnes=kg"]),
        (ships("Peso (mil t)", "31"), "", ["--column 'tonnes=Peso (mil t)'"]),
        (ships("Weight (drums)", "900"), "", ["has the unit 'drums'", "--unit tonnes="]),
        (ships("Tonnes", "900"), "--unit tonnes=ft", ["no unit that pavp can turn into t"]),
        (ships("Density", "870", column="x"), "", ["give --unit density_t_m3=kg/m3"]),
        (ships("Tonnes", "30000/35000"), "", ["is 2 numbers", '--skip "Vessel=V1"']),
        (
            f"{HEAD}\nA,{DAY},diesel,31000\nB,{DAY},diesel jet,150 900\n",
            "",
            ["row 3 (B)", "may be one number"],
        ),
        (f"{HEAD}\nA,{DAY},SODASODA,150900\n", "", ["run together"]),
        (ships("Direction", "in", column="x"), "", ["neither load nor discharge", "--direction"]),
        (ships("Tonnes", "900"), "--second cargo=Cargo", ["--second tonnes="]),
    ],
)
def test_a_refusal_names_the_cause_and_the_way_out(table, flags, said):
    output, columns = imported(table, flags)
    assert columns is None and [text for text in said if text not in output] == []


@pytest.mark.parametrize(
    "table",
    [
        "banner.csv",
        "Ref,C1,C2,C3,C4\n7,AURORA,14/01/2026 06:00,DIESEL,31000\n8,BOREAL,15/01/2026 18:30,DIESEL,12000\n",
    ],
)
def test_the_suggested_command_imports_the_table(table):
    output, _ = imported(table)
    _, columns = imported(table, output.partition("pavp import port.csv")[2])
    assert (columns["vessel"], columns["cargo"], columns["t"]) == (
        ["AURORA", "BOREAL"],
        ["DIESEL"] * 2,
        [31000, 12000],
    )


def test_saved_options_give_the_same_lineup_and_yield_to_new_ones():
    odd = shlex.quote('DIESEL=gas "oil" \\ nº 2')
    flags = f"{TWO} --where Operacao=DESC --cargo {odd} --decimal comma --keep-last --unit tonnes=t"
    first = imported("two-parcels-one-cell.csv", f"{flags} --save port.toml")[1]
    assert first["cargo"][0] == 'gas "oil" \\ nº 2'
    assert imported("two-parcels-one-cell.csv", "--recipe port.toml")[1] == first
    assert imported("two-parcels-one-cell.csv", "--recipe port.toml --where operacao=EMB")[1]["t"] == [2100]


@pytest.mark.parametrize(
    ("recipe", "said"),
    [
        ("[colum]\nvessel = 'A'", "probably 'column' is meant"),
        ("format = 2", "has format 2"),
        ("[where]\nA = 3", "quotation marks"),
        ("decimal = 'dot'", "'point' or 'comma'"),
        ("vessel: A", "not valid TOML"),
    ],
)
def test_a_wrong_recipe_is_refused(recipe, said):
    Path("port.toml").write_text(recipe)
    output, columns = imported("daily-log.csv", "--recipe port.toml")
    assert columns is None and said in output
