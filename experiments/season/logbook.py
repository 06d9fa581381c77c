"""What was done in a season, and what was planned each morning."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import pavp
from experiments.season.announcements import HOUR, News
from pavp.model import Case, Operation, Plan, Stay

_SAME_H = 1e-6
_NOTICED = timedelta(seconds=1)


def stays(plan: Plan | None) -> list[Stay]:
    """Each call at its berth. A plan in the paper's model lists none: a call is there just while it pumps."""
    if plan is None:
        return []
    if plan.calls:
        return list(plan.calls)
    return [Stay(op.vessel, op.arrival_h, op.start_h, op.end_h, op.berth) for op in plan.operations]


@dataclass
class Visit:
    """A call that has moored. Until it has left, `sail` is as last planned."""

    news: News
    moor: datetime
    start: datetime = datetime.max
    sail: datetime = datetime.max
    operation: Operation | None = None  # as it began, with all of its cargo; None until then


class Booking(NamedTuple):
    """Where and when a call is planned to moor."""

    berth: str
    moor: datetime


@dataclass
class Logbook:
    """`visits` are by call. `mornings` have the bookings of the calls that had not yet moored."""

    visits: dict[str, Visit] = field(default_factory=dict)
    mornings: dict[datetime, dict[str, Booking]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    plans_made: int = 0
    evaluations: int = 0

    def note_morning(self, now: datetime, plan: Plan | None) -> None:
        """Keep the bookings of a plan whose hour 0 is `now`."""
        self.mornings[now] = {}
        for stay in stays(plan):
            if stay.vessel not in self.visits:
                self.mornings[now][stay.vessel] = Booking(stay.berth, now + stay.moor_h * HOUR)

    def note_mooring(self, news: News, moor: datetime) -> None:
        """Open the record of a call."""
        self.visits[news.call] = Visit(news, moor)

    def note_work(self, now: datetime, plan: Plan, hours: float) -> None:
        """Record the first hours of a plan whose hour 0 is `now`."""
        for stay in stays(plan):
            if stay.vessel in self.visits:
                self.visits[stay.vessel].sail = now + stay.sail_h * HOUR
        for operation in plan.operations:
            visit = self.visits.get(operation.vessel)
            if visit and visit.operation is None and operation.start_h < hours - _SAME_H:
                visit.operation = operation
                visit.start = now + operation.start_h * HOUR

    def berth_changes(self) -> tuple[int, int]:
        """Of the calls booked on two mornings running: how many changed berth, and how many there were."""
        changed = 0
        compared = 0
        for morning, today in self.mornings.items():
            yesterday = self.mornings.get(morning - timedelta(days=1), {})
            for call in today.keys() & yesterday.keys():
                compared += 1
                changed += today[call].berth != yesterday[call].berth
        return changed, compared

    def as_plan(self, case: Case) -> Plan:
        """What was done, as one checked plan for the case of the calls that were served."""
        assert case.hour_zero is not None
        row_of = {parcel.vessel: row for row, parcel in enumerate(case.parcels)}
        decisions = []
        for visit in sorted(self.visits.values(), key=lambda visit: visit.start):
            operation = visit.operation
            assert operation is not None
            decision = pavp.Decision(
                row_of[visit.news.call],
                arms=operation.arms,
                tanks=list(operation.tanks),
                shares=list(operation.tanks.values()),
                route=operation.pipes,
                moor_not_before_h=(visit.moor - case.hour_zero) / HOUR,
                waits_alongside=True,
                not_before_h=(visit.start - case.hour_zero) / HOUR,
                sail_not_before_h=(visit.sail - case.hour_zero) / HOUR,
                strict_shares=False,
            )
            decisions.append(decision)
        return pavp.schedule(case, decisions)

    def differences(self, case: Case, plan: Plan) -> Iterator[str]:
        """A sentence for each call that `as_plan` has at other hours than this log. There should be none."""
        assert case.hour_zero is not None
        for stay in stays(plan):
            late = case.hour_zero + stay.sail_h * HOUR - self.visits[stay.vessel].sail
            if abs(late) > _NOTICED:
                yield f"{stay.vessel} sails {late / HOUR:.3f} h later in the whole plan than in the log."
