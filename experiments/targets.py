"""The default solver's targets, and how far the measurements meet them."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.measuring import CP_SAT, Measurement
from experiments.protocol import ANNEAL
from pavp.io.cases.packaged import CASE_NAMES, best_known_front
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.study.indicators import Reference
from pavp.study.statistics import quantile
from pavp.study.tables import markdown_table

TINY_CASES = Path(__file__).parents[1] / "tests" / "cases"

# Hours in port. Cordeau: optima proved by a time-indexed integer program. Kramer: its Lagrangian bounds.
BOUNDS_H = {
    "cordeau-60x13-1": 1409,
    "cordeau-60x13-2": 1368,
    "cordeau-60x13-3": 1376,
    "cordeau-60x13-4": 1359,
    "cordeau-60x13-5": 1344,
    "kramer-f200x15-01": 12603,
    "kramer-f200x15-02": 10318,
    "kramer-f200x15-05": 18158,
    "kramer-f250x20-01": 15633,
    "kramer-f250x20-06": 20060,
}
TARGETS = {
    "tiny": "every point of the enumerated front",
    "study": "epsilon at most 1.01",
    "equal-time": "better hypervolume and epsilon than every other algorithm",
    "large": "epsilon at most 1.03, under 1 GB, the command within 80 s",
    "cordeau": "the proved optimum",
    "kramer": "within 1 % of the lower bound, and ahead of CP-SAT",
}
COLUMNS = [
    *("row", "case", "solver", "seed", "budget_s", "search_s", "command_s", "peak_mb", "plans", "checker"),
    *("hypervolume", "epsilon", "points_found", "points", "time_h", "bound_h", "machine"),
]


def table(measurements: Sequence[Measurement]) -> pd.DataFrame:
    """A row for each run, scored against today's reference fronts."""
    return _in_order(vars(each) | {"plans": len(each.front)} | _scores(each) for each in measurements)


def _scores(measurement: Measurement) -> dict[str, float]:
    case, front = measurement.case, np.array(measurement.front, dtype=float).reshape(-1, 2)
    if case in BOUNDS_H:
        return {"time_h": round(front[:, 1].min(initial=inf), 4), "bound_h": BOUNDS_H[case]}
    if case in CASE_NAMES:
        return Reference(best_known_front(case), "best known").score(front)._asdict()
    exact = np.loadtxt(TINY_CASES / case / "front.csv", delimiter=",", skiprows=1, ndmin=2)
    matched = np.all(front[:, None] <= exact + np.array([TOLERANCE_USD, TOLERANCE_H]), axis=2).any(axis=0)
    return {"points_found": int(matched.sum()), "points": len(exact)}


def with_earlier(runs: pd.DataFrame, earlier_csv: Path) -> pd.DataFrame:
    """Add the earlier table's lines, as they stand, for each case of a row that has no run now."""
    if not earlier_csv.exists():
        return runs
    blanks, keys = {"checker": "", "machine": ""}, ["row", "case"]
    earlier = pd.read_csv(earlier_csv, dtype=dict.fromkeys(blanks, str)).fillna(blanks)
    kept = earlier[~earlier.set_index(keys).index.isin(runs.set_index(keys).index)]
    return _in_order([*kept.to_dict("records"), *runs.to_dict("records")])


def _in_order(runs: Iterable[dict[Any, Any]]) -> pd.DataFrame:
    return pd.DataFrame(sorted(runs, key=lambda run: list(TARGETS).index(run["row"])), columns=COLUMNS)


def markdown(runs: pd.DataFrame) -> str:
    machines = sorted(set(runs["machine"]) - {""})
    notes = (
        "Medians over seeds of `pavp solve --threads 2`, one run at a time; the budget is search time. "
        "CP-SAT has the same time and threads. At equal time, the other algorithms, which use one core, ran "
        "two at a time, and the default solver keeps 20 plans, as they do. "
        "pavp's own checker passed every plan of `pavp solve` and CP-SAT; the last column "
        "counts the runs that an independent checker accepted too."
    )
    return "\n\n".join([markdown_table(_rows(runs)), notes, f"Machine: {' / '.join(machines)}.\n"])


def _rows(runs: pd.DataFrame) -> Iterator[Sequence[object]]:
    yield "case", "budget", "seeds", "target", "measured", "met", "second check"
    for (row, case), group in runs.groupby(["row", "case"], sort=False):
        own = group[group["solver"] == ANNEAL]
        if own.empty:
            continue
        budget_s = own["budget_s"].iloc[0]
        rivals = group[(group["solver"] != ANNEAL) & (group["budget_s"] == budget_s)]
        measured, met = _judge(str(row), own, rivals)
        answers = group["checker"][group["solver"].isin([ANNEAL, CP_SAT])]
        rejected = int((~answers.isin(["", "accepted"])).sum())
        checked = f"{(answers == 'accepted').sum()} of {len(answers)}" + f", {rejected} REJECTED" * bool(
            rejected
        )
        verdict = "yes" if met and not rejected and own["budget_s"].nunique() == 1 else "no"
        yield case, f"{budget_s:g} s", len(own), TARGETS[str(row)], measured, verdict, checked


def _median(values: pd.Series) -> float:
    return quantile(values, 0.5)


def _judge(row: str, own: pd.DataFrame, rivals: pd.DataFrame) -> tuple[str, bool]:
    """What was measured, in words, and whether it meets the row's target."""
    if row == "tiny":
        found, points = _median(own["points_found"]), own["points"].iloc[0]
        return f"{found:g} of {points:g} points", found == points
    if row in ("cordeau", "kramer"):
        time_h, bound_h = _median(own["time_h"]), own["bound_h"].iloc[0]
        text = f"{time_h:,g} h against {bound_h:,g} ({time_h / bound_h - 1:+.2%})"
        if row == "cordeau":
            return f"{text}; optimal in {(own['time_h'] == bound_h).sum()} of {len(own)}", time_h == bound_h
        if rivals.empty:
            return f"{text}; CP-SAT not run", False
        rival_h = _median(rivals["time_h"])
        rival = "no plan" if rival_h == inf else f"{rival_h:,g} h ({rival_h / bound_h - 1:+.2%})"
        return (
            f"{text}; CP-SAT {rival} over {len(rivals)} seeds",
            time_h <= 1.01 * bound_h and time_h < rival_h,
        )
    epsilon = _median(own["epsilon"])
    if row == "study":
        return f"epsilon {epsilon:.4f} (worst seed {own['epsilon'].max():.4f})", epsilon <= 1.01
    if row == "large":
        peak_mb, command_s = _median(own["peak_mb"]), _median(own["command_s"])
        text = f"epsilon {epsilon:.4f}, {peak_mb:,.0f} MB, {command_s:.0f} s"
        return text, epsilon <= 1.03 and peak_mb < 1000 and command_s <= 80
    if rivals.empty:
        return "the other algorithms have not run", False
    volume = _median(own["hypervolume"])
    volumes, epsilons = (rivals.groupby("solver")[name].agg(_median) for name in ("hypervolume", "epsilon"))
    text = (
        f"hypervolume {volume:.4f} against {volumes.max():.4f} ({volumes.idxmax()}); "
        f"epsilon {epsilon:.4f} against {epsilons.min():.4f} ({epsilons.idxmin()})"
    )
    return text, volume > volumes.max() and epsilon < epsilons.min()
