"""The bi-objective assignment problem (Tuyttens, Teghem, Fortemps and Van Nieuwenhuyze, 2000), as cases.

Each of N vessels has a berth of its own, and each of N tanks takes one cargo. On the way from berth i to
tank j the valves add up to the first cost, and the pipe takes the second to empty. Pumping adds 1 to both.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from experiments.benchmarks import dbap
from pavp.errors import InputError
from pavp.model import Berth, Case, Node, Parcel, Pipe, Tank, Terminal

# What an operation pays for a valve of each kind; sums of these make any cost up to 31.
USD_OF_KIND = {
    "ordinary_valve": 1,
    "manual_gate_valve": 2,
    "manual_ball_valve": 4,
    "electric_gate_valve": 8,
    "electric_ball_valve": 16,
}
PARAMETERS = replace(
    dbap.PARAMETERS, energy_usd_per_kwh=0, valve_usd={kind: usd / 2 for kind, usd in USD_OF_KIND.items()}
)


def read_case(path: Path) -> Case:
    """The file holds N, and then two matrices of N by N."""
    try:
        numbers = np.array(path.read_text(encoding="utf-8").split(), dtype=int)
        size = int(numbers[0])
        costs_usd, times_h = numbers[1:].reshape(2, size, size)
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"{path}: not an assignment instance ({error}).") from error
    if costs_usd.min() < 0 or costs_usd.max() > sum(USD_OF_KIND.values()):
        raise InputError(f"{path}: its first costs must lie between 0 and {sum(USD_OF_KIND.values())}.")
    nodes, pipes = [Node(f"arm{berth}", "arm", f"B{berth}") for berth in range(size)], []
    for (berth, tank), cost_usd in np.ndenumerate(costs_usd):
        valves = [
            Node(f"v{berth}-{tank}-{place}", kind)
            for place, (kind, usd) in enumerate(USD_OF_KIND.items())
            if cost_usd & usd
        ]
        first, *others = pairwise([f"arm{berth}", *(valve.name for valve in valves), f"T{tank}"])
        nodes += valves
        pipes += [Pipe(*first, times_h[berth, tank]), *(Pipe(*ends, 0) for ends in others)]
    terminal = Terminal(
        berths=tuple(Berth(f"B{n}", 1000) for n in range(size)),
        nodes=tuple(nodes),
        pipes=tuple(pipes),
        tanks=tuple(Tank(f"T{n}", 1000, "oil") for n in range(size)),
        parameters=PARAMETERS,
    )
    parcels = tuple(Parcel(f"V{n}", 0, 1000, "oil", 1000, 1000, berths=(f"B{n}",)) for n in range(size))
    return Case(terminal, parcels, name=path.stem)


def exact_front(path: Path, case: Case) -> list[list[float]]:
    """The published front of the instance in `path`, which lies beside it, as the case's cost and time."""
    front_csv = path.with_name(f"{path.stem}-front.csv")
    try:
        return (np.loadtxt(front_csv, delimiter=",", skiprows=1, ndmin=2) + len(case.parcels)).tolist()
    except (OSError, ValueError) as error:
        raise InputError(f"{front_csv}: not a front ({error}).") from error
