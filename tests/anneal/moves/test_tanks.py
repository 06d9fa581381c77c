import pytest

from pavp.anneal.moves.tanks import drop_idle_tanks, reassign_tanks, shift_volume
from pavp.model import Tank
from tests.anneal.bench import Bench, tanks_of
from tests.builders import sketch

PIPES = ["a h 0", "h T1 10", "h T2 20", "h T3 30"]


def test_reassign_tanks_tries_each_other_tank():
    bench = Bench(sketch(PIPES, [("A", 0, 8000)]))
    assert {tanks_of(plan) for plan in bench.after(reassign_tanks)} == {"T2", "T3"}


def test_reassign_tanks_changes_which_tank_fills_first():
    tanks = [Tank("T1", 5000, "oil"), Tank("T2", 5000, "oil")]
    bench = Bench(sketch(PIPES[:3], [("A", 0, 8000)], tanks))
    assert bench.before()["A"].tanks == {"T1": 5000, "T2": 3000}
    shares = {(plan["A"].tanks["T1"], plan["A"].tanks["T2"]) for plan in bench.after(reassign_tanks)}
    assert shares == {(3000, 5000)}


def test_shift_volume_splits_a_parcel_between_tanks_that_could_each_take_it():
    plans = Bench(sketch(PIPES, [("A", 0, 8000)])).after(shift_volume, tries=30)
    assert {tanks_of(plan) for plan in plans} == {"T1+T2", "T1+T3"}
    assert len({plan["A"].tanks["T1"] for plan in plans}) == len(plans)
    assert all(sum(plan["A"].tanks.values()) == pytest.approx(8000) for plan in plans)


def test_drop_idle_tanks_keeps_only_those_with_a_share():
    tanks = [Tank("T1", 5000, "oil"), Tank("T2", 5000, "oil")]
    bench = Bench(sketch(PIPES, [("A", 0, 8000)], tanks))
    bench.give_tanks(0, "T2", "T1", "T3")
    schedule = bench.walk(drop_idle_tanks, movers=[0], seed=1, move_count=1, temperature_usd=1.0)
    assert schedule.plan().operations[0].tanks == {"T2": 5000, "T1": 3000}
