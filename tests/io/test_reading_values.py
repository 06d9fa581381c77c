"""Each ordinary way of typing a header, a name, a number or a date gives the right value, or a question."""

from datetime import UTC, datetime, timedelta, timezone
from math import inf
from zoneinfo import ZoneInfo

import pytest

from pavp import InputError
from pavp.io.cells.dates import parse_moment
from pavp.io.conventions import InputWarning
from pavp.model import Outage, Parameters
from tests.io.input_files import FILES, HEADER, arriving, as_text, load, mistakes

pytestmark = pytest.mark.filterwarnings("error")

ROW = dict(zip(HEADER.split(","), ("V1", "0", "9000", "fuel_oil", "8000", "1560"), strict=True))


def one_row(cells, without="", separator=","):
    row = {name: cell for name, cell in ROW.items() if name != without} | cells
    return as_text([list(row), list(row.values())], separator)


@pytest.mark.parametrize(
    ("heading", "cell", "replaces", "field", "value"),
    [
        ("Volume (m³)", "7 500", "volume_m3", "volume_m3", 7500),
        ("volume_m3", "7,500.25 m³", "", "volume_m3", 7500.25),
        ("volume_m3", "7.500,25", "", "volume_m3", 7500.25),
        ("volume_m3", "7,500", "", "volume_m3", 7500),
        ("volume_m3", "7'500", "", "volume_m3", 7500),
        ("volume_m3", "7.500E+03", "", "volume_m3", 7500),
        ("volume_m3", "\uff17\uff15\uff10\uff10", "", "volume_m3", 7500),
        ("Volume [bbl]", "10000", "volume_m3", "volume_m3", 1589.87294928),
        ("tonnes", "870", "volume_m3", "volume_m3", 1000),
        ("Volume (t)", "870", "volume_m3", "volume_m3", 1000),
        ("Quantity MT", "8.700,000 Tons.", "volume_m3", "volume_m3", 10000),
        ("DWT", "1,20,000", "dwt", "dwt", 120000),
        ("ETA", "2 days", "arrival", "arrival_h", 48),
        ("arrival", "294.500", "", "arrival_h", 294.5),
        ("arrival_h", "45000", "arrival", "arrival_h", 45000),
        ("pump_efficiency", "90%", "", "pump_efficiency", 0.9),
        ("Efficiency (%)", "97", "", "pump_efficiency", 0.97),
        ("Efficiency (%)", "0.97", "", "pump_efficiency", 0.97),
        ("Draft (ft)", "25", "", "draught_m", 7.62),
        ("LOA", "183,06 m", "", "length_m", 183.06),
        ("deadline", "n/a", "", "deadline_h", inf),
        ("Demurrage (USD/day)", "$25,000.00", "", "demurrage_usd_per_day", 25000),
        ("berth", "1, 2", "", "berths", ("01", "02")),
        ("tank", "t1", "", "tanks", ("T1",)),
        ("owner", "-", "", "owner", ""),
        ("cargo", " Fuel Oil", "", "cargo", "fuel_oil"),
        ("vessel", "Sa\u0303o\xa0Joa\u0303o\u200b", "", "vessel", "São João"),
    ],
)
def test_a_typed_value(tmp_path, heading, cell, replaces, field, value):
    [parcel] = load(tmp_path, vessels=one_row({heading: cell}, replaces)).parcels
    assert getattr(parcel, field) == value


@pytest.mark.parametrize(
    ("heading", "cell", "problem"),
    [
        ("dwt", "NaN", "is not a finite number"),
        ("dwt", "1e999", "is not a finite number"),
        ("dwt", "about 9000", "is not a number"),
        ("dwt", "9000-9500", "is not a number"),
        ("dwt", "1,2,3", "is not a number"),
        ("dwt", "9k", "has the unit 'k'"),
        ("volume_m3", "8000 t", "has the unit 't', where pavp expects m³"),
        ("volume_m3", "0", "must be above zero"),
        ("Draught (fathoms)", "6", "has the unit 'fathoms'"),
        ("pump_efficiency", "90", "write 90%"),
        ("arrival", "-2e6", "is more than 1,000,000 hours from hour 0"),
        ("arrival", "45730.25", "spreadsheet's number for a date"),
        ("arrival", "20250314", "more than 1,000,000 hours"),
        ("arrival", "31/02/2025", "neither a number of hours nor a date"),
        ("arrival", "08:30", "neither a number of hours nor a date"),
        ("arrival", "14 March", "has no year"),
        ("arrival", "soon", "neither a number of hours nor a date"),
        ("deadline", "2025-03-14", "--hour-zero"),
        ("deadline", "0", "not after the arrival"),
        ("length_m", "1,250", "--decimal"),
    ],
)
def test_a_wrong_value(tmp_path, heading, cell, problem):
    [message] = mistakes(tmp_path, vessels=one_row({heading: cell}))
    assert message.startswith(f"vessels.csv, row 2 (V1), column {heading}: '{cell}' ") and problem in message


def test_tonnes_use_the_density_of_their_row(tmp_path):
    lineup = one_row({"tonnes": "8000", "Density (kg/m³)": "800"}, without="volume_m3")
    assert load(tmp_path, vessels=lineup).parcels[0].volume_m3 == 10000


def test_a_row_of_units_counts_as_header(tmp_path):
    lineup = f"{HEADER},draught\n,d,t,,m3,m3/h,(ft)\nV1,2,9000,fuel_oil,8000,1560,25\n"
    [parcel] = load(tmp_path, vessels=lineup).parcels
    assert (parcel.arrival_h, parcel.draught_m) == (48, 7.62)


def test_the_decimal_option_settles_only_what_the_file_does_not(tmp_path):
    lineup = one_row({"arrival": "1,250"}, separator=";")
    for decimal, hours in (("comma", 1.25), ("point", 1250)):
        case = load(tmp_path, {"decimal": decimal}, vessels=lineup)
        assert (case.parcels[0].arrival_h, case.terminal.pipes[0].length_m) == (hours, 10.5)


def test_a_point_that_may_mark_thousands_in_plain_csv_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="--decimal comma"):
        assert load(tmp_path, vessels=one_row({"volume_m3": "8.125"})).parcels[0].volume_m3 == 8.125
    with pytest.warns(InputWarning, match="if the point marked thousands, give --decimal comma"):
        load(tmp_path, vessels=one_row({"volume_m3": "8.125", "pump_efficiency": "0.9"}))


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14T20:30:00",
        "2025/3/14 20:30",
        "20250314T2030",
        "14/03/2025 20:30",
        "14.03.25 20.30",
        "14-03-2025 20h30",
        "3/14/2025 8:30 PM",
        "03/14/25 08:30:00 p.m.",
        "14-Mar-25 2030 hrs",
        "Friday, March 14th, 2025 at 8:30pm",
        "14 março 2025 20:30",
        "2025年3月14日 下午8:30",
    ],
)
def test_a_typed_date(tmp_path, text):
    assert load(tmp_path, vessels=arriving(text)).hour_zero == datetime(2025, 3, 14, 20, 30)


@pytest.mark.parametrize(
    ("time", "hours"), [("12:15 AM", 0.25), ("12:15 PM", 12.25), ("24:00", 24), ("7 pm", 19)]
)
def test_noon_and_midnight(time, hours):
    assert parse_moment(f"2025-03-14 {time}", datetime(2025, 3, 14)) == hours


def test_one_date_settles_the_order_for_its_file(tmp_path):
    assert load(tmp_path, vessels=arriving("13/04/2025", "03/04/2025")).hour_zero == datetime(2025, 4, 3)
    assert load(tmp_path, vessels=arriving("03/13/2025", "03/04/2025")).hour_zero == datetime(2025, 3, 4)
    [message] = mistakes(tmp_path, vessels=arriving("13/04/2025", "04/13/2025"))
    assert "keep to one order" in message


def test_an_order_that_nothing_settles_is_asked_for(tmp_path):
    files = {"vessels": arriving("03/04/2025"), "outages": "asset,start\n02,2025-05-01\n"}
    [message] = mistakes(tmp_path, **files)
    assert "is 03 April or 04 March; give --date-order" in message
    assert load(tmp_path, {"date_order": "month-first"}, **files).hour_zero == datetime(2025, 3, 4)


def test_offsets_count_across_a_change_of_clocks(tmp_path):
    lineup = arriving("2025-03-30T00:00+01:00", "2025-03-30 12:00 +0200", "2025-03-30T12:00Z")
    with pytest.warns(InputWarning, match=r"All results are in UTC\+01:00, where this is 2025-03-30 11:00"):
        case = load(tmp_path, vessels=lineup)
    assert [parcel.arrival_h for parcel in case.parcels] == [0, 11, 13]
    assert case.hour_zero.tzinfo == timezone(timedelta(hours=1))
    in_paris = {"hour_zero": datetime(2025, 3, 30, tzinfo=ZoneInfo("Europe/Paris"))}
    with pytest.warns(InputWarning, match="another offset"):
        assert load(tmp_path, in_paris, vessels=lineup) == case
    assert "no UTC offset" in mistakes(tmp_path, vessels=arriving("2025-03-30T00:00Z", "2025-03-31"))[0]
    headed = arriving("2025-03-30 06:00", header=HEADER.replace("arrival", "ETA (UTC)"))
    assert load(tmp_path, vessels=headed).hour_zero == datetime(2025, 3, 30, 6, tzinfo=UTC)


def test_outages_and_the_lineup_share_hour_zero(tmp_path):
    files = {"vessels": arriving("2025-03-14 06:00"), "outages": "asset,start,end\n2,14/03/2025,30\n"}
    assert load(tmp_path, **files).terminal.outages == (Outage("02", -6, 30),)
    case = load(tmp_path, {"hour_zero": "2025-03-13"}, **files)
    assert (case.parcels[0].arrival_h, case.terminal.outages[0].start_h) == (30, 24)


def test_hours_among_dates_are_refused_and_a_stray_year_is_warned_of(tmp_path):
    [message] = mistakes(tmp_path, vessels=arriving("2025-03-14", "2025-03-15", "5"))
    assert message.startswith("vessels.csv, row 4 (V3), column arrival: '5'")
    with pytest.warns(InputWarning, match="Is a year wrong"):
        load(tmp_path, vessels=arriving("2025-03-14", "2024-03-15"))


def test_a_moment_given_as_an_option():
    assert parse_moment("36.5", None) == 36.5
    assert parse_moment("04/03/2025", datetime(2025, 3, 3), "day-first") == 24
    with pytest.raises(InputError, match="'soon' is neither"):
        parse_moment("soon", None)


def test_kinds_and_cargoes_in_any_spelling_give_the_clean_case(tmp_path):
    nodes = FILES["nodes.csv"].replace("electric_gate_valve", "fdz").replace("pressure_g", "Pressure G")
    tanks = FILES["tanks.csv"].replace("fuel_oil", "FUEL-OIL").replace("mill", "Mill")
    assert load(tmp_path, nodes=nodes, tanks=tanks) == load(tmp_path)


def test_a_cargo_spelled_one_way_keeps_that_spelling(tmp_path):
    files = {name[:-4]: text.replace("fuel_oil", "Jet A-1") for name, text in FILES.items()}
    assert load(tmp_path, **files).parcels[0].cargo == "Jet A-1"


def test_01_and_1_may_be_two_berths(tmp_path):
    files = {name[:-4]: text.replace("02", "1") for name, text in FILES.items()}
    assert load(tmp_path, **files).terminal.arms_of == {"01": ("A1",), "1": ("A2",)}
    [message] = mistakes(tmp_path, **(files | {"vessels": one_row({"berth": "001"})}))
    assert "could be any of 01, 1" in message


@pytest.mark.parametrize(("heading", "meant"), [("dedline", "deadline"), ("Preferred berth", "berth")])
def test_a_header_that_is_nearly_known_is_warned_of(tmp_path, heading, meant):
    with pytest.warns(InputWarning, match=f"'{heading}' is ignored; probably '{meant}'"):
        load(tmp_path, vessels=one_row({heading: "5"}))


def test_two_columns_with_one_meaning(tmp_path):
    assert "each mean draught_m" in mistakes(tmp_path, vessels=one_row({"draft": "5", "draught": "6"}))[0]
    with pytest.warns(InputWarning, match="only 'arrival' is read"):
        assert load(tmp_path, vessels=one_row({"ETA": "5"})).parcels[0].arrival_h == 0


def test_the_rows_of_a_call_agree_on_the_vessel(tmp_path):
    lineup = f"{HEADER},demurrage\nAlpha,0,9000,fuel_oil,4000,1560,\nALPHA,0,9500,fuel_oil,3000,1560,20000\n"
    with pytest.warns(InputWarning, match="row 3 .*'9500' differs from 9,000 in row 2"):
        case = load(tmp_path, vessels=lineup)
    facts = [(parcel.vessel, parcel.dwt, parcel.demurrage_usd_per_day) for parcel in case.parcels]
    assert facts == [("Alpha", 9000, 20000), ("Alpha", 9500, 20000)]
    with pytest.warns(InputWarning, match="'20000' differs from 25,000 in row 2.*the larger counts"):
        case = load(tmp_path, vessels=lineup.replace("1560,\n", "1560,25000\n").replace("9500", "9000"))
    assert [parcel.demurrage_usd_per_day for parcel in case.parcels] == [25000, 25000]


def test_a_call_split_by_a_full_stop_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="are two calls"):
        assert len(load(tmp_path, vessels=arriving(0, 0).replace("V2", "V1.")).calls) == 2


def test_a_copied_row_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="rows 2, 3 repeat V1"):
        assert len(load(tmp_path, vessels=arriving(0) + arriving(0).split()[1]).parcels) == 2


def test_parameters_as_people_type_them(tmp_path):
    toml = (
        "Pipe Fill = 50%  # half\rpreparation_h\xa0= '90 min'\rspeed_factor = 0,7\rcount_waiting = False\r"
        "pipe_usd_per_m = 1_000\rmax_wait_h = inf\r[valve_usd]\rFDQ = 6\r"
    )
    assert load(tmp_path, parameters=toml.encode("utf-16")).terminal.parameters == Parameters(
        pipe_fill=0.5,
        preparation_h=1.5,
        speed_factor=0.7,
        count_waiting=False,
        pipe_usd_per_m=1000,
        valve_usd={"electric_ball_valve": 6},
    )


def test_an_unknown_parameter_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="line 2: .*'preperation_h' is ignored; probably 'preparation_h'"):
        assert load(tmp_path, parameters="\npreperation_h = 3").terminal.parameters == Parameters()
