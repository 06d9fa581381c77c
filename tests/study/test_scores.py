from dataclasses import replace
from math import inf, log

import numpy as np
import pandas as pd
import pytest

from pavp.io.cases.packaged import best_known_front
from pavp.plots import save
from pavp.plots.attainment import attained
from pavp.plots.convergence import convergence
from pavp.plots.ranks import alike
from pavp.plots.study import plot_attainment, plot_convergence, plot_fronts, plot_ranks
from pavp.reading import load_case
from pavp.study.folder import write_study
from pavp.study.indicators import Reference
from pavp.study.references import reference_for
from pavp.study.results import score
from pavp.study.statistics import holm, least_seeds, quantile
from tests.study_cases import by_listing, made_up_run, made_up_study, other_cases, tiny

CASE = tiny("one-vessel")


def test_indicators_by_hand():
    # Both scales run from 1 to 8, so 1, 2 and 4 lie at 0, 1/3 and 2/3.
    # The reference dominates 1/3 + 1/3 - 1/9 = 5/9, and (2, 2) dominates 4/9.
    # (2, 2) is 1/3 short of each reference point, or a factor of 2.
    reference = Reference(np.array([[1.0, 4.0], [4.0, 1.0]]), "")
    assert reference.score(np.array([[2.0, 2.0]])) == pytest.approx((0.8, 1 / 3, 2.0))
    assert reference.score(reference.front) == pytest.approx((1.0, 0.0, 1.0))


def test_a_reference_of_one_free_plan_still_scores():
    reference = Reference(np.array([[0.0, 10.0]]), "")
    assert reference.score(np.array([[0.0, 15.0]])) == pytest.approx((1 - log(1.5, 2), log(1.5, 2), 1.5))


def test_only_the_packaged_case_itself_gets_the_best_known_front():
    case, found = load_case("small-10"), [np.array([[3.0, 1.0], [4.0, 4.0]]), np.array([[1.0, 2.0]])]
    assert np.array_equal(reference_for(case, found).front, best_known_front("small-10"))
    assert reference_for(replace(case, parcels=case.parcels[1:]), found).front.tolist() == [[1, 2], [3, 1]]


def test_holm_by_hand():
    # Sorted: 0.01 × 3, 0.03 × 2, and 0.04 × 1 raised to the one before.
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])
    assert holm([0.6, 0.7]) == [1.0, 1.0]


def test_quantiles_keep_infinity():
    assert [quantile([1, 2, 4, inf], share) for share in (0.25, 0.5, 0.75)] == [1.75, 3.0, inf]


def test_marks_and_effect_sizes():
    def fronts(first):
        return [[(first + step, 10)] for step in range(5)]

    study = made_up_study(
        CASE, {"base": fronts(110), "good": fronts(100), "bad": fronts(120), "same": fronts(110)}
    )
    for _, rows in study.summary.groupby("indicator"):
        assert list(rows["mark"]) == ["", "+", "−", "="]
        assert list(rows["a12"][1:]) == [1.0, 0.0, 0.5]
        # Five runs all ahead of five others: p = 2 / C(10, 5), times three comparisons.
        assert rows["p_holm"].iloc[1] == pytest.approx(3 * 2 / 252)
    # The reference costs 100, so the first algorithm's epsilons are 1.10, 1.11, ... 1.14.
    first = study.summary.query("indicator == 'epsilon'").iloc[0]
    assert (first["median"], first["iqr"]) == pytest.approx((1.12, 0.02))
    assert study.median_run(CASE.name, "bad").final.front.tolist() == [[122, 10]]


def test_a_run_with_no_plan_ranks_below_the_poorest_plan():
    study = made_up_study(CASE, {"none": [[]] * 5, "poor": [[(900, 900)]] * 5, "good": [[(1, 1)]] * 5})
    assert list(study.runs.iloc[0][["hypervolume", "igd_plus", "epsilon"]]) == [0.0, inf, inf]
    assert study.runs["hypervolume"][5] == 0.0
    assert list(study.summary.query("algorithm == 'poor'")["mark"]) == ["+"] * 3


def test_names_stay_text_in_every_table(tmp_path):
    study = made_up_study(replace(CASE, name="=a|b_50%"), {"my_own:make": [[(1, 1)]], "other": [[]]})
    write_study(study, tmp_path)
    assert set(pd.read_csv(tmp_path / "runs.csv")["case"]) == {"'=a|b_50%"}
    markdown = (tmp_path / "summary.md").read_text("utf-8")
    assert r"| =a\|b\_50% |" in markdown
    assert "1 of 1 found no plan" in markdown
    latex = (tmp_path / "summary.tex").read_text("utf-8")
    assert r"=a\textbar{}b\_50\%" in latex
    assert latex.isascii()


def test_attainment_counts_runs_with_no_plan():
    fronts = [np.array([[1.0, 3.0]]), np.array([[3.0, 1.0]]), np.array([[4.0, 4.0]]), np.empty((0, 2))]
    surfaces = [attained(fronts, percent).tolist() for percent in (25, 50, 75, 100)]
    assert surfaces == [[[1, 3], [3, 1]], [[3, 3]], [[4, 4]], []]


def test_a_run_that_ends_early_keeps_its_last_front():
    runs = [made_up_run(CASE, "a", 1, [(1, 1)]), made_up_run(CASE, "a", 2, [], [(1, 1)])]
    efforts, quartiles = convergence(runs, Reference(np.array([[1.0, 1.0]]), ""), "evaluations")
    assert (efforts.tolist(), quartiles[1].tolist()) == ([20, 30], [0.5, 1.0])


@pytest.mark.parametrize("plot", [plot_fronts, plot_attainment, plot_convergence])
@pytest.mark.parametrize("front", [[], [(1, 900), (2, 20), (3, 10)]])
def test_plots_name_every_algorithm_even_with_no_plan(plot, front, tmp_path):
    ax = plot(made_up_study(CASE, {"_mine:a": [front, front, []], "b": [[]] * 3}), CASE.name)
    assert [text.get_text().split()[0] for text in ax.get_legend().get_texts()][-2:] == ["_mine:a", "b"]
    assert ax.get_yscale() == ("log" if front and plot is not plot_convergence else "linear")
    save(ax, tmp_path / "plot.png", dpi=30)


@pytest.mark.parametrize(("rivals", "seeds"), [(1, 4), (2, 5), (6, 5), (7, 6), (23, 6), (24, 7)])
def test_the_least_number_of_seeds(rivals, seeds):
    # n runs all ahead of n others have p = 2 / C(2n, n): 1/35, 1/126 and 1/462 for 4, 5 and 6.
    assert least_seeds(rivals) == seeds


@pytest.mark.parametrize(("seeds", "mark"), [(4, "="), (5, "+")])
def test_the_note_on_seeds_is_true_also_where_runs_tie(seeds, mark):
    study = made_up_study(CASE, {"a": [[(9, 9)]] * seeds, "b": [[(1, 1)]] * seeds, "c": [[(9, 9)]] * seeds})
    assert set(study.summary.query("algorithm == 'b'")["mark"]) == {mark}
    assert any("it takes 5 seeds" in note for note in study.notes) == (mark == "=")


def test_tables_say_when_evaluations_differ(tmp_path):
    runs = [made_up_run(CASE, "short", 1, [(1, 1)]), made_up_run(CASE, "long", 1, [], [(1, 1)])]
    write_study(score(["short", "long"], runs, [CASE]), tmp_path)
    for name in ("summary.md", "summary.tex"):
        assert "different numbers of evaluations: short 20; long 40." in (tmp_path / name).read_text("utf-8")
    assert list(pd.read_csv(tmp_path / "summary.csv")["evaluations"][:2]) == [20, 40]
    assert "evaluations" not in str(made_up_study(CASE, {"a": [[(1, 1)]], "b": [[(1, 1)]]}).notes)


def test_mean_ranks_across_cases(tmp_path):
    costs = {"a": [10, 10, 11, 10], "b": [11, 11, 10, 10], "c": [12, 13, 12, 14]}
    cases = other_cases(CASE, 5)
    runs = [
        made_up_run(case, name, 1, [(cost, 5)])
        for name, each in costs.items()
        for case, cost in zip(cases, each, strict=False)
    ]
    study = score(["c", "b", "a"], [*runs, made_up_run(cases[4], "c", 1, [(1, 1)])], cases)
    for _, rows in study.ranks.groupby("indicator"):
        assert rows[["algorithm", "mean_rank", "cases"]].values.tolist() == [
            ["a", 5.5 / 4, 4], ["b", 6.5 / 4, 4], ["c", 3, 4]
        ]  # fmt: skip
        p_value, distance = by_listing([[1, 2, 3], [1, 2, 3], [2, 1, 3], [1.5, 1.5, 3]])
        assert rows["p_friedman"].iloc[0] == pytest.approx(p_value)
        assert rows["critical_distance"].iloc[0] == pytest.approx(distance)
    write_study(study, tmp_path)
    assert "| a | 1.38 | 1.38 | 1.38 |" in (tmp_path / "summary.md").read_text("utf-8")
    assert [label.get_text() for label in plot_ranks(study).get_yticklabels()] == ["a", "b", "c"]
    write_study(made_up_study(CASE, {"a": [[(1, 1)]]}), tmp_path)
    assert not (tmp_path / "ranks.csv").exists()


def test_bars_join_ranks_within_the_critical_distance():
    assert alike([1.0, 1.5, 2.2, 2.4, 5.0], 1.0) == [(0, 1), (1, 3)]
