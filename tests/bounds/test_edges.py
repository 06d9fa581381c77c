"""No false proof for cases on the edge of a rule: some that once had one, and many with a planted plan.

PAVP_PLANTED_CASES sets the number of planted cases, for a longer run.
"""

import os
from dataclasses import replace
from pathlib import Path

import pytest

import pavp
from pavp.bounds.bounding import find_bound
from pavp.bounds.feasibility import any_plan
from pavp.bounds.proof import rounded_down_usd
from pavp.bounds.tariff import Tariff
from pavp.io.results.plans_json import read_plans
from pavp.model import Berth, Operation, Outage, TidePoint
from pavp.model.pricing import priced_plan
from pavp.solving import first_come_first_served
from tests.bounds.relaxations import ample, priced_usd, programmed_usd
from tests.builders import sketch, with_parameters, with_parcel, with_terminal
from tests.planted import planted

pytestmark = pytest.mark.filterwarnings("ignore::pavp.InputWarning", "error:The bound was dropped")

MOST_S = 8  # for each proof; one that is cut short must be true as well
EDGES = Path(__file__).parent / "edges"
EDGE_NAMES = sorted(folder.name for folder in EDGES.iterdir())


def edge(name):
    case = pavp.load_case(EDGES / name / "terminal", EDGES / name / "vessels.csv")
    return case, read_plans(EDGES / name / "valid.json").plans[0]


def assert_no_false_proof(case, plan):
    """Neither relaxation lies above the plan or a better one, and the case is not said to have no plan."""
    assert not pavp.check(case, plan)
    tariff = Tariff.of_total(case, None)
    bound, better = find_bound(case, [plan], ample().lasting(MOST_S), has_lines=False)
    best_usd = min(tariff.value_usd(case, each) for each in (plan, *better))
    until_h = max(operation.end_h for operation in plan.operations)
    assert bound.total_usd <= best_usd
    assert rounded_down_usd(priced_usd(case, tariff, best_usd, until_h, rounds=100)) <= best_usd
    assert rounded_down_usd(programmed_usd(case, tariff, MOST_S)) <= best_usd
    any_plan(case, ample().lasting(MOST_S))


@pytest.mark.parametrize("name", EDGE_NAMES)
def test_an_edge_case_has_no_false_proof(name):
    assert_no_false_proof(*edge(name))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("PAVP_PLANTED_CASES", "6"))))
def test_a_planted_case_has_no_false_proof(seed):
    assert_no_false_proof(*planted(seed, calls=2 + seed % 2))


@pytest.mark.parametrize("seed", range(int(os.environ.get("PAVP_PLANTED_CASES", "2"))))
def test_a_planted_case_with_todays_state_has_no_false_proof(seed):
    assert_no_false_proof(*planted(seed, calls=2, state=True))


@pytest.mark.slow
@pytest.mark.parametrize("budget", [{"evaluations": 1}, {}])
@pytest.mark.parametrize("name", EDGE_NAMES)
def test_solve_states_nothing_false_of_an_edge_case(name, budget):
    case, plan = edge(name)
    try:
        solution = pavp.solve(case, objective="total", bound_s=10, **budget)
    except pavp.NoFeasiblePlanError as error:
        assert not isinstance(error, pavp.NoPlanExistsError)
    else:
        assert solution.bound.total_usd <= Tariff.of_total(case, None).value_usd(case, plan)


def test_a_window_that_fits_exactly_is_in_the_bound():
    case, plan = edge("exact-window")
    bound, _ = find_bound(case, [plan], ample(), has_lines=False)
    assert bound.total_usd == pytest.approx(Tariff.of_total(case, None).value_usd(case, plan), rel=1e-4)


@pytest.mark.parametrize("name", ["tide-begins", "tide-begins-no-wait"])
def test_the_search_moors_as_the_tide_table_begins(name):
    case, _ = edge(name)
    assert pavp.solve(case, evaluations=1).plan(1).calls[0].moor_h == 4


def deep_ship(arrival_h, tides, **berth):
    """One ship that pumps for 1 h and needs 2 m of tide."""
    case = with_parcel(sketch(["a T 0"], [("A", arrival_h, 1000)], preparation_h=0), 0, draught_m=11.0)
    berths = (Berth("B-a", 1e5, approach_depth_m=10.0, **berth),)
    return with_terminal(case, berths=berths, tides=tuple(TidePoint(*point) for point in tides))


@pytest.mark.parametrize("arrival_h", [0.0, 0.1, 0.1 - 1e-12])
def test_rounding_carries_no_movement_out_of_the_tide_table(arrival_h):
    """0.1 + 0.7 − 0.7 is less than 0.1, and 0.1 + 0.7 + 1 + 0.1 is more than 1.9."""
    case = deep_ship(arrival_h, [(0.1, 3.0), (1.9, 3.0)], mooring_h=0.7, unmooring_h=0.1)
    (stay,) = first_come_first_served(case).calls
    assert 0.1 <= stay.moor_h < stay.sail_h <= 1.9


def test_water_that_is_enough_only_by_the_checkers_tolerance_is_in_the_bound():
    plan = first_come_first_served(deep_ship(0.0, [(0, 3.0), (50, 3.0)]))
    assert_no_false_proof(deep_ship(0.0, [(0, 2 - 0.95e-4), (50, 2 - 0.95e-4)]), plan)


@pytest.mark.parametrize("overlap_h", [0.0, 1e-12, 1.5e-5])
def test_the_instant_between_two_closures_is_in_the_bound(overlap_h):
    case = with_parcel(deep_ship(5.0, [(0, 3.0), (50, 3.0)]), 0, deadline_h=6.0)
    plan = first_come_first_served(case)
    closures = (
        Outage("B-a", 0, 5 + overlap_h / 2, "mooring"),
        Outage("B-a", 5 - overlap_h / 2, 6, "mooring"),
    )
    assert_no_false_proof(with_terminal(case, outages=closures), plan)


def test_a_ship_alongside_needs_no_mooring_water_or_turn():
    case = deep_ship(-10.0, [(1, 3.0), (50, 3.0)], mooring_h=2.0)
    case = with_parameters(with_parcel(case, 0, alongside_berth="B-a", deadline_h=1.0), max_wait_h=0.0)
    operation = Operation("A", -10.0, "oil", "B-a", ("a",), {"T": 1000.0}, (("a", "T"),), 0.0, 1.0)
    assert_no_false_proof(case, priced_plan(case, [operation]))


@pytest.mark.parametrize("factor", [1e-6, 1e9, 1e18])
def test_prices_of_any_size_give_no_false_proof(factor):
    case, plan = edge("large-parcels")
    parameters = replace(case.terminal.parameters, pipe_usd_per_m=30 * factor, arm_fixed_usd=1000 * factor)
    changeovers = tuple(replace(row, cost_usd=row.cost_usd * factor) for row in case.terminal.changeovers)
    case = with_terminal(case, parameters=parameters, changeovers=changeovers)
    assert_no_false_proof(case, priced_plan(case, plan.operations, plan.calls))
