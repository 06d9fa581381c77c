"""performance.csv: a line for each run, scored against today's records and the published optima.

The fronts of the packaged cases are kept beside it, so that it can be scored again with no run made.
"""

import json
import lzma
from collections.abc import Sequence
from functools import cache
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.benchmarks.measuring import Measurement
from experiments.benchmarks.works import BOUNDS_H, OPTIMA_USD, ROWS
from experiments.paper.protocol import packaged
from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.cases.packaged import CASE_NAMES, best_known_front, best_known_total_usd, known_bound
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.study.indicators import BEST_KNOWN, Reference
from pavp.study.tables import write_csv

RUNS_FILE = "performance.csv"
FRONTS_FILE = "performance.json.xz"
COLUMNS = [
    *("row", "case", "solver", "seed", "budget_s", "search_s", "command_s", "peak_mb", "plans", "checker"),
    *("gap_percent", "hypervolume", "epsilon", "points_found", "points", "time_h", "bound_h", "total_usd"),
    *("best_usd", "generation_ms", "machine"),
]

Line = dict[Any, Any]  # of the table, by column
Fronts = dict[str, list[list[float]]]  # by the name of the run


def update(measurements: Sequence[Measurement], out: Path) -> pd.DataFrame:
    """Write the runs into the folder's table, in place of all earlier runs of their cases, and score all."""
    measured = {(each.row, each.case) for each in measurements}
    lines = [line for line in _earlier_lines(out) if (line["row"], line["case"]) not in measured]
    names = set(map(_name, lines))
    fronts = {name: front for name, front in _earlier_fronts(out).items() if name in names}
    for measurement in measurements:
        line = _line(measurement)
        lines.append(line)
        if measurement.case in CASE_NAMES and ROWS[measurement.row].against:
            fronts[_name(line)] = [[round(cost, 2), round(time, 6)] for cost, time in measurement.front]

    # The records may have been raised since the last table.
    total_to_reach_usd = cache(_total_to_reach_usd)
    reference_of = cache(lambda case: Reference(best_known_front(case), BEST_KNOWN))
    for line in lines:
        if ROWS[line["row"]].objective == "total":
            line["best_usd"] = total_to_reach_usd(line["case"])
        if _name(line) in fronts:
            reference = reference_of(line["case"])
            line |= reference.score(np.array(fronts[_name(line)]).reshape(-1, 2))._asdict()
            line["points"] = len(reference.front)

    runs = pd.DataFrame(sorted(lines, key=_place), columns=COLUMNS)
    runs["gap_percent"] = _gaps_percent(runs)
    write_csv(runs, out / RUNS_FILE)
    with write_whole(out / FRONTS_FILE) as temporary:
        temporary.write_bytes(lzma.compress(json.dumps(fronts, sort_keys=True).encode()))
    return runs


def _name(line: Line) -> str:
    return f"{line['row']}/{line['solver']}/{line['case']}-seed{line['seed']}"


def _place(line: Line) -> tuple[int, int, bool, str, int]:
    """Rows and cases keep their order, and a row's own solver comes before its rivals."""
    spec = ROWS[line["row"]]
    row = list(ROWS).index(line["row"])
    is_rival = line["solver"] != spec.solvers[0]
    return row, spec.cases.index(line["case"]), is_rival, line["solver"], line["seed"]


def _line(measurement: Measurement) -> Line:
    """The run's own figures, and those of its scores that no record can change."""
    spec = ROWS[measurement.row]
    front = np.array(measurement.front, dtype=float).reshape(-1, 2)
    line = vars(measurement) | {"plans": len(front)}
    if spec.figure != "generation_ms":
        line["generation_ms"] = None
    if spec.objective != "total":
        line["total_usd"] = None
    elif measurement.total_usd is None:
        line["total_usd"] = inf
    else:
        line["total_usd"] = round(measurement.total_usd, 1)  # so that the table holds all its digits
    if measurement.case in BOUNDS_H:
        line["time_h"] = round(front[:, 1].min(initial=inf), 4)
        line["bound_h"] = BOUNDS_H[measurement.case]
    if measurement.reference and spec.against:
        exact = np.array(measurement.reference)
        is_matched = np.all(front[:, None] <= exact + np.array([TOLERANCE_USD, TOLERANCE_H]), axis=2)
        line["points_found"] = int(is_matched.any(axis=0).sum())
        line["points"] = len(exact)
        line["epsilon"] = (front[:, None] / exact).max(axis=2).min(axis=0, initial=inf).max()
    return line


def _total_to_reach_usd(case: str) -> float | None:
    """The published optimum, or else the packaged record, or else the packaged bound."""
    if case in OPTIMA_USD:
        return OPTIMA_USD[case]
    record_usd = best_known_total_usd(case, packaged(case))
    return known_bound(case).total_usd if record_usd is None else round(record_usd, 1)


def _gaps_percent(runs: pd.DataFrame) -> pd.Series:
    """Of the total, of the hours in port, or of a front's epsilon: whichever a run has."""
    numbers = runs[["total_usd", "best_usd", "time_h", "bound_h", "epsilon"]].astype(float)
    ratios = numbers["total_usd"] / numbers["best_usd"]
    ratios = ratios.fillna(numbers["time_h"] / numbers["bound_h"]).fillna(numbers["epsilon"])
    return (100 * (ratios - 1)).round(4) + 0.0  # adding zero turns -0.0 into 0.0


def _earlier_lines(out: Path) -> list[Line]:
    if not (out / RUNS_FILE).exists():
        return []
    blanks = {"checker": "", "machine": ""}
    return pd.read_csv(out / RUNS_FILE, dtype=dict.fromkeys(blanks, str)).fillna(blanks).to_dict("records")


def _earlier_fronts(out: Path) -> Fronts:
    path = out / FRONTS_FILE
    try:
        return dict(json.loads(lzma.decompress(path.read_bytes())))
    except FileNotFoundError:
        return {}
    except (OSError, lzma.LZMAError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or delete it and {RUNS_FILE}.") from error
