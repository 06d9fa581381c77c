"""The front, the Gantt chart and tank levels."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from PIL import Image

from pavp.errors import InputError
from pavp.model import Plan
from pavp.model.front import needs_log
from pavp.model.pricing import plan_visits
from pavp.plots import plot_front, plot_gantt, plot_tank_levels, plot_terminal, save
from pavp.plots.fonts import shortened
from pavp.plots.grades import Grades
from pavp.plots.timeline import lanes, level_curve, slots
from pavp.reading import load_case
from pavp.scheduling.explanation import Level
from pavp.solving import solve
from tests.picture_cases import BOLD, CHINESE, CRUDE, CRUDE_TANK, MATHS, NORTH, SOUTH, awkward_solution


@pytest.fixture(scope="module")
def awkward():
    return awkward_solution()


def words(ax):
    return [text.get_text() for each in ax.figure.axes for text in each.texts]


def tick_labels(ax):
    FigureCanvasAgg(ax.figure).draw()
    low, high = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticklabels() if low <= tick.get_position()[0] <= high]
    return {tick.get_text(): tick.get_position()[0] for tick in reversed(ticks)}


def with_front(solution, points):
    return replace(solution, plans=tuple(Plan(cost_usd, time_h, ()) for cost_usd, time_h in points))


def test_the_front_shows_every_plan_and_names_its_ends_and_knee(awkward):
    points = [[100, 50], [110, 20], [150, 18], [200, 17]]
    ax = plot_front(with_front(awkward, points))
    assert ax.collections[0].get_offsets().tolist() == points
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "Plan 1, cheapest: 100 USD, 50.0 h",
        "Plan 2, the knee: 110 USD, 20.0 h",
        "Plan 4, fastest: 200 USD, 17.0 h",
    ]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Cost (USD)", "Time in port (h)")


def test_the_front_marks_the_plan_asked_for(awkward):
    ax = plot_front(with_front(awkward, [(100, 50), (110, 20), (150, 18), (200, 17)]), highlight=3)
    assert words(ax) == ["1", "2", "3", "4"]
    assert ax.get_legend().texts[2].get_text() == "Plan 3, chosen: 150 USD, 18.0 h"
    with pytest.raises(InputError, match="no plan 0"):
        plot_front(awkward, highlight=0)


def test_a_long_tail_gets_a_log_axis(awkward):
    ax = plot_front(with_front(awkward, [(100, 9000), (110, 400), (200, 300)]))
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert ax.get_ylabel() == "Time in port (h, log scale)"
    assert not needs_log([0, 10, 1000])


def test_a_lone_slow_plan_does_not_squash_the_others(awkward):
    ax = plot_front(with_front(awkward, [(100, 9000), (110, 800), (120, 500), (150, 400), (200, 300)]))
    assert (ax.get_yscale(), ax.get_ylim()) == ("linear", pytest.approx((252, 900)))
    assert ax.get_legend().texts[0].get_text() == "Plan 1, cheapest: 100 USD, 9,000.0 h, above the frame"
    assert [line.get_label()[:6] for line in ax.lines if not line.get_clip_on()] == ["Plan 1"]


def test_a_grade_keeps_its_colour_when_tanks_are_added():
    small, mixed = load_case("small-10").terminal, load_case("mixed-10").terminal
    assert Grades(small).of(small.tanks[0]) == Grades(mixed).of(small.tanks[0])


def test_the_first_two_grades_differ_in_grey():
    first, second, _ = Grades(load_case("mixed-10").terminal).all
    assert np.subtract(to_rgb(second.tint), to_rgb(first.tint)) @ [0.299, 0.587, 0.114] > 0.1


def test_a_front_of_one_plan(awkward):
    ax = plot_front(with_front(awkward, [(100, 50)]))
    assert [text.get_text() for text in ax.get_legend().texts] == ["Plan 1, the only one: 100 USD, 50.0 h"]


def test_bars_lie_on_their_berths_at_their_times(awkward):
    plan = awkward.plan(1)
    ax = plot_gantt(awkward.case, plan)
    row_of = {label.get_text(): y for label, y in zip(ax.get_yticklabels(), ax.get_yticks(), strict=True)}
    (bars,) = (each for each in ax.collections if each.get_gid() == "operations")
    drawn = sorted(
        (box.x0, box.x1, (box.y0 + box.y1) / 2) for box in (p.get_extents() for p in bars.get_paths())
    )
    assert list(row_of) == [NORTH, SOUTH]
    assert drawn == [
        pytest.approx((each.start_h, each.end_h, row_of[each.berth])) for each in plan.operations
    ]
    # One arm: 5 + 25 m to the header, 400 m of main line, 20 + 5 m to the tank.
    assert words(ax)[:3] == [BOLD, "1 arm, 455 m", CRUDE_TANK]


def test_a_very_long_plan_is_labelled_with_names_alone(awkward, monkeypatch):
    monkeypatch.setattr("pavp.plots.gantt_layout._MOST_DETAILED", 4)
    assert sorted(words(plot_gantt(awkward.case, awkward.plan(1)))) == sorted(
        parcel.vessel for parcel in awkward.case.parcels
    )


def test_a_later_parcel_waits_from_the_end_of_the_one_before(awkward):
    found = slots(awkward.case, plan_visits(awkward.case, awkward.plan(1)))
    assert [slot.waits for slot in found] == [False, True, True, False, False]
    assert [slot.wait[0] for slot in found] == [0, 2, 12, found[2].operation.end_h, 70]


def test_lanes_are_shared_only_by_spans_that_do_not_overlap():
    assert lanes([(5, 9), (0, 5), (1, 6), (2, 3), (4, 7)]) == [0, 0, 1, 2, 2]


@pytest.mark.parametrize("number", [1, -1])
def test_a_crowded_chart_labels_every_bar_and_no_label_covers_another(number):
    solution = solve(load_case("mixed-42"), "iniida", generations=3)
    plan = solution.plans[number]
    ax = plot_gantt(solution.case, plan)
    assert len(ax.figure.axes) > 1
    assert {operation.vessel for operation in plan.operations} <= set(words(ax))
    renderer = FigureCanvasAgg(ax.figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for each in ax.figure.axes for text in each.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("zone", [None, timezone(timedelta(hours=-3))])
@pytest.mark.parametrize("plot", [plot_gantt, plot_tank_levels])
def test_dates_in_means_dates_on_the_axis(plot, zone):
    solution = awkward_solution(datetime(2025, 3, 1, 6, 30, tzinfo=zone))
    ax = plot(solution.case, solution.plan(1))
    assert tick_labels(ax)["2 Mar"] == pytest.approx(17.5)
    assert "1 Mar 2025 06:30" in ax.get_xlabel()


def test_hours_in_means_hours_on_the_axis():
    solution = awkward_solution(hour_zero=None)
    ax = plot_gantt(solution.case, solution.plan(1))
    assert (tick_labels(ax)["24"], ax.get_xlabel()) == (24, "Time (h)")


def test_a_level_is_cut_to_the_hours_drawn():
    levels = [Level(0, 600, "opening level"), Level(6, 0, "empty")]
    assert level_curve(levels, -1, 9) == [(-1, 600), (0, 600), (6, 0), (9, 0)]
    assert level_curve(levels, 1, 4) == [(1, 500), (4, 200)]


def pictures(solution, ax=None):
    case, plan = solution.case, solution.plan(1)
    return {
        "front": lambda: plot_front(solution, ax=ax),
        "gantt": lambda: plot_gantt(case, plan, ax=ax),
        "tanks": lambda: plot_tank_levels(case, plan, ax=ax),
        "terminal": lambda: plot_terminal(case.terminal, ax=ax),
    }


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("name", ["front", "gantt", "tanks", "terminal"])
def test_names_stay_text_on_the_callers_own_axes(awkward, name):
    ax, settings = Figure().add_subplot(), dict(mpl.rcParams)
    assert pictures(awkward, ax)[name]() is ax
    assert dict(mpl.rcParams) == settings
    FigureCanvasAgg(ax.figure).draw()  # as maths, these names do not parse
    with_dollars = [text for text in ax.figure.findobj(mpl.text.Text) if "$" in text.get_text()]
    assert with_dollars
    assert not any(text.get_parse_math() for text in with_dollars if text.get_visible())


def test_a_cargo_that_starts_with_an_underscore_is_in_the_legend(awkward):
    ax = plot_gantt(awkward.case, awkward.plan(1))
    assert CRUDE in [text.get_text() for text in ax.get_legend().texts]
    assert MATHS in words(ax)


def test_a_name_in_another_script_gets_a_font_that_has_it(awkward):
    ax = plot_gantt(awkward.case, awkward.plan(1))
    text = next(text for text in ax.texts if text.get_text() == CHINESE)
    if not any("CJK" in entry.name for entry in font_manager.fontManager.ttflist):
        pytest.skip("no Noto CJK font is installed")
    fonts = [FT2Font(font_manager.findfont(family)) for family in text.get_fontfamily()]
    assert all(any(font.get_char_index(ord(letter)) for font in fonts) for letter in CHINESE)


@pytest.mark.filterwarnings("error")
def test_a_letter_that_no_font_has_gets_one_warning(awkward, tmp_path, caplog):
    cuneiform = "\U00012345"
    if any(
        FT2Font(each.fname).get_char_index(ord(cuneiform))
        for each in font_manager.fontManager.ttflist
        if "Last" not in each.name
    ):
        pytest.skip("a cuneiform font is installed")
    with caplog.at_level(logging.WARNING, "pavp"):
        save(plot_front(replace(awkward, case=replace(awkward.case, name=cuneiform))), tmp_path / "front.png")
    assert caplog.text.count(f"No installed font has {cuneiform}") == 1


def test_a_long_name_keeps_its_end():
    assert shortened("Very Large\nCrude Carrier No. 12", 18) == "Very Large …No. 12"


def test_save_writes_the_format_of_the_suffix_and_nothing_else(awkward, tmp_path):
    save(plot_front(awkward), tmp_path / "front.png")
    save(plot_front(awkward).figure, tmp_path / "new" / "front.pdf")
    with Image.open(tmp_path / "front.png") as image:
        assert image.size == (1200, 780)
    assert (tmp_path / "new" / "front.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(InputError, match=r"front\.docx"):
        save(plot_front(awkward), tmp_path / "front.docx")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["front.png", "new"]
