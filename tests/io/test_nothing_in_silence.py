"""A terminal or line-up with a size that cannot be true, or with something that is not read, says so."""

import logging
import warnings

import pytest

from pavp import load_case
from pavp.io.cases.packaged import SHAPE_NAMES
from pavp.io.conventions import InputWarning
from tests.io.input_files import FILES, HEADER, arriving, as_xlsx, grid, load, mistakes, run

pytestmark = pytest.mark.filterwarnings("error")


def with_column(name, heading, *cells):
    lines = FILES[f"{name}.csv"].splitlines()
    return {
        name: "".join(
            f"{line},{cell}\n" for line, cell in zip(lines, (heading, *cells, *[""] * 9), strict=False)
        )
    }


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        (with_column("vessels", "Operation", "import", "export"), "every parcel is taken as a discharge"),
        (with_column("vessels", "", "discharge", "load"), r"\(no heading\) is ignored.*call it 'direction'"),
        (with_column("vessels", "Way", "D", "L"), "every parcel is taken as a discharge"),
        ({"outages": "asset,start,duration_h\n01,500,3\n"}, "with none for good"),
        (with_column("vessels", "Carrier", "ship", "barge"), "every call is taken as a ship"),
        (with_column("vessels", "Qty 2", "", "900"), "another parcel"),
        (with_column("vessels", "LOA", "18.3", "22.8"), "not the length of a ship of 80,000 dwt"),
        (with_column("vessels", "Demurrage", "25", "30"), r"demurrage_usd_per_day \(1000 USD/day\)"),
        (with_column("pipes", "diameter", "12", "16"), r"diameter_mm \(inches\)"),
        (with_column("berths", "mooring", "90", "45"), r"mooring_h \(min\)"),
        (with_column("berths", "mode", "Ship.", "shipp"), "berth 02, 'shipp'; probably 'ship'"),
        (with_column("tanks", "feeed", "90"), "probably 'feed_m3h'"),
        ({"maintenance": "asset,start,end\n01,2,5\n"}, "'maintenance.csv' is ignored.*'outages.csv'"),
        ({"tanks_east": FILES["tanks.csv"]}, "'tanks_east.csv' is ignored.*move its rows to 'tanks'"),
        (
            {"vessels": as_xlsx(Vessels=grid(arriving(0)), Later=grid(arriving(9)))},
            "sheet 'Later' is ignored",
        ),
        ({"vessels": arriving(0, 0).replace("V1", "TBN").replace("V2", "TBN")}, "different ships"),
    ],
    ids=range(16),
)
def test_what_is_doubtful_is_warned_of(tmp_path, changed, said):
    with pytest.warns(InputWarning, match=said):
        load(tmp_path, **changed)


def test_whatever_else_is_not_read_is_named(tmp_path, caplog):
    load(tmp_path, **with_column("vessels", "Agent", "Acme"), phones="name,number\n")
    (tmp_path / "old").mkdir()
    caplog.clear()
    with caplog.at_level(logging.INFO, "pavp.io"):
        load_case(tmp_path, tmp_path / "vessels.csv")
    assert caplog.messages == ["vessels.csv: not read: Agent.", f"{tmp_path}: not read: old/, phones.csv."]


def test_check_does_not_call_a_doubtful_case_free_of_mistakes(tmp_path):
    load(tmp_path)
    command = f"check {tmp_path} {tmp_path}/vessels.csv"
    assert "No mistakes found" in run(command).output
    (tmp_path / "outages old.csv").write_text("asset,start\n01,5\n")
    with warnings.catch_warnings(action="default"):
        output = run(command).output
    assert "'outages old.csv' is ignored" in output and "see the 1 warning above" in output


def test_sizes_in_thousands_are_refused_until_the_mark_is_given(tmp_path):
    lineup = f"{HEADER}\nV1,0,104.321,fuel_oil,88.45,1560\n"
    [message] = mistakes(tmp_path, vessels=lineup)
    assert "column dwt: '104.321'" in message and "--decimal comma" in message
    with pytest.warns(InputWarning, match="'88.45' is read as 88450"):
        [parcel] = load(tmp_path, {"decimal": "comma"}, vessels=lineup).parcels
    assert (parcel.dwt, parcel.volume_m3) == (104321, 88450)


def test_a_small_barge_and_a_truck_are_real(tmp_path):
    case = load(
        tmp_path,
        berths="berth,max_dwt,mode\n01,2000,\n02,,truck\n",
        vessels=f"{HEADER},mode\nBarge,0,300,fuel_oil,280,90,\nTruck,1,,fuel_oil,30,15,truck\n",
    )
    assert [parcel.volume_m3 for parcel in case.parcels] == [280, 30]


@pytest.mark.parametrize("cell", ["2100 5300", "2100/5300", "2100 t + 5300 t", '"150\n900"'])
def test_two_numbers_in_a_cell_are_never_one(tmp_path, cell):
    [message] = mistakes(tmp_path, vessels=arriving(0).replace("8000", cell))
    assert "give each its own row" in message


@pytest.mark.parametrize("name", SHAPE_NAMES)
def test_the_packaged_shapes_get_no_warning(name):
    assert load_case(name).name == name
