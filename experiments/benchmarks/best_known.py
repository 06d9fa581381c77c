"""Merge better points into the packaged best-known fronts: python -m experiments.best_known [PLANS_JSON...].

Takes the default solver's runs from `experiments.performance`, and any plans.json given. Only plans that
pass the rule checker count. Afterwards, write the tables again: the indicators refer to these fronts.
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from experiments.benchmarks.measuring import stored
from experiments.paper.protocol import ANNEAL, Protocol, packaged
from pavp.errors import InputError
from pavp.io.cases.packaged import CASE_NAMES, case_paths
from pavp.io.results.plans_json import read_solution
from pavp.model.front import non_dominated
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.study.tables import write_text


def merge(front_csv: Path, points: ArrayLike) -> int:
    """Add the points that the file's front lacks, and drop those they beat. Returns how many came in."""
    known = np.loadtxt(front_csv, delimiter=",", skiprows=1, ndmin=2)
    slack = np.array([TOLERANCE_USD, TOLERANCE_H])
    offered = np.asarray(points, dtype=float).reshape(-1, 2)
    better = [point for point in offered if not np.all(known <= point + slack, axis=1).any()]
    if not better:
        return 0
    union = np.vstack([known, better])
    kept = non_dominated(union)
    write_text(
        "cost_usd,time_h\n" + "".join(f"{cost:.3f},{time:.6f}\n" for cost, time in union[kept]), front_csv
    )
    return sum(row >= len(known) for row in kept)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.best_known", description=__doc__)
    parser.add_argument("plans", nargs="*", type=Path, metavar="PLANS_JSON")
    parser.add_argument(
        "--runs", type=Path, default=Protocol().runs, metavar="DIR", help="the stored runs (runs/)"
    )
    options = parser.parse_args(arguments)
    points: dict[str, list[list[float]]] = defaultdict(list)
    for measurement in stored(options.runs / "performance", f"*/{ANNEAL}/*"):
        if measurement.checker in ("", "accepted"):
            points[measurement.case] += measurement.front
    for path in options.plans:
        try:
            solution = read_solution(path)
        except InputError as error:
            parser.exit(2, f"error: {error}\n")
        if not (names := [name for name in CASE_NAMES if packaged(name) == solution.case]):
            parser.exit(2, f"error: {path} does not solve a packaged case.\n")
        points[names[0]] += [[plan.cost_usd, plan.time_h] for plan in solution.plans]
    for name in filter(points.__contains__, CASE_NAMES):
        lineup = case_paths(name)[1]
        added = merge(lineup.with_name(lineup.name.replace("vessels", "front")), points[name])
        print(f"{name}: {added} better points")


if __name__ == "__main__":
    main()
