from pavp.anneal.moves.blocks import swap_blocks
from tests.anneal.bench import Bench
from tests.builders import sketch, with_parcel


def berths_of(plan):
    return "".join(plan[vessel].berth[-1] for vessel in sorted(plan))


def two_queues():
    return sketch(["a1 T1 10", "a2 T2 20"], [(name, n / 10, 1000) for n, name in enumerate("ABCD")])


def test_swap_blocks_exchanges_the_next_calls_of_two_berths():
    bench = Bench(two_queues())
    assert berths_of(bench.before()) == "1212"
    assert {berths_of(plan) for plan in bench.after(swap_blocks)} == {"2112", "2122", "2121"}


def test_swap_blocks_stops_at_a_call_that_may_not_use_the_other_berth():
    bench = Bench(with_parcel(two_queues(), 2, berths=("B-a1",)))
    assert {berths_of(plan) for plan in bench.after(swap_blocks)} == {"2112"}
