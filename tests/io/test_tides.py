"""Tide tables as given and as published. The station is invented."""

from dataclasses import replace
from math import cos, pi

import numpy as np
import pytest

from pavp.io.cases.tide_coverage import warn_of_plans_beyond_tides
from pavp.io.conventions import InputWarning
from pavp.model import Plan, TidePoint
from pavp.model.plan import Stay
from tests.io.input_files import HEADER, load, mistakes

pytestmark = pytest.mark.filterwarnings("error")

TIDAL = {
    "berths": "berth,max_dwt,approach_depth_m\n01,200000,12\n02,50000,\n",
    "vessels": f"{HEADER},draught_m\nV1,2025-03-14 04:00,90000,fuel_oil,30000,1560,10\n",
}
PUBLISHED = """\
Tide Predictions
StationName: INVENTED CREEK, NOWHERE
Units: Feet
Time Zone: LST_LDT
Datum: MLLW

Date \t\tDay\tTime\tPred\tHigh/Low
2025/03/14\tFri\t04:00\t0.00\tL
2025/03/14\tFri\t10:00\t10.00\tH
2025/03/14\tFri\t16:00\t-5.00\tL
"""
TURNS = "time,height_m,high_low\n0,0,L\n6,3.048,H\n12,-1.524,L\n"


@pytest.mark.parametrize(
    "tides",
    [
        PUBLISHED,
        PUBLISHED.replace("\t", "   "),
        PUBLISHED.replace("16:00", "04:00 PM").replace(":00\t", ":00 AM\t"),
        TURNS,
        "Date Time, Pred (ft), Type\n2025-03-14 04:00,0,L\n2025-03-14 10:00,10,H\n2025-03-14 16:00,-5,L\n",
        "Data;Hora;Altura (cm);\n14/03/2025;0400;0;BM\n;1000;304,8;PM\n;1600;-152,4;BM\n",
        "Date\tTime\tPred(Ft)\tPred(cm)\tHigh/Low\n2025/03/14\t04:00\t0\t\t0\tL\n"
        "2025/03/14\t10:00\t10\t\t305\tH\n2025/03/14\t16:00\t-5\t\t-152\tL\n",
    ],
)
def test_highs_and_lows_are_joined_by_half_a_cosine(tmp_path, tides):
    points = load(tmp_path, **TIDAL, tides=tides).terminal.tides
    heights = np.interp([0, 1.5, 3, 6, 8, 12], [p.time_h for p in points], [p.height_m for p in points])
    assert heights == pytest.approx([0, 1.524 * (1 - cos(pi / 4)), 1.524, 3.048, 1.905, -1.524])


def test_heights_without_marks_are_taken_as_given(tmp_path):
    tides = load(tmp_path, **TIDAL, tides="time,height_m\n6,3\n0,0\n12,-1\n18,2\n").terminal.tides
    assert tides == (TidePoint(0, 0), TidePoint(6, 3), TidePoint(12, -1), TidePoint(18, 2))


def test_a_time_zone_above_the_table_counts(tmp_path):
    files = TIDAL | {"tides": PUBLISHED.replace("LST_LDT", "GMT")}
    with pytest.warns(InputWarning, match="its times are in UTC"):
        load(tmp_path, **files)
    files["vessels"] = files["vessels"].replace("arrival", "arrival (UTC-3)")
    assert load(tmp_path, **files).terminal.tides[0].time_h == -3


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"tides": PUBLISHED.replace("Units: Feet\n", "")}, "has no unit"),
        ({"tides": PUBLISHED.replace("MLLW", "MSL")}, "chart datum"),
        ({"tides": TURNS + "24,0,L\n"}, "row 5 .* Is a row missing"),
        ({"tides": "time,tide (m)\n0,0\n6,3\n12,0\n18,3\n"}, "only highs and lows"),
        ({"tides": "time,height_m\n-9,0\n-2,1\n"}, "V1 lie past the end of the tide table, 2025-03-14 02:00"),
        ({"tides": "time,height_m\n1,0\n2,1\n"}, "V1 lie before the start"),
        ({"tides": TURNS, "berths": "berth,max_dwt\n01,200000\n02,1000\n"}, "changes nothing"),
    ],
)
def test_a_doubtful_tide_table_is_warned_of(tmp_path, changed, said):
    with pytest.warns(InputWarning, match=said):
        load(tmp_path, **(TIDAL | changed))


@pytest.mark.parametrize(
    ("tides", "said"),
    [
        ("time,height_m\n0,40\n6,310\n", "call the column 'height_m (cm)'"),
        (TURNS.replace("3.048", "-3"), "row 3 (6), column height_m: '-3' is a high water below the low"),
        (TURNS.replace("H\n", "\n"), "write H or L"),
        (TURNS + "6,2,H\n", "also the time of row 3"),
        ("time,height_m\n" + "0,0\n" * 100_003, "the limit is 100,000"),
        (
            "time,height_m,hi lo\n" + "".join(f"{n},{n % 2},{'LH'[n % 2]}\n" for n in range(4167)),
            "limit is 4,166",
        ),
    ],
    ids=range(6),
)
def test_a_wrong_tide_table_is_refused(tmp_path, tides, said):
    assert said in " ".join(mistakes(tmp_path, **TIDAL, tides=tides))


def test_a_plan_that_sails_past_the_table_is_warned_of(tmp_path):
    case = load(tmp_path, **TIDAL, tides=TURNS)
    plan = Plan(0, 12, (), (Stay("V1", 0, 0, 12),))
    warn_of_plans_beyond_tides(case, [plan])
    with pytest.warns(
        InputWarning, match="movements of V1 lie past the end of the tide table, 2025-03-14 16:00"
    ):
        warn_of_plans_beyond_tides(case, [plan, replace(plan, calls=(Stay("V1", 0, 0, 13),))])
