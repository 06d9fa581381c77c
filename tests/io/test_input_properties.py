"""What is written reads back the same, and no bytes give a traceback."""

import csv
import io
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from math import inf

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pavp import InputError, load_case
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.cases.repeats import _is_placeholder
from pavp.io.cases.starter import starter_case
from pavp.io.cells.names import fold, tidy
from pavp.io.cells.units import LENGTH, likely_unit
from pavp.model import Berth, Case, Node, Outage, Parameters, Parcel, Pipe, Tank, Terminal
from tests.io.input_files import FILES, as_xlsx, grid, load

pytestmark = pytest.mark.filterwarnings("ignore::pavp.io.conventions.InputWarning")

AWKWARD = [
    "01",
    "1",
    "1,5",
    "=1+1",
    "'=x",
    "@a",
    "-x",
    "+7",
    'say "hi"',
    "a;b",
    "1e3",
    "n/a",
    "TRUE",
    "_x000D_",
]
NAMES = st.sampled_from(AWKWARD) | st.text(
    st.characters(categories=("L", "N", "P", "S", "Zs"), exclude_characters="|#`"), min_size=1, max_size=8
).map(tidy).filter(lambda name: name.strip("-–—"))

# Ships that share a placeholder, such as n/a, are numbered as they are read.
VESSELS = NAMES.filter(lambda name: not _is_placeholder(name))


def sizes(lowest, highest):
    thousandths = st.integers(int(lowest * 1000), int(highest * 1000)).map(lambda count: count / 1000)
    return st.floats(lowest, highest) | thousandths


@st.composite
def cases(draw):
    berth, other_berth, arm, valve, tank, other_tank = draw(
        st.lists(NAMES, min_size=6, max_size=6, unique=True)
    )
    cargo, other_cargo = draw(st.lists(NAMES, min_size=2, max_size=2, unique_by=fold))
    owner = draw(st.just("") | NAMES)
    hour_zero = draw(st.sampled_from([None, datetime(2025, 3, 4, 5, 6), datetime(2024, 2, 29, tzinfo=UTC)]))
    # A date holds whole microseconds.
    hours = st.integers(0, 10**6).map(lambda minutes: minutes / 60) if hour_zero else sizes(0, 60_000)
    limit = st.just(inf) | sizes(500, 1e5)
    start_h = draw(hours)
    terminal = Terminal(
        (Berth(berth, draw(sizes(500, 1e6)), *(draw(limit) for _ in range(3))), Berth(other_berth, 1)),
        (Node(arm, "arm", berth), Node(valve, "safety_valve")),
        (Pipe(arm, valve, draw(sizes(0, 1e4))), Pipe(valve, tank, 1, draw(st.sampled_from([(), (cargo,)])))),
        (
            Tank(tank, draw(sizes(1e4, 1e6)), cargo, draw(sizes(0, 999)), owner, draw(sizes(0, 999))),
            Tank(other_tank, 1, other_cargo, settle_h=draw(sizes(0, 99))),
        ),
        draw(st.sampled_from([(), (Outage(other_berth, start_h),), (Outage(valve, start_h, 70_000),)])),
        Parameters(
            pipe_usd_per_m=draw(sizes(0, 999)),
            require_instruments=False,
            max_wait_h=draw(limit),
            valve_usd=draw(st.dictionaries(st.just("safety_valve"), sizes(0, 99))),
        ),
    )
    parcels = [
        Parcel(
            draw(VESSELS),
            arrival_h,
            draw(sizes(1, 500)),
            cargo,
            draw(sizes(1, 999)),
            draw(sizes(1, 9999)),
            draw(sizes(0.01, 1)),
            owner,
            draw(st.sampled_from([(), (berth,), (other_berth, berth)])),
            draw(st.sampled_from([(), (tank,)])),
            draw(st.sampled_from([inf, 70_000])),
            draw(limit),
            draw(sizes(0, 20)),
            draw(sizes(0, 400)),
            draw(st.none() | sizes(0, 1e5)),
        )
        for arrival_h in draw(st.lists(hours, min_size=1, max_size=3, unique=True))
    ]
    return Case(terminal, tuple(parcels), hour_zero)


@pytest.mark.slow
@pytest.mark.parametrize(("terminal", "lineup"), [("terminal", "vessels.csv"), ("t.xlsx", "v.xlsx")])
@settings(max_examples=40)
@given(case=cases())
def test_a_case_written_and_read_back_is_the_same(tmp_path, terminal, lineup, case):
    write_terminal(case.terminal, tmp_path / terminal, case.hour_zero)
    write_lineup(case.parcels, tmp_path / lineup, case.hour_zero)
    assert load_case(tmp_path / terminal, tmp_path / lineup, hour_zero=case.hour_zero) == case


def test_a_number_too_small_to_compare_has_no_likely_unit():
    assert likely_unit(LENGTH, 5e-324, 180) == ""


def test_a_name_is_never_written_as_a_formula(tmp_path):
    parcels = [replace(starter_case().parcels[0], vessel="=1+1")]
    write_lineup(parcels, tmp_path / "v.csv")
    write_lineup(parcels, tmp_path / "v.xlsx")
    assert list(csv.reader(io.StringIO((tmp_path / "v.csv").read_text())))[1][0] == "'=1+1"
    cell = openpyxl.load_workbook(tmp_path / "v.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


SAMPLES = {name[:-4]: text.encode() for name, text in FILES.items()} | {
    "outages": b"asset,start,end\nGate,5,7.5\n02,14/03/2025 08:30,\n",
    "parameters": b"pipe_fill = 0.5\ncount_waiting = false\n[valve_usd]\nFDZ = 4\n",
}
SPLINTERS = st.binary(max_size=6) | st.sampled_from(
    [
        b",",
        b'"',
        b"\n",
        b"-x",
        b"e999",
        b"|",
        b"%",
        b"\x00",
        b"\xff\xfe",
        b"9999-12-31 24:00Z",
        b"0001-01-01",
        b"<",
    ]
)


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(SPLINTERS) + data[at + draw(st.integers(0, 8)) :]
    return data


def assert_case_or_clear_error(folder, name, content):
    try:
        case = load(folder, {"hour_zero": "2025-03-01"}, **{name: content})
    except InputError as error:
        assert error.mistakes and all(".csv" in message or ".toml" in message for message in error.mistakes)
    else:
        assert all(0 < parcel.volume_m3 < inf and abs(parcel.arrival_h) < inf for parcel in case.parcels)


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=60)
@given(data=st.data())
def test_any_bytes_give_a_case_or_a_clear_error(tmp_path, name, data):
    assert_case_or_clear_error(tmp_path, name, data.draw(damaged(SAMPLES[name]) | st.binary(max_size=200)))


WORKBOOK = as_xlsx(Sheet1=grid(FILES["vessels.csv"]))


@settings(max_examples=60)
@given(data=st.data())
def test_a_damaged_workbook_gives_a_case_or_a_clear_error(tmp_path, data):
    victim = data.draw(st.sampled_from(["", "sheet1.xml", "workbook.xml", "sharedStrings.xml", "styles.xml"]))
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as whole, zipfile.ZipFile(packed, "w") as copy:
        for part in whole.namelist():
            is_victim = victim and part.endswith(victim)
            copy.writestr(part, data.draw(damaged(whole.read(part))) if is_victim else whole.read(part))
    assert_case_or_clear_error(
        tmp_path, "vessels", packed.getvalue() if victim else data.draw(damaged(WORKBOOK))
    )
