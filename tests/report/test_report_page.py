"""report.html, driven in headless Chromium as a reader would drive it."""

import json
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from pavp.io.results.plans_json import write_solution
from pavp.planning.valves import contested_valves, valve_lineup
from pavp.plots.terminal_layout import lay_out
from pavp.reading import load_case
from pavp.solving import solve
from tests import picture_cases as names
from tests.picture_cases import awkward_solution, cross_connected_solution
from tests.planning_cases import whole_terminal
from tests.report.driving import click, facts, opened, span, trace

pytestmark = pytest.mark.slow  # these drive a browser


def test_a_lone_slow_plan_sits_at_the_top_of_the_frame(browser, tmp_path):
    solution = solve(load_case("mixed-10"), "iniida", generations=20, plans=5)
    cheapest, *others = solution.plans
    solution = replace(solution, plans=(replace(cheapest, time_h=20 * cheapest.time_h), *others))
    slowest_h, next_h, *_ = solution.front["time_h"]
    with opened(browser, solution, tmp_path, recommended=3) as page:
        expect(page.locator("#front .annotation-text")).to_have_text(f"{slowest_h:,.1f} h, off the scale")
        assert next_h < page.evaluate("document.getElementById('front').layout.yaxis.range[1]") < 1.5 * next_h
        click(page, page.locator("#front .scatterlayer .trace").first.locator(".point").first)
        expect(page.locator("#plan-title")).to_have_text("Plan 1 of 5")


def test_clicking_a_point_and_an_operation_shows_what_plans_json_holds(browser, tmp_path):
    solution = solve(load_case("mixed-10"), "iniida", generations=20, plans=4)
    write_solution(solution, tmp_path / "plans.json")
    plans = json.loads((tmp_path / "plans.json").read_text(encoding="utf-8"))["plans"]
    plan, terminal = plans[-1], solution.case.terminal
    operation = plan["operations"][5]
    with opened(browser, solution, tmp_path) as page:
        expect(page.locator("#plan-cost")).to_have_text(f"{plans[0]['cost_usd']:,.0f} USD")
        points = page.locator("#front .scatterlayer .trace").first.locator(".point")
        expect(points).to_have_count(len(plans))

        click(page, points.last)
        expect(page.locator("#plan-title")).to_have_text(f"Plan {len(plans)} of {len(plans)}")
        expect(page.locator("#plan-cost")).to_have_text(f"{plan['cost_usd']:,.0f} USD")
        expect(page.locator("#plan-time")).to_have_text(f"{plan['time_h']:,.1f} h")
        parts = page.locator("#cost-split b").all_text_contents()
        assert sum(int(part[:-4].replace(",", "")) for part in parts) == pytest.approx(
            plan["cost_usd"], abs=2
        )
        bars = [trace(page, "gantt", grade) for grade in ("fuel_oil", "fuel_oil (refinery)")]
        drawn = sorted(
            (start, start + hours) for bar in bars for start, hours in zip(bar["base"], bar["x"], strict=True)
        )
        stored = sorted((each["start_h"], each["end_h"]) for each in plan["operations"])
        assert drawn == [pytest.approx(pair, abs=0.002) for pair in stored]
        tank_rows = page.locator("#tanks .ytick text").all_text_contents()
        assert set(tank_rows) == {tank for each in plan["operations"] for tank in each["tanks"]}

        click(page, page.locator("#gantt .bartext", has_text=operation["vessel"]))
        expect(page.locator("#operation-title")).to_have_text(operation["vessel"])
        assert facts(page).items() >= {
            ("Berth", operation["berth"]),
            ("Starts", f"hour {operation['start_h']:,.1f}"),
            ("Ends", f"hour {operation['end_h']:,.1f}"),
            ("Arms", ", ".join(operation["arms"])),
            ("Tanks", ", ".join(f"{tank} ({share:,.0f} m³)" for tank, share in operation["tanks"].items())),
        }
        route, lines = trace(page, "terminal", "route"), lay_out(terminal).pipes
        assert set(zip(route["x"], route["y"], strict=True)) - {(None, None)} == {
            point for pipe in operation["pipes"] for point in lines[tuple(pipe)]
        }
        lineup = valve_lineup(terminal, solution.plans[-1].operations[5])
        assert page.locator("#valves-open bdi").all_text_contents() == list(lineup.open)
        assert page.locator("#valves-shut bdi").all_text_contents() == list(lineup.shut)


def test_names_stay_text_and_dates_stay_the_terminals(browser, tmp_path):
    with opened(browser, awkward_solution(), tmp_path) as page:
        expect(page.locator("h1")).to_have_text("Plans: <em>$week$ 9</em>")
        labels = page.locator("#gantt .bartext .line:first-child").all_text_contents()
        assert {names.BOLD, names.MATHS, names.CHINESE, names.SCRIPT} <= set(labels)
        assert page.locator("#gantt .ytick text").all_text_contents() == [
            f"Berth {names.NORTH}",
            f"Berth {names.SOUTH}",
        ]
        assert names.CRUDE in page.locator("#gantt .legendtext").all_text_contents()
        assert page.locator("#tanks .ytick text").all_text_contents() == [names.CRUDE_TANK, names.DIESEL_TANK]
        assert {names.MAIN_VALVE, names.CRUDE_TANK} <= set(page.locator("#terminal text").all_text_contents())
        assert page.locator("#valves-open bdi").all_text_contents() == ["n1v", names.MAIN_VALVE, "in1"]
        assert page.locator("#unguarded li").all_text_contents() == ["stub"]
        assert page.locator("em, u, main br").count() == 0

        # 2 h to prepare, 20,000 m³ at 2,000 m³/h, and 95 s to empty 455 m of pipe.
        assert (facts(page)["Starts"], facts(page)["Ends"]) == ("1 Mar 2025 06:30", "1 Mar 2025 18:32")
        assert trace(page, "gantt", "_crude &amp;amp;")["base"][0] == "2025-03-01T06:30:00.000"
        wait = page.locator("#waits tr", has_text=f"held by {names.BOLD}").filter(has_text="08:30").first
        assert wait.locator("td").all_text_contents()[1:] == ["1 Mar 2025 08:30", "1 Mar 2025 18:32", "10.0"]
        assert names.MATHS in page.locator("#waits .vessel bdi").all_text_contents()
        wait.click()
        expect(page.locator("#operation-title")).to_have_text(names.MATHS)


def test_the_controls_step_through_plans_and_time(browser, tmp_path):
    with opened(browser, awkward_solution(), tmp_path, recommended=2, address="#plan=3") as page:
        expect(page.locator("#faster")).to_be_disabled()
        page.select_option("#operation-choice", index=4)
        page.click("#to-recommended")
        expect(page.locator("#plan-title")).to_have_text("Plan 2 of 3")
        expect(page.locator("#operation-title")).to_have_text(names.SCRIPT)

        whole = span(page, "gantt")
        box = page.locator("#gantt .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 30)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 30, steps=4)
        page.mouse.up()
        expect(page.locator("#zoom-whole")).to_be_enabled()
        # The plan spans 1 March 06:30 to 4 March 12:32, so its second quarter is 2 March 02:00 to 21:30.
        assert [moment[:13] for moment in span(page, "tanks")] == ["2025-03-02T01", "2025-03-02T21"]
        page.click("#zoom-whole")
        assert span(page, "gantt") == span(page, "tanks") == whole


def test_a_valve_that_another_vessel_has_open_is_warned_of(browser, tmp_path):
    solution = cross_connected_solution()
    plan = solution.plan(1)
    assert contested_valves(solution.case.terminal, plan) == {plan.operations[0]: {"valve": "B"}}
    with opened(browser, solution, tmp_path) as page:
        expect(page.locator("#contested li")).to_have_text(["valve, for B"])
        page.select_option("#operation-choice", index=1)
        expect(page.locator("#contested-box")).to_be_hidden()


def test_one_plan_with_one_kept_operation(browser, tmp_path):
    solution = awkward_solution(hour_zero=None)
    plan = solution.plan(1)
    plan = replace(plan, operations=plan.operations[:1])
    case = replace(solution.case, parcels=solution.case.parcels[:1], kept=plan.operations, now_h=1.0)
    with opened(browser, replace(solution, case=case, plans=(plan,)), tmp_path) as page:
        expect(page.locator("#waits-summary")).to_have_text("No vessel waits in this plan.")
        assert facts(page)["Starts"] == "hour 0.0 (kept)"
        assert trace(page, "gantt", "replanned from here")["x"][0] == 1


def test_one_plan_for_the_whole_terminal(browser, tmp_path):
    with opened(browser, whole_terminal(), tmp_path) as page:
        expect(page.locator("#plan-total")).to_have_text("19,910 USD")
        expect(page.locator("#front-card")).to_be_hidden()
        expect(page.locator("#cost-split b")).to_have_text(
            [f"{usd} USD" for usd in ("3,300", "3,650", "80", "180", "700")]
        )
        expect(page.locator("#plan-notes")).to_contain_text("overlap by 4.0 h")
        assert facts(page).items() >= {("Moors", "hour 4.0"), ("Has left", "hour 21.0")}
        for name, hours in {"closed to mooring": [12, 20], "flush": [12, 15], "tide": [0, 6]}.items():
            assert trace(page, "gantt", name)["x"][:2] == hours
        diamond = trace(page, "gantt", "moves on the tide")
        assert diamond["x"] == [5]

        click(page, page.locator("#gantt .bartext", has_text="▲Train"))
        expect(page.locator("#operation-title")).to_have_text("Train")
        assert facts(page)["Loads"] == "3,000 m³ of jet"
        expect(page.locator("#flushes li")).to_have_text(["3.0 h after Tanker (oil): cross"])
        expect(page.locator("#valves-open bdi")).to_have_text(["vj", "vr"])
        expect(page.locator("#pumps bdi")).to_have_text(["pump"])

        page.click("h1")
        page.wait_for_selector(".hovertext", state="detached")
        click(page, page.locator("#gantt .trace.scatter .point").first)  # the diamond is no operation
        expect(page.locator("#gantt .hovertext")).to_contain_text("hour 5.0: tide 2.50 m")
        expect(page.locator("#operation-title")).to_have_text("Train")


def test_a_very_long_line_up_has_only_some_of_its_plans_explained(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("pavp.report.data._MOST_EXPLAINED", 5)
    with opened(browser, awkward_solution(), tmp_path, recommended=2, address="#plan=1") as page:
        expect(page.locator("#unexplained")).to_contain_text("for plans 2. For this one, run pavp show")
        expect(page.locator("#waits")).to_be_hidden()
        page.click("#faster")
        expect(page.locator("#unexplained")).to_be_hidden()
        expect(page.locator("#tanks .ytick text")).to_have_count(2)
        expect(page.locator("#waits tr").first).to_be_visible()
