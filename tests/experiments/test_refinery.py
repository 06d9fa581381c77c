"""The manual's what-if on the refinery, at a small budget."""

import shlex

import pandas as pd
import pytest
from typer.testing import CliRunner

import pavp
from experiments import refinery
from pavp.cli import app
from tests.test_docs import blocks


@pytest.mark.slow
def test_the_manuals_commands_compare_the_four_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    block = blocks("docs/what-if.md", "sh")[-1]
    write, compare = map(shlex.split, block.replace("\\\n", "").splitlines())
    refinery.main(write[3:])
    compare[compare.index(str(refinery.EVALUATIONS))] = "10000"
    result = CliRunner().invoke(app, compare[1:])
    assert result.exit_code == 0, result.output

    differences = pd.read_csv("answers/what-if.csv", index_col="case").difference_usd
    assert differences["fourth-jetty"] <= 0
    assert differences["another-tank"] <= 0
    assert differences["one-more-ship"] > 0
    for label, case in refinery.other_cases(pavp.load_case("refinery")).items():
        assert pavp.read_solution(f"answers/{label}").case == case


def test_the_table_says_whether_the_seeds_agree_on_the_order():
    totals = pd.DataFrame({1: [10, 8], 2: [11, 9], 3: [10, 12]}, index=["base", "jetty"])
    assert "| jetty | 8 | -2 | 9 | -2 |" in refinery.report(totals[[1, 2]])
    assert "the same order" in refinery.report(totals[[1, 2]])
    assert "different orders" in refinery.report(totals)
