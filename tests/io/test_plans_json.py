"""plans.json is written whole, read back the same, and refused clearly when damaged."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pavp.errors import InputError
from pavp.io.results.plans_json import read_plans, read_solution, write_solution
from pavp.model import Outage
from pavp.solution import RunRecord, Solution
from tests.exhaustive import exact_front
from tests.planning_cases import CASES, three_plans
from tests.random_cases import random_case

STORED = Path(__file__).parents[1] / "stored" / "format-1.json"


def test_a_solution_is_read_back_the_same(tmp_path):
    solution = three_plans('油轮 "Ñ"\n', alpha=500.0)
    plant = solution.case.terminal
    parameters = replace(plant.parameters, valve_usd={"safety_valve": 9.0}, max_wait_h=50.0)
    case = replace(
        solution.case,
        terminal=replace(plant, outages=(Outage("T3", 1 / 3),), parameters=parameters),
        hour_zero=datetime.fromisoformat("2025-03-04T06:30-03:00"),
        kept=solution.plan(2).operations[:1],
        now_h=1.5,
    )
    solution = replace(solution, case=case, plans=solution.plans[1:])
    write_solution(solution, tmp_path / "plans.json")
    assert read_solution(tmp_path) == solution
    assert read_solution(tmp_path).case.hour_zero.isoformat() == "2025-03-04T06:30:00-03:00"
    stored = json.loads((tmp_path / "plans.json").read_text(), parse_constant=pytest.fail)
    assert stored["case"]["terminal"]["parameters"]["valve_usd"]["manual_gate_valve"] == 8


@pytest.mark.parametrize("features", [(), None], ids=["paper", "whole-terminal"])
def test_only_a_case_beyond_the_papers_model_is_stored_in_format_2(tmp_path, features):
    cases = (random_case(seed, features) for seed in range(1, 40))
    fronts = [(case, tuple(plans)) for case in cases if (plans := exact_front(case))]
    assert len(fronts) > 10
    for case, plans in fronts:
        solution = Solution(case, plans, RunRecord("exhaustive", 1, None, None, 0, 0.0))
        write_solution(solution, tmp_path / "plans.json")
        assert read_solution(tmp_path) == solution
        stored = json.loads((tmp_path / "plans.json").read_text())
        plan, is_new = stored["plans"][0], bool(case.features)
        assert stored["format"] == 1 + is_new
        assert ("calls" in plan) == ("direction" in plan["operations"][0]) == is_new


def test_a_file_of_format_1_still_opens():
    """The file was written by pavp 0.1.0. Never regenerate it: users hold files like it."""
    solution = read_solution(STORED)
    case = solution.case
    assert (solution.run.version, solution.run.algorithm, solution.run.seed) == ("0.1.0", "iniida", 1)
    assert (case.hour_zero, case.now_h) == (datetime(2025, 3, 4, 6), 2)
    assert [call.vessel for call in case.calls] == ["Alpha", "Bravo", "Charlie"]
    assert [parcel.deadline_h for parcel in case.parcels] == [float("inf"), 14, float("inf")]
    assert case.terminal.outages == (Outage("Ngate", 12, 20), Outage("South", 0, 4))
    assert case.kept and all(set(case.kept) <= set(plan.operations) for plan in solution.plans)
    assert read_plans(STORED).demurrage_usd_per_day == 30_000


def test_a_minimal_file_gives_plans_but_no_solution():
    assert read_plans(CASES / "one-vessel").plans[0].cost_usd == 16406.06
    with pytest.raises(InputError, match="not the case and run"):
        read_solution(CASES / "one-vessel")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor_with_more_keys_opens(tmp_path, encoding):
    text = STORED.read_text().replace('"vessel":', '"remark":"ü","vessel":')
    (tmp_path / "plans.json").write_text(text, encoding)
    assert read_plans(tmp_path) == read_plans(STORED)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:900], "is damaged or is not JSON: .* line"),
        (lambda text: "", "is damaged or is not JSON"),
        (lambda text: "[1, 2]", "is not a plans.json"),
        (
            lambda text: '{"format": 4, "fronts": {}}',
            "has format 4, but pavp .* reads formats up to 3. Upgrade",
        ),
        (lambda text: '{"format": 1, "plans": []}', r"plans is \[\]"),
        (lambda text: text.replace('"berth"', '"birth"', 1), "plan 1, operation 1, berth is missing"),
        (lambda text: text.replace('"arrival_h":0.0', '"arrival_h":NaN', 1), "arrival_h is NaN.*finite"),
        (lambda text: text.replace('"arrival_h":0.0', '"arrival_h":"soon"', 1), 'arrival_h is "soon"'),
        (lambda text: text.replace('"cost_usd":', '"cost_usd":1', 1), "damaged: plan 1 breaks .* it costs"),
        (lambda text: text.replace('"pump_m3h":2250.0', '"pump_m3h":0', 1), "Alpha .* pump_m3h is 0"),
        (lambda text: text.replace('"name":"Nhead"', '"name":"x"'), "Nhead, which is no node or tank"),
    ],
)
def test_damage_is_named(tmp_path, damage, message):
    (tmp_path / "plans.json").write_text(damage(STORED.read_text()))
    with pytest.raises(InputError, match=f"plans.json: .*{message}"):
        read_solution(tmp_path / "plans.json")


@pytest.mark.parametrize("price", [1e308, 1e306])
def test_a_price_that_overflows_is_named(tmp_path, price):
    stored = json.loads(STORED.read_text())
    parameters = stored["case"]["terminal"]["parameters"]
    for name in [name for name in parameters if "usd" in name and isinstance(parameters[name], float)]:
        parameters[name] = price
    (tmp_path / "plans.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"plan 1 breaks .* too large to add up"):
        read_solution(tmp_path / "plans.json")


def _places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


@settings(max_examples=300)
@given(st.data(), st.sampled_from([None, 0, -1, 1e308, "", "T1", [], {}, [[]], True]))
def test_any_changed_value_gives_a_solution_or_a_clear_error(tmp_path, data, value):
    stored = json.loads(STORED.read_text())
    places = list(_places(stored))
    parent, key = places[data.draw(st.integers(0, len(places) - 1))]
    parent[key] = value
    path = tmp_path / "plans.json"
    path.write_text(json.dumps(stored))
    try:
        assert len(read_solution(path).plans) == len(stored["plans"])
    except InputError as error:
        assert all(mistake.startswith(str(path)) for mistake in error.mistakes)
