import re
from dataclasses import replace

import pandas as pd
import pytest

from experiments.__main__ import main
from experiments.benchmarks import best_known, cpsat
from experiments.benchmarks.dbap import read_instance, to_case
from experiments.paper import claims
from experiments.paper.protocol import BASELINE, INIIDA, MIXED
from pavp.errors import InputError
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.results.plans_json import read_solution
from pavp.reading import load_case
from pavp.search.algorithms import ALGORITHMS
from pavp.study.results import score
from tests.study_cases import made_up_run, tiny

# Three vessels and two berths, in both layouts. Berth 2 opens at 3, and vessel 1 cannot use it.
CORDEAU = "3 2\n4 2 3\n0 5 2\n0 50\n3 50\n0 1 2\n40 40 40\n"
KRAMER = "3\n2\n0 1 2\n0 3\n4 99999\n2 5\n3 2\n50 50\n40 40 40\n1 1 1\n"


def test_every_study_runs_at_a_token_size(tmp_path, capsys):
    options = [
        "--token",
        f"--out={tmp_path}",
        f"--runs={tmp_path / 'runs'}",
        "--without=age-moea",
    ]  # slow to start
    with pytest.raises(SystemExit):
        main(["draw", *options])
    assert "Run the stage 'quality' first" in capsys.readouterr().err
    main(["fig09", *options])
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["fig06.png", "fig09.png"]
    assert len(list(tmp_path.glob("runs/*/*.json"))) == 1
    main(["--list", *options])
    assert re.search(r"fig08 .* 4 +1  under a minute", capsys.readouterr().out)
    main(options)

    page = (tmp_path / "README.md").read_text("utf-8")
    assert len(re.findall(r"## Claim \d: (partly |not )?reproduced", page)) == 5
    assert "Of the 12 timed runs in plain Python, 12 ended on exactly the front" in page
    pictures = set(re.findall(r"\((\w+\.png)\)", page))
    assert (
        pictures == {path.name for path in tmp_path.glob("*.png")} >= {f"fig{n:02}.png" for n in range(6, 12)}
    )
    table6 = pd.read_csv(tmp_path / "table6.csv")
    assert len(table6) == 9
    savings = 100 * (1 - table6["paper_iniida_s"] / table6["paper_dijkstra_s"])
    assert list(savings) == pytest.approx(list(table6["paper_saving_pct"]), abs=0.02)
    counts = pd.read_csv(tmp_path / "variants.csv").groupby("algorithm").size()
    assert counts.to_dict() == dict.fromkeys(set(ALGORITHMS) - {"age-moea"}, 6 + 1)


@pytest.mark.parametrize(
    ("cheaper_by", "verdict"),
    [((0, 10, 20), "reproduced"), ((0, 20, 10), "partly reproduced"), ((-30, -20, -10), "not reproduced")],
)
def test_the_rule_on_a_growing_lead(cheaper_by, verdict):
    gains = {"small-10": 0, "small-42": 0} | dict(zip(MIXED, cheaper_by, strict=True))
    runs = [
        made_up_run(replace(tiny("detour"), name=name), algorithm, seed, [(100 + seed - gain * wins, 5)])
        for name, gain in gains.items()
        for wins, algorithm in enumerate((BASELINE, INIIDA))
        for seed in range(6)
    ]
    cases = [replace(tiny("detour"), name=name) for name in gains]
    _, small, mixed = claims.quality_claims(score([BASELINE, INIIDA], runs, cases), 1, 1)
    assert (small.verdict, mixed.verdict) == ("not reproduced", verdict)


def test_the_rules_on_time():
    verdicts = ["reproduced", "partly reproduced", "not reproduced"]
    assert [claims.time_saved([70, saving]).verdict for saving in (60, 95, -1)] == verdicts
    assert [claims.quarter_of_the_time([25, share]).verdict for share in (30, 60, 101)] == verdicts


def test_both_benchmark_layouts_give_one_case(tmp_path):
    for name, text in {"a": CORDEAU, "b": KRAMER, "short": KRAMER[:20]}.items():
        (tmp_path / name).write_text(text)
    assert read_instance(tmp_path / "a").handling_h == [{0: 4}, {0: 2, 1: 5}, {0: 3, 1: 2}]
    assert to_case(read_instance(tmp_path / "a")) == to_case(read_instance(tmp_path / "b"))
    case = to_case(read_instance(tmp_path / "a"))
    write_terminal(case.terminal, tmp_path / "terminal")
    write_lineup(case.parcels, tmp_path / "vessels.csv")
    assert load_case(tmp_path / "terminal", tmp_path / "vessels.csv") == case
    with pytest.raises(InputError, match="too few numbers"):
        read_instance(tmp_path / "short")


def test_cp_sat_finds_the_optimum_and_its_plan_keeps_the_rules(tmp_path):
    pytest.importorskip("ortools")
    (tmp_path / "a").write_text(CORDEAU)
    cpsat.write_plan(read_instance(tmp_path / "a"), 30, 1, 1, tmp_path / "plans.json")
    # Berth 1 takes vessel 1 from 0 to 4 and vessel 2 to 6; berth 2 takes vessel 3 from 3 to 5: 4 + 5 + 3.
    assert read_solution(tmp_path / "plans.json").plan(1).time_h == pytest.approx(12)


def test_only_better_points_enter_a_best_known_front(tmp_path):
    front = tmp_path / "front.csv"
    front.write_text("cost_usd,time_h\n10,30\n20,20\n30,10\n")
    assert best_known.merge(front, [(9.999, 30), (25, 25)]) == 0
    assert best_known.merge(front, [(19, 19), (40, 5), (41, 6)]) == 2
    assert pd.read_csv(front).values.tolist() == [[10, 30], [19, 19], [30, 10], [40, 5]]
