"""The performance table measures what it says, against the best that is known today."""

import shutil

import pandas as pd
import pytest

from experiments.benchmarks import assignment, performance, performance_scores, routes, tardiness, tidal
from experiments.benchmarks.measuring import CHECKOUT, Measurement, current
from pavp import load_case, solve
from pavp.errors import InputError
from pavp.io.cases.packaged import best_known_front, best_known_total_usd, known_bound
from pavp.model.pricing import demurrage_usd
from tests.builders import points
from tests.exhaustive import exact_front


@pytest.mark.slow
def test_performance_is_measured_once_and_checked(tmp_path, capsys):
    options = ["tiny", "--case=one-vessel", "--seeds=1", "--token", f"--out={tmp_path}", f"--runs={tmp_path}"]
    performance.main(options)
    first = pd.read_csv(tmp_path / "performance.csv").iloc[0]
    assert (first["points_found"], first["points"]) == (2, 2)

    (tmp_path / "checker.py").write_text("raise SystemExit('plan 1 is wrong')")
    with pytest.raises(SystemExit, match="plan 1 is wrong"):
        performance.main([*options, f"--checker={tmp_path / 'checker.py'}"])
    assert pd.read_csv(tmp_path / "performance.csv")["search_s"][0] == first["search_s"]
    assert "| every point in 1 of 1 run | 0 of 1, 1 REJECTED |" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "has_plan"),
    [("NoFeasiblePlanError", {"anneal": True, "baseline": False}), ("InputError", {"anneal": True})],
)
def test_a_baseline_runs_its_own_code_and_may_refuse_a_case(tmp_path, error, has_plan):
    shutil.copytree(CHECKOUT / "pavp", tmp_path / "old" / "pavp")
    with (tmp_path / "old" / "pavp" / "__init__.py").open("a") as source:
        source.write(f"\ndef solve(case, **arguments):\n    raise {error}('No.')\n")
    options = ["edges", "--case=exact-window", "--seeds=1", "--token", "--side-by-side"]
    performance.main([*options, f"--baseline={tmp_path / 'old'}", f"--out={tmp_path}", f"--runs={tmp_path}"])
    runs = pd.read_csv(tmp_path / "performance.csv")
    assert dict(zip(runs["solver"], runs["plans"] > 0, strict=True)) == has_plan


@pytest.mark.slow
def test_planted_cases_are_searched_for_a_first_plan(tmp_path, capsys):
    performance.main(["planted", "--token", f"--out={tmp_path}", f"--runs={tmp_path}"])
    assert "| 3 cases | default | 1 |  |  |  | a plan in 3 of 3 runs |" in capsys.readouterr().out
    assert len(list(tmp_path.glob("performance/planted/anneal/*/plans.json"))) == 3


def written(out, runs, *measurements, flags=()):
    """The page that is written once these are stored."""
    for measurement in measurements:
        measurement.save(out / runs / "performance")
    performance.main(["--tables-only", f"--out={out}", f"--runs={out / runs}", *flags])
    return (out / "performance.md").read_text()


def near(case, factor):
    return (factor * best_known_front(case)).tolist()


def test_the_table_gives_the_median_and_the_worst_gap_of_each_kind(tmp_path):
    record_usd = best_known_total_usd("mesh", load_case("mesh"))
    bound_usd = known_bound("hub-400").total_usd
    exact = [[1, 9], [2, 5]]
    measurements = [
        Measurement("hub-400", "hub-400", "anneal", 1, 60, [[1, 1]], 60, 70, 500, total_usd=1.3 * bound_usd),
        Measurement("kramer", "kramer-f200x15-01", "cp-sat", 1, 60, [[200, 12603 * 1.1]]),
        Measurement("first-run", "mixed-42", "anneal", 1, None, [[1, 1]], command_s=69, peak_mb=400),
        Measurement("edges", "tight", "anneal", 1, None, []),
        Measurement("edges", "nine-arms", "anneal", 1, None, [[1, 1]]),
    ]
    for seed, factor in enumerate([1.05, 1.0, 1.01], 1):
        measurements += [
            Measurement("study", "small-10", "anneal", seed, 5, near("small-10", factor)),
            Measurement("shapes", "mesh", "anneal", seed, 10, [[1, 1]], total_usd=record_usd * factor),
            Measurement(
                "demurrage", "unrelated-60x8", "anneal", seed, 10, [[0, 1]], total_usd=21190 * factor
            ),
            Measurement("cordeau", "cordeau-60x13-1", "anneal", seed, 10, [[60, 1409 * factor]]),
            Measurement("routes", "routes-6", "anneal", seed, 10, [[1, 9], [2 * factor, 5]], reference=exact),
        ]
    page = written(tmp_path, "runs", *measurements)
    assert page.count("| 1.00 % | 5.00 % |") == 5
    assert "| published optimum, 21,190 USD | 1.00 % | 5.00 % | optimal in 1 of 3 runs |" in page
    assert "| 1 points found, and 1 by the worst seed |" in page
    assert "| kramer-f200x15-01, by cp-sat | 60 s | 1 | lower bound, 12,603 h | 10.00 % |" in page
    assert "| 30.00 % | 30.00 % |" in page
    assert "| 69 s | 69 s | 400 MB |" in page
    assert "| edges | 2 cases | default | 1 |  |  |  | a plan in 1 of 2 runs |" in page


def test_a_seed_with_no_plan_is_the_worst(tmp_path):
    measurements = []
    for seed, front in enumerate([[[0, 1]], [[0, 1]], []], 1):
        total_usd = 21190 if front else None
        measurements += [
            Measurement("demurrage", "unrelated-60x8", "anneal", seed, 10, front, total_usd=total_usd),
            Measurement("study", "small-10", "anneal", seed, 5, near("small-10", 1) if front else []),
        ]
    assert written(tmp_path, "runs", *measurements).count("| 0.00 % | no plan | a plan in 2 of 3 runs") == 2


def test_gaps_follow_a_raised_record_though_the_runs_are_lost(tmp_path, monkeypatch):
    record_usd = best_known_total_usd("mesh", load_case("mesh"))
    front = Measurement("study", "small-10", "anneal", 1, 5, near("small-10", 1))
    total = Measurement("shapes", "mesh", "anneal", 1, 10, [[1, 1]], total_usd=record_usd)
    assert written(tmp_path, "lost", front, total).count("| 0.00 % | 0.00 % |") == 2
    monkeypatch.setattr(performance_scores, "best_known_front", lambda case: best_known_front(case) / 1.02)
    monkeypatch.setattr(performance_scores, "best_known_total_usd", lambda *_: record_usd / 1.02)
    assert written(tmp_path, "empty").count("| 2.00 % | 2.00 % |") == 2


def test_the_baseline_is_in_the_tables_only_if_it_is_given(tmp_path):
    runs = [Measurement("tidal", "32_2_Unit_Noon_16_1", name, 1, 10, []) for name in ("anneal", "baseline")]
    assert "by baseline" in written(tmp_path, "runs", *runs, flags=[f"--baseline={CHECKOUT}"])
    assert "by baseline" not in written(tmp_path, "runs")


def test_measuring_one_case_again_keeps_the_figures_of_the_others(tmp_path):
    def cordeau(number, seed, time_h, machine):
        return Measurement(
            "cordeau", f"cordeau-60x13-{number}", "anneal", seed, 10, [[60, time_h]], machine=machine
        )

    runs = cordeau(1, 1, 1409, "A"), cordeau(2, 1, 1400, "A"), cordeau(2, 2, 1400, "A")
    first = written(tmp_path, "lost", *runs), (tmp_path / "performance.csv").read_text()
    assert (written(tmp_path, "empty"), (tmp_path / "performance.csv").read_text()) == first
    page = written(tmp_path, "new", cordeau(2, 1, 1368, "B"))
    assert pd.read_csv(tmp_path / "performance.csv")["time_h"].tolist() == [1409, 1368]
    assert page.count("| optimal in 1 of 1 run |") == 2
    assert "Machine: A / B." in page


def test_the_published_table_is_scored_against_the_packaged_records(tmp_path):
    for path in (CHECKOUT / "results").glob("performance.*"):
        shutil.copy(path, tmp_path)
    assert written(tmp_path, "empty") == (CHECKOUT / "results" / "performance.md").read_text()
    assert pd.read_csv(tmp_path / "performance.csv")["gap_percent"].min() >= 0


def test_runs_of_older_code_are_not_mixed_with_new_ones(tmp_path):
    for seed, key in enumerate(["new", "new", "old"], 1):
        Measurement("study", "small-10", "anneal", seed, 5, [], key=key).save(tmp_path)
    assert [each.seed for each in current(tmp_path)] == [1, 2]


def test_an_assignment_instance_keeps_its_two_costs(tmp_path):
    # Straight across it costs 1 + 2 and 9 + 8; crosswise 7 + 20 and 0 + 3. Pumping adds 2 to each.
    (path := tmp_path / "two.txt").write_text("2\n1 7\n20 2\n9 0\n3 8\n")
    assert points(exact_front(assignment.read_case(path))).ravel() == pytest.approx([5, 19, 29, 5])
    path.write_text("2\n1 7\n")
    with pytest.raises(InputError, match="not an assignment instance"):
        assignment.read_case(path)


def test_a_ship_of_a_tidal_instance_sails_at_high_water(tmp_path):
    # Done at hour 3, the first sails at 5. The second is done at 7, and has missed that tide.
    (path := tmp_path / "two.csv").write_text("n,2\nfrom,5,17\nto,6,18\nhours,3,6\nlength,1,1\narrival,0,1\n")
    (plan,) = exact_front(tidal.read_case(path))
    assert [stay.sail_h for stay in plan.calls] == [5, 17]


@pytest.mark.parametrize(
    ("text", "least_usd"),
    [
        ("2 1\n1 5\n4 2\n3 4\n", 13),  # the second job first: 5 × (4 − 2) + 1 × (7 − 4)
        ("2 2\n1 5\n0 0\n3 2\n4 6\n", 14),  # the first on the second machine: 1 × 4 + 5 × 2
    ],
)
def test_the_total_of_a_scheduling_instance_is_its_weighted_tardiness(tmp_path, text, least_usd):
    (path := tmp_path / "two.txt").write_text(text)
    case = tardiness.read_case(path)
    (plan,) = solve(case, objective="total", evaluations=500).plans
    assert plan.cost_usd + demurrage_usd(case, plan) == pytest.approx(least_usd)
    path.write_text(text.replace("1 5", "1"))
    with pytest.raises(InputError, match="do not fit 2 jobs"):
        tardiness.read_case(path)


def test_each_entry_of_a_multi_modal_instance_is_a_route(tmp_path):
    (path := tmp_path / "one.csv").write_text("row,column,c1,c2\n0,0,4,9\n0,0,7,2\n0,0,8,3\n")
    (tmp_path / "one-front.csv").write_text("z1,z2\n4,9\n7,2\n")
    case = routes.read_case(path)
    assert points(exact_front(case)).ravel() == pytest.approx([4, 10, 7, 3])
    assert routes.exact_front(path, case) == [[4, 10], [7, 3]]
