"""Assignment with three objectives (Kirlik and Sayin, 2014), against its exact front.

python -m experiments.benchmarks.three_objectives INSTANCE.csv [--algorithm NAME] [--evaluations N]

The instance has the columns row, column, c1, c2 and c3, and INSTANCE-front.csv beside it has z1, z2 and z3.
Each row is a vessel at a berth of its own, and each column a tank with room for one cargo. On the way
between them the valves cost c1, the pipe takes c2 hours to empty, and a pump uses c3 kWh.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.benchmarks import assignment
from pavp.algorithms.registry import search
from pavp.errors import InputError
from pavp.harness.request import Request
from pavp.harness.verifying import verify_front
from pavp.model import Berth, Case, Node, Parameters, Parcel, Pipe, Tank, Terminal

OBJECTIVES = ("cost_usd", "time_h", "energy_kwh")
PARAMETERS = replace(
    assignment.PARAMETERS, arm_fixed_usd=0.0, valve_kwh=dict.fromkeys(assignment.USD_OF_KIND, 0.0)
)
_DIGITS = 4  # the exact values are whole numbers


class Row(NamedTuple):
    """One run. `points_beyond` are those that no exact point matches or beats, so any would be a fault."""

    seed: int
    points: int
    exact_points: int
    exact_points_found: int
    points_beyond: int
    epsilon: float


def read_case(path: Path) -> Case:
    """The instance as a terminal and a line-up. Pumping takes each vessel an hour."""
    entries = read_numbers(path, columns=5)
    if entries[:, 2].max() > sum(assignment.USD_OF_KIND.values()):
        raise InputError(f"{path}: c1 must be at most {sum(assignment.USD_OF_KIND.values())}.")
    nodes = []
    pipes = []
    for entry, (berth, tank, cost_usd, time_h, energy_kwh) in enumerate(entries.tolist()):
        way = [Node(f"p{entry}", "pump", power_kw=energy_kwh)]
        for place, (kind, usd) in enumerate(assignment.USD_OF_KIND.items()):
            if cost_usd & usd:
                way.append(Node(f"v{entry}-{place}", kind))
        first, *others = pairwise([f"arm{berth}", *(node.name for node in way), f"T{tank}"])
        nodes += way
        pipes += [Pipe(*first, time_h), *(Pipe(*ends, 0) for ends in others)]
    return assignment_case(path.stem, entries[:, 0].max() + 1, nodes, pipes, PARAMETERS)


def assignment_case(
    name: str, size: int, nodes: Iterable[Node], pipes: Iterable[Pipe], parameters: Parameters
) -> Case:
    """`size` vessels, each at its own berth, and as many tanks. The pipes lead from `armN` to `TN`."""
    numbers = range(size)
    arms = [Node(f"arm{n}", "arm", f"B{n}") for n in numbers]
    terminal = Terminal(
        berths=tuple(Berth(f"B{n}", 1000) for n in numbers),
        nodes=(*arms, *nodes),
        pipes=tuple(pipes),
        tanks=tuple(Tank(f"T{n}", 1000, "oil") for n in numbers),
        parameters=parameters,
    )
    parcels = tuple(Parcel(f"V{n}", 0, 1000, "oil", 1000, 1000, berths=(f"B{n}",)) for n in numbers)
    return Case(terminal, parcels, name=name)


def measure(path: Path, algorithm: str, seeds: Iterable[int], evaluations: int) -> list[Row]:
    """A checked run for each seed, beside the exact front."""
    case = read_case(path)
    exact = read_numbers(path.with_name(f"{path.stem}-front.csv"), columns=3)
    exact[:, 1] += len(case.parcels)  # the hours of pumping
    rows = []
    for seed in seeds:
        request = Request(seed, evaluations=evaluations, objectives=OBJECTIVES)
        result = search(case, algorithm, request)
        verify_front(case, result, request)
        front = result.final.front.round(_DIGITS)
        found = sum((exact == point).all(axis=1).any() for point in front)
        beyond = sum(not (exact <= point).all(axis=1).any() for point in front)
        epsilon = moocore.epsilon_mult(front, ref=exact) if len(front) else np.inf
        rows.append(Row(seed, len(front), len(exact), found, beyond, epsilon))
    return rows


def read_numbers(path: Path, columns: int) -> NDArray[np.int64]:
    """The whole numbers of a CSV file that has a header and so many columns."""
    try:
        numbers = np.loadtxt(path, np.int64, delimiter=",", skiprows=1, ndmin=2)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a table of whole numbers ({error}).") from error
    if numbers.shape[1] != columns:
        raise InputError(f"{path}: it needs {columns} columns, but has {numbers.shape[1]}.")
    return numbers


def main() -> None:
    """Print a row for each seed."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("instance", type=Path)
    parser.add_argument("--algorithm", default="local-search")
    parser.add_argument("--evaluations", type=int, default=200_000)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    try:
        rows = measure(options.instance, options.algorithm, range(1, options.seeds + 1), options.evaluations)
    except InputError as error:
        parser.error(str(error))
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.4f}".format))


if __name__ == "__main__":
    main()
