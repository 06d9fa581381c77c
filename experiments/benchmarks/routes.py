"""Multi-modal assignment (Pedersen, Nielsen and Andersen, 2008), as cases with a choice of routes.

Each row is a vessel at a berth of its own, and each column a tank with room for one cargo. Each entry is a
route between them: its pump's energy costs c1, and its pipe takes c2 hours to empty. Pumping takes an hour.
"""

from dataclasses import replace
from pathlib import Path

from experiments.benchmarks import three_objectives
from experiments.benchmarks.three_objectives import read_numbers
from pavp.model import Berth, Case, Node, Parcel, Pipe, Tank, Terminal

PARAMETERS = replace(three_objectives.PARAMETERS, energy_usd_per_kwh=1.0)


def read_case(path: Path) -> Case:
    """The file has a header, and the columns row, column, c1 and c2."""
    entries = read_numbers(path, columns=4)
    numbers = range(entries[:, 0].max() + 1)
    nodes = [Node(f"arm{berth}", "arm", f"B{berth}") for berth in numbers]
    pipes = []
    for entry, (berth, tank, cost_usd, time_h) in enumerate(entries.tolist()):
        pump = f"p{entry}"
        nodes.append(Node(pump, "pump", power_kw=cost_usd))
        pipes += [Pipe(f"arm{berth}", pump, time_h), Pipe(pump, f"T{tank}", 0)]
    terminal = Terminal(
        berths=tuple(Berth(f"B{n}", 1000) for n in numbers),
        nodes=tuple(nodes),
        pipes=tuple(pipes),
        tanks=tuple(Tank(f"T{n}", 1000, "oil") for n in numbers),
        parameters=PARAMETERS,
    )
    parcels = tuple(Parcel(f"V{n}", 0, 1000, "oil", 1000, 1000, berths=(f"B{n}",)) for n in numbers)
    return Case(terminal, parcels, name=path.stem)


def exact_front(path: Path, case: Case) -> list[list[float]]:
    """The published front of the instance in `path`, which lies beside it, as the case's cost and time."""
    front = read_numbers(path.with_name(f"{path.stem}-front.csv"), columns=2)
    front[:, 1] += len(case.parcels)  # the hours of pumping
    return front.tolist()
