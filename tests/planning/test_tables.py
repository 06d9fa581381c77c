"""The rows of the CSV files and the workbook, and the printed plan, for the whole terminal."""

import pytest

from pavp.cli.plan_view import print_plan
from pavp.planning.tables import front_rows, plan_sheets, schedule_rows
from tests.planning_cases import three_plans, whole_terminal

WHOLE = whole_terminal()


def columns(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]


def test_the_parts_of_the_cost_add_up_with_pumps_and_flushes():
    (row,) = front_rows(WHOLE, 1, None)
    # Arms: 3 × 1,000 + 13 h × 50. Pipes: 110 m × 30. Valves: 10 strokes × 8. Pump: 500 kW × 3 h × 0.12.
    parts = {"arm_usd": 3650, "pipe_usd": 3300, "valve_usd": 80, "pump_usd": 180, "changeover_usd": 700}
    assert {name: row[name] for name in parts} == pytest.approx(parts)
    assert row["cost_usd"] == pytest.approx(7910)
    assert sum(each["cost_usd"] for each in schedule_rows(WHOLE, 1)) == pytest.approx(7910)
    assert row["total_usd"] == pytest.approx(7910 + (21 - 9) * 1000)


def test_the_schedule_gives_directions_stays_and_flows():
    assert columns(schedule_rows(WHOLE, 1), "direction mode moor_h sail_h wait_h flow_m3h") == [
        ("discharge", "ship", 4, 21, 4, 1000),
        ("discharge", "ship", 4, 21, 0, 1000),
        ("load", "rail", 15, 18, 7, 1000),
    ]


def test_the_papers_model_gets_no_columns_of_the_whole_terminal():
    assert " ".join(schedule_rows(three_plans(), 1)[0]) == (
        "plan vessel cargo volume_m3 arrival_h start_h end_h wait_h berth arms tanks shares_m3 "
        "length_m cost_usd route"
    )


def test_the_workbook_lists_calls_and_flushes():
    sheets = plan_sheets(WHOLE, 1, 2400.0)
    assert columns(sheets["Calls"], "vessel waiting_h time_h demurrage_usd") == [
        ("Tanker", 4 + 8, 21, 12_000),
        ("Train", 7, 10, 1000),
    ]
    assert columns(sheets["Flushes"], "from_cargo to_cargo line_free_h needed_h flush_h nodes") == [
        ("oil", "jet", 12, 15, 3, "cross")
    ]


def test_a_load_is_flushed_then_lined_up_from_the_tank_and_its_pump_starts_last():
    rows = [row for row in plan_sheets(WHOLE, 1, None)["Valves"] if row["vessel"] == "Train"]
    assert columns(rows, "action node") == [
        ("flush", "cross"),
        *(("keep shut", valve) for valve in ("v2", "v1", "vo")),
        ("open", "vj"),
        ("open", "vr"),
        ("start", "pump"),
    ]


def test_the_printed_plan_tells_the_operator_the_same(capsys):
    print_plan(WHOLE, 1, WHOLE.plan(1).operations[2:], None)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Total 19,910 USD, with 12,000 of demurrage." in lines
    assert lines[-6:] == [
        "from tanks: JET 3,000 m³",
        "to arms: r1",
        "flush: 3 h after Tanker (oil): cross",
        "keep shut: v2, v1, vo",
        "open: vj, vr",
        "then start: pump",
    ]
