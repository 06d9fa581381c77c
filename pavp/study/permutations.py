"""Rank tests that are exact for small samples, also where values are tied.

The usual approximations can call a difference significant that is not, and the other way round. Ranks are
doubled here, so that the half ranks of ties are whole numbers and sums can be compared exactly.
"""

from itertools import permutations
from math import comb, factorial, inf, sqrt
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import chi2, mannwhitneyu, rankdata, studentized_range

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

MOST_RUNS_EXACT = 100  # of both algorithms together
MANY_CASES = 10  # from here on, Friedman's and Nemenyi's approximations will do
_MOST_SUMS = 300_000  # that the exact test of ranks may work out
_SHUFFLES = 99_999


def mann_whitney(first: Floats, second: Floats) -> float:
    """The two-sided p-value of a difference between two samples."""
    size = len(first) + len(second)
    if size > MOST_RUNS_EXACT:
        approximate = float(np.nan_to_num(mannwhitneyu(first, second).pvalue, nan=1.0))
        return max(approximate, 2 / comb(size, len(first)))  # no arrangement of the runs gives less
    ranks = _doubled(rankdata(np.concatenate([first, second])))
    ways = _ways_to_sum(ranks, len(first))
    centre = len(first) * (size + 1)
    observed = abs(ranks[: len(first)].sum() - centre)
    is_as_extreme = np.abs(np.arange(len(ways)) - centre) >= observed
    return min(1.0, float(ways[is_as_extreme].sum() / ways.sum()))


def _ways_to_sum(ranks: Integers, count: int) -> Floats:
    """For each sum from 0, the number of ways to choose `count` of the ranks that have it."""
    ways = np.zeros((count + 1, ranks.sum() + 1))  # by how many are chosen, and their sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return ways[count]


class RankTest(NamedTuple):
    """Whether mean ranks differ at all, and how far apart two must be to differ significantly."""

    p_value: float
    critical_distance: float  # infinite if the cases are too few for any difference to be significant
    method: str  # "exact", "permutation" or "approximate"


def friedman(ranks: Floats, significance: float) -> RankTest:
    """Friedman's test and Nemenyi's critical distance, for a row of the algorithms' ranks on each case.

    If the algorithms are alike, every order of each row is as likely. All orders are counted where that is
    quick. Else they are sampled or, with many cases, approximated.
    """
    doubled = _doubled(ranks)
    if every := _all_rank_sums(doubled):
        return _test_by_counting(doubled, *every, significance, "exact")
    if len(ranks) < MANY_CASES:
        return _test_by_counting(doubled, *_sampled_rank_sums(doubled), significance, "permutation")
    return _approximate_test(ranks, significance)


def _all_rank_sums(ranks: Integers) -> tuple[Integers, Floats] | None:
    """Each set of the algorithms' rank sums, and its chance. None if there are too many.

    The tests do not ask which algorithm has which sum, so each set is kept once, in rising order.
    """
    size = ranks.shape[1]
    sums = np.sort(ranks[:1], axis=1)
    chances: Floats = np.ones(1)
    work = 0
    for row in ranks[1:]:
        work += len(sums) * factorial(size)
        if work > _MOST_SUMS:
            return None
        orders = np.array(list(permutations(row)))
        longer = np.sort((sums[:, None] + orders).reshape(-1, size), axis=1)
        shares = pd.Series(np.repeat(chances / len(orders), len(orders)))
        merged = shares.groupby(list(longer.T)).sum()
        sums = merged.index.to_frame().to_numpy()
        chances = np.asarray(merged, dtype=np.float64)
    return sums, chances


def _sampled_rank_sums(ranks: Integers) -> tuple[Integers, Floats]:
    """The rank sums of seeded shuffles. The observed ones count as one more, so p is never too small."""
    rng = np.random.default_rng(0)
    shuffled = np.zeros((_SHUFFLES, ranks.shape[1]), np.int64)
    for row in ranks:
        shuffled += rng.permuted(np.tile(row, (_SHUFFLES, 1)), axis=1)
    sums = np.vstack([ranks.sum(axis=0), shuffled])
    return sums, np.full(len(sums), 1 / len(sums))


def _test_by_counting(
    ranks: Integers, sums: Integers, chances: Floats, significance: float, method: str
) -> RankTest:
    # Friedman's statistic rises with the sum of the squared rank sums.
    observed = (ranks.sum(axis=0) ** 2).sum()
    p_value = min(1.0, float(chances[(sums**2).sum(axis=1) >= observed].sum()))
    spreads = np.ptp(sums, axis=1)
    for spread in np.unique(spreads):
        if chances[spreads >= spread].sum() < significance:
            return RankTest(p_value, float(spread / 2 / len(ranks)), method)
    return RankTest(p_value, inf, method)


def _approximate_test(ranks: Floats, significance: float) -> RankTest:
    cases, size = ranks.shape
    centred = ranks - (size + 1) / 2
    spread = (centred**2).sum()  # ties make it smaller
    p_value = 1.0
    if spread:
        statistic = (size - 1) * (centred.sum(axis=0) ** 2).sum() / spread
        p_value = float(chi2.sf(statistic, size - 1))
    distance = studentized_range.ppf(1 - significance, size, inf) * sqrt(size * (size + 1) / (12 * cases))
    return RankTest(p_value, float(distance), "approximate")


def _doubled(ranks: Floats) -> Integers:
    return np.rint(2 * ranks).astype(np.int64)
