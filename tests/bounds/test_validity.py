"""No bound is above a valid plan, on random tiny terminals with every rule and on the packaged cases."""

from dataclasses import replace
from functools import cache, partial
from math import inf

import numpy as np
import pytest

from pavp import check, load_case
from pavp.bounds import modes
from pavp.bounds.bounding import find_bound
from pavp.bounds.feasibility import any_plan
from pavp.bounds.stock import Stock
from pavp.bounds.tariff import Tariff
from pavp.errors import NoPlanExistsError
from pavp.io.cases import packaged
from pavp.model import Berth, Case, Node, Parameters, Parcel, Pipe, Tank, Terminal, TidePoint
from pavp.model.pricing import plan_visits
from pavp.solving import first_come_first_served
from tests.bounds.relaxations import ample, priced_usd, programmed_usd
from tests.exhaustive import exact_front, least_total
from tests.random_cases import FEATURES, random_case

SEEDS = range(60)


@cache
def solved(seed):
    case = random_case(seed, most_parcels=3, most_choices=400)
    return case, least_total(case)


def with_plans(seeds=SEEDS):
    return [(case, plan) for case, plan in map(solved, seeds) if plan]


def gaps(bound_usd, cases):
    found = []
    for case, plan in cases:
        tariff = Tariff.of_total(case, None)
        value_usd = tariff.value_usd(case, plan)
        found.append((value_usd + 0.01) / bound_usd(case, tariff, value_usd) - 1)
    return np.array(found)


BOUNDS = {"prices": priced_usd, "program": lambda case, tariff, _: programmed_usd(case, tariff)}


def test_the_random_cases_use_every_rule():
    assert {feature for case, _ in with_plans() for feature in case.features} == set(FEATURES)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "typical_gap"), [("prices", 0.02), ("program", 1e-4)])
def test_no_bound_is_above_the_optimum(name, typical_gap):
    found = gaps(BOUNDS[name], with_plans())
    assert found.min() >= 0
    assert np.median(found) < typical_gap


@cache
def with_state():
    cases = [random_case(seed, most_parcels=3, most_choices=200, state=True) for seed in range(50)]
    return [(case, plan) for case in cases if (plan := least_total(case))]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "typical_gap"), [("prices", 0.03), ("program", 1e-4)])
def test_no_bound_is_above_the_optimum_with_todays_state(name, typical_gap):
    assert len({feature for case, _ in with_state() for feature in case.state_features}) == 6
    found = gaps(BOUNDS[name], with_state())
    assert found.min() >= 0
    assert np.median(found) < typical_gap


@pytest.mark.parametrize("name", BOUNDS)
def test_rounding_a_duration_up_is_caught(name, monkeypatch):
    def rounded_up(*arguments, quote=modes.quote):
        price = quote(*arguments)
        return price._replace(duration_h=np.ceil(4 * price.duration_h) / 4)

    monkeypatch.setattr(modes, "quote", rounded_up)
    assert gaps(BOUNDS[name], with_plans()[:6]).min() < 0


@cache
def short_of_stock(seed):
    """A case whose tanks start full and drain, or for loads start empty and are fed; and its best plan."""
    is_load = seed % 3 == 0
    case = random_case(seed, ("loading",) if is_load else (), most_parcels=3, most_choices=100)
    tanks = [
        replace(tank, capacity_m3=6000.0, level_m3=0.0, drain_m3h=0.0, feed_m3h=100.0)
        if is_load
        else replace(tank, capacity_m3=6000.0, level_m3=6000.0, drain_m3h=100.0, settle_h=20.0)
        for tank in case.terminal.tanks
    ]
    terminal = replace(
        case.terminal, tanks=tuple(tanks), parameters=replace(case.terminal.parameters, max_wait_h=inf)
    )
    parcels = tuple(replace(parcel, deadline_h=inf) for parcel in case.parcels)
    case = replace(case, terminal=terminal, parcels=parcels)
    return case, least_total(case)


@pytest.mark.slow
def test_no_bound_is_above_the_optimum_when_calls_wait_for_stock():
    cases = [(case, plan) for case, plan in map(short_of_stock, range(30)) if plan]
    found = gaps(partial(priced_usd, until_h=200.0), cases)
    assert len(found) > 15
    assert found.min() >= 0


def gap_of_a_queue_for_one_tank():
    """Three like ships, each with a tankful. Each waits until the tank has settled and drained."""
    terminal = Terminal(
        (Berth("berth"),),
        (Node("arm", "arm", "berth"),),
        (Pipe("arm", "tank", 1.0),),
        (Tank("tank", 6000.0, "oil", level_m3=6000.0, drain_m3h=100.0, settle_h=20.0),),
        parameters=Parameters(require_instruments=False),
    )
    ships = (Parcel(name, 0.0, 6000.0, "oil", 6000.0, 3000.0, demurrage_usd_per_day=24_000) for name in "ABC")
    case = Case(terminal, tuple(ships))
    return gaps(partial(priced_usd, until_h=232.0), [(case, first_come_first_served(case))])[0]


def test_the_bound_counts_the_wait_for_a_tank_to_settle_and_drain():
    assert 0 <= gap_of_a_queue_for_one_tank() < 0.03


def test_a_tank_that_recovers_too_slowly_is_caught(monkeypatch):
    rate = Stock.recovery_m3h.fget
    monkeypatch.setattr(Stock, "recovery_m3h", property(lambda stock: 0.8 * rate(stock)))
    assert gap_of_a_queue_for_one_tank() < 0


def replanned(case, plan, share):
    """The case as it stands when a share of the plan's time has passed. The plan still solves it."""
    stays = [visit.stay for visit in plan_visits(case, plan)]
    now_h = share * max(stay.sail_h for stay in stays)
    begun = [
        replace(stay, sail_h=inf)
        if stay.sail_h - case.terminal.berth_named[stay.berth].unmooring_h >= now_h
        else stay
        for stay in plan.calls
        if stay.moor_h < now_h
    ]
    kept = tuple(operation for operation in plan.operations if operation.start_h < now_h)
    later = replace(case, kept=kept, now_h=now_h, kept_stays=tuple(begun))
    assert not check(later, plan)
    return later


@pytest.mark.parametrize("name", BOUNDS)
def test_no_bound_on_a_replan_is_above_the_plan_that_it_continues(name):
    cases = [
        (replanned(case, plan, 0.1 + 0.2 * (n % 4)), plan) for n, (case, plan) in enumerate(with_plans())
    ]
    found = gaps(BOUNDS[name], cases)
    assert found.min() >= 0
    assert np.median(found) < 0.01


@pytest.mark.slow
def test_no_line_cuts_the_exact_front():
    for case, _ in with_plans()[:4]:
        front = exact_front(case)
        bound, _ = find_bound(case, front[:1], ample(), has_lines=True)
        assert len(bound.lines) == 6
        for plan in front:
            assert plan.cost_usd >= bound.least_cost_usd(plan.time_h)


def test_only_cases_with_no_plan_are_said_to_have_none():
    proved = 0
    for case, plan in map(solved, SEEDS[:40]):
        try:
            found = any_plan(case, ample())
        except NoPlanExistsError:
            assert plan is None
            proved += 1
        else:
            assert found is None or not check(case, found)
    assert proved >= 0.8 * sum(plan is None for _, plan in map(solved, SEEDS[:40])) > 5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pavp.InputWarning")
@pytest.mark.parametrize("name", packaged.SHAPE_NAMES)
def test_no_bound_is_above_a_shapes_best_plan(name):
    case = load_case(name)
    best_usd, tariff = packaged.best_known_total_usd(name, case), Tariff.of_total(case, None)
    assert best_usd / 2.5 < priced_usd(case, tariff, best_usd, case.calls[-1].arrival_h, rounds=20) < best_usd


def test_a_queue_for_high_water_on_whole_hours_is_in_the_bound():
    """Three ships of 10 h at one berth, with high water from hour 15 to 16 and so on: 15 + 30 + 45 h."""
    terminal = Terminal(
        (Berth("berth", approach_depth_m=10.0),),
        (Node("arm", "arm", "berth"),),
        (Pipe("arm", "tank", 0.0),),
        (Tank("tank", 1e6, "oil"),),
        parameters=Parameters(preparation_h=0.0, require_instruments=False),
        tides=tuple(TidePoint(hour, float(hour > 1 and hour % 15 < 2)) for hour in range(80)),
    )
    ships = (Parcel(name, 0.0, 1000.0, "oil", 10_000.0, 1000.0, sailing_draught_m=10.0) for name in "ABC")
    case = Case(terminal, tuple(ships))
    bound_h = priced_usd(case, Tariff.of_line(case, 1.0, cost_weight=0.0), 90.0, until_h=45.0, rounds=200)
    assert 89.8 < bound_h <= 90
