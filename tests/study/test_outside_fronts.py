"""Fronts and reference fronts from elsewhere, as other tools write them."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pavp
from pavp.cli.app import app
from pavp.io.cases.packaged import best_known_front
from pavp.study import score_front
from tests.study_cases import other_cases, tiny

pytestmark = pytest.mark.slow  # nearly every test writes a whole study

HEADER = "case,algorithm,seed,cost_usd,time_h"
POINTS = [[340000, 270.5], [375000, 150.25], [410000, 127]]
MIXED = pavp.load_case("mixed-10")


@pytest.fixture
def scored(tmp_path):
    """Scores the text of a file, and gives the study and the warnings."""

    def score(text, name="theirs.csv", cases=MIXED, **options):
        (tmp_path / name).write_text(text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            study = pavp.compare(cases, [], fronts=tmp_path / name, out=tmp_path / "out", **options)
        return study, [str(each.message) for each in caught]

    return score


def points_of(study):
    return [run.final.front.tolist() for run in study.finished]


def test_the_command_scores_fronts_with_no_algorithm(tmp_path):
    (tmp_path / "f.csv").write_text(f"{HEADER}\nmixed-10,outside,1,412000,310.5\n")
    (tmp_path / "r.csv").write_text("cost_usd,time_h\n400000,207\n")
    options = [
        f"--fronts={tmp_path / 'f.csv'}",
        f"--reference={tmp_path / 'r.csv'}",
        f"--out={tmp_path / 'out'}",
    ]
    result = CliRunner().invoke(app, ["compare", "mixed-10", *options])
    assert result.exit_code == 0, result.output
    assert "1.5000" in result.stdout
    assert "Reference front: given in r.csv." in " ".join(result.stdout.split())


def test_progress_is_not_asked_of_a_study_with_no_runs(scored):
    study, _ = scored("340000 270\n", on_progress=lambda done, total: done / total)
    assert len(study.runs) == 1


@pytest.mark.parametrize(
    ("column", "kept", "broken"),
    [
        ("CV", 0, 41.5),
        ("Constraint violation", 0, 1),
        ("G", -2, 0.1),
        ("feasible", True, False),
        ("feasible", 1, 0),
    ],
)
def test_an_infeasible_row_is_left_out(column, kept, broken, scored):
    rows = [f"1,340000,270,{kept}", f"1,215000,90,{broken}", f"2,215000,90,{broken}"]
    study, warned = scored("\n".join([f"{HEADER},{column}", *(f"mixed-10,a,{row}" for row in rows)]))
    assert points_of(study) == [[[340000, 270]], []]
    assert warned == [f"theirs.csv: left out as infeasible, by column {column}: rows 3, 4."]


def test_any_other_unread_column_is_named(scored):
    _, [warning] = scored(f"{HEADER},penalty,#remark\nmixed-10,a,1,340000,270,5,fine\n")
    assert "column 'penalty' is ignored" in warning


@pytest.mark.parametrize(
    ("point", "reason"),
    [
        ("0.35,0.41", "beyond the case's bound: one takes 0.41 h"),
        ("340,270", "beyond the case's bound: no plan is as good as 340 USD and 270.0 h"),
        ("340000,16200", "far from the best known: their least time is 16,200 h"),
        ("34000000,270", "far from the best known: their least cost is 34,000,000 USD"),
    ],
)
def test_points_in_other_units_are_doubted_also_in_the_tables(point, reason, scored, tmp_path):
    _, [warning] = scored(f"{HEADER}\nmixed-10,a,1,{point}\n")
    assert reason in warning
    assert warning.endswith("Are the units right?")
    assert warning in pavp.read_study(tmp_path / "out").notes


def test_normalised_points_are_doubted_on_a_case_of_ones_own(scored):
    own = replace(MIXED, name="own", parcels=MIXED.parcels[1:])
    assert "beyond the case's bound" in scored("0.35 0.41\n", cases=own)[1][0]
    assert scored("340000 270\n", cases=own)[1] == []


def test_the_best_known_front_itself_is_not_doubted(scored):
    study, warned = scored("\n".join(f"{cost},{time}" for cost, time in best_known_front("mixed-10")))
    assert (warned, study.runs["hypervolume"][0]) == ([], pytest.approx(1))


def test_spellings_of_a_label_are_one_algorithm(scored):
    rows = ["MyGA,1,340000,270", "MYGA,1,375000,150", "MyGA,2,345000,260", "my-ga,2,375000,150"]
    rows += ['"a,k=1",1,375000,150', '"a,k=-1",1,375000,150']
    study, warned = scored("\n".join([HEADER, *(f"mixed-10,{row}" for row in rows)]))
    assert study.algorithms == ["MyGA", "a,k=1", "a,k=-1"]
    assert list(study.runs["plans"]) == [2, 2, 1, 1]
    assert warned == ["Fronts labelled MYGA, my-ga are taken as those of the algorithm MyGA."]


def test_spellings_are_one_across_files(tmp_path):
    tables = [
        pd.DataFrame([["mixed-10", name, seed, 340000, 270]], columns=HEADER.split(","))
        for seed, name in enumerate(["MyGA", "myga"])
    ]
    with pytest.warns(pavp.InputWarning, match="taken as those of the algorithm MyGA"):
        assert pavp.compare(MIXED, [], fronts=tables, out=tmp_path).algorithms == ["MyGA"]


@pytest.mark.parametrize(
    "text",
    [
        "340000.0,270.5\n375000.0,150.25\n4.1E5,127.0\n\n375000,150.25\n",
        "340000 270.5 \r\n375000  150.25 \r\n4.1e+05 127 \r\n\r\n\r\n375000 150.25\r\n\r\n",
        "# run 1\n340000\t270.5\n375000\t150.25\n410000\t127\n# run 2\n375000\t150.25",
        "340000;270,5\n375000;150,25\n410000;127\n;\n375000;150,25\n",
        "340000, 270.5\n375000, 150.25\n410000, 127\n\n375000, 150.25\n",
    ],
)
def test_bare_points_are_runs_under_the_files_name(text, scored):
    study, warned = scored(text, name="FUN.jmetal.txt")
    assert (points_of(study), warned) == ([POINTS, POINTS[1:2]], [])
    assert study.runs[["algorithm", "seed"]].values.tolist() == [["FUN.jmetal", 1], ["FUN.jmetal", 2]]


def test_with_several_cases_the_files_name_says_which(scored):
    cases = [pavp.load_case("small-10"), MIXED]
    study, _ = scored("340000 270\n", name="myga_mixed-10.dat", cases=cases)
    assert study.runs[["case", "algorithm"]].values.tolist() == [["mixed-10", "myga"]]
    with pytest.raises(pavp.InputError, match="does not say which case"):
        scored("340000 270\n", name="myga-mixed-100.dat", cases=cases)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("340000 270 5\n", "row 1 has 3 values"),
        ("340000 270\n\n350000 x\n", "row 3, column time_h: 'x'"),
        (f"{HEADER}\nmixed-10,,1,340000,270\n", "row 2, column algorithm: the cell is blank"),
        ("case,algorithm,seed,cost_usd\nmixed-10,a,1,5\n", "has no column 'time_h'"),
    ],
)
def test_a_wrong_table_is_named(text, message, scored):
    with pytest.raises(pavp.InputError, match=message):
        scored(text)


def test_a_given_reference_replaces_the_best_of_the_runs(scored, tmp_path):
    cases = other_cases(tiny("one-vessel"), 2)
    text = f"{HEADER}\ncase 0,a,1,200,20\ncase 1,a,1,200,20\n"
    (tmp_path / "best.csv").write_text("case,cost_usd,time_h\ncase 0,100,20\ncase 0,300,30\nother,1,1\n")
    study, warned = scored(text, cases=cases, reference=tmp_path / "best.csv")
    assert list(study.runs["epsilon"]) == [2, 1]
    assert list(study.runs["reference_front"]) == ["given in best.csv", "best of all runs, some unchecked"]
    assert warned == ["No reference front is given for case 1, so the usual one is used there."]
    again, _ = scored(text, cases=cases, reference=pavp.read_study(tmp_path / "out").references)
    assert list(again.runs["epsilon"]) == [2, 1]
    with pytest.raises(pavp.InputError, match="a reference for case 7"):
        scored(text, cases=cases, reference={"case 7": [(1, 1)]})
    with pytest.raises(pavp.InputError, match="has no point for case 1"):
        scored(f"{HEADER}\ncase 1,a,1,200,20\n", cases=cases[1:], reference=tmp_path / "best.csv")


def test_a_study_case_can_be_named_as_the_reference(scored):
    own = replace(MIXED, name="own", parcels=MIXED.parcels[1:])
    study, _ = scored("340000 270\n", cases=own, reference="mixed-10")
    assert np.array_equal(study.references["own"].front, best_known_front("mixed-10"))


def test_the_scorer_gives_what_a_study_gives(scored, tmp_path):
    study, _ = scored("\n".join(f"{cost} {time}" for cost, time in POINTS))
    expected = tuple(study.runs.loc[0, ["hypervolume", "igd_plus", "epsilon"]])
    for front in (POINTS, np.array([*POINTS, (9e5, 900)]), study.fronts, tmp_path / "theirs.csv"):
        for reference in ("mixed-10", best_known_front("mixed-10"), study.references["mixed-10"]):
            assert score_front(front, reference) == expected
    assert score_front([], "mixed-10") == (0, np.inf, np.inf)


def test_the_scorer_takes_a_solution_under_any_objectives():
    solution = pavp.solve(MIXED, "iniida", generations=2)
    assert score_front(solution, "mixed-10") == pytest.approx(score_front(solution.plans, "mixed-10"))
    least = solution.front["valve_strokes"].min()
    assert score_front(solution, [least / 2], objectives=["valve_strokes"]) == (least, 1.0)


@pytest.mark.parametrize(
    ("front", "reference", "message"),
    [
        (POINTS, [], "has no points"),
        ([1, 2, 3, 4], POINTS, r"its shape is \(4,\)"),
        ([(1, np.nan)], POINTS, r"its row 0 is \[1.0, nan\]"),
        (pd.DataFrame({"cost_usd": [1]}), POINTS, "has no column time_h"),
        (pd.DataFrame({"case": ["a", "b"], "cost_usd": 1, "time_h": 1}), POINTS, "those of one case"),
        (POINTS, "mesh", "no best-known front for cost and time"),
    ],
)
def test_the_scorer_refuses_what_is_no_front(front, reference, message):
    with pytest.raises(pavp.InputError, match=message):
        score_front(front, reference)
