"""Raise the packaged best-known fronts and plans: python -m experiments.best_known [PLANS_JSON...].

Takes the default solver's runs from `experiments.performance`, and any plans.json given. Only plans that
pass the rule checker count. Afterwards, write the tables again: the indicators refer to these fronts.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Sequence
from math import inf
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from experiments.benchmarks.measuring import stored
from experiments.paper.protocol import ANNEAL, Protocol, packaged
from pavp.checking.rules import check
from pavp.errors import InputError
from pavp.io.cases.packaged import CASE_NAMES, SHAPE_NAMES, best_known_total_usd, case_paths
from pavp.io.results.plans_json import plans_file, read_solution
from pavp.model.front import non_dominated
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.model.pricing import demurrage_usd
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


def set_record(name: str, plans_json: Path, best_json: Path) -> bool:
    """Write the plan of least total of a shape's solution, if that beats the record."""
    case, plans = packaged(name), read_solution(plans_json).plans
    totals_usd = [inf if check(case, plan) else plan.cost_usd + demurrage_usd(case, plan) for plan in plans]
    if min(totals_usd) >= (best_known_total_usd(name, case) or inf) - TOLERANCE_USD:
        return False
    whole = json.loads(plans_file(plans_json).read_text(encoding="utf-8"))
    best = whole["plans"][int(np.argmin(totals_usd))] | {"number": 1}
    write_text(json.dumps({"format": whole["format"], "plans": [best]}) + "\n", best_json)
    return True


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.best_known", description=__doc__)
    parser.add_argument("plans", nargs="*", type=Path, metavar="PLANS_JSON")
    parser.add_argument(
        "--runs", type=Path, default=Protocol().runs, metavar="DIR", help="the stored runs (runs/)"
    )
    options = parser.parse_args(arguments)
    points: dict[str, list[list[float]]] = defaultdict(list)
    home, offered = options.runs / "performance", []
    for measurement in stored(home, f"*/{ANNEAL}/*"):
        if measurement.front and measurement.checker in ("", "accepted"):
            points[measurement.case] += measurement.front
            offered.append((measurement.case, measurement.folder(home)))
    for path in options.plans:
        try:
            solution = read_solution(path)
        except InputError as error:
            parser.exit(2, f"error: {error}\n")
        if not (names := [name for name in CASE_NAMES + SHAPE_NAMES if packaged(name) == solution.case]):
            parser.exit(2, f"error: {path} does not solve a packaged case that has a record.\n")
        points[names[0]] += [[plan.cost_usd, plan.time_h] for plan in solution.plans]
        offered.append((names[0], path))
    for name, path in offered:
        if name in SHAPE_NAMES and set_record(name, path, case_paths(name)[1].with_name("best.json")):
            print(f"{name}: a new record")
    for name in filter(points.__contains__, CASE_NAMES):
        lineup = case_paths(name)[1]
        added = merge(lineup.with_name(lineup.name.replace("vessels", "front")), points[name])
        print(f"{name}: {added} better points")


if __name__ == "__main__":
    main()
