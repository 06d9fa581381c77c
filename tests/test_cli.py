"""`pavp solve`, `check` and `show`, as a user runs them."""

import json
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

import pavp
from pavp.cli import app
from pavp.io.results.plans_json import read_solution, write_solution
from pavp.outputs import PLAN_FILES, SOLUTION_FILES
from tests.planning_cases import CASES, three_plans

QUICK = "--algorithm", "iniida", "--generations", "20"
ONE_VESSEL = CASES / "one-vessel" / "terminal", CASES / "one-vessel" / "vessels.csv"
TERMINAL = CASES / "outage" / "terminal"
DATED = """vessel,arrival,dwt,cargo,volume_m3,pump_m3h,pump_efficiency
Alpha,2025-03-04 06:00,60000,fuel_oil,30000,2250,0.9
Bravo,2025-03-05 07:00,20000,fuel_oil,9000,1560,0.9
"""


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(autouse=True)
def _work_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def dated(tmp_path_factory):
    """A folder with a dated line-up, solved into `out`."""
    folder = tmp_path_factory.mktemp("dated")
    (folder / "vessels.csv").write_text(DATED)
    run("solve", TERMINAL, folder / "vessels.csv", *QUICK, "--out", folder / "out")
    return folder


def test_help_shows_examples_without_the_heavy_imports():
    command = [sys.executable, "-X", "importtime", "-m", "pavp", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "pavp solve mixed-42" in result.stdout
    assert "typer" in imported
    assert not imported & {"numba", "pymoo", "matplotlib", "numpy", "pandas"}


def test_version():
    assert run("--version").stdout == f"pavp {pavp.__version__}\n"


def test_solve_writes_to_out_and_sums_up(tmp_path):
    result = run("solve", *ONE_VESSEL, *QUICK, "--demurrage", 24_000)
    assert set(contents(tmp_path / "out")) == set(SOLUTION_FILES)
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    # The second arm costs 1,652.63 USD and saves 9.4725 h: 174 USD an hour.
    assert "2 18,059 12.6 0.0 174 fastest, recommended" in lines
    assert "18,059 + 12,555 = 30,614 USD." in lines
    assert "The recommended plan costs the same and takes the same." in lines
    assert run("check", *ONE_VESSEL, "out/plans.json").stdout == "2 valid plans.\n"


def test_demurrage_chooses_among_all_the_plans_found():
    found = pavp.solve(pavp.load_case("small-10"), "iniida", generations=20, plans=None).plans
    thinned = pavp.solve(pavp.load_case("small-10"), "iniida", generations=20, plans=3).plans
    best_at = {
        rate: min(found, key=lambda p: p.cost_usd + rate / 24 * p.time_h) for rate in range(0, 99_000, 1000)
    }
    rate = next(rate for rate, plan in best_at.items() if plan not in thinned)
    run("solve", "small-10", *QUICK, "--plans", 3, "--demurrage", rate)
    assert read_solution("out").plans == (found[0], best_at[rate], found[-1])
    assert run("check", "small-10", "out").stdout.startswith("3 valid plans.\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["small-11"], "not a packaged case"),
        (["small-10", "--plans", "0"], "--plans is '0'"),
        (["small-10", "--algorithm", "best"], "no algorithm 'best'"),
        (["small-10", "--generations", "5", "--time-limit", "5"], "not both"),
        (["small-10", "--demurrage", "-5"], "Demurrage"),
        (["small-10", "--plan", "5"], "go with --keep"),
        (["small-10", "--keep", "out"], "needs --now"),
        (["small-10", "--keep", "out", "--now", "5", "--plan", "99"], "give --plan K, from 1 to"),
        (["small-10", "--keep", "out", "--now", "soon"], "--now: 'soon'"),
        (["small-10", "--out", "out/front.csv/x"], "front.csv is a file"),
        ([TERMINAL, "out/schedule.csv"], "is an input, and would be overwritten"),
    ],
)
def test_a_refused_run_leaves_earlier_output_untouched(dated, tmp_path, arguments, message):
    out = shutil.copytree(dated / "out", tmp_path / "out")
    (out / "schedule.csv").write_text(DATED)
    before = contents(out)
    result = run("solve", *arguments, status=2)
    assert message in result.stderr
    assert (result.stdout, contents(out)) == ("", before)


def test_no_feasible_plan_exits_with_1_and_writes_nothing(tmp_path):
    rows = (f"{name},0,45000,fuel_oil,18000,2250,9\n" for name in ("Alpha", "Bravo"))
    (tmp_path / "v.csv").write_text("vessel,arrival,dwt,cargo,volume_m3,pump_m3h,deadline\n" + "".join(rows))
    assert "No feasible plan" in run("solve", ONE_VESSEL[0], "v.csv", *QUICK, status=1).stderr
    assert not (tmp_path / "out").exists()


def test_ctrl_c_writes_the_best_front_so_far(monkeypatch):
    pressed = []

    def press_ctrl_c_once(_share_done):
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("pavp.cli.solve.progress_bar", contextmanager(lambda _: (yield press_ctrl_c_once)))
    handler = signal.getsignal(signal.SIGINT)
    result = run("solve", *ONE_VESSEL, "--algorithm", "iniida", "--time-limit", 600)
    assert "stopped early" in result.stdout
    assert read_solution("out").run.interrupted
    assert signal.getsignal(signal.SIGINT) is handler


def test_check_without_plans_describes_the_case_and_warns_of_what_no_route_reaches(tmp_path):
    terminal = shutil.copytree(ONE_VESSEL[0], tmp_path / "terminal")
    with (terminal / "tanks.csv").open("a") as file:
        file.write("T9,1000,0,fuel_oil,,0,0\n")
    result = run("check", terminal, ONE_VESSEL[1])
    assert "1 call, 1 parcel, 36,000 m³" in result.stdout
    assert "warning: No route was found to tank T9" in result.stderr


def test_check_without_plans_reports_every_mistake(tmp_path):
    (tmp_path / "v.csv").write_text(DATED.replace("60000", "999000").replace("1560", "fast"))
    errors = run("check", TERMINAL, "v.csv", status=2).stderr
    assert "999,000 dwt fits no berth" in errors
    assert "'fast'" in errors


def test_check_names_each_broken_rule_of_a_minimal_file(tmp_path):
    minimal = CASES / "one-vessel" / "plans.json"
    run("check", *ONE_VESSEL, minimal)
    stored = json.loads(minimal.read_text().replace('"T1": 36000.0', '"T1": 30000.0'))
    stored["plans"].reverse()
    (tmp_path / "plans.json").write_text(json.dumps(stored))
    assert run("check", *ONE_VESSEL, "plans.json", status=1).stdout.splitlines() == [
        "plans 1-2: rule 6 (shares and capacity): Alpha (fuel_oil): "
        "the tanks receive 30,000.00 m³ of 36,000.00",
        "plan 2: the front's order: not both dearer and faster than the plan before",
        "Not valid: 2 of 2 plans.",
    ]


def test_show_prints_names_as_text_and_redraws_beside_the_plans(tmp_path):
    write_solution(three_plans("[red]A[/x] :ship:\x1b[2J"), "plans.json")
    printed = run("show", "plans.json", "--plan", 2).stdout
    assert "[red]A[/x] :ship:\\x1b[2J (oil), berth North, hour 0.00" in printed
    assert "open:       vn1, vn2, vn, v1\n" in printed
    assert set(contents(tmp_path / "plan-2")) == set(PLAN_FILES)


def test_show_chooses_afresh_and_prints_one_vessel_with_dates(dated):
    printed = run("show", dated / "out", "--demurrage", 0, "--vessel", "bravo", "--out", "here").stdout
    assert printed.startswith("Plan 1 of")
    assert "2025-03-05 07:00" in printed
    assert "Alpha (" not in printed
    assert "Did you mean Bravo?" in run("show", dated / "out", "--vessel", "Brav", status=2).stderr


def test_a_replan_keeps_hour_0_and_what_has_started(dated, tmp_path):
    out = shutil.copytree(dated / "out", tmp_path / "out")
    earlier = read_solution(out)
    late = DATED.replace("03-05 07:00", "03-05 19:00") + "Early,2025-03-03 06:00,9000,fuel_oil,5000,1560,1\n"
    (tmp_path / "late.csv").write_text(late)
    options = "--keep", out / "plans.json", "--plan", 1, "--now", "2025-03-05 05:00"
    printed = run("solve", TERMINAL, "late.csv", *QUICK, *options).stdout
    solution = read_solution(out)
    assert solution.case.hour_zero == earlier.case.hour_zero
    for plan in solution.plans:
        assert plan.operations[0] == earlier.plan(1).operations[0]
        assert all(operation.start_h >= 23 for operation in plan.operations[1:])
    changes = printed.partition("Kept 1 operation that started before 2025-03-05 05:00.\n")[2].splitlines()
    assert sorted(line.split(",")[0] for line in changes[: changes.index("")]) == [
        "  Bravo (fuel_oil): arrives 12.00 h later",
        "  Early (fuel_oil): new",
    ]
    assert read_solution(out / "plans-before-replan.json") == earlier
    run("check", TERMINAL, "late.csv", out)


def test_a_replan_cannot_turn_hours_into_dates(dated):
    options = "--keep", CASES / "one-vessel" / "plans.json", "--plan", 1, "--now", 0
    assert "no date for hour 0" in run("solve", TERMINAL, dated / "vessels.csv", *options, status=2).stderr


def test_the_example_is_planned_and_replanned_with_a_ship_alongside(tmp_path):
    run("init", "port")
    terminal, vessels = "port/terminal", tmp_path / "port/vessels.csv"
    total = "--objective", "total", "--demurrage", "200000", "--generations", "10"
    assert "warning" not in run("solve", terminal, vessels, *total, "--out", "monday").output
    shown = run("show", "monday").stdout
    assert "then start: pump" in shown and "the end of the closed hours" in shown
    [stay] = [stay for stay in read_solution("monday").plan(1).calls if stay.vessel == "Borealis"]

    vessels.write_text(vessels.read_text().replace("diesel,9000", "diesel,6000"))
    replan = "--keep", "monday", "--now", stay.moor_h + 0.5
    said = run("solve", terminal, vessels, *total, *replan, "--out", "tuesday").stdout
    assert f"Borealis is alongside, and stays at berth {stay.berth}." in said
    assert "Borealis (diesel, load): " in said
    [kept] = [each for each in read_solution("tuesday").plan(1).calls if each.vessel == "Borealis"]
    assert (kept.berth, kept.moor_h) == (stay.berth, pytest.approx(stay.moor_h))
    assert "1 valid plan" in run("check", terminal, vessels, "tuesday").stdout
