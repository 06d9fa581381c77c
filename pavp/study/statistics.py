"""Medians, rank tests and effect sizes over a table of runs."""

from collections.abc import Sequence
from math import ceil, comb, floor, inf, nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pavp.study.indicators import SCALES
from pavp.study.permutations import MOST_RUNS_EXACT, friedman, mann_whitney

SIGNIFICANCE = 0.05
BETTER = "+"
WORSE = "−"
TIED = "="
METHOD = (
    "Each cell is the median, with the interquartile range in brackets. Marks compare an algorithm with the "
    f"first on the same case: {BETTER} better, {WORSE} worse, {TIED} no significant difference (two-sided "
    f"Mann–Whitney test at {SIGNIFICANCE:g}, exact for up to {MOST_RUNS_EXACT // 2} seeds, with Holm's "
    "correction over the algorithms of each case). "
    "A12 is Vargha and Delaney's effect size: the chance that one of its runs beats one of the first's."
)
SUMMARY_COLUMNS = [
    *("case", "algorithm", "indicator", "runs", "feasible", "median", "iqr", "p_holm", "a12", "mark"),
    *("evaluations", "checked", "reference_front", "indicator_scale"),
]
RANK_COLUMNS = [
    *("indicator", "algorithm", "mean_rank", "cases", "p_friedman", "critical_distance", "test"),
    *("reference_front", "indicator_scale"),
]
_DIGITS = 9  # equal fronts reached by different sums differ in the last digits, which is no win


def quantile(values: ArrayLike, share: float) -> float:
    """As numpy's, which however turns infinite values into NaN."""
    ordered = np.sort(np.asarray(values, dtype=float))
    position = share * (len(ordered) - 1)
    below = float(ordered[floor(position)])
    above = float(ordered[ceil(position)])
    if above == inf:
        return inf
    return below + (above - below) * (position % 1)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def merit(runs: pd.DataFrame, indicator: str) -> NDArray[np.float64]:
    """An indicator turned so that more is better, and a run with no plan is worst."""
    values = runs[indicator].to_numpy(dtype=float)
    if indicator != "hypervolume":
        values = -values
    return np.where(runs["plans"] > 0, values, -inf)


def rank_test(merits: NDArray[np.float64], baseline: NDArray[np.float64]) -> tuple[float, float]:
    """The p-value of a difference, and A12."""
    merits = merits.round(_DIGITS)
    baseline = baseline.round(_DIGITS)
    wins = np.greater.outer(merits, baseline)
    ties = np.equal.outer(merits, baseline)
    return mann_whitney(merits, baseline), float((wins + ties / 2).mean())


def least_seeds(rivals: int) -> int:
    """The fewest seeds with which one of this many rivals of the baseline can differ significantly."""
    seeds = 2
    # Of all ways to share the runs between two algorithms, two put one wholly ahead.
    while rivals * 2 / comb(2 * seeds, seeds) >= SIGNIFICANCE:
        seeds += 1
    return seeds


def summarise(runs: pd.DataFrame, baseline: str, indicators: Sequence[str]) -> pd.DataFrame:
    """A row for each case, indicator and algorithm, tested against `baseline`."""
    rows = []
    for _, of_case in runs.groupby("case", sort=False):
        samples = {str(name): sample for name, sample in of_case.groupby("algorithm", sort=False)}
        for indicator in indicators:
            tests = _against(baseline, {name: merit(sample, indicator) for name, sample in samples.items()})
            rows += [_described(sample, indicator) | tests[name] for name, sample in samples.items()]
    return pd.DataFrame(rows, columns=SUMMARY_COLUMNS)


def _described(sample: pd.DataFrame, indicator: str) -> dict[str, object]:
    """What the summary says of one algorithm's runs on one case, but for the test."""
    low = quantile(sample[indicator], 0.25)
    high = quantile(sample[indicator], 0.75)
    return {
        "case": sample["case"].iloc[0],
        "algorithm": sample["algorithm"].iloc[0],
        "indicator": indicator,
        "runs": len(sample),
        "feasible": int((sample["plans"] > 0).sum()),
        "median": quantile(sample[indicator], 0.5),
        "iqr": inf if high == inf else high - low,
        "evaluations": sample["evaluations"].median(),
        "checked": bool(sample["checked"].all()),
        "reference_front": sample["reference_front"].iloc[0],
        "indicator_scale": SCALES[indicator],
    }


def _against(baseline: str, merits: dict[str, NDArray[np.float64]]) -> dict[str, dict[str, object]]:
    """Each algorithm's `p_holm`, `a12` and `mark`. They are blank where there is nothing to test."""
    verdicts: dict[str, dict[str, object]] = {
        name: {"p_holm": nan, "a12": nan, "mark": ""} for name in merits
    }
    if baseline not in merits:
        return verdicts
    rivals = [name for name in merits if name != baseline]
    tests = [rank_test(merits[name], merits[baseline]) for name in rivals]
    corrected = holm([p_value for p_value, _ in tests])
    for name, p_holm, (_, a12) in zip(rivals, corrected, tests, strict=True):
        verdicts[name] = {"p_holm": p_holm, "a12": a12, "mark": _mark(p_holm, a12)}
    return verdicts


def _mark(p_value: float, a12: float) -> str:
    if p_value >= SIGNIFICANCE:
        return TIED
    return BETTER if a12 > 0.5 else WORSE


def mean_ranks(summary: pd.DataFrame) -> pd.DataFrame:
    """Friedman's mean ranks of the medians, 1 being best, with his p-value and Nemenyi's critical distance.

    Only cases on which every algorithm has runs count. It is empty with fewer than two cases or algorithms.
    """
    rows = []
    for indicator, of_indicator in summary.groupby("indicator", sort=False):
        medians = of_indicator.pivot(index="case", columns="algorithm", values="median").dropna()
        if min(medians.shape) < 2:
            continue
        ranks = medians.round(_DIGITS).rank(axis="columns", ascending=indicator != "hypervolume")
        test = friedman(ranks.to_numpy(), SIGNIFICANCE)
        counted = of_indicator[of_indicator["case"].isin(medians.index)]
        basis = (" | ".join(counted["reference_front"].unique()), SCALES[str(indicator)])
        means = ranks.mean()[of_indicator["algorithm"].unique()].sort_values(kind="stable")
        rows += [(indicator, name, mean, len(medians), *test, *basis) for name, mean in means.items()]
    return pd.DataFrame(rows, columns=RANK_COLUMNS)
