"""What a user of `bound_s`, `--bound` and `pavp cases` sees."""

import json
from dataclasses import replace
from math import inf
from threading import Event

import pytest
from typer.testing import CliRunner

import pavp
from pavp.bounds.bounding import find_bound
from pavp.bounds.feasibility import any_plan
from pavp.bounds.proof import Proof
from pavp.bounds.tariff import Tariff
from pavp.cli import app
from pavp.io.cases import packaged
from pavp.io.results.plans_json import read_plans, write_solution
from pavp.model import Outage, Tank
from pavp.model.bound import OPTIMAL_GAP, Bound, Line, gap
from pavp.solution import RunRecord, Solution
from tests.bounds.relaxations import ample
from tests.builders import TINY, TINY_NAMES, sketch, tiny, tiny_front, with_parcel

RUN = RunRecord("anneal", 1, None, None, 0, 0.0)


def run(*arguments):
    result = CliRunner().invoke(app, [str(each) for each in arguments])
    return result.exit_code, " ".join(result.output.split())


@pytest.mark.slow
@pytest.mark.parametrize("name", TINY_NAMES)
def test_a_tiny_case_is_closed_from_any_plan(name):
    case = tiny(name)
    poor, tariff = any_plan(case, ample()), Tariff.of_total(case, 30_000)
    bound, better = find_bound(case, [poor], ample(), has_lines=False, demurrage_usd_per_day=30_000)
    best = min([poor, *better], key=lambda plan: tariff.value_usd(case, plan))
    assert not pavp.check(case, best)
    assert 0 <= gap(tariff.value_usd(case, best), bound.total_usd) <= OPTIMAL_GAP
    if all(call.demurrage_usd_per_day is None and not call.laytime_h for call in case.calls):
        assert tariff.value_usd(case, best) <= min(tiny_front(name).reshape(-1, 2) @ (1, 1250)) + 0.1


def test_a_queue_is_in_the_bound():
    """Two ships of 12 h and 4,500 USD each, at one berth: 12 + 24 h, and three emptyings of 100 m."""
    case = sketch(["a T 100"], [("A", 0, 10_000), ("B", 0, 10_000)])
    bound, _ = find_bound(case, [any_plan(case, ample())], ample(), has_lines=True)
    for line in bound.lines:
        assert line.total_usd == pytest.approx(9000 + line.usd_per_h * (36 + 3 * 0.005787), rel=5e-5)


def test_stopping_keeps_the_bound_so_far(monkeypatch):
    case, stop = pavp.load_case("full-tanks"), Event()
    plans, price = read_plans(packaged.best_known_plans("full-tanks")).plans, Proof.price

    def stop_soon(proof, clock):
        price(proof, clock)
        if proof.prices.rounds > 50:
            stop.set()

    monkeypatch.setattr(Proof, "price", stop_soon)
    so_far = find_bound(case, plans, ample(stop=stop), has_lines=False)[0].total_usd
    at_once = find_bound(case, plans, ample(stop=stop), has_lines=False)[0].total_usd
    assert 0 < at_once < so_far < packaged.best_known_total_usd("full-tanks", case)


def clash_of(case):
    with pytest.raises(pavp.NoPlanExistsError, match="No plan exists") as error:
        any_plan(case, ample())
    return [call.split()[0] for call in error.value.misfits]


def line_up(count, **more):
    return sketch(["a T 0"], [(f"V{n}", 20 * n, 10_000) for n in range(count)], **more)


@pytest.mark.slow
@pytest.mark.parametrize("count", [4, 30])
def test_only_the_calls_that_clash_are_named(count):
    case = with_parcel(with_parcel(line_up(count), 1, deadline_h=40), 2, arrival_h=21, deadline_h=40)
    assert clash_of(case) == ["V1", "V2"]


def test_more_cargo_than_room_has_no_plan():
    assert len(clash_of(line_up(20, tanks=[Tank("T", 25_000, "oil")]))) == 3


def test_a_call_after_its_berth_closes_clashes_alone():
    assert clash_of(line_up(3, outages=[Outage("B-a", 45, inf)])) == ["V2"]


def test_a_load_is_not_blamed_for_cargo_that_another_call_brings():
    case = sketch(["a T 0", "T a 0"], [("In", 0, 10_000), ("Out", 0, 10_000)])
    assert clash_of(with_parcel(case, 1, direction="load", deadline_h=20)) == ["In", "Out"]


@pytest.mark.parametrize("seconds", [0, -1, inf, float("nan"), "5", True])
def test_a_wrong_time_is_refused(seconds):
    with pytest.raises(pavp.InputError, match="time for the bound"):
        pavp.solve(tiny("one-vessel"), bound_s=seconds)


@pytest.mark.slow
def test_the_command_stores_and_tells_the_bound(tmp_path):
    case = TINY / "detour"
    options = ("--generations", 20, "--bound", 600, "--demurrage", 30_000, "--out", tmp_path)
    status, said = run("solve", case / "terminal", case / "vessels.csv", *options)
    assert status == 0
    assert "is optimal in total" in said
    lines = json.loads((tmp_path / "plans.json").read_text())["bound"]["lines"]
    for line in lines:
        least_usd = min(tiny_front("detour") @ (1, line["usd_per_h"]))
        assert 0 <= gap(least_usd, line["total_usd"]) <= OPTIMAL_GAP
    assert pavp.read_solution(tmp_path).bound.lines == tuple(Line(**line) for line in lines)


def test_solve_tells_no_plan_from_none_found():
    case = with_parcel(with_parcel(line_up(2), 0, deadline_h=20), 1, arrival_h=1, deadline_h=20)
    with pytest.raises(pavp.NoFeasiblePlanError, match="No feasible plan was found"):
        pavp.solve(case, generations=2)
    with pytest.raises(pavp.NoPlanExistsError):
        pavp.solve(case, generations=2, bound_s=600)


def test_the_picture_shades_only_below_the_lines():
    plans = read_plans(TINY / "one-vessel/plans.json").plans
    solution = Solution(tiny("one-vessel"), plans, RUN, Bound(lines=(Line(0, 16_400), Line(200, 20_000))))
    (shape,) = pavp.plot_front(solution).collections[-1].get_paths()
    assert shape.contains_point((16_350, 21)) and shape.contains_point((17_000, 14))
    assert not shape.contains_point((17_000, 16)) and not shape.contains_point((16_450, 21))


@pytest.mark.filterwarnings("ignore::pavp.InputWarning")
@pytest.mark.parametrize("name", packaged.PACKAGED_NAMES)
def test_a_packaged_bound_is_below_its_record(name):
    case, bound, path = pavp.load_case(name), packaged.known_bound(name), packaged.best_known_plans(name)
    assert (bound.total_usd or 0) <= (packaged.best_known_total_usd(name, case) or inf)
    for plan in read_plans(path).plans if path else ():
        assert not pavp.check(case, plan)
    for cost_usd, time_h in packaged.best_known_front(name) if bound.lines else ():
        assert cost_usd >= bound.least_cost_usd(time_h)


def test_a_case_is_written_out_once(tmp_path):
    assert run("cases", "hub", "--out", tmp_path)[0] == 0
    assert pavp.load_case(tmp_path / "terminal", tmp_path / "vessels.csv") == pavp.load_case("hub")
    assert run("cases", "mesh", "--out", tmp_path) == (
        2,
        f"error: {tmp_path} already has terminal, vessels.csv, best.json; choose another folder with --out.",
    )
    assert run("cases", "--out", tmp_path)[0] == run("cases", "nowhere")[0] == 2


def test_plans_are_compared_with_the_record(tmp_path, monkeypatch):
    best = packaged.best_known_plans("full-tanks")
    assert "equals the record" in run("check", "full-tanks", best)[1]
    for record_usd, verdict in ((1e6, "does not beat the record"), (3e6, "beats the record")):
        monkeypatch.setattr("pavp.cli.gaps.best_known_total_usd", lambda *_, usd=record_usd: usd)
        assert verdict in run("check", "full-tanks", best)[1]
    plan = read_plans(best).plans[0]
    cheat = Solution(pavp.load_case("full-tanks"), (replace(plan, cost_usd=1.0),), RUN)
    write_solution(cheat, tmp_path / "plans.json")
    status, said = run("check", "full-tanks", tmp_path / "plans.json")
    assert status == 1 and "record" not in said
