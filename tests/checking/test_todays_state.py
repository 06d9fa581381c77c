"""A plan worked by hand keeps rules 20 to 23; one that breaks only one of them is refused by name."""

from dataclasses import replace

import pytest

from pavp import check
from pavp.model import Outage
from pavp.model.pricing import demurrage_usd, priced_plan, total
from tests.builders import with_parameters, with_parcel, with_terminal
from tests.state_cases import ALPHA, BRAVO, CHARLIE, alongside_case, alongside_plan

CASE = alongside_case()
PLAN = alongside_plan()


def with_asset(case, table, name, **changes):
    assets = getattr(case.terminal, table)
    changed = [replace(asset, **changes) if asset.name == name else asset for asset in assets]
    return with_terminal(case, **{table: changed})


def changed(row, case=CASE, stay=None, **operation):
    """The plan with one call's operation and stay changed, at its true cost and time."""
    operations = list(PLAN.operations)
    operations[row] = replace(operations[row], **operation)
    stays = list(PLAN.calls)
    stays[row] = replace(stays[row], **(stay or {}))
    return priced_plan(case, operations, stays)


def breaches(case, plan):
    return [str(breach) for breach in check(case, plan)]


def test_the_worked_example_is_valid_at_its_price():
    assert breaches(CASE, PLAN) == []
    totals = total(CASE, PLAN.operations, PLAN.calls)
    assert (totals.cost_usd, totals.arm_usd, totals.changeover_usd) == (3900, 3400, 500)
    assert (totals.time_h, totals.service_h, totals.waiting_h) == (42.5, 15.5, 27)


def test_without_stays_a_call_that_is_alongside_has_its_berth_from_hour_0():
    assert sorted(priced_plan(CASE, PLAN.operations).calls, key=str) == list(PLAN.calls)


def test_laytime_counts_from_an_arrival_before_hour_0():
    case = with_parcel(CASE, ALPHA, demurrage_usd_per_day=2400, laytime_h=12)
    assert demurrage_usd(case, PLAN) == 300


def test_a_call_that_is_alongside_has_no_mooring_time_to_count():
    case = with_parameters(CASE, count_waiting=False)
    assert total(case, PLAN.operations, PLAN.calls).time_h == 5 + 7 + 3.5


def test_a_call_that_is_alongside_is_free_of_the_rules_of_coming_in():
    case = with_parcel(CASE, ALPHA, dwt=90_000, berths=["J2"], draught_m=12, sailing_draught_m=5)
    case = with_asset(case, "berths", "J1", approach_depth_m=8)
    case = with_terminal(case, outages=[Outage("J1", -1, 3, "mooring")])
    case = with_parcel(with_parameters(case, max_wait_h=5), BRAVO, arrival_h=6)
    case = with_parcel(case, ALPHA, arrival_h=-10)
    plan = changed(BRAVO, case, stay={"arrival_h": 6}, arrival_h=6)
    assert breaches(case, plan) == []


def test_a_call_that_is_alongside_sails_like_any_other():
    case = with_asset(with_parcel(CASE, ALPHA, draught_m=12), "berths", "J1", approach_depth_m=8)
    assert [breach.rule for breach in check(case, PLAN)] == [16]
    assert [breach.rule for breach in check(with_terminal(CASE, outages=[Outage("J1", -1, 1)]), PLAN)] == [11]


def test_rule_20_another_berth():
    assert breaches(with_parcel(CASE, ALPHA, alongside_berth="J2"), PLAN) == [
        "rule 20 (alongside): Alpha lies at berth J2, but is planned at J1"
    ]


def test_rule_20_mooring_later():
    case = with_parcel(CASE, ALPHA, under_way=False, preparation_h=0, volume_m3=3000)
    plan = changed(ALPHA, case, stay={"moor_h": 1}, start_h=1, tanks={"D": 3000})
    assert breaches(case, plan) == [
        "rule 20 (alongside): Alpha is alongside at hour 0, but moors at hour 1.00"
    ]


def test_rule_21_a_later_start():
    case = with_parcel(CASE, ALPHA, volume_m3=3000)
    assert breaches(case, changed(ALPHA, case, start_h=1, tanks={"D": 3000})) == [
        "rule 21 (under way): Alpha (diesel): it starts at hour 1.00, but is being pumped at hour 0"
    ]


def test_rule_21_preparing_again():
    case = with_parcel(CASE, ALPHA, volume_m3=2000)
    [breach] = breaches(case, changed(ALPHA, case, tanks={"D": 2000}))
    assert breach.startswith("rule 21 (under way)") and "needs no preparation" in breach


@pytest.mark.parametrize(
    ("row", "pin", "message"),
    [
        (CHARLIE, {"fixed_start_h": 6.5}, "it starts at hour 6.00, but its fixed_start is hour 6.50"),
        (CHARLIE, {"fixed_start_h": 5.5}, "it starts at hour 6.00, but its fixed_start is hour 5.50"),
        (BRAVO, {"not_before_h": 12.001}, "it starts at hour 12.00, but its not_before is hour 12.00"),
        (BRAVO, {"fixed_arms": ["a1"]}, "it uses a2, but its fixed_arms are a1"),
    ],
)
def test_rule_22(row, pin, message):
    [breach] = breaches(with_parcel(CASE, row, **pin), PLAN)
    assert breach.startswith("rule 22 (pins)") and breach.endswith(message)


def test_pins_that_are_met_exactly_hold():
    assert breaches(with_parcel(CASE, BRAVO, not_before_h=12, fixed_arms=["a2"]), PLAN) == []


def test_a_parcels_own_preparation_counts():
    [breach] = breaches(with_parcel(CASE, CHARLIE, preparation_h=0), PLAN)
    assert "it takes 1.00000 h, not 1.50000" in breach


def test_rule_23_waits_for_the_flush():
    case = with_asset(CASE, "nodes", "a2", last_cargo="diesel", last_used_h=9.5)
    assert breaches(case, PLAN) == [
        "rule 23 (lines are not clean): Bravo (gasoline) takes a2 at hour 12.00, but it carried diesel until "
        "hour 9.50, and flushing takes 3 h"
    ]
    assert breaches(with_asset(case, "nodes", "a2", last_used_h=9), PLAN) == []  # and Bravo pays only once


def test_rule_23_prices_the_flush():
    case = with_asset(CASE, "nodes", "a1", last_cargo="gasoline", last_used_h=-3)
    assert total(case, PLAN.operations, PLAN.calls).changeover_usd == 1000


def test_a_load_waits_for_a_tank_that_is_settling_at_hour_0():
    assert breaches(with_asset(CASE, "tanks", "G", settling_until_h=13), PLAN) == [
        "rule 12 (loading): Bravo (gasoline) starts at hour 12.00, but tank G settles until 13.00"
    ]


@pytest.mark.parametrize(("until_h", "rules"), [(9, []), (10, [13])])
def test_a_tank_is_not_fed_while_it_settles(until_h, rules):
    case = with_asset(CASE, "tanks", "G", level_m3=0, feed_m3h=1000, settling_until_h=until_h)
    assert [breach.rule for breach in check(case, PLAN)] == rules
