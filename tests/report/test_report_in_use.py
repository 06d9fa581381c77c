"""report.html on paper, on a phone, by keyboard, and under a reader's clicks."""

import os
import shutil
import subprocess
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest
from playwright.sync_api import expect

import pavp
from pavp.io.cases.packaged import best_known_plans
from pavp.io.results.plans_json import read_plans
from pavp.model import Tank
from pavp.model.bound import Bound, Line
from pavp.planning.tables import schedule_rows
from pavp.solution import Solution
from tests.picture_cases import awkward_solution
from tests.planning_cases import N_T1, RUN, TANKS, parcel, planned, terminal, three_plans, whole_terminal
from tests.report.driving import facts, opened, span, trace

pytestmark = pytest.mark.slow  # these drive a browser

PHONE = {"width": 390, "height": 800, "touch": True}


@cache
def hub():
    return Solution(pavp.load_case("hub"), read_plans(best_known_plans("hub")).plans[:1], RUN)


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def point_at(page, hour, y):
    """Move the pointer to a place on the Gantt chart, given in the units of its axes."""
    area = page.locator("#gantt .nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    from_h, to_h = span(page, "gantt")
    depth = page.evaluate("document.getElementById('gantt').layout.yaxis.range[0]")
    page.mouse.move(
        box["x"] + box["width"] * (hour - from_h) / (to_h - from_h), box["y"] + box["height"] * y / depth
    )


def printed_text(page, folder):
    """The text that lies on the sheets. What runs over their edges is left out."""
    if shutil.which("pdftotext") is None:
        (pytest.fail if os.environ.get("PAVP_REQUIRE_BROWSER") == "1" else pytest.skip)("No pdftotext.")
    page.pdf(path=folder / "report.pdf", format="A4")
    command = ["pdftotext", "-raw", folder / "report.pdf", "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


@pytest.mark.parametrize("width", [1280, 1920])
def test_the_whole_plan_is_on_paper_from_any_window_and_zoom(browser, tmp_path, width):
    operations = hub().plan(1).operations
    with opened(browser, hub(), tmp_path, width=width) as page:
        page.click("#zoom-in")
        zoomed = span(page, "gantt")
        text = printed_text(page, tmp_path)
        assert span(page, "gantt") == zoomed
    chart, table = text[text.index("Schedule") : text.index("Route of")].split("In order of start")
    assert operations[-1].vessel in chart
    assert [each.vessel for each in operations if each.vessel not in chart] == []
    assert table.count("m³ of") == len(operations)


def test_a_long_plan_continues_over_several_strips(browser, tmp_path):
    case, plan = planned(
        *((parcel(f"V{number:03}", 2 * number, 1), 2 * number, N_T1) for number in range(90))
    )
    with opened(browser, Solution(case, (plan,), RUN), tmp_path) as page:
        chart = printed_text(page, tmp_path).partition("In order of start")[0]
        assert page.locator("#gantt-paper > svg").count() > 1
    assert sum(each.vessel in chart for each in plan.operations) == 90


def test_slack_is_shown_for_the_recommended_plan_and_no_other(browser, tmp_path):
    with opened(browser, three_plans(), tmp_path, recommended=2) as page:
        expect(page.locator("#slack tr").first).to_be_visible()
        expect(page.locator("#slack-elsewhere")).to_be_hidden()
        page.click("#faster")
        expect(page.locator("#slack")).to_be_hidden()
        expect(page.locator("#slack-command")).to_have_text("pavp show plans.json --plan 3")


def test_on_a_phone_nothing_is_cut_off_a_swipe_scrolls_and_a_tap_chooses(browser, tmp_path):
    with opened(browser, awkward_solution(), tmp_path, **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        cut_off = """() => [...document.querySelectorAll("td, dd, select, .ytick text, .legendtext")]
            .filter(each => !each.closest(".sideways"))
            .map(each => [each.textContent, each.getBoundingClientRect()])
            .filter(([, box]) => box.left < 0 || box.right > 390)"""
        assert page.evaluate(cut_off) == []

        x, y = middle(page.locator("#gantt .nsewdrag"))
        whole = span(page, "gantt")
        scrolled_px = page.evaluate("scrollY")
        screen = page.context.new_cdp_session(page)
        screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
        for step in range(1, 9):
            finger = {"x": x - 5 * step, "y": y - 15 * step}
            screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [finger]})
        page.wait_for_timeout(300)  # a finger that rests flings nothing
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert page.evaluate("scrollY") > scrolled_px + 50
        assert span(page, "gantt") == whole

        page.touchscreen.tap(
            *middle(page.locator("#front .scatterlayer .trace").first.locator(".point").last)
        )
        expect(page.locator("#plan-title")).to_have_text("Plan 3 of 3")


def test_the_diamond_opens_the_recommended_plan_among_close_neighbours(browser, tmp_path):
    solution = pavp.solve(pavp.load_case("small-10"), generations=200, plans=None)
    costs_usd = solution.front["cost_usd"]
    crowded = int((costs_usd.shift(-1) - costs_usd.shift(1)).iloc[len(costs_usd) // 2 :].idxmin())
    with opened(browser, solution, tmp_path, recommended=crowded) as page:
        for offset_px in (-4, 0, 4):
            page.select_option("#plan-choice", "1")
            x, y = middle(page.locator("#front .scatterlayer .trace").nth(1).locator(".point"))
            page.mouse.move(x + offset_px, y)
            page.wait_for_selector(".hovertext")
            page.mouse.click(x + offset_px, y)
            expect(page.locator("#plan-roles")).to_contain_text("recommended")
            page.wait_for_timeout(400)  # or the next click would be a double click


def test_waits_go_by_vessel_and_agree_with_the_schedule(browser, tmp_path):
    rows = schedule_rows(hub(), 1)
    waited_h = Counter()
    for row in rows:
        waited_h[row["vessel"]] += row["wait_h"] + row["wait_to_sail_h"]
    with opened(browser, hub(), tmp_path) as page:
        vessels = page.locator("#waits .vessel bdi").all_text_contents()
        shown_h = [float(text) for text in page.locator("#waits .vessel td:last-child").all_text_contents()]
        assert vessels[0] == waited_h.most_common(1)[0][0]
        assert shown_h == sorted(shown_h, reverse=True)
        assert shown_h == pytest.approx([waited_h[vessel] for vessel in vessels], abs=0.06)


def test_the_wait_to_sail_stands_apart(browser, tmp_path):
    with opened(browser, whole_terminal(), tmp_path) as page:
        expect(page.locator("#waits .vessel").first.locator("td")).to_have_text(
            ["Tanker", "4.0 h to start, 8.0 h to sail", "12.0"]
        )
        assert facts(page)["Waits to start"] == "4.0 h"
        page.select_option("#operation-choice", index=1)
        assert facts(page).items() >= {("Waits to start", "0.0 h"), ("Waits to sail", "8.0 h")}
        expect(page.locator("#gantt .bartext", has_text="Train")).to_contain_text("3,000 m³")


@pytest.mark.parametrize("window", [{"width": 1280, "height": 600}, PHONE])
def test_a_wait_chosen_by_keyboard_brings_its_operation_into_view(browser, tmp_path, window):
    with opened(browser, hub(), tmp_path, **window) as page:
        page.click("#zoom-in")
        page.focus("#levels-box summary")
        page.keyboard.press("Tab")
        vessel = page.locator("#waits button:focus").text_content()
        page.keyboard.press("Enter")
        expect(page.locator("#operation-title")).to_have_text(vessel)
        expect(page.locator("#waits button:focus")).to_have_text(vessel)
        outline = trace(page, "gantt", "route shown below")
        from_h, to_h = span(page, "gantt")
        assert from_h <= (outline["x"][0] + outline["x"][1]) / 2 <= to_h
        chart = page.locator("#gantt .nsewdrag").bounding_box()
        assert chart["y"] + outline["y"][0] >= 0
        assert chart["y"] + outline["y"][2] <= window["height"]


def test_the_zoom_outlasts_a_change_of_plan(browser, tmp_path):
    with opened(browser, three_plans(), tmp_path) as page:
        page.click("#zoom-in")
        zoomed = span(page, "gantt")
        page.click("#faster")
        expect(page.locator("#plan-title")).to_have_text("Plan 2 of 3")
        assert span(page, "gantt") == span(page, "tanks") == pytest.approx(zoomed)


def test_the_keyboard_reaches_a_tanks_levels(browser, tmp_path):
    with opened(browser, whole_terminal(), tmp_path) as page:
        page.focus("#levels-box summary")
        for key in ("Enter", "Tab", "ArrowDown"):
            page.keyboard.press(key)
        expect(page.locator("#levels tr", has_text="hour 18.0").locator("td")).to_have_text(
            ["hour 18.0", "1,000", "10 %"]
        )


def test_pointing_at_a_night_or_a_flush_says_what_it_is(browser, tmp_path):
    with opened(browser, whole_terminal(), tmp_path) as page:
        for name, words in (
            ("closed to mooring", "Jetty: closed to mooringhour 12.0 to hour 20.0"),
            ("flush", "after Tanker (oil), for Train (jet)"),
        ):
            box = trace(page, "gantt", name)
            point_at(page, (box["x"][0] + box["x"][1]) / 2, (box["y"][0] + box["y"][2]) / 2)
            expect(page.locator("#gantt .hovertext")).to_contain_text(words)


def test_the_page_says_what_the_plan_turns_away(browser, tmp_path):
    plant = terminal(tanks=(Tank("T1", 9000.0, "oil", drain_m3h=100.0), *TANKS[1:]))
    case, plan = planned((parcel("A", 6, 2), 6, N_T1), plant=plant)
    with opened(browser, Solution(case, (plan,), RUN), tmp_path) as page:
        expect(page.locator("#lost-summary")).to_contain_text("Drain not supplied in the plan's 8 h: 800 m³")
        expect(page.locator("#lost td")).to_have_text(
            ["T1, drain", "800", "100 %", "8.0", "busy 2.0 h, empty 6.0 h"]
        )


@pytest.mark.parametrize(("total_usd", "is_named"), [(100.0, False), (8000.0, True)])
def test_the_key_names_the_area_out_of_reach_only_if_it_can_be_seen(browser, tmp_path, total_usd, is_named):
    solution = replace(three_plans(), bound=Bound(lines=(Line(150.0, total_usd),)))
    with opened(browser, solution, tmp_path) as page:
        assert ("no plan can be here" in page.locator("#front .legendtext").all_text_contents()) == is_named
        expect(page.locator("#bound-lines tbody td").nth(2)).to_have_text(f"{total_usd:,.0f}")
