from dataclasses import replace
from functools import partial
from math import nan

import moocore
import numpy as np
import pytest

import pavp
from pavp.model.objectives import (
    OBJECTIVE_NAMES,
    check_rates,
    front_rows,
    names_of,
    objective_values,
    read_constraints,
    read_objectives,
)
from tests.builders import tiny
from tests.objective_cases import arms_used
from tests.state_cases import alongside_case, alongside_plan


def test_the_worked_example_of_loading():
    case = tiny("load")
    plan = pavp.schedule(
        case, [pavp.Decision(0, arms=case.terminal.arms_of[case.terminal.berths[0].name][:1])]
    )
    values = dict(zip(OBJECTIVE_NAMES, objective_values(case, plan, OBJECTIVE_NAMES), strict=True))
    assert values["total_usd"] == pytest.approx(17_600 + 8 * 1000)
    assert values["makespan_h"] == pytest.approx(28)
    assert values["energy_kwh"] == pytest.approx(1200 / 0.12)


def test_the_makespan_counts_from_hour_zero():
    assert objective_values(alongside_case(), alongside_plan(), ["time_h", "makespan_h"]) == (42.5, 18)


def test_objectives_may_be_a_text_a_function_or_a_list():
    assert read_objectives(None) == ("cost_usd", "time_h")
    assert read_objectives("time_h, energy_kwh") == ("time_h", "energy_kwh")
    assert read_objectives(arms_used) == (arms_used,)
    mixed = read_objectives(["cost_usd", lambda case, plan: 0, partial(arms_used)])
    assert names_of(mixed) == ("cost_usd", "objective_2", "arms_used")


def time_h(case, plan):
    return 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["cost"], "no objective 'cost'. Did you mean 'cost_usd'"),
        ([], "from 1 to 4 objectives, not 0"),
        (OBJECTIVE_NAMES[:5], "from 1 to 4 objectives, not 5"),
        ("time_h,time_h", "'time_h' is given twice"),
        ([arms_used, arms_used], "'arms_used' is given twice"),
        ([time_h], "has the name of one of pavp's own"),
        ([3], "a name, or a function"),
        ({"cost_usd", "time_h"}, "must be a list"),
    ],
)
def test_wrong_objectives_are_refused(given, message):
    with pytest.raises(pavp.InputError, match=message):
        read_objectives(given)


def test_a_constraint_is_a_function():
    with pytest.raises(pavp.InputError, match="a function of the case and the plan, not 'two arms'"):
        read_constraints("two arms")


@pytest.mark.parametrize("value", [True, np.True_, None, nan, [1.0], "1"])
def test_a_function_must_give_a_finite_number(value):
    with pytest.raises(pavp.InputError, match="must give a finite number"):
        objective_values(alongside_case(), alongside_plan(), [lambda case, plan: value])


def test_the_total_needs_a_rate():
    case = tiny("one-vessel")
    with pytest.raises(pavp.InputError, match="needs the price of time"):
        check_rates(case, ["total_usd"])
    check_rates(replace(case, parcels=[replace(case.parcels[0], demurrage_usd_per_day=0)]), ["total_usd"])


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_front_is_that_of_moocore(count):
    points = np.random.default_rng(count).integers(0, 12, (300, count)).astype(float)
    objectives = OBJECTIVE_NAMES[-count:]
    expected = sorted(map(tuple, points[moocore.is_nondominated(points)]))
    assert list(map(tuple, points[front_rows(points, objectives)])) == expected


def test_of_points_that_are_tied_the_earlier_stays():
    assert front_rows([[5.0], [3.0], [2.999], [4.0]], ["total_usd"]) == [1]
    assert front_rows([[1, 2, 3], [1.005, 2, 2], [1, 2, 2]], ["cost_usd", "time_h", "valve_strokes"]) == [1]
    assert front_rows([], ["total_usd"]) == []
