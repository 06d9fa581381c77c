"""Small samples get exact tests."""

from itertools import combinations
from math import inf

import numpy as np
import pytest
from scipy.stats import friedmanchisquare, mannwhitneyu, rankdata

from pavp.plots.study import plot_ranks
from pavp.study import permutations
from pavp.study.permutations import friedman, mann_whitney
from pavp.study.results import score
from pavp.study.tables import rank_caption
from tests.study_cases import by_listing, made_up_run, made_up_study, other_cases, tiny

CASE = tiny("one-vessel")


def test_a_tie_among_five_seeds_leaves_a_clean_win():
    winner = [[(cost, 10)] for cost in (100, 100, 101, 102, 103)]
    others = {f"other {number}": [[(cost, 10)] for cost in range(110, 115)] for number in range(6)}
    summary = made_up_study(CASE, others | {"winner": winner}).summary.query("algorithm == 'winner'")
    assert list(summary["mark"]) == ["+"] * 3
    assert list(summary["p_holm"]) == pytest.approx([6 * 2 / 252] * 3)


@pytest.mark.parametrize("seed", range(8))
def test_mann_whitney_counts_every_way_to_share_tied_runs(seed):
    rng = np.random.default_rng(seed)
    values = rng.choice([-inf, 1, 2, 3, 4], 10)
    count = rng.integers(1, 6)
    ranks = rankdata(values) - 5.5
    shares = np.abs([sum(each) for each in combinations(ranks, count)])
    expected = np.mean(shares >= abs(ranks[:count].sum()))
    assert mann_whitney(values[:count], values[count:]) == pytest.approx(expected)


@pytest.mark.parametrize(("size", "method"), [(30, "exact"), (60, "asymptotic")])
def test_mann_whitney_agrees_with_scipy_where_nothing_is_tied(size, method):
    first, second = np.random.default_rng(0).normal([[0], [0.5]], size=(2, size))
    assert mann_whitney(first, second) == pytest.approx(mannwhitneyu(first, second, method=method).pvalue)


def study_of_wins(case_count):
    cases = other_cases(CASE, case_count)
    runs = [
        made_up_run(case, name, 1, [(cost, 5)]) for case in cases for name, cost in (("a", 10), ("b", 11))
    ]
    return score(["a", "b"], runs, cases)


def bars(study):
    return [line for line in plot_ranks(study).lines if line.get_linewidth() == 3]


def test_four_wins_are_not_significant():
    study = study_of_wins(4)
    assert set(study.ranks["p_friedman"]) == {2 / 2**4}
    assert set(study.ranks["critical_distance"]) == {inf}
    assert "differ significantly" not in rank_caption(study)
    assert len(bars(study)) == 1


def test_six_wins_are():
    study = study_of_wins(6)
    assert set(study.ranks["p_friedman"]) == {2 / 2**6}
    assert "critical distance, 1.00. The tests are exact." in rank_caption(study)
    assert bars(study) == []


@pytest.mark.parametrize(("cases", "size"), [(2, 2), (9, 2), (2, 3), (5, 3), (3, 4), (2, 5)])
def test_friedman_counts_every_order(cases, size):
    noise = np.random.default_rng(cases).integers(0, 3, (cases, size))
    ranks = rankdata(noise + np.arange(size), axis=1)
    assert friedman(ranks, 0.05) == pytest.approx((*by_listing(ranks), "exact"))


def test_shuffles_come_close_to_the_exact_test(monkeypatch):
    ranks = np.array([[1.0, 2, 3, 4], [2, 1, 3, 4], [1, 3, 2, 4], [1, 2, 4, 3], [3, 1, 2, 4]])
    exact = friedman(ranks, 0.05)
    monkeypatch.setattr(permutations, "_MOST_SUMS", 0)
    sampled = friedman(ranks, 0.05)
    assert sampled == (pytest.approx(exact.p_value, abs=0.002), exact.critical_distance, "permutation")


def test_many_cases_get_the_usual_approximations():
    values = np.random.default_rng(0).integers(0, 20, (12, 10))
    test = friedman(rankdata(values, axis=1), 0.05)
    assert test.p_value == pytest.approx(friedmanchisquare(*values.T).pvalue)
    # The tabulated q for ten algorithms is 3.164, times the root of 10 × 11 / (6 × 12).
    assert test.critical_distance == pytest.approx(3.164 * (110 / 72) ** 0.5, abs=1e-3)
