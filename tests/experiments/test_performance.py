"""The performance table measures what it says, and judges it by the targets."""

import re

import pandas as pd
import pytest

from experiments.benchmarks import assignment, performance, targets, tidal
from experiments.benchmarks.measuring import Measurement, current
from pavp.errors import InputError
from pavp.io.cases.packaged import best_known_front
from tests.builders import points
from tests.exhaustive import exact_front


@pytest.mark.slow
def test_performance_is_measured_once_and_checked(tmp_path, capsys):
    options = ["tiny", "--case=one-vessel", "--seeds=1", "--token", f"--out={tmp_path}", f"--runs={tmp_path}"]
    performance.main(options)
    first = pd.read_csv(tmp_path / "performance.csv").iloc[0]
    assert (first["points_found"], first["points"]) == (2, 2)
    assert first["command_s"] > first["search_s"]

    (tmp_path / "checker.py").write_text("raise SystemExit('plan 1 is wrong')")
    with pytest.raises(SystemExit, match="plan 1 is wrong"):
        performance.main([*options, f"--checker={tmp_path / 'checker.py'}"])
    assert pd.read_csv(tmp_path / "performance.csv")["command_s"][0] == first["command_s"]
    assert "| no | 0 of 1, 1 REJECTED |" in capsys.readouterr().out


@pytest.mark.parametrize(("slack", "met"), [(1.005, "yes"), (1.04, "no")])
def test_targets_are_judged_from_the_measurements(slack, met):
    def near(case, factor):
        return (factor * best_known_front(case)).tolist()

    best_usd = targets.table([Measurement("shapes", "mesh", "anneal", 1, 10, [])])["best_usd"][0]
    measurements = [
        Measurement("study", "small-10", "anneal", 1, 10, near("small-10", slack)),
        Measurement("equal-time", "small-10", "anneal", 1, 1, near("small-10", slack)),
        Measurement("equal-time", "small-10", "spea2", 1, 1, near("small-10", 1.02)),
        Measurement("equal-time", "small-10", "random", 1, 1, []),
        Measurement("large", "mixed-420", "anneal", 1, 60, near("mixed-420", slack), 60, 70, 500),
        Measurement("cordeau", "cordeau-60x13-1", "anneal", 1, 10, [[60, 1409 + (met == "no")]]),
        Measurement("kramer", "kramer-f200x15-01", "anneal", 1, 60, [[200, 12603 * slack]]),
        Measurement("kramer", "kramer-f200x15-01", "cp-sat", 1, 60, [[200, 14000]]),
        Measurement("assignment-50", "tuyttens-50", "anneal", 1, 10, [[slack, 9]], reference=[[1, 9]]),
        Measurement("shapes", "mesh", "anneal", 1, 10, [[1, 1]], total_usd=best_usd * (slack - 0.001)),
        Measurement("hub-400", "hub-400", "anneal", 1, 60, [[1, 1]], peak_mb=500, total_usd=102 * slack),
        Measurement("hub-400", "hub-400", "anneal-tenfold", 1, 600, [[1, 1]], total_usd=100),
        Measurement("hub-400", "hub-400", "first-come", 1, 60, [[1, 1]], total_usd=200),
        Measurement("genetic", "santos", "iniida", 1, None, []),
        Measurement("genetic", "santos", "iniida,start=first-come", 1, None, [[1, 1]] * (met == "yes")),
        Measurement("genetic", "santos", "nsga2-dijkstra", 1, None, [[1, 1]]),
        Measurement("generation", "mixed-42", "iniida", 1, None, [[1, 1]], generation_ms=1.18 * slack),
        Measurement("generation", "mixed-42", "stock-nsga2", 1, None, [], generation_ms=1),
        Measurement("first-run", "mixed-42", "anneal", 1, None, [[1, 1]], command_s=69 * slack),
        Measurement("first-run", "mixed-42", "baseline", 1, None, [[1, 1]], command_s=100),
    ]
    assert re.findall(r"\| (yes|no) \|", targets.markdown(targets.table(measurements))) == [met] * 11


def test_measuring_one_case_again_keeps_the_figures_of_the_others(tmp_path):
    def write(runs, *measurements):
        for measurement in measurements:
            measurement.save(tmp_path / runs / "performance")
        performance.main(["--tables-only", f"--out={tmp_path}", f"--runs={tmp_path / runs}"])
        return [(tmp_path / f"performance.{kind}").read_text() for kind in ("csv", "md")]

    def cordeau(number, seed, time_h, machine):
        return Measurement(
            "cordeau", f"cordeau-60x13-{number}", "anneal", seed, 10, [[60, time_h]], machine=machine
        )

    first = write("lost", cordeau(1, 1, 1409, "A"), cordeau(2, 1, 1400, "A"), cordeau(2, 2, 1400, "A"))
    assert write("empty") == first
    _, page = write("new", cordeau(2, 1, 1368, "B"))
    assert pd.read_csv(tmp_path / "performance.csv")["time_h"].tolist() == [1409, 1368]
    assert page.count("| yes |") == 2
    assert "Machine: A / B." in page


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
