"""The tables of a study can go into a paper as they are."""

import codecs
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from pavp import InputError
from pavp.plots.study import plot_fronts
from pavp.study import latex_tables, read_study
from pavp.study.folder import write_study
from pavp.study.latex_text import escaped, wrapped
from pavp.study.results import score
from tests.study_cases import made_up_run, made_up_study, other_cases, tiny

CASE = tiny("one-vessel")
PAPER = r"""
\documentclass[twocolumn]{article}
\usepackage{booktabs}
\begin{document}
See Tables~\ref{tab:hypervolume} and~\ref{tab:ranks}.
\input{summary.tex}
\end{document}
"""


def study_of(names, case_count, seeds=5):
    """Each algorithm is better than the one before it."""
    cases = other_cases(CASE, case_count)
    runs = [
        made_up_run(case, name, seed, [(500 - 10 * place + seed, 10)])
        for case in cases
        for place, name in enumerate(names)
        for seed in range(seeds)
    ]
    return score(names, runs, cases)


def floats(latex):
    return re.findall(r"\\begin\{(table\*?)\}(.*?)\\end\{table", latex, re.DOTALL)


@pytest.fixture(scope="module")
def six():
    return study_of(
        ["iniida", "nsga2-dijkstra", "sms-emoa", "moead,neighbours=5", "local-search", "anneal"], 6
    )


def test_cases_are_rows_and_the_best_is_bold(tmp_path):
    write_study(study_of(["a", "b"], 2), tmp_path)
    latex = (tmp_path / "summary.tex").read_text()
    assert re.findall(r"\\label\{(.*)\}", latex) == [
        "tab:hypervolume",
        "tab:igd-plus",
        "tab:epsilon",
        "tab:ranks",
    ]
    assert [kind for kind, _ in floats(latex)] == ["table"] * 4
    epsilon = floats(latex)[2][1]
    assert "Case & a & b \\\\" in epsilon
    # The reference costs 490, and the medians 502 and 492.
    assert "case 1 & 1.0245 & \\textbf{1.0041} + \\\\\n & (0.0041) & (0.0041) 1.00 \\\\" in epsilon
    assert "+ / $-$ / = &  & 2 / 0 / 0" in epsilon
    markdown = (tmp_path / "summary.md").read_text("utf-8")
    assert "| case 1 | 1.0245 (0.0041) | **1.0041** (0.0041) + A12 1.00 |" in markdown


def test_ties_are_all_bold_and_a_run_with_no_plan_never_is():
    tied = made_up_study(CASE, {"a": [[(1, 1)]], "b": [[(1, 1)]], "c": [[]]})
    assert floats(latex_tables(tied))[0][1].count(r"\textbf") == 2
    assert r"\textbf" not in latex_tables(made_up_study(CASE, {"a": [[]], "b": [[]]}))


def test_a_wide_table_spans_the_page_and_a_wider_one_is_split(six):
    assert [kind for kind, _ in floats(latex_tables(six))] == ["table*"] * 3 + ["table"]
    narrow = latex_tables(six, page_pt=300, prefix="one:")
    assert r"\label{one:epsilon-2}" in narrow
    first, second, *_ = (text for _, text in floats(narrow))
    assert ("iniida" in first, "anneal" in first, "anneal" in second, "case 5" in second) == (
        True,
        False,
        True,
        True,
    )
    with pytest.raises(InputError, match="not 'a b'"):
        latex_tables(six, prefix="a b")


def test_a_label_holds_mathematics_only_if_the_user_says_so(tmp_path):
    study = made_up_study(CASE, {r"$\mu_1$ at 5%": [[(1, 1)]], r"$\macro$": [[(1, 1)]]})
    assert r"\$\textbackslash{}mu" in latex_tables(study)
    write_study(replace(study, math_labels=True), tmp_path)
    assert r"$\mu_1$ at 5\%" in (tmp_path / "summary.tex").read_text()
    assert r"| $\mu_1$ at 5% |" in (tmp_path / "summary.md").read_text("utf-8")
    for each, expected in ((study, [False, False]), (read_study(tmp_path), [True, False])):
        legend = plot_fronts(each, CASE.name).get_legend()
        assert [text.get_parse_math() for text in legend.get_texts()[1:]] == expected


def test_names_break_where_they_can_and_lose_nothing():
    assert wrapped("iniida,population=50", 60) == ["iniida,", "population=50"]
    assert "".join(wrapped("x" * 40, 60)) == "x" * 40
    assert wrapped(r"with $a = b, c = d, e = f$", 30, with_maths=True) == ["with", "$a = b, c = d, e = f$"]
    assert escaped("γ=Λ") == r"$\gamma$=$\Lambda$"


def test_excel_can_see_that_the_tables_are_utf8(tmp_path):
    write_study(made_up_study(CASE, {"a": [[(1, 1)]]}), tmp_path)
    assert (tmp_path / "summary.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"case,")
    assert (tmp_path / "runs.csv").read_bytes().startswith(b"case,")
    write_study(made_up_study(CASE, {"größe": [[(1, 1)]]}), tmp_path)
    assert (tmp_path / "runs.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert list(read_study(tmp_path).summary["algorithm"]) == ["größe"] * 3


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize(
    ("names", "case_count"),
    [
        (["iniida", "nsga2-dijkstra", "sms-emoa"], 6),
        (["iniida", "nsga2-dijkstra", "sms-emoa", "moead,neighbours=5", "local-search", "anneal"], 6),
        ([f"[*{size}] my_module:WWW_algorithm,γ={size}%" for size in range(13)], 25),
    ],
)
def test_a_two_column_paper_compiles_with_nothing_shrunk_or_too_large(names, case_count, tmp_path):
    write_study(study_of(names, case_count, seeds=3), tmp_path)
    (tmp_path / "paper.tex").write_text(PAPER)
    for _ in range(2):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert re.findall("Overfull.*|Float too large.*|undefined|multiply", log) == []
    assert not re.search(
        "adjustbox|resizebox|scalebox|tiny|scriptsize", (tmp_path / "summary.tex").read_text()
    )


@pytest.mark.parametrize(
    ("p_value", "latex"), [(0.0123, "0.0123"), (1e-5, "$10^{-5}$"), (2.5e-12, r"$2.5\times10^{-12}$")]
)
def test_a_small_p_is_printed_with_a_power_of_ten(six, p_value, latex):
    study = replace(six)
    study.ranks["p_friedman"] = p_value
    assert f"Friedman's p & {latex} & " in latex_tables(study)
