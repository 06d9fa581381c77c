from pavp.anneal.moves.ejection import ejection_chain
from pavp.anneal.moves.tank_exchanges import cross_exchange, swap_tanks
from pavp.model import Tank
from tests.anneal.bench import Bench, tanks_of
from tests.builders import sketch, with_parcel


def bench_with(pipes, tanks):
    """Vessels A, B and so on, a day apart, each with one of these tanks."""
    bench = Bench(sketch(pipes, [("ABCD"[n], 24 * n, 8000) for n in range(len(tanks))]))
    for number, tank in enumerate(tanks):
        bench.give_tanks(number, tank)
    return bench


def test_swap_tanks_swaps_those_of_two_operations():
    bench = bench_with(["a h 0", "h T1 10", "h T2 20", "h T3 30"], ["T1", "T2", "T3"])
    assert {tanks_of(plan) for plan in bench.after(swap_tanks)} == {"T2 T1 T3", "T3 T2 T1"}


def test_cross_exchange_swaps_the_next_few_operations_of_two_tanks():
    bench = bench_with(["a h 0", "h T1 10", "h T2 20"], ["T1", "T1", "T2", "T1"])
    assert {tanks_of(plan) for plan in bench.after(cross_exchange, number=1)} == {
        "T1 T2 T1 T1",
        "T1 T2 T1 T2",
    }


def test_ejection_chain_passes_tanks_round_three_operations():
    # Each berth reaches two of three tanks, and a tank takes one parcel. No swap of two is possible.
    pipes = ["a1 T1 900", "a1 T2 10", "a2 T2 900", "a2 T3 10", "a3 T3 900", "a3 T1 10"]
    tanks = [Tank(name, 8000, "oil") for name in ("T1", "T2", "T3", "T4")]
    case = sketch([*pipes, "a4 T4 10"], [(vessel, 0, 8000) for vessel in "ABCD"], tanks)
    for row in range(4):
        case = with_parcel(case, row, berths=(f"B-a{row + 1}",))
    bench = Bench(case)
    for number in range(4):
        bench.give_tanks(number, f"T{number + 1}")
    assert bench.after(swap_tanks, tries=20) == []
    plans = bench.after(ejection_chain, tries=20, temperature_usd=100.0)
    assert {tanks_of(plan) for plan in plans} == {"T2 T3 T1 T4"}
