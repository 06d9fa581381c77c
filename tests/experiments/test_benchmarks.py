import shutil

import pandas as pd
import pytest

from experiments.benchmarks import best_known, bounds, cpsat
from experiments.benchmarks.dbap import read_instance, to_case
from experiments.benchmarks.measuring import Measurement
from pavp.errors import InputError
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.cases.packaged import PACKAGED_NAMES, best_known_front, best_known_plans, known_bound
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


def test_records_are_offered_by_runs_and_by_another_folder(tmp_path):
    point = (1.01 * best_known_front("small-10")[0]).tolist()
    for seed, checker in enumerate(["accepted", "plan 1 is wrong"], 1):
        Measurement("study", "small-10", "anneal", seed, 5, [point], checker=checker).save(tmp_path / "runs")
    (tmp_path / "mixed").mkdir()
    (tmp_path / "mixed" / "front-10.csv").write_text("cost_usd,time_h\n900000,900\n")
    (tmp_path / "shapes" / "hub").mkdir(parents=True)
    best_json = shutil.copy(best_known_plans("hub"), tmp_path / "shapes" / "hub" / "best.json")
    offers = best_known.Offers()
    offers.add_measured(tmp_path / "runs")
    offers.add_records(tmp_path)
    assert offers.points == {"small-10": [point], "mixed-10": [[900000, 900]]}
    assert offers.files["hub"] == [best_json]
    with pytest.raises(InputError, match="has no record"):
        offers.add_records(tmp_path / "runs")


def test_a_point_below_the_packaged_bound_is_refused(tmp_path):
    cost_usd = known_bound("small-10").least_cost_usd(300) - 1
    with pytest.raises(InputError, match="below the packaged bound of small-10"):
        best_known.Offers().add_points("small-10", [[cost_usd, 300]], tmp_path)


def test_the_gap_of_a_bound_is_that_of_todays_record(monkeypatch):
    monkeypatch.setattr(bounds.packaged, "best_known_total_usd", lambda *_: 1100.0)
    result = {"lines": [], "points": [], "best_usd": 1200.0, "total_usd": 1000.0, "cpu_s": 3, "peak_mb": 250}
    table = bounds.table({bounds.Job("shapes", "mesh"): result})
    assert "| shapes | mesh | 1,100 | 1,000 | 10.00 | 3 | 250 |" in table


def test_every_packaged_case_has_a_bound():
    assert [name for name in PACKAGED_NAMES if not known_bound(name).total_usd] == []
