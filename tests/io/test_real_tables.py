"""Tide tables, outages and line-ups in the layouts that ports and agents use. All are invented."""

import shutil
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import pavp
from pavp.io.tables.columns import TIDES
from tests.io.input_files import run
from tests.io.test_misread_tables import imported

pytestmark = pytest.mark.usefixtures("in_empty_folder")

SAMPLES = Path(__file__).with_name("real_tables")
SHIP = "Vessel,ETA,DWT,Cargo,Volume (m3),Pump (m3/h){}\nHeron,2025-07-14 14:00,45000,diesel,20000,2000{}\n"


def sample(name):
    return (SAMPLES / f"{name}.csv").read_text("utf-8")


def read(vessels="deep-ship", **tables):
    """The sample terminal with these tables, each a sample's name or a text; and the warnings."""
    shutil.rmtree("terminal", ignore_errors=True)
    shutil.copytree(SAMPLES / "terminal", "terminal")
    for name, table in (tables | {"vessels": vessels}).items():
        Path(f"terminal/{name}.csv").write_text(table if "\n" in table else sample(table), "utf-8")
    with warnings.catch_warnings(record=True, action="always") as caught:
        case = pavp.load_case("terminal", "terminal/vessels.csv")
    return case, [str(each.message) for each in caught]


def refusal(vessels="deep-ship", **tables):
    with pytest.raises(pavp.InputError) as caught:
        read(vessels, **tables)
    return list(caught.value.mistakes)


def first_mooring_h(case):
    return pavp.solve(case, generations=1).plan(1).calls[0].moor_h


def tide_m(case, hour):
    tides = case.terminal.tides
    return np.interp(hour, [each.time_h for each in tides], [each.height_m for each in tides])


def record(heading, hours, step_h=1.0):
    """A gauge's record from noon of the day on which Heron arrives, at 4 m throughout."""
    times = (datetime(2025, 7, 14, 12) + timedelta(hours=step_h * hour) for hour in hours)
    return f"time,{heading}\n" + "".join(f"{time:%Y-%m-%d %H:%M},4\n" for time in times)


def test_heron_waits_for_the_tide():
    case, said = read(tides="tides-control")
    assert said == [] and first_mooring_h(case) == pytest.approx(4.15, abs=0.005)


@pytest.mark.parametrize(
    "tides",
    [
        sample("tides-sparse"),
        sample("tides-sparse").replace("4.7", "4.3"),
        "".join(line for line in sample("tides-control").splitlines(True) if ",L" not in line),
        "Date,Time,m,Time,m\n2025-07-14,08:25,4.4,20:50,4.6\n2025-07-15,09:10,4.7,21:35,4.8\n",
    ],
    ids=["plain", "unequal", "marked", "a day a row"],
)
def test_high_waters_alone_are_refused(tides):
    [mistake] = refusal(tides=tides)
    assert "is 12 h after row" in mistake and "no low water lies between them" in mistake


def test_high_waters_alone_under_pavps_own_headings_get_a_warning():
    _, [said] = read(tides=sample("tides-sparse").replace("Height (m)", "height_m"))
    assert "no low water" in said


@pytest.mark.parametrize(
    ("tides", "rows"),
    [
        (sample("tides-control").replace("2025-07-14 14:35,0.5,L\n", ""), ("row 4", "row 3")),
        (record("Water level (m)", [0, 1, *range(9, 30)]), ("row 4", "row 3")),
    ],
    ids=["a low water", "hours of a record"],
)
def test_a_hole_is_named_and_floats_nobody(tides, rows):
    case, [said] = read(tides=tides)
    assert all(row in said for row in rows) and "Is a row missing" in said
    assert tide_m(case, 1) == 0


def test_a_hole_under_pavps_own_headings_is_named_and_taken_as_given():
    case, [said] = read(tides=record("height_m", [0, 1, *range(9, 30)]))
    assert "8.0 h after row 3" in said and tide_m(case, 1) == 4


def test_a_missing_pair_of_turns_is_named():
    lines = sample("tides-control").splitlines(True)
    _, [said] = read(tides="".join(lines[:5] + lines[7:]))
    assert "18.5 h after the high water of row 5" in said


def test_each_tide_of_a_days_row_is_read():
    case, said = read(tides="tides-day-per-row")
    assert len(case.terminal.tides) == 19
    assert [each.height_m for each in case.terminal.tides[3:7]] == [0.6, 4.4, 0.5, 4.6]
    assert len(said) == 1 and "only highs and lows" in said[0]


@pytest.mark.parametrize(
    "tides",
    [
        "Date,LW1 time,LW1 m,HW1 time,HW1 m,LW2 time,LW2 m,HW2 time,HW2 m\n"
        "2025-07-14,0210,0.6,0825,4.4,1435,0.5,2050,4.6\n2025-07-15,0300,0.4,0910,4.7,1520,0.4,2135,4.8\n",
        "Day;Date;Time;cm;;Time;cm;;Time;cm;;Time;cm;\n"
        "Mon;14/07/2025;02:10;60;L;08:25;440;H;14:35;50;L;20:50;460;H\n"
        "Tue;15/07/2025;03:00;40;L;09:10;470;H;15:20;40;L;21:35;480;H\n",
    ],
    ids=["marked in the headings", "marked in columns"],
)
def test_a_days_row_may_mark_its_tides(tides):
    case, said = read(tides=tides)
    assert said == [] and case.terminal.tides == read(tides="tides-control")[0].terminal.tides


def test_heights_above_mean_sea_level_get_one_warning():
    _, [said] = read(tides="tides-datum")
    assert "mean sea level" in said and "chart datum" in said
    _, [said] = read(tides=sample("tides-datum").replace(" above mean sea level", ""))
    assert "'-2.1' is far below chart datum" in said


@pytest.mark.parametrize(
    ("title", "warnings_due"),
    [
        *((f"Datum: {datum}", 1) for datum in ("STND", "MLW", "IGLD", "NAVD88", "Harbour zero")),
        *((f"Datum: {datum}", 0) for datum in ("MLLW", "LAT", "Chart Datum")),
        ("Heights relative to Ordnance Datum", 1),
        ("Heights above chart datum", 0),
    ],
)
def test_a_stated_datum_must_be_a_chart_datum(title, warnings_due):
    assert len(read(tides=f"{title}\n{sample('tides-control')}")[1]) == warnings_due


def test_a_datum_may_stand_in_the_heading():
    _, [said] = read(tides=sample("tides-control").replace("(m)", "(m above MSL)"))
    assert "chart datum" in said


@pytest.mark.parametrize(
    "tides",
    [
        sample("tides-zone"),
        sample("tides-control").replace("Time", "Time (GMT)"),
        sample("tides-control").replace("0,", "0Z,").replace("5,4", "5Z,4").replace("35,", "35Z,"),
    ],
    ids=["title", "heading", "cells"],
)
def test_a_tide_tables_zone_gets_one_warning_or_counts(tides):
    case, [said] = read(tides=tides)
    assert "its times are in UTC" in said and tide_m(case, 35 / 60) == pytest.approx(0.5)
    case, said = read(sample("deep-ship").replace("arrival", "arrival (UTC+1)"), tides=tides)
    assert said == [] and tide_m(case, 95 / 60) == pytest.approx(0.5)


def test_the_zone_of_outages_gets_one_warning():
    outages = "asset,start (UTC),end (UTC)\nJetty,2025-07-14 12:00,2025-07-14 18:00\n"
    case, [said] = read("two-ships", outages=outages)
    assert "outages.csv: its times are in UTC" in said and case.terminal.outages[0].end_h == 4


def test_headings_of_several_words_do_not_split_a_table_on_spaces():
    case, _ = read(tides="tides-split-on-spaces")
    assert [each.height_m for each in case.terminal.tides] == [0.6, 4.4, 0.5, 4.6, 0.4, 4.7, 0.4, 4.8]


@pytest.mark.parametrize("extra_rows", [1, 3])
def test_a_tide_table_over_the_limit_grounds_no_ship(monkeypatch, extra_rows):
    monkeypatch.setitem(vars(TIDES), "most_rows", 10)
    [mistake] = refusal(tides="time,height_m\n" + "0,0\n" * (10 + extra_rows))
    assert "the limit is 10" in mistake


def test_a_ship_may_float_only_far_into_a_long_table():
    tides = "time,height_m\n" + "".join(f"{hour},{4 * (hour > 700)}\n" for hour in range(720))
    assert read(tides=tides)[1] == []
    assert "no tide floats it" in refusal(tides=tides.replace(",4\n", ",2\n"))[0]


def test_heron_waits_for_an_outage_in_clock_times():
    case, said = read("two-ships", outages="outages-clock-as-hours")
    [outage] = case.terminal.outages
    assert said == [] and (outage.start_h, outage.end_h) == (-2, 4)
    assert first_mooring_h(case) == 4


@pytest.mark.parametrize(
    ("times", "hours"),
    [("12,18", (-2, 4)), ("12.30,18.00", (-1.5, 4)), ("2200,0600", (8, 16)), ("22:00,6:00", (8, 16))],
)
def test_an_outages_times_take_the_date_beside_them(times, hours):
    [outage] = read("two-ships", outages=f"asset,Date,From,To\nJetty,2025-07-14,{times}\n")[
        0
    ].terminal.outages
    assert (outage.start_h, outage.end_h) == hours


def test_a_wrong_time_of_day_does_not_pass_for_hours():
    outages = sample("outages-clock-as-hours")
    assert read("two-ships", outages=outages.replace("00", "00.0"))[0].terminal.outages[0].end_h == 4
    [mistake] = refusal("two-ships", outages=outages.replace("1800", "1860"))
    assert "'2025-07-14 1860'" in mistake


def test_a_clock_time_with_no_date_gets_a_warning():
    _, [said] = read("two-ships", outages="asset,From,To\nJetty,0600,1800\n")
    assert "'0600' is read as 600 hours" in said


def test_an_arrivals_time_in_figures_takes_the_date_beside_it():
    _, columns = imported("Vessel,Date,ETA,Cargo,Tonnes\nHeron,2025-07-14,1400,diesel,9000\n")
    assert columns["arrival"] == ["2025-07-14 14:00"]


def test_a_shift_that_is_too_short_is_a_mistake_of_each_ship():
    mistakes = refusal("two-ships", outages="outages-shift-too-short")
    assert len(mistakes) == 2
    assert all("for 14 h, but the berth is never open for more than 12 h" in each for each in mistakes)


@pytest.mark.parametrize(
    ("outage", "said"),
    [
        ("Jetty,4,14,all,24", ""),  # open for exactly the 14 h
        ("Jetty,30,50,all,24", ""),  # before it first closes
        ("gauge,0,12,all,24", ""),
        ("gauge,0,13,all,24", "needs a route for 12 h, but every route uses gauge"),
        ("Jetty,0,23.5,mooring,24", "takes 1 h, but the berth is never open to it for more than 0.5 h"),
        ("Jetty,13,,all,", "never open for more than 13 h"),
    ],
)
def test_only_a_call_that_can_never_fit_is_a_mistake(outage, said):
    outages = f"asset,start,end,stops,every_h\n{outage}\n"
    if said:
        assert said in refusal(SHIP.format("", ""), outages=outages)[0]
    else:
        assert len(read(SHIP.format("", ""), outages=outages)[0].terminal.outages) == 1


def test_a_ship_alongside_at_a_berth_that_is_out_is_a_mistake():
    [mistake] = refusal(SHIP.format(",alongside_berth", ",Jetty"), outages="asset,start,end\nJetty,2,5\n")
    assert "an outage of the berth's arms" in mistake


@pytest.mark.parametrize("heading", ["minutes", "Mins", "flush_min", "Flush time (minutes)"])
def test_a_flush_in_minutes(heading):
    case, said = read(
        "two-ships", changeovers=sample("changeovers-unread-column").replace("minutes", heading)
    )
    assert said == [] and case.terminal.changeovers[0].hours == 10


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("changeovers", "from,to,hours,{}\nfuel_oil,diesel,3,40\n"),
        ("outages", "asset,start,end,{}\nJetty,90,95,Saturday\n"),
        ("tides", "time,height_m,{}\n0,4,0.3\n99,4,0.2\n"),
        ("parameters", "parameter,value,{}\npreparation_h,2,min\n"),
    ],
)
def test_a_column_of_a_small_table_that_is_not_read_gets_a_warning(table, text):
    tables = {"tides": "tides-control", table: text.format("Other")}
    _, [said] = read(**tables)
    assert "column 'Other' is ignored" in said
    assert read(**tables | {table: text.format("# remark")})[1] == []


@pytest.mark.parametrize(
    ("table", "right"),
    [
        (sample("lineup-departure-draught"), {"draught_m": None, "sailing_draught_m": ["7"]}),
        (sample("lineup-two-draughts"), {"draught_m": ["12"], "sailing_draught_m": ["7"]}),
        (SHIP.format(',"Draught (sailing, ft)"', ",25"), {"sailing_draught_m": ["7.62"]}),
        (SHIP.format(",Draft on departure (m)", ",7"), {"sailing_draught_m": ["7"]}),
        (SHIP.format(",Rate (max)", ",2500"), {"max_m3h": ["2500"]}),
    ],
    ids=range(5),
)
def test_a_word_in_brackets_may_name_another_column(table, right):
    said, columns = imported(table)
    assert {name: columns.get(name) for name in right} == right and "warning" not in said


@pytest.mark.parametrize("heading", ["Berth (previous)", "Length (departure)"])
def test_any_other_word_in_brackets_gets_a_warning(heading):
    said, _ = imported(SHIP.format(f",{heading}", ",180"))
    assert f"'{heading}' is read as" in said and "makes it something else" in said


def test_a_ports_pumping_rate_is_the_whole_ships():
    table = sample("lineup-ship-rate")
    said, columns = imported(table)
    assert columns["pump_m3h"] == columns["max_m3h"] == ["3000"] and "the whole ship's" in said
    assert "max_m3h" not in imported(table, "--column max_m3h=")[1]
    assert "max_m3h" not in imported(table.replace("rate", "rate per arm"))[1]
    case, [said] = read(table)
    assert (case.parcels[0].pump_m3h, case.parcels[0].max_m3h) == (3000, np.inf) and "each arm" in said


def test_each_cargo_may_have_its_density_which_the_recipe_keeps():
    table = sample("lineup-densities")
    flags = "--density Gasoline=0,74 --cargo fuel_oil=hfo --density 'hfo=980 kg/m3' --save port.toml"
    said, columns = imported(table, flags)
    assert columns["m3"] == [33784, 25510] and columns["dwt"] == ["27800", "27800"]
    assert "0.74 t/m³ for Gasoline" in said and "0.87" not in said
    assert imported(table, "--recipe port.toml")[1] == columns
    assert imported(table, "--recipe port.toml --density hfo=1.000")[1]["m3"] == [33784, 25000]


def test_a_wrong_density_is_named():
    table = sample("lineup-densities")
    said, columns = imported(table, "--density gasoline=740")
    assert columns is None and "740 kg/m3" in said
    assert "probably 'gasoline'" in imported(table, "--density gasolin=0.74")[0]


def test_a_date_of_another_form_settles_nothing():
    table = sample("lineup-two-date-forms")
    said, columns = imported(table)
    assert columns is None and "--date-order" in said
    days = [arrival[:10] for arrival in imported(table, "--date-order day-first")[1]["arrival"]]
    assert days == ["2025-05-18", "2025-05-27", "2025-06-04", "2025-06-10"]
    assert imported(table.replace("/25 ", "/2025 "))[1] is None
    assert (
        imported(table.replace("5/", "05/").replace("/25 ", "/2025 "))[1]["arrival"][2][:10] == "2025-04-06"
    )


@pytest.mark.parametrize(("clear", "doubtful"), [("7/25/2025", "8/04/2025"), ("25/7/2025", "04/8/2025")])
def test_a_format_that_pads_only_the_day_is_one_form(clear, doubtful):
    table = f"Vessel,ETA,Product,Tonnes\nHeron,{clear},diesel,11000\nIbis,{doubtful},diesel,6000\n"
    assert imported(table)[1]["arrival"][1][:10] == "2025-08-04"


@pytest.mark.parametrize(
    ("title", "first", "second", "right"),
    [
        ("LINE-UP 17 MAY 2025", "ETA 20/05", "22/05", ["2025-05-20 00:00", "2025-05-22 00:00"]),
        ("Position of 28/12/2025", "30 Dec 0800", "Jan 2 14:30", ["2025-12-30 08:00", "2026-01-02 14:30"]),
        ("May 2025", "20-May", "02/06 06:00", None),  # 2 June or 6 February
        ("Line-up", "19/05/2025", "02/06 06:00", ["2025-05-19 00:00", "2025-06-02 06:00"]),
    ],
)
def test_a_date_without_a_year_takes_the_tables(title, first, second, right):
    table = sample("lineup-agent-dates").replace("LINE-UP 17 MAY 2025", title)
    said, columns = imported(table.replace("ETA 20/05", first).replace("22/05", second))
    assert columns["arrival"] == right if right else "--date-order" in said


def test_dates_without_a_year_may_run_through_a_whole_year():
    rows = [f"V{month},15/{month:02},diesel,9000" for month in (*range(1, 13), 1)]
    _, columns = imported("\n".join(["January 2025", "Vessel,ETA,Product,Tonnes", *rows]))
    assert [arrival[:4] for arrival in columns["arrival"]] == ["2025"] * 12 + ["2026"]


def test_with_no_date_in_the_table_the_year_is_missing():
    said, columns = imported(sample("lineup-agent-dates").replace("17 MAY 2025", ""))
    assert columns is None and "'ETA 20/05' has no year" in said


def test_lt_is_no_volume_in_long_tons():
    table = "Vessel,ETA,Cargo,Volume (lt)\nHeron,0,diesel,9000000\nIbis,5,diesel,8000000\n"
    said, columns = imported(table)
    assert columns is None and said.count("error") == 1 and "--unit volume_m3=litres" in said
    assert imported(table, "--unit volume_m3=litres")[1]["m3"] == [9000, 8000]
    table = table.replace("000\n", "\n")
    said, columns = imported(table.replace("Volume", "Weight"))
    assert columns["t"] == [9144, 8128] and "warning" not in said
    assert "if 'lt' is litres" in imported(table.replace("Volume", "Qty"))[0]


@pytest.mark.parametrize("flag", ["", "--workbook"])
def test_init_says_that_its_prices_are_examples(flag):
    assert "prices are examples" in run(f"init port {flag}").output
    with warnings.catch_warnings(action="error"):
        case = pavp.load_case(*sorted(Path("port").iterdir()))
    assert case.terminal.parameters.pipe_usd_per_m == 0.5
    assert flag or "examples" in Path("port/terminal/parameters.toml").read_text()
