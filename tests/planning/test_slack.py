"""How late each call can come. `retime` is the judge."""

from dataclasses import replace
from math import inf, isnan
from random import Random

import pandas as pd
import pytest
from typer.testing import CliRunner

import pavp
from pavp import Decision, InputError, NoFeasiblePlanError
from pavp.cli.app import app
from pavp.io.cases.packaged import best_known_plans
from pavp.io.results.plans_json import read_plans
from pavp.model import Berth, Outage, TidePoint
from pavp.planning import slack as slack_module
from pavp.planning.choose import demurrage_rates, total_usd
from pavp.planning.slack import PRECISION_H, describe_slack, plan_slack
from pavp.solution import RunRecord
from tests.builders import sketch, with_parameters, with_parcel, with_terminal
from tests.random_decisions import servable_case, valid_plans

# Each call takes 3 h. Alpha has the berth from hour 2, Bravo from 5 and Charlie from 20.
QUEUE = sketch(["a T 0"], [("Alpha", 2, 1000), ("Bravo", 3, 1000), ("Charlie", 20, 1000)])


def in_order(case):
    return pavp.schedule(case, map(Decision, range(len(case.parcels))))


def slack_of(case, plan=None, **rate):
    return pavp.slack(case, plan or in_order(case), **rate).set_index("vessel")


def retimed_late(case, plan, call, late_h):
    """The late case and its plan, or None if there is none."""
    try:
        parcels = [
            replace(parcel, arrival_h=parcel.arrival_h + late_h) if row in call.parcels else parcel
            for row, parcel in enumerate(case.parcels)
        ]
        late_case = replace(case, parcels=parcels)
        return late_case, pavp.retime(late_case, plan)
    except (InputError, NoFeasiblePlanError):
        return None


def does_harm(case, plan, call, late_h):
    if not (late := retimed_late(case, plan, call, late_h)):
        return True
    planned, _ = case.match(plan.operations)
    moved, _ = late[0].match(late[1].operations)
    return any(moved[row].start_h > planned[row].start_h + 1e-5 for row in planned if row not in call.parcels)


def assert_agrees_with_retime(case, plan, rate, rng):
    table = pavp.slack(case, plan, demurrage_usd_per_day=rate)
    calls = {(call.vessel, call.arrival_h): call for call in case.calls}
    for row in table.to_dict("records"):
        call = calls[row["vessel"], row["arrival_h"]]
        safe_h = min(row["slack_h"], 2000)
        for late_h in (safe_h, rng.uniform(0, min(safe_h, 100))):
            assert not does_harm(case, plan, call, late_h), (row, late_h)
        if row["slack_h"] < inf and "next call" not in row["then"]:
            assert does_harm(case, plan, call, safe_h + 1.5 * PRECISION_H), row
        for late_h in (6, 24):
            late = retimed_late(case, plan, call, late_h)
            assert isnan(row[f"late_{late_h}_extra_h"]) == (late is None)
            if late:
                assert row[f"late_{late_h}_extra_h"] == pytest.approx(late[1].time_h - plan.time_h, abs=1e-4)
            if late and demurrage_rates(case, rate):
                extra_usd = total_usd(*late, rate) - total_usd(case, plan, rate)
                assert row[f"late_{late_h}_extra_usd"] == pytest.approx(extra_usd, abs=0.1)


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 120))]
)
def test_slack_agrees_with_retiming_that_late_and_a_little_later(seed):
    rng = Random(seed)
    for attempt in range(100):
        case = servable_case(20 * seed + attempt, has_all=seed % 2, replan=seed % 5 == 4)
        if len(case.kept) < len(case.parcels) and (plans := valid_plans(case, rng, 2)):
            break
    assert_agrees_with_retime(case, plans[0], rng.choice([None, 24_000]), rng)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["refinery", "export"])
def test_slack_agrees_with_retiming_on_a_packaged_record(name):
    (plan,) = read_plans(best_known_plans(name)).plans
    assert_agrees_with_retime(pavp.load_case(name), plan, None, Random(1))


@pytest.mark.parametrize("pinned_row", [1, 2])
def test_slack_agrees_with_retiming_where_a_start_is_pinned(pinned_row):
    case = with_parcel(QUEUE, pinned_row, fixed_start_h=[2, 7, 22][pinned_row])
    assert_agrees_with_retime(case, in_order(case), 2400, Random(1))


def test_a_queue_worked_by_hand():
    table = slack_of(QUEUE, demurrage_usd_per_day=2400)
    assert table.slack_h.to_dict() == {"Alpha": 0, "Bravo": 14, "Charlie": inf}
    assert table.then["Alpha"] == "Bravo would be delayed"
    # Bravo's own 2 h at anchor fall away. A day late, it holds Charlie up from hour 20 to 30.
    assert table.late_6_extra_h.to_dict() == {"Alpha": 6, "Bravo": -2, "Charlie": 0}
    assert table.late_24_extra_usd.to_dict() == {"Alpha": 3600, "Bravo": 800, "Charlie": 0}


def test_with_no_rate_there_are_hours_and_no_money():
    assert [column for column in slack_of(QUEUE) if "extra" in column] == [
        "late_6_extra_h",
        "late_24_extra_h",
    ]


def test_a_deadline_ends_the_slack_and_a_later_call_does_not_fit():
    row = slack_of(with_parcel(QUEUE, 2, deadline_h=30)).loc["Charlie"]
    assert (row.slack_h, row.late_6_extra_h) == (7, 0)
    assert row.then.startswith("Charlie would miss its deadline")
    assert isnan(row.late_24_extra_h)


def test_just_missing_a_tide_does_harm_although_coming_later_does_none():
    """There is too little water from hour 9.5 to 12.5, and no call may wait more than 2.9 h."""
    heights = [(0, 2), (9, 2), (10, 0), (12, 0), (13, 2), (500, 2)]
    case = with_terminal(
        with_parameters(sketch(["a T 0"], [("Deep", 0, 1000)]), max_wait_h=2.9),
        berths=(Berth("B-a", 1e5, approach_depth_m=10),),
        tides=tuple(TidePoint(*point) for point in heights),
    )
    case = with_parcel(case, 0, draught_m=10, sailing_draught_m=5)
    row = slack_of(case).loc["Deep"]
    assert row.slack_h == pytest.approx(9.5, abs=2 * PRECISION_H)
    assert row.then == "Deep would wait longer than max_wait_h"
    assert [does_harm(case, in_order(case), case.calls[0], h) for h in (9.49, 9.55, 9.7)] == [
        False,
        True,
        False,
    ]


def test_nights_that_repeat_for_ever_do_not_end_the_slack():
    case = with_terminal(QUEUE, outages=(Outage("B-a", 22, 30, stops="mooring", every_h=24),))
    assert slack_of(case).slack_h["Charlie"] == inf


def test_a_call_cannot_come_after_its_vessels_next():
    case = sketch(["a T 0"], [("Shuttle", 0, 1000), ("Shuttle", 10, 1000)])
    plan = pavp.schedule(case, [Decision(0), Decision(1, not_before_h=40)])
    first = pavp.slack(case, plan).iloc[0]
    assert first.slack_h == pytest.approx(10, abs=2 * PRECISION_H)
    assert first.then == "Shuttle would be due for its next call"
    assert_agrees_with_retime(case, plan, 2400, Random(1))


def test_calls_that_are_kept_or_alongside_cannot_be_late():
    plan = in_order(QUEUE)
    assert list(slack_of(pavp.keep_started(QUEUE, plan, 4), plan).index) == ["Bravo", "Charlie"]
    assert slack_of(pavp.keep_started(QUEUE, plan, 99), plan).empty
    alongside = with_parcel(QUEUE, 0, arrival_h=0, alongside_berth="B-a")
    assert list(slack_of(alongside).index) == ["Bravo", "Charlie"]


def test_a_plan_of_another_case_is_refused():
    with pytest.raises(InputError, match="no valid plan of the case"):
        pavp.slack(with_parcel(QUEUE, 0, arrival_h=4), in_order(QUEUE))


def test_a_long_line_up_says_that_it_has_only_its_first_calls(monkeypatch):
    monkeypatch.setattr(slack_module, "_MOST_WORK", 1)
    case = sketch(["a T 0"], [(f"V{number}", 4 * number, 1000) for number in range(12)])
    plan = in_order(case)
    assert "for the first 10 of 12 calls" in describe_slack(plan_slack(case, plan, None))[-1]
    assert len(pavp.slack(case, plan)) == 12


def test_the_summary_show_the_workbook_and_the_report_agree(tmp_path):
    case = with_parcel(QUEUE, 2, deadline_h=30)
    plan = in_order(case)
    assert describe_slack(plan_slack(case, plan, 2400))[1] == (
        "  Alpha has no slack; then Bravo would be delayed. 6 h late: +600 USD; 24 h late: does not fit."
    )
    solution = pavp.Solution(case, (plan,), RunRecord("by hand", 1, None, None, 0, 0.0))
    pavp.save(solution, tmp_path, demurrage_usd_per_day=2400)
    sheet = pd.read_excel(tmp_path / "plans.xlsx", "Slack", engine="calamine")
    assert list(sheet.slack_h) == [0, 14, 7]
    assert list(sheet.late_24_extra_usd) == ["does not fit"] * 3
    assert "<td>Bravo</td><td>14.0</td><td>-200 USD</td>" in (tmp_path / "report.html").read_text("utf-8")
    shown = CliRunner().invoke(app, ["show", str(tmp_path), "--vessel", "bravo"]).stdout
    assert "Bravo 14.0 -200 USD does not fit Charlie would be delayed" in " ".join(shown.split())
