"""The pictures of a plan with loads, stays, tides, nights and flushes."""

from dataclasses import replace

import pytest
from matplotlib.colors import to_hex

from pavp.model import TidePoint
from pavp.model.pricing import plan_visits
from pavp.plots import plot_gantt, plot_terminal
from pavp.plots.grades import Grades
from pavp.plots.marks import LOW_WATER, ON_THE_TIDE, closure_marks, plan_marks
from pavp.plots.terminal_layout import lay_out
from pavp.plots.timeline import tide_curve
from tests.planning_cases import whole_terminal

WHOLE = whole_terminal()
CASE, PLAN = WHOLE.case, WHOLE.plan(1)


@pytest.fixture(scope="module")
def gantt():
    return plot_gantt(CASE, PLAN)


def drawn(ax, gid):
    (collection,) = (each for each in ax.collections if each.get_gid() == gid)
    return collection


def boxes(ax, gid):
    return [path.get_extents() for path in drawn(ax, gid).get_paths()]


@pytest.mark.parametrize(
    ("what", "spans"),
    [
        ("alongside", [(4, 21), (15, 18)]),
        ("mooring or unmooring", [(4, 6), (20, 21)]),
        ("closed to mooring", [(12, 20)]),
        ("flush", [(12, 15)]),
    ],
)
def test_the_chart_shows_stays_nights_and_flushes_at_their_hours(gantt, what, spans):
    assert [(box.x0, box.x1) for box in boxes(gantt, what)] == spans
    assert what in [text.get_text() for text in gantt.get_legend().texts]
    assert gantt.get_xlim()[1] > 21


def test_parcels_at_once_are_stacked_and_a_load_is_dark(gantt):
    oil, jet, _ = boxes(gantt, "operations")
    assert (oil.x0, jet.x0, oil.y1) == (6, 6, pytest.approx(jet.y0))
    grade = Grades(CASE.terminal).of(CASE.parcels[2])
    assert list(map(to_hex, drawn(gantt, "operations").get_facecolors()[1:])) == [grade.tint, grade.colour]
    assert {"▼Tanker", "▲Train"} <= {text.get_text() for text in gantt.texts}


def test_the_tide_lies_under_the_berths(gantt):
    names = [label.get_text() for label in gantt.get_yticklabels()]
    assert names == ["Jetty", "Siding (rail)", "tide\n0.0 to 3.0 m"]
    (curve,) = drawn(gantt, "tide").get_segments()
    assert curve[curve[:, 1].argmin(), 0] == 6  # down is positive
    assert curve[:, 1].min() > max(box.y1 for box in boxes(gantt, "operations"))
    assert tide_curve(CASE, -5, 9) == [(0, 0), (6, 3), (9, 1.5)]
    assert tide_curve(CASE, 40, 50) == []


def test_only_a_ship_that_low_water_would_stop_is_marked_on_the_tide():
    def spans(case, look):
        marks = plan_marks(case, PLAN, plan_visits(case, PLAN))
        return [pytest.approx(mark[2:], abs=1e-4) for mark in marks if mark.look is look]

    assert (spans(CASE, ON_THE_TIDE), spans(CASE, LOW_WATER)) == ([(4, 6)], [])
    # At 11 m it needs 2 m of tide to sail, which the next flood brings at hour 16.
    tides = (*CASE.terminal.tides[:3], TidePoint(18, 3), TidePoint(30, 3))
    parcels = (replace(CASE.parcels[0], sailing_draught_m=11.0), *CASE.parcels[1:])
    laden = replace(CASE, terminal=replace(CASE.terminal, tides=tides), parcels=parcels)
    assert (spans(laden, ON_THE_TIDE), spans(laden, LOW_WATER)) == ([(4, 6), (20, 21)], [(12, 16)])


def test_a_night_comes_again_as_far_as_the_chart_goes():
    assert [mark[2:] for mark in closure_marks(CASE.terminal, 15, 62)] == [(15, 20), (36, 44), (60, 62)]


def test_on_the_map_a_loading_line_also_runs_from_arms_on_the_left_to_tanks_on_the_right():
    places = lay_out(CASE.terminal).places
    columns = [places[name][0] for name in ("r1", "vr", "cross", "pump", "vj", "JET")]
    assert columns == [0, 1, 2, 3, 4, 5]
    ax = plot_terminal(CASE.terminal)
    assert {"Berth Jetty", "Rail Siding"} <= {text.get_text() for text in ax.texts}
    assert "pump" in [text.get_text() for text in ax.get_legend().texts]
