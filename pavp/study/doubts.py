"""Points from elsewhere that cannot be true of their case, as when they are normalised or in other units."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pavp.io.cases.packaged import known_bound
from pavp.model import Case
from pavp.model.objectives import COST_AND_TIME
from pavp.study.indicators import Reference
from pavp.study.quantities import QUANTITIES, Front, Objectives, quantity
from pavp.study.references import best_known, best_of, study_case_name
from pavp.study.runs import Run

_ROUNDING = 0.01  # a table may hold few digits
_FAR_BELOW_BEST_KNOWN = 1.5
_FAR_BELOW_RUNS = 10  # short runs may be poor
_FAR_ABOVE = 20  # minutes for hours give 60, and cents for dollars 100


def doubts(
    cases: Sequence[Case], runs: Sequence[Run], given: Mapping[str, Reference], objectives: Objectives
) -> Iterator[str]:
    """A message for each algorithm from elsewhere, and each given reference, whose scale is in doubt."""
    for case in cases:
        suspects = defaultdict(list)
        checked = []
        for run in runs:
            if run.case == case.name and run.is_from_elsewhere:
                suspects[f"the points of {run.algorithm}"].append(run.final.front)
            elif run.case == case.name:
                checked.append(run.final.front)
        if case.name in given:
            suspects["the given reference points"].append(given[case.name].front)
        for subject, fronts in suspects.items():
            points = np.vstack(fronts)
            if not len(points):
                continue
            reason = _beyond_bound(case, points, objectives) or _far_off(case, points, checked, objectives)
            if reason:
                yield f"On {case.name}, {subject} {reason}. Are the units right?"


def _beyond_bound(case: Case, points: Front, objectives: Objectives) -> str:
    values = dict(zip(objectives, (1 + _ROUNDING) * points.T, strict=True))
    if "time_h" in values and values["time_h"].min() < _least_pumping_h(case):
        return (
            f"lie beyond the case's bound: one takes {values['time_h'].min() / (1 + _ROUNDING):,.6g} h, "
            f"but the pumping alone takes at least {_least_pumping_h(case):,.1f} h"
        )
    name = study_case_name(case)
    if name and set(COST_AND_TIME) <= set(objectives):
        bound = known_bound(name)
        for cost_usd, time_h in zip(values["cost_usd"], values["time_h"], strict=True):
            if cost_usd < bound.least_cost_usd(time_h):
                point = f"{cost_usd / (1 + _ROUNDING):,.0f} USD and {time_h / (1 + _ROUNDING):,.1f} h"
                return f"lie beyond the case's bound: no plan is as good as {point}"
    return ""


def _least_pumping_h(case: Case) -> float:
    """The sum over the calls, if each pumped all its parcels at once, through every arm of a berth."""
    arms = max(map(len, case.terminal.arms_of.values()))
    hours = [parcel.volume_m3 / (arms * parcel.pump_m3h) for parcel in case.parcels]
    return sum(max(hours[row] for row in call.parcels) for call in case.calls)


def _far_off(case: Case, points: Front, checked: Sequence[Front], objectives: Objectives) -> str:
    """Compares the least value of each objective with that of plans which pavp has seen."""
    if known := best_known(case, objectives):
        yardstick = known.front
        source = "the best known"
        far_below = _FAR_BELOW_BEST_KNOWN
    else:
        yardstick = best_of(checked, objectives).front
        source = "this study's checked runs"
        far_below = _FAR_BELOW_RUNS
    if not len(yardstick):
        return ""
    for name, theirs, ours in zip(objectives, points.min(axis=0), yardstick.T, strict=True):
        if name not in QUANTITIES or name in ("waiting_h", "energy_kwh"):
            continue  # it may be near zero, where ratios say nothing
        # A poor plan's ships may wait very long, so a slow front is held against the slowest good plan.
        is_far_above = ours.min() > 0 and theirs > max(_FAR_ABOVE * ours.min(), ours.max())
        if far_below * theirs < ours.min() or is_far_above:
            words, unit = quantity(name)
            values = [f"{value:,.9g} {unit}".strip() for value in (theirs, round(ours.min(), 1))]
            return f"lie far from {source}: their least {words} is {values[0]}, against {values[1]}"
    return ""
