"""Multi-modal assignment (Pedersen, Nielsen and Andersen, 2008), as cases with a choice of routes.

Each row is a vessel at a berth of its own, and each column a tank with room for one cargo. Each entry is a
route between them: its pump's energy costs c1, and its pipe takes c2 hours to empty. Pumping takes an hour.
"""

from dataclasses import replace
from pathlib import Path

from experiments.benchmarks import three_objectives
from experiments.benchmarks.three_objectives import assignment_case, read_numbers
from pavp.model import Case, Node, Pipe

PARAMETERS = replace(three_objectives.PARAMETERS, energy_usd_per_kwh=1.0)


def read_case(path: Path) -> Case:
    """The file has a header, and the columns row, column, c1 and c2."""
    entries = read_numbers(path, columns=4)
    nodes = []
    pipes = []
    for entry, (berth, tank, cost_usd, time_h) in enumerate(entries.tolist()):
        pump = f"p{entry}"
        nodes.append(Node(pump, "pump", power_kw=cost_usd))
        pipes += [Pipe(f"arm{berth}", pump, time_h), Pipe(pump, f"T{tank}", 0)]
    return assignment_case(path.stem, entries[:, 0].max() + 1, nodes, pipes, PARAMETERS)


def exact_front(path: Path, case: Case) -> list[list[float]]:
    """The published front of the instance in `path`, which lies beside it, as the case's cost and time."""
    front = read_numbers(path.with_name(f"{path.stem}-front.csv"), columns=2)
    front[:, 1] += len(case.parcels)  # the hours of pumping
    return front.tolist()
