from pavp.anneal.moves.order import insert_idle_time, relocate, shift, swap_calls
from pavp.model import Tank
from tests.anneal.bench import Bench, order_of, tanks_of
from tests.builders import sketch

TWO_BERTHS = ["a1 T1 10", "a2 T2 20"]


def queue_of_three():
    return Bench(sketch(["a T 0"], [("A", 0, 1000), ("B", 0.1, 1000), ("C", 0.2, 1000)]))


def test_relocate_takes_a_call_to_another_berth_with_arms_and_tanks_that_suit_it():
    plans = Bench(sketch(TWO_BERTHS, [("A", 0, 8000)])).after(relocate, tries=20)
    assert {(plan["A"].berth, *plan["A"].arms, *plan["A"].tanks) for plan in plans} == {("B-a2", "a2", "T2")}


def test_shift_moves_one_call_past_others():
    assert {order_of(plan) for plan in queue_of_three().after(shift)} == {"BAC", "BCA"}
    assert {order_of(plan) for plan in queue_of_three().after(shift, number=2)} == {"ACB", "CAB"}


def test_swap_calls_swaps_their_places_in_a_queue():
    assert {order_of(plan) for plan in queue_of_three().after(swap_calls)} == {"BAC", "CBA"}


def test_swap_calls_swaps_their_berths():
    bench = Bench(sketch(TWO_BERTHS, [("A", 0, 8000), ("B", 0, 8000)]))
    assert bench.before()["A"].berth == "B-a1"
    assert {(plan["A"].berth, plan["B"].berth) for plan in bench.after(swap_calls)} == {("B-a2", "B-a1")}


def test_swap_calls_can_leave_each_tank_to_the_berth_that_is_near_it():
    pipes = ["a1 T1 10", "a1 T2 900", "a2 T1 900", "a2 T2 10"]
    plans = Bench(sketch(pipes, [("A", 0, 8000), ("B", 0, 8000)])).after(swap_calls)
    assert {(plan["A"].berth, tanks_of(plan)) for plan in plans} == {("B-a2", "T2 T1"), ("B-a2", "T1 T2")}


def test_insert_idle_time_lets_the_first_tank_drain_and_so_take_more():
    tanks = [Tank("T1", 10_000, "oil", level_m3=8000, drain_m3h=100), Tank("T2", 10_000, "oil")]
    bench = Bench(sketch(["a h 0", "h T1 10", "h T2 20"], [("A", 0, 8000)], tanks))
    bench.give_tanks(0, "T1", "T2")
    plans = bench.after(insert_idle_time, tries=20)
    assert len(plans) == 20
    assert all(plan["A"].start_h > 0 and plan["A"].tanks["T1"] > 2000 for plan in plans)


def test_insert_idle_time_delays_no_operation_that_cannot_gain_by_it():
    assert queue_of_three().after(insert_idle_time, tries=20) == []


def test_insert_idle_time_lets_a_tank_drain_first_so_that_two_receipts_share_one_settling():
    tank = Tank("T", 10_000, "oil", level_m3=9000, drain_m3h=500, settle_h=20)
    bench = Bench(sketch(["a T 0"], [("A", 0, 1000), ("B", 1, 1000)], [tank]))
    assert bench.before()["B"].start_h == 3 + 20 + 2
    assert {(plan["A"].start_h, plan["B"].start_h) for plan in bench.after(insert_idle_time, tries=5)} == {
        (2, 5)
    }
