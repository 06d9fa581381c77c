import pandas as pd
import pytest

from experiments.benchmarks import best_known, cpsat
from experiments.benchmarks.dbap import read_instance, to_case
from pavp.errors import InputError
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.cases.packaged import best_known_plans
from pavp.io.results.plans_json import read_plans, read_solution, write_solution
from pavp.reading import load_case
from pavp.solution import RunRecord, Solution

# Three vessels and two berths, in both layouts. Berth 2 opens at 3, and vessel 1 cannot use it.
CORDEAU = "3 2\n4 2 3\n0 5 2\n0 50\n3 50\n0 1 2\n40 40 40\n"
KRAMER = "3\n2\n0 1 2\n0 3\n4 99999\n2 5\n3 2\n50 50\n40 40 40\n1 1 1\n"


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


@pytest.mark.parametrize(("record_usd", "is_set"), [(1e6, False), (3e6, True)])
def test_a_plan_becomes_the_record_only_if_it_beats_it(tmp_path, monkeypatch, record_usd, is_set):
    plans = read_plans(best_known_plans("full-tanks")).plans
    solution = Solution(load_case("full-tanks"), plans, RunRecord("anneal", 1, None, None, 0, 0.0))
    write_solution(solution, tmp_path / "plans.json")
    monkeypatch.setattr(best_known, "best_known_total_usd", lambda *_: record_usd)
    best = tmp_path / "best.json"
    assert best_known.set_record("full-tanks", tmp_path, best) == best.exists() == is_set
    assert not is_set or read_plans(best).plans[0].operations == plans[0].operations
