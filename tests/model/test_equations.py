import pytest

from pavp.model import Berth, Operation, Parameters, Parcel
from pavp.model.front import covering, frame_of, knee, non_dominated, tail_length
from pavp.model.pricing import quote, total
from tests.builders import tiny, with_parameters

PARCEL = Parcel("Alpha", 0.0, 45_000, "fuel_oil", 36_000, pump_m3h=2250, pump_efficiency=0.8)
BERTH = Berth("North", 80_000)


def test_one_arm():
    # Tca = 36,000 / (0.8 × 2,250) = 20 h. Tpa = 0.75 × 480 / (4.5 × 0.8) = 100 s.
    price = quote(Parameters(), PARCEL, BERTH, 1, length_m=480, valve_usd=6.06)
    assert price[:4] == pytest.approx((1000 + 50 * 20, 30 * 480, 6.06, 2 + 20 + 100 / 3600))


def test_arms_interfere():
    # γ = 0.9, so Tca = 36,000 / (3 × 0.9 × 1,800) = 7.4074 h, and the arms cost 3 × (1,000 + 370.37).
    price = quote(Parameters(), PARCEL, BERTH, 3, length_m=0, valve_usd=0)
    assert (price.arm_usd, price.duration_h) == pytest.approx((4111.111, 9.407407))


def test_the_lower_cap_limits_the_flow():
    capped = Parcel("Alpha", 0.0, 45_000, "fuel_oil", 36_000, 2250, max_m3h=3000)
    assert quote(Parameters(), capped, BERTH, 2, 0, 0).duration_h == 2 + 12
    assert quote(Parameters(), capped, Berth("North", 80_000, max_m3h=2000), 2, 0, 0).duration_h == 2 + 18


def test_a_valve_is_opened_and_closed():
    assert Parameters().node_usd("electric_gate_valve") == pytest.approx(2 * (3 + 0.12 * 0.25))
    assert Parameters(valve_usd={"manual_ball_valve": 7}).node_usd("manual_ball_valve") == 14
    assert Parameters().node_usd("pressure_gauge") == 0


@pytest.mark.parametrize(("count_waiting", "time_h"), [(True, 17.555251), (False, 12.555251)])
def test_totals_count_shared_pipes_once_and_waiting_on_request(count_waiting, time_h):
    trunk = ("header", "gauge"), ("gauge", "thermo"), ("thermo", "gate"), ("gate", "T1")
    pipes = ("arm1", "header"), ("arm2", "header"), *trunk
    operation = Operation(
        "Alpha", 0, "fuel_oil", "North", ("arm1", "arm2"), {"T1": 36_000}, pipes, 5, 17.555251
    )
    totals = total(with_parameters(tiny("one-vessel"), count_waiting=count_waiting), [operation])
    assert (totals.cost_usd, totals.time_h) == pytest.approx((18_058.6916, time_h))
    assert (totals.pipe_usd, totals.waiting_h, totals.valve_strokes, totals.energy_kwh) == (15_000, 5, 2, 0.5)


def test_points_within_the_tolerances_are_tied():
    assert non_dominated([(10, 5), (10.005, 4), (20, 3.999995), (30, 1), (5, 9), (31, 2)]) == [4, 1, 3]


def test_the_knee_lies_furthest_below_the_line_between_the_ends():
    assert knee([(0, 100), (1, 60), (2, 10), (10, 0)]) == 2


def test_a_long_tail_does_not_drag_the_knee_into_it():
    assert knee([(100, 10_000), (101, 900), (130, 120), (200, 100)]) == 2


def test_covering_keeps_the_ends_and_the_point_that_stands_for_most():
    front = [(100, 100), (101, 99), (102, 98), (110, 20), (190, 19), (200, 18)]
    assert covering(front, 3) == [0, 3, 5]
    assert covering(front, 2) == [0, 5]
    assert len(set(covering(front, 5))) == 5
    assert covering(front, 9) == list(range(6))


def test_a_tail_that_would_squash_the_other_plans_is_left_above_the_frame():
    rest = [(110, 800), (120, 500), (150, 400), (200, 300)]
    front = [(107, 9000), (108, 4000), *rest]
    assert tail_length(front) == 2
    assert frame_of(front).time_limits_h == pytest.approx((252, 900))
    assert frame_of([], front, rest).time_limits_h == pytest.approx((252, 900))
    assert frame_of([(109, 1100), *rest]).time_limits_h is None
    assert frame_of().points.shape == (0, 2)
