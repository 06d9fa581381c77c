"""Raise the packaged best-known fronts and plans: python -m experiments.best_known [PLANS_JSON...].

Takes the runs of `experiments.performance`, those of the paper's studies, and any plans.json given. A plan
counts only if it passes the rule checker. Of a study's run or another folder's front only the points are
left, so those are refused if they lie below the packaged bound.

Indicators are not comparable across references, so write the tables again afterwards.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from experiments.benchmarks.measuring import stored
from experiments.paper.catalogue import ITEMS
from experiments.paper.protocol import ANNEAL, Protocol, packaged
from pavp.checking.rules import check
from pavp.errors import InputError
from pavp.io.cases.packaged import (
    CASE_NAMES,
    RECORD_USD_PER_DAY,
    SHAPE_NAMES,
    best_known_total_usd,
    case_paths,
    known_bound,
)
from pavp.io.results.plans_json import plans_file, read_plans, read_solution
from pavp.model.front import non_dominated
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.model.pricing import demurrage_usd
from pavp.study.tables import write_text


@dataclass
class Offers:
    """What may beat the records: points for the fronts, and files of plans for the shapes, by case."""

    points: dict[str, list[list[float]]] = field(default_factory=lambda: defaultdict(list))
    files: dict[str, list[Path]] = field(default_factory=lambda: defaultdict(list))

    def add_plans(self, path: Path) -> None:
        """A plans.json that pavp wrote. Its plans are checked again."""
        solution = read_solution(path)
        names = [name for name in CASE_NAMES + SHAPE_NAMES if packaged(name) == solution.case]
        if not names:
            raise InputError(f"{path} does not solve a packaged case that has a record.")
        self.points[names[0]] += [[plan.cost_usd, plan.time_h] for plan in solution.plans]
        self.files[names[0]].append(path)

    def add_measured(self, home: Path) -> None:
        """The runs of `experiments.performance`. A rival may be old code, so its plans are checked again."""
        for run in stored(home):
            plans_json = run.folder(home) / "plans.json"
            is_valid = run.front and run.checker in ("", "accepted")
            if not is_valid or run.case not in CASE_NAMES + SHAPE_NAMES:
                continue
            if run.solver != ANNEAL and plans_json.exists():
                self.add_plans(plans_json)
            else:
                self.add_points(run.case, run.front, run.folder(home))
                self.files[run.case].append(plans_json)

    def add_studies(self, protocol: Protocol) -> None:
        """The last fronts of the stored runs of the paper's studies, where their case is a packaged one."""
        for item in ITEMS.values():
            for spec in item.runs(protocol):
                name = spec.case.name
                is_packaged = name in CASE_NAMES and spec.case == packaged(name)
                if is_packaged and (outcome := protocol.stored(spec)):
                    self.add_points(name, outcome.checkpoints[-1].front.tolist(), protocol.archive.folder)

    def add_records(self, folder: Path) -> None:
        """The records in a folder that is laid out as `pavp/cases`, and has the same cases."""
        found = 0
        for name in CASE_NAMES:
            front_csv = folder.joinpath(*front_path(name).parts[-2:])
            if front_csv.exists():
                self.add_points(name, _read_front(front_csv).tolist(), front_csv)
                found += 1
        for name in SHAPE_NAMES:
            best_json = folder / "shapes" / name / "best.json"
            if best_json.exists():
                self.files[name].append(best_json)
                found += 1
        if not found:
            raise InputError(f"{folder} has no record, such as small/front-10.csv or shapes/hub/best.json.")

    def add_points(self, name: str, points: list[list[float]], source: Path) -> None:
        """Points whose plans are not checked here."""
        bound = known_bound(name)
        for cost_usd, time_h in points:
            if cost_usd < bound.least_cost_usd(time_h):
                raise InputError(
                    f"{source}: {cost_usd:,.2f} USD in {time_h:g} h lies below the packaged bound of {name}."
                )
        self.points[name] += points


def front_path(name: str) -> Path:
    """The file of a study case's best-known front."""
    lineup = case_paths(name)[1]
    return lineup.with_name(lineup.name.replace("vessels", "front"))


def merge(front_csv: Path, points: ArrayLike) -> int:
    """Add the points that the file's front lacks, and drop those they beat. Returns how many came in."""
    known = _read_front(front_csv)
    slack = np.array([TOLERANCE_USD, TOLERANCE_H])
    offered = np.asarray(points, dtype=float).reshape(-1, 2)
    offered = offered[non_dominated(offered)]
    better = [point for point in offered if not np.all(known <= point + slack, axis=1).any()]
    if not better:
        return 0
    # Rounded first, so that no point of the file beats another.
    union = np.vstack([known, [(round(cost, 3), round(time, 6)) for cost, time in better]])
    kept = non_dominated(union)
    write_text(
        "cost_usd,time_h\n" + "".join(f"{cost:.3f},{time:.6f}\n" for cost, time in union[kept]), front_csv
    )
    return sum(row >= len(known) for row in kept)


def set_record(name: str, plans_json: Path, best_json: Path) -> bool:
    """Write the valid plan of least total of a shape's plans, if that beats the record."""
    case = packaged(name)
    totals_usd = [
        inf if check(case, plan) else plan.cost_usd + demurrage_usd(case, plan, RECORD_USD_PER_DAY)
        for plan in read_plans(plans_json).plans
    ]
    if min(totals_usd) >= (best_known_total_usd(name, case) or inf) - TOLERANCE_USD:
        return False
    whole = json.loads(plans_file(plans_json).read_text(encoding="utf-8"))
    best = whole["plans"][int(np.argmin(totals_usd))] | {"number": 1}
    write_text(json.dumps({"format": whole["format"], "plans": [best]}) + "\n", best_json)
    return True


def _read_front(front_csv: Path) -> NDArray[np.float64]:
    try:
        return np.loadtxt(front_csv, delimiter=",", skiprows=1, usecols=(0, 1), ndmin=2)
    except (OSError, ValueError) as error:
        raise InputError(f"{front_csv}: not a front of costs and times ({error}).") from error


def _raise_records(offers: Offers) -> None:
    for name in SHAPE_NAMES:
        best_json = case_paths(name)[1].with_name("best.json")
        records = [set_record(name, path, best_json) for path in offers.files[name]]
        if any(records):
            print(f"{name}: a new record")
    for name in CASE_NAMES:
        if offers.points[name]:
            print(f"{name}: {merge(front_path(name), offers.points[name])} better points")


def main(arguments: Sequence[str] | None = None) -> None:
    """Gather all that is offered, and then raise the records."""
    parser = argparse.ArgumentParser(prog="python -m experiments.best_known", description=__doc__)
    add = parser.add_argument
    add("plans", nargs="*", type=Path, metavar="PLANS_JSON")
    add("--runs", type=Path, default=Protocol().runs, metavar="DIR", help="the stored runs (runs/)")
    add("--results", type=Path, default=Protocol().out, metavar="DIR", help="of the studies (results/)")
    add("--records", type=Path, metavar="DIR", help="other records, in a folder laid out as pavp/cases")
    options = parser.parse_args(arguments)
    offers = Offers()
    try:
        for path in options.plans:
            offers.add_plans(path)
        if options.records:
            offers.add_records(options.records)
        offers.add_measured(options.runs / "performance")
        offers.add_studies(replace(Protocol(), out=options.results))
        _raise_records(offers)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
