"""How late each call can come before the plan suffers, and what a late call costs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from math import floor, inf
from typing import NamedTuple

import numpy as np

from pavp.errors import InputError, NoFeasiblePlanError
from pavp.model import Call, Case, Plan
from pavp.model.pricing import demurrage_usd
from pavp.planning.choose import demurrage_rates
from pavp.planning.late_calls import LateCalls, Outcome
from pavp.planning.retiming import retime

LATE_H = (6, 24)  # the latenesses that are priced
SLACK_HEADINGS = ("vessel", "slack h", *(f"{late_h} h late" for late_h in LATE_H), "beyond its slack")
PRECISION_H = 0.001
_CANNOT_RETIME = "There is no slack to give: this plan cannot be re-timed as it is."
_FINEST_SCAN_H = 0.25  # where harm may come and go, and nothing says where
_SCAN_SHARE = 0.02  # of the lateness: far ahead, the scan is coarser
_FIRST_STEP_H = 24.0
_STEP_GROWTH = 8
_MOST_GUESSES = 3  # of where harm begins; after them, steps are halved
_MOST_WORK = 20_000  # calls times parcels: each call's slack takes several passes over the whole plan
_FEWEST_CALLS = 10
_CALLS_NAMED = 3


class Extra(NamedTuple):
    """What a late call adds to the time in port of all calls, and to the total if there are rates."""

    time_h: float
    total_usd: float | None


class CallSlack(NamedTuple):
    """One call's slack, and what ends it. `extras` go with `LATE_H`, and are None where no plan fits."""

    call: Call
    slack_h: float
    then: str
    harmed: str
    extras: tuple[Extra | None, ...]


class PlanSlack(NamedTuple):
    """The slack of the calls that can be late, in order of arrival. `note` says if some are left out."""

    calls: tuple[CallSlack, ...]
    has_rates: bool
    note: str


@lru_cache(maxsize=4)  # the workbook, the report and the summary all ask
def plan_slack(case: Case, plan: Plan, usd_per_day: float | None, is_whole: bool = False) -> PlanSlack:
    """The slack of a valid plan. Unless `is_whole`, a very long line-up has it only for its first calls."""
    has_rates = demurrage_rates(case, usd_per_day) is not None
    if len(case.kept) == len(case.parcels):
        return PlanSlack((), has_rates, "")
    try:
        late_calls = LateCalls(case, plan)
    except InputError:  # a plan from elsewhere may take a route that the engine does not find
        return PlanSlack((), has_rates, _CANNOT_RETIME)
    if not late_calls.fits:
        return PlanSlack((), has_rates, _CANNOT_RETIME)
    places = [place for place in range(len(late_calls.calls)) if late_calls.can_be_late(place)]
    most = max(_FEWEST_CALLS, _MOST_WORK // len(case.parcels))
    note = ""
    if len(places) > most and not is_whole:
        note = (
            f"With a line-up this long, slack is worked out for the first {most} of {len(places):,} calls. "
            "pavp.slack, in Python, gives all."
        )
        places = places[:most]
    finder = _SlackFinder(case, plan, late_calls, usd_per_day)
    return PlanSlack(tuple(map(finder.call_slack, places)), has_rates, note)


def most_fragile(calls: Sequence[CallSlack]) -> list[CallSlack]:
    """The least slack first. Among equals, the call whose lateness does the most harm."""

    def fragility(each: CallSlack) -> tuple[float, ...]:
        return round(each.slack_h, 2), *(-_harm(extra) for extra in each.extras)

    return sorted(calls, key=fragility)


def _harm(extra: Extra | None) -> float:
    if extra is None:
        return inf
    return extra.time_h if extra.total_usd is None else extra.total_usd


def describe_slack(slack: PlanSlack) -> list[str]:
    """The most fragile calls, for the summary."""
    lines = []
    fragile = [each for each in most_fragile(slack.calls) if each.slack_h < inf]
    if fragile:
        lines.append("Most fragile, if the plan is kept:")
    elif slack.calls:
        lines.append("No call delays another, however late it comes.")
    for each in fragile[:_CALLS_NAMED]:
        room = f"has {_hours_text(each.slack_h)} h of slack" if each.slack_h > 0 else "has no slack"
        costs = [
            f"{late_h} h late: {_extra_text(extra)}"
            for late_h, extra in zip(LATE_H, each.extras, strict=True)
        ]
        lines.append(f"  {each.call.vessel} {room}; then {each.then}. {'; '.join(costs)}.")
    if slack.note:
        lines.append(slack.note)
    return lines


def slack_texts(calls: Sequence[CallSlack]) -> list[list[str]]:
    """The rows under `SLACK_HEADINGS`, the most fragile first, for `pavp show` and the report."""
    rows = []
    for each in most_fragile(calls):
        rows.append([each.call.vessel, _hours_text(each.slack_h), *map(_extra_text, each.extras), each.then])
    return rows


def _hours_text(slack_h: float) -> str:
    """Rounded down, so that it promises no more than there is."""
    if slack_h == inf:
        return "no limit"
    return f"{floor(10 * (slack_h + PRECISION_H)) / 10:,.1f}"


def _extra_text(extra: Extra | None) -> str:
    """What a late call adds: in money if there are rates, and otherwise in time in port."""
    if extra is None:
        return "does not fit"
    if extra.total_usd is None:
        return f"{extra.time_h:+,.1f} h" if round(extra.time_h, 1) else "0.0 h"
    return f"{extra.total_usd:+,.0f} USD" if round(extra.total_usd) else "0 USD"


class _SlackFinder:
    def __init__(self, case: Case, plan: Plan, late_calls: LateCalls, usd_per_day: float | None) -> None:
        self._case = case
        self._plan = plan
        self._late_calls = late_calls
        self._usd_per_day = usd_per_day
        self._outcome = cache(late_calls.outcome)
        self._laytimes_h = np.array([call.laytime_h for call in late_calls.calls])
        self._usd_per_h = None
        if rates := demurrage_rates(case, usd_per_day):
            rate_of = dict(zip(case.calls, rates, strict=True))
            self._usd_per_h = np.array([(rate_of[call] or 0.0) / 24 for call in late_calls.calls])
        periods_h = [outage.every_h for outage in case.terminal.outages if outage.every_h < inf]
        self._all_closures_met_h = late_calls.last_known_h + 2 * max(periods_h, default=0.0)

    def call_slack(self, place: int) -> CallSlack:
        call = self._late_calls.calls[place]
        returns_h = [
            other.arrival_h - call.arrival_h
            for other in self._case.calls
            if other.vessel == call.vessel and other.arrival_h > call.arrival_h
        ]
        return_h = min(returns_h, default=inf)
        extras = tuple(
            self._extra(place, late_h) if late_h < return_h else self._extra_out_of_turn(call, late_h)
            for late_h in LATE_H
        )
        most_h = min(return_h - PRECISION_H, self._late_calls.for_ever_h - call.arrival_h)
        slack_h, outcome = self._first_harm(place, max(0.0, most_h))
        if outcome is not None:
            return CallSlack(call, slack_h, outcome.harm, outcome.harmed, extras)
        if returns_h:
            return CallSlack(
                call, slack_h, f"{call.vessel} would be due for its next call", call.vessel, extras
            )
        return CallSlack(call, inf, "", "", extras)

    def _first_harm(self, place: int, most_h: float) -> tuple[float, Outcome | None]:
        """The lateness up to which no harm is done, and the outcome just beyond it, if that is harmful.

        It moves up from zero. A step is split if it ends in harm, or if harm may come and go within it.
        """
        safe_h = min(self._late_calls.at_anchor_h(place), most_h)  # so far, nothing moves at all
        ahead_h = _steps_h(safe_h, most_h)
        guesses = 0
        while ahead_h:
            late_h = ahead_h[-1]
            outcome = self._outcome(place, late_h)
            is_short = late_h - safe_h < 1.5 * PRECISION_H
            if outcome.harm and is_short:
                return safe_h, outcome
            if not outcome.harm and (is_short or not self._may_hide_harm(place, safe_h, late_h)):
                safe_h = ahead_h.pop()
                continue
            guess_h = late_h - outcome.excess_h  # most harm grows by an hour for each hour of lateness
            if outcome.harm and guesses < _MOST_GUESSES and safe_h < guess_h < late_h - PRECISION_H:
                ahead_h += [guess_h + PRECISION_H, guess_h]
                guesses += 1
            else:
                ahead_h.append((safe_h + late_h) / 2)
        return safe_h, None

    def _may_hide_harm(self, place: int, from_h: float, to_h: float) -> bool:
        """Whether a lateness between two harmless ones could do harm.

        A later call makes nothing earlier, with two exceptions. What is given up to make the plan fit may let
        others start sooner. And a call that just misses a tide waits longer than one that comes later still.
        """
        outcome = self._outcome(place, to_h)
        step_h = to_h - from_h
        if outcome.is_loosened and step_h > max(_FINEST_SCAN_H, _SCAN_SHARE * to_h):
            return True
        if self._late_calls.calls[place].arrival_h + from_h > self._all_closures_met_h:
            return False
        if outcome.wait_h + step_h <= self._case.terminal.parameters.max_wait_h:
            return False
        return step_h > _FINEST_SCAN_H or outcome.wait_h > PRECISION_H

    def _extra(self, place: int, late_h: float) -> Extra | None:
        """The order and the routes stay, and so does the cost. Only time and demurrage change."""
        times_h = self._outcome(place, late_h).times_h
        if times_h is None:
            return None
        planned_h = self._late_calls.planned_times_h
        time_h = float((times_h - planned_h).sum())
        if self._usd_per_h is None:
            return Extra(time_h, None)
        owed_h = np.maximum(times_h, self._laytimes_h) - np.maximum(planned_h, self._laytimes_h)
        return Extra(time_h, float(owed_h @ self._usd_per_h))

    def _extra_out_of_turn(self, call: Call, late_h: float) -> Extra | None:
        """A call that comes after its vessel's next one changes the order, so it takes all of `retime`."""
        parcels = list(self._case.parcels)
        try:
            for row in call.parcels:
                parcels[row] = replace(parcels[row], arrival_h=call.arrival_h + late_h)
            late_case = replace(self._case, parcels=tuple(parcels))
            retimed = retime(late_case, self._plan)
        except (InputError, NoFeasiblePlanError):
            return None
        time_h = retimed.time_h - self._plan.time_h
        if self._usd_per_h is None:
            return Extra(time_h, None)
        late_usd = retimed.cost_usd + demurrage_usd(late_case, retimed, self._usd_per_day)
        planned_usd = self._plan.cost_usd + demurrage_usd(self._case, self._plan, self._usd_per_day)
        return Extra(time_h, late_usd - planned_usd)


def _steps_h(from_h: float, to_h: float) -> list[float]:
    """Latenesses to try, the last first: one just beyond `from_h`, and then ever longer steps."""
    steps_h = {from_h + PRECISION_H, *LATE_H, to_h}
    step_h = _FIRST_STEP_H
    while from_h + step_h < to_h:
        steps_h.add(from_h + step_h)
        step_h *= _STEP_GROWTH
    return sorted((float(each) for each in steps_h if from_h < each <= to_h), reverse=True)
