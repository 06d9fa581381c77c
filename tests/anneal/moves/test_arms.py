from pavp.anneal.moves.arms import change_arms
from tests.anneal.bench import Bench
from tests.builders import sketch, with_one_berth


def test_change_arms_adds_drops_or_replaces_an_arm():
    bench = Bench(with_one_berth(sketch(["a1 T 10", "a2 T 20", "a3 T 30"], [("A", 0, 8000)])))
    bench.start.choices["arms"] = bench.backlog.arm_bit["a1"] | bench.backlog.arm_bit["a2"]
    arms = {" ".join(plan["A"].arms) for plan in bench.after(change_arms, tries=200)}
    assert arms == {"a1", "a2", "a1 a3", "a2 a3", "a1 a2 a3"}


def test_change_arms_brings_a_tank_that_the_new_arm_reaches():
    bench = Bench(with_one_berth(sketch(["a1 T1 10", "a2 T2 20"], [("A", 0, 8000)])))
    assert {(*plan["A"].arms, *plan["A"].tanks) for plan in bench.after(change_arms)} == {("a2", "T2")}
