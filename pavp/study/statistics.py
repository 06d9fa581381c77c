"""Medians, rank tests and effect sizes over a table of runs."""

from collections.abc import Sequence
from math import ceil, floor, inf, nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.stats import mannwhitneyu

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
]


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
    return float(np.nan_to_num(test.pvalue, nan=1.0)), float(test.statistic) / (len(merits) * len(baseline))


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
                rows.append((case, algorithm, indicator, *counts, median, spread, *tests[algorithm]))
    return pd.DataFrame(rows, columns=SUMMARY_COLUMNS)


def _against(baseline: str, merits: dict[str, NDArray[np.float64]]) -> dict[str, tuple[float, float, str]]:
    verdicts = dict.fromkeys(merits, (nan, nan, ""))
    rivals = [name for name in merits if name != baseline and baseline in merits]
    tests = [rank_test(merits[name], merits[baseline]) for name in rivals]
    for name, p_holm, (_, a12) in zip(rivals, holm([p for p, _ in tests]), tests, strict=True):
        verdicts[name] = p_holm, a12, TIED if p_holm >= SIGNIFICANCE else BETTER if a12 > 0.5 else WORSE
    return verdicts
