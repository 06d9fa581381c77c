"""How far the measurements meet the targets."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.benchmarks.measuring import BASELINE, CP_SAT, FIRST_COME, STOCK, TENFOLD, Measurement
from experiments.benchmarks.works import BOUNDS_H, GENETIC, REFERENCES_USD, ROWS
from pavp.io.cases.packaged import CASE_NAMES, best_known_front
from pavp.model.display import counted
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.study.indicators import Reference
from pavp.study.statistics import quantile
from pavp.study.tables import markdown_table

COLUMNS = [
    *("row", "case", "solver", "seed", "budget_s", "search_s", "command_s", "peak_mb", "plans", "checker"),
    *("hypervolume", "epsilon", "points_found", "points", "time_h", "bound_h", "total_usd", "best_usd"),
    *("generation_ms", "machine"),
]

Verdict = tuple[str, bool]  # what was measured, in words, and whether it meets the target
Judge = Callable[[pd.DataFrame, pd.DataFrame], Verdict]  # of a solver's runs on a case, and the others'


def table(measurements: Sequence[Measurement]) -> pd.DataFrame:
    """A row for each run, scored against today's reference fronts."""
    return _in_order(vars(each) | {"plans": len(each.front)} | _scores(each) for each in measurements)


def _scores(measurement: Measurement) -> dict[str, float | None]:
    case, front = measurement.case, np.array(measurement.front, dtype=float).reshape(-1, 2)
    scores: dict[str, float | None] = {"total_usd": None}
    if measurement.row != "generation":
        scores["generation_ms"] = None
    if ROWS[measurement.row].objective == "total":
        total_usd = inf if measurement.total_usd is None else measurement.total_usd
        return scores | {"total_usd": total_usd, "best_usd": REFERENCES_USD.get(case)}
    if case in BOUNDS_H:
        return scores | {"time_h": round(front[:, 1].min(initial=inf), 4), "bound_h": BOUNDS_H[case]}
    if case in CASE_NAMES:
        return scores | Reference(best_known_front(case), "best known").score(front)._asdict()
    if measurement.reference:
        exact = np.array(measurement.reference)
        matched = np.all(front[:, None] <= exact + np.array([TOLERANCE_USD, TOLERANCE_H]), axis=2).any(axis=0)
        epsilon = (front[:, None] / exact).max(axis=2).min(axis=0, initial=inf).max()
        return scores | {"points_found": int(matched.sum()), "points": len(exact), "epsilon": epsilon}
    return scores


def with_earlier(runs: pd.DataFrame, earlier_csv: Path) -> pd.DataFrame:
    """Add the earlier table's lines, as they stand, for each case of a row that has no run now."""
    if not earlier_csv.exists():
        return runs
    blanks, keys = {"checker": "", "machine": ""}, ["row", "case"]
    earlier = pd.read_csv(earlier_csv, dtype=dict.fromkeys(blanks, str)).fillna(blanks)
    kept = earlier[~earlier.set_index(keys).index.isin(runs.set_index(keys).index)]
    return _in_order([*kept.to_dict("records"), *runs.to_dict("records")])


def _in_order(runs: Iterable[dict[Any, Any]]) -> pd.DataFrame:
    return pd.DataFrame(sorted(runs, key=lambda run: list(ROWS).index(run["row"])), columns=COLUMNS)


def markdown(runs: pd.DataFrame) -> str:
    """A line for each case of each row, with its verdict."""
    machines = sorted(set(runs["machine"]) - {""})
    notes = (
        "Medians over seeds of `pavp solve --threads 2`, one run at a time; the budget is search time. "
        "CP-SAT has the same time and threads. At equal time, the other algorithms, which use one core, ran "
        "two at a time, and the default solver keeps 20 plans, as they do. "
        "pavp's own checker passed every plan of `pavp solve` and CP-SAT; the last column "
        "counts the runs that an independent checker accepted too.\n\n"
        "The [guide to studies](../docs/studies.md#measure-the-default-solver) names the source of each "
        "benchmark, optimum and bound. Cordeau's files are numbered as in the repository that they came "
        "from, which may not be the paper's numbering."
    )
    return "\n\n".join([markdown_table(_rows(runs)), notes, f"Machine: {' / '.join(machines)}.\n"])


def _rows(runs: pd.DataFrame) -> Iterator[Sequence[object]]:
    yield "row", "case", "budget", "seeds", "target", "measured", "met", "second check"
    for (row, case), group in runs.groupby(["row", "case"], sort=False):
        spec, judge = ROWS[str(row)], _JUDGES[str(row)]
        own, others = _of(group, spec.solvers[0]), group[group["solver"] != spec.solvers[0]]
        if own.empty:
            continue
        budget_s = own["budget_s"].iloc[0]
        if pd.notna(budget_s):
            due_s = others["solver"].map({TENFOLD: 10 * budget_s}).fillna(budget_s)
            others = others[others["budget_s"] == due_s]
        measured, met = judge(own, others)
        if BASELINE not in spec.solvers and not (baseline := _of(others, BASELINE)).empty:
            measured += f" (baseline: {judge(baseline, others.iloc[:0])[0]})"
        answers = group["checker"][group["solver"].isin(spec.solvers) | group["checker"].ne("")]
        answers = answers[group["plans"] > 0]
        rejected = int((~answers.isin(["", "accepted"])).sum())
        checked = f"{(answers == 'accepted').sum()} of {len(answers)}"
        checked += f", {rejected} REJECTED" * bool(rejected)
        verdict = "yes" if met and not rejected and own["budget_s"].nunique() <= 1 else "no"
        budget = f"{budget_s:g} s" if pd.notna(budget_s) else "default"
        yield row, case, budget, len(own), spec.target, measured, verdict, checked


def _of(runs: pd.DataFrame, solver: str) -> pd.DataFrame:
    return runs[runs["solver"] == solver]


def _median(values: pd.Series) -> float:
    return quantile(values, 0.5)


def _every_point(own: pd.DataFrame, _: pd.DataFrame) -> Verdict:
    found, points = _median(own["points_found"]), own["points"].iloc[0]
    return f"{found:g} of {points:g} points (worst seed {own['points_found'].min():g})", found == points


def _epsilon(most: float, own: pd.DataFrame, _: pd.DataFrame) -> Verdict:
    epsilon = _median(own["epsilon"])
    return f"epsilon {epsilon:.4f} (worst seed {own['epsilon'].max():.4f})", epsilon <= most


def _near_best_total(own: pd.DataFrame, _: pd.DataFrame) -> Verdict:
    total_usd, best_usd = _median(own["total_usd"]), own["best_usd"].iloc[0]
    excess, worst = total_usd / best_usd - 1, own["total_usd"].max() / best_usd - 1
    text = f"{total_usd:,.0f} USD against {best_usd:,.0f} ({excess:+.2%}, worst seed {worst:+.2%})"
    return text, excess <= 0.005


def _against_bound(own: pd.DataFrame) -> tuple[str, float, float]:
    time_h, bound_h = _median(own["time_h"]), own["bound_h"].iloc[0]
    return f"{time_h:,g} h against {bound_h:,g} ({time_h / bound_h - 1:+.2%})", time_h, bound_h


def _optimum(own: pd.DataFrame, _: pd.DataFrame) -> Verdict:
    text, time_h, bound_h = _against_bound(own)
    return f"{text}; optimal in {(own['time_h'] == bound_h).sum()} of {len(own)}", time_h == bound_h


def _ahead_of_cp_sat(own: pd.DataFrame, others: pd.DataFrame) -> Verdict:
    text, time_h, bound_h = _against_bound(own)
    if (rivals := _of(others, CP_SAT)).empty:
        return f"{text}; CP-SAT not run", False
    rival_h = _median(rivals["time_h"])
    rival = "no plan" if rival_h == inf else f"{rival_h:,g} h ({rival_h / bound_h - 1:+.2%})"
    text += f"; CP-SAT {rival} over {counted(len(rivals), 'seed')}"
    return text, time_h <= 1.01 * bound_h and time_h < rival_h


def _large(own: pd.DataFrame, _: pd.DataFrame) -> Verdict:
    epsilon, peak_mb, command_s = (_median(own[name]) for name in ("epsilon", "peak_mb", "command_s"))
    text = f"epsilon {epsilon:.4f}, {peak_mb:,.0f} MB, {command_s:.0f} s"
    return text, epsilon <= 1.03 and peak_mb < 1000 and command_s <= 80


def _growth(own: pd.DataFrame, others: pd.DataFrame) -> Verdict:
    total_usd, peak_mb = _median(own["total_usd"]), _median(own["peak_mb"])
    text, met = f"{total_usd:,.0f} USD, {peak_mb:,.0f} MB", total_usd < inf and peak_mb < 1000
    for solver, name, most in ((FIRST_COME, "first come", -1e-9), (TENFOLD, "ten times the budget", 0.05)):
        if (rivals := _of(others, solver)).empty:
            text, met = f"{text}; {name} not run", False
        elif (rival_usd := _median(rivals["total_usd"])) == inf:
            text += f"; {name} has no plan"
        else:
            excess = total_usd / rival_usd - 1
            text, met = f"{text}; {excess:+.2%} on {name} ({rival_usd:,.0f})", met and excess <= most
    return text, met


def _valid_plans(own: pd.DataFrame, others: pd.DataFrame) -> Verdict:
    plans = pd.concat([own, others]).groupby("solver")["plans"]
    text = "; ".join(f"{solver} in {(counts > 0).sum()} of {len(counts)}" for solver, counts in plans)
    return text, {str(solver).split(",")[0] for solver, counts in plans if _median(counts) >= 1} >= {*GENETIC}


def _faster(column: str, solver: str, most: float, own: pd.DataFrame, others: pd.DataFrame) -> Verdict:
    taken, unit = _median(own[column]), column.rpartition("_")[2]
    if (rivals := _of(others, solver)).empty:
        return f"{taken:.3g} {unit}; {solver} not run", False
    rival = _median(rivals[column])
    text = f"{taken:.3g} {unit} against {rival:.3g} ({taken / rival:.2f})"
    return (text, taken <= most * rival) if own["plans"].all() else (f"{text}, but no plan", False)


def _best_at_equal_time(own: pd.DataFrame, rivals: pd.DataFrame) -> Verdict:
    if rivals.empty:
        return "the other algorithms have not run", False
    volume, epsilon = _median(own["hypervolume"]), _median(own["epsilon"])
    volumes, epsilons = (rivals.groupby("solver")[name].agg(_median) for name in ("hypervolume", "epsilon"))
    text = (
        f"hypervolume {volume:.4f} against {volumes.max():.4f} ({volumes.idxmax()}); "
        f"epsilon {epsilon:.4f} against {epsilons.min():.4f} ({epsilons.idxmin()})"
    )
    return text, volume > volumes.max() and epsilon < epsilons.min()


_JUDGES: dict[str, Judge] = {
    "tiny": _every_point,
    "shapes": _near_best_total,
    "assignment": _every_point,
    "assignment-50": partial(_epsilon, 1.02),
    "study": partial(_epsilon, 1.01),
    "equal-time": _best_at_equal_time,
    "large": _large,
    "hub-400": _growth,
    "cordeau": _optimum,
    "kramer": _ahead_of_cp_sat,
    "tidal": _optimum,
    "genetic": _valid_plans,
    "generation": partial(_faster, "generation_ms", STOCK, 1.2),
    "first-run": partial(_faster, "command_s", BASELINE, 0.7),
    "long-lineup": partial(_faster, "command_s", BASELINE, 0.5),
}
