"""`what_if`, `pavp what-if`, and the exchange of plans behind them."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from random import Random

import pandas as pd
import pytest
from typer.testing import CliRunner

import pavp
from pavp import Decision, InputError, NoFeasiblePlanError
from pavp.cli.app import app
from pavp.cli.what_if_view import print_what_if
from pavp.io.cases.case_writer import write_case, write_lineup, write_terminal
from pavp.io.cases.other_case import paths_of_other_case
from pavp.model import Outage
from pavp.model.bound import Bound, Line
from pavp.model.front import no_worse
from pavp.model.settledness import Settledness
from pavp.planning.choose import total_usd
from pavp.planning.differences import WhatIf
from pavp.planning.exchange import exchanged
from pavp.planning.scenarios import folder_name
from pavp.solution import Solution
from tests.builders import points, sketch, with_parameters, with_parcel, with_terminal
from tests.planning_cases import RUN
from tests.random_decisions import servable_case, valid_plans

# Each call takes 3 h and costs 1,050 USD. At 2,400 USD a day, an hour costs 100.
SHIPS = [("Alpha", 0, 1000), ("Bravo", 0, 1000)]
ONE_BERTH = sketch(["a1 T1 0"], SHIPS)
TWO_BERTHS = sketch(["a1 T1 0", "a2 T2 0"], SHIPS)
QUICK = {"evaluations": 400, "threads": 1}
RATED = {"demurrage_usd_per_day": 2400, **QUICK}


def in_order(case, *rows):
    return pavp.schedule(case, map(Decision, rows or range(len(case.parcels))))


def test_totals_differences_and_calls_worked_by_hand():
    one_more = sketch(["a1 T1 0"], [*SHIPS, ("Charlie", 50, 1000)])
    others = {
        "berth": TWO_BERTHS,
        "more": one_more,
        "fewer": replace(ONE_BERTH, parcels=ONE_BERTH.parcels[:1]),
    }
    result = pavp.what_if(ONE_BERTH, others, parameters={"preparation_h": [1]}, **RATED)
    assert result.table.total_usd["base"] == 3000
    differences = {"base": 0, "berth": -300, "more": 1350, "fewer": -1650, "preparation_h=1": -300}
    assert result.table.difference_usd.to_dict() == differences
    calls = result.calls.set_index(["case", "vessel"])
    assert sorted(calls.difference_usd["berth"]) == [-300, 0]
    assert tuple(calls.loc["more", "Charlie"][["in_lineup", "difference_h"]]) == ("new", 3)
    assert calls.in_lineup["fewer", "Bravo"] == "gone"
    assert result.ranges.empty
    assert all(not pavp.check(each.case, each.plan(1)) for each in result.solutions.values())


def with_spare_tank(case):
    """A copy of the first tank, with the same pipes."""
    terminal = case.terminal
    tank = terminal.tanks[0]
    pipes = [replace(pipe, target="spare") for pipe in terminal.pipes if pipe.target == tank.name]
    pipes += [replace(pipe, source="spare") for pipe in terminal.pipes if pipe.source == tank.name]
    spare = replace(tank, name="spare")
    return with_terminal(case, tanks=(*terminal.tanks, spare), pipes=(*terminal.pipes, *pipes))


@pytest.mark.parametrize("objective", ["front", "total"])
@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 30))])
def test_after_an_exchange_added_equipment_is_no_worse_and_a_copy_no_different(seed, objective):
    """The plans are random, as if the searches had found nothing good."""
    rng = Random(seed)
    drawn = (servable_case(20 * seed + step, has_all=seed % 2, replan=False) for step in range(20))
    base = next(case for case in drawn if valid_plans(case, Random(0), 2))
    cases = {"base": base, "copy": replace(base), "tank": with_spare_tank(base)}
    cases["quicker"] = with_parameters(base, preparation_h=0.25, pipe_usd_per_m=1)
    plans = {label: valid_plans(case, rng, 2) for label, case in cases.items()}
    plans["base"] = valid_plans(base, Random(0), 2)
    held = exchanged(cases, plans, objective, 24_000)

    assert not any(pavp.check(cases[label], plan) for label in cases for plan in held[label])
    assert points(held["copy"]) == pytest.approx(points(held["base"]))
    if objective == "total":
        assert total_usd(cases["tank"], *held["tank"], 24_000) <= total_usd(base, *held["base"], 24_000)
    else:
        assert all(no_worse(points(held["tank"]), point).any() for point in points(held["base"]))


def test_a_plan_is_repriced_or_else_retimed():
    cases = {
        "base": ONE_BERTH,
        "dearer": with_parameters(ONE_BERTH, arm_fixed_usd=2000),
        "slower": with_parameters(ONE_BERTH, preparation_h=3),
    }
    held = exchanged(cases, {"base": [in_order(ONE_BERTH)]}, "front", None)
    assert points(held["dearer"]).tolist() == [[4100, 9]]
    assert points(held["slower"]).tolist() == [[2100, 12]]


def test_a_wait_for_an_outage_is_not_handed_to_a_case_without_it():
    closed = with_terminal(with_parameters(ONE_BERTH, preparation_h=3), outages=(Outage("B-a1", 0, 10),))
    held = exchanged({"closed": closed, "open": ONE_BERTH}, {"closed": [in_order(closed)]}, "front", None)
    assert points(held["open"]).tolist() == [[2100, 9]]


def test_a_case_that_lacks_a_plans_equipment_still_gains_its_order():
    ships = [("Long", 0, 9000), ("Short", 0, 1000)]
    base = sketch(["a1 T1 0"], ships)
    rebuilt = sketch(["a2 T2 0"], ships)
    plans = {"base": [in_order(base, 0, 1)], "rebuilt": [in_order(rebuilt, 1, 0)]}
    (plan,) = exchanged({"base": base, "rebuilt": rebuilt}, plans, "total", 2400)["base"]
    assert [operation.vessel for operation in plan.operations] == ["Short", "Long"]


@pytest.mark.parametrize("rate", [None, 30_000])
def test_the_promises_hold_at_a_tiny_budget(rate):
    base = pavp.load_case("small-10")
    others = {
        "copy": base,
        "reversed": replace(base, parcels=base.parcels[::-1]),
        "tank": with_spare_tank(base),
    }
    result = pavp.what_if(base, others, demurrage_usd_per_day=rate, evaluations=60, plans=2, threads=1)
    fronts = {label: points(solution.plans) for label, solution in result.solutions.items()}
    assert fronts["copy"] == pytest.approx(fronts["base"])
    assert fronts["reversed"] == pytest.approx(fronts["base"])
    if rate:
        assert result.table.difference_usd["tank"] <= 0
    else:
        assert all(no_worse(fronts["tank"], point).any() for point in fronts["base"])
        assert result.table.least_time_difference_h["tank"] <= 0


def test_a_case_with_no_plan_is_reported_and_the_others_still_are():
    tight = with_parameters(ONE_BERTH, max_wait_h=1)
    unserved = with_parcel(ONE_BERTH, 0, dwt=9e5)
    result = pavp.what_if(tight, {"two": TWO_BERTHS, "unserved": unserved}, **RATED)
    assert list(result.solutions) == ["two"]
    assert "fits no berth" in result.failures["unserved"]
    assert result.table.total_usd["two"] == 2700
    assert result.table.difference_usd.isna().all()
    with pytest.raises(NoFeasiblePlanError, match="unserved: "):
        pavp.what_if(tight, {"unserved": unserved}, **RATED)


def test_the_range_runs_from_each_bound_to_the_other_cases_plan():
    result = pavp.what_if(ONE_BERTH, {"berth": TWO_BERTHS, "copy": ONE_BERTH}, **RATED)
    bounds = {"base": (2900, 2100), "berth": (2650, 2000), "copy": (2900, 2100)}
    solutions = {
        label: replace(result.solutions[label], bound=Bound(total, (Line(0, cost),), 2400))
        for label, (total, cost) in bounds.items()
    }
    ranges = replace(result, solutions=solutions).ranges
    assert ranges[["lowest_usd", "highest_usd"]].to_numpy().tolist() == [
        [-350, -200],
        [-100, 0],
        [0, 0],
        [0, 0],
    ]


@pytest.mark.slow
def test_a_bound_closes_in_on_the_true_difference():
    (row,) = pavp.what_if(ONE_BERTH, {"berth": TWO_BERTHS}, bound_s=20, **RATED).ranges.itertuples()
    assert -310 < row.lowest_usd <= -300 <= row.highest_usd < -290


@pytest.mark.parametrize(
    ("label", "folder"),
    [
        ("../up", "_._up"),
        ("..", "__"),
        ("/etc", "_etc"),
        ("C:\\x", "C__x"),
        ("NUL", "_NUL"),
        ("码头 4", "码头 4"),
    ],
)
def test_a_label_becomes_one_folder_inside_the_output(label, folder):
    assert folder_name(label) == folder


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to compare"),
        ({"others": {"Base": ONE_BERTH}}, "same folder as the first case"),
        ({"others": {"a/b": ONE_BERTH, "A?b": ONE_BERTH}}, "same folder as the label 'a/b'"),
        ({"others": {"calls.csv": ONE_BERTH}}, "same folder as the file"),
        ({"others": {" ": ONE_BERTH}}, "must be some text"),
        ({"others": {"x" * 300: ONE_BERTH}}, "too long"),
        ({"others": [ONE_BERTH]}, "by label"),
        ({"others": {"x": "hub"}}, "must be a Case"),
        ({"others": {"x": replace(ONE_BERTH, hour_zero=datetime(2025, 3, 1))}}, "only one has dates"),
        ({"others": {"x": replace(ONE_BERTH, clock_offset_h=24)}}, r"lies \+24.00 h from"),
        ({"others": {"x": with_parcel(ONE_BERTH, 0, demurrage_usd_per_day=9)}}, "'base' has none"),
        ({"parameters": {"preparation": [1]}}, "Did you mean preparation_h"),
        ({"parameters": {"preparation_h": 1}}, "a list of values"),
        ({"parameters": {"preparation_h": [-1]}}, "preparation_h"),
        ({"parameters": {"preparation_h": [1, 1.0]}}, "'preparation_h=1' is given twice"),
        ({"parameters": {"preparation_h": [1]}, "bound_s": -1}, "time for the bound"),
        ({"parameters": {"preparation_h": [1]}, "objective": "total"}, "needs the price of time"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        pavp.what_if(ONE_BERTH, **arguments)


def test_a_path_is_a_terminal_a_line_up_or_both(tmp_path):
    write_case(TWO_BERTHS, tmp_path / "both")
    write_terminal(TWO_BERTHS.terminal, tmp_path / "terminal.xlsx")
    write_lineup(TWO_BERTHS.parcels, tmp_path / "ships.xlsx")
    expected = {
        "both": ("both/terminal", "both/vessels.csv"),
        "both/terminal": ("both/terminal", "V"),
        "both/vessels.csv": ("T", "both/vessels.csv"),
        "terminal.xlsx": ("terminal.xlsx", "V"),
        "ships.xlsx": ("T", "ships.xlsx"),
    }
    for name, (terminal, vessels) in expected.items():
        paths = paths_of_other_case(tmp_path / name, tmp_path / "T", tmp_path / "V")
        assert paths == (tmp_path / terminal, tmp_path / vessels)


def test_a_packaged_name_is_a_case_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    base = Path("T"), Path("V")
    assert pavp.load_case(*paths_of_other_case(Path("hub"), *base)).parcels == pavp.load_case("hub").parcels
    write_terminal(TWO_BERTHS.terminal, "hub")
    assert paths_of_other_case(Path("hub"), *base) == (Path("hub"), Path("V"))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command on files with dates. In `early.csv`, one more ship comes before hour 0."""
    monkeypatch.chdir(tmp_path)
    hour_zero = datetime(2025, 3, 1, 6)
    write_terminal(ONE_BERTH.terminal, "one")
    write_terminal(TWO_BERTHS.terminal, "two")
    write_lineup(ONE_BERTH.parcels, "ships.csv", hour_zero)
    write_lineup(sketch(["a1 T1 0"], [("Early", -2, 1000), *SHIPS]).parcels, "early.csv", hour_zero)
    return lambda *options: CliRunner().invoke(
        app, ["what-if", "one", "ships.csv", "--evaluations=400", *options]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--case", "two"], "write it as LABEL=PATH"),
        (["--case", "x=nowhere"], "no such terminal or line-up"),
        (["--case", "x=two", "--case", "X=one"], "same folder"),
        (["--case", "two=two", "--out", "."], "is an input"),
        (["--set", "arm_fixed_usd=1,000"], "looks like part of a number"),
        (["--set", "preparation_h=soon"], "'soon' is not a plain number"),
    ],
)
@pytest.mark.filterwarnings("ignore::pavp.InputWarning")
def test_the_command_refuses_before_it_searches(run, options, message, tmp_path):
    result = run(*options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pavp.InputWarning")
def test_the_command_writes_a_folder_for_each_case(run, tmp_path):
    (tmp_path / "out/max_wait_h=1").mkdir(parents=True)
    (tmp_path / "out/max_wait_h=1/plans.json").write_text("of an earlier what-if")
    cases = ["--case", "../two=two", "--case", "early=early.csv", "--set", "max_wait_h=1"]
    result = run(*cases, "--demurrage", "2400")
    assert result.exit_code == 0, result.output
    shown = " ".join(result.stdout.split())
    assert "../two 2,700 -300 2,100 600 6.0" in shown
    assert "max_wait_h=1: no plan" in shown
    assert "Early (new)" in shown
    folders = sorted(path.parent.name for path in tmp_path.rglob("plans.json"))
    assert folders == ["_._two", "base", "early"]
    assert pavp.read_solution("out/early").case.hour_zero == datetime(2025, 3, 1, 6)
    assert list(pd.read_csv("out/what-if.csv").difference_usd[:2]) == [0, -300]

    result = run("--set", "count_waiting=false")
    assert result.exit_code == 0, result.output
    assert sorted(path.name for path in (tmp_path / "out").glob("[a-z]*.*")) == ["fronts.png", "what-if.csv"]


def test_the_command_names_the_cases_whose_search_had_not_settled(tmp_path, capsys):
    plan = in_order(ONE_BERTH)

    def shown(**late_gains):
        solutions = {
            label: Solution(ONE_BERTH, (plan,), replace(RUN, settledness=Settledness(late_gain)))
            for label, late_gain in late_gains.items()
        }
        print_what_if(WhatIf(tuple(solutions), solutions, {}), tmp_path)
        return " ".join(capsys.readouterr().out.split())

    assert "may do better for base, and so" in shown(base=0.1, other=0.0)
    assert "may do better for any case" in shown(base=0.1, other=0.1)
    assert "may do better" not in shown(base=0.0, other=0.0)
