"""Medians, rank tests and effect sizes over a table of runs."""

from collections.abc import Sequence
from itertools import count
from math import ceil, comb, floor, inf, nan, sqrt

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.stats import chi2, mannwhitneyu, studentized_range

from pavp.study.indicators import Scores

SIGNIFICANCE = 0.05
BETTER, WORSE, TIED = "+", "−", "="
METHOD = (
    "Each cell is the median, with the interquartile range in brackets. Marks compare an algorithm with the "
    f"first on the same case: {BETTER} better, {WORSE} worse, {TIED} no significant difference (two-sided "
    f"Mann–Whitney test at {SIGNIFICANCE:g}, with Holm's correction over the algorithms of each case). "
    "A12 is Vargha and Delaney's effect size: the chance that one of its runs beats one of the first's."
)
SUMMARY_COLUMNS = [
    "case",
    "algorithm",
    "indicator",
    "runs",
    "feasible",
    "median",
    "iqr",
    "p_holm",
    "a12",
    "mark",
    "evaluations",
    "checked",
]
RANK_COLUMNS = ["indicator", "algorithm", "mean_rank", "cases", "p_friedman", "critical_distance"]


def quantile(values: ArrayLike, share: float) -> float:
    """As numpy's, which however turns infinite values into NaN."""
    ordered = np.sort(np.asarray(values, dtype=float))
    position = share * (len(ordered) - 1)
    below, above = float(ordered[floor(position)]), float(ordered[ceil(position)])
    return above if above == inf else below + (above - below) * (position % 1)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def merit(runs: pd.DataFrame, indicator: str) -> NDArray[np.float64]:
    """An indicator turned so that more is better, and a run with no plan is worst."""
    values = runs[indicator].to_numpy(dtype=float)
    return np.where(runs["plans"] > 0, values if indicator == "hypervolume" else -values, -inf)


def rank_test(merits: NDArray[np.float64], baseline: NDArray[np.float64]) -> tuple[float, float]:
    """The p-value of a difference, and A12."""
    # Equal fronts reached by different sums differ in the last digits, which must not count as a win.
    test = mannwhitneyu(merits.round(9), baseline.round(9))
    # With ties scipy approximates, and for a few runs goes below what any arrangement of them can give.
    least = 2 / comb(len(merits) + len(baseline), len(merits))
    p_value = max(least, float(np.nan_to_num(test.pvalue, nan=1.0)))
    return p_value, float(test.statistic) / (len(merits) * len(baseline))


def least_seeds(rivals: int) -> int:
    """The fewest seeds with which one of this many rivals of the baseline can differ significantly."""
    apart = ((n, rank_test(np.arange(n, 2.0 * n), np.arange(0.0, n))[0]) for n in count(2))
    return next(seeds for seeds, p_value in apart if rivals * p_value < SIGNIFICANCE)


def summarise(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """A row for each case, indicator and algorithm, tested against `baseline`."""
    rows = []
    for case, of_case in runs.groupby("case", sort=False):
        samples = {str(name): sample for name, sample in of_case.groupby("algorithm", sort=False)}
        for indicator in Scores._fields:
            tests = _against(baseline, {name: merit(sample, indicator) for name, sample in samples.items()})
            for algorithm, sample in samples.items():
                low, median, high = (quantile(sample[indicator], share) for share in (0.25, 0.5, 0.75))
                counts = len(sample), int((sample["plans"] > 0).sum())
                spread = inf if high == inf else high - low
                about = sample["evaluations"].median(), bool(sample["checked"].all())
                rows.append((case, algorithm, indicator, *counts, median, spread, *tests[algorithm], *about))
    return pd.DataFrame(rows, columns=SUMMARY_COLUMNS)


def _against(baseline: str, merits: dict[str, NDArray[np.float64]]) -> dict[str, tuple[float, float, str]]:
    verdicts = dict.fromkeys(merits, (nan, nan, ""))
    rivals = [name for name in merits if name != baseline and baseline in merits]
    tests = [rank_test(merits[name], merits[baseline]) for name in rivals]
    for name, p_holm, (_, a12) in zip(rivals, holm([p for p, _ in tests]), tests, strict=True):
        verdicts[name] = p_holm, a12, TIED if p_holm >= SIGNIFICANCE else BETTER if a12 > 0.5 else WORSE
    return verdicts


def mean_ranks(summary: pd.DataFrame) -> pd.DataFrame:
    """Friedman's mean ranks of the medians, 1 being best, with his p-value and Nemenyi's critical distance.

    Only cases on which every algorithm has runs count. It is empty with fewer than two cases or algorithms.
    """
    rows = []
    for indicator, of_indicator in summary.groupby("indicator", sort=False):
        medians = of_indicator.pivot(index="case", columns="algorithm", values="median").dropna()
        cases, size = medians.shape
        if min(cases, size) < 2:
            continue
        ranks = medians.round(9).rank(axis="columns", ascending=indicator != "hypervolume")
        centred = ranks.to_numpy() - (size + 1) / 2
        spread = (centred**2).sum()  # ties make it smaller
        p_value = chi2.sf((size - 1) * (centred.sum(axis=0) ** 2).sum() / spread, size - 1) if spread else 1.0
        distance = studentized_range.ppf(1 - SIGNIFICANCE, size, inf) * sqrt(size * (size + 1) / (12 * cases))
        means = ranks.mean()[of_indicator["algorithm"].unique()].sort_values(kind="stable")
        rows += [(indicator, name, mean, cases, p_value, distance) for name, mean in means.items()]
    return pd.DataFrame(rows, columns=RANK_COLUMNS)
