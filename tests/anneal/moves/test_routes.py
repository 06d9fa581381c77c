from pavp.anneal.moves.routes import reroute, swap_routes
from tests.anneal.bench import Bench
from tests.builders import sketch, with_parcel


def on_parallel_lines(vessels, line_count):
    """Each vessel has a berth and a tank of its own, and may use any line between them."""
    pipes = [f"in{line} out{line} {100 * (line + 1)}" for line in range(line_count)]
    for n in range(len(vessels)):
        pipes += [f"a{n} in{line} 1" for line in range(line_count)]
        pipes += [f"out{line} T{n} 1" for line in range(line_count)]
    case = sketch(pipes, [(vessel, 0, 8000) for vessel in vessels])
    for n in range(len(vessels)):
        case = with_parcel(case, n, berths=(f"B-a{n}",), tanks=(f"T{n}",))
    return Bench(case)


def lines_of(plan):
    return " ".join(node for vessel in sorted(plan) for node in plan[vessel].nodes if node.startswith("in"))


def test_reroute_tries_each_other_line():
    bench = on_parallel_lines("A", line_count=3)
    assert {lines_of(plan) for plan in bench.after(reroute)} == {"in1", "in2"}


def test_swap_routes_gives_two_operations_each_others_lines():
    bench = on_parallel_lines("AB", line_count=2)
    bench.start.choices["route"] = [0, 1]
    assert lines_of(bench.before()) == "in0 in1"
    assert bench.after(swap_routes) == []  # a partner shares something with it, or a berth that it may use

    bench = Bench(with_parcel(bench.case, 1, berths=("B-a0",)))
    bench.start.choices["route"] = [0, 1]
    assert {lines_of(plan) for plan in bench.after(swap_routes)} == {"in1 in0"}
