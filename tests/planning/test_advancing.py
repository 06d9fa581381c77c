"""`advance`, and re-timing a plan on the case that it gives."""

from dataclasses import replace
from datetime import datetime
from math import inf
from random import Random

import pytest

import pavp
from pavp import Decision, InputError
from pavp.io.cases.case_writer import write_case
from pavp.io.cases.packaged import SHAPE_NAMES, best_known_plans
from pavp.io.results.plans_json import read_plans, write_solution
from pavp.model import Berth, Outage, Tank, TidePoint
from pavp.model.pricing import plan_visits
from pavp.solution import RunRecord
from tests.builders import sketch, with_parameters, with_parcel, with_terminal
from tests.planted import planted
from tests.state_cases import alongside_case, alongside_plan
from tests.test_cli import run

# Alpha moors from hour 1, is prepared from 2, pumps from 4 to 8, empties its line by 8.5 and has left at 10.
SLOW_LINE = with_terminal(
    sketch(["a T 8640"], [("Alpha", 1, 4000), ("Bravo", 2, 1000)], [Tank("T", 9000, "oil", 500, "", 100, 3)]),
    berths=(Berth("B-a", mooring_h=1.0, unmooring_h=1.5),),
)


def in_order(case):
    return pavp.schedule(case, map(Decision, range(len(case.parcels))))


def at(now_h, case=SLOW_LINE):
    return pavp.advance(case, in_order(case), now_h)


def starts(plan):
    return {each.vessel: round(each.start_h, 6) for each in plan.operations}


def assert_is_rest(found, plan, now_h):
    """Each operation and stay is one of the plan's, from `now_h` on, and only the past is missing."""
    left = list(found.operations)
    for old in plan.operations:
        hours = pytest.approx((max(0, old.start_h - now_h), old.end_h - now_h), abs=1e-5)
        same = [new for new in left if (new.start_h, new.end_h) == hours and set(new.pipes) == set(old.pipes)]
        if not same:
            assert old.start_h < now_h and old.end_h < now_h + 0.6, old  # at most its line is being emptied
            continue
        left.remove(same[0])
        if old.start_h >= now_h:
            assert same[0].tanks == pytest.approx(old.tanks, abs=1e-3)
    assert not left
    for new in found.calls if plan.calls else ():
        hours = [(max(0, old.moor_h - now_h), old.sail_h - now_h) for old in plan.calls]
        assert pytest.approx((new.moor_h, new.sail_h), abs=1e-5) in hours


def telling_hours(case, plan):
    """The hour of every event, and one shortly before and after it."""
    hours = set()
    for _, stay, berth, operations in plan_visits(case, plan):
        hours |= {stay.moor_h, stay.sail_h, stay.sail_h - berth.unmooring_h}
        hours |= {hour for each in operations for hour in (each.start_h, each.start_h + 3, each.end_h)}
    near = {hour + step_h for hour in hours for step_h in (-0.002, 0, 0.05)}
    return sorted(hour for hour in near if 0 <= hour < plan.operations[-1].start_h)


@pytest.mark.parametrize(
    ("now_h", "alpha", "level_m3"),
    [
        (0.5, {"arrival_h": 0.5, "alongside_berth": ""}, 450),
        (1.25, {"arrival_h": -0.25, "alongside_berth": "B-a", "not_before_h": 0.75}, 375),
        (2.5, {"under_way": False, "fixed_start_h": 0, "preparation_h": 1.5, "fixed_arms": ("a",)}, 300),
        (5, {"under_way": True, "volume_m3": 3000, "fixed_arms": ("a",), "tanks": ("T",)}, 1300),
    ],
)
def test_a_call_is_caught_before_and_while_it_pumps(now_h, alpha, level_m3):
    case = at(now_h)
    assert {name: getattr(case.parcels[0], name) for name in alpha} == alpha
    assert (case.terminal.tanks[0].level_m3, case.terminal.tanks[0].settling_until_h) == (level_m3, 0)
    assert case.clock_offset_h == now_h


@pytest.mark.parametrize(
    ("now_h", "last_used_h", "settling_until_h", "outages"),
    [
        (8.25, 0.25, 3.25, (Outage("B-a", 0, 1.75),)),
        (9, -0.5, 2.5, (Outage("B-a", 0, 1),)),
        (10, -1.5, 1.5, ()),
    ],
)
def test_a_call_with_nothing_left_holds_its_line_and_berth(now_h, last_used_h, settling_until_h, outages):
    case = at(now_h)
    (arm,) = case.terminal.nodes
    (tank,) = case.terminal.tanks
    assert [parcel.vessel for parcel in case.parcels] == ["Bravo"]
    assert (arm.last_cargo, arm.last_used_h, case.terminal.outages) == ("oil", last_used_h, outages)
    assert (tank.level_m3, tank.settling_until_h) == (4300, settling_until_h)


def test_the_calendar_moves_to_the_new_clock():
    outages = (Outage("T", 0, 1), Outage("T", 50), Outage("B-a", -4, -2, "mooring", 5.0))
    tides = tuple(TidePoint(hour, 1.0) for hour in (0, 3, 6, 9))
    case = with_terminal(with_parcel(SLOW_LINE, 1, deadline_h=40.1), outages=outages, tides=tides)
    later = pavp.advance(replace(case, hour_zero=datetime(2030, 1, 1)), in_order(case), "2030-01-01 04:00")
    assert later.terminal.outages == (Outage("T", 46), Outage("B-a", 2, 4, "mooring", 5.0))
    assert [point.time_h for point in later.terminal.tides] == [-1, 2, 5]
    assert (later.parcels[1].deadline_h, later.hour_zero) == (36.1, datetime(2030, 1, 1, 4))


def test_a_call_keeps_the_figures_of_a_row_that_is_done():
    case = sketch(["a T 0"], [("Alpha", 0, 1000), ("Alpha", 0, 2000)])
    case = with_parcel(case, 0, demurrage_usd_per_day=240.0, laytime_h=5.0, sailing_draught_m=9.0)
    (left,) = at(4, case).parcels
    assert (left.demurrage_usd_per_day, left.laytime_h, left.sailing_draught_m) == (240, 5, 9)
    assert at(4, with_parameters(case, count_waiting=False)).parcels[0].laytime_h == 1


def test_a_plan_that_is_over_leaves_a_terminal_for_new_calls():
    case = at(100)
    assert (case.parcels, case.terminal.tanks[0].level_m3) == ((), 0)
    assert starts(in_order(replace(case, parcels=SLOW_LINE.parcels[:1]))) == {"Alpha": 2}
    with pytest.raises(InputError, match="no parcels"):
        pavp.solve(case)


def test_with_no_plan_the_calls_wait_and_the_tanks_flow_on():
    tank = Tank("T", 9000, "oil", level_m3=5000, drain_m3h=100)
    case = sketch(["a T 0"], [("Alpha", 2, 1000)], [tank], outages=[Outage("B-a", 8, 12)])
    later = pavp.advance(case, None, 10)
    assert [(parcel.arrival_h, parcel.volume_m3) for parcel in later.parcels] == [(-8, 1000)]
    assert later.terminal.tanks[0].level_m3 == 4000
    assert later.terminal.outages == (Outage("B-a", -2, 2),)

    empty = pavp.advance(later, pavp.schedule(later, [Decision(0)]), 10)
    assert pavp.advance(empty, None, 5).clock_offset_h == 25
    with pytest.raises(InputError, match="A call has moored"):
        pavp.advance(alongside_case(), None, 1)


def test_wrong_arguments_are_refused():
    plan = in_order(SLOW_LINE)
    for case, now, message in [
        (SLOW_LINE, -1, "before its hour 0"),
        (SLOW_LINE, inf, "finite"),
        (with_parcel(SLOW_LINE, 0, volume_m3=10), 1, "not valid for this case"),
    ]:
        with pytest.raises(InputError, match=message):
            pavp.advance(case, plan, now)


def check_hours(case, plan, count, rng):
    hours = telling_hours(case, plan)
    for now_h in rng.sample(hours, min(count, len(hours))):
        later = pavp.advance(case, plan, now_h)
        rest = pavp.retime(later, plan)
        assert_is_rest(rest, plan, now_h)
    step_h = rng.uniform(0, rest.operations[-1].start_h)
    assert_is_rest(pavp.retime(pavp.advance(later, rest, step_h), plan), plan, now_h + step_h)


@pytest.mark.parametrize("count", [1, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", SHAPE_NAMES)
def test_the_best_plan_of_a_shape_goes_on_as_it_was(name, count):
    check_hours(pavp.load_case(name), read_plans(best_known_plans(name)).plans[0], count, Random(1))


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_plan_goes_on_as_it_was(seed):
    check_hours(*planted(seed, calls=5, magnitudes=False, state=seed % 2), 3, Random(seed))


def test_a_call_that_has_sailed_is_not_taken_for_its_vessels_next():
    case = sketch(["a T 0"], [("Shuttle", 0, 1000), ("Alpha", 12, 1000), ("Shuttle", 24, 1000)])
    later = at(10, case)
    added = replace(later, parcels=(*later.parcels, replace(later.parcels[1], arrival_h=38)))
    assert [each.start_h for each in pavp.retime(added, in_order(case)).operations] == [2, 14, 38]


def test_of_one_cargo_twice_the_second_keeps_its_own_tank():
    case = sketch(["a T1 0", "a T2 0"], [("Alpha", 0, 1000), ("Alpha", 0, 1000)])
    plan = pavp.schedule(case, [Decision(0, tanks=["T1"]), Decision(1, tanks=["T2"], not_before_h=9)])
    (left,) = pavp.retime(pavp.advance(case, plan, 4), plan).operations
    assert (left.tanks, left.start_h) == ({"T2": 1000}, 5)


@pytest.mark.parametrize(("changes", "bravo_h"), [({"volume_m3": 3500}, 6.5), ({"under_way": False}, 8)])
def test_the_others_follow_a_corrected_parcel(changes, bravo_h):
    assert starts(pavp.retime(with_parcel(at(5), 0, **changes), in_order(SLOW_LINE)))["Bravo"] == bravo_h


def test_the_next_call_moves_up_if_a_ship_has_left_early():
    later = at(5)
    assert starts(pavp.retime(replace(later, parcels=later.parcels[1:]), in_order(SLOW_LINE))) == {"Bravo": 1}


def test_new_pins_go_before_the_plan():
    case = sketch(["a1 line 0", "a2 line 9", "line T 0"], [("Alpha", 0, 4000), ("Bravo", 1, 1000)])
    plan = pavp.schedule(case, [Decision(0, ["a1"]), Decision(1, ["a1"])])
    first, _ = pavp.retime(with_parcel(case, 1, fixed_start_h=2.0, fixed_arms=("a2",)), plan).operations
    assert (first.vessel, first.start_h, first.arms) == ("Bravo", 2, ("a2",))


@pytest.mark.parametrize("has_clock", [True, False])
def test_a_search_starts_from_a_plan_on_an_earlier_clock(has_clock):
    case = alongside_case()
    plan = pavp.solve(case, evaluations=100).plan(1) if has_clock else alongside_plan()
    later = pavp.advance(case, plan, 7)
    assert starts(pavp.retime(later, plan)) == {"Charlie": 0, "Bravo": 5}
    assert starts(pavp.solve(later, initial=plan, evaluations=10).plan(1)) == {"Charlie": 0, "Bravo": 5}


def test_a_plan_on_another_clock_cannot_be_kept():
    plan = in_order(SLOW_LINE)
    with pytest.raises(InputError, match=r"lies 5 h after .* `pavp advance`"):
        pavp.keep_started(at(5), plan, 1)
    with pytest.raises(InputError, match=r"contradicts a kept operation.* `pavp advance`"):
        pavp.keep_started(with_parcel(SLOW_LINE, 0, volume_m3=3958), plan, 5)


def test_the_command_writes_files_that_read_back_the_same(tmp_path):
    case = replace(alongside_case(), hour_zero=datetime(2030, 1, 1))
    solution = pavp.solve(case, evaluations=100)
    write_solution(solution, tmp_path / "plans.json")
    for now, options in (("2", ()), ("4.5", ()), ("2030-01-01 06:15", ("--dates",))):
        out = tmp_path / "tuesday"
        said = run("advance", tmp_path, "--now", now, "--out", out, *options).stdout
        later = pavp.load_case(out / "terminal", out / "vessels.csv")
        assert later == pavp.advance(case, solution.plan(1), now)
        assert pavp.retime(later, pavp.read_solution(tmp_path)).operations[-1].vessel == "Bravo"
        assert ("holds berth J1 for another 0.50 h" in said) == (now == "4.5")
    assert "2030-01-01 01:00" in (out / "vessels.csv").read_text("utf-8")
    keep = ("--keep", tmp_path, "--now", "1")
    assert "`pavp advance`" in run("solve", out / "terminal", out / "vessels.csv", *keep, status=2).stderr
    assert "no plan 2" in run("advance", tmp_path, "--now", 1, "--plan", 2, "--out", out, status=2).stderr


def test_the_command_keeps_the_files_that_it_replaces_and_names_the_next_step(tmp_path):
    solution = pavp.Solution(SLOW_LINE, (in_order(SLOW_LINE),), RunRecord("hand", 1, None, None, 0, 0.0))
    write_solution(solution, tmp_path / "plans.json", demurrage_usd_per_day=100.0)
    write_case(SLOW_LINE, tmp_path)
    result = run("advance", tmp_path, "--now", 5, "--out", tmp_path)
    assert "--objective total --demurrage 100" in " ".join(result.stdout.split())
    assert "before-advance" in result.stderr
    kept = pavp.load_case(tmp_path / "before-advance/terminal", tmp_path / "before-advance/vessels.csv")
    assert [parcel.volume_m3 for parcel in kept.parcels] == [4000, 1000]


def test_a_ship_that_did_not_come_is_not_said_to_go_on():
    case = at(5)
    late = replace(case, parcels=(replace(SLOW_LINE.parcels[0], arrival_h=10), case.parcels[1]))
    changes = pavp.plan_changes(in_order(SLOW_LINE), late, pavp.retime(late, in_order(SLOW_LINE)))
    assert "Alpha (oil): arrives 14.00 h later, at hour 10.00; starts 14.00 h later, at hour 11.00" in changes


def test_partial_is_not_advised_for_a_call_that_is_alongside(tmp_path):
    write_case(with_terminal(at(5), outages=(Outage("B-a", 1, 2),)), tmp_path)
    refusal = run("solve", tmp_path / "terminal", tmp_path / "vessels.csv", status=2).stderr
    assert "outage before it can sail" in " ".join(refusal.split())
    assert "--partial" not in refusal


@pytest.mark.parametrize(
    ("now_h", "advice", "cleared"),
    [(3, "clear fixed_start", {"fixed_start_h": None}), (5, "clear under_way", {"under_way": False})],
)
def test_a_dip_that_stops_a_parcel_says_what_to_clear(now_h, advice, cleared):
    case = at(now_h)
    (tank,) = case.terminal.tanks
    case = with_terminal(case, tanks=[replace(tank, level_m3=9050 - case.parcels[0].volume_m3)])
    with pytest.raises(pavp.NoFeasiblePlanError, match=advice):
        pavp.solve(case, generations=5)
    assert starts(pavp.solve(with_parcel(case, 0, **cleared), generations=5).plan(1))["Alpha"] == 0.5
